"""The series in a log's file: each in a column or, as in Home Assistant's history, in rows of its own."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from workbench.errors import InputError, warn_input
from workbench.io import words
from workbench.io.numerals import is_missing, readings
from workbench.io.options import Options
from workbench.io.series import dates, rows, timetable
from workbench.io.series.reader import column_of, described
from workbench.io.series.timetable import Timetable
from workbench.io.sheets import HEAD_ROWS, Sheet, find_table
from workbench.io.text import read_bytes
from workbench.logs.columns import seconds_in
from workbench.logs.readings import without_strays

_STATES = dict.fromkeys(("on", "true", "heating", "cooling", "running", "preheating"), "1")
_STATES |= dict.fromkeys(("off", "false", "idle", "fan"), "0")
_NOMINAL_START = pd.Timestamp("2000-01-01", tz="UTC")


def _with_states_as_numbers(sheet: Sheet) -> Sheet:
    """On and off become 1 and 0, below the first row that has a number: above it they may be headings."""
    top = next((k for k, row in enumerate(sheet.cells[:HEAD_ROWS]) if any(map(readings, row))), 0)
    body = np.frompyfunc(lambda cell: _STATES.get(cell.lower(), cell), 1, 1)(sheet.cells[top:])
    return sheet._replace(cells=np.vstack([sheet.cells[:top], body]))


def _with_dates(sheet: Sheet, chosen: list[str]) -> Sheet | None:
    """The sheet with a column of elapsed time made into dates, if it has such a column and no dates."""
    head = sheet.cells[:HEAD_ROWS]
    if any(map(dates.is_date, head[-1])):
        return None
    for row, column in np.ndindex(min(len(head) - 1, 20), head.shape[1]):
        heading = str(head[row, column])
        is_named = words.words(heading) in [("t",), ("t", "s"), ("seconds",), *map(words.words, chosen)]
        if not (is_named or words.says(heading, words.TIME | {"elapsed"})):
            continue
        elapsed = timetable.numbers_in(sheet.cells[row + 1 :, column])
        is_known = ~np.isnan(elapsed)
        if is_known.mean() < 0.9 or (np.diff(elapsed[is_known]) <= 0).any():
            continue
        if dates.counted_stamps(elapsed):
            return None
        warn_input(
            f"{sheet.name} has no dates. {heading!r} is taken to count {seconds_in(heading) or 1} s "
            f"a unit from {_NOMINAL_START:%Y-%m-%d}; if not, end the heading with (min) or (h)."
        )
        times = _NOMINAL_START + pd.to_timedelta(
            (elapsed[is_known] * (seconds_in(heading) or 1)).round(), "s"
        )
        cells = sheet.cells.copy()
        cells[row + 1 + np.flatnonzero(is_known), column] = times.strftime("%Y-%m-%dT%H:%M:%SZ")
        return sheet._replace(cells=cells)
    return None


class LogTable:
    """`headings` name the series. In a long table they are the names in its rows."""

    def __init__(self, path: Path, options: Options) -> None:
        self.name, content = read_bytes(path)
        self._options, self.is_dated = options, True
        table = rows.picked(find_table(self.name, content, options.encoding, self._locate), options)
        columns, labels = timetable.value_columns(table), table.labels
        states = [
            k for k, heading in enumerate(table.headings) if words.words(heading) in (("state",), ("value",))
        ]
        main = states or columns
        key = rows.series_key(table, main[0]) if len(main) == 1 else None
        self.is_long = key is not None
        self.lists_changes = words.says(" ".join(table.time_headings), {"changed", "updated"})
        self._places = {labels[k]: (table, k) for k in columns}
        if key is not None:  # a thermostat's rows have further columns, such as the temperature that it reads
            names, self._places = table.body.cells[:, key], {}
            for name in pd.unique(names):
                own = table._replace(body=table.body.select(names == name))
                for k in dict.fromkeys([*main, *columns]):
                    if k != key:
                        self._places[name if k in main else f"{name} {labels[k]}"] = own, k
        self.headings = [heading for heading, place in self._places.items() if _has_numbers(*place)]
        self.empty = [label for k, label in enumerate(labels) if all(map(is_missing, table.body.cells[:, k]))]

    def _locate(self, sheet: Sheet) -> Timetable:
        sheet, chosen = _with_states_as_numbers(sheet), self._options.time_headings
        if (dated := _with_dates(sheet, chosen)) is not None:
            sheet, self.is_dated = dated, False
        return timetable.locate(sheet, chosen, self._options.name("time"))

    def is_idle(self, heading: str) -> bool:
        """Whether a series is 0 throughout, as the cooling of a thermostat is in winter."""
        table, column = self._places[heading]
        return not np.nan_to_num(timetable.numbers_in(pd.unique(table.body.cells[:, column]))).any()

    def series(self, heading: str, **options: object) -> pd.Series:
        """`options` replace those of the whole file."""
        table, column = self._places[heading]
        own = replace(self._options, **options)  # type: ignore[arg-type]
        table = table._replace(headings=[heading if k == column else h for k, h in enumerate(table.headings)])
        if (series := column_of(table, column, own)).count() < 2:
            raise InputError(f"{self.name}: {heading!r} has fewer than two values.")
        return described(without_strays(heading, series), self.name, own)


def _has_numbers(table: Timetable, column: int) -> bool:
    cells = [cell for cell in pd.unique(table.body.cells[:, column])[:50] if not is_missing(cell)]
    return 2 * sum(bool(readings(cell)) for cell in cells) > len(cells)
