"""A series of prices, power or temperature, from a spreadsheet or a market's export."""

import re
from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from workbench import checks
from workbench.errors import InputError, warn_input
from workbench.io import plausible, units, words
from workbench.io.grid import length_of, spoken
from workbench.io.numerals import read_numbers, readings
from workbench.io.options import Faults, Options
from workbench.io.series import preamble, rows, timetable
from workbench.io.series.instants import READINGS, instants
from workbench.io.series.timetable import Timetable
from workbench.io.sheets import find_table
from workbench.io.text import FilePath, read_bytes
from workbench.io.weather import formats as weather_files
from workbench.io.weather import typical_year

_ROW_COUNT = re.compile(r"|#|index|no\.?|nr\.?|row|id|unnamed: \d+", re.IGNORECASE)
_LABELS = {"id", "ptid", "stn", "station", "stations", "source", "flag", "quality", "qn", "code"}
ALWAYS_WORKS = (
    "What always works: load the data with pandas, gridstatus or entsoe-py, and pass the Series to align "
    "(see docs/data.md)."
)


def _holds(heading: str, quantities: tuple[str, ...]) -> bool:
    unit = units.parse_unit(units.split_heading(heading)[1])
    if unit and unit.quantity != "ratio":
        return unit.quantity in quantities
    return any(words.measures(heading, quantity) for quantity in quantities)


def _is_label(heading: str) -> bool:
    return (
        bool(
            _ROW_COUNT.fullmatch(heading)
            or words.time_part(heading)
            or _LABELS & {*words.words(heading)[:1], *words.words(heading)[-1:]}
        )
        and not units.split_heading(heading)[1]
    )


def _choose(table: Timetable, options: Options) -> int:
    def folded(text: str) -> str:
        return " ".join(text.casefold().split())

    columns, wanted, quantities = timetable.value_columns(table), options.column, options.quantities
    labels = table.labels
    if not columns:
        raise InputError(f"{table.body.name} has times but no column of numbers beside them.")
    if wanted is None:
        found = [k for k in columns if not _is_label(table.headings[k])] or columns
    else:
        key, spelt = folded(str(wanted)), "".join(words.words(str(wanted)))
        found = [k for k in columns if key in (folded(labels[k]), folded(labels[k].partition("[")[0]))]
        found = found or [k for k in columns if key in folded(labels[k])]
        found = found or [k for k in columns if spelt and spelt in "".join(words.words(labels[k]))]
    found = [k for k in found if _holds(table.headings[k], quantities)] or found
    if len(found) == 1:
        return found[0]
    problem = "several columns" if found else "no column of numbers"
    problem += "" if wanted is None else f" matching {wanted!r}"
    choices = "".join(f"\n  {labels[k]}" for k in (found or columns)[:40])
    flags = "--weather-column" if "temperature" in quantities else "--column"
    flags = "--sun-column" if "irradiance" in quantities else flags
    flags += ", or --signal-column beside --prices" if "power" in quantities else ""
    raise InputError(
        f"{table.body.name} has {problem}. Give part of one of these names as column= ({flags}):{choices}"
    )


def _unit_cells(table: Timetable, column: int) -> set[str]:
    """What the column of units that belongs to a column of values holds, if there is one."""
    cells = {k: set(table.body.cells[:, k]) - {""} for k in range(len(table.headings))}

    def is_titled(k: int) -> bool:
        heading = table.headings[k]
        return words.says(heading, {"unit", "units", "einheit", "uom"}) and not words.says(heading, words.KEY)

    def holds_units(k: int) -> bool:
        if not 0 < len(cells[k]) < 10 or any(map(readings, cells[k])):
            return False
        # Single letters, such as C, F and W, are as often flags or the names of zones.
        known = (len(cell) > 1 and units.unit_in(cell, alone=True) for cell in cells[k])
        return is_titled(k) or all(known)

    found = [k for k in cells if holds_units(k)]
    if len(timetable.value_columns(table)) > 1:
        found = [k for k in found if k == column + 1 or is_titled(k) or (k == column - 1 and len(found) == 1)]
    if not found:
        return set()
    given = cells[min(found, key=lambda k: (k != column + 1, abs(k - column)))]
    # A price's currency may have a column too: EUR, MWh.
    money = [cell for own in cells.values() if len(own) == 1 for cell in own if units.is_currency(cell)]
    if money and all(units.parse_unit(f"{money[0]}/{cell}") for cell in given):
        return {f"{money[0]}/{cell}" for cell in given}
    return given


