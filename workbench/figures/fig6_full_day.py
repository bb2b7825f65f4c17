"""Every method's error, out to a day."""

from collections.abc import Sequence
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from workbench.figures import recipe
from workbench.figures.recipe import Recipe, Run
from workbench.plots.print_style import legend_above, letter, log_axis, new_figure


def compute(run: Run, devices: int, fleets: int, draws: int, hours: Sequence[float]) -> pd.DataFrame:
    frames = []
    for dt in recipe.DAY_STEPS:
        grid = {"n": devices, "dt": dt, "horizon": sorted({max(2, round(length / dt)) for length in hours})}
        for classes, methods in ((1, (*recipe.PAPER_METHODS, "sequential")), (16, ("leaky", "homothet"))):
            frames.append(recipe.mean_errors(run, grid | {"classes": classes}, methods, fleets, draws))
    return pd.concat(frames)


def draw(table: pd.DataFrame) -> Figure:
    figure, panels = new_figure(4.5, 2, sharex=True)
    for place, (axes, (dt, panel)) in enumerate(zip(panels, table.groupby("dt"), strict=False)):
        for (method, classes), rows in panel.groupby(["method", "classes"], sort=False):
            style, hours = recipe.style_of(method), rows["horizon"] * dt
            if method in ("homothet", "leaky"):
                style = style._replace(label=f"{style.label}, $K = {classes}$")
            hollow: dict[str, Any] = (
                {"markerfacecolor": "white", "linestyle": "-"} if method == "homothet" and classes > 1 else {}
            )
            if method == "gpolymatroid":  # large and hollow, or the sequential curve would hide it
                hollow = {"markerfacecolor": "none", "markersize": 6.5}
            recipe.banded(axes, hours, rows, style, **hollow)
            if method == "gpolymatroid" and rows["horizon"].max() < panel["horizon"].max():
                end = (hours.iloc[-1], rows["error_percent"].iloc[-1])
                arrow = {"arrowstyle": "-", "color": style.colour, "linewidth": 0.6}
                where = {"textcoords": ("data", "axes fraction"), "color": style.colour, "ha": "center"}
                axes.annotate("empty after this", end, (end[0], 0.93), arrowprops=arrow, **where)
        log_axis(axes, "y")
        axes.set(ylabel=recipe.ERROR_LABEL, ylim=(0.04, 600))
        letter(axes, place, recipe.step_name(dt))
    log_axis(panels[1], "x", [1, 2, 4, 8, 12, 24])
    panels[1].set(xlabel="horizon (h)")
    legend_above(figure, panels[0], 2)
    return figure


def caption(table: pd.DataFrame, given: dict[str, Any]) -> str:
    sentences = [recipe.BANDS.format(**given)]
    for dt, panel in table[table["classes"] == 1].groupby("dt"):
        best = recipe.least(panel[panel["horizon"] == panel["horizon"].max()])
        sentences.append(
            f"Over {best['horizon'] * dt:g} h in {recipe.step_name(dt)}, the best single set is "
            f"{recipe.named(best['method'])} ({best['error_percent']:.1f} %)."
        )
    return " ".join(sentences)


RECIPE = Recipe(
    "Errors out to a full day",
    compute,
    draw,
    caption,
    recipe.REPEATS | {"hours": [1, 1.5, 2, 2.5, 3, 4, 6, 8, 12, 18, 24]},
    recipe.FEWER | {"hours": [1, 2, 3, 8, 24]},
)
