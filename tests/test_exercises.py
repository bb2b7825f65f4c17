"""What the course tells a student to do, and says they will see.

Answers with code run in test_notebooks.py.
"""

import re

import pytest

import workbench as wb


def errors_on_view(explorer):
    return {name: picture.error for name, picture in explorer.scene.pictures.items()}


def move(widget, **values):
    for name, value in values.items():
        widget.controls[name].value = value
    widget.wait()
    return widget.note.value


def test_chapter_1():
    explorer = wb.explore()
    assert "gpolymatroid" in explorer.scene.pictures and "is empty" in move(explorer, horizon=7)
    y_min, y_max = explorer.scene.bounds["gpolymatroid"][:, -1]
    assert y_min > y_max and "of device" in explorer.figures.shown["bounds"]["layout"]["title"]["text"]
    for preset in ("Almost lossless", "Slow houses: it lasts a day"):
        explorer.presets.value = preset
        assert explorer.scene.share("gpolymatroid", "solid") > 95
    explorer.reset.click(), move(explorer, spread=0.0)
    assert [name for name, error in errors_on_view(explorer).items() if error < 1e-6] == ["exact", "homothet"]


def test_chapter_2():
    lesson = wb.explore_thermostat()
    assert "too cold" in move(lesson, u1=5.6, u2=5.6) and "too warm" in move(lesson, u1=0, u2=0)
    assert "inside the polygon" in move(lesson, u1=1.9, u2=1.9)
    assert lesson.figures.shown["right"]["data"][2]["y"] == pytest.approx([22.5] * 3)
    assert all(
        "inside the polygon" in move(lesson, a=0.99, u1=u1, u2=u2) for u1 in (0, 5.6) for u2 in (0, 5.6)
    )


@pytest.mark.parametrize(("deadband", "step"), [(2.0, 12), (5.0, 15)])
def test_chapter_3(deadband, step):
    lesson = wb.explore_bounds()
    notes = [move(lesson, a=0.9, deadband=deadband, step=t) for t in (step - 1, step)]
    assert ["is empty" in note for note in notes] == [False, True]


def test_chapter_4():
    lesson = wb.explore_sum()
    assert "The sum has 8 edges" in lesson.note.value and "The sum has 6 edges" in move(lesson, second=0.8)


def test_chapter_5():
    explorer = wb.explore()
    for winner in ("gpolymatroid", "homothet"):
        rivals = errors_on_view(explorer)
        assert min(("gpolymatroid", "homothet", "zonotope"), key=rivals.get) == winner and len(rivals) == 4
        explorer.presets.value = "Hourly: homothets win"
    explorer.wait()
    hourly = wb.figure(3, dt=1.0, fleets=5)
    table = hourly.data.pivot_table("error_percent", "horizon", "method")
    assert table["gpolymatroid"].last_valid_index() == 3 and set(table.idxmin(axis=1)) == {"homothet"}
    assert "peak" not in hourly.caption and "At 3 steps `homothet` is best" in hourly.caption
    table = wb.figure(3, fleets=5, horizons=[2, 4, 6, 8, 10]).data.pivot_table(
        "error_percent", "horizon", "method"
    )
    assert table[["homothet", "zonotope"]].idxmax().tolist() == [2, 2]
    assert re.search(
        "6 steps .* beats .* 9.0 against 18.1 kW.* 11 steps .* loses .* 29.6 against 23.6",
        wb.figure(4).caption,
    )


def test_chapter_6():
    widget = wb.explore_dispatch()
    widget.toggles.boxes["outer"].value = True
    assert widget.scores["outer"].lost < -1
    few, all_ = wb.sweep({"classes": [16, 100]}, 1, "leaky", progress=False)["error_percent"]
    assert 0.1 < few < 0.6 and all_ == 0


def test_chapter_7():
    widget, lost = wb.explore_data(), {}
    assert "cannot hold their bounds" in move(widget, start="2024-04-22", on_infeasible="raise")
    for policy in ("relax", "float"):
        move(widget, on_infeasible=policy)
        lost[policy] = widget.scores["leaky"].lost
    assert lost["relax"] > 5 * lost["float"] >= 0


def test_chapter_9():
    lesson = wb.explore_switching()
    first = lesson.run.error_percent
    move(lesson, devices=1000)
    assert lesson.run.error_percent == pytest.approx(first, rel=0.1)
    move(lesson, devices=100, margin=1.0)
    assert lesson.run.error_percent < first / 2
    assert "too narrow for the lock-out" in move(lesson, deadband=0.5, lockout=10)
