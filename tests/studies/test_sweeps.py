"""Sweeps: locally, resumed, and on a real Dask cluster on loopback."""

import json
import os
import signal
import threading
import time

import pandas as pd
import pytest

import workbench as wb
from workbench.cli import main
from workbench.kernels import runtime
from workbench.studies import sweeps

GRID = {"n": 20, "horizon": [4, 24], "deadband": [1, 2]}
METHODS = ["exact", "gpolymatroid", "leaky", "zonotope"]


def run(seeds=2, **options):
    return wb.sweep(GRID, seeds, METHODS, progress=False, **options)


@pytest.fixture(scope="module")
def client():
    distributed = pytest.importorskip("distributed")
    options = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with distributed.LocalCluster(**options) as cluster, distributed.Client(cluster) as connected:
        yield connected


def test_table_is_tidy_and_marks_empty_sets():
    table = run()
    assert len(table) == 32
    assert not table.duplicated(["horizon", "deadband", "seed", "method"]).any()
    assert (table.query("method == 'exact'")["error_percent"] == 0).all()
    assert set(table.query("status == 'empty'")["method"]) == {"gpolymatroid"}
    assert table.query("status == 'empty'")["error_percent"].isna().all()


def test_an_interrupted_sweep_resumes(tmp_path, monkeypatch):
    measure, calls = sweeps._measure, []

    def counted(cell, method, **more):
        calls.append(cell)
        if len(calls) == 11:
            raise KeyboardInterrupt
        return measure(cell, method, **more)

    expected = run()
    monkeypatch.setattr(sweeps, "_measure", counted)
    with pytest.raises(KeyboardInterrupt):
        run(checkpoint=tmp_path)
    next(tmp_path.iterdir()).write_text("{damaged")
    pd.testing.assert_frame_equal(run(checkpoint=tmp_path), expected, check_exact=True)
    assert len(calls) == 32 + 2  # the interrupted cell and the damaged one ran twice


def test_a_checkpoint_of_format_1_opens(tmp_path):
    cell = {"n": 3, "seed": 0, "method": "exact", "draws": 20}
    stored = {"format": 1, "cell": cell, "result": {"status": "ok", "error_percent": 12.5, "size": 7}}
    (tmp_path / "bc10cedf9cd48b5af307fa87.json").write_text(json.dumps(stored))
    with pytest.warns(wb.InputWarning, match="version 0.1.0"):
        assert (
            wb.sweep({"n": 3}, 1, ["exact"], checkpoint=tmp_path, progress=False)["error_percent"][0] == 12.5
        )


def test_a_changed_method_is_computed_again(tmp_path, own_methods):
    def error(share):
        def method(fleet):
            middle = fleet.nominal_power()
            limits = (middle + share * (edge - middle) for edge in (fleet.u_min, fleet.u_max))
            return wb.Fleet(fleet.a, fleet.x0, *limits, fleet.x_min, fleet.x_max)

        wb.register_method("mine", method)
        found = wb.sweep({"n": 3}, 1, "mine", checkpoint=tmp_path, progress=False)["error_percent"][0]
        return found, next(tmp_path.iterdir()).stat().st_mtime_ns

    first, again, changed = error(0.5), error(0.5), error(1.0)
    assert first == again
    assert first[0] > 1
    assert changed[0] == 0


@pytest.mark.parametrize("grid", [{"colour": [1]}, {"horizon": [2.5]}, {"dt": []}, {"dt": [-1]}])
def test_bad_grids(grid):
    with pytest.raises(wb.InputError):
        wb.sweep(grid, progress=False)


def test_figures_on_a_cluster_equal_local_ones(client, tmp_path):
    for name, more in (("here", []), ("there", ["--scheduler", client.scheduler.address])):
        assert main(["figures", "3", "--quick", "--out", str(tmp_path / name), *more]) == 0
    here, there = (next((tmp_path / name).glob("*.csv")).read_text() for name in ("here", "there"))
    assert here == there
    assert client.run_on_scheduler(lambda dask_scheduler: dask_scheduler.n_tasks) > 0


def test_a_cluster_that_loses_a_worker_gives_the_same_numbers(client, tmp_path):
    victim, finished_at_kill = next(iter(client.run(os.getpid).values())), []

    def kill_midway():
        while len(list(tmp_path.glob("*.json"))) < 10:
            time.sleep(0.002)
        os.kill(victim, signal.SIGKILL)
        finished_at_kill.append(len(list(tmp_path.glob("*.json"))))

    threading.Thread(target=kill_midway, daemon=True).start()
    table = run(25, client=client, checkpoint=tmp_path)
    assert finished_at_kill[0] < len(table) / 2
    pd.testing.assert_frame_equal(table, run(25), check_exact=True)


def test_workers_share_the_cores_and_take_a_users_method(client, own_methods):
    def same(fleet):
        if (threads := runtime.thread_count()) != max(os.cpu_count() // 2, 1):
            raise RuntimeError(f"{threads} threads")
        return [fleet.halfspaces(device) for device in range(len(fleet))]

    wb.register_method("same", same)
    table = wb.leaderboard("batteries", "same", quick=True, client=client, progress=False)
    assert (table["error_percent"] == 0).all()
