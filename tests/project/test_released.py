"""What each release offered and stored keeps working. tests/released holds files that they wrote."""

import json
import shutil
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from conftest import ROOT

import workbench as wb
from workbench.cli import main

STORED = ROOT / "tests" / "released"
RELEASES = {
    path.parent.name: json.loads(path.read_text("utf-8")) for path in sorted(STORED.glob("*/interface.json"))
}
HOUSES = [
    "dispatch",
    "--devices",
    str(STORED / "0.2.0" / "devices.csv"),
    "--start",
    "2024-01-15",
    "--step",
    "1h",
]
HOUSES += ["--on-infeasible", "float", "--end", "baseline", "--out", "out"]


def each(part):
    return [(release, name) for release, interface in RELEASES.items() for name in interface[part]]


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("release", RELEASES)
def test_names_are_still_exported(release):
    assert set(RELEASES[release]["names"]) <= set(wb.__all__)


def test_documented_members_and_columns_of_frames_are_still_there():
    fleet, prices, log = wb.sample_tcls(3, 4), [1, 2, 3, 4], wb.synthetic_log(7)
    found = {
        name: wb.aggregate(fleet, name) for name in RELEASES["0.2.0"]["members"] if name in wb.method_names()
    }
    plan, offer = found["exact"].minimize_cost(prices), wb.read_offer(STORED / "0.2.0" / "batteries.csv")
    found |= {"fleet": fleet, "houses": wb.sample_houses(1, 4), "leaky class": found["leaky"].classes[0]}
    found |= {"plan": plan, "delivery": plan.simulate(None), "figure": wb.figure(1)}
    found |= {"offer": offer, "bid": offer.minimize_cost(np.ones(6))}
    with warnings.catch_warnings(action="ignore"):
        found["fit"] = wb.fit_house(log["temperature"], log["ambient"], log["power"], cop=3, states=1)
    for kind, names in RELEASES["0.2.0"]["members"].items():
        assert [name for name in names if not hasattr(found[kind], name)] == [], kind
    frames = {
        "compare": wb.compare(fleet, prices),
        "plan": plan.to_frame(),
        "devices": plan.to_device_frame(),
    }
    frames["sweep"] = wb.sweep({"n": 2, "horizon": 2}, 1, "leaky", progress=False)
    for kind, columns in RELEASES["0.2.0"]["frames"].items():
        assert set(columns) <= set(frames[kind]), kind


@pytest.mark.filterwarnings("ignore::FutureWarning", "ignore::DeprecationWarning")
@pytest.mark.parametrize(("release", "source"), each("code"))
def test_examples_and_notebooks_still_run(release, source, own_methods):
    pytest.importorskip("pypsa")
    with warnings.catch_warnings():
        if release == "0.1.0":  # later examples show warnings on purpose
            warnings.simplefilter("error", wb.InputWarning)
        exec(RELEASES[release]["code"][source], {})


@pytest.mark.parametrize(("release", "command"), each("flags"))
def test_flags_are_still_offered(release, command, capsys):
    with pytest.raises(SystemExit):
        main([command, "--help"])
    offered = capsys.readouterr().out.replace(",", " ").split()
    assert set(RELEASES[release]["flags"][command]) <= set(offered)


def assert_same_schedule(release):
    stored = pd.read_csv(STORED / release / "aggregate.csv")
    pd.testing.assert_frame_equal(pd.read_csv("out/aggregate.csv")[list(stored)], stored, atol=1e-4)


def test_a_devices_file_gives_the_same_schedule():
    assert (
        main(["dispatch", "--devices", str(STORED / "0.1.0" / "devices.csv"), "--step", "1h", "--out", "out"])
        == 0
    )
    assert_same_schedule("0.1.0")


def test_a_file_of_fitted_houses_opens_whole_and_gives_the_same_schedule():
    with warnings.catch_warnings(action="error"):
        devices = wb.read_devices(HOUSES[2])
    written = pd.read_csv(HOUSES[2]).rename(columns=lambda heading: heading.partition(" (")[0])
    pd.testing.assert_frame_equal(devices[list(written)], written, check_dtype=False)
    assert main(HOUSES) == 0
    assert_same_schedule("0.2.0")


@pytest.mark.parametrize("options", RELEASES["0.2.0"]["columns"])
def test_the_command_writes_the_same_columns(options):
    assert main([*HOUSES, *options.split()]) == 0
    for name, columns in RELEASES["0.2.0"]["columns"][options].items():
        assert [column for column in pd.read_csv(f"out/{name}") if column in columns] == columns, name


@pytest.mark.parametrize("release", ["0.1.0", "0.2.0"])
def test_a_stored_offer_loads_whole(release):
    offer, written = (read(STORED / release / "batteries.csv") for read in (wb.read_offer, pd.read_csv))
    assert offer.minimize_cost(np.cos(np.arange(6))).objective == pytest.approx(
        RELEASES[release]["battery_cost"]
    )
    found = offer.batteries()
    assert [time.isoformat() for time in found.get("time", [])] == list(written.get("time", []))
    numbers = [name for name in written if name not in ("time", "format", "batteries", "steps", "check")]
    pd.testing.assert_frame_equal(found[numbers], written[numbers], check_dtype=False)


@pytest.mark.parametrize("release", ["0.1.0", "0.2.0"])
def test_a_stored_sweep_loads_whole(release):
    shutil.copytree(STORED / release / "sweep", "cells")
    cells = []
    for number, path in enumerate(Path("cells").iterdir()):
        cells.append(json.loads(path.read_text()))
        cells[-1]["result"]["size"] = 1000 + number  # no computation gives this, so it shows a loaded cell
        path.write_text(json.dumps(cells[-1]))
    with warnings.catch_warnings(action="ignore"):
        table = wb.sweep({"n": 4, "horizon": [4, 24]}, 1, ["gpolymatroid", "leaky"], checkpoint="cells")
    stored = pd.DataFrame([cell["cell"] | cell["result"] for cell in cells]).set_index(["horizon", "method"])
    found = table.set_index(["horizon", "method"]).loc[stored.index]
    assert found[["status", "size"]].to_numpy().tolist() == stored[["status", "size"]].to_numpy().tolist()
    assert found["error_percent"].equals(stored["error_percent"])


def test_a_stored_manifest_keeps_its_records(tmp_path):
    shutil.copy(STORED / "0.1.0" / "manifest.json", tmp_path)
    assert main(["figures", "1", "--out", "."]) == 0
    before, after = (
        json.loads((f / "manifest.json").read_text("utf-8"))["figures"] for f in (STORED / "0.1.0", tmp_path)
    )
    assert after["fig2_lemma_2"] == before["fig2_lemma_2"]


@pytest.mark.filterwarnings("ignore::workbench.errors.InputWarning")
def test_a_file_with_machine_terms_opens_whole():
    path = STORED / "0.3.0" / "devices.csv"
    devices, written = wb.read_devices(path), pd.read_csv(path)
    pd.testing.assert_frame_equal(devices[list(written)], written, check_dtype=False)
    fleet = wb.Houses(**devices, ambient=-12, horizon=6)
    assert fleet.baseline_total() == pytest.approx(RELEASES["0.3.0"]["baseline_at_minus_12"])
