"""What the small offers lose, against how many numbers they hold."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from workbench import checks
from workbench.checks import Array
from workbench.errors import UnsuitedMethodError
from workbench.figures.recipe import DAY_STEPS, Recipe, Run, step_name, style_of
from workbench.io.options import Options
from workbench.io.series.reader import read_column
from workbench.io.weather.reader import read_weather
from workbench.methods.table import aggregate
from workbench.model.fleet import Fleet
from workbench.model.populations import sample_tcls
from workbench.plots.print_style import legend_above, letter, log_axis, look, new_figure
from workbench.studies.approximation import least_costs, random_prices
from workbench.studies.real_days import real_days

_CLASSES = [{"classes": count} for count in (1, 4, 16)]
_SETTINGS: dict[str, list[dict[str, Any]]] = {
    "layered": _CLASSES,
    "homothet": _CLASSES,
    "zonotope": [{}],
    "affine": [{}],
}
_SETTINGS["vertex"] = [{"vertices": count} for count in (16, 128, 1024, 8192)]
_LEAST_DRAWN = 0.01  # %


def _losses(cases: list[tuple[Fleet, Array]], methods: Sequence[str]) -> Iterator[dict[str, Any]]:
    """Each case is a fleet and its prices (M, T)."""
    best = sum(least_costs(aggregate(fleet)._region, prices).sum() for fleet, prices in cases)
    usual = sum((prices @ fleet.baseline_total()).sum() for fleet, prices in cases)
    for method in methods:
        for options in _SETTINGS[method]:
            try:
                built = [aggregate(fleet, method, **options) for fleet, _ in cases]
            except UnsuitedMethodError:
                continue
            cost = sum(
                least_costs(one._region, prices).sum() for one, (_, prices) in zip(built, cases, strict=True)
            )
            lost = round(100 * (cost - best) / (usual - best), 3) + 0.0
            yield {
                "method": method,
                "count": max(options.values(), default=1),
                "size": np.median([one.size for one in built]),
                "lost_percent": lost,
            }


def compute(
    run: Run, devices: int, days: int, methods: Sequence[str], prices: Any, column: str | None, weather: Any
) -> pd.DataFrame:
    names, outdoors = checks.name_list("method", methods, _SETTINGS), read_weather(weather)
    year = None if prices is None else read_column(prices, Options(column, quantities=("price",)))
    rows = []
    for dt in DAY_STEPS:
        horizon = round(24 / dt)
        sampled = real_days(outdoors, year, devices, days, f"{60 * dt:g}min", run.seed)
        cases = {
            "random": [(sample_tcls(devices, horizon, dt, run.seed), random_prices(run.seed, 50, horizon))]
        }
        cases["days"] = [(fleet, price[None]) for fleet, price in sampled]
        rows += [
            {"dt": dt, "prices": kind} | row
            for kind, listed in cases.items()
            for row in _losses(listed, names)
        ]
    return pd.DataFrame(rows)


def draw(table: pd.DataFrame) -> Figure:
    figure, panels = new_figure(4.1, 2, ncols=2, sharex=True, sharey=True)
    for place, (axes, ((dt, kind), panel)) in enumerate(
        zip(panels.flat, table.groupby(["dt", "prices"], sort=False), strict=True)
    ):
        for method, rows in panel.groupby("method", sort=False):
            stroke = look(style_of(method), markersize=5 if method == "layered" else 4, linewidth=0.8)
            axes.plot(rows["size"], np.maximum(rows["lost_percent"], _LEAST_DRAWN), **stroke)
        axes.set(xscale="log", xticks=[1e2, 1e4, 1e6], ylim=(0.7 * _LEAST_DRAWN, 200))
        log_axis(axes, "y", [0.01, 0.1, 1, 10, 100])
        axes.minorticks_off()
        axes.grid(True)
        letter(axes, place, f"{'random prices' if kind == 'random' else 'days of a year'}, {60 * dt:g} min")
    figure.supxlabel("numbers in the offer", fontsize="medium")
    figure.supylabel("achievable saving lost (%)", fontsize="medium")
    legend_above(figure, panels[1, 0], 3)
    return figure


def caption(table: pd.DataFrame, given: dict[str, Any]) -> str:
    prices = "synthetic prices" if given["prices"] is None else f"the prices of {Path(given['prices']).name}"
    weather = (
        "Greensboro's measured weather"
        if given["weather"] is None
        else f"the weather of {Path(given['weather']).name}"
    )
    best = (
        table[(table["prices"] == "days") & (table["dt"] == DAY_STEPS[0])]
        .groupby("method", sort=False)["lost_percent"]
        .min()
    )
    return (
        f"{given['devices']} synthetic devices for a day. Left: 50 prices uniform in [0, 1]. Right: "
        f"{given['days']} days spread over a year, with {prices} and {weather}, floating bands and a free "
        "end. `layered` and `homothet` have 1, 4 and 16 batteries, and `vertex` 16 to 8,192 patterns; "
        f"`affine` cannot take {step_name(DAY_STEPS[0])}. Losses below {_LEAST_DRAWN} % are drawn there. "
        "The least losses in (b) are "
        + ", ".join(f"{lost:.1f} % for `{method}`" for method, lost in best.items())
        + "."
    )


RECIPE = Recipe(
    "Loss against the size of the offer",
    compute,
    draw,
    caption,
    {"devices": 60, "days": 12, "methods": list(_SETTINGS), "prices": None, "column": None, "weather": None},
    {"devices": 20, "days": 2},
)
