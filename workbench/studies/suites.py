"""The leaderboard's test problems, and the figures that others have published for them."""

from collections.abc import Callable, Iterator
from functools import cache
from itertools import product
from typing import NamedTuple

import numpy as np
import pandas as pd

from workbench.checks import Array
from workbench.io.examples import battery_study, example_year, midday_prices
from workbench.io.grid import align, time_grid
from workbench.methods.approximation import random_prices
from workbench.model.fleet import Fleet
from workbench.model.populations import authors_devices, sample_preset, sample_tcls
from workbench.studies.real_days import real_days

# Each takes the case's name, the seed, the number of devices and the number of price vectors or days.
Problems = Callable[[str, int, int, int], Iterator[tuple[Fleet, Array]]]
PAPERS_ERROR, SAVING_LOST = "cost above the optimum", "saving lost"


_SHORT, _MORE_FLEETS = 8, 4  # over so few steps an optimum may be near 0, so a quick run needs more fleets
_STUDY_SIZES, _STUDY_STEPS, _STUDY_FLEETS = (2, 6, 10, 20, 30, 40, 50), (4, 8, 12, 16, 20, 24), 10
# The most batteries × steps³ that a slow method gets in the study, unless the case is named.
_STUDY_BUDGETS = {"joint_homothet": 9000, "ellipsoid": 28_000, "affine": 9000}


class Suite(NamedTuple):
    """`full` and `quick` are the seeds, the devices, and the price vectors or days.

    `cases` run by default and are drawn. A full run has the `further` ones, and
    those `on_request` run if they are named.
    """

    title: str
    score: str
    cases: tuple[str, ...]
    problems: Problems
    full: tuple[int, int, int]
    quick: tuple[int, int, int]
    further: tuple[str, ...] = ()
    on_request: tuple[str, ...] = ()

    def sizes(self, case: str, quick: bool) -> tuple[int, int, int]:
        seeds, devices, draws = self.quick if quick else self.full
        if quick and self.score == PAPERS_ERROR and _steps(case)[0] <= _SHORT:
            seeds *= _MORE_FLEETS
        return seeds, int(case.split()[-2]) if "batteries" in case else devices, draws


def _steps(case: str) -> tuple[int, float]:
    minutes, _, _, horizon = case.partition(",")[0].split()
    return int(horizon), int(minutes) / 60


def _reference(case: str, seed: int, devices: int, draws: int) -> Iterator[tuple[Fleet, Array]]:
    fleet = sample_tcls(devices, *_steps(case), seed)
    yield fleet, random_prices(seed, draws, fleet.horizon)


def _author(case: str, seed: int, devices: int, draws: int) -> Iterator[tuple[Fleet, Array]]:
    fleet = authors_devices(devices, _steps(case)[0], seed)
    yield fleet, random_prices(seed, draws, fleet.horizon)


def _batteries(case: str, seed: int, devices: int, days: int) -> Iterator[tuple[Fleet, Array]]:
    """The very batteries of the study's fleet number `seed`, drawn as its authors drew them."""
    (horizon, dt), rng = _steps(case), np.random.default_rng(0)
    for _ in range(seed + 1):
        rng.choice(200, 50)  # the study draws households here, whose load has no bearing on a saving
        size, start, most, least = [
            rng.uniform(low, high, (50, 1))[:devices] for low, high in _BATTERY_RANGES
        ]
    x_min = np.where(np.arange(horizon) == horizon - 1, start / 2, 0.0)
    stores = Fleet(1.0, start[:, 0] / dt, least, most, x_min / dt, size / dt, horizon, dt)
    hours, table = 12 + dt * (np.arange(horizon) - horizon / 2), midday_prices()[:days]
    prices = np.array([np.interp(hours, table.columns, day) for day in table.to_numpy()])
    yield Fleet.of_stores(stores.stores, stores.timeline, aim=stores.stores.x0), prices


def _vehicles(case: str, seed: int, devices: int, draws: int) -> Iterator[tuple[Fleet, Array]]:
    """Each comes in the first half, stays a quarter of the period or more, and charges for part of that."""
    (horizon, dt), rng = _steps(case), np.random.default_rng([seed, 6])
    arrival = rng.integers(0, horizon // 2, devices)
    departure = rng.integers(arrival + horizon // 4, horizon, endpoint=True)
    power = rng.choice([3.7, 7.4, 11.0], devices)
    energy = power * (departure - arrival) * dt * rng.uniform(0.2, 0.6, devices)
    stays = {"arrival": dt * arrival, "departure": dt * departure, "energy": energy, "rated_power": power}
    yield Fleet.from_evs(**stays, horizon=horizon, dt=dt), random_prices(seed, draws, horizon)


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


def study_case(batteries: int, horizon: int) -> str:
    return f"15 min × {horizon}" if batteries == 10 else f"15 min × {horizon}, {batteries} batteries"


_BATTERY_RANGES = ((10.5, 13.5), (0, 10.5), (4, 6), (-6, -4))  # kWh of size and of start; kW up and down
# A full run of the first two has the very fleets and prices of Figures 3 and 6.
SUITES = {
    "reference": Suite(
        "The reference fleet of synthetic air conditioners",
        PAPERS_ERROR,
        (*_quarter_hours(4, 8, 96), "60 min × 24"),
        _reference,
        (20, 100, 50),
        (4, 20, 8),
    ),
    "author": Suite(
        "Synthetic devices from the sampler of the paper's first author",
        PAPERS_ERROR,
        _quarter_hours(4, 16, 20, 24),
        _author,
        (20, 100, 50),
        (4, 20, 8),
    ),
    "batteries": Suite(
        "The batteries of Öztürk et al.",
        SAVING_LOST,
        _quarter_hours(4, 16, 24),
        _batteries,
        (_STUDY_FLEETS, 10, 12),
        (_STUDY_FLEETS, 10, 12),
        tuple(
            study_case(*size) for size in product(_STUDY_SIZES, _STUDY_STEPS) if size[0] <= 10 or size[1] <= 8
        ),
        tuple(study_case(*size) for size in product(_STUDY_SIZES, _STUDY_STEPS)),
    ),
    "vehicles": Suite(
        "Ten synthetic vehicles with different stays",
        SAVING_LOST,
        ("60 min × 8", "30 min × 24"),
        _vehicles,
        (10, 10, 20),
        (5, 10, 8),
    ),
    "real_days": Suite(
        "Synthetic devices on real days of 2024",
        SAVING_LOST,
        ("quick rooms", "slow houses"),
        _real_days,
        (4, 100, 12),
        (3, 20, 3),
    ),
}
PUBLISHED_METHODS = (
    "published_homothet",
    "joint_homothet",
    "published_zonotope",
    "max_norm_zonotope",
    "published_vertex",
    "ellipsoid",
)
VARIANT_OF = {"homothet": "published_homothet", "zonotope": "published_zonotope"}


def is_too_slow(method: str, case: str, batteries: int) -> bool:
    """Whether a cell of the study is left out, so that the whole takes a few minutes."""
    return batteries * _steps(case)[0] ** 3 > _STUDY_BUDGETS.get(method, np.inf)


@cache
def published_percent(method: str, case: str, batteries: int) -> float:
    """The study's figure for a method, or for the one of which it is our variant; NaN if it has none."""
    return float(battery_study().loc[batteries, _steps(case)[0]].get(VARIANT_OF.get(method, method), np.nan))
