"""One grid of equal steps, and series brought onto it."""

import datetime as dt
import re
from typing import Any

import numpy as np
import pandas as pd

from workbench import checks
from workbench.checks import Array
from workbench.errors import InputError, warn_input
from workbench.io import meters, plausible, words
from workbench.io.series.zones import time_zone
from workbench.io.units import KNOWN, Unit, parse_unit
from workbench.io.weather import typical_year

_HOUR = 3600.0
_OWN_UNITS = {"temperature": "°C", "power": "kW", "energy": "kW", "ratio": ""}
_OWN_UNITS |= {"irradiance": "W/m²", "irradiation": "W/m²"}


def length_of(name: str, step: Any) -> pd.Timedelta:
    try:
        has_unit = isinstance(step, dt.timedelta) or re.search("[a-zA-Z]", step)
        text = re.sub(r"^(?=[a-z])", "1", step.strip().lower()) if isinstance(step, str) else None
        length = pd.Timedelta(text.replace("d", "D") if text else step) if has_unit else None
    except (ValueError, TypeError, OverflowError):
        length = None
    if length is None or not length >= pd.Timedelta(seconds=1):
        raise InputError(f"{name} is {step!r}; give a length of a second or more, such as '15min' or '1h'.")
    return length


def spoken(length: pd.Timedelta) -> str:
    seconds = length.total_seconds()
    size, name = next(
        ((size, name) for size, name in ((86400, "d"), (3600, "h"), (60, "min")) if not seconds % size),
        (1, "s"),
    )
    return f"{seconds / size:g} {name}"


def _first_instant(start: Any, timezone: Any) -> pd.Timestamp:
    try:
        if not isinstance(start, dt.date | np.datetime64) and not re.match(r"\s*\d{4}\W?\d\d?\W?\d", start):
            raise ValueError
        first = pd.Timestamp(start)
        if not 1800 < first.year < 2200:
            raise ValueError
    except (ValueError, TypeError):
        raise InputError(f"start is {start!r}; write it like 2024-07-15 or '2024-07-15 06:00'.") from None
    if first.tz is not None:
        return first if timezone is None else first.tz_convert(time_zone(timezone))
    zone = time_zone(timezone or "UTC")
    skipped = "shift_forward" if first == first.normalize() else "NaT"  # some zones skip midnight
    instant = first.tz_localize(zone, ambiguous=True, nonexistent=skipped)
    if instant is pd.NaT:
        raise InputError(f"start is {first}, which clocks in {zone} skip; choose another time.")
    return instant


def clock_time(instant: pd.Timestamp) -> pd.Timestamp:
    """The local date and time. A day's first instant counts as midnight, also where the clocks skip it."""
    clock = instant.tz_localize(None)
    return clock.normalize() if (instant - pd.Timedelta(1, "us")).day != instant.day else clock


def time_grid(
    start: Any, hours: float | None = None, step: Any = "15min", timezone: Any = None
) -> pd.DatetimeIndex:
    """The starts of equal steps.

    Parameters
    ----------
    start : str or datetime
        Such as "2024-07-15" or "2024-07-15 06:00".
    hours : float, optional
        The length. By default one calendar day, which has 23 or 25 hours when the clocks change.
    step : str or timedelta
        Such as "15min" or "1h".
    timezone : str or tzinfo, optional
        By default that of `start`, or UTC.

    Returns
    -------
    DatetimeIndex (T,)

    Examples
    --------
    The clocks go back on this day, so it has 25 hours:

    >>> import workbench as wb
    >>> len(wb.time_grid("2024-10-27", step="1h", timezone="Europe/Berlin"))
    25
    """
    first, length = _first_instant(start, timezone), length_of("step", step)
    if hours is None:
        tomorrow = clock_time(first) + pd.Timedelta(days=1)
        end = tomorrow.tz_localize(first.tz, ambiguous=True, nonexistent="shift_forward")
        hours = (end - first).total_seconds() / _HOUR
    count = checks.positive_number("hours", hours) * _HOUR / length.total_seconds()
    checks.check_size(1, round(min(count, 1e18)))
    if abs(count - round(count)) > 1e-6 or round(count) < 1 or hours > 1e6:
        raise InputError(f"{hours:g} hours is not a whole number of steps of {step}; change one of them.")
    starts = pd.date_range(first.tz_convert("UTC"), periods=round(count), freq=length, name="time")
    return starts.tz_convert(first.tz)


