"""The widgets, driven from Python. test_browser.py drives them from a page."""

import logging
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from reference import area

import workbench as wb
from workbench.explorer.background import LatestOnly
from workbench.explorer.settings import PAPER_METHODS, PRESETS
from workbench.plots.display import to_json


@pytest.fixture(autouse=True)
def no_error_in_a_callback(caplog):
    """ipywidgets logs what a button's callback raises."""
    yield
    assert [r.getMessage() for r in caplog.get_records("call") if r.levelno >= logging.WARNING] == []


@pytest.fixture
def explorer():
    made = wb.explore(devices=12)
    yield made
    made.wait()


def upload(widget, name, content):
    file = {"name": name, "type": "", "size": len(content), "content": memoryview(content)}
    widget.value = (file | {"last_modified": pd.Timestamp(0, tz="UTC").to_pydatetime()},)


def test_first_view_is_the_papers_comparison_and_ours_are_a_click_away():
    explorer = wb.explore()
    explorer.wait()
    assert explorer.toggles.ticked == PAPER_METHODS == tuple(explorer.scene.pictures)
    assert np.diff(sorted(explorer.scene.share(name, "solid") for name in PAPER_METHODS)).min() > 2
    assert "paper's set empty from T = 7" in str(explorer.figures.shown["errors"])
    assert explorer.offer_ours.layout.display == "none"
    explorer.controls["horizon"].value = 7
    assert explorer.offer_ours.layout.display is None
    explorer.offer_ours.click(), explorer.wait()
    assert {"sequential", "leaky", "layered"} < set(explorer.scene.pictures)


def expected_sets(settings):
    """The methods that have a set, worked out from the public interface."""
    given = {"spread": settings.spread, "ambient": settings.ambient, "on_infeasible": "drop"} | settings.means
    try:
        fleet = wb.sample_tcls(settings.devices, settings.horizon, settings.dt, settings.seed, **given)
    except wb.InfeasibleDeviceError:
        return set()
    lasts = wb.longest_horizons(fleet if settings.summed else fleet[0]).min() == settings.horizon
    return set(settings.methods) - (set() if lasts else {"gpolymatroid"})


def assert_shows_what_it_should(explorer):
    scene, note = explorer.scene, explorer.note.value
    expected = expected_sets(scene.settings)
    assert set(scene.pictures) == expected and not explorer.figures.problem
    assert ("No device can hold" in note) == (not expected)
    assert ("set is empty" in note) == bool(expected and "gpolymatroid" not in expected)
    assert not any(scene.share(name, "polygon") > 101 for name in expected - {"outer"})


@pytest.mark.filterwarnings("ignore::workbench.errors.AdjustedFleetWarning")
def test_every_slider_end(explorer):
    for name, control in explorer.controls.items():
        for end in (control.min, control.max) if hasattr(control, "min") else ():
            control.value = end
            explorer.wait()
            assert getattr(explorer.scene.settings, name) == end
            assert_shows_what_it_should(explorer)
            assert "computing" not in str(explorer.figures.shown["errors"]["layout"])
            explorer.reset.click()


@pytest.mark.filterwarnings("ignore::workbench.errors.AdjustedFleetWarning")
@pytest.mark.parametrize("seed", range(4))
def test_random_corners(explorer, seed):
    rng = np.random.default_rng(seed)
    sliders = {name: c for name, c in explorer.controls.items() if hasattr(c, "min") and name != "devices"}
    for _ in range(5):
        corner = {name: (c.min, c.value, c.max)[rng.integers(3)] for name, c in sliders.items()}
        explorer.set(**corner, devices=20, summed=bool(rng.integers(2)), methods=list(explorer.toggles.boxes))
        assert_shows_what_it_should(explorer)


