"""Tracking for a day, with a panel for each method."""

from collections.abc import Sequence
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from workbench.figures.recipe import Recipe, Run, Subject, devices_named, style_of
from workbench.figures.tracking_runs import draw_signal, rms_residuals, tracked
from workbench.plots.print_style import letter, literal, new_figure


def compute(
    run: Run, devices: int, fleet: Any, swing: float, methods: Sequence[str], classes: int
) -> pd.DataFrame:
    return tracked(run, Subject(fleet, devices).day(run.seed), swing, methods, classes)


def draw(table: pd.DataFrame) -> Figure:
    residuals = rms_residuals(table)
    figure, panels = new_figure(
        0.5 + 0.85 * len(residuals), len(residuals), sharex=True, sharey=True, squeeze=False
    )
    for place, (axes, (method, rms)) in enumerate(zip(panels[:, 0], residuals.items(), strict=True)):
        rows, style = table[table["method"] == method], style_of(method, table["classes"].iloc[0])
        draw_signal(axes, table)
        axes.plot(rows["hour"], rows["power_kw"], color=style.colour, linewidth=0.9)
        letter(axes, place, f"{literal(style.label)}: RMS residual {rms:.1f} kW")
    panels[-1, 0].set(xlabel="time (h)")
    panels[-1, 0].xaxis.get_major_locator().set_params(steps=[1, 2, 4, 10])
    figure.supylabel("power (kW)", fontsize="medium")
    return figure


def caption(table: pd.DataFrame, given: dict[str, Any]) -> str:
    return (
        f"A synthetic signal (grey) is followed in least squares by {devices_named(given)}. Every method "
        f"that has classes gets {given['classes']}."
    )


RECIPE = Recipe(
    "Tracking for a whole day",
    compute,
    draw,
    caption,
    {"devices": 100, "fleet": None, "swing": 0.7, "classes": 16}
    | {"methods": ["sequential", "leaky", "layered", "homothet", "zonotope"]},
)
