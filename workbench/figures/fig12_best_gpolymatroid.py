"""How close `sequential` comes to the best of all g-polymatroids."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from workbench.figures import recipe
from workbench.figures.recipe import Recipe, Run, Subject
from workbench.methods.approximation import least_costs, percent_error, random_prices
from workbench.methods.best_gpolymatroid import NAME, best_gpolymatroid
from workbench.plots.palette import style_of
from workbench.plots.print_style import legend_above, look, new_figure
from workbench.sets.aggregate import true_region


def compute(
    run: Run,
    devices: int,
    draws: int,
    fleet: Any,
    horizons: Sequence[int],
    methods: Sequence[str],
    classes: int,
) -> pd.DataFrame:
    names, subject, rows = recipe.method_list(methods), Subject(fleet, devices), []
    dt = subject.steps([0.25])[0]
    for horizon in sorted({subject.longest(steps) for steps in horizons}):
        own: Any = subject.fleet(run.seed, dt, horizon)
        prices = random_prices(run.seed, draws, horizon)
        exact = least_costs(true_region(own), prices)
        sets = {name: run.built(own, name, classes) for name in names}
        scaled = prices / np.where(exact > 0, exact, 1.0)[:, None]  # so that the mean cost is the mean error
        sets[NAME] = best_gpolymatroid(own, scaled, progress=len(own) > 20)
        rows += [
            (name, classes, dt, horizon, round(percent_error(least_costs(built.region, prices), exact), 3))
            for name, built in sets.items()
            if built
        ]
    return pd.DataFrame(rows, columns=["method", "classes", "dt", "horizon", "error_percent"])


def draw(table: pd.DataFrame) -> Figure:
    figure, axes = new_figure(2.8)
    for (method, classes), rows in table.groupby(["method", "classes"], sort=False):
        style = style_of(NAME) if method == NAME else recipe.style_of(method, classes)
        axes.plot(rows["horizon"], rows["error_percent"], **look(style, markersize=4.5))
        if method == NAME:
            axes.fill_between(
                rows["horizon"], rows["error_percent"], color="#000000", alpha=0.07, linewidth=0
            )
            place = (rows["horizon"].max(), 0.62 * rows["error_percent"].iloc[-1])
            axes.annotate("closed to g-polymatroids ", place, ha="right", va="center", style="italic")
    axes.set(xlabel=f"horizon $T$ (steps of {60 * table['dt'].iloc[0]:g} min)", ylabel=recipe.ERROR_LABEL)
    axes.set(xticks=table["horizon"].unique(), ylim=(min(table["error_percent"].min(), 0), None))
    axes.grid(True)
    legend_above(figure, axes, 2)
    return figure


def caption(table: pd.DataFrame, given: dict[str, Any]) -> str:
    errors = table.pivot_table("error_percent", "horizon", "method")
    text = (
        f"For {recipe.devices_named(given)}, at {given['draws']} prices uniform in [0, 1]. The best "
        "g-polymatroid is fitted to the very prices that score it, so no method that puts a g-polymatroid "
        "inside each device can lie below its line."
    )
    if "sequential" in errors:
        above = (errors["sequential"] - errors[NAME]).max()
        text += f" {recipe.quoted('sequential')} is at most {above:.1f} points above it."
    if "leaky" in errors and (errors["leaky"] < errors[NAME]).all():
        text += f" {recipe.quoted('leaky')} lies below it, because its sets are g-polymatroids only in a "
        text += "rescaled power."
    return text


RECIPE = Recipe(
    "The best of all g-polymatroids",
    compute,
    draw,
    caption,
    {"devices": 4, "draws": 50, "fleet": None, "horizons": [2, 4, 6, 8, 12, 16]}
    | {"methods": ["gpolymatroid", "sequential", "leaky"], "classes": 1},
    {"draws": 20, "horizons": [2, 4, 8]},
)
