"""From the files and options of `workbench fit` to the arguments of `fit_house`."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from workbench import checks
from workbench.errors import InputError, warn_input
from workbench.io import units
from workbench.io.options import Options
from workbench.io.weather import typical_year
from workbench.io.weather.reader import read_irradiance, read_weather
from workbench.logs import columns as log_columns
from workbench.logs import readings
from workbench.logs.table import LogTable

_HELD_STEP = "5min"


@dataclass(frozen=True)
class LogOptions:
    """`columns` has the user's headings, by role. `weather_reading` has options of `read_weather`."""

    reading: Options
    columns: dict[str, str | None]
    cop: float = 1.0
    temperature_unit: str | None = None
    power_unit: str | None = None
    rated_power: float | None = None
    subtract: tuple[str, ...] = ()
    weather: Path | None = None
    weather_reading: dict[str, Any] = field(default_factory=dict)


def _labelled(values: pd.Series, source: pd.Series, unit: str) -> pd.Series:
    """Values that are worked out from a series as it was read."""
    values = values.rename(source.name)
    values.attrs = {"unit": unit, "understood": source.attrs["understood"]}
    return values


def _held(series: pd.Series, until: pd.Timestamp) -> pd.Series:
    """The means over even steps of a series that has a row only when it changes."""
    changes = series.tz_convert("UTC")
    edges = pd.date_range(changes.index[0].ceil(_HELD_STEP), until.tz_convert("UTC"), freq=_HELD_STEP)
    pieces = changes.reindex(edges.union(changes.index), method="ffill")[edges[0] : edges[-1]]
    pieces *= pieces.index.to_series().diff().shift(-1) / pd.Timedelta(_HELD_STEP)
    step_of = pieces.index.floor(_HELD_STEP)
    means = pieces.groupby(step_of).sum().mask(pieces.isna().groupby(step_of).any())
    return means.tz_convert(series.index.tz)


def _share_on(series: pd.Series, heading: str) -> pd.Series | None:
    """The share of each interval for which the machine ran, if that is what a series without a unit shows."""
    if seconds := log_columns.seconds_in(heading):
        share = series * seconds / 3600 / readings.hours_after(series)
        if (share > 1.05).mean() > 0.01:
            raise InputError(
                f"{series.attrs['source']}: {heading!r} is longer than its rows' intervals, so it is no "
                "run time for each. If it is a running total, take its differences first."
            )
        return share.clip(upper=1)
    if series.attrs["unit"] == "%":
        return series / 100
    return series if not series.attrs["unit"] and series.dropna().isin([0, 1]).all() else None


def _power(table: LogTable, heading: str, options: LogOptions, until: pd.Timestamp) -> pd.Series:
    """kW."""
    is_run_time = log_columns.seconds_in(heading) is not None
    unit = None if is_run_time else options.power_unit
    series = table.series(heading, unit=unit, quantities=readings.QUANTITIES["power"], flag="power-")
    share, stated = _share_on(series, heading), units.parse_unit(series.attrs["unit"])
    if share is not None and options.rated_power is None:
        raise InputError(
            f"{table.name}: {heading!r} shows when the machine ran, not its power. Give the kW that it draws "
            "while it runs with --rated-power."
        )
    if share is None and options.rated_power is not None and not options.subtract:
        raise InputError(f"--rated-power is for run times and on/off states, and {heading!r} is neither.")
    if share is not None:
        power = share * checks.positive_number("--rated-power", options.rated_power)
    else:
        power = readings.converted("power", series)
        if not series.attrs["unit"]:
            warn_input(
                f"{table.name} names no unit for {heading!r}, so it is taken to be kW. "
                "Set --power-unit if not."
            )
    is_level = not is_run_time and not (stated and stated.quantity == "energy")
    if table.is_long and is_level and series.attrs["step"].startswith("uneven"):
        power = _held(power, until)
    return _labelled(power, series, "kW")


def _outdoors(options: LogOptions, span: pd.DatetimeIndex, with_sun: bool) -> dict[str, pd.Series]:
    """The ambient from the weather file; and the sun, if it is wanted and the file has it."""
    found = {"ambient": read_weather(options.weather, **options.weather_reading)}
    if with_sun:
        try:
            found["sun"] = read_irradiance(
                options.weather, **options.weather_reading | {"column": None, "unit": None}
            )
        except InputError:
            warn_input(f"{found['ambient'].attrs['source']} has no irradiance, so the fit has no sun.")
    if not found["ambient"].attrs.get("typical_year"):
        return found
    warn_input(
        f"{found['ambient'].attrs['source']} is a typical year, not the weather of the log. "
        "That suits only a log that was simulated with it."
    )
    first, last = span[[0, -1]].tz_convert("UTC") + pd.to_timedelta([-1, 1], "D")
    return {
        role: _labelled(typical_year.laid_on(series, first, last)[first:last], series, series.attrs["unit"])
        for role, series in found.items()
    }


def read_log(path: Path, options: LogOptions) -> dict[str, pd.Series]:
    """`temperature`, `ambient`, `power` and perhaps `sun`, each with its unit in its `attrs`."""
    table, asked = LogTable(path, options.reading), dict(options.columns)
    if options.weather:
        if asked.pop("ambient"):
            raise InputError("--ambient names a column of the log; with --weather, use --weather-column.")
        if not table.is_dated:
            raise InputError(f"{table.name} has no dates, so --weather cannot be matched to it.")
    taken_out = [
        log_columns.named(table.name, table.headings, name, "--subtract") for name in options.subtract
    ]
    free = [heading for heading in table.headings if heading not in taken_out]
    # Unless the user names it, a stage that never ran is not the machine.
    idle = [h for h in free if log_columns.seconds_in(h) and table.is_idle(h) and not asked["power"]]
    headings = log_columns.roles(table.name, [heading for heading in free if heading not in idle], asked)
    others = [heading for heading in free if heading not in headings.values()]
    log_columns.doubt_power(table.name, headings["power"], others, options.cop, bool(asked["power"]))

    log: dict[str, pd.Series] = {
        role: table.series(
            headings[role], unit=options.temperature_unit, quantities=("temperature",), flag="temperature-"
        )
        for role in ("temperature", "ambient")
        if role in headings
    }
    span = log["temperature"].index
    power = _power(table, headings["power"], options, span[-1])
    for heading in taken_out:
        part = _power(table, heading, options, span[-1]).reindex(power.index, method="ffill")
        power = _labelled(np.maximum(power - part.fillna(0), 0), power, "kW")
    log["power"] = power
    if "sun" in headings:
        log["sun"] = table.series(headings["sun"], quantities=readings.QUANTITIES["sun"])
    return log | (_outdoors(options, span, "sun" not in log) if options.weather else {})
