"""Dates and clock times as people spell them."""

import datetime as dt
import re
from typing import NamedTuple

import numpy as np
import pandas as pd
from dateutil import parser

from workbench import checks
from workbench.io.options import Faults
from workbench.io.sheets import Cells

DATE_ORDERS = ("dmy", "mdy", "ymd")
ZONE_HOURS = {
    "Z": 0,
    "UT": 0,
    "UTC": 0,
    "GMT": 0,
    "WET": 0,
    "WEST": 1,
    "BST": 1,
    "CET": 1,
    "MEZ": 1,
    "CEST": 2,
}
ZONE_HOURS |= {"MESZ": 2, "EET": 2, "EEST": 3, "EST": -5, "EDT": -4, "CST": -6, "CDT": -5, "MST": -7}
ZONE_HOURS |= {"MDT": -6, "PST": -8, "PDT": -7}
OFFSET = r"(?P<sign>[-+−])(?P<hours>\d{1,2}):?(?P<minutes>\d\d)?"
_STAMP = re.compile(
    r"(?P<date>.*?)"
    r"(?:(?:^|[\s,T_]+|\sat\s)(?P<hour>\d{1,2})"
    r"(?:[:.h](?P<minute>\d\d)(?:[:.](?P<second>\d\d)(?P<fraction>[.,]\d+)?)?|(?=\s*[ap]\.?m))"
    rf"\s*(?:(?P<half>[ap])\.?m\.?|uhr|h)?\s*\(?(?P<zone>{'|'.join(ZONE_HOURS)})?\s*(?:{OFFSET})?\)?)?",
    re.IGNORECASE,
)
_COMPACT = re.compile(
    r"^((?:19|20)\d\d)([01]\d)([0-3]\d)(?:[T:_ ]?([0-2]\d)(?::?([0-5]\d)(?::?([0-5]\d))?)?)?(?![\d.,])"
)
_NUMERIC = re.compile(r"(?:[^\W\d]{2,10}\.?,?\s+)?(\d{1,4})([-./ ])\s?(\d{1,2})\2\s?(\d{1,4})\.?,?")
_RANGE = re.compile(r"\s+(?:[-–—]|to|bis)\s+(?=.*:)|(?<=[\dZ])/(?=\d{4}-.*:)")
# Marks on the hour that comes twice. The rows' order tells the two apart.
_REPEATED_HOUR = re.compile(r"(?<=\d)[AB](?=:\d\d)|(?<=:\d\d)\s*(?:\(?DST\)?|\*|[ABX])$")
_NUMBERED_HOUR = re.compile(
    r"(?P<date>.+?)[\s,T_]+(?P<label>HE|H|hour(?: ending)?)?\s*(?P<hour>\d\d?)[*ABX]?", re.IGNORECASE
)
_OTHER_MONTHS = (
    "Januar Jän|Februar|März Mrz Mär|April|Mai|Juni|Juli|August|September|Oktober Okt|November|Dezember Dez"
)


class _Words(parser.parserinfo):
    MONTHS = [  # noqa: RUF012
        (*english, *german.split())
        for english, german in zip(parser.parserinfo.MONTHS, _OTHER_MONTHS.split("|"), strict=True)
    ]


_IN_WORDS = parser.parser(_Words())


class Stamps(NamedTuple):
    """Clock readings with no zone, and their offsets from UTC in minutes (NaN where not given)."""

    local: pd.DatetimeIndex
    offsets: checks.Array


def _parts(cell: str) -> re.Match[str] | None:
    start = _REPEATED_HOUR.sub("", _RANGE.split(cell.lstrip("'"), 1)[0])
    start = _COMPACT.sub(
        lambda m: f"{m[1]}-{m[2]}-{m[3]}" + (f" {m[4]}:{m[5] or '00'}:{m[6] or '00'}" if m[4] else ""), start
    )
    return _STAMP.fullmatch(start) if len(start) < 80 else None


def _worded(date: str) -> dt.date | None:
    if not re.search(r"[^\W\d]{3}", date) or len(re.findall(r"\d+", date)) != 2:
        return None
    try:  # two defaults show whether the text really gives all three fields
        first, second = (_IN_WORDS.parse(date, dt.datetime(year, n, n)) for year, n in ((2000, 1), (2004, 3)))
    except (ValueError, OverflowError):
        return None
    return first.date() if first == second else None


def is_date(cell: str) -> bool:
    parts = _parts(cell)
    if not parts:
        return False
    numeric = _NUMERIC.fullmatch(parts["date"])
    return bool((numeric and len(numeric[4]) != 3 and len(numeric[1]) != 3) or _worded(parts["date"]))


def numbered_hour(cell: str) -> re.Match[str] | None:
    """The `date`, `label` and `hour` of a cell such as "01/15/2024 24" or "2024-01-15 HE01"."""
    found = _NUMBERED_HOUR.fullmatch(cell) if len(cell) < 80 else None
    return found if found and is_date(found["date"]) and not is_date(cell) else None


