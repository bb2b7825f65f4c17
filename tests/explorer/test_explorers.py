"""The widgets, driven from Python. tests/pages drives them from a page."""

import logging
import re
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from functools import partial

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
    assert np.diff(sorted(explorer.scene.share(name, "polygon") for name in PAPER_METHODS)).min() > 2
    assert 2 * explorer.settings.horizon < 12
    assert "paper's set empty from T = 7" in str(explorer.figures.shown["errors"])
    assert explorer.offer_ours.layout.display == "none"
    explorer.controls["horizon"].value = 7
    assert explorer.offer_ours.layout.display is None
    explorer.offer_ours.click(), explorer.wait()
    assert {"sequential", "leaky", "layered"} < set(explorer.scene.pictures)


@pytest.mark.parametrize("classes", [1, 5])
def test_every_method_gets_the_same_classes_and_says_so(explorer, classes):
    explorer.set(devices=12, classes=classes), explorer.add_ours.click()
    fleet = explorer.scene.fleet
    for name in ("leaky", "homothet", "layered"):
        assert explorer.toggles.boxes[name].description == f"{name}, K = {classes}"
        own = area(wb.aggregate(fleet, name, classes=classes).shadow((1, 2)))
        assert explorer.scene.pictures[name].polygon.volume == pytest.approx(own, rel=0.01)


def test_an_empty_set_is_marked_at_the_step_and_device_that_its_error_names():
    explorer = wb.explore(horizon=24)
    with pytest.raises(wb.EmptySetError) as caught:
        wb.aggregate(explorer.scene.fleet, "gpolymatroid")
    step, device = re.search(r"step (\d+).*device (\d+)", str(caught.value)).groups()
    assert f"of device {device} overtakes y_max at step\xa0{step}." in explorer.note.value
    figure = explorer.figures.shown["bounds"]
    filled = next(t for t in figure["data"] if t["meta"] == "gpolymatroid" and "fillcolor" in t)
    (crossing,) = figure["data"][-1]["x"]
    assert int(step) - 1 < filled["x"].max() == crossing <= int(step)
    assert f"from step {step}" in figure["layout"]["annotations"][1]["text"]
    explorer.wait()


def test_the_error_axis_fits_what_is_shown(explorer):
    for methods, signs in ((["exact", "leaky"], [0, 1]), (["outer", "sequential"], [-1, 1])):
        explorer.set(devices=12, methods=methods), explorer.wait()
        figure = explorer.figures.shown["errors"]
        low, high = figure["layout"]["yaxis"]["range"]
        drawn = np.concatenate([trace["y"] for trace in figure["data"] if "meta" in trace])
        assert np.ptp(drawn) > 0.6 * (high - low)
        assert np.sign([drawn.min(), drawn.max()]).tolist() == signs


@pytest.mark.parametrize("summed", [True, False])
def test_a_clicked_point_gets_a_comfortable_schedule(explorer, summed):
    explorer.set(devices=12, summed=summed)
    corners = explorer.scene.pictures["exact"].polygon.vertices
    for point in (corners.mean(axis=0), *corners[::3], 1.2 * corners.max(axis=0)):
        explorer.choose_point(*point)
        fleet, _, _, power, is_reached = explorer.witness
        (low, high), temperatures = fleet.temperature_band(), fleet.temperatures(power)
        assert (low - 1e-9 <= temperatures).all()
        assert (temperatures <= high + 1e-9).all()
        assert (power >= -1e-9).all()
        assert (power <= fleet.u_max + 1e-9).all()
        assert is_reached == (point <= corners.max(axis=0)).all() == ("This schedule" in explorer.note.value)
        assert not is_reached or power.sum(axis=0)[1:] == pytest.approx(point, abs=2e-3 * corners.max())
    explorer.back.click()
    assert "Bounds" in explorer.figures.shown["bounds"]["layout"]["title"]["text"]


