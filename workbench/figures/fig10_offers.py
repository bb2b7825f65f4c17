"""What the small offers lose, against how many numbers they hold."""

from collections.abc import Iterator, Sequence
from itertools import product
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
from workbench.methods.vertex import vertex
from workbench.model.devices import Devices
from workbench.model.populations import sample_preset
from workbench.oracles.base import Region
from workbench.plots.print_style import legend_above, letter, log_axis, look, new_figure
from workbench.savings import Savings, Yardsticks, lost_percent
from workbench.sets.aggregate import true_region
from workbench.studies.real_days import real_days, spread_days

_CLASSES, _PATTERNS = (1, 4, 16), (16, 128, 1024, 8192)
_COLD = 10.0  # °C outdoors, in the mean over a day
_KINDS = {"random": "random prices", "days": "real days", "houses": "slow houses"}
_LEAST_DRAWN = 0.01  # %
_HOURLY_SHARE = 4  # at hourly steps one day in so many is taken, because `affine` needs seconds for each


def _settings(method: str) -> list[dict[str, Any]]:
    if METHODS[method].build is vertex:
        return [{"classes": None, "vertices": count} for count in _PATTERNS]
    return [{"classes": count} for count in (_CLASSES if METHODS[method].has_classes else [None])]


def _losses(run: Run, cases: list[tuple[Devices, Array]], methods: Sequence[str]) -> Iterator[dict[str, Any]]:
    """Each case is a fleet that borrows nothing, and its prices (M, T)."""

    def saved(regions: list[Region]) -> Array:
        """The whole saving and the shifting saving, summed over all cases and prices."""
        each = [
            Savings(cost, row @ fixed.baseline, row @ fixed.set_back)
            for region, fixed, (_, prices) in zip(regions, yardsticks, cases, strict=True)
            for cost, row in zip(least_costs(region, prices), prices, strict=True)
        ]
        return np.sum([(one.saving, one.shifting_saving) for one in each], axis=0)

    yardsticks = [Yardsticks(fleet) for fleet, _ in cases]
    most = saved([true_region(fleet) for fleet, _ in cases])
    for method in methods:
        for options in _settings(method):
            built = [one for fleet, _ in cases if (one := run.built(fleet, method, **options))]
            if len(built) == len(cases):
                own = saved([one.region for one in built])
                yield {
                    "method": method,
                    "count": options.get("vertices") or options["classes"] or 1,
                    "size": np.median([one.size for one in built]),
                    "lost_percent": round(lost_percent(own[0], most[0], 0), 3) + 0.0,
                    "shifting_share_percent": round(100 * most[1] / most[0], 1) + 0.0,
                    "shifting_lost_percent": round(lost_percent(own[1], most[1], 0), 3) + 0.0,
                }