def clock_of(cell: str, is_hours: bool = False) -> str | None:
    """The time of day in a cell that has no date; the start, if it is a range. "00 - 01" needs `is_hours`."""
    if is_hours and (hours := re.fullmatch(r"(\d\d?)[AaBb]?\s*[-–]\s*\d\d?[AaBb]?\s*h?", cell)):
        return f"{hours[1]}:00"
    start = re.sub(r"^(\d\d?:\d\d)\s*[-–]\s*\d\d?:\d\d$", r"\1", cell)
    parts = _parts(start)
    return start if parts and parts["hour"] and not parts["date"] and re.search("[:aApP]", start) else None


def has_offset(cell: str) -> bool:
    return bool((parts := _parts(cell)) and (parts["zone"] or parts["sign"]))


def has_clock(cell: str) -> bool:
    parts = _parts(cell)
    return bool(
        parts and parts["hour"] and (int(parts["hour"]) or int(parts["minute"] or 0) or parts["half"])
    )


def offset_minutes(parts: re.Match[str]) -> float:
    if not parts["sign"]:
        return 60.0 * ZONE_HOURS[parts["zone"].upper()] if parts["zone"] else np.nan
    return (1 if parts["sign"] == "+" else -1) * (60.0 * int(parts["hours"]) + int(parts["minutes"] or 0))


def _day(date: str, order: str) -> dt.date | None:
    numeric = _NUMERIC.fullmatch(date)
    if not numeric:
        return _worded(date)
    fields = dict(
        zip("ymd" if len(numeric[1]) == 4 else order, map(int, numeric.group(1, 3, 4)), strict=True)
    )
    try:
        year = fields["y"] + (2000 if fields["y"] < 70 else 1900 if fields["y"] < 100 else 0)
        return dt.date(year, fields["m"], fields["d"]) if 1800 < year < 2200 else None
    except ValueError:
        return None


def _days(dates: Cells, order: str | None, faults: Faults) -> pd.DatetimeIndex:
    codes, distinct = pd.factorize(dates)
    orders = [checks.one_of("date_order", order, DATE_ORDERS)] if order else ["dmy", "mdy"]
    tries = [[_day(date, each) for date in distinct] for each in orders]
    best = [days for days in tries if days.count(None) == min(each.count(None) for each in tries)]
    for code, (day_first, month_first) in enumerate(zip(best[0], best[-1], strict=True)):
        if day_first is None or month_first is None:
            problem = f"{distinct[code]!r:.60} is not a date{f' in the order {order}' if order else ''}."
            faults.add(np.flatnonzero(codes == code), f"{problem} Write it like 2024-07-15.")
        elif day_first != month_first and not re.search(r"\d\.\s?\d", distinct[code]):  # dots mean day first
            raise faults.body.error(
                int(np.argmax(codes == code)),
                f"{distinct[code]!r} may be {day_first:%d %B} or {month_first:%d %B}. "
                "Set date_order= (--date-order) to 'dmy' or 'mdy'.",
            )
    return pd.DatetimeIndex(np.array(best[0], dtype="datetime64[us]")[codes])


def read_stamps(cells: Cells, order: str | None, faults: Faults) -> Stamps:
    """Each cell's time, or the start of its range; NaT for a fault.

    `order` settles dates such as 01/02/2024.
    """
    dates, (seconds, offsets) = np.full(len(cells), "", dtype=object), np.full((2, len(cells)), np.nan)
    for row, cell in enumerate(cells):
        parts = _parts(cell)
        hour, minute, second = (
            (int(parts[k] or 0) for k in ("hour", "minute", "second")) if parts else (99,) * 3
        )
        if not parts or (hour, minute, second) > (24, 0, 0) or max(minute, second) > 59:
            faults.add(row, f"{cell!r:.60} is not a time. Write it like 2024-07-15 13:00.")
            continue
        if parts["half"]:
            hour = hour % 12 + 12 * (parts["half"].lower() == "p")
        dates[row], offsets[row] = parts["date"], offset_minutes(parts)
        seconds[row] = 3600 * hour + 60 * minute + second + float(f"0.{(parts['fraction'] or '')[1:]}")
    return Stamps(_days(dates, order, faults) + np.round(1e6 * seconds).astype("timedelta64[us]"), offsets)


def counted_stamps(numbers: checks.Array) -> Stamps | None:
    """Times saved as a spreadsheet's day numbers, or as Unix seconds or milliseconds."""
    known = numbers[~np.isnan(numbers)]
    for low, high, zero, unit, offset in (
        (20_000, 80_000, "1899-12-30", 86_400, np.nan),
        (3e8, 5e9, "1970-01-01", 1, 0.0),
        (3e11, 5e12, "1970-01-01", 1e-3, 0.0),
    ):
        if len(known) and ((known > low) & (known < high)).all():
            # A day number is often cut to four decimals, which is up to 5 s off its minute.
            is_cut = (
                unit > 1
                and (np.abs((known * unit + 30) % 60 - 30) < 5).all()
                and len(set(np.round(known * 1440))) == len(set(known))
            )
            tick = 60_000 if is_cut else 1000 if unit > 1 else 1
            since = (np.round(numbers * unit * 1000 / tick) * tick).astype("timedelta64[ms]")
            return Stamps(pd.DatetimeIndex(np.datetime64(zero, "us") + since), np.full(len(numbers), offset))
    return None
