"""A log's series as they come, made into °C and kW with the bad readings left out."""

from typing import Any

import numpy as np
import pandas as pd

from workbench import checks
from workbench.errors import InputError, warn_input
from workbench.io import meters
from workbench.io.units import Unit, parse_unit
from workbench.model.timeline import times_of

QUANTITIES = {
    "temperature": ("temperature",),
    "ambient": ("temperature",),
    "power": ("power", "energy"),
    "sun": ("irradiance", "irradiation", "power"),
}
# For each temperature: the °C that no reading jumps from its neighbours, and that none lies from the usual.
_JUMP_AND_REACH = {"temperature": (4.0, 10.0), "ambient": (12.0, 25.0)}
_SPIKE = 4.0  # times the 99th percentile
_HOUR = pd.Timedelta(hours=1)


def without_strays(name: str, series: pd.Series) -> pd.Series:
    """Without a few rows that lie far from all the rest, as after a logger's clock was reset."""
    times = series.index.to_series()
    low, high = times.quantile([0.02, 0.98], interpolation="nearest")
    reach = max(high - low, pd.Timedelta(days=3))
    is_stray = ((times < low - reach) | (times > high + reach)).to_numpy()
    if is_stray.any():
        listed = checks.listing(series.index[is_stray].strftime("%Y-%m-%d %H:%M"), 5)
        warn_input(
            f"Left out {is_stray.sum():,} row(s) of {name} that lie far from all the others: {listed}."
        )
    return series[~is_stray]


def dated(name: str, series: Any) -> pd.Series:
    """In time order, with one value for each time."""
    times = times_of(series) if isinstance(series, pd.Series) else None
    if times is None:
        raise InputError(
            f"{name} must be a Series on a DatetimeIndex, such as read_series gives, not {series!r:.60}."
        )
    numbers = checks.numbers(name, series.to_numpy(na_value=np.nan))
    values = pd.Series(numbers, times.as_unit("us"), name=series.name)[times.notna()]
    values = values.where(np.isfinite(values)).groupby(level=0).mean()
    if values.count() < 2:
        raise InputError(f"{name} has fewer than two values.")
    values.attrs = dict(series.attrs)
    return without_strays(name, values)


def hours_after(series: pd.Series) -> pd.Series:
    """How long each row's interval lasts. The row before a gap lasts as long as is usual."""
    hours = (series.index.to_series().diff().shift(-1) / _HOUR).ffill()
    usual = hours.rolling(7, center=True, min_periods=1).median()
    return hours.where(hours < 1.5 * usual, usual)


def _in_our_units(series: pd.Series, unit: Unit) -> pd.Series:
    is_energy = unit.quantity in ("energy", "irradiation")
    if (is_energy or series.attrs.get("totals")) and meters.is_running_total(series):
        return unit.converted(meters.rate_of(series))
    return unit.converted(series) / (hours_after(series) if is_energy else 1)


def _was_converted(series: pd.Series, unit: Unit) -> bool:
    """pandas keeps a file's unit in `attrs` through `series / 1000`, but the values show what was done."""
    if "range" not in series.attrs:
        return False

    def lies_within(ends: Any) -> bool:
        slack = 1e-3 * np.abs(ends).max()
        return bool(ends[0] - slack <= series.min() and series.max() <= ends[1] + slack)

    in_file = np.array(series.attrs["range"])
    per_hour = hours_after(series).median() if unit.quantity in ("energy", "irradiation") else 1
    return lies_within(unit.converted(in_file) / per_hour) and (unit.scale < 0.01 or not lies_within(in_file))


def converted(name: str, given: Any) -> pd.Series:
    """In °C, kW or W/m², by the unit in its `attrs`. Its new `attrs["quantity"]` is "" if none was stated."""
    series = dated(name, given)
    text = series.attrs.get("unit") or ""
    unit = parse_unit(text)
    if unit is None or (text and unit.quantity not in QUANTITIES[name]):
        raise InputError(f"{name} is in {text!r}, which is no unit of {QUANTITIES[name][0]}.")
    if name == "power" and not text and meters.only_rises(series.dropna()):
        unit = Unit("energy")
    if _was_converted(series, unit):
        warn_input(
            f"{name} is labelled {text}, but its numbers look converted already, and are used as they are."
        )
        values = series
    else:
        values = _in_our_units(series, unit)
    if series.attrs.get("means"):  # an interval's mean temperature is nearest to the reading at its middle
        values = values.set_axis(
            values.index + pd.to_timedelta(hours_after(values).to_numpy() / 2, "h").round("s")
        )
    values.attrs = {"quantity": unit.quantity if text else ""}
    return values


def _left_out(name: str, series: pd.Series, is_bad: pd.Series, unit: str) -> pd.Series:
    if is_bad.any():
        listed = [f"{value:g}{unit} at {time:%Y-%m-%d %H:%M}" for time, value in series[is_bad].items()]
        warn_input(
            f"Left out {len(listed):,} reading(s) of {name} that cannot be true: {checks.listing(listed, 5)}."
        )
    return series.mask(is_bad)


def sound_temperatures(name: str, series: pd.Series) -> pd.Series:
    """Without lone jumps, and without values far from all the rest, such as a failed probe's 85 °C."""
    (jump, reach), known = _JUMP_AND_REACH[name], series.dropna()
    low, usual, high = known.quantile([0.25, 0.5, 0.75])
    is_far = (known - usual).abs() > reach + 3 * (high - low)
    near = known[~is_far]
    jumps = (near - near.rolling(5, center=True, min_periods=3).median()).abs() > jump + (high - low)
    is_bad = is_far | jumps.reindex(known.index, fill_value=False)
    return _left_out(name, series, is_bad.reindex(series.index, fill_value=False), " °C")


def sound_power(name: str, series: pd.Series, unit: str) -> pd.Series:
    """Positive, and without spikes."""
    if name == "power" and series.quantile(0.99) <= 0.02 * -series.quantile(0.01) > 0:
        warn_input("power is negative, as some meters count what is drawn; its sign is reversed.")
        series = -series
    running = series[series > 0]
    usual = running.quantile(0.99, interpolation="lower") if len(running) else np.inf
    is_bad = (series > _SPIKE * usual) | (series < -0.1 * usual)
    if (series < -0.1 * usual).mean() > 0.05:
        raise InputError(
            f"{name} has both signs, as a meter that nets out solar panels does. Give the machine's own."
        )
    return _left_out(name, series, is_bad, unit).clip(lower=0)