def _slow_houses(
    days: list[tuple[Devices, Array]], outdoors: pd.Series, seed: int
) -> list[tuple[Devices, Array]]:
    """As many houses as there are devices, on those of the days that are cold."""
    weathers = [(align(outdoors, fleet.times), len(fleet), prices) for fleet, prices in days]
    return [
        (
            sample_preset("house", count, seed=seed, ambient=ambient, on_infeasible="float", end="baseline"),
            prices,
        )
        for ambient, count, prices in weathers
        if ambient.mean() < _COLD
    ]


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
        own = subject.fleet(run.seed, dt, round(24 / dt)).with_baseline_end()
        cases = {"random": [(own, random_prices(run.seed, 50, own.horizon))]}
        if fleet is None:
            sampled = real_days(outdoors, year, devices, days, f"{60 * dt:g}min", run.seed, "baseline")
            every: list[tuple[Devices, Array]] = [(each, price[None]) for each, price in sampled]
            stride = _HOURLY_SHARE if dt == 1 else 1
            cases["days"] = every[min(stride // 2, days - 1) :: stride]
            cases["houses"] = _slow_houses(every, outdoors, run.seed)[::stride]
        else:
            cases["days"] = [(own, _daily_prices(year, days, own))]
        rows += [
            {"dt": dt, "prices": kind} | row
            for kind, listed in cases.items()
            if listed
            for row in _losses(run, listed, names)
        ]
    return pd.DataFrame(rows)


def draw(table: pd.DataFrame) -> Figure:
    steps, kinds = (list(table[name].unique()) for name in ("dt", "prices"))
    figure, panels = new_figure(0.8 + 1.55 * len(kinds), len(kinds), ncols=len(steps), squeeze=False)
    for place, (axes, (kind, dt)) in enumerate(zip(panels.flat, product(kinds, steps), strict=True)):
        panel = table[(table["dt"] == dt) & (table["prices"] == kind)]
        axes.set_visible(len(panel) > 0)
        for method, rows in panel.groupby("method", sort=False):
            style = style_of(method)
            counts = ", K = " + ", ".join(map(str, rows["count"])) if METHODS[method].has_classes else ""
            stroke = look(style._replace(label=style.label + counts), linewidth=0.8)
            axes.plot(
                rows["size"],
                np.maximum(rows["shifting_lost_percent"], _LEAST_DRAWN),
                **stroke | {"markersize": 4.5},
            )
        axes.set(xscale="log", yscale="log")
        axes.margins(0.1)
        log_axis(axes, "y")
        axes.minorticks_off()
        axes.grid(True)
        letter(axes, place, f"{_KINDS[kind]}, {60 * dt:g} min")
    figure.supxlabel("numbers in the offer", fontsize="medium")
    figure.supylabel("shifting saving lost (%)", fontsize="medium")
    legend_above(figure, panels.flat, 2)
    return figure


def caption(table: pd.DataFrame, given: dict[str, Any]) -> str:
    prices = "German prices of 2024" if given["prices"] is None else "the given prices"
    weather = (
        "a typical year's weather in northern Italy" if given["weather"] is None else "the given weather"
    )
    days = f"{given['days']} days spread over {prices}"
    if given["fleet"] is None:
        days += f" (a quarter of them at hourly steps), in {weather}"
    first = table[table["dt"] == table["dt"].iloc[0]]
    best = first.groupby(["prices", "method"], sort=False)["shifting_lost_percent"].min()
    has_houses = "houses" in set(first["prices"])
    subject = f"{given['devices']} synthetic devices" if given["fleet"] is None else "The given devices"
    sentences = [
        f"{subject} for a day, with nothing borrowed from the next.",
        "Random prices are 50 draws, uniform in [0, 1].",
        f"Real days are {days}.",
    ]
    if has_houses:
        sentences.append(
            f"Slow houses are the preset `house` on those of the days that are below {_COLD:g} °C."
        )
    sentences.append(
        "The shifting saving is what a plan saves beyond the better of two fixed settings, so a method that "
        "does worse than those loses more than 100 %."
    )
    if "vertex" in set(table["method"]):
        sentences.append("`vertex` has 16 to 8,192 patterns.")
    sentences.append(f"Losses below {_LEAST_DRAWN} % are drawn at that level.")
    for kind in ("days", "houses") if has_houses else ("days",):
        losses = ", ".join(f"{lost:.1f} % for `{method}`" for method, lost in best[kind].items())
        sentences.append(
            f"For {_KINDS[kind]} at {60 * first['dt'].iloc[0]:g} min, the least losses are {losses}."
        )
    return " ".join(sentences)


RECIPE = Recipe(
    "Loss against the size of the offer",
    compute,
    draw,
    caption,
    {
        "devices": 64,
        "days": 8,
        "fleet": None,
        "methods": ["layered", "blend", "homothet", "zonotope", "affine", "vertex"],
    }
    | {"prices": None, "column": None, "weather": None},
    {"devices": 20, "days": 2},
)
