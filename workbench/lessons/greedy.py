"""The greedy algorithm walks to a corner, as the prices turn."""

from typing import Any

import numpy as np

from workbench.lessons import drawing
from workbench.lessons.drawing import PAPER, number, numbers, step_set
from workbench.lessons.lesson import Lesson
from workbench.lessons.two_rooms import office
from workbench.methods.table import aggregate
from workbench.plots import sets
from workbench.plots.display import axis, layout, line
from workbench.widgets.controls import slider

_MOVE, _ARROW = "#D55E00", "#882255"
_MIDDLE = np.array([2.0, 2.0])


def _prices(degrees: Any) -> Any:
    """Prices at which costs fall in this direction."""
    return -np.stack([np.cos(np.radians(degrees)), np.sin(np.radians(degrees))], axis=-1).round(2) + 0.0


class GreedyLesson(Lesson):
    def make_controls(self) -> dict[str, Any]:
        return {
            "angle": slider("arrow (°)", 60, 2, 358, 2),
            "moves": slider("moves made", 2, 0, 2, 1),
        }

    def draw(self, angle: int, moves: int) -> None:
        room, prices = office(2), _prices(angle)
        inner, true = aggregate(room, "gpolymatroid"), drawing.corners_of(room)
        hexagon, place = inner.shadow((0, 1)), np.zeros(2)
        labels = [
            drawing.arrow(_MIDDLE, _MIDDLE - 0.9 * prices, _ARROW),
            drawing.label("cheaper", _MIDDLE + 0.3 * prices, _ARROW),
        ]
        told = []
        taken: dict[str, list[int]] = {"p": [], "b": []}
        for step, function, power in inner.classes[0].greedy_moves(prices)[:moves]:
            before, place = place, place + power * np.eye(2)[step]
            labels += [drawing.arrow(before, place, _MOVE)] if power > 1e-9 else []
            earlier, taken[function] = taken[function], [*taken[function], step]
            aim = (
                "pays, so it takes all it can" if function == "b" else "costs, so it takes only what it must"
            )
            sum_ = f"{function}({step_set(taken[function])}) − {function}({step_set(earlier)})"
            told.append(f"Step {step} {aim}:\nu({step}) = {sum_} = {number(power)}.")
        traces = [drawing.shape(PAPER, hexagon), drawing.dot(PAPER._replace(colour=_MOVE), place)]
        angles = np.arange(361.0)
        corner, best = (each[(_prices(angles) @ each.T).argmin(axis=1)] for each in (hexagon, true))
        choices = [
            line(sets.TRUE_SET._replace(dash="dot"), angles, best[:, 0], 1.5, shape="hv"),
            line(PAPER, angles, corner[:, 0], shape="hv"),
            drawing.dot(PAPER._replace(colour=_MOVE), [angle, inner.greedy(prices)[0]])
            | {"showlegend": False},
        ]
        frame = layout(
            "<b>The best u(0)</b> as the arrow turns",
            xaxis=axis("angle (°)", range=[0, 360], dtick=45),
            yaxis=axis("u(0) (kW)", range=[-0.3, 5]),
            showlegend=True,
            legend={"orientation": "h", "x": 0, "y": 1, "yanchor": "top"},
        )
        self.figures.show(
            left=drawing.plane("<b>Greedy</b> walks from (0, 0) to a corner", traces, (-0.6, 4.6), labels),
            right={"data": choices, "layout": frame},
        )
        self.say(f"The prices are {numbers(prices)}.", *told)


def explore_greedy() -> GreedyLesson:
    """Edmonds' greedy algorithm on one hexagon, a move at a time, at prices that you turn.

    Returns
    -------
    widget

    Examples
    --------
    >>> import workbench as wb
    >>> wb.explore_greedy()
    <GreedyLesson: a live widget. Run this cell in Jupyter to see it.>
    """
    return GreedyLesson()
