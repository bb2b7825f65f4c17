"""A saved view is what was on screen, and its script draws it again."""

import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from matplotlib.colors import to_hex

import workbench as wb
from workbench.explorer.charts import error_limits
from workbench.plots.palette import style_of, tint

VIEW = {"a": 0.96, "horizon": 10, "devices": 5}


def report(explorer, solid="", highlight="", ranges=()):
    explorer.figures._hear(None, {"view": {"solid": solid, "highlight": highlight, "ranges": ranges}}, [])


@pytest.mark.parametrize(
    "act",
    [
        lambda explorer: report(explorer, solid="zonotope"),
        lambda explorer: report(explorer, highlight="homothet"),
        lambda explorer: report(explorer, ranges=[None, None, None, [[3, 20], [0, 40]]]),
        lambda explorer: explorer.choose_point(8, 9),
    ],
    ids=["solid", "highlight", "zoom", "point"],
)
def test_what_the_user_did_is_saved_and_redrawn(act, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    explorer = wb.explore(**VIEW)
    explorer.save_view(".")
    act(explorer)
    explorer.save_view(".")
    exec((tmp_path / "view-2.py").read_text("utf-8"), {})
    plain, saved, again = ((tmp_path / f"view-{name}.png").read_bytes() for name in ("1", "2", "2-redrawn"))
    assert saved != plain
    assert saved == again


def test_the_chosen_solid_and_ranges_are_drawn():
    flat, solid, *_ = wb.view_figure(solid="zonotope", ranges={"2d": [[1, 5], [2, 6]]}, **VIEW).figure.axes
    assert (flat.get_xlim(), flat.get_ylim()) == ((1, 5), (2, 6))
    assert to_hex(solid.collections[0].get_facecolor()[0]) == tint(style_of("zonotope").colour, 0.45)


def test_the_numbers_hold_the_table_and_the_error_panel_marks_the_empty_set():
    explorer, saved = wb.explore(horizon=10), wb.view_figure("error", horizon=10)
    table, scene = saved.data.query("panel == 'table'").set_index("method"), explorer.scene
    on_view = (
        scene.share("homothet", "polygon"),
        scene.share("homothet", "solid"),
        scene.pictures["homothet"].error,
    )
    assert table.loc[
        "homothet", ["area_percent", "volume_percent", "error_percent"]
    ].tolist() == pytest.approx(on_view)
    assert table.loc["gpolymatroid", "status"] == "empty"
    assert "empty from $T$ = 7" in saved.figure.axes[0].texts[0].get_text()
    explorer.wait()


def test_a_points_numbers_are_its_schedule():
    schedule = wb.view_figure("schedule", point=(8, 9), **VIEW).data.query("panel == 'schedule'")
    assert schedule["power_kw"].tolist()[-2:] == pytest.approx([8, 9], abs=0.05)


@pytest.mark.parametrize(
    "view",
    [{"solid": "leaky"}, {"panel": "schedule"}, {"ranges": {"3d": [[0, 1]] * 2}}, {"ranges": {"2d": [0, 1]}}],
)
def test_a_view_that_cannot_be_drawn_is_refused(view):
    with pytest.raises(wb.InputError):
        wb.view_figure(**{"panel": "2d", "devices": 2} | view)


def test_a_script_keeps_the_look_of_a_method_that_was_not_registered_first(own_methods, tmp_path):
    for name in ("first", "second"):
        wb.register_method(name, lambda fleet: fleet)
    wb.explore(devices=2, methods=["exact", "second"]).save_view(tmp_path, "2d")
    subprocess.run([sys.executable, "view-1.py"], cwd=tmp_path, check=True)
    assert (tmp_path / "view-1.png").read_bytes() == (tmp_path / "view-1-redrawn.png").read_bytes()
    assert len(pd.read_csv(tmp_path / "view-1.csv").query("panel == 'table'")) == 2


@pytest.mark.parametrize(
    ("peaks", "top"),
    [((0, 20, 35_000), 20), ((0, 0.5, 40), 40), ((0, 35_000), 35_000), ((40, 9000, 9500), 40)],
)
def test_one_huge_error_does_not_flatten_the_others(peaks, top):
    curves = [(style_of("exact"), {8: peak}) for peak in peaks]
    assert error_limits(curves, np.array(peaks)) == [0, top]
