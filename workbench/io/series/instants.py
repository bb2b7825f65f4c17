"""From a table's columns of time to instants: their zone, starts or ends, and the days on which
clocks change.
"""

import datetime as dt
import re
from typing import NamedTuple

import numpy as np
import pandas as pd

from workbench import checks
from workbench.checks import Array
from workbench.errors import InputError, warn_input
from workbench.io import words
from workbench.io.numerals import read_numbers
from workbench.io.options import Faults, Options
from workbench.io.series import dates, preamble, zones
from workbench.io.series.dates import Stamps
from workbench.io.series.timetable import Timetable

_SMARD_VALUES = re.compile(r"(original|berechnete |calculated )\s?(aufl.{1,2}sung|resolution)", re.IGNORECASE)
_ECMWF_SUMS = re.compile(
    r"\b(ssr[dc]*|fdir|tisr|valid_time|surface.(net.)?solar.radiation\w*)\b", re.IGNORECASE
)
READINGS = "moments of readings"
_PERIODS = (24, 48, 96, 288)  # in a day
_SECOND = np.timedelta64(1, "s")


class Instants(NamedTuple):
    """`times` are NaT where a row has none.

    `clock` is what the file shows; the texts say what was understood.
    """

    times: pd.DatetimeIndex
    clock: pd.DatetimeIndex
    zone: str
    stamps: str


def _zone(table: Timetable, options: Options) -> tuple[dt.tzinfo | None, str, dt.tzinfo | None]:
    """The zone of the file's clock, where it comes from, and the file's own zone that it overrules."""
    bound, asked, usual = (
        None if name is None else zones.time_zone(name)
        for name in (options.file_zone, options.timezone, options.usual_zone)
    )
    own, general = preamble.about(table.remarks, table.headings, list(table.parts.values()))
    if found := zones.zone_in_heading(" ".join(table.time_headings)):
        source, given = "from the heading", bound
    elif found := preamble.stated_offset(general):
        source, given = "stated above the table", bound
    elif any(map(_SMARD_VALUES.search, table.headings)):
        found, source, given = zones.time_zone("Europe/Berlin"), "as in SMARD's exports", bound
    else:
        named, source, given = preamble.named_zones(own, general), "stated above the table", bound or asked
        if len(named) > 1 and not given:
            raise InputError(
                f"{table.body.name} mentions the zones {checks.listing(named)}. Say which is that of "
                f"{table.time_headings[0]!r} with {options.name('timezone')}."
            )
        found = named[0] if len(named) == 1 else None
        if not (found or given or usual) and table.time_headings[0].lower() == "datum von":
            found, source = zones.time_zone("Europe/Berlin"), "as in SMARD's exports"
    if given:
        return given, "as given", found
    return (found, source, None) if found else (usual, "as given" if usual else "assumed", None)


def _row_offsets(table: Timetable) -> Array | None:
    """Minutes from UTC, from a column that names each row's zone."""
    for k, heading in enumerate(table.headings):
        if words.words(heading) in (("time", "zone"), ("timezone",), ("tz",)):
            hours = pd.Series(table.body.cells[:, k]).str.upper().map(dates.ZONE_HOURS).to_numpy(dtype=float)
            return 60 * hours if np.isfinite(hours).all() else None
    return None


def _numbers(table: Timetable, part: str, options: Options, faults: Faults) -> Array:
    column, body = table.parts[part], table.body
    cells = np.array([cell.rstrip("ABXabx*") for cell in body.cells[:, column]], dtype=object)[:, None]
    values = read_numbers(body._replace(cells=cells), 0, table.headings[column], options.decimal, faults)
    faults.add(np.flatnonzero(np.isnan(values)), f"there is no number under {table.headings[column]!r}.")
    return values


def _plain_stamps(table: Timetable, options: Options, faults: Faults) -> Stamps:
    """What the columns of the date, and that of the clock, say."""
    body, parts = table.body, table.parts
    if "count" in parts:
        if (found := dates.counted_stamps(_numbers(table, "count", options, faults))) is None:
            raise InputError(f"{body.name}: not every value under {table.time_headings[0]!r} is a time.")
        if "clock" not in parts:
            return found
        days = found.local.strftime("%Y-%m-%d").fillna("?").to_numpy()
    elif "date" in parts:
        days = body.cells[:, parts["date"]]
    else:
        fields = zip(
            *(_numbers(table, part, options, faults) for part in ("year", "month", "day")), strict=True
        )
        days = np.array(
            [f"{year + 2000 * (year < 100):.0f}-{month:.0f}-{day:.0f}" for year, month, day in fields],
            dtype=object,
        )
    if "clock" in parts:
        pairs = zip(days, body.cells[:, parts["clock"]], strict=True)
        days = np.array(
            [
                f"{day.removesuffix(' 00:00:00')} {dates.clock_of(clock, True) or clock or '?'}"
                for day, clock in pairs
            ],
            dtype=object,
        )
    is_entsoe = table.time_headings[0].upper().startswith("MTU")
    return dates.read_stamps(days, options.date_order or ("dmy" if is_entsoe else None), faults)


