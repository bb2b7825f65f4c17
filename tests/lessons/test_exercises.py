"""What the course tells a student to do, and says they will see.

Answers with code run in test_notebooks.py.
"""

import html
import itertools
import re

import numpy as np
import pytest

import workbench as wb
from workbench.lessons.catalogue import LESSONS
from workbench.lessons.two_rooms import cabin, office


def errors_on_view(explorer):
    return {name: picture.error for name, picture in explorer.scene.pictures.items()}


def move(widget, **values):
    for name, value in values.items():
        widget.controls[name].value = value
    widget.wait()
    return html.unescape(widget.note.value)


def test_chapter_1():
    promise = wb.lesson("promise")
    assert "to save 1,500 EUR" in promise.note.value
    assert "4,000 EUR could" in promise.note.value
    assert "save 3,300 EUR.\n\nEveryone is comfortable" in move(promise, reach=11)
    assert "24.16 °C" in move(promise, reach=12)
    assert "25.60 °C" in move(promise, reach=20)
    explorer = wb.explore()
    stated = {"exact": 0, "gpolymatroid": 5.2, "homothet": 38, "zonotope": 31}
    assert errors_on_view(explorer) == pytest.approx(stated, rel=0.02, abs=1e-9)
    move(explorer, horizon=6)
    assert round(errors_on_view(explorer)["gpolymatroid"]) == 17
    assert "is empty" in move(explorer, horizon=7)


def test_chapter_2():
    lesson = wb.explore_thermostat()
    assert "inside the polygon" in lesson.note.value
    assert "too cold" in move(lesson, u0=4, u1=4)
    assert "too warm" in move(lesson, u0=0, u1=0)
    move(lesson, deadband=2.0)
    labels = [label["text"] for label in lesson.figures.shown["left"]["layout"]["annotations"]]
    assert len(labels) == 4
    assert all(label.startswith("too") for label in labels)
    timing = wb.lesson("timing")
    assert "19.68 °C" in timing.note.value
    assert "So is the late" in move(timing, delayed=2.5)
    assert "is not" in move(timing, delayed=3.0)


@pytest.mark.parametrize(("a", "deadband", "step"), [(0.8, 4.0, 7), (0.7, 4.0, 5), (0.7, 2.0, 4)])
def test_chapter_3(a, deadband, step):
    lesson = wb.explore_bounds()
    notes = [move(lesson, a=a, deadband=deadband, step=t) for t in (step - 1, step)]
    assert ["is empty" in note for note in notes] == [False, True]


def test_chapter_4():
    lesson = wb.explore_sum()
    assert "The sum has 8 sides" in lesson.note.value
    assert "The sum has 6 sides" in move(lesson, a_cabin=0.8)
    assert "b({2, 3}) = 7.2" in wb.lesson("recursion").note.value
    batteries = wb.aggregate(wb.Fleet(1, 0, 0, [[1], [3]], 0, 3, horizon=3), "gpolymatroid")
    assert batteries.b([0, 2]) == pytest.approx(5)
    assert not batteries.contains([2, 0, 4])
    hexagon = wb.aggregate(wb.Fleet(0.8, 10, 0, 4, 8, 12, horizon=2), "gpolymatroid")
    assert hexagon.greedy([-1, 1]) == pytest.approx([4, 0])


def test_chapter_5():
    repaired = wb.aggregate(wb.Fleet(0.8, 10, 0, 4, 8, 12, horizon=10), "sequential")
    assert (repaired.y_min[0, 3], repaired.y_max[0, 3]) == pytest.approx((6.72, 9.28))
    copy = wb.lesson("homothet")
    assert "81 % of the area" in move(copy, scale=0.7)
    assert "No shift" in move(copy, scale=0.71)
    explorer = wb.explore(a=0.94, horizon=8)
    for winner in ("gpolymatroid", "homothet"):
        rivals = errors_on_view(explorer)
        assert min(("gpolymatroid", "homothet", "zonotope"), key=rivals.get) == winner
        assert len(rivals) == 4
        explorer.presets.value = "Hourly: homothets win"
    explorer.presets.value = "Slow houses: it lasts a day"
    assert explorer.scene.share("gpolymatroid", "solid") > 95
    explorer.reset.click(), move(explorer, spread=0.0)
    assert [name for name, error in errors_on_view(explorer).items() if error < 1e-6] == ["exact", "homothet"]


def test_chapter_6():
    lesson = wb.lesson("rescaling", r=1.0)
    assert "has 84 %" in lesson.note.value
    assert "has 100 %" in move(lesson, r=0.5)
    office = wb.aggregate(wb.Fleet(0.8, 10, 0, 4, 8, 12, horizon=2), "leaky")
    for prices, schedule in (([0.9, 1], [0, 1.6]), ([0.7, 1], [2, 0])):
        assert office.minimize_cost(prices).power == pytest.approx(schedule, abs=1e-9)
    widget = wb.explore_dispatch()
    widget.toggles.boxes["outer"].value = True
    assert widget.scores["outer"].lost < -1


def test_chapter_7():
    lesson = wb.lesson("savings")
    assert "setting gives 16, shifting gives 28, and 20 are borrowed" in lesson.note.value
    assert "setting gives 8, shifting gives 0, and 20 are borrowed" in move(lesson, price=10)
    widget, lost = wb.explore_data(), {}
    assert "cannot hold their bounds" in move(widget, start="2024-04-22", on_infeasible="raise")
    for policy in ("relax", "float"):
        move(widget, on_infeasible=policy)
        lost[policy] = widget.scores["leaky"].lost
    assert lost["relax"] > 5 * lost["float"] >= 0