def own_tcls(capacitance=1, deadband=1, horizon=16):
    return wb.Fleet.from_tcls(
        resistance=[2, 3], capacitance=capacitance * np.array([2, 5]), rated_power=5, cop=3, setpoint=21,
        deadband=2 * deadband, initial_temperature=21 + 0.5 * deadband,
        ambient=np.linspace(0, 6, 16)[:horizon], mode="heating", dt=0.5,
    )  # fmt: skip


def test_own_fleet_is_scaled_and_cut_as_if_built_so():
    def battery(horizon):
        return wb.Fleet.from_batteries(capacity=4, rated_power=3, initial_energy=1, horizon=horizon, dt=0.5)

    explorer = wb.explore(fleet=battery(16) + own_tcls(), methods=["exact", "sequential"])
    assert explorer.controls["horizon"].max == 16
    assert len(explorer.scene.fleet) == 3
    for name, value in (("time_constant_scale", 3.0), ("deadband_scale", 0.5), ("horizon", 7)):
        explorer.controls[name].value = value
    explorer.wait()
    expected = battery(7) + own_tcls(3, 0.5, 7)
    for table in ("a", "x0", "x_min", "x_max", "u_min"):
        np.testing.assert_allclose(getattr(explorer.scene.fleet, table), getattr(expected, table))


def test_own_fleets_of_any_kind_survive_every_slider_end():
    day = {"horizon": 12, "dt": 1.0}
    fleets = [
        wb.Fleet.from_evs(arrival=2, departure=11, energy=30, rated_power=4, **day),
        wb.sample_preset(
            "heat_pump", 5, ambient=np.linspace(0, 25, 12), on_infeasible="float", cop="air", **day
        ),
        wb.sample_preset("fridge", 5, end="baseline", **day).with_margin(0.1),
    ]
    for fleet in fleets:
        explorer = wb.explore(fleet=fleet)
        for control in (each for each in explorer.controls.values() if hasattr(each, "min")):
            for end in (control.min, control.max):
                control.value = end
                assert "exact" in explorer.scene.pictures
                assert not explorer.figures.problem
        explorer.choose_point(1, 1), explorer.wait()


def test_a_slow_method_never_blocks_the_sliders(own_methods):
    release = threading.Event()
    wb.register_method("slow", lambda fleet: release.wait(60) and fleet)
    explorer = wb.explore(devices=3)
    explorer.controls["horizon"].value = 4
    assert explorer.scene.settings.horizon == 4
    assert "computing" in explorer.toggles.table.value
    release.set(), explorer.wait()
    assert explorer.scene.share("slow", "polygon") == pytest.approx(100)


def test_a_method_that_is_not_inner_is_flagged_and_gets_no_error(own_methods):
    def box(fleet, share):
        eye = np.eye(fleet.horizon)
        return [(np.vstack([eye, -eye]), np.r_[u + share, share - u]) for u in fleet.nominal_power()]

    wb.register_method("wide", partial(box, share=1.5))
    wb.register_method("narrow", partial(box, share=0.01))
    explorer = wb.explore(fleet=own_tcls()[0], horizon=6, methods=["exact", "wide", "narrow"])
    explorer.wait()
    assert explorer.toggles.table.value.count("not inner") == 1
    assert "wide" in explorer.note.value
    drawn = {name: [] for name in ("wide", "narrow", "exact", None)}
    for trace in explorer.figures.shown["errors"]["data"]:
        drawn[trace.get("meta")] += [value for value in trace["y"] if np.isfinite(value)]
    assert not drawn["wide"]
    assert len(drawn["narrow"]) > 5


SHARE = 0.5


def middle(fleet):
    return fleet.nominal_power()


def shrunk(fleet):
    power, state = (1 - SHARE) * middle(fleet), (1 - SHARE) * fleet.states(middle(fleet))
    bounds = [power + SHARE * fleet.u_min, power + SHARE * fleet.u_max]
    bounds += [state + SHARE * fleet.x_min, state + SHARE * fleet.x_max]
    return wb.Fleet(np.asarray(fleet.a), fleet.x0, *bounds, dt=fleet.dt)


