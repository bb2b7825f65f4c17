"""What version 0.1.0 offered and stored keeps working. tests/released holds files that it wrote."""

import json
import shutil
import warnings

import pandas as pd
import pytest
from conftest import ROOT

import workbench as wb
from workbench.cli import main

STORED = ROOT / "tests" / "released" / "0.1.0"
INTERFACE = json.loads((STORED / "interface.json").read_text("utf-8"))


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_names_are_still_exported():
    assert set(INTERFACE["names"]) <= set(wb.__all__)


@pytest.mark.filterwarnings("ignore::FutureWarning", "ignore::DeprecationWarning")
@pytest.mark.filterwarnings("error::workbench.errors.InputWarning")
@pytest.mark.parametrize("source", INTERFACE["code"])
def test_examples_and_notebooks_still_run(source, own_methods):
    pytest.importorskip("pypsa")
    exec(INTERFACE["code"][source], {})


@pytest.mark.parametrize("command", INTERFACE["flags"])
def test_flags_are_still_offered(command, capsys):
    with pytest.raises(SystemExit):
        main([command, "--help"])
    offered = capsys.readouterr().out.replace(",", " ").split()
    assert set(INTERFACE["flags"][command]) <= set(offered)


def test_a_devices_file_gives_the_same_schedule_and_columns():
    assert main(["dispatch", "--devices", str(STORED / "devices.csv"), "--step", "1h", "--out", "out"]) == 0
    pd.testing.assert_frame_equal(pd.read_csv("out/aggregate.csv"), pd.read_csv(STORED / "aggregate.csv"))
    assert list(pd.read_csv("out/devices.csv")) == ["id", "time", "power_kw", "temperature_c"]


def test_a_stored_sweep_loads_whole():
    shutil.copytree(STORED / "sweep", "cells")
    cells = [json.loads(path.read_text()) for path in (STORED / "sweep").iterdir()]
    with warnings.catch_warnings(action="ignore"):
        table = wb.sweep({"n": 4, "horizon": [4, 24]}, 1, ["gpolymatroid", "leaky"], checkpoint="cells")
    stored = pd.DataFrame([cell["cell"] | cell["result"] for cell in cells]).set_index(["horizon", "method"])
    found = table.set_index(["horizon", "method"]).loc[stored.index]
    assert found["status"].tolist() == stored["status"].tolist()
    assert found["error_percent"].equals(stored["error_percent"])


def test_a_stored_manifest_keeps_its_records(tmp_path):
    shutil.copy(STORED / "manifest.json", tmp_path)
    assert main(["figures", "1", "--out", "."]) == 0
    before, after = (
        json.loads((f / "manifest.json").read_text("utf-8"))["figures"] for f in (STORED, tmp_path)
    )
    assert after["fig2_lemma_2"] == before["fig2_lemma_2"]
