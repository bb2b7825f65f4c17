"""The experiment of the paper's Figure 3."""

from collections.abc import Sequence
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from workbench.figures import recipe
from workbench.figures.recipe import Recipe, Run
from workbench.plots.print_style import legend_above, log_axis, new_figure


def compute(
    run: Run, devices: int, fleets: int, draws: int, dt: float, horizons: Sequence[int] | None
) -> pd.DataFrame:
    horizons = (
        range(2, recipe.longest_horizon(run, devices, fleets, dt) + 1) if horizons is None else horizons
    )
    return recipe.mean_errors(
        run, {"n": devices, "dt": dt, "horizon": horizons}, recipe.PAPER_METHODS, fleets, draws
    )


def draw(table: pd.DataFrame) -> Figure:
    figure, axes = new_figure(2.5)
    for method, rows in table.groupby("method", sort=False):
        recipe.banded(axes, rows["horizon"], rows, recipe.style_of(method))
    log_axis(axes, "y")
    axes.xaxis.get_major_locator().set_params(integer=True)
    axes.set(xlabel=f"horizon $T$ (steps of {60 * table['dt'].iloc[0]:g} min)", ylabel=recipe.ERROR_LABEL)
    legend_above(figure, axes, 3)
    return figure


def caption(table: pd.DataFrame, given: dict[str, Any]) -> str:
    paper = table[table["method"] == "gpolymatroid"]
    reach = f"here up to {paper['horizon'].max()} steps" if len(paper) else "which is none of these"
    ends = dict.fromkeys((table["horizon"].min(), table["horizon"].max()))
    winners = [recipe.least(table[table["horizon"] == steps]) for steps in ends]
    return (
        f"{recipe.BANDS.format(**given)} The paper's method is shown only on horizons where its set exists "
        f"for every device, {reach}."
    ) + "".join(
        f" At {row['horizon']} steps {recipe.named(row['method'])} is best, "
        f"with {row['error_percent']:.1f} %."
        for row in winners
    )


RECIPE = Recipe(
    "Error against horizon",
    compute,
    draw,
    caption,
    recipe.REPEATS | {"dt": 0.25, "horizons": None},
    recipe.FEWER,
)