def _stated_unit(table: Timetable, column: int) -> tuple[str, str]:
    """The unit, and where it stands."""
    heading = table.headings[column]
    own = units.split_heading(heading)[1] or (units.unit_in(heading, alone=True) if len(heading) > 1 else "")
    if own and units.parse_unit(own):
        return own, "from the heading"
    given = _unit_cells(table, column)
    if len(given) > 1:
        raise InputError(
            f"{table.body.name} mixes the units {checks.listing(sorted(given))}; keep to one, or "
            "pick rows with where=."
        )
    if given:
        return given.pop(), "from its column"
    above = preamble.stated_unit(table.remarks, table.headings, column)
    return (above, "stated beside the table") if above else (own, "from the heading" if own else "not stated")


def _settled_unit(name: str, stated: str, source: str, options: Options) -> tuple[str, str]:
    if options.unit is None:
        return stated, source
    asked, own = units.parse_unit(str(options.unit)), units.parse_unit(stated) if stated else None
    if asked is None:
        raise InputError(f"{options.name('unit')} is {options.unit!r}. {units.KNOWN}")
    if options.quantities and asked.quantity not in options.quantities:
        raise InputError(
            f"{options.name('unit')} is {options.unit!r}, which is not a unit of {options.quantities[0]}."
        )
    if own and own.quantity != "ratio" and own[:3] != asked[:3]:
        warn_input(
            f"{name} seems to be in {stated}, but is read in {options.unit}, as {options.name('unit')} says."
        )
    return str(options.unit), "as given"


def find_timetable(name: str, content: bytes, options: Options) -> Timetable:
    locate = partial(timetable.locate, chosen=options.time_headings, option=options.name("time"))
    return find_table(name, content, options.encoding, locate)


def _from_table(name: str, content: bytes, options: Options) -> pd.Series:
    table = rows.picked(find_timetable(name, content, options), options)
    column = _choose(table, options)
    rows.refuse_several_series(table, column, options)
    return column_of(table, column, options)


def column_of(table: Timetable, column: int, options: Options) -> pd.Series:
    """The values of one column on their times, with their unit."""
    name, heading, faults = table.body.name, table.headings[column], Faults(table.body)
    text, source = _settled_unit(name, *_stated_unit(table, column), options)
    unit = units.parse_unit(text) if text else None
    is_temperature = (
        unit.quantity == "temperature"
        if unit
        else "temperature" in options.quantities or words.measures(heading, "temperature")
    )
    values = rows.without_marks(
        read_numbers(table.body, column, heading, options.decimal, faults), name, options, is_temperature
    )
    is_reading = is_temperature and not words.says(heading, words.MEAN)
    summed = (
        heading if unit and unit.quantity == "irradiation" and unit.scale not in (1, 1000) else ""
    )  # in joules
    found = instants(table, options, faults, ~np.isnan(values), is_reading, summed)
    series, is_typical = rows.in_order(values, found, faults), typical_year.is_stitched(found.clock)
    if is_typical:
        series = typical_year.folded(series.tz_convert(found.times.dropna().tz_convert("UTC").tz))
    if is_temperature and not text:
        warn_input(
            f"{name} names no unit for {heading!r}, so it is taken to be °C. Set "
            f"{options.name('unit')}, such as '°F' or '°C'."
        )
        text, source = "°C", "assumed"
    series = series.rename(table.labels[column] if heading else None)
    series.attrs = {
        "unit": text,
        "unit_source": source,
        "time_column": " + ".join(map(repr, table.time_headings)),
    }
    series.attrs |= {"zone": found.zone, "stamps": found.stamps} | (
        {"typical_year": True} if is_typical else {}
    )
    series.attrs |= {"means": True} if is_temperature and found.stamps != READINGS else {}
    series.attrs |= {"left_out": left_out} if (left_out := faults.report()) else {}
    return series


def _understood(series: pd.Series) -> str:
    """The line that says how a file was read."""
    attrs = series.attrs
    unit = f"{attrs['unit']} ({attrs['unit_source']})" if attrs["unit"] else "not stated"
    line = (
        f"time from {attrs['time_column']}; zone {attrs['zone']}; stamps are {attrs['stamps']}; step "
        f"{attrs['step']}; unit {unit}"
    )
    return f"{line}; a typical year" if attrs.get("typical_year") else line


