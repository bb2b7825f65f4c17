"""What more classes buy."""

from collections.abc import Sequence
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from workbench.figures import recipe
from workbench.figures.recipe import Recipe, Run, Subject
from workbench.plots.print_style import legend_above, literal, log_axis, new_figure


def compute(
    run: Run,
    devices: int,
    fleets: int,
    draws: int,
    fleet: Any,
    classes: Sequence[int],
    methods: Sequence[str],
) -> pd.DataFrame:
    names, subject, frames = recipe.method_list(methods), Subject(fleet, devices), []
    for dt in subject.steps(recipe.DAY_STEPS):
        grid = {"horizon": subject.longest(round(24 / dt)), "classes": classes}
        frames.append(recipe.mean_errors(run, subject, dt, grid, names, fleets, draws))
    return pd.concat(frames)


def draw(table: pd.DataFrame) -> Figure:
    figure, axes = new_figure(2.7)
    for (method, dt), rows in table.groupby(["method", "dt"]):
        hourly = {"markerfacecolor": "white", "linestyle": "--"} if dt == 1 else {"linestyle": "-"}
        recipe.banded(
            axes,
            rows["classes"],
            rows,
            recipe.style_of(method),
            label=f"{literal(recipe.style_of(method).label)}, {recipe.step_name(dt)}",
            **hourly,
        )
    log_axis(axes, "x", sorted(set(table["classes"])))
    recipe.error_axis(axes, table["error_percent"])
    axes.set(xlabel="number of classes $K$")
    legend_above(figure, axes, 2)
    return figure


def caption(table: pd.DataFrame, given: dict[str, Any]) -> str:
    return f"Over {(table['horizon'] * table['dt']).max():g} hours. {recipe.bands(given)}"


RECIPE = Recipe(
    "Error against the number of classes",
    compute,
    draw,
    caption,
    recipe.REPEATS | {"classes": [1, 2, 4, 8, 16, 32], "methods": ["leaky", "homothet"]},
    recipe.FEWER | {"classes": [1, 4, 16]},
)