def _heading_says(table: Timetable) -> str | None:
    heading = table.headings[
        next(
            table.parts[p] for p in ("clock", "hour", "interval", "date", "count", "day") if p in table.parts
        )
    ]
    # In a settlement system a time names the interval that has just ended.
    if words.says(heading, words.END) or (
        words.words(heading) == ("settlement", "date") and len(table.parts) == 1
    ):
        return "end"
    return "start" if words.says(heading, words.START) else None


def _hours_into_day(
    table: Timetable, options: Options, faults: Faults
) -> tuple[Array, float, tuple[str, str]]:
    """Where numbered hours or periods start, how long they last, and whether they are numbered by
    their ends.
    """
    parts, name = table.parts, table.body.name
    numbers = _numbers(table, "hour" if "hour" in parts else "interval", options, faults)
    least, most, length = np.nanmin(numbers), np.nanmax(numbers), 1.0
    if "hour" not in parts:
        count = next((count for count in _PERIODS if abs(most - count) <= count / 24), None)
        if count is None:
            raise InputError(
                f"{name}: {table.time_headings[-1]!r} runs to {most:g}, which does not show how "
                "long a period is."
            )
        length = 24 / count
    elif most >= 100 and np.nanmax(numbers % 100) < 60:  # as in 1330
        return numbers // 100 + numbers % 100 / 60, 0.0, ("", "")
    elif "minute" in parts and (most < 24 or least == 0):
        return numbers + _numbers(table, "minute", options, faults) / 60, 0.0, ("", "")
    faults.add(
        np.flatnonzero((numbers < 0) | (numbers * length > 25)),
        f"the number under {table.time_headings[-1]!r} is past the day's end.",
    )
    numbers[(numbers < 0) | (numbers * length > 25)] = np.nan
    if options.stamps or _heading_says(table):
        kind = (
            (options.stamps, "as given")
            if options.stamps
            else (str(_heading_says(table)), "from the heading")
        )
    elif least == 0 or most * length >= 24 or "hour" not in parts:
        kind = ("start" if least == 0 else "end", f"numbered {least:g} to {most:g}")
    else:
        kind = ("end" if least == 1 else "start", "assumed")
        first = "00:00 to 01:00" if least == 1 else "01:00 to 02:00"
        warn_input(
            f"{name} numbers its hours {least:g} to {most:g}; hour 1 is taken to be {first}. Set "
            f"{options.name('stamps')} to 'start' or 'end'."
        )
    hours = (numbers - (kind[0] == "end")) * length
    if "minute" in parts:
        return hours + _numbers(table, "minute", options, faults) / 60, 0.0, kind
    if "hour" in parts and "interval" in parts:
        within = _numbers(table, "interval", options, faults)
        first_number = min(np.nanmin(within), 1)
        shares = np.nanmax(within) + 1 - first_number
        if shares not in (1, 2, 4, 6, 12):
            raise InputError(
                f"{name}: {table.time_headings[-1]!r} counts {shares:g} parts of an hour. Name the "
                f"columns of the time with {options.name('time')}."
            )
        hours, length = hours + (within - first_number) / shares, 1 / shares
    return hours, length, kind


def _numbered(days: Stamps, hours: Array, zone: dt.tzinfo, filled: Array) -> Stamps:
    """On a day when clocks change, numbers either follow the clock or count the hours since midnight."""
    since = pd.to_timedelta(np.round(3600 * hours), "s")
    local, offsets, midnight = days.local + since, days.offsets.copy(), days.local.normalize()
    first, last = (
        m.tz_localize(zone, ambiguous=True, nonexistent="shift_forward")
        for m in (midnight, midnight + pd.Timedelta(days=1))
    )
    length = ((last - first) / pd.Timedelta(hours=1)).to_numpy()
    for day in midnight[(length != 24) & ~np.isnan(length)].unique():
        rows = (midnight == day) & np.isnan(offsets)
        own, is_long = hours[rows & filled], length[midnight == day][0] > 24
        if not len(own):
            continue
        skips = local[rows & filled].tz_localize(zone, ambiguous=True, nonexistent="NaT").hasnans
        if (
            (len(set(own)) == len(own) and np.floor(own.max()) != 23)
            if is_long
            else (skips and own.max() < 23)
        ):
            offsets[rows] = first[rows][0].utcoffset().total_seconds() / 60
    return Stamps(local, offsets)


def _lengths_before(ends: pd.DatetimeIndex) -> pd.TimedeltaIndex:
    """The time since the end before, but no more than is usual nearby."""
    own = pd.Series(ends.dropna().unique().sort_values())
    gaps = own.diff().bfill()
    usual = gaps.dt.total_seconds().rolling(5, center=True, min_periods=1).median() * _SECOND
    return pd.TimedeltaIndex(np.minimum(gaps, usual).set_axis(own).reindex(ends))


