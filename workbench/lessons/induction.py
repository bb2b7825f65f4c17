"""The picture behind Lemma 3: each step sweeps a polygon and cuts it, and its corner is the recursion."""

from typing import Any

import numpy as np

from workbench.geometry.hull import hull
from workbench.lessons import drawing
from workbench.lessons.drawing import PAPER, number, numbers
from workbench.lessons.recursion import HORIZON, SETS, RecursionLesson
from workbench.lessons.two_rooms import office
from workbench.methods.gpolymatroid import paper_bounds
from workbench.plots.display import line
from workbench.plots.palette import ALERT, GREY, Style

_BEFORE, _SWEPT = Style("before", "before", "#222222", "dot"), Style("swept", "swept", GREY, "dash")
_BOUND = Style("bound", "bound", ALERT)
_LIMITS = (-1.0, 11.0)


def _corner(polygon: Any) -> Any:
    return np.array([polygon[:, 0].max(), polygon[:, 1].min()])


class InductionLesson(RecursionLesson):
    def draw(self, steps: str, step: int) -> None:
        room, polygon = office(HORIZON), np.zeros((1, 2))
        y_min, y_max = (bound[0] for bound in paper_bounds(room))
        for t in range(step + 1):
            before, along = polygon, np.array([1, 0] if t in SETS[steps] else [0, 1])
            swept = hull(
                np.vstack([before + power[0, t] * along for power in (room.u_min, room.u_max)])
            ).vertices
            kept = drawing.cut(drawing.cut(swept, [1, 1], y_max[t] + 1e-9), [-1, -1], 1e-9 - y_min[t])
            polygon = hull(kept.round(6)).vertices
        start, reached, corner = map(_corner, (before, swept, polygon))
        bounds = [line(_BOUND, _LIMITS, bound[step] - np.array(_LIMITS), 1.5) for bound in (y_min, y_max)]
        direction = "right" if along[0] else "upwards"
        self.figures.show(
            left=self._plane(
                f"<b>Step {step} sweeps</b> {direction}",
                [drawing.shape(_SWEPT, swept), drawing.shape(_BEFORE, before)],
                start,
                reached,
            ),
            right=self._plane(
                "<b>Its bounds cut</b> at 45°",
                [drawing.shape(_SWEPT, swept), *bounds, drawing.shape(PAPER, polygon, 0.25)],
                reached,
                corner,
            ),
        )
        self.say(
            f"A is {steps}. The dot is the corner (most, least).",
            f"The sweep takes it from {numbers(start)} to {numbers(reached)}.",
            f"The total must be {number(y_min[step])} to {number(y_max[step])}, so "
            + ("it stays." if np.allclose(reached, corner) else f"it slides to {numbers(corner)}."),
        )

    @staticmethod
    def _plane(title: str, traces: list[Any], start: Any, end: Any) -> Any:
        labels = [
            drawing.label(
                numbers(end), end, PAPER.colour, xanchor="left", xshift=6, yshift=-16, bgcolor="white"
            )
        ]
        if not np.allclose(start, end):
            labels.append(drawing.arrow(start, end, PAPER.colour))
        figure = drawing.plane(title, [*traces, drawing.dot(PAPER, end)], _LIMITS, labels)
        for name, text in (("xaxis", "drawn in A (kWh)"), ("yaxis", "drawn outside A (kWh)")):
            figure["layout"][name]["title"]["text"] = text
        return figure
