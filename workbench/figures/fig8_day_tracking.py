"""Tracking for a day, with a panel for each method."""

from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from workbench.figures.recipe import Recipe, Run, style_of
from workbench.figures.tracking_runs import draw_signal, rms_residuals, tracked
from workbench.model.populations import sample_tcls
from workbench.plots.print_style import letter, new_figure

_METHODS = ("exact", "sequential", "leaky", "layered", "homothet", "zonotope")


def compute(run: Run, devices: int, swing: float) -> pd.DataFrame:
    return tracked(sample_tcls(devices, seed=run.seed), swing, run.seed, _METHODS)


def draw(table: pd.DataFrame) -> Figure:
    figure, panels = new_figure(5.6, len(_METHODS), sharex=True, sharey=True)
    for place, (axes, (method, rms)) in enumerate(zip(panels, rms_residuals(table).items(), strict=True)):
        rows, style = table[table["method"] == method], style_of(method)
        draw_signal(axes, table)
        axes.plot(rows["hour"], rows["power_kw"], color=style.colour, linewidth=0.9)
        letter(axes, place, f"{style.label}: RMS residual {rms:.1f} kW")
    panels[-1].set(xlabel="time (h)", xticks=range(0, 25, 4))
    figure.supylabel("power (kW)", fontsize="medium")
    return figure


def caption(table: pd.DataFrame, given: dict[str, Any]) -> str:
    return (
        f"{given['devices']} synthetic air conditioners follow a synthetic signal (grey) in 15-minute "
        "steps. The paper's set does not last this long. `leaky` and `layered` have 16 classes, and "
        "`homothet` one."
    )


RECIPE = Recipe("Tracking for a whole day", compute, draw, caption, {"devices": 100, "swing": 0.7})