def _from_ends(stamps: Stamps, zone: dt.tzinfo) -> pd.DatetimeIndex:
    """Where clocks change, an end is written on the old clock or on the new one: take what leaves no gaps."""
    if stamps.local.nunique() < 2:
        raise InputError("With one row, the length of its interval is not known.")

    def flaws(starts: pd.DatetimeIndex, lengths: pd.TimedeltaIndex) -> tuple[int, int]:
        order = starts.argsort()
        holes = starts[order][1:] > (starts + lengths)[order][:-1]
        return starts.isna().sum() + starts.duplicated().sum(), holes.sum()

    ends = zones.localize(stamps, zone)
    elapsed, on_clock = _lengths_before(ends), _lengths_before(stamps.local)
    by_instants = ends - elapsed
    by_clock = zones.localize(stamps._replace(local=stamps.local - on_clock), zone)
    return by_instants if flaws(by_instants, elapsed) <= flaws(by_clock, on_clock) else by_clock


def _clock_stamps(
    table: Timetable, stamps: Stamps, options: Options, is_reading: bool, summed: str
) -> tuple[str, str]:
    if options.stamps or _heading_says(table):
        return (
            (options.stamps, "as given")
            if options.stamps
            else (str(_heading_says(table)), "from the heading")
        )
    column = table.parts.get("clock", table.parts.get("hour", next(iter(table.parts.values()))))
    if any(re.match(r"(\S+[ T])?24:?00(:00)?$", cell) for cell in table.body.cells[:300, column]):
        return "end", "they run to 24:00"
    if summed and _ECMWF_SUMS.search(" ".join([summed, *table.time_headings])):
        return "end", "as in ECMWF's sums"
    if summed:
        warn_input(
            f"{table.body.name}: {summed!r} is a sum over each interval. Weather services often stamp a sum "
            f"with its end, but the times are taken to be starts. Set {options.name('stamps')} to 'start' "
            "or 'end'."
        )
        return "start", "assumed"
    first = stamps.local.dropna().unique().sort_values()[:2]
    if len(first) == 2 and first[0] - first[0].normalize() == first[1] - first[0] and not is_reading:
        warn_input(
            f"{table.body.name} begins one step after midnight, as files of interval ends do, but its times "
            f"are taken to be starts. Set {options.name('stamps')} to 'start' or 'end'."
        )
        return "start", "assumed"
    return "start", "as is usual"


def instants(
    table: Timetable, options: Options, faults: Faults, filled: Array, is_reading: bool, summed: str = ""
) -> Instants:
    """The start of each row's interval, or the moment of each value that `is_reading`.

    Values are no readings if the user gave `stamps`, or if their rows have a date and no time of day.
    `summed` is the heading of the values, if they are sunshine that is summed over each interval.
    """
    shown = options.file_zone or options.timezone or options.usual_zone
    (zone, source, overruled), stamps = _zone(table, options), _plain_stamps(table, options, faults)
    if (offsets := _row_offsets(table)) is not None:
        stamps = stamps._replace(offsets=np.where(np.isnan(stamps.offsets), offsets, stamps.offsets))
    known, is_numbered = stamps.local.dropna(), bool({"hour", "interval"} & set(table.parts))
    has_offsets = not np.isnan(stamps.offsets[stamps.local.notna()]).any()
    is_daily = len(known) > 1 and not is_numbered and (known == known.normalize()).all()
    is_reading = is_reading and not (options.stamps or is_daily)
    if zone is None and not has_offsets:
        warn_input(
            f"{table.body.name} names no time zone, so its times are read as UTC. Set timezone= "
            "(--timezone) if not."
        )
    if zone and overruled and not has_offsets:
        zones.warn_if_moved(table.body.name, known, overruled, zone, options.name("timezone"))
    kind, reason, length = "", "", 0.0
    if is_numbered:
        hours, length, (kind, reason) = _hours_into_day(table, options, faults)
        if length and np.nanmax(hours) >= 24 and (zone or dt.UTC).utcoffset(None) is not None:
            raise InputError(
                f"{table.body.name} has a day of 25 hours; set timezone= (--timezone) to a zone "
                "whose clocks change."
            )
        stamps = _numbered(stamps, hours, zone or dt.UTC, filled if length else np.zeros_like(filled))
    is_numbered = bool(kind)
    kind, reason = (
        (kind, reason)
        if is_numbered
        else _clock_stamps(table, stamps, options, is_reading, "" if is_daily else summed)
    )
    times = (
        _from_ends(stamps, zone or dt.UTC)
        if kind == "end" and not (is_numbered or is_reading)
        else zones.localize(stamps, zone or dt.UTC)
    )
    if is_reading and is_numbered and kind == "end":
        times += pd.Timedelta(hours=length)
    described = f"{times.tz} (from the offsets in its rows)" if has_offsets else f"{zone or 'UTC'} ({source})"
    meaning = READINGS if is_reading else f"{kind}s ({reason})"
    return Instants(
        times.tz_convert(zones.time_zone(shown or zone or times.tz)).as_unit("us"),
        stamps.local,
        described,
        meaning,
    )
