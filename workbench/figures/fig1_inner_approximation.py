"""The paper's Figure 1."""

from collections.abc import Sequence
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from workbench.figures.power_plane import outline, part, power_plane
from workbench.figures.recipe import Recipe, Run, method_list, quoted, style_of
from workbench.model.fleet import Fleet
from workbench.plots.palette import DASHES, is_relabelled, tint
from workbench.plots.print_style import legend_above, literal


def compute(run: Run, a: float, x_min: float, x_max: float, methods: Sequence[str]) -> pd.DataFrame:
    fleet = Fleet(a, 0.0, 0.0, 1.0, [0.0, x_min], x_max)
    sets = {name: run.built(fleet, name, None) for name in ["exact", *method_list(methods)]}
    return pd.concat([outline(built) for built in sets.values() if built])


def draw(table: pd.DataFrame) -> Figure:
    figure, axes = power_plane(table, r"true set $\mathcal{F}_i$", 1.05, facecolor="white", hatch="//////")
    methods = [name for name in table["part"].unique() if name != "exact"]
    for place, method in enumerate(methods):
        style = style_of(method)
        label = literal(style.label)
        if methods == ["gpolymatroid"] and not is_relabelled(method):
            label = r"inner approximation $\mathcal{Q}(p_i, b_i)$"
        dashes = (0, DASHES[style.dash]) if DASHES[style.dash] else "solid"
        edge = {"edgecolor": style.colour, "linewidth": 1.4, "linestyle": dashes, "label": label}
        axes.fill(*part(table, method), facecolor="none" if place else tint(style.colour), **edge)
    legend_above(figure, axes, 2)
    return figure


def caption(table: pd.DataFrame, given: dict[str, Any]) -> str:
    text = "One device over two steps, with a = {a}, 0 ≤ u ≤ 1 and {x_min} ≤ x(2) ≤ {x_max}. ".format(**given)
    for method in table["part"].unique()[1:2]:
        is_usual = method == "gpolymatroid" and not is_relabelled(method)
        text += (
            f"Whatever shows hatched is given up by {'the g-polymatroid' if is_usual else quoted(method)}. "
        )
    return text + "As in the paper's drawing, the lower state bound is 0 at step 1."


RECIPE = Recipe(
    "The true set and its inner approximation",
    compute,
    draw,
    caption,
    {"a": 0.7, "x_min": 0.3, "x_max": 1.3, "methods": ["gpolymatroid"]},
)
