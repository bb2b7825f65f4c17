"""The days of a backtest, and the values of its series on each."""

import warnings
from collections.abc import Mapping
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from workbench import checks
from workbench.checks import Array
from workbench.errors import InputError
from workbench.io.grid import align, clock_time, length_of, time_grid
from workbench.model.limits import Limits, checked_limits
from workbench.model.timeline import Timeline
from workbench.plans.plan import Goal

_MOST_DAYS = 36_600
_MOST_TRIED = 30  # days past a series' end that are looked at one by one
_HOUR = pd.Timedelta(hours=1)


def _day_edges(first: pd.Timestamp, days: int) -> pd.DatetimeIndex:
    """Each day starts at the clock time of the first, or as soon after it as the clocks allow."""
    if checks.whole_number("days", days) > _MOST_DAYS:
        raise InputError(f"days is {days:,}; the limit is {_MOST_DAYS:,}.")
    later = pd.date_range(clock_time(first), periods=days + 1)[1:]
    return later.tz_localize(first.tz, ambiguous=np.ones(days, bool), nonexistent="shift_forward").insert(
        0, first
    )


def day_grids(first: pd.Timestamp, days: int, step: Any) -> list[pd.DatetimeIndex]:
    return [time_grid(start, (end - start) / _HOUR, step) for start, end in pairwise(_day_edges(first, days))]


def _end_of(series: pd.Series) -> pd.Timestamp:
    """When the last value stops holding."""
    times = series.index.sort_values()
    last = series.dropna().index.max()
    recent = times[times <= last][-4:]
    return last + (recent.diff().min() if len(recent) > 1 else _HOUR)


def _span(prices: pd.Series, start: Any, days: int | None, timezone: Any) -> tuple[pd.Timestamp, int]:
    if not isinstance(prices, pd.Series) or getattr(prices.index, "tz", None) is None or not prices.count():
        raise InputError("prices must be a Series on a time-zone-aware index, such as read_series gives.")
    known = time_grid(prices.dropna().index.min(), 1, "1h", timezone)[0]
    if start is None:
        start = clock_time(known).ceil("D")
    first = time_grid(start, 1, "1h", known.tz)[0]
    if days is None:
        most = min(max((_end_of(prices) - first).days + 1, 1), _MOST_DAYS)
        days = max(int((_day_edges(first, most)[1:] <= _end_of(prices)).sum()), 1)
    return first, days


def _require_span(name: str, series: Any, edges: pd.DatetimeIndex) -> None:
    """Refuse at once a series that ends long before the last day, instead of trying each day."""
    is_dated = isinstance(series, pd.Series) and getattr(series.index, "tz", None) is not None
    if is_dated and series.count() and not series.attrs.get("typical_year"):
        late = edges[:-1][edges[1:] > _end_of(series)]
        if len(late) > _MOST_TRIED:
            raise InputError(
                f"Values are missing on {len(late):,} day(s): {name} has no value for {late[0]:%Y-%m-%d} "
                "or later. Choose fewer days, or an earlier start."
            )


def _by_day(series: pd.Series, grids: list[pd.DatetimeIndex], max_gap: Any) -> tuple[list[Array], str]:
    """The aligned values of each day, and their unit. An error names every day that lacks some."""
    try:
        whole = align(series, grids[0].append(grids[1:]) if len(grids) > 1 else grids[0], max_gap=max_gap)
    except InputError as first:
        if "no value for" not in str(first):
            raise
        missing = []
        for grid in grids:
            try:
                with warnings.catch_warnings(action="ignore"):
                    align(series, grid, max_gap=max_gap)
            except InputError:
                missing.append(f"{grid[0]:%Y-%m-%d}")
        raise InputError(
            f"Values are missing on {len(missing):,} day(s): {checks.listing(missing)}. {first}"
        ) from None
    return np.split(whole.to_numpy(), np.cumsum([len(grid) for grid in grids])[:-1]), whole.attrs["unit"]


class Day(NamedTuple):
    times: pd.DatetimeIndex
    prices: Array
    ambient: Array
    irradiance: Array | None
    limits: Limits | None
    group_limits: dict[str, Any]

    @property
    def goal(self) -> Goal:
        return Goal("cost", self.prices, self.limits)


def calendar_of(
    prices: pd.Series,
    weather: pd.Series,
    irradiance: pd.Series | None,
    limits: dict[str, Any],
    group_limits: Mapping[str, Any],
    period: tuple[Any, int | None, Any],
    step: Any,
    max_gap: Any,
) -> tuple[list[Day], str]:
    """The days, and the prices' unit. `period` is the start, the number of days and the time zone.

    `limits` are the arguments of `minimize_cost` that limit the total.
    """
    first, days = _span(prices, *period)
    for name, series in (("prices", prices), ("weather", weather), ("irradiance", irradiance)):
        _require_span(name, series, _day_edges(first, days))
    grids = day_grids(first, days, step)
    (per_kwh, unit), outdoors = _by_day(prices, grids, max_gap), _by_day(weather, grids, max_gap)[0]
    sun = [None] * days if irradiance is None else _by_day(irradiance, grids, max_gap)[0]
    dt = length_of("step", step) / _HOUR

    def each_day(name: str, value: Any) -> list[Any]:
        if isinstance(value, tuple):
            return list(zip(*(each_day(name, side) for side in value), strict=True))
        if isinstance(value, pd.Series):
            return _by_day(value, grids, max_gap)[0]
        if np.ndim(value):
            raise InputError(f"{name} must be one number, or a Series on a time-zone-aware index.")
        return [value] * days

    def daily(given: Mapping[str, Any]) -> list[dict[str, Any]]:
        values = {name: each_day(name, value) for name, value in given.items()}
        return [{name: each[day] for name, each in values.items()} for day in range(days)]

    totals = [
        checked_limits(Timeline(len(grid), dt), **own) for grid, own in zip(grids, daily(limits), strict=True)
    ]
    return [
        Day(*day) for day in zip(grids, per_kwh, outdoors, sun, totals, daily(group_limits), strict=True)
    ], unit
