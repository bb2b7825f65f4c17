"""Stored cells are used while they hold, and never after."""

import json
import shutil
import types
from pathlib import Path

import pytest

import workbench as wb
from workbench.studies import sweeps
from workbench.studies.fingerprint import fingerprint

OLD_CELLS = Path(__file__).parents[1] / "released" / "0.2.0" / "sweep_of_own_fleet"


def narrowed(fleet, share):
    low, high = fleet.tube()
    cut = (high - low) * share
    return wb.Fleet(fleet.a, fleet.x0, fleet.u_min, fleet.u_max, low + cut, high - cut)


def errors(method, folder, horizons=(2, 4, 6), **options):
    table = wb.sweep({"horizon": horizons}, 1, method, checkpoint=folder, progress=False, **options)
    return table["error_percent"].tolist()


@pytest.fixture
def computed(monkeypatch):
    measure, cells = sweeps._measure, []

    def counted(cell, method, **more):
        cells.append(cell)
        return measure(cell, method, **more)

    monkeypatch.setattr(sweeps, "_measure", counted)
    return cells


@pytest.fixture
def setting(tmp_path, own_methods):
    """The file from which the method "mine" reads its one number."""
    file = tmp_path / "share.txt"
    file.write_text("0.1")
    wb.register_method("mine", lambda fleet: narrowed(fleet, float(file.read_text())))
    return file


def test_fingerprints_see_nesting():
    shared = [1]
    values = [
        [[1, 2], [3]],
        [[1], [2, 3]],
        [1, 2, 3],
        (1, 2, 3),
        [shared, shared],
        [shared],
        {1: 2},
        [(1, 2)],
    ]
    assert len({fingerprint(value) for value in values}) == len(values)


def test_fingerprints_see_a_cached_helper():
    def digest(share):
        module = types.ModuleType("mine")
        source = f"import functools\n@functools.cache\ndef share(): return {share}\ndef f(): return share()"
        exec(source, vars(module))
        return fingerprint(module.f)

    assert digest(0.1) == digest(0.1) != digest(0.2)


def test_an_unchanged_method_costs_one_cell(setting, tmp_path, computed):
    errors("mine", tmp_path, [2])
    first = errors("mine", tmp_path)
    computed.clear()
    assert errors("mine", tmp_path) == first
    assert len(computed) == 1


def test_a_method_that_reads_an_edited_file_is_computed_again(setting, tmp_path):
    before = errors("mine", tmp_path)
    setting.write_text("0.3")
    assert errors("mine", tmp_path) == errors("mine", None) != before


def test_renewing_some_cells_does_not_vouch_for_the_others(setting, tmp_path):
    errors("mine", tmp_path)
    setting.write_text("0.3")
    errors("mine", tmp_path, [6])
    assert errors("mine", tmp_path) == errors("mine", None)


def test_cells_follow_the_numbers_of_a_fleet(tmp_path, computed):
    file = tmp_path / "deadband.txt"

    def own(seed, horizon):
        return wb.sample_tcls(3, horizon, deadband=float(file.read_text()) if horizon == 4 else 2)

    for deadband in "21":
        file.write_text(deadband)
        computed.clear()
        found = errors("sequential", tmp_path, fleet=own)
    assert [cell["horizon"] for cell in computed] == [4]
    assert found == errors("sequential", None, fleet=own)


def test_bounds_by_device_are_not_bounds_by_step(tmp_path):
    fleets = [wb.Fleet([0.5, 0.5], 0, 1, 3, 0, most, 2) for most in ([[2], [3]], [[2, 3]])]
    assert len({sweeps.FleetSource(fleet).digest(0) for fleet in fleets}) == 2


@pytest.mark.filterwarnings("ignore:.*has cells from version")
def test_format_2_with_ones_own_fleet_opens_whole(tmp_path, computed):
    shutil.copytree(OLD_CELLS, tmp_path, dirs_exist_ok=True)
    stored = sorted(
        (json.loads(path.read_text()) for path in tmp_path.iterdir()), key=lambda c: c["cell"]["horizon"]
    )
    found = errors("sequential", tmp_path, fleet=wb.Fleet(0.5, 0, 0, 1, 0.25, 1.25, 6))
    assert found == [cell["result"]["error_percent"] for cell in stored]
    assert len(computed) == 1
