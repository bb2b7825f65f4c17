"""What accuracy costs in time and in numbers."""

import timeit
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from workbench.figures.recipe import ERROR_LABEL, Recipe, Run, Subject, devices_named, method_list, style_of
from workbench.methods.approximation import least_costs, percent_error, random_prices
from workbench.methods.table import METHODS
from workbench.model.devices import Devices
from workbench.plots.print_style import legend_above, letter, look, new_figure
from workbench.sets.aggregate import true_region


def _seconds(run: Run, fleet: Devices, method: str, classes: int | None) -> float:
    def solved() -> None:
        METHODS[method].aggregate(fleet, classes, **METHODS[method].own_options(run.options)).minimize_cost(
            np.ones(fleet.horizon)
        )

    return min(timeit.repeat(solved, number=1, repeat=3))


def compute(
    run: Run, devices: int, draws: int, fleet: Any, classes: Sequence[int], methods: Sequence[str]
) -> pd.DataFrame:
    own, rows = Subject(fleet, devices).day(run.seed), []
    prices = random_prices(run.seed, draws, own.horizon)
    exact = least_costs(true_region(own), prices)
    for method in method_list(methods):
        for count in classes if METHODS[method].has_classes else [None]:
            if built := run.built(own, method, count):
                error = percent_error(least_costs(built.region, prices), exact)
                rows.append((method, count or 1, error, built.size, _seconds(run, own, method, count)))
    return pd.DataFrame(rows, columns=["method", "classes", "error_percent", "size", "build_seconds"])


def _count_classes(axes: Any, rows: pd.DataFrame, column: str, method: str) -> None:
    """The homothet's points lie in a row, so their labels take turns above and below."""
    for place, (x, y, count) in enumerate(rows[[column, "error_percent", "classes"]].to_numpy()):
        offset = (0, 7 if place % 2 else -8) if method == "homothet" else (9, 0)
        text = {"ha": "center", "va": "center", "fontsize": 7.5, "color": style_of(method).colour}
        axes.annotate(f"{count:g}", (x, y), offset, textcoords="offset points", **text)


def draw(table: pd.DataFrame) -> Figure:
    figure, panels = new_figure(5.2, 2, sharey=True)
    measures = {
        "build_seconds": "time to build and minimise one cost (s)",
        "size": "numbers that describe the set",
    }
    for place, (axes, (column, label)) in enumerate(zip(panels, measures.items(), strict=True)):
        for method, rows in table.groupby("method", sort=False):
            axes.plot(
                rows[column],
                rows["error_percent"],
                **look(style_of(method), markersize=4.5, linestyle="none"),
            )
        axes.set(xscale="log", xlabel=label, ylabel=ERROR_LABEL)
        axes.set_yscale("symlog", linthresh=0.1, linscale=0.5)  # so that the true set's 0 has a place
        axes.yaxis.set_major_formatter("{x:g}")
        axes.margins(0.12)
        axes.grid(True)
        letter(axes, place)
    legend_above(figure, panels[0], 3, handlelength=0.8, handletextpad=0.3, columnspacing=0.7)
    for axes, column in zip(panels, measures, strict=True):
        for method, rows in table.groupby("method"):
            if len(rows) > 1:
                _count_classes(axes, rows, column, method)
    return figure


def caption(table: pd.DataFrame, given: dict[str, Any]) -> str:
    return (
        f"A day of {devices_named(given)}; the numbers count classes. Times are the best of three on the "
        "machine that drew the figure, and are the only numbers that change from run to run."
    )


RECIPE = Recipe(
    "Error against build time and model size",
    compute,
    draw,
    caption,
    {"devices": 1000, "draws": 50, "fleet": None, "classes": [1, 4, 16, 64]}
    | {"methods": ["exact", "sequential", "leaky", "homothet", "layered", "zonotope"]},
    {"devices": 200, "draws": 10},
)
