"""Submodularity as diminishing returns."""

from typing import Any

from workbench.lessons import drawing
from workbench.lessons.drawing import PAPER, number, step_set
from workbench.lessons.lesson import Lesson
from workbench.lessons.two_rooms import office
from workbench.methods.table import aggregate
from workbench.plots.palette import Style
from workbench.widgets.controls import slider

_BEFORE = Style("before", "b(A)", "#BBBBBB")


class ReturnsLesson(Lesson):
    _COLUMNS, _HEIGHT = 1, 280

    def make_controls(self) -> dict[str, Any]:
        return {"step": slider("add step", 1, 0, 2, 1)}

    def draw(self, step: int) -> None:
        inner = aggregate(office(3), "gpolymatroid")
        others = [other for other in range(3) if other != step]
        groups = [others[:size] for size in range(3)]
        before = [inner.b(group) for group in groups]
        gains = [inner.b([*group, step]) - value for group, value in zip(groups, before, strict=True)]
        series = [(_BEFORE, before), (PAPER._replace(label=f"what step {step} adds"), gains)]
        names = [f"A = {step_set(group)}" for group in groups]
        figure = drawing.bars(f"<b>What step {step} adds</b> to b", series, names, "steps taken already", 10)
        figure["data"][0]["textposition"], figure["layout"]["barmode"] = "inside", "stack"
        figure["data"][1]["text"] = [f"+{number(gain)}" for gain in gains]
        self.figures.show(gains=figure)
        sums = [
            f"b({step_set([*group, step])}) − b({step_set(group)}) = {number(gain)}"
            for group, gain in zip(groups, gains, strict=True)
        ]
        self.say("\n".join(sums), "The more steps have been taken, the less a further step can add.")
