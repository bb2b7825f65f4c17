"""Lemma 2 in the plane: slide two bounds on the total until they cut off all that is unsafe."""

from typing import Any

import numpy as np

from workbench.lessons import drawing
from workbench.lessons.drawing import cut, number
from workbench.lessons.lesson import Lesson
from workbench.lessons.two_rooms import discomfort, office, temperature_path
from workbench.plots import sets
from workbench.widgets.controls import slider

_POWER_LIMITS = np.array([[0.0, 0], [4, 0], [4, 4], [0, 4]])


class TotalsLesson(Lesson):
    def make_controls(self) -> dict[str, Any]:
        return {
            "y_max": slider("total at most", 7.0, 4.2, 7.8, 0.1, readout_format=".1f"),
            "y_min": slider("total at least", 1.0, 0.2, 3.8, 0.1, readout_format=".1f"),
        }

    def draw(self, y_max: float, y_min: float) -> None:
        room, allowed = office(2), cut(cut(_POWER_LIMITS, [1, 1], y_max), [-1, -1], -y_min)
        rows, limits = (table[[5, 7]] for table in room.halfspaces())  # the band after step 1
        unsafe = [cut(allowed, -row, -limit - 1e-9) for row, limit in zip(rows, limits, strict=True)]
        worst = sorted(allowed, key=lambda corner: temperature_path(room, corner)[-1])
        extremes = [
            (drawing.UNSAFE if discomfort(room, corner) else drawing.SCHEDULE, corner)
            for corner in (worst[0], worst[-1])
        ]
        traces = [
            drawing.shape(sets.TRUE_SET, drawing.corners_of(room)),
            drawing.shape(drawing.PAPER, allowed),
        ]
        traces += [drawing.shape(drawing.UNSAFE, part, 0.45) for part in unsafe]
        traces += [drawing.dot(*extreme) for extreme in extremes]
        labels = [
            drawing.side_label(
                f"total {'≤' if normal[0] > 0 else '≥'} {number(middle.sum())}",
                middle,
                1.6 * normal,
                drawing.PAPER.colour,
            )
            for middle, normal in drawing.sides(allowed)
            if abs(normal[0] - normal[1]) < 1e-9
        ]
        self.figures.show(
            left=drawing.plane("<b>The bounds</b>, and in red what is unsafe", traces, (-0.6, 4.6), labels),
            right=drawing.temperatures("<b>The coldest and warmest</b> allowed", room, extremes),
        )
        failures = [
            f"The bounds allow {drawing.numbers(corner)}. {' '.join(discomfort(room, corner))}"
            for style, corner in extremes
            if style is drawing.UNSAFE
        ]
        kept = 100 * drawing.area(allowed) / drawing.area(drawing.corners_of(room))
        safe = f"Every schedule within the bounds is safe. They keep {kept:.0f} % of the true set's area."
        self.say(*failures or [safe], is_wrong=bool(failures))
