"""Why a total that leaks is still a g-polymatroid: stretch one axis."""

from typing import Any

import numpy as np

from workbench.lessons import drawing
from workbench.lessons.drawing import cut, number
from workbench.lessons.lesson import Lesson
from workbench.lessons.two_rooms import cabin
from workbench.plots import sets
from workbench.plots.palette import style_of
from workbench.widgets.controls import slider


class RescalingLesson(Lesson):
    def make_controls(self) -> dict[str, Any]:
        return {"r": slider("retention r", 0.5, 0.3, 1.0, 0.05)}

    def draw(self, r: float) -> None:
        room, weights, style = cabin(2), np.array([r, 1.0]), style_of("leaky")
        true = drawing.corners_of(room)
        state, total = true @ [room.a[0], 1], true @ weights
        # Lemma 2 for the leaky total: the least on the cold edge, and the most on the warm edge.
        y_max, y_min = total[state > state.max() - 1e-9].min(), total[state < state.min() + 1e-9].max()
        inner = cut(cut(true, weights, y_max + 1e-12), -weights, 1e-12 - y_min)
        for name, title, scale in (
            ("left", "<b>In power</b>", 1.0),
            ("right", "<b>With u(0) rescaled</b>", weights),
        ):
            traces = [
                drawing.shape(sets.TRUE_SET, scale * true, 0),
                drawing.shape(style, scale * inner, 0.25),
            ]
            figure = drawing.plane(title, traces, (-0.4, 3.4))
            figure["layout"]["xaxis"]["title"]["text"] = (
                "u(0) (kW)" if name == "left" else f"{number(r)} · u(0) (kW)"
            )
            self.figures.show(**{name: figure})
        share = 100 * drawing.area(inner) / drawing.area(true)
        self.say(
            f"The green set keeps {number(r)}·u(0) + u(1) between {number(y_min)} and {number(y_max)}. "
            f"It has {share:.0f} % of the area of the cabin's true set.",
            "On the right its slanted sides are at 45° for every r, so there it is a g-polymatroid.",
        )
