"""The two paths behind Lemma 2's bounds, and how the bounds come to cross."""

from typing import Any

import numpy as np

from workbench.explorer.charts import cumulative_bounds, step_axis
from workbench.lessons import drawing
from workbench.lessons.drawing import PAPER, number
from workbench.lessons.lesson import Lesson
from workbench.lessons.two_rooms import band_of, office, temperature_path
from workbench.methods.gpolymatroid import lemma_2_paths, longest_horizons, paper_bounds
from workbench.widgets.controls import slider

_HORIZON = 12


class BoundsLesson(Lesson):
    def make_controls(self) -> dict[str, Any]:
        return {
            "step": slider("step t", 2, 0, _HORIZON - 1, 1),
            "a": slider("retention a", 0.8, 0.5, 0.95, 0.01),
            "deadband": slider("deadband (°C)", 4.0, 1.0, 8.0, 0.5, readout_format=".1f"),
        }

    def draw(self, step: int, a: float, deadband: float) -> None:
        room = office(_HORIZON, a, deadband)
        (lasts,), paper = longest_horizons(room).tolist(), np.vstack(paper_bounds(room))
        bands = [(PAPER, paper, lasts if lasts < _HORIZON else None)]
        legend = "y<sub>max</sub> solid, y<sub>min</sub> dotted"
        bounds = cumulative_bounds(
            bands, _HORIZON, (-2.5, 30), f"<b>Bounds</b>: {legend}", "running total (kWh)"
        )
        y_min, y_max = paper[:, step]
        bounds["data"].append(drawing.dot(PAPER, [[step, y_min], [step, y_max]]))
        bounds["layout"]["annotations"] += [
            drawing.label(number(value), (step, value), PAPER.colour, yshift=shift)
            for value, shift in zip(sorted([y_min, y_max]), (-17, 17), strict=True)
        ]
        falling, rising = lemma_2_paths(room, step)
        paths = [(PAPER._replace(dash="dot"), falling), (PAPER, rising)]
        behind = drawing.temperatures("<b>Thriftiest</b> (solid), <b>most wasteful</b> (dotted)", room, paths)
        for figure in (behind, bounds):
            figure["layout"]["xaxis"] = step_axis(_HORIZON) | {"tickvals": None, "ticktext": None, "dtick": 2}
        self.figures.show(left=behind, right=bounds)
        is_empty = bool(y_min > y_max + 1e-9)
        cold, warm = (
            f"its {name} edge"
            if abs((reached := temperature_path(room, power)[-1]) - edge) < 1e-6
            else f"{number(reached)} °C, the {name}est that it can be by then"
            for name, power, edge in zip(("cold", "warm"), (rising, falling), band_of(room), strict=True)
        )
        self.say(
            f"By the end of step {step}, {number(y_max)} kWh can already take the room to {cold}: "
            f"that is y_max. And {number(y_min)} kWh can still leave it at {warm}: that is y_min.",
            "No total is safe from both, so the paper's set is empty."
            if is_empty
            else "Totals between them are safe at this step.",
            is_wrong=is_empty,
        )


def explore_bounds() -> BoundsLesson:
    """The two paths behind Lemma 2's bounds, and how the bounds come to cross.

    Returns
    -------
    widget

    Examples
    --------
    >>> import workbench as wb
    >>> wb.explore_bounds()
    <BoundsLesson: a live widget. Run this cell in Jupyter to see it.>
    """
    return BoundsLesson()
