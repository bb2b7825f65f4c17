"""Find the table in a sheet of time series: its headings, its rows and the columns that hold its times."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from workbench import checks
from workbench.errors import InputError
from workbench.io import units, words
from workbench.io.numerals import is_missing, readings
from workbench.io.series import dates, zones
from workbench.io.sheets import HEAD_ROWS, Cells, NoTable, Sheet, check_width

_CALENDAR = ("year", "month", "day")
_EVENTS = {"max", "maximum", "min", "minimum", "peak", "high", "low", "gust", "sunrise", "sunset"}
_PERIODS_OF_A_DAY = (*range(23, 26), *range(46, 51), *range(92, 101))


class Timetable(NamedTuple):
    """`parts` has the columns of the time: "date", "count" or those of `_CALENDAR`; then perhaps "clock",
    "hour", "minute" and "interval". `remarks` are the rows above and below the table.
    """

    headings: list[str]
    body: Sheet
    parts: dict[str, int]
    remarks: Cells

    @property
    def time_headings(self) -> list[str]:
        return [self.headings[k] or f"column {k + 1}" for k in self.parts.values()]

    @property
    def labels(self) -> list[str]:
        """A different name for each column. Equal headings take a title from above, or else their place."""
        labels = [heading or f"column {k + 1}" for k, heading in enumerate(self.headings)]
        for label in [label for label, count in Counter(labels).items() if count > 1]:
            twins = [k for k, heading in enumerate(self.headings) if heading == label]
            titles = [row[twins] for row in self.remarks if len(set(row[twins]) - {""}) == len(twins)]
            for place, k in enumerate(twins):
                labels[k] = f"{titles[0][place] if titles else f'column {k + 1}'}: {label}"
        return labels

    def column(self, name: str, option: str) -> int:
        """The column with this heading, in any spelling, or the only one whose heading holds it."""
        keys, key = (
            ["".join(words.words(heading)) for heading in self.labels],
            "".join(words.words(str(name))),
        )
        found = [k for k, own in enumerate(keys) if own == key] or [
            k for k, own in enumerate(keys) if key in own
        ]
        if len(found) != 1:
            headings = checks.listing(list(map(repr, self.labels)), 40)
            raise InputError(
                f"{option} names {name!r}, which is not one column of {self.body.name}: {headings}."
            )
        return found[0]


def _describes(lower: Cells, upper: Cells) -> bool:
    """Whether a row has phrases such as "Power (MW)" under the headings, and nothing under the time's."""
    filled = lower != ""
    has_units = 2 * sum(bool(units.unit_in(cell, alone=True)) for cell in lower[filled]) > filled.sum()
    return bool(has_units and upper[0] and not lower[0] and (upper[filled] != "").all())


def _heading_rows(above: Cells, first_row: Cells) -> tuple[list[str], int]:
    """The nearest row above the data that is not a remark, with its row of units if it has one; and
    its place.
    """
    needed = min(2, int(np.count_nonzero(first_row != "")))
    rows = [
        k for k, row in enumerate(above) if np.count_nonzero(row != "") >= needed or (row[-1] and not row[0])
    ]
    if len(rows) > 1 and units.is_unit_row(list(above[rows[-1]])):
        return units.with_units(list(above[rows[-2]]), list(above[rows[-1]])), rows[-2]
    if len(rows) > 1 and _describes(above[rows[-1]], above[rows[-2]]):
        stated = [units.unit_in(cell, alone=True) for cell in above[rows[-1]]]
        return units.with_units(list(above[rows[-2]]), stated), rows[-2]
    return (list(above[rows[-1]]), rows[-1]) if rows else ([""] * len(first_row), len(above))


def _has_times(rows: Cells) -> bool:
    return any(dates.is_date(cell) and dates.has_clock(cell) for cell in rows.ravel())