def test_the_step_holds_the_room_and_reset_returns_to_the_cells_arguments():
    explorer = wb.explore(a=0.83, devices=3, methods=["exact", "vertex"])
    first = explorer.settings
    explorer.controls["dt"].value = 1.0
    assert explorer.scene.settings.a == pytest.approx(0.83**4)
    explorer.presets.value = "A whole day"
    explorer.reset.click(), explorer.wait()
    assert explorer.scene.settings == first and "vertex" in explorer.scene.pictures


def test_a_failed_redraw_marks_the_picture(own_methods):
    wb.register_method("fragile", lambda fleet: fleet if len(fleet) == 3 else 1 / 0)
    explorer = wb.explore(devices=3)
    explorer.wait()
    with pytest.raises(ZeroDivisionError):
        explorer.controls["devices"].value = 4
    assert "out of date: division by zero" in explorer.figures.problem
    explorer.controls["devices"].value = 3
    explorer.wait()
    assert not explorer.figures.problem and len(explorer.figures.get_state()["_esm"]) < 20_000


@pytest.mark.parametrize("panel", ["all", "3d", "bounds"])
def test_the_saved_script_redraws_the_saved_figure(explorer, tmp_path, monkeypatch, panel):
    monkeypatch.chdir(tmp_path)
    explorer.save_view(".", panel)
    turned = {"eye": {"x": -1, "y": 2, "z": 0.3}, "center": {"x": 0, "y": 0, "z": 0}}
    explorer.figures._hear(None, {"camera": turned}, [])
    explorer.save_view(".", panel)
    exec((tmp_path / "view-2.py").read_text("utf-8"), {})
    first, saved, again = ((tmp_path / f"view-{name}.png").read_bytes() for name in ("1", "2", "2-redrawn"))
    assert saved == again and (first == saved) == (panel == "bounds")
    assert set(pd.read_csv("view-2.csv")["panel"]) == (
        {"2d", "3d", "bounds", "error"} if panel == "all" else {panel}
    )


def test_presets(explorer, figure_1):
    for name in PRESETS:
        explorer.presets.value = name
        assert explorer.toggles.ticked == PRESETS[name]["methods"]
        assert_shows_what_it_should(explorer)
    explorer.presets.value = "The paper's set empties"
    assert "is empty" in explorer.note.value and "gpolymatroid" not in explorer.scene.pictures
    explorer.presets.value = "Paper's Figure 1"
    for method, seen in explorer.scene.pictures.items():
        assert seen.polygon.volume == pytest.approx(area(wb.aggregate(figure_1, method).shadow((0, 1))))


def test_a_quick_drag_ends_on_the_last_setting(explorer):
    for a in (0.5, 0.99, 0.6, 0.95, 0.8):
        explorer.controls["a"].value = a
    fresh = wb.explore(devices=12, a=0.8)
    explorer.wait(), fresh.wait()
    for ours, theirs in zip(explorer.figures.shown.values(), fresh.figures.shown.values(), strict=True):
        assert to_json(ours["data"][1:]) == to_json(theirs["data"][1:])  # the first may span a kept axis


@pytest.mark.parametrize("summed", [True, False])
def test_shown_python_rebuilds_the_view(explorer, summed):
    explorer.set(devices=8, a=0.83, deadband=1.3, horizon=5, classes=2, ambient=35.0, summed=summed)
    *lines, reopen = explorer.python().split("\n")
    names = {}
    exec("\n".join(lines), names)
    for method, seen in explorer.scene.pictures.items():
        assert area(names["polygons"][method]) == pytest.approx(seen.polygon.volume, rel=0.01)
    again = eval(reopen, names)
    again.wait()
    assert again.settings == explorer.settings


def test_saved_views_never_replace_each_other(explorer, tmp_path):
    assert [explorer.save_view(tmp_path).name for _ in range(2)] == ["view-1.pdf", "view-2.pdf"]
    assert {file.suffix for file in tmp_path.glob("view-1.*")} == {".pdf", ".png", ".csv", ".py"}
    table = pd.read_csv(tmp_path / "view-1.csv").query("panel == '2d' and method == 'exact'")
    np.testing.assert_allclose(
        table[["x_kw", "y_kw"]], explorer.scene.pictures["exact"].polygon.vertices, 1e-6
    )


