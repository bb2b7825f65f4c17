"""Fit a homothet and a zonotope inside a room's polygon, by hand."""

from itertools import product
from typing import Any

import numpy as np

from workbench.checks import Array
from workbench.geometry.hull import hull
from workbench.lessons import drawing
from workbench.lessons.drawing import number
from workbench.lessons.lesson import Lesson
from workbench.lessons.two_rooms import OFFICE, cabin, office
from workbench.plots import sets
from workbench.plots.display import Spec
from workbench.plots.palette import GREY, Style, style_of
from workbench.widgets.controls import slider

_LIMITS = (-0.6, 4.6)
_GENERATORS = np.array([[1.0, 0], [0, 1], [-1, 1]])


def _shifted_inside(corners: Array, true: Array) -> tuple[Array, float]:
    """The polygon, shifted as far inside `true` as it goes, and how far it then sticks out."""
    from scipy.optimize import linprog

    outline = hull(true)
    slack = outline.offsets - (corners @ outline.normals.T).max(axis=0)
    rows = np.c_[outline.normals, -np.ones(len(slack))]
    *shift, excess = linprog([0, 0, 1], rows, slack, bounds=(None, None)).x
    return corners + shift, float(excess)


class _FittingLesson(Lesson):
    def show_fit(self, pieces: Spec, style: Style, corners: Array, how: str) -> None:
        true = drawing.corners_of(cabin(2))
        placed, excess = _shifted_inside(corners, true)
        sticks_out = excess > 1e-7
        traces = [
            drawing.shape(sets.TRUE_SET, true),
            drawing.shape(drawing.UNSAFE if sticks_out else style, placed, 0.3),
        ]
        self.figures.show(
            left=pieces, right=drawing.plane("<b>Shifted into the cabin's set</b>", traces, _LIMITS)
        )
        share = 100 * drawing.area(placed) / drawing.area(true)
        verdict = "No shift makes it fit." if sticks_out else f"It fits, and has {share:.0f} % of the area."
        self.say(how, verdict, is_wrong=sticks_out)


class HomothetLesson(_FittingLesson):
    def make_controls(self) -> dict[str, Any]:
        return {"scale": slider("scale β", 0.5, 0.1, 1.0, 0.01)}

    def draw(self, scale: float) -> None:
        style, prototype = style_of("homothet"), drawing.corners_of(office(2))
        traces = [drawing.shape(OFFICE, prototype), drawing.shape(style, scale * prototype, 0.3)]
        pieces = drawing.plane("<b>The prototype</b> and a scaled copy", traces, _LIMITS)
        self.show_fit(
            pieces, style, scale * prototype, f"The copy is the office's set, times {number(scale)}."
        )


class ZonotopeLesson(_FittingLesson):
    def make_controls(self) -> dict[str, Any]:
        lengths = {
            "first": ("step 0 alone", 1.0),
            "second": ("step 1 alone", 1.0),
            "shift": ("shift 0 → 1", 2.0),
        }
        return {
            name: slider(text, length, 0.0, 3.0, 0.1, readout_format=".1f")
            for name, (text, length) in lengths.items()
        }

    def draw(self, first: float, second: float, shift: float) -> None:
        style, segments = style_of("zonotope"), np.c_[[first, second, shift]] * _GENERATORS
        corners = hull(np.array(list(product((-0.5, 0.5), repeat=3))) @ segments).vertices + 2
        walk = 2 - segments.sum(axis=0) / 2 + np.vstack([[0, 0], segments.cumsum(axis=0)])
        arrows = [drawing.arrow(walk[k], walk[k + 1], GREY) for k in range(3) if segments[k].any()]
        pieces = drawing.plane(
            "<b>Three segments</b> and their sum", [drawing.shape(style, corners, 0.3)], _LIMITS, arrows
        )
        self.show_fit(pieces, style, corners, "The sliders set the segments' lengths, in kW.")