def test_a_saved_script_holds_the_users_methods_and_fleet(own_methods, tmp_path):
    wb.register_method("shrunk", shrunk, label="it's half")
    wb.register_method("hidden", partial(lambda fleet: fleet))
    explorer = wb.explore(fleet=own_tcls(), deadband_scale=0.5, methods=["exact", "shrunk", "hidden"])
    explorer.save_view(tmp_path, "2d")
    assert "def middle(fleet):" in (tmp_path / "view-1.py").read_text("utf-8")
    subprocess.run([sys.executable, "view-1.py"], cwd=tmp_path, check=True)
    assert (tmp_path / "view-1.csv").read_text() == (tmp_path / "view-1-redrawn.csv").read_text()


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
    assert set(scene.pictures) == expected
    assert not explorer.figures.problem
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
    assert explorer.scene.settings == first
    assert "vertex" in explorer.scene.pictures


def test_a_users_failing_method_is_named_and_the_others_stay(own_methods):
    wb.register_method("fragile", lambda fleet: 1 / 0)
    explorer = wb.explore(devices=3)
    explorer.wait()
    assert re.search("fragile.*division by zero", explorer.note.value)
    assert "homothet" in explorer.scene.pictures
    assert "failed" in explorer.toggles.table.value
    assert "computing" not in str(explorer.figures.shown)


def test_a_failed_redraw_marks_the_picture(explorer, monkeypatch):
    with monkeypatch.context() as patch, pytest.raises(ZeroDivisionError):
        patch.setattr("workbench.explorer.widget.build_scene", lambda *_, **__: 1 / 0)
        explorer.controls["devices"].value = 4
    assert "out of date: division by zero" in explorer.figures.problem
    explorer.controls["devices"].value = 3
    explorer.wait()
    assert not explorer.figures.problem
    assert len(explorer.figures.get_state()["_esm"]) < 40_000


@pytest.mark.parametrize("panel", ["all", "3d", "bounds"])
def test_the_saved_script_redraws_the_saved_figure(explorer, tmp_path, monkeypatch, panel):
    monkeypatch.chdir(tmp_path)
    explorer.save_view(".", panel)
    turned = {"eye": {"x": -1, "y": 2, "z": 0.3}, "center": {"x": 0, "y": 0, "z": 0}}
    explorer.figures._hear(None, {"camera": turned}, [])
    explorer.save_view(".", panel)
    exec((tmp_path / "view-2.py").read_text("utf-8"), {})
    first, saved, again = ((tmp_path / f"view-{name}.png").read_bytes() for name in ("1", "2", "2-redrawn"))
    assert saved == again
    assert (first == saved) == (panel == "bounds")
    assert set(pd.read_csv("view-2.csv")["panel"]) == (
        {"2d", "3d", "bounds", "error", "table"} if panel == "all" else {panel, "table"}
    )


def test_presets(explorer, figure_1):
    for name in PRESETS:
        explorer.presets.value = name
        assert explorer.toggles.ticked == PRESETS[name]["methods"]
        assert_shows_what_it_should(explorer)
    explorer.presets.value = "The paper's set empties"
    assert "is empty" in explorer.note.value
    assert "gpolymatroid" not in explorer.scene.pictures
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


