"""The committed figures are current, reproducible and fit to print."""

import json
import os
import re
import subprocess
import sys

import pandas as pd
import pytest
from conftest import ROOT

import workbench as wb
from workbench.cli import main
from workbench.figures.catalogue import CATALOGUE

FOLDER = ROOT / "figures"
# The slow ones are checked at some of their points.
IN_PART = {
    "fig6_full_day": {"hours": [2]},
    "fig7_error_by_classes": {"classes": [1]},
    "fig9_time_and_size": {"classes": [16]},
    "fig3_error_by_horizon": {"horizons": [4, 8]},
    "fig12_best_gpolymatroid": {"horizons": [4, 8]},
}


def committed(name):
    record = json.loads((FOLDER / "manifest.json").read_text("utf-8"))["figures"][name]
    assert record["caption"] in (FOLDER / "README.md").read_text("utf-8")
    return record, pd.read_csv(FOLDER / f"{name}.csv").drop(columns="build_seconds", errors="ignore")


@pytest.mark.parametrize("name", [name for name in CATALOGUE if name not in (*IN_PART, "fig10_offers")])
def test_committed_numbers_are_current(name, tmp_path):
    record, stored = committed(name)
    assert record["parameters"] == CATALOGUE[name].parameters, "run `make figures`"
    built = wb.figure(name, seed=record["seed"])
    built.save(tmp_path / name)
    # Tracking tables are rounded to 0.01 kW, so another processor may differ by one last digit.
    fresh, slack = (
        pd.read_csv(tmp_path / f"{name}.csv")[list(stored)],
        {"tracking": 0.011, "capacity": 0.11}.get(name.rpartition("_")[2], 1e-9),
    )
    pd.testing.assert_frame_equal(fresh, stored, rtol=1e-4, atol=slack)
    assert built.caption == record["caption"]


@pytest.mark.parametrize("name", IN_PART)
def test_slow_figures_are_current_in_part(name):
    record, stored = committed(name)
    assert record["parameters"] == CATALOGUE[name].parameters, "run `make figures`"
    fresh = wb.figure(name, **IN_PART[name]).data
    both = fresh.merge(
        stored, on=[key for key in ("method", "dt", "horizon", "classes", "sampler") if key in fresh]
    )
    assert len(both) == len(fresh)
    # These programs have many optima, and another processor may find another.
    has_ties = both["method"].isin(["joint_homothet", "max_norm_zonotope"])
    assert both["error_percent_x"][has_ties].tolist() == pytest.approx(
        both["error_percent_y"][has_ties].tolist(), rel=0.1
    )
    both = both[~has_ties]
    assert both["error_percent_x"].tolist() == pytest.approx(
        both["error_percent_y"].tolist(), rel=1e-4, abs=2e-3
    )


def test_the_figure_of_real_days_is_current():
    """Without `affine`, which is slow."""
    record, stored = committed("fig10_offers")
    fresh = wb.figure(10, **record["parameters"] | {"methods": ["layered", "zonotope"]}).data
    stored = stored[stored["method"].isin(fresh["method"])].reset_index(drop=True)
    pd.testing.assert_frame_equal(fresh, stored, check_dtype=False, atol=0.002)


@pytest.mark.parametrize("name", CATALOGUE)
def test_pdfs_have_column_width_and_embedded_fonts(name):
    pdf = (FOLDER / f"{name}.pdf").read_bytes()
    assert float(re.search(rb"/MediaBox \[ 0 0 ([\d.]+)", pdf)[1]) == 3.5 * 72
    assert b"/FontFile2" in pdf
    assert b"/Type3" not in pdf


def test_folder_is_small():
    assert sum(file.stat().st_size for file in FOLDER.iterdir()) < 5e6


def test_numbers_do_not_depend_on_threads():
    code = """
import hashlib, numpy as np, workbench as wb
fleet, signal = wb.sample_tcls(3000, 24), 6000 + 5000 * np.sin(np.arange(24))
sets = [wb.aggregate(fleet, name) for name in ("exact", "sequential", "leaky", "homothet", "zonotope")]
plans = [goal(signal) for one in sets for goal in (one.minimize_cost, one.track)]
plans.append(sets[0].shave_peak(signal))
print(hashlib.sha256(b"".join(plan.power.tobytes() for plan in plans)).hexdigest())
print(wb.figure(3, fleets=2, benchmarks=False).data.to_csv())
print(wb.aggregate(fleet, "layered").batteries().to_csv())
"""

    def run(threads):
        counts = dict.fromkeys(("WORKBENCH_THREADS", "OPENBLAS_NUM_THREADS"), threads)
        return subprocess.check_output([sys.executable, "-c", code], env=os.environ | counts)

    assert run("1") == run("3")


def test_command_builds_named_figures_and_spares_other_files(tmp_path, capsys):
    out = ["--quick", "--out", str(tmp_path)]
    assert main(["figures", "1", *out]) == 0
    assert main(["figures", "fig4", "--seed", "3", *out]) == 0
    records = json.loads((tmp_path / "manifest.json").read_text("utf-8"))["figures"]
    assert [record["seed"] for record in records.values()] == [0, 3]
    assert len(list(tmp_path.iterdir())) == 8
    assert main(["figures", "tracking", *out]) == 1
    assert "several" in capsys.readouterr().err
    (tmp_path / "README.md").write_text("my own notes")
    assert main(["figures", "1", *out]) == 1
    assert (tmp_path / "README.md").read_text() == "my own notes"
