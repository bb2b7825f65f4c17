"""Every method's error, out to a day."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from workbench.figures import recipe
from workbench.figures.recipe import Recipe, Run, Subject
from workbench.methods.table import METHODS
from workbench.plots.palette import is_relabelled
from workbench.plots.print_style import legend_above, letter, log_axis, new_figure


def compute(
    run: Run,
    devices: int,
    fleets: int,
    draws: int,
    fleet: Any,
    hours: Sequence[float],
    methods: Sequence[str],
    classes: Sequence[int],
) -> pd.DataFrame:
    names, subject, frames = recipe.method_list(methods), Subject(fleet, devices), []
    for dt in subject.steps(recipe.DAY_STEPS):
        horizons = sorted({subject.longest(max(2, round(length / dt))) for length in hours})
        for place, count in enumerate(np.unique(classes).tolist()):
            if chosen := [name for name in names if METHODS[name].has_classes or not place]:
                grid = {"horizon": horizons, "classes": count}
                frames.append(recipe.mean_errors(run, subject, dt, grid, chosen, fleets, draws))
    return pd.concat(frames)


def draw(table: pd.DataFrame) -> Figure:
    steps = table.groupby("dt")
    figure, panels = new_figure(1.0 + 1.85 * len(steps), len(steps), sharex=True, squeeze=False)
    for place, (axes, (dt, panel)) in enumerate(zip(panels[:, 0], steps, strict=True)):
        for (method, classes), rows in panel.groupby(["method", "classes"], sort=False):
            style, hours = recipe.style_of(method, classes), rows["horizon"] * dt
            if is_relabelled(method) and panel.loc[panel["method"] == method, "classes"].nunique() > 1:
                style = style._replace(label=f"{style.label}, K = {classes}")
            hollow: dict[str, Any] = {}
            if classes > table["classes"].min():
                hollow = {"markerfacecolor": "white", "linestyle": (0, (5, 1))}
            if method == "gpolymatroid":  # large and hollow, or the sequential curve would hide it
                hollow = {"markerfacecolor": "none", "markersize": 6.5}
            recipe.banded(axes, hours, rows, style, **hollow)
        recipe.error_axis(axes, panel["error_percent"])
        axes.margins(y=0.15)
        letter(axes, place, recipe.step_name(dt))
    longest = (table["horizon"] * table["dt"]).max()
    log_axis(panels[-1, 0], "x", [hour for hour in (1, 2, 4, 8, 12, 24) if hour <= longest])
    panels[-1, 0].set(xlabel="horizon (h)")
    for axes, (dt, panel) in zip(panels[:, 0], steps, strict=True):
        rows = panel[panel["method"] == "gpolymatroid"]
        if len(rows) and rows["horizon"].max() < panel["horizon"].max():
            last = rows.iloc[-1]
            recipe.mark_empty(
                axes, last["horizon"] * dt, last["error_percent"], recipe.style_of("gpolymatroid")
            )
    legend_above(figure, panels[:, 0], 2)
    return figure


def caption(table: pd.DataFrame, given: dict[str, Any]) -> str:
    sentences = [recipe.bands(given)]
    for dt, panel in table[table["classes"] == table["classes"].min()].groupby("dt"):
        best = recipe.least(panel[panel["horizon"] == panel["horizon"].max()])
        sentences.append(
            f"Over {best['horizon'] * dt:g} h in {recipe.step_name(dt)}, the best with K = {best['classes']} "
            f"is {recipe.named(best['method'])} ({best['error_percent']:.1f} %)."
        )
    return " ".join(sentences)


RECIPE = Recipe(
    "Errors out to a full day",
    compute,
    draw,
    caption,
    recipe.REPEATS
    | {"hours": [1, 1.5, 2, 2.5, 3, 4, 6, 8, 12, 18, 24], "classes": [1, 16]}
    | {"methods": [*recipe.PAPER_METHODS, "sequential", "leaky"]},
    recipe.FEWER | {"hours": [1, 2, 3, 8, 24]},
)
