"""The paper's Figure 1."""

from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from workbench.figures.power_plane import part, polygon, power_plane
from workbench.figures.recipe import Recipe, Run, style_of
from workbench.model.fleet import Fleet
from workbench.plots.palette import tint
from workbench.plots.print_style import legend_above


def compute(run: Run, a: float, x_min: float, x_max: float) -> pd.DataFrame:
    fleet = Fleet(a, 0.0, 0.0, 1.0, [0.0, x_min], x_max)
    return pd.concat([polygon(fleet, "exact"), polygon(fleet, "gpolymatroid")])


def draw(table: pd.DataFrame) -> Figure:
    figure, axes = power_plane(table, r"true set $\mathcal{F}_i$", 1.05, facecolor="white", hatch="//////")
    colour, label = style_of("gpolymatroid").colour, r"inner approximation $\mathcal{Q}(p_i, b_i)$"
    axes.fill(
        *part(table, "gpolymatroid"), facecolor=tint(colour), edgecolor=colour, linewidth=1.4, label=label
    )
    legend_above(figure, axes, 2)
    return figure


def caption(table: pd.DataFrame, given: dict[str, Any]) -> str:
    return (
        "One device over two steps, with a = {a}, 0 ≤ u ≤ 1 and {x_min} ≤ x(2) ≤ {x_max}. Whatever "
        "shows hatched "
        "is given up by the g-polymatroid. As in the paper's drawing, the lower state bound is 0 at step 1."
    ).format(**given)


RECIPE = Recipe(
    "The true set and its inner approximation", compute, draw, caption, {"a": 0.7, "x_min": 0.3, "x_max": 1.3}
)