def _step(times: pd.DatetimeIndex) -> str:
    gaps = pd.Series(times).diff().dropna()
    if gaps.empty:
        return "unknown"
    return (
        spoken(gaps.median())
        if (gaps == gaps.median()).mean() > 0.75
        else f"uneven, {spoken(gaps.min())} to {spoken(gaps.max())}"
    )


def read_column(path: FilePath, options: Options) -> pd.Series:
    if options.stamps is not None:
        checks.one_of("stamps", options.stamps, ("start", "end"))
    name, content = read_bytes(path)
    try:
        series = (
            weather_files.read(kind, name, content, options)
            if (kind := weather_files.kind_of(content))
            else None
        )
        if series is None:
            series = _from_table(name, content, options)
        else:
            unit, source = _settled_unit(name, series.attrs["unit"], series.attrs["unit_source"], options)
            series.attrs |= {"unit": unit, "unit_source": source}
        if series.empty:
            raise InputError(f"{name} has no row with a time that exists.")
    except InputError as refusal:
        raise InputError(f"{refusal}\n{ALWAYS_WORKS}") from None
    return described(series, name, options)


def described(series: pd.Series, name: str, options: Options) -> pd.Series:
    """With `attrs` that say where it came from and how it was read."""
    bridged = {} if options.max_gap is None else {"max_gap": str(length_of("max_gap", options.max_gap))}
    series.index.name = "time"
    series.attrs |= {"source": name, "step": _step(series.index)} | bridged
    series.attrs |= {} if options.totals is None else {"totals": bool(options.totals)}
    series.attrs["range"] = (float(series.min()), float(series.max()))
    series.attrs["understood"] = _understood(series)
    if unit := units.parse_unit(series.attrs["unit"]):
        plausible.doubt_series(name, series, unit, series.attrs["unit"], series.name)
    return series


def read_series(
    path: FilePath,
    column: str | None = None,
    timezone: Any = None,
    *,
    date_order: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    unit: str | None = None,
    where: Mapping[str, Any] | None = None,
    stamps: str | None = None,
    time: str | Sequence[str] | None = None,
    max_gap: Any = None,
    missing: Iterable[float] | None = None,
    totals: bool | None = None,
) -> pd.Series:
    """One column of a CSV, xlsx or weather file. What has to be assumed gives an `InputWarning`.

    Parameters
    ----------
    path : str or Path
    column : str, optional
        Any part of a heading. Weather files give their air temperature.
    timezone : str or tzinfo, optional
        That of the file's clock, whatever a remark above the table says; and the one in which the index is
        shown. Times with an offset from UTC, or with a zone in their heading, keep their instants.
    date_order, decimal, encoding : str, optional
        "dmy", "mdy" or "ymd"; "." or ","; and a name such as "cp1250".
    unit : str, optional
        Such as "EUR/MWh", "MW" or "°F". It overrules the file's own, with a warning.
    where : dict, optional
        Headings and values that pick the rows of one series: {"Name": "EAST"}.
    stamps : "start" or "end", optional
        Which end of its interval a time or a numbered hour names.
    time : str or list of str, optional
        The heading of the times; or several, such as date, hour and interval.
    max_gap : str or timedelta, optional
        The longest gap that `align` bridges, such as "2h".
    missing : numbers, optional
        The numbers that stand for "no value", in place of -999 and its kin.
    totals : bool, optional
        Whether energy is a meter's running total, of which `align` takes the differences. By default
        that is judged from the values.

    Returns
    -------
    Series
        Values as in the file, NaN where there are none, on the time-zone-aware starts of their
        intervals (a temperature: on its moment). `attrs["unit"]` is what `align` converts, and
        `attrs["understood"]` says in a line how the file was read.

    Examples
    --------
    >>> import pathlib, tempfile, workbench as wb
    >>> path = pathlib.Path(tempfile.mkdtemp(), "prices.csv")
    >>> _ = path.write_text("time;price [EUR/MWh]\\n15.01.2024 00:00;80,5\\n15.01.2024 01:00;60,0")
    >>> prices = wb.read_series(path, timezone="Europe/Berlin")
    >>> prices.tolist(), prices.attrs["unit"]
    ([80.5, 60.0], 'EUR/MWh')
    """
    spelling = date_order, decimal, encoding
    return read_column(
        path, Options(column, timezone, *spelling, unit, where, stamps, time, max_gap, missing, totals)
    )
