"""A year of weather that can be laid on any dates."""

import calendar

import numpy as np
import pandas as pd

_DAY = pd.Timedelta(days=1)
_LEAP_DAY = 59  # counted from 0


def _in_year(times: pd.DatetimeIndex, year: int) -> pd.DatetimeIndex:
    days = pd.to_datetime({"year": year, "month": times.month, "day": times.day})
    clock = times.tz_localize(None)
    return pd.DatetimeIndex(days + (clock - clock.normalize())).tz_localize(
        times.tz, ambiguous="NaT", nonexistent="NaT"
    )


def fits_one_year(times: pd.DatetimeIndex) -> bool:
    return _in_year(times.unique(), 2000).is_unique


def is_stitched(times: pd.DatetimeIndex) -> bool:
    """Whether rows, in the file's order, run on from one month into the next of another year."""
    clock = times.dropna().tz_localize(None)
    leaps = np.flatnonzero(abs(clock[1:] - clock[:-1]) > 300 * _DAY)
    if not len(leaps) or not fits_one_year(clock):
        return False
    gaps = _in_year(clock[leaps + 1], 2000) - _in_year(clock[leaps], 2000)
    return bool(((gaps > 0 * _DAY) & (gaps < 2 * _DAY)).all())


def folded(series: pd.Series) -> pd.Series:
    """On one year: its own if it has just one, or else a nominal one."""
    times = series.index
    is_leap = bool(((times.month == 2) & (times.day == 29)).any())
    if times.year.nunique() == 1 and calendar.isleap(times[0].year) == is_leap:
        return series
    series = series.set_axis(_in_year(times, 2000 if is_leap else 2001))
    return series[series.index.notna()].sort_index()


def laid_on(year: pd.Series, start: pd.Timestamp, end: pd.Timestamp) -> pd.Series:
    """The values of every year from `start` to `end`, by month, day and time in the file's standard time."""
    own, first = year.index.tz_convert("UTC").tz_localize(None), year.index[0]
    offset, own_year = first.utcoffset(), year.index[len(year) // 2].year
    since = own + offset - pd.Timestamp(own_year, 1, 1)
    # Readings at the ends of hours run to 24:00, which belongs to the day before.
    day = (since - pd.Timedelta(seconds=int(first != first.normalize()))) // _DAY
    pieces = []
    for number in range((start - 2 * _DAY).year, (end + 2 * _DAY).year + 1):
        shift = calendar.isleap(number) - calendar.isleap(own_year)
        times = (
            pd.Timestamp(number, 1, 1) + since + pd.to_timedelta(shift * (day >= _LEAP_DAY), "D") - offset
        ).tz_localize("UTC")
        pieces.append(year.set_axis(times)[(day != _LEAP_DAY) | (shift >= 0)])
        if shift > 0:
            pieces.append(year.set_axis(times + _DAY)[day == _LEAP_DAY - 1])
    laid = pd.concat(pieces).sort_index()
    return laid[~laid.index.duplicated()]
