"""A log's series on one set of times, and the forecasts that it can score."""

from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from workbench import checks
from workbench.checks import Array, Indices
from workbench.errors import InputError, warn_input
from workbench.logs import readings
from workbench.model.timeline import times_of

NEAREST, FURTHEST = 1.0, 24.0  # hours ahead
_FINEST = 5 / 60  # hours; a finer log is averaged
DULL = 50.0  # W/m²: the sun of any three days passes it
_HOUR = pd.Timedelta(hours=1)


class Log(NamedTuple):
    """Readings at `hours` from `origin`. Inputs are means over the interval after each; gaps are bridged.

    `measured` marks true readings of the air, and `known` the intervals whose inputs are not a guess.
    `warmer` is the ambient less its mean. The `sun` is in kW if `sun_is_heat`, and otherwise in W/m².
    `other_heat` names series of the log's file that look like heat, and that the user has not ruled on.
    """

    origin: pd.Timestamp
    hours: Array
    air: Array
    measured: NDArray[np.bool_]
    ambient: Array
    warmer: Array
    power: Array
    cop: Array
    sun: Array
    sun_is_heat: bool
    known: NDArray[np.bool_]
    other_heat: tuple[str, ...] = ()


class Windows(NamedTuple):
    """Forecasts from `starts`.

    `scored` (starts, lead) marks the readings that count, `origins` and `targets` list them.
    """

    starts: Indices
    stops: Indices
    scored: NDArray[np.bool_]
    origins: Indices
    targets: Indices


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


def _thinned(hours: Array) -> Array:
    return hours[np.unique(np.floor(hours / _FINEST + 1e-6), return_index=True)[1]]


def _sunshine(given: Any) -> tuple[pd.Series | None, bool]:
    """The sun, unless it shows nothing; and whether it is heat in kW rather than irradiance."""
    if given is None:
        return None, False
    sun = readings.converted("sun", given)
    quantity, sun = sun.attrs["quantity"], readings.sound_power("sun", sun, "")
    is_heat = quantity == "power" if quantity else bool(sun.max() < DULL)
    if sun.max() == sun.min() or (not is_heat and sun.max() < DULL):
        warn_input(
            f"sun stays between {sun.min():g} and {sun.max():g}, as a dead sensor does; it is left out."
        )
        return None, False
    return sun, is_heat


def gathered(temperature: Any, ambient: Any, power: Any, sun: Any, cop: Any) -> Log:
    """The log for the arguments of `fit_house`."""
    series = {
        name: readings.sound_temperatures(name, readings.converted(name, given))
        for name, given in (("temperature", temperature), ("ambient", ambient))
    }
    series["power"] = readings.sound_power("power", readings.converted("power", power), " kW")
    sun, sun_is_heat = _sunshine(sun)
    series |= {} if sun is None else {"sun": sun}
    if times_of(cop) is not None:
        series["cop"] = readings.dated("cop", cop)
        if (series["cop"] <= 0).any():
            raise InputError(
                f"cop is {series['cop'].min():g} at {series['cop'].idxmin()}; give values above 0."
            )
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
    is_read = ~np.isnan(values["temperature"])
    read = _thinned(at["temperature"][is_read])
    hours = np.union1d(read, _thinned(at["power"]))
    hours = hours[(hours >= 0) & (hours <= end)]
    hours = np.append(hours, hours[-1] + np.median(np.diff(hours)))  # the last row's power lasts a step too
    means = {
        name: _means(at[name], values[name], hours, name in ("ambient", "cop")) for name in list(series)[1:]
    }
    outdoors, none = means["ambient"][0], np.zeros(len(hours) - 1)
    return Log(
        origin=origin,
        hours=hours,
        air=np.interp(hours, at["temperature"][is_read], values["temperature"][is_read]),
        measured=np.isin(hours, read),
        ambient=outdoors,
        warmer=outdoors - round(float(outdoors.mean()), 1),
        power=means["power"][0],
        cop=means["cop"][0] if "cop" in means else none + checks.positive_number("cop", cop),
        sun=means["sun"][0] if "sun" in means else none,
        sun_is_heat=sun_is_heat,
        known=np.all([known for _, known in means.values()], axis=0),
        other_heat=tuple(power.attrs.get("other_heat", ())),
    )


def longest_gap(log: Log) -> str:
    """In words, the longest time for which some series has no values."""
    sound = np.append(log.hours[:-1][log.known & log.measured[:-1]], log.hours[[0, -1]])
    sound.sort()
    first = np.diff(sound).argmax()
    start, end = (log.origin + hours * _HOUR for hours in sound[first : first + 2])
    return f"The longest gap runs from {start:%Y-%m-%d %H:%M} to {end:%Y-%m-%d %H:%M}."


def mean_day(log: Log, times: pd.DatetimeIndex) -> pd.Series:
    """The log's mean sun at each time of day, over the steps that start at `times`."""
    if times.tz is None or log.origin.tz is None:
        since = times.tz_localize(None) - log.origin.tz_localize(None)
    else:
        since = times - log.origin
    step = abs(since[1] - since[0]) / _HOUR if len(times) > 1 else 1.0
    middles, lengths = (log.hours[:-1] + log.hours[1:]) / 2, np.diff(log.hours) * log.known
    hour = (middles % 24).astype(int)
    time_in = np.bincount(hour, lengths, 24)
    hourly = np.bincount(hour, lengths * log.sun, 24) / np.maximum(time_in, 1e-9)
    moments = (since / _HOUR).to_numpy()[:, None] + step * (np.arange(24) + 0.5) / 24
    return pd.Series(hourly[(moments % 24).astype(int)].mean(axis=1), times)


def windows(log: Log, begin: float, end: float, every: float) -> Windows:
    """Forecasts that lie between two hours of the log, scored at readings about `every` hours apart."""
    hours, gaps = log.hours, np.flatnonzero(~log.known)
    starts = np.flatnonzero(log.measured & (hours >= begin) & (hours <= end))
    starts = starts[np.unique(np.floor(hours[starts] / every + 1e-6), return_index=True)[1]]
    # Just after a long gap in the air's readings, the mass is not known.
    for before, after in pairwise(hours[log.measured]):
        if after - before > 6:
            starts = starts[(hours[starts] < after) | (hours[starts] > after + min(after - before, 12))]
    next_gap = np.append(gaps, len(hours) - 1)[np.searchsorted(gaps, starts)]
    stops = np.minimum(np.searchsorted(hours, np.minimum(hours[starts] + FURTHEST, end) + 1e-6), next_gap + 1)
    places = starts[:, None] + np.arange((stops - starts).max(initial=1))
    inside, places = places < stops[:, None], np.minimum(places, len(hours) - 1)
    scored = inside & np.isin(places, starts) & (hours[places] - hours[starts, None] > NEAREST - 1e-6)
    origins = np.broadcast_to(starts[:, None], places.shape)[scored]
    return Windows(starts, stops, scored, origins, places[scored])
