"""One series out of a table's rows: pick them from a long table, and leave out what cannot be true."""

import unicodedata
from collections.abc import Mapping

import numpy as np
import pandas as pd

from workbench import checks
from workbench.checks import Array
from workbench.errors import InputError, warn_input
from workbench.io import words
from workbench.io.numerals import is_missing, readings
from workbench.io.options import Faults, Options
from workbench.io.series import dates
from workbench.io.series.instants import Instants
from workbench.io.series.timetable import Timetable

_MARKS = (999, 999.9, 999.99, 9999, 9999.9, 9999.99, 9900, 99999, 999999)


def picked(table: Timetable, options: Options) -> Timetable:
    """The rows that `where` asks for."""
    if options.where is not None and not isinstance(options.where, Mapping):
        raise InputError(
            f"where is {options.where!r:.60}; give headings and values, as in {{'Name': 'EAST'}}."
        )
    for name, wanted in (options.where or {}).items():
        cells = table.body.cells[:, table.column(name, options.name("where"))]
        keys, distinct = (
            [unicodedata.normalize("NFKC", str(each)).strip().casefold() for each in np.ravel(wanted)],
            pd.unique(cells),
        )
        numbers = [readings(key) for key in keys if readings(key)]
        matches = [
            cell
            for cell in distinct
            if unicodedata.normalize("NFKC", cell).casefold() in keys or readings(cell) in numbers
        ]
        if not matches:
            raise InputError(
                f"{table.body.name} has no row with {wanted!r} under {name!r}, only "
                f"{checks.listing(distinct, 40)}."
            )
        table = table._replace(body=table.body.select(pd.Index(cells).isin(matches)))
    return table


def series_key(table: Timetable, column: int) -> int | None:
    """The column of names that splits the values into several series, each over the same days."""
    cells, found = table.body.cells, []
    # Rows of summaries, which leave this column empty, belong to no series.
    cells = cells[[not is_missing(cell) for cell in cells[:, column]]]
    stamps = pd.MultiIndex.from_arrays(cells[:, list(table.parts.values())].T)
    repeats = stamps.duplicated().sum()
    for k, heading in enumerate(table.headings):
        is_key = words.says(heading, words.KEY) and "time" not in words.words(heading)
        if k == column or k in table.parts.values() or not (is_key or 3 * repeats > len(cells)):
            continue
        codes, names = pd.factorize(cells[:, k])
        if not 1 < len(names) <= len(cells) / 2 or dates.is_date(names[0]):
            continue
        left = pd.MultiIndex.from_arrays([stamps.factorize()[0], codes]).duplicated().sum()
        if (3 * repeats > len(cells) and left < repeats) or (is_key and not any(map(readings, names))):
            found.append((left, bool(readings(names[0])), not is_key, k))
    return min(found)[-1] if found else None


def refuse_several_series(table: Timetable, column: int, options: Options) -> None:
    if (key := series_key(table, column)) is not None:
        heading, names = table.headings[key], pd.unique(table.body.cells[:, key])
        raise InputError(
            f"{table.body.name} holds several series, one for each {heading!r}: "
            f"{checks.listing(names, 40)}. Pick one with "
            f"{options.name('where')}, as in where={{{heading!r}: {names[0]!r}}} or '{heading}={names[0]}'."
        )


def without_marks(values: Array, name: str, options: Options, is_temperature: bool) -> Array:
    """NaN for -999 and its kin, where no other value comes near them."""
    if options.missing is not None:
        return np.where(np.isin(values, checks.numbers("missing", options.missing)), np.nan, values)  # type: ignore[arg-type]
    suspect = np.isin(np.abs(values), _MARKS) | (is_temperature & np.isin(values, (-99, -99.9, 99.9)))
    others = np.append(values[~suspect & ~np.isnan(values)], 0.0)
    marked = suspect & ((0.8 * values < others.min()) | (values / 3 > others.max()))
    if marked.any():
        warn_input(
            f"{name}: {checks.listing([f'{mark:g}' for mark in np.unique(values[marked])])} is taken to "
            f"mean a missing value, in {marked.sum():,} row(s). If not, list the true marks with "
            f"{options.name('missing')}."
        )
    return np.where(marked, np.nan, values)


def in_order(values: Array, found: Instants, faults: Faults) -> pd.Series:
    """Sorted, with one value for each time, and without the rows that stand for skipped hours."""
    body, times, advice = faults.body, found.times, "Check timezone= (--timezone)"
    skipped = np.flatnonzero(times.isna() & found.clock.notna() & ~np.isnan(values))
    if len(skipped):
        row = skipped[0]
        problem = f"{found.clock[row]} does not exist in {times.tz}, where clocks skip it."
        twice = (
            found.clock.dropna().tz_localize(times.tz, ambiguous="NaT", nonexistent="shift_forward").isna()
        )
        if len(skipped) > len(times) / 10 or (twice.any() and found.clock.dropna()[twice].is_unique):
            raise body.error(row, f"{problem} The file seems to keep one offset all year. {advice}.")
        warn_input(
            f"{body.error(row, problem)} It is left out. If the file's clock never changes: {advice.lower()}."
        )
    table = pd.DataFrame({"time": times, "value": values})[times.notna()].drop_duplicates()
    table = table[table["value"].notna() | ~table["time"].duplicated(keep=False)]
    again = table["time"].duplicated()
    for row in table.index[again]:
        faults.add(row, f"{found.clock[row]} comes again with another value. {advice}, or remove one row.")
    table.loc[table["time"].duplicated(keep=False), "value"] = np.nan
    series = pd.Series(table["value"][~again].to_numpy(), pd.DatetimeIndex(table["time"][~again]))
    return _without_extra_rows(series.sort_index())


def _without_extra_rows(series: pd.Series) -> pd.Series:
    """An empty row between two values that follow each other as usual, such as a day's summary, is no gap."""
    known = pd.Series(series.index).where(series.notna().to_numpy())
    usual = known.dropna().diff().quantile(0.25, interpolation="lower")
    is_extra = known.isna() & (known.bfill() - known.ffill() <= usual)
    # If most rows are empty, they are the rhythm, and the values are too few for it.
    return series[~is_extra.to_numpy()] if is_extra.mean() < 0.25 else series