def _refuse_hours_across(sheet: Sheet) -> None:
    for place, row in enumerate(sheet.cells[:HEAD_ROWS]):
        found = [re.fullmatch(r"\D{0,16}(\d{1,3})(?:\D.{0,16})?", cell) for cell in row]
        numbers = list(dict.fromkeys(int(match[1]) for match in found if match))
        is_heading = not place or not any(map(dates.is_date, row))
        counts_up = (
            len(numbers) in _PERIODS_OF_A_DAY and numbers[0] < 2 and (np.diff(numbers[:23]) == 1).all()
        )
        if is_heading and counts_up and not _has_times(sheet.cells[place + 1 : place + 4]):
            raise NoTable(
                f"{sheet.error(place, 'the hours run across the columns')}, and a series needs a "
                "row for each time."
            )


def _named_parts(headings: Sequence[str]) -> dict[str, int]:
    """The start of an interval comes before its end."""
    order = sorted(range(len(headings)), key=lambda k: words.says(headings[k], words.END))
    parts = words.time_parts(headings)
    return {part: k for k in reversed(order) if (part := parts[k])}


def numbers_in(cells: Cells) -> checks.Array:
    return np.array([next(iter(readings(cell).values()), np.nan) for cell in cells])


def _are_unix_times(cells: Cells) -> bool:
    """Whether numbers with no telling heading run through the Unix times of some years."""
    numbers = numbers_in(cells)
    found = None if len(cells) < 2 or np.isnan(numbers).any() else dates.counted_stamps(numbers)
    if found is None or np.isnan(found.offsets).any():
        return False
    return not (numbers % 1).any() and len(set(np.sign(np.diff(numbers)))) == 1 and numbers[0] != numbers[1]


def _are_whole_days(cells: Cells) -> bool:
    """Whether these are a spreadsheet's day numbers with no fraction, so that the clock is elsewhere."""
    numbers = numbers_in(cells)
    found = dates.counted_stamps(numbers)
    return found is not None and bool(np.isnan(found.offsets).all()) and not np.nansum(numbers % 1)


def _undated_top(sheet: Sheet, chosen: Sequence[str]) -> tuple[int, dict[str, int]]:
    """The first row and the time's columns of a table whose times are plain numbers, known by their
    headings.
    """
    head = sheet.cells[:HEAD_ROWS]
    for row in range(len(head) - 1):
        parts = _named_parts(head[row])
        if set(_CALENDAR) <= set(parts):
            return row + 1 + (not readings(head[row + 1, parts["year"]])), {
                name: parts[name] for name in _CALENDAR
            }
        if len(chosen) > 2 and {words.words(name) for name in chosen} <= set(map(words.words, head[row])):
            return row + 1, {"year": list(map(words.words, head[row])).index(words.words(chosen[0]))}
        for column, heading in enumerate(head[row]):
            is_named = words.says(heading, words.TIME) or words.words(heading) in map(words.words, chosen)
            if is_named and dates.counted_stamps(numbers_in(head[row + 1 : row + 2, column])):
                return row + 1, {"count": column}
    for row, column in np.ndindex(len(head) - 1, head.shape[1]):
        if len(head[row, column]) >= 9 and _are_unix_times(head[row : row + 5, column]):
            return row, {"count": column}
    raise NoTable(
        f"{sheet.name} has no rows with a date and a value. It needs times, such as 2024-07-15 13:00 or "
        "columns of year, month, day and hour, beside its numbers."
    )


def _dated_top(head: Cells) -> tuple[int | None, list[int]]:
    dated = np.vectorize(dates.is_date, [bool])(head)
    counts = dated.sum(axis=0)
    columns = np.flatnonzero(counts > counts.max() / 2).tolist()
    follows = np.append(dated[1:, columns].all(axis=1), False)
    starts = (
        int(row)
        for row in np.flatnonzero(dated[:, columns].all(axis=1) & (len(columns) > 0))
        if (follows[row] and not head[row, 0].endswith(":"))
        or (
            any(map(readings, head[row][~dated[row]]))
            and (dated[row + 1 : row + 4, columns].any() or row + 4 > len(head))
        )
    )
    return next(starts, None), columns


