"""A log's series from one file, for `workbench fit`."""

from dataclasses import replace
from pathlib import Path

import pandas as pd

from workbench import checks
from workbench.errors import InputError, warn_input
from workbench.io import units, words
from workbench.io.options import Options
from workbench.io.series import timetable
from workbench.io.series.reader import find_timetable, read_column
from workbench.io.text import read_bytes

# The quantities of each series, and the words of its heading. A heading goes to the first series that it
# fits.
SERIES = {
    "sun": (("irradiance", "power"), {"sun", "solar", "irradiance", "ghi", "radiation"}),
    "ambient": (
        ("temperature",),
        {"ambient", "outdoor", "outdoors", "outside", "out", "external", "ta", "tout", "außen", "aussen"},
    ),
    "temperature": (
        ("temperature",),
        {"indoor", "indoors", "inside", "room", "ti", "tin", "temperature", "temp", "innen"},
    ),
    "power": (
        ("power", "energy"),
        {"power", "ph", "heat", "heating", "cooling", "load", "energy", "kw", "leistung"},
    ),
}


def _headings(path: Path, options: Options, named: dict[str, str | None]) -> dict[str, str]:
    table = find_timetable(*read_bytes(path), options)
    free = [table.headings[k] for k in timetable.value_columns(table)]
    found: dict[str, str] = {}
    listed = checks.listing([repr(heading) for heading in free], 40)
    for name, (_, vocabulary) in SERIES.items():
        matches = [
            heading
            for heading in free
            if words.says(heading, vocabulary) and not words.says(heading, {"set", "setpoint"})
        ]
        matches = [table.headings[table.column(asked, f"--{name}")]] if (asked := named[name]) else matches
        if len(matches) > 1 or (not matches and name != "sun"):
            raise InputError(f"{path.name}: name the column for --{name}; there are {listed}.")
        found |= dict.fromkeys([name], matches[0]) if matches else {}
        free = [heading for heading in free if heading not in matches]
    return found


def read_log(
    path: Path, options: Options, named: dict[str, str | None], given_units: dict[str, str | None]
) -> dict[str, pd.Series]:
    """Arguments of `fit_house`, in °C and kW. `named` has headings that the user gave."""
    log = {}
    for name, heading in _headings(path, options, named).items():
        quantities = SERIES[name][0]
        series = read_column(
            path,
            replace(
                options,
                column=heading,
                unit=given_units.get(quantities[0]),
                quantities=quantities,
                flag=f"{quantities[0]}-",
            ),
        )
        unit = units.parse_unit(series.attrs["unit"])
        if unit is None or unit.quantity not in (*quantities, "ratio"):
            raise InputError(
                f"{path.name}: {heading!r} is in {series.attrs['unit']!r}, which does not suit --{name}."
            )
        if name != "sun":
            hours = series.index.to_series().diff().shift(-1).ffill() / pd.Timedelta(hours=1)
            attrs, series = series.attrs, unit.converted(series) / (hours if unit.quantity == "energy" else 1)
            series.attrs = attrs | {"unit": "kW" if name == "power" else "°C"}
            if not attrs["unit"]:
                warn_input(
                    f"{path.name} names no unit for {heading!r}, so it is taken to be kW. Set "
                    "--power-unit if not."
                )
        log[name] = series
    return log