@pytest.mark.parametrize("settings", [{"a": 1.5}, {"horizon": 2.5}, {"colour": 1}, {"methods": ["best"]}])
def test_bad_settings(settings):
    with pytest.raises(wb.InputError):
        wb.explore(**settings)


def test_a_new_method_appears_in_the_explorers(own_methods):
    wb.register_method("copy", lambda fleet: fleet)
    explorer = wb.explore(devices=3)
    explorer.wait()
    assert explorer.scene.share("copy", "polygon") == pytest.approx(100)
    assert "copy" in wb.explore_dispatch(wb.sample_tcls(3, 8)).toggles.boxes


def test_superseded_work_is_dropped():
    started, release, done = threading.Event(), threading.Event(), []

    def first(stop_if_stale):
        started.set(), release.wait(), stop_if_stale(), done.append("first")

    runner = LatestOnly(done.append)
    runner.submit(first), started.wait()
    for name in ("second", "third"):
        runner.submit(lambda _, name=name: done.append(name))
    release.set(), runner.wait()
    assert done == ["third"]


def test_kernels_can_be_called_at_once():
    fleet, prices = wb.sample_tcls(1500, 24), np.cos(np.arange(24))
    methods = ["exact", "leaky", "homothet", "zonotope"] * 2

    def cost(method):
        return wb.aggregate(fleet, method).minimize_cost(prices).objective

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(cost, methods)) == list(map(cost, methods))


@pytest.mark.parametrize(
    "make",
    [
        "explore_thermostat",
        "explore_bounds",
        "explore_greedy",
        "explore_dispatch",
        "explore_sum",
        "explore_switching",
    ],
)
def test_other_explorers_redraw_at_every_slider_end(make):
    widget = getattr(wb, make)(*[wb.sample_tcls(40, 24, 1.0)] * (make == "explore_dispatch"))
    for name, control in widget.controls.items():
        if hasattr(control, "min"):
            first, seen = control.value, []
            for end in (control.min, control.max):
                control.value = end
                seen.append(list(widget.figures.specs))
            assert seen[0] != seen[1] or name == "hour"  # hours 0 and 24 are the same time of day
            control.value = first


def test_dispatch_explorer_ranks_methods_for_each_goal():
    widget = wb.explore_dispatch(wb.sample_tcls(40, 48))
    widget.toggles.boxes["gpolymatroid"].value = True
    for goal in ("cost", "track", "peak"):
        widget.controls["goal"].value = goal
        assert -0.1 < widget.scores["leaky"].lost < widget.scores["sequential"].lost
        assert "empty over this horizon" in widget.note.value


def test_uploads_are_scheduled_and_errors_shown_in_place(tmp_path):
    widget = wb.explore_data()
    assert "synthetic" in widget.note.value and widget.scores["leaky"].lost < widget.scores["sequential"].lost
    upload(widget.uploads["devices"], "a.csv", b"id;R;C;P;COP;setpoint;deadband\n<b>;2;2;0,1;2,5;22;2")
    assert "(&lt;b&gt;)" in widget.note.value and not widget.scores and widget.save(tmp_path) is None
    upload(widget.uploads["devices"], "a.csv", b"id;R;C;P;COP;setpoint;deadband\n<b>;2;2;5,6;2,5;22;2")
    rows = "".join(f"2025-07-10T{hour:02}:00Z,{50 + hour},7\n" for hour in range(24))
    upload(widget.uploads["prices"], "p.csv", f"time,north [EUR/MWh],south [EUR/MWh]\n{rows}".encode())
    assert "several columns" in widget.note.value
    widget.controls["column"].value = "nor"
    assert widget.case.prices[-1] == pytest.approx(0.073) and widget.scores["exact"].gain > 0
    assert [widget.save(tmp_path).name for _ in range(2)] == ["run-1", "run-2"]