def step_edges(times: pd.DatetimeIndex) -> pd.DatetimeIndex:
    """The T + 1 instants at which steps start and end."""
    if not isinstance(times, pd.DatetimeIndex) or times.tz is None or not len(times):
        raise InputError("times must be a time-zone-aware DatetimeIndex, such as time_grid gives.")
    gaps = set((times[1:] - times[:-1]).unique()) or {pd.Timedelta(times.freq or 0)}
    if len(gaps) > 1 or not min(gaps) > pd.Timedelta(0):
        raise InputError("times must rise in equal steps, as those of time_grid do.")
    return times.append(times[-1:] + gaps.pop())


def _lengths(starts: Array, lone: float) -> Array:
    """How long each row lasts: until the next, unless that is far longer than its neighbours last."""
    if len(starts) == 1:
        return np.array([lone])
    gaps = np.diff(starts)
    usual = (
        pd.Series(gaps).rolling(7, center=True, min_periods=1).quantile(0.5, interpolation="lower").to_numpy()
    )
    return np.append(np.where(gaps < 1.5 * usual, gaps, usual), usual[-1])


def _rows(
    series: pd.Series, origin: pd.Timestamp, lone: float, max_gap: Any
) -> tuple[Array, Array, Array, Array]:
    """Seconds from `origin` at which rows start, their own lengths, those with short gaps bridged,
    and the values.
    """
    starts, values = (series.index - origin).total_seconds().to_numpy(), checks.numbers("series", series)
    own = _lengths(starts, lone)
    if max_gap is None or not np.isfinite(values).any():
        return starts, own, own, values
    starts, own, values = (table[np.isfinite(values)] for table in (starts, own, values))
    until_next = np.append(np.diff(starts), own[-1])
    return (
        starts,
        own,
        np.where(until_next <= length_of("max_gap", max_gap).total_seconds(), until_next, own),
        values,
    )


def gaps(series: pd.Series) -> list[tuple[pd.Timestamp, pd.Timestamp]]:
    """The periods within a sorted series for which `align` has no value."""
    first = series.index[0]
    starts, _, lengths, values = _rows(series, first, _HOUR, series.attrs.get("max_gap"))
    known = np.isfinite(values)
    ends, resumes = (
        np.append(0, (starts + lengths)[known]),
        np.append(starts[known], starts[-1] + lengths[-1]),
    )
    return [
        (first + pd.Timedelta(seconds=end), first + pd.Timedelta(seconds=start))
        for end, start in zip(ends, resumes, strict=True)
        if start > end + 1e-3
    ]


def _unit(series: pd.Series, given: str | None) -> Unit:
    attrs, values = series.attrs, checks.numbers("series", series)
    text, source = given or attrs.get("unit", ""), attrs.get("source", "The series")
    unit = parse_unit(text)
    if unit is None or unit.quantity not in (*_OWN_UNITS, "price"):
        raise InputError(f"{source}: unknown unit {text!r}. {KNOWN} Give it as unit=.")
    if not text and "understood" in attrs and "cop" not in str(series.name).lower():
        warn_input(
            f"{source} names no unit for {series.name!r}, so it is used as it is: per kWh, or kW. "
            "Set unit= if not."
        )
    if not text and words.measures(str(series.name), "price"):
        plausible.doubt_series(source, values, Unit("price"), "/kWh", series.name)
    elif given or attrs.get("unit_source", "not stated") == "not stated":  # else the reader has looked
        plausible.doubt_series(source, values, unit, text, series.name)
    return unit


def _no_value(series: pd.Series, when: pd.Timestamp) -> InputError:
    attrs, known = series.attrs, series.dropna().index.tz_convert(when.tz)
    is_dated = len(known) and not attrs.get("typical_year")
    span = (
        f"Its values run from {known.min():%Y-%m-%d %H:%M} to {known.max():%Y-%m-%d %H:%M}. "
        if is_dated
        else ""
    )
    is_inside = not is_dated or known.min() < when < known.max()
    advice = (
        "Bridge the gap with max_gap= (--max-gap), such as '2h', or choose other dates."
        if is_inside
        else "Choose other dates."
    )
    cause = f" {attrs['left_out']}" if is_inside and "left_out" in attrs else ""
    return InputError(
        f"{attrs.get('source', 'The series')} has no value for {when:%Y-%m-%d %H:%M %Z}. "
        f"{span}{advice}{cause}"
    )


