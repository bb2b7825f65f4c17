"""Many devices' sets, and the one set that stands for them all."""

from typing import Any

import numpy as np

from workbench.geometry.shadow import shadow
from workbench.lessons import drawing
from workbench.lessons.lesson import Lesson
from workbench.methods.table import aggregate
from workbench.model.populations import sample_tcls
from workbench.plots import sets
from workbench.plots.display import layout
from workbench.widgets.controls import Ladder

_ACROSS, _PITCH = 4, 8.0  # rooms in a row, and kW from one to the next


class AggregatorLesson(Lesson):
    def make_controls(self) -> dict[str, Any]:
        return {"rooms": Ladder("rooms", 10_000, (1, 2, 3, 5, 10, 16, 100, 1000, 10_000))}

    def draw(self, rooms: int) -> None:
        fleet = sample_tcls(rooms, horizon=2, dt=0.5, deadband=3.0)
        own = [
            drawing.corners_of(fleet[k]) + _PITCH * np.array([k % _ACROSS, -(k // _ACROSS)])
            for k in range(min(rooms, _ACROSS**2))
        ]
        hidden = {"visible": False, "constrain": "domain"}
        frame = layout(
            "<b>The aggregator</b> knows each room's set",
            xaxis=hidden | {"range": [-1, _ACROSS * _PITCH]},
            yaxis=hidden | {"range": [-_ACROSS * _PITCH + 3, _PITCH], "scaleanchor": "x"},
            margin={"l": 8, "r": 8, "t": 28, "b": 8},
        )
        if rooms > len(own):
            frame["annotations"] = [drawing.label(f"and {rooms - len(own):,} more", (15, -27))]
        total = shadow(aggregate(fleet).region.projected([0, 1]), 2, 1e-4).vertices
        unit, total = ("MW", total / 1000) if rooms >= 1000 else ("kW", total)
        limits = (-0.05 * total.max(), 1.1 * total.max())
        self.figures.show(
            left={"data": [drawing.shape(drawing.SCHEDULE, each, 0.2) for each in own], "layout": frame},
            right=drawing.plane(
                "<b>The operator</b> wants one set", [drawing.shape(sets.TRUE_SET, total)], limits, unit=unit
            ),
        )
        self.say(
            f"Each small polygon holds the schedules of one of {rooms:,} synthetic rooms, for two steps.",
            f"To plan a day of 96 steps room by room, the operator would need {96 * rooms:,} variables. "
            "With one set for the total, it chooses 96 numbers.",
        )
