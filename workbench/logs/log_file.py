"""From the files and options of `workbench fit` to the arguments of `fit_house`."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from workbench import checks
from workbench.errors import InputError, warn_input
from workbench.io import meters, units
from workbench.io.options import Options, sun_reading
from workbench.io.weather import typical_year
from workbench.io.weather.reader import read_irradiance, read_weather
from workbench.logs import columns as log_columns
from workbench.logs import readings
from workbench.logs.table import LogTable

_HELD_STEP = "5min"
_LONGEST_STEP = pd.Timedelta(minutes=30)


@dataclass(frozen=True)
class LogOptions:
    """`columns` has the user's headings, by role. The readings are options of `read_weather`."""

    reading: Options
    columns: dict[str, str | None]
    cop: float = 1.0
    temperature_unit: str | None = None
    power_unit: str | None = None
    rated_power: float | None = None
    subtract: tuple[str, ...] = ()
    add: tuple[str, ...] = ()
    ignore: tuple[str, ...] = ()
    weather: Path | None = None
    weather_reading: dict[str, Any] = field(default_factory=dict)
    sun_reading: dict[str, Any] = field(default_factory=dict)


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


def _lists_changes(table: LogTable, series: pd.Series) -> bool:
    """Whether a series lacks rows only because its value stayed the same."""
    gaps = series.index.to_series().diff()
    has_gaps = (gaps > 1.5 * gaps.quantile(0.25)).sum()
    if table.lists_changes:
        return bool(has_gaps)
    # A logger with a fixed step would sooner or later write a value twice running.
    could_repeat = table.is_long or 2 * series.nunique() < len(series)
    return bool(has_gaps > max(4, len(series) / 50) and could_repeat and not (series.diff() == 0).any())


def _repeated(table: LogTable, series: pd.Series) -> pd.Series:
    """A series that lists only its changes, with the rows that a logger would have written between them."""
    if not _lists_changes(table, series):
        return series
    times = series.index
    gaps = times[1:] - times[:-1]
    step = min(max(gaps.to_series().quantile(0.25), pd.Timedelta(_HELD_STEP)), _LONGEST_STEP)
    counts = np.maximum(np.round(gaps / step).astype(int) - 1, 0)
    # Counted back from each change, since a meter's rise belongs to the step just before it.
    between = times[1:].repeat(counts) - step * (1 + np.concatenate(list(map(np.arange, counts))))
    warn_input(f"{table.name} has a row only when a value changes, so each value holds until the next.")
    return series.reindex(times.union(between.as_unit(times.unit)), method="ffill")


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


def _power(
    table: LogTable, heading: str, options: LogOptions, until: pd.Timestamp, added: str | None = None
) -> pd.Series:
    """kW. For a series of --add, `added` is the kW that the user gave with it, or ""."""
    is_run_time = log_columns.seconds_in(heading) is not None
    rating, flag = (
        (options.rated_power, "--rated-power") if added is None else (added or None, "--add NAME=KW")
    )
    unit = None if is_run_time or added else options.power_unit
    series = table.series(heading, unit=unit, quantities=readings.QUANTITIES["power"], flag="power-")
    share, stated = _share_on(series, heading), units.parse_unit(series.attrs["unit"])
    if share is not None and rating is None:
        raise InputError(
            f"{table.name}: {heading!r} shows when the machine ran, not its power. Give the kW that it draws "
            f"while it runs with {flag}."
        )
    if share is None and rating is not None and (added or not options.subtract):
        raise InputError(f"{flag} is for run times and on/off states, and {heading!r} is neither.")
    is_energy = bool(stated and stated.quantity == "energy")
    is_total = (
        share is None and (is_energy or not series.attrs["unit"]) and meters.only_rises(series.dropna())
    )
    if share is not None:
        power = share * checks.positive_number(flag, rating)
    else:
        power = readings.converted("power", _repeated(table, series) if is_total else series)
        if not series.attrs["unit"]:
            usual = "kWh" if is_total else "kW"
            warn_input(
                f"{table.name} names no unit for {heading!r}, so it is taken to be {usual}. "
                "Set --power-unit if not."
            )
    is_uneven = table.is_long and series.attrs["step"].startswith("uneven")
    if not (is_run_time or is_energy or is_total) and (is_uneven or _lists_changes(table, series)):
        power = _held(power, until)
    return _labelled(power, series, "kW")


def _combined(power: pd.Series, part: pd.Series, sign: int) -> pd.Series:
    """Each holds from its own times, which need not be the other's."""
    times = power.index.union(part.index[(part.index > power.index[0]) & (part.index < power.index[-1])])
    both = power.reindex(times, method="ffill") + sign * part.reindex(times, method="ffill").fillna(0)
    return _labelled(both.clip(lower=0), power, "kW")


def _outdoors(options: LogOptions, span: pd.DatetimeIndex, with_sun: bool) -> dict[str, pd.Series]:
    """The ambient from the weather file; and the sun, if it is wanted and the file has it."""
    found = {"ambient": read_weather(options.weather, **options.weather_reading)}
    if with_sun:
        try:
            found["sun"] = read_irradiance(
                options.weather, **sun_reading(options.weather_reading, options.sun_reading)
            )
        except InputError as refusal:
            if options.sun_reading:
                raise
            warn_input(f"No irradiance could be read, so the fit has no sun. {str(refusal).splitlines()[0]}")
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
    taken_out, ignored = (
        [log_columns.named(table.name, table.headings, name, flag) for name in names]
        for names, flag in ((options.subtract, "--subtract"), (options.ignore, "--ignore"))
    )
    parts = [text.partition("=") for text in options.add]
    added = {log_columns.named(table.name, table.headings, name, "--add"): kw for name, _, kw in parts}
    free = [heading for heading in table.headings if heading not in (*taken_out, *ignored, *added)]
    # Unless the user names it, a stage that never ran is not the machine.
    idle = [h for h in free if log_columns.seconds_in(h) and table.is_idle(h) and not asked["power"]]
    headings = log_columns.roles(table.name, [h for h in free if h not in idle], asked, table.empty)
    others = [heading for heading in free if heading not in headings.values()]
    must_be_electric = options.cop != 1 and not asked["power"] and options.rated_power is None
    log: dict[str, pd.Series] = {
        role: _repeated(
            table,
            table.series(
                headings[role],
                unit=options.temperature_unit,
                quantities=("temperature",),
                flag="temperature-",
            ),
        )
        for role in ("temperature", "ambient")
        if role in headings
    }
    span = log["temperature"].index
    power = _power(table, headings["power"], options, span[-1])
    log_columns.doubt_power(table.name, headings["power"], others, must_be_electric)
    for heading, kw in added.items():
        power = _combined(power, _power(table, heading, options, span[-1], kw), 1)
    for heading in taken_out:
        power = _combined(power, _power(table, heading, options, span[-1]), -1)
    power.attrs["other_heat"] = [
        h for h in log_columns.other_heat(headings["power"], others) if not table.is_idle(h)
    ]
    log["power"] = power
    if "sun" in headings:
        if "column" in options.sun_reading:
            raise InputError(
                f"--sun-column cannot apply, since the log has the sun in {headings['sun']!r}; see --ignore."
            )
        sun = table.series(headings["sun"], quantities=readings.QUANTITIES["sun"], **options.sun_reading)
        log["sun"] = _repeated(table, sun)
    elif options.sun_reading and not options.weather:
        raise InputError(f"--sun-{next(iter(options.sun_reading))} cannot apply without --sun or --weather.")
    return log | (_outdoors(options, span, "sun" not in log) if options.weather else {})
