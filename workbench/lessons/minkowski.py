"""A Minkowski sum: one polygon slid round another."""

from typing import Any

import numpy as np

from workbench.checks import Array
from workbench.lessons import drawing
from workbench.lessons.lesson import Lesson
from workbench.lessons.two_rooms import CABIN, OFFICE, cabin, office
from workbench.plots import sets
from workbench.plots.display import line
from workbench.plots.palette import translucent
from workbench.widgets.controls import choice, slider

_COPIES = 12
_LIMITS = (-1.0, 8.0)


def _along(polygon: Array, share: Array | float) -> Array:
    """The points at these shares of the way round a polygon."""
    ring = np.vstack([polygon, polygon[:1]])
    lengths = np.append(0, np.linalg.norm(np.diff(ring, axis=0), axis=1).cumsum())
    return np.stack([np.interp(share * lengths[-1], lengths, side) for side in ring.T], axis=-1)


class MinkowskiLesson(Lesson):
    def make_controls(self) -> dict[str, Any]:
        return {
            "add": choice(["true sets", "hexagons"], "true sets"),
            "slid": slider("slide round", 0.7, 0.0, 1.0, 0.01, readout_format=".0%"),
            "a_office": slider("a of the office", 0.8, 0.3, 0.95, 0.05),
            "a_cabin": slider("a of the cabin", 0.5, 0.3, 0.95, 0.05),
        }

    def draw(self, add: str, slid: float, a_office: float, a_cabin: float) -> None:
        rooms, method = (
            office(2, a_office) + cabin(2, a_cabin),
            "exact" if add == "true sets" else "gpolymatroid",
        )
        first, second, total = (drawing.corners_of(some, method) for some in (rooms[0], rooms[1], rooms))
        ring, point = np.vstack([second, second[:1], [np.nan] * 2]), _along(first, slid)
        trail = _along(first, np.linspace(0, slid, 1 + round(_COPIES * slid)))[:, None] + ring
        sliding = [
            line(CABIN._replace(colour=translucent(CABIN.colour, 0.3)), trail[..., 0], trail[..., 1], 1),
            drawing.shape(OFFICE, first, 0.25),
            drawing.shape(CABIN._replace(dash="dot"), second, 0),
            drawing.shape(CABIN, point + second, 0.3),
            drawing.dot(OFFICE, point),
            drawing.shape(sets.TRUE_SET, total, 0),
        ]
        summed = [drawing.shape(sets.TRUE_SET, total), drawing.dot(sets.TRUE_SET, total)]
        labels = [] if method == "exact" else drawing.hexagon_labels(total, "#222222", [first, second])
        self.figures.show(
            left=drawing.plane("<b>The cabin</b> slid round <b>the office</b>", sliding, _LIMITS),
            right=drawing.plane(f"<b>Their sum</b> has {len(total)} sides", summed, _LIMITS, labels),
        )
        self.say(
            "The green dot is a schedule of the office. The cabin can add any of its own, which gives the "
            "orange polygon.",
            f"The sum has {len(total)} sides."
            + ("" if method == "exact" else " Each number is the office's plus the cabin's."),
        )


def explore_sum() -> MinkowskiLesson:
    """Slide one room's polygon round another's, and see their sum.

    Returns
    -------
    widget

    Examples
    --------
    >>> import workbench as wb
    >>> wb.explore_sum()
    <MinkowskiLesson: a live widget. Run this cell in Jupyter to see it.>
    """
    return MinkowskiLesson()
