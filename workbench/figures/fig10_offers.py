"""What the small offers lose, against how many numbers they hold."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from workbench.checks import Array
from workbench.figures import recipe
from workbench.figures.recipe import DAY_STEPS, Recipe, Run, Subject, style_of
from workbench.io.examples import example_year
from workbench.io.grid import align, time_grid
from workbench.io.options import Options
from workbench.io.series.reader import read_column
from workbench.io.weather.reader import read_weather
from workbench.methods.approximation import least_costs, random_prices
from workbench.methods.table import METHODS
from workbench.methods.vertex import VertexAggregate
from workbench.model.devices import Devices
from workbench.plots.print_style import legend_above, letter, log_axis, look, new_figure
from workbench.savings import Savings, Yardsticks, lost_percent
from workbench.sets.aggregate import true_region
from workbench.studies.real_days import real_days, spread_days

_CLASSES, _PATTERNS = (1, 4, 16), (16, 128, 1024, 8192)
_LEAST_DRAWN = 0.01  # %
_HOURLY_SHARE = 4  # at hourly steps one day in so many is taken, because `affine` needs seconds for each


def _settings(method: str) -> list[dict[str, Any]]:
    if METHODS[method].build is VertexAggregate:
        return [{"classes": None, "vertices": count} for count in _PATTERNS]
    return [{"classes": count} for count in (_CLASSES if METHODS[method].has_classes else [None])]


def _losses(run: Run, cases: list[tuple[Devices, Array]], methods: Sequence[str]) -> Iterator[dict[str, Any]]:
    """Each case is a fleet and its prices (M, T)."""
    best = sum(least_costs(true_region(fleet), prices).sum() for fleet, prices in cases)
    usual = sum((prices @ Yardsticks(fleet).baseline).sum() for fleet, prices in cases)
    most = Savings(best, usual, sum((prices @ Yardsticks(fleet).set_back).sum() for fleet, prices in cases))
    for method in methods:
        for options in _settings(method):
            built = [(one, prices) for fleet, prices in cases if (one := run.built(fleet, method, **options))]
            if len(built) == len(cases):
                cost = sum(least_costs(one.region, prices).sum() for one, prices in built)
                yield {
                    "method": method,
                    "count": options.get("vertices") or options["classes"] or 1,
                    "size": np.median([one.size for one, _ in built]),
                    "lost_percent": round(lost_percent(most._replace(cost=cost).saving, most.saving, 0), 3)
                    + 0.0,
                    "shifting_share_percent": round(100 * most.shifting_saving / most.saving, 1) + 0.0,
                }


def _daily_prices(year: pd.Series, days: int, fleet: Devices) -> Array:
    hours, step = fleet.horizon * fleet.dt, pd.Timedelta(hours=fleet.dt)
    return np.array(
        [align(year, time_grid(day, hours, step, year.index.tz)) for day in spread_days(year, days)]
    )


def compute(
    run: Run,
    devices: int,
    days: int,
    fleet: Any,
    methods: Sequence[str],
    prices: Any,
    column: str | None,
    weather: Any,
) -> pd.DataFrame:
    names, subject, example, rows = recipe.method_list(methods), Subject(fleet, devices), example_year(), []
    outdoors = example["ambient"] if weather is None else read_weather(weather)
    year = example["price"] if prices is None else read_column(prices, Options(column, quantities=("price",)))
    for dt in subject.steps(DAY_STEPS):
        own = subject.fleet(run.seed, dt, round(24 / dt))
        cases = {"random": [(own, random_prices(run.seed, 50, own.horizon))]}
        if fleet is None:
            count = max(days // _HOURLY_SHARE, 1) if dt == 1 else days
            sampled = real_days(outdoors, year, devices, count, f"{60 * dt:g}min", run.seed, "baseline")
            cases["days"] = [(each, price[None]) for each, price in sampled]
        else:
            cases["days"] = [(own, _daily_prices(year, days, own))]
        rows += [
            {"dt": dt, "prices": kind} | row
            for kind, listed in cases.items()
            for row in _losses(run, listed, names)
        ]
    return pd.DataFrame(rows)


def draw(table: pd.DataFrame) -> Figure:
    groups = table.groupby(["dt", "prices"], sort=False)
    figure, panels = new_figure(
        0.7 + 1.75 * table["dt"].nunique(), table["dt"].nunique(), ncols=2, squeeze=False
    )
    for place, (axes, ((dt, kind), panel)) in enumerate(zip(panels.flat, groups, strict=False)):
        for method, rows in panel.groupby("method", sort=False):
            style = style_of(method)
            counts = ", K = " + ", ".join(map(str, rows["count"])) if METHODS[method].has_classes else ""
            stroke = look(style._replace(label=style.label + counts), linewidth=0.8)
            axes.plot(
                rows["size"], np.maximum(rows["lost_percent"], _LEAST_DRAWN), **stroke | {"markersize": 4.5}
            )
        axes.set(xscale="log", yscale="log")
        axes.margins(0.1)
        log_axis(axes, "y")
        axes.minorticks_off()
        axes.grid(True)
        letter(axes, place, f"{'random prices' if kind == 'random' else 'real days'}, {60 * dt:g} min")
    figure.supxlabel("numbers in the offer", fontsize="medium")
    figure.supylabel("achievable saving lost (%)", fontsize="medium")
    legend_above(figure, panels.flat, 2)
    return figure


def caption(table: pd.DataFrame, given: dict[str, Any]) -> str:
    prices = "German prices of 2024" if given["prices"] is None else "the given prices"
    weather = (
        "a typical year's weather in northern Italy" if given["weather"] is None else "the given weather"
    )
    days = f"{given['days']} days spread over {prices}"
    if given["fleet"] is None:
        days += f" (a quarter of them at hourly steps), in {weather}, with nothing borrowed from the next day"
    real = table[(table["prices"] == "days") & (table["dt"] == table["dt"].iloc[0])]
    best = real.groupby("method", sort=False)["lost_percent"].min()
    share = real["shifting_share_percent"].max()
    subject = f"{given['devices']} synthetic devices" if given["fleet"] is None else "The given devices"
    return (
        f"{subject} for a day. Left: 50 prices uniform in [0, 1]. Right: {days}. The saving is the whole "
        f"saving against the baseline. In (b), {share:.0f} % of it comes from shifting and the rest needs "
        "only a fixed setting; every loss comes out of the first part. "
        + ("`vertex` has 16 to 8,192 patterns. " if "vertex" in best else "")
        + f"Losses below {_LEAST_DRAWN} % are drawn at that level. The least losses in (b) are "
        + ", ".join(f"{lost:.1f} % for `{method}`" for method, lost in best.items())
        + "."
    )


RECIPE = Recipe(
    "Loss against the size of the offer",
    compute,
    draw,
    caption,
    {
        "devices": 40,
        "days": 12,
        "fleet": None,
        "methods": ["layered", "homothet", "zonotope", "affine", "vertex"],
    }
    | {"prices": None, "column": None, "weather": None},
    {"devices": 20, "days": 2},
)
