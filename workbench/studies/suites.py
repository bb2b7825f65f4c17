"""The leaderboard's test problems, and the figures that others have published for them."""

from collections.abc import Callable, Iterator
from functools import cache
from typing import NamedTuple

import numpy as np
import pandas as pd

from workbench.checks import Array
from workbench.io.examples import example_year, midday_prices
from workbench.io.grid import align, time_grid
from workbench.methods.approximation import random_prices
from workbench.model.fleet import Fleet
from workbench.model.populations import authors_devices, sample_preset, sample_tcls
from workbench.studies.real_days import real_days

# Each takes the case's name, the seed, the number of devices and the number of price vectors or days.
Problems = Callable[[str, int, int, int], Iterator[tuple[Fleet, Array]]]
PAPERS_ERROR, SAVING_LOST = "cost above the optimum", "saving lost"


class Suite(NamedTuple):
    """`full` and `quick` are the seeds, the devices, and the price vectors or days."""

    title: str
    score: str
    cases: tuple[str, ...]
    problems: Problems
    full: tuple[int, int, int]
    quick: tuple[int, int, int]


def _steps(case: str) -> tuple[int, float]:
    minutes, _, _, horizon = case.split()
    return int(horizon), int(minutes) / 60


def _reference(case: str, seed: int, devices: int, draws: int) -> Iterator[tuple[Fleet, Array]]:
    fleet = sample_tcls(devices, *_steps(case), seed)
    yield fleet, random_prices(seed, draws, fleet.horizon)


def _author(case: str, seed: int, devices: int, draws: int) -> Iterator[tuple[Fleet, Array]]:
    fleet = authors_devices(devices, _steps(case)[0], seed)
    yield fleet, random_prices(seed, draws, fleet.horizon)


def _batteries(case: str, seed: int, devices: int, days: int) -> Iterator[tuple[Fleet, Array]]:
    """The set-up of Öztürk, Rheinberger, Faulwasser, Worthmann and Preißinger."""
    (horizon, dt), rng = _steps(case), np.random.default_rng([seed, 5])
    size, start, most, least = (rng.uniform(low, high, (devices, 1)) for low, high in _BATTERY_RANGES)
    x_min = np.where(np.arange(horizon) == horizon - 1, start / 2, 0.0)
    stores = Fleet(1.0, start[:, 0] / dt, least, most, x_min / dt, size / dt, horizon, dt)
    hours, table = 12 + dt * (np.arange(horizon) - horizon / 2), midday_prices()[:days]
    prices = np.array([np.interp(hours, table.columns, day) for day in table.to_numpy()])
    yield Fleet.of_stores(stores.stores, stores.timeline, aim=stores.stores.x0), prices


@cache
def _year() -> pd.DataFrame:
    return example_year()


def _real_days(case: str, seed: int, devices: int, days: int) -> Iterator[tuple[Fleet, Array]]:
    weather, prices = _year()["ambient"], _year()["price"]
    if case == "quick rooms":
        for fleet, price in real_days(weather, prices, devices, days, seed=seed, end="baseline"):
            yield fleet, price[None]
        return
    winter = pd.date_range("2024-01-01", "2024-03-15").append(pd.date_range("2024-11-01", "2024-12-30"))
    for place in (np.arange(days) + 0.5) * len(winter) / days:
        times = time_grid(winter[int(place)], timezone=prices.index.tz)
        ambient = align(weather, times)
        fleet = sample_preset(
            "house", devices, seed=seed, ambient=ambient, on_infeasible="float", end="baseline"
        )
        yield fleet, align(prices, times).to_numpy()[None]


def _quarter_hours(*horizons: int) -> tuple[str, ...]:
    return tuple(f"15 min × {horizon}" for horizon in horizons)


_BATTERY_RANGES = ((10.5, 13.5), (0, 10.5), (4, 6), (-6, -4))  # kWh of size and of start; kW up and down
SUITES = {
    "reference": Suite(
        "The reference fleet of synthetic air conditioners",
        PAPERS_ERROR,
        (*_quarter_hours(4, 8, 96), "60 min × 24"),
        _reference,
        (5, 100, 20),
        (2, 20, 8),
    ),
    "author": Suite(
        "Synthetic devices from the sampler of the paper's first author",
        PAPERS_ERROR,
        _quarter_hours(4, 16, 20, 24),
        _author,
        (5, 100, 20),
        (2, 20, 8),
    ),
    "batteries": Suite(
        "Ten synthetic batteries, as in Öztürk et al.",
        SAVING_LOST,
        _quarter_hours(4, 16, 24),
        _batteries,
        (10, 10, 12),
        (3, 10, 12),
    ),
    "real_days": Suite(
        "Synthetic devices on real days of 2024",
        SAVING_LOST,
        ("quick rooms", "slow houses"),
        _real_days,
        (3, 100, 12),
        (2, 20, 3),
    ),
}
# Percent of the saving lost by ten batteries, from the tables in klaus-rheinberger/AggrFlex_Supplement.
PUBLISHED = {
    name: dict(zip(SUITES["batteries"].cases, values, strict=True))
    for name, values in {
        "zonotope": (1.51, 14.65, 21.03),
        "homothet": (16.28, 29.53, 37.99),
        "cuboid homothets": (1.53, 18.22, 24.72),
    }.items()
}