def test_chapter_8():
    lesson = wb.lesson("layers")
    assert "0 % to battery 0 and 100 % to battery 1" in move(lesson, room=0)
    assert "39 % to battery 0 and 0 % to battery 1" in move(lesson, room=20)


def test_chapter_9():
    room = wb.lesson("cycling")
    assert "off for 9.0, so the room swings by 0.375" in room.note.value
    assert "leaves its band by 0.2 °C" in move(room, mean=23.5)
    assert "stays" in move(room, mean=23.25)
    lesson = wb.explore_switching()
    assert round(lesson.run.error_percent) == 12
    assert lesson.saving.loc["saving"].round().tolist() == [67, 53]
    assert lesson.saving["delivered"].round().tolist() == [53, 24, 0]
    move(lesson, devices=1000)
    assert round(lesson.run.error_percent) == 10
    move(lesson, devices=100, margin=1.0)
    assert round(lesson.run.error_percent, 1) == 1.5
    assert lesson.saving.to_numpy() == pytest.approx(
        lesson.run.summary().loc[lesson.saving.index, ["promised", "delivered"]].to_numpy(), abs=1e-6
    )
    assert "too narrow for the lock-out" in move(lesson, deadband=0.5, lockout=10)


@pytest.mark.parametrize("name", LESSONS)
def test_a_lesson_draws_at_every_corner_of_its_controls(name):
    lesson = wb.lesson(name)
    ends = [getattr(each, "options", None) or (each.min, each.max) for each in lesson.controls.values()]
    seen = set()
    for corner in itertools.product(*ends):
        assert move(lesson, **dict(zip(lesson.controls, corner, strict=True)))
        seen.add(tuple(lesson.figures.specs))
    assert len(seen) > 1
    assert not lesson.figures.problem


@pytest.mark.parametrize("controls", [{"reach": 99}, {"reach": "far"}, {"width": 1}])
def test_a_lesson_refuses_bad_controls(controls):
    with pytest.raises(wb.InputError, match="reach"):
        wb.lesson("promise", **controls)


def test_chapter_3_claims_no_edge_that_the_room_cannot_reach():
    lesson = wb.explore_bounds()
    assert "to 20 °C, the coldest that it can be" in move(lesson, deadband=8.0, step=0)
    assert "to its cold edge" in move(lesson, step=5)


def test_the_numbers_of_chapters_4b_and_4c():
    three, four = (wb.aggregate(wb.Fleet(0.8, 10, 0, 4, 8, 12, horizon=T), "gpolymatroid") for T in (3, 4))
    assert [three.p(A) for A in ([0, 1, 2], [0, 2], [1, 2], [1])] == pytest.approx([4.4, 0.4, 0.4, 0])
    assert [four.b([0, 2]), four.p([1, 3]), three.b([0, 2])] == pytest.approx([7.6, 0, 7.6])
    assert three.greedy([-2, 3, 1]) == pytest.approx([4, 0, 0.4])
    lesson = wb.lesson("induction")
    assert "from (4, 2) to (8, 2)" in lesson.note.value
    assert "slides to (7.2, 2)" in lesson.note.value


@pytest.mark.parametrize("limit", [2.0, 4.0, 5.5])
def test_the_transformers_picture_has_the_p_and_b_of_a_grouped_fleet(limit):
    rooms = (office(2) + cabin(2) + office(2)).with_group_limit([0, 1], max_power=limit)
    inner, drawn = wb.aggregate(rooms, "gpolymatroid"), wb.lesson("transformer", limit=limit).total
    for steps in ([0], [1], [0, 1]):
        sums = drawn[:, steps].sum(axis=1)
        assert (sums.min(), sums.max()) == pytest.approx((inner.p(steps), inner.b(steps)), abs=1e-5)


def test_doubt_in_the_picture_of_an_event():
    lesson = wb.explore_capacity()
    assert "guaranteed" not in lesson.table.value
    assert "more careful plan" in move(lesson, weather_error=2.0)
    assert lesson.table.value.count("71.9 kW") == 4
    assert "90 % of worlds" in [trace["name"] for trace in lesson.figures.shown["event"]["data"]]
    assert "even the baseline" in move(lesson, kind="heat_pump")
    assert "−9.4 kW" in lesson.table.value
    assert "too weak" in move(lesson, house_error=0.2)
    assert "No plan keeps this cap" in move(lesson, rebound=10)
    assert "Only shedding" in move(lesson, direction="absorb")


def test_chapter_13():
    orders = wb.lesson("orders")
    assert "After step 4 the room is too warm" in orders.note.value
    assert "draws 2.6 kW where 2 were planned, and ends at 22 °C" in move(orders, send="temperatures")
    averaging = wb.lesson("averaging")
    found = [
        re.search(r"at most ([\d.]+).* and ([\d.]+) on", move(averaging, rooms=n)).groups() for n in (1, 100)
    ]
    assert np.array(found, dtype=float) == pytest.approx(np.array([[2.44, 2.36], [2.07, 2.36]]), abs=0.02)


@pytest.mark.parametrize(("moved", "open_range"), [(0.0, "−2 to 2"), (-1.0, "−1 to 3"), (1.0, "−3 to 1")])
def test_chapter_14(moved, open_range):
    assert f"from {open_range} kW" in wb.lesson("foresight", moved=moved).note.value
