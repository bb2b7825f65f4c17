"""Two batteries whose sum holds two totals that no single first step keeps open."""

from typing import Any

import numpy as np

from workbench.lessons import drawing
from workbench.lessons.drawing import SCHEDULE, UNSAFE, number
from workbench.lessons.lesson import Lesson
from workbench.model.fleet import Fleet
from workbench.plots import sets
from workbench.plots.display import line
from workbench.plots.palette import Style
from workbench.widgets.controls import slider

_POWER, _CAPACITY = np.array([2.0, 1.0]), np.array([2.0, 4.0])  # of the quick battery and the deep one
_STORED, _FREE = SCHEDULE._replace(label="stored"), Style("free", "free", "#BBBBBB")


class ForesightLesson(Lesson):
    def make_controls(self) -> dict[str, Any]:
        return {"moved": slider("quick draws", 0.0, -1.0, 1.0, 0.25)}

    def draw(self, moved: float) -> None:
        pair = Fleet.from_batteries(
            capacity=_CAPACITY, rated_power=_POWER, initial_energy=_CAPACITY / 2, horizon=2
        )
        stored = _CAPACITY / 2 + np.array([moved, -moved])
        least, most = -np.minimum(_POWER, stored).sum(), np.minimum(_POWER, _CAPACITY - stored).sum()
        traces = [
            drawing.shape(sets.TRUE_SET, drawing.corners_of(pair)),
            line(SCHEDULE, [0, 0], [least, most], 6),
        ]
        traces += [
            drawing.dot(SCHEDULE, (0, call)) if least <= call <= most else drawing.dot(UNSAFE, (0, call), "x")
            for call in (-3, 3)
        ]
        series = [(_STORED, stored), (_FREE, _CAPACITY - stored)]
        levels = drawing.bars(
            "<b>The batteries</b> after step 0", series, ["quick, 2 kW", "deep, 1 kW"], "", 5
        )
        levels["layout"]["yaxis"]["title"]["text"], levels["layout"]["barmode"] = "energy (kWh)", "stack"
        for trace in levels["data"]:
            trace["textposition"] = "inside"
        self.figures.show(
            left=drawing.plane("<b>Their sum</b>, and what stays open", traces, (-3.8, 3.8)), right=levels
        )
        self.say(
            f"In step 0 the quick battery draws {number(moved)} kW and the deep one {number(-moved)}, so the "
            "total is 0.",
            f"Step 1 can then be anything from {number(least)} to {number(most)} kW.",
        )
