"""Two hexagons with p and b on their sides."""

from typing import Any

import numpy as np

from workbench.lessons import drawing
from workbench.lessons.lesson import Lesson
from workbench.lessons.two_rooms import CABIN, OFFICE, cabin, office
from workbench.plots import sets
from workbench.plots.palette import GREY
from workbench.widgets.controls import slider

_DIRECTIONS = np.array([[1.0, 0], [0, 1], [-(0.5**0.5), 0.5**0.5]])


class HexagonLesson(Lesson):
    def make_controls(self) -> dict[str, Any]:
        return {
            "a_office": slider("a of the office", 0.8, 0.3, 0.95, 0.05),
            "a_cabin": slider("a of the cabin", 0.5, 0.3, 0.95, 0.05),
        }

    def draw(self, a_office: float, a_cabin: float) -> None:
        for style, room in ((OFFICE, office(2, a_office)), (CABIN, cabin(2, a_cabin))):
            hexagon, true = drawing.corners_of(room, "gpolymatroid"), drawing.corners_of(room)
            traces = [
                drawing.shape(sets.TRUE_SET._replace(colour="#BBBBBB"), true, 0),
                drawing.shape(style, hexagon),
            ]
            labels, middle = drawing.hexagon_labels(hexagon, "#222222"), hexagon.mean(axis=0)
            labels += [drawing.arrow(middle, middle + 0.6 * direction, GREY) for direction in _DIRECTIONS]
            title = f"<b>The {style.label}'s hexagon</b>"
            self.figures.show(**{style.name: drawing.plane(title, traces, (-0.6, 4.6), labels)})
        self.say(
            "Each side is labelled with the least (p) or the most (b) that a set of steps can draw.",
            "The arrows are the three directions of the sides. Move the sliders: the pale true sets tilt, "
            "but no side of a hexagon turns.",
        )