@pytest.mark.parametrize(
    "settings",
    [
        {"a": 1.5},
        {"horizon": 2.5},
        {"colour": 1},
        {"methods": ["best"]},
        {"fleet": 3},
        {"deadband_scale": 2},
        {"fleet": own_tcls(), "a": 0.9},
        {"fleet": own_tcls(), "horizon": 17},
    ],
)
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
    assert "synthetic" in widget.note.value
    assert widget.scores["leaky"].lost < widget.scores["sequential"].lost
    upload(widget.uploads["devices"], "a.csv", b"id;R;C;P;COP;setpoint;deadband\n<b>;2;2;0,1;2,5;22;2")
    assert "(&lt;b&gt;)" in widget.note.value
    assert not widget.scores
    assert widget.save(tmp_path) is None
    upload(widget.uploads["devices"], "a.csv", b"id;R;C;P;COP;setpoint;deadband\n<b>;2;2;5,6;2,5;22;2")
    rows = "".join(f"2025-07-10T{hour:02}:00Z,{50 + hour},7\n" for hour in range(24))
    upload(widget.uploads["prices"], "p.csv", f"time,north [EUR/MWh],south [EUR/MWh]\n{rows}".encode())
    assert "several columns" in widget.note.value
    widget.controls["column"].value = "nor"
    assert widget.case.prices[-1] == pytest.approx(0.073)
    assert widget.scores["exact"].gain > 0
    assert [widget.save(tmp_path).name for _ in range(2)] == ["run-1", "run-2"]


def test_a_method_that_is_registered_again_gets_a_new_curve(own_methods):
    def curve():
        explorer.wait()
        return max(next(t["y"] for t in explorer.figures.shown["errors"]["data"] if t.get("meta") == "mine"))

    wb.register_method("mine", lambda fleet: fleet)
    explorer = wb.explore(fleet=own_tcls(), methods=["exact", "mine"])
    assert curve() == pytest.approx(0, abs=1e-3)
    wb.register_method("mine", shrunk)
    assert curve() > 1


def test_a_point_is_given_up_by_an_empty_set(explorer):
    explorer.presets.value = "The paper's set empties"
    explorer.choose_point(2, 2)
    assert "given up by: g-polymatroid (paper), which is empty" in explorer.note.value


@pytest.mark.parametrize(
    ("name", "typed", "value"),
    [
        ("deadband", "1,5", 1.5),
        ("deadband", "3 °C", 3),
        ("deadband", "1.2.3", 2),
        ("start", "25%", 0.25),
        ("spread", "10", 0.1),
        ("a", "0,9995", 0.9995),
        ("dt", "30", 0.5),
        ("horizon", "1,000", 96),
    ],
)
def test_typed_numbers(explorer, name, typed, value):
    explorer._hear(None, {"typed": typed, "label": explorer.controls[name].description}, [])
    assert getattr(explorer.scene.settings, name) == value


def test_the_upload_widget_leads_with_the_answer_and_names_its_own_controls():
    widget = wb.explore_data()
    assert "The best plan saves" in widget.answer.value
    assert "“end of the day”" in widget.note.value
    rows = "".join(f"2025-07-10T{hour:02}:00Z,{50 + hour},7\n" for hour in range(24))
    upload(widget.uploads["prices"], "p.csv", f"time,north,south\n{rows}".encode())
    notes = [widget.note.value]
    widget.controls["column"].value = "north"
    notes.append(widget.note.value)
    upload(widget.uploads["devices"], "a.csv", b"R;C;P;COP;setpoint;deadband\n2;2;0,1;2,5;22;2")
    notes.append(widget.note.value)
    for note, control in zip(notes, ("“column”", "“unit”", "“if infeasible”"), strict=True):
        assert control in note
        assert re.findall(r"--(?!wb)\w+", note) == []
    widget._hear_upload(None, {"upload": "prices", "name": "huge.csv", "size": 10**9}, [])
    assert "huge.csv was not uploaded" in widget.answer.value


def test_a_negligible_saving_has_no_shares():
    widget = wb.explore_data()
    rows = "".join(f"2025-07-10T{hour:02}:00Z,{50 + 5 * (hour == 15)}\n" for hour in range(24))
    upload(widget.uploads["prices"], "p.csv", f"time,price [EUR/MWh]\n{rows}".encode())
    assert "next to nothing" in widget.answer.value
    assert widget.toggles.table.value.count(">–<") == len(widget.toggles.ticked)
