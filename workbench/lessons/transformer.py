"""A g-polymatroid that a transformer cuts is still one, so it adds up as before."""

from typing import Any

import numpy as np

from workbench.geometry.hull import hull
from workbench.lessons import drawing
from workbench.lessons.drawing import PAPER, number
from workbench.lessons.lesson import Lesson
from workbench.lessons.two_rooms import cabin, office
from workbench.plots.display import line
from workbench.plots.palette import ALERT, GREY, Style
from workbench.widgets.controls import slider

_UNCUT, _LIMIT = Style("uncut", "with no limit", GREY, "dash"), Style("limit", "limit", ALERT)


class TransformerLesson(Lesson):
    def make_controls(self) -> dict[str, Any]:
        return {"limit": slider("limit (kW)", 5.5, 2.0, 7.0, 0.5, readout_format=".1f")}

    def draw(self, limit: float) -> None:
        pair, neighbour = (
            drawing.corners_of(rooms, "gpolymatroid") for rooms in (office(2) + cabin(2), office(2))
        )
        self.behind = behind = hull(
            drawing.cut(drawing.cut(pair, [1, 0], limit), [0, 1], limit).round(9)
        ).vertices
        self.total = total = hull((behind[:, None] + neighbour).reshape(-1, 2).round(9)).vertices
        labels = drawing.hexagon_labels(behind, "#222222")
        values = [each | {"text": each["text"].rpartition("= ")[2]} for each in labels]
        box = line(_LIMIT, [-1.5, limit, limit], [limit, limit, -1.5], 1.2)
        self.figures.show(
            left=drawing.plane(
                "<b>Office and cabin</b>, cut by the limit",
                [drawing.shape(_UNCUT, pair, 0), box, drawing.shape(PAPER, behind)],
                (-1.5, 8.5),
                values,
            ),
            right=drawing.plane(
                "<b>Plus an office</b> elsewhere",
                [drawing.shape(PAPER, total)],
                (-2, 13),
                drawing.hexagon_labels(total, "#222222", [behind, neighbour]),
            ),
        )
        most, least = behind.sum(axis=1).max(), np.min(behind[:, 0])
        self.say(
            f"Behind the transformer, a step may draw at most {number(limit)} kW. Both steps together can "
            f"then draw {number(most)}, and each must draw at least {number(least)}.",
            "Each side shows its p or b. The cut makes no side in a new direction, so the next room still "
            "adds number by number.",
        )
