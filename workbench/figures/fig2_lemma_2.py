"""The paper's Figure 2."""

from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from workbench.errors import InputError
from workbench.figures.power_plane import outline, part, points, power_plane
from workbench.figures.recipe import Recipe, Run, style_of
from workbench.methods.gpolymatroid import lemma_2_paths, paper_bounds
from workbench.methods.table import aggregate
from workbench.model.fleet import Fleet
from workbench.plots.palette import ALERT
from workbench.plots.print_style import legend_above


def compute(run: Run, a: float, x_max: float) -> pd.DataFrame:
    if not a > 0:
        raise InputError(f"a is {a!r}; this construction needs a retention above 0.")
    fleet = Fleet(a, 0.0, 0.0, 1.0, 0.0, x_max, horizon=2)
    true_set, y_max = outline(aggregate(fleet)), paper_bounds(fleet)[1][0, 1]
    corners = true_set[["u1", "u2"]].to_numpy()
    level = corners @ [a, 1]
    face, optimum = corners[level > level.max() - 1e-9], lemma_2_paths(fleet, 1)[1]
    bound = [[y_max - 1.15, 1.15], [1.15, y_max - 1.15]]
    return pd.concat([true_set, points("face", face), points("optimum", optimum), points("bound", bound)])


def draw(table: pd.DataFrame) -> Figure:
    figure, axes = power_plane(table, r"true set $\mathcal{F}_i^{\,2}$", 1.18, facecolor="#eeeeee")
    bound = rf"$u(1) + u(2) = \overline{{y}}^*(2) = {part(table, 'optimum').sum():.3g}$"
    axes.plot(
        *part(table, "face"),
        color=ALERT,
        linewidth=2.8,
        label=r"face $\overline{\mathcal{H}}$: highest $x(2)$",
    )
    axes.plot(*part(table, "bound"), "--", color=style_of("gpolymatroid").colour, label=bound)
    axes.plot(*part(table, "optimum"), "o", color="black", markersize=5, label="least total on the face")
    legend_above(figure, axes, 2)
    return figure


def caption(table: pd.DataFrame, given: dict[str, Any]) -> str:
    return (
        "u(t) is the power in step t, and x(2) = a·u(1) + u(2) the state after two. The true set F holds the "
        "schedules with 0 ≤ u ≤ 1 and x ≤ {x_max}, for a = {a}. H is the line on which x(2) is "
        "highest. Lemma 2's "
        "upper bound on cumulative power, y*(2), is the least total u(1) + u(2) where that line "
        "touches the set."
    ).format(**given)


RECIPE = Recipe("The construction of Lemma 2", compute, draw, caption, {"a": 0.5, "x_max": 1.1})