def align(
    series: pd.Series,
    times: pd.DatetimeIndex,
    *,
    interpolate: bool | None = None,
    max_gap: Any = None,
    unit: str | None = None,
) -> pd.Series:
    """The mean of a series over each step, in the package's units. A time with no value is an error.

    Each value holds until the next, so prices are held on a finer grid and averaged on a coarser one.
    Energy becomes power, whether it is given for each interval or as a meter's running total.

    Parameters
    ----------
    series : Series
        On the time-zone-aware starts of its intervals, from any source.
    times : DatetimeIndex (T,)
        Equal steps, such as `time_grid` gives.
    interpolate : bool, optional
        Run in straight lines between the values. By default only readings of temperature do.
    max_gap : str or timedelta, optional
        The longest time between two values that is bridged, such as "2h", for an irregular log.
    unit : str, optional
        That of the values, such as "EUR/MWh", in place of `attrs["unit"]`.

    Returns
    -------
    Series (T,)
        Per kWh, kW, °C or W/m², on `times`.

    Examples
    --------
    >>> import pandas as pd, workbench as wb
    >>> hourly = pd.Series([40.0, 60.0], wb.time_grid("2024-01-15", hours=2, step="1h"))
    >>> wb.align(hourly, wb.time_grid("2024-01-15", hours=2, step="30min"), unit="EUR/MWh").tolist()
    [0.04, 0.04, 0.06, 0.06]
    """
    edges = step_edges(times)
    if not isinstance(series, pd.Series) or getattr(series.index, "tz", None) is None or series.empty:
        raise InputError("series must be a Series on a time-zone-aware index, such as read_series gives.")
    if not series.index.is_unique:
        raise InputError(f"The series has two values for {series.index[series.index.duplicated()][0]}.")
    found, source = _unit(series, unit), series.attrs.get("source", "The series")
    rows = series.sort_index()
    if series.attrs.get("typical_year"):
        rows = typical_year.laid_on(rows, edges[0], edges[-1])
    is_energy = found.quantity in ("energy", "irradiation")
    if (is_energy or rows.attrs.get("totals")) and meters.is_running_total(rows):
        rows, is_energy = meters.rate_of(rows), False
    bounds = (edges - edges[0]).total_seconds().to_numpy()
    starts, own_lengths, lengths, values = _rows(
        rows, edges[0], bounds[1], max_gap or series.attrs.get("max_gap")
    )
    values = found.converted(values)
    if is_energy:
        values = values * _HOUR / own_lengths

    # Cut the window wherever a step or a row starts or ends, so that each piece lies in one of each.
    cuts = np.unique(np.clip(np.concatenate([bounds, starts, starts + lengths]), 0, bounds[-1]).round(6))
    middles = (cuts[:-1] + cuts[1:]) / 2
    row, step = np.searchsorted(starts, middles) - 1, np.searchsorted(bounds, middles) - 1
    covered = (row >= 0) & (middles < (starts + lengths)[row]) & np.isfinite(values[row])
    if not covered.all():
        raise _no_value(series, edges[0] + pd.Timedelta(seconds=cuts[np.argmin(covered)]))
    pieces = values[row]
    if interpolate is None:
        interpolate = found.quantity == "temperature" and not series.attrs.get("means")
    if interpolate:
        joined = np.append(np.diff(starts) == lengths[:-1], False)
        rise = np.nan_to_num(np.diff(values, append=np.nan) * joined, posinf=0, neginf=0)
        pieces = pieces + rise[row] * (middles - starts[row]) / lengths[row]
    aligned = pd.Series(np.bincount(step, pieces * (np.diff(cuts) / bounds[1])), times, name=series.name)
    aligned.attrs = {"unit": _OWN_UNITS.get(found.quantity, f"{found.currency}/kWh"), "source": source}
    return aligned
