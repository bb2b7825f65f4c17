"""What more classes buy."""

from collections.abc import Sequence
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from workbench.figures import recipe
from workbench.figures.recipe import Recipe, Run
from workbench.plots.print_style import legend_above, log_axis, new_figure


def compute(run: Run, devices: int, fleets: int, draws: int, classes: Sequence[int]) -> pd.DataFrame:
    grids = [
        {"n": devices, "dt": dt, "horizon": round(24 / dt), "classes": classes} for dt in recipe.DAY_STEPS
    ]
    return pd.concat(recipe.mean_errors(run, grid, ("leaky", "homothet"), fleets, draws) for grid in grids)


def draw(table: pd.DataFrame) -> Figure:
    figure, axes = new_figure(2.7)
    for (method, dt), rows in table.groupby(["method", "dt"]):
        hourly = {"markerfacecolor": "white", "linestyle": "--"} if dt == 1 else {"linestyle": "-"}
        recipe.banded(
            axes,
            rows["classes"],
            rows,
            recipe.style_of(method),
            label=f"{method}, {recipe.step_name(dt)}",
            **hourly,
        )
    log_axis(axes, "x", sorted(set(table["classes"])))
    log_axis(axes, "y")
    axes.set(xlabel="number of classes $K$", ylabel=recipe.ERROR_LABEL)
    legend_above(figure, axes, 2)
    return figure


def caption(table: pd.DataFrame, given: dict[str, Any]) -> str:
    return "Over one day. " + recipe.BANDS.format(**given)


RECIPE = Recipe(
    "Error against the number of classes",
    compute,
    draw,
    caption,
    recipe.REPEATS | {"classes": [1, 2, 4, 8, 16, 32]},
    recipe.FEWER | {"classes": [1, 4, 16]},
)
