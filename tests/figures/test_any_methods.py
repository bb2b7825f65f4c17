"""Figures can be printed with any methods and fleet."""

import os
import subprocess
import sys
import time

import numpy as np
import psutil
import pytest

import workbench as wb
from workbench.plots.print_style import print_settings

LONG = "A method whose label goes on for much longer than one column is wide, at $5"


def narrowed(fleet, cut=0.1):
    low, high = fleet.tube()
    return wb.Fleet(
        fleet.a, fleet.x0, fleet.u_min, fleet.u_max, low + cut * (high - low), high - cut * (high - low)
    )


@pytest.fixture
def heat_pumps(own_methods):
    wb.register_method("mine", narrowed, label=LONG)
    return wb.sample_preset("heat_pump", 4, 12, 1.0, ambient=3 + 4 * np.sin(np.arange(12) / 2))


def legend_faults(figure):
    with print_settings():
        figure.draw_without_rendering()
    legends = [*figure.legends, *filter(None, (axes.get_legend() for axes in figure.axes))]
    boxes = [legend.get_window_extent() for legend in legends]
    faults = ["covers a panel" for box in boxes for axes in figure.axes if box.overlaps(axes.bbox)]
    faults += ["leaves the page" for box in boxes if box.x0 < -1 or box.x1 > figure.bbox.x1 + 1]
    return faults + ["squashes a panel" for axes in figure.axes if axes.bbox.height < 0.45 * figure.dpi]


@pytest.mark.parametrize("number", [1, 3, 4, 6, 7, 8, 9, 10, 12, 13])
def test_no_legend_covers_data(number, heat_pumps):
    methods = ["gpolymatroid", "sequential", "leaky", "homothet", "zonotope", "published_zonotope", "mine"]
    fewer = {"fleets": 1, "draws": 3} if number in (3, 6, 7) else {}
    fewer |= {
        1: {},
        7: {"classes": [1, 2]},
        10: {"days": 2},
        12: {"horizons": [2, 4]},
        13: {"hours": [1]},
    }.get(number, {})
    drawn = wb.figure(number, methods=methods, **fewer, **({} if number == 1 else {"fleet": heat_pumps}))
    assert legend_faults(drawn.figure) == []


@pytest.mark.parametrize(
    ("horizons", "mark"), [(None, "empty after this"), ([10, 12], "g-polymatroid (paper): empty")]
)
def test_figure_3_says_where_the_papers_set_is_empty(heat_pumps, horizons, mark):
    figure = wb.figure(
        3, methods=["gpolymatroid", "mine"], fleet=heat_pumps, fleets=1, horizons=horizons
    ).figure
    assert mark in [text.get_text() for text in (*figure.axes[0].texts, *figure.legends[0].texts)]


def test_captions_and_legends_take_labels(heat_pumps):
    given = {"methods": ["homothet", "mine"], "fleet": heat_pumps, "fleets": 1, "horizons": [4], "cut": 0}
    assert LONG in wb.figure(3, **given).caption
    drawn = wb.figure(3, **given, labels={"mine": "Proposed", "homothet": "Zhao et al."})
    assert [text.get_text() for text in drawn.figure.legends[0].texts] == ["Zhao et al.", "Proposed"]
    assert "(Proposed)" in drawn.caption


def test_figure_4_follows_ones_own_signal(heat_pumps):
    signal = heat_pumps.baseline_total()[:8]
    drawn = wb.figure(4, methods=["leaky"], fleet=heat_pumps, signal=signal)
    assert drawn.data.query("method == 'exact'")["power_kw"].tolist() == pytest.approx(signal, abs=0.011)
    assert "synthetic" not in drawn.caption


def test_a_counterexample_is_saved_for_print(tmp_path):
    report = wb.check_method("outer", wb.sample_tcls(2, 8))
    report.save(tmp_path / "breach")
    drawn = report.figure()
    worst = drawn.data.iloc[report.step]
    assert sorted(file.suffix for file in tmp_path.iterdir()) == [".csv", ".pdf", ".png"]
    assert max(worst["state"] - worst["state_max"], worst["state_min"] - worst["state"]) == pytest.approx(
        report.worst_excursion
    )
    assert legend_faults(drawn.figure) == []


def command(*arguments):
    line = [sys.executable, "-m", "workbench", "figures", "--quick", *map(str, arguments)]
    return subprocess.Popen(
        line,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        env=os.environ | {"WORKBENCH_THREADS": "2"},
    )


def test_two_runs_on_one_folder_both_reach_the_gallery(tmp_path):
    assert [run.wait() for run in [command(number, "--out", tmp_path) for number in (1, 2)]] == [0, 0]
    assert (tmp_path / "README.md").read_text("utf-8").count("<img") == 2


def test_workers_end_when_the_command_is_killed(tmp_path):
    run, workers = command("--out", tmp_path), []
    while len(workers) < 2 and run.poll() is None:
        workers = psutil.Process(run.pid).children()
        time.sleep(0.1)
    time.sleep(1)
    run.kill()
    run.wait()

    def is_left(worker):
        try:
            return worker.status() != psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return False

    deadline = time.monotonic() + 60
    while (left := list(filter(is_left, workers))) and time.monotonic() < deadline:
        time.sleep(0.2)
    for worker in left:
        worker.kill()
    assert left == []