def _clock_parts(headings: list[str], head: Cells, day: dict[str, int]) -> dict[str, int]:
    if "date" in day and any(map(dates.has_clock, head[:, day["date"]])):
        return {}
    if "count" in day and not _are_whole_days(head[:, day["count"]]):
        return {}
    named = {
        part: k
        for part, k in _named_parts(headings).items()
        if k not in day.values() and part not in _CALENDAR
    }
    clocks = [
        k
        for k, cell in enumerate(head[0])
        if dates.clock_of(cell, k in named.values() or words.says(headings[k], words.TIME))
    ]
    if clocks:
        return {"clock": min(clocks, key=lambda k: words.says(headings[k], words.END))}
    named = {part: k for part, k in named.items() if readings(head[0, k].rstrip("ABXabx*"))}
    if "hour" not in named:
        times = [
            k
            for k, heading in enumerate(headings)
            if words.words(heading) in (("time",), ("hhmm",)) and head[0, k].isdecimal()
        ]
        return (
            {"interval": named["interval"]}
            if "interval" in named
            else dict(zip(["hour"], times, strict=False))
        )
    return {
        part: named[part] for part in ("hour", "minute" if "minute" in named else "interval") if part in named
    }


def _time_of_day(headings: list[str], cells: Cells, day: dict[str, int]) -> dict[str, int]:
    """The columns that look like the time of day, if the rows bear that out.

    A table of days may have the hours of sunshine, or the time of the day's peak, under just such a heading.
    """
    parts = _clock_parts(headings, cells[:HEAD_ROWS], day)
    if not parts or (
        words.says(headings[first := next(iter(parts.values()))], words.TIME)
        and not words.says(headings[first], _EVENTS)
    ):
        return parts
    days, times = (list(map(tuple, cells[:, list(each.values())])) for each in (day, parts))
    day_count, time_count, pairs = len(set(days)), len(set(times)), len(set(zip(days, times, strict=True)))
    is_sparse = pairs == day_count or (list(parts) == ["interval"] and 3 * pairs < day_count * time_count)
    return {} if day_count > 2 and time_count > 1 and is_sparse else parts


def _chosen_parts(table: Timetable, chosen: Sequence[str], option: str) -> dict[str, int]:
    first, columns = table.body.cells[0], [table.column(name, option) for name in chosen]
    day = {"date": columns[0]} if dates.is_date(first[columns[0]]) else {"count": columns[0]}
    day = dict(zip(_CALENDAR, columns, strict=False)) if "count" in day and len(columns) > 2 else day
    rest = columns[len(day) :]
    if not rest:
        # The user has named the date alone. Only rows that share a date need more.
        dates_repeat = len(set(map(tuple, table.body.cells[:, list(day.values())]))) < len(table.body.rows)
        return day | _time_of_day(table.headings, table.body.cells, day) if dates_repeat else day
    if dates.clock_of(first[rest[0]], True):
        return day | {"clock": rest[0]}
    return day | {
        words.time_part(table.headings[k]) or usual: k
        for k, usual in zip(rest, ("hour", "minute"), strict=False)
    }


def _with_hours_apart(sheet: Sheet) -> tuple[Sheet, Cells | None]:
    """Where cells hold a date and a numbered hour: the sheet with the dates alone, and the matches."""
    head = sheet.cells[:HEAD_ROWS]
    counts = np.vectorize(lambda cell: bool(dates.numbered_hour(cell)), [bool])(head).sum(axis=0)
    if counts.max() <= np.vectorize(dates.is_date, [bool])(head).sum(axis=0).max():
        return sheet, None
    cells, column = sheet.cells.copy(), counts.argmax()
    matches = np.array([dates.numbered_hour(cell) for cell in cells[:, column]], dtype=object)
    cells[:, column] = [m["date"] if m else cell for m, cell in zip(matches, cells[:, column], strict=True)]
    return sheet._replace(cells=cells), matches


