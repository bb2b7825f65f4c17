"""A point in the power plane, and the temperature that it leads to."""

from typing import Any

import numpy as np

from workbench.checks import Array
from workbench.lessons import drawing
from workbench.lessons.lesson import Lesson
from workbench.lessons.two_rooms import discomfort, office
from workbench.model.fleet import Fleet
from workbench.plots import sets
from workbench.plots.display import Spec, clickable
from workbench.plots.palette import GREY
from workbench.widgets.controls import slider

# In the order of the rows of `halfspaces`, each with its colour.
_LIMITS = [
    (text.format(step), colour)
    for text, colour in (
        ("step {}: full power", GREY),
        ("step {}: off", GREY),
        ("too cold after step {}", "#0072B2"),
        ("too warm after step {}", "#D55E00"),
    )
    for step in (0, 1)
]


def _limit_labels(room: Fleet, corners: Array) -> list[Spec]:
    """Name each side by the first limit that is tight along it."""
    rows, limits = room.halfspaces()
    labels = []
    for middle, normal in drawing.sides(corners):
        text, colour = _LIMITS[int(np.argmax(rows @ middle > limits - 1e-7))]
        labels.append(drawing.side_label(text, middle, normal, colour))
    return labels


class ThermostatLesson(Lesson):
    def make_controls(self) -> dict[str, Any]:
        return {
            "u0": slider("u(0) (kW)", 3.0, 0.0, 4.0, 0.1, readout_format=".1f"),
            "u1": slider("u(1) (kW)", 1.0, 0.0, 4.0, 0.1, readout_format=".1f"),
            "a": slider("retention a", 0.8, 0.1, 0.95, 0.05),
            "deadband": slider("deadband (°C)", 4.0, 0.5, 8.0, 0.5, readout_format=".1f"),
        }

    def choose_point(self, x: float, y: float) -> None:
        with self.quietly():
            self.controls["u0"].value, self.controls["u1"].value = round(x, 1), round(y, 1)
        self.refresh()

    def draw(self, u0: float, u1: float, a: float, deadband: float) -> None:
        room = office(2, a, deadband)
        corners, misses = drawing.corners_of(room), discomfort(room, [u0, u1])
        style = drawing.UNSAFE if misses else drawing.SCHEDULE
        traces = [drawing.shape(sets.TRUE_SET, corners), drawing.dot(style, [u0, u1])]
        title = "<b>Schedules</b>: click to move the point"
        self.figures.show(
            left=clickable(drawing.plane(title, traces, (-0.6, 4.6), _limit_labels(room, corners))),
            right=drawing.temperatures("<b>The temperature</b> and its band", room, [(style, [u0, u1])]),
        )
        inside = "The point is inside the polygon, so the room stays in its band."
        self.say(" ".join(misses) or inside, is_wrong=bool(misses))


def explore_thermostat() -> ThermostatLesson:
    """Move a point in the power plane, and watch its temperature leave the band.

    Returns
    -------
    widget

    Examples
    --------
    >>> import workbench as wb
    >>> wb.explore_thermostat()
    <ThermostatLesson: a live widget. Run this cell in Jupyter to see it.>
    """
    return ThermostatLesson()
