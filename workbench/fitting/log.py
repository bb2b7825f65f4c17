"""A log's series on one set of times, and the forecasts that it can score."""

from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from workbench import checks
from workbench.checks import Array, Indices
from workbench.errors import InputError
from workbench.model.timeline import check_unit, times_of

NEAREST, FURTHEST = 1.0, 24.0  # hours ahead
_FINEST = 5 / 60  # hours; a finer log is averaged
_HOUR = pd.Timedelta(hours=1)


class Log(NamedTuple):
    """Readings at `hours` from `origin`. Inputs are means over the interval after each; gaps are bridged.

    `measured` marks true readings of the air, and `known` the intervals whose inputs are not a guess.
    """

    origin: pd.Timestamp
    hours: Array
    air: Array
    measured: NDArray[np.bool_]
    ambient: Array
    heat: Array
    sun: Array
    known: NDArray[np.bool_]


class Windows(NamedTuple):
    """Forecasts from `starts`.

    `scored` (starts, lead) marks the readings that count, `origins` and `targets` list them.
    """

    starts: Indices
    stops: Indices
    scored: NDArray[np.bool_]
    origins: Indices
    targets: Indices


def dated(name: str, series: Any) -> pd.Series:
    """In time order, with one value for each time."""
    times = times_of(series) if isinstance(series, pd.Series) else None
    if times is None:
        raise InputError(
            f"{name} must be a Series on a DatetimeIndex, such as read_series gives, not {series!r:.60}."
        )
    values = pd.Series(checks.numbers(name, series.to_numpy(na_value=np.nan)), times.as_unit("us"))[
        times.notna()
    ]
    values = values.where(np.isfinite(values)).groupby(level=0).mean()
    if values.count() < 2:
        raise InputError(f"{name} has fewer than two values.")
    return values


def _longest_bridge(at: Array) -> float:
    return max(1.0, 3 * float(np.quantile(np.diff(at), 0.75))) + 1e-9


def _means(at: Array, values: Array, hours: Array, is_reading: bool) -> tuple[Array, NDArray[np.bool_]]:
    """The mean over each interval, of straight lines between readings or of values that hold; and
    where it is known.
    """
    bridge, at, values = _longest_bridge(at), at[~np.isnan(values)], values[~np.isnan(values)]
    at, values = np.append(at, at[-1] + np.median(np.diff(at))), np.append(values, values[-1])
    cuts = np.union1d(at, hours)
    middles = (cuts[:-1] + cuts[1:]) / 2
    row = np.clip(np.searchsorted(at, middles) - 1, 0, len(at) - 2)
    is_gap = (np.diff(at)[row] > bridge) | (middles < at[0]) | (middles > at[-1])
    pieces = np.where(
        is_gap & (not is_reading),
        values.mean(),
        np.interp(middles, at, values) if is_reading else values[row],
    )
    area, missing = (
        np.diff(np.append(0, np.cumsum(part * np.diff(cuts)))[np.searchsorted(cuts, hours)])
        for part in (pieces, is_gap)
    )
    return area / np.diff(hours), missing < 1e-9


def gathered(temperature: Any, ambient: Any, power: Any, sun: Any, cop: Any) -> Log:
    """`heat` is COP × power, and `sun` is in the user's own unit."""
    for name, series, quantity in (
        ("temperature", temperature, "temperature"),
        ("ambient", ambient, "temperature"),
        ("power", power, "power"),
    ):
        check_unit(name, series, quantity)
    given = {"temperature": temperature, "ambient": ambient, "power": power} | (
        {} if sun is None else {"sun": sun}
    )
    series = {
        name: dated(name, value)
        for name, value in (given | ({"cop": cop} if times_of(cop) is not None else {})).items()
    }
    if len({each.index.tz is None for each in series.values()}) > 1:
        raise InputError("Some of the series have a time zone and some have none; use tz_localize on those.")
    origin = max(each.first_valid_index() for each in series.values())
    end = (min(each.last_valid_index() for each in series.values()) - origin) / _HOUR
    if end < 3 * FURTHEST - 2:
        raise InputError(
            f"The series share only {max(end, 0):.3g} hours; a fit needs three days, and three "
            "weeks are better."
        )
    at = {name: ((each.index - origin) / _HOUR).to_numpy() for name, each in series.items()}
    values = {name: each.to_numpy() for name, each in series.items()}
    read = at["temperature"][~np.isnan(values["temperature"])]
    read = read[np.unique(np.floor(read / _FINEST + 1e-6), return_index=True)[1]]
    switched = at["power"][np.unique(np.floor(at["power"] / _FINEST + 1e-6), return_index=True)[1]]
    hours = np.union1d(read, switched)
    hours = hours[(hours >= 0) & (hours <= end)]
    means = {
        name: _means(at[name], values[name], hours, name in ("ambient", "cop")) for name in list(series)[1:]
    }
    factor = means["cop"][0] if "cop" in means else checks.positive_number("cop", cop)
    air = np.interp(
        hours,
        at["temperature"][~np.isnan(values["temperature"])],
        values["temperature"][~np.isnan(values["temperature"])],
    )
    sunshine, known = (
        means["sun"][0] if "sun" in means else np.zeros(len(hours) - 1),
        np.all([k for _, k in means.values()], axis=0),
    )
    return Log(
        origin,
        hours,
        air,
        np.isin(hours, read),
        means["ambient"][0],
        factor * means["power"][0],
        sunshine,
        known,
    )


def windows(log: Log, begin: float, end: float, every: float) -> Windows:
    """Forecasts that lie between two hours of the log, scored at readings about `every` hours apart."""
    hours, gaps = log.hours, np.flatnonzero(~log.known)
    readings = np.flatnonzero(log.measured & (hours >= begin) & (hours <= end))
    readings = readings[np.unique(np.floor(hours[readings] / every + 1e-6), return_index=True)[1]]
    # Just after a long gap in the air's readings, the mass is not known.
    all_read = hours[log.measured]
    for before, after in pairwise(all_read):
        if after - before > 6:
            readings = readings[
                (hours[readings] < after) | (hours[readings] > after + min(after - before, 12))
            ]
    next_gap = np.append(gaps, len(hours) - 1)[np.searchsorted(gaps, readings)]
    stops = np.minimum(
        np.searchsorted(hours, np.minimum(hours[readings] + FURTHEST, end) + 1e-6), next_gap + 1
    )
    places = readings[:, None] + np.arange((stops - readings).max(initial=1))
    inside, places = places < stops[:, None], np.minimum(places, len(hours) - 1)
    scored = inside & np.isin(places, readings) & (hours[places] - hours[readings, None] > NEAREST - 1e-6)
    return Windows(
        readings, stops, scored, np.broadcast_to(readings[:, None], places.shape)[scored], places[scored]
    )