def _with_hour_column(table: Timetable, matches: Cells) -> Timetable:
    """`matches` are those of `dates.numbered_hour`, for the table's rows."""
    hours = np.array([match["hour"] if match else "" for match in matches], dtype=object)
    said = " ".join([table.time_headings[0], *{match["label"] or "" for match in matches if match}])
    heading = "hour"
    if words.says(said, words.END):
        heading = "hour ending"
    elif words.says(said, words.START):
        heading = "hour beginning"
    return table._replace(
        headings=[*table.headings, heading],
        body=table.body._replace(cells=np.column_stack([table.body.cells, hours])),
        parts=table.parts | {"hour": len(table.headings)},
    )


def locate(sheet: Sheet, chosen: Sequence[str] = (), option: str = "") -> Timetable:
    """`chosen` are the headings of the time's columns, if the user has named them with `option`."""
    _refuse_hours_across(sheet)
    sheet, hours = _with_hours_apart(sheet)
    head = sheet.cells[:HEAD_ROWS]
    top, columns = _dated_top(head)
    top, day = _undated_top(sheet, chosen) if top is None else (top, {})
    headings, heading_row = _heading_rows(head[:top], head[top])

    def merit(k: int) -> tuple[bool, ...]:
        """Times that vary before a date of export, starts before ends, and a stated zone before none."""
        has_zone = bool(zones.zone_in_heading(headings[k])) or dates.has_offset(head[top, k])
        return len(set(head[top:, k])) == 1, words.says(headings[k], words.END), not has_zone

    day = day or {"date": min(columns, key=merit)}
    body = sheet.select(slice(top, None))
    keep, last = _data_rows(body, day)
    remarks, body = np.vstack([head[:heading_row], body.cells[last + 1 :][:HEAD_ROWS]]), body.select(keep)
    if any(headings):
        check_width(body, np.array(headings, dtype=object))
    table = Timetable(headings, body, day | _time_of_day(headings, body.cells, day), remarks)
    table = table._replace(parts=_chosen_parts(table, chosen, option)) if chosen else table
    return table if hours is None else _with_hour_column(table, hours[top:][keep])


def _data_rows(body: Sheet, day: dict[str, int]) -> tuple[NDArray[np.bool_], int]:
    """All but repeated headings, comments, and notes or totals under the table; and the last row
    with a time.
    """
    keep, cells = np.ones(len(body.rows), dtype=bool), body.cells[:, next(iter(day.values()))]
    is_time = dates.is_date if "date" in day else readings
    last = next((row for row in range(len(keep) - 1, -1, -1) if is_time(cells[row])), 0)
    for row, cell in enumerate(cells):
        if row > last or not cell[:1].isdigit():
            has_value = any(map(readings, body.cells[row]))
            is_footer = row > last and not (has_value and cell[:1].isdigit())
            keep[row] = not is_footer and not cell.startswith("#") and (has_value or dates.is_date(cell))
    return keep, last


def value_columns(table: Timetable) -> list[int]:
    """Columns of numbers, and those with a unit whose values are all unpublished."""
    body, found = table.body.cells, []
    for column, heading in enumerate(table.headings):
        if column in table.parts.values():
            continue
        cells = [cell for cell in dict.fromkeys(body[:, column]) if not is_missing(cell)][:20]
        if "count" in table.parts and _are_unix_times(np.array(cells, dtype=object)):  # the intervals' ends
            continue
        numeric = sum(bool(readings(cell)) and not dates.is_date(cell) for cell in cells)
        if 2 * numeric >= len(cells) and (cells or units.split_heading(heading)[1]):
            found.append(column)
    return found
