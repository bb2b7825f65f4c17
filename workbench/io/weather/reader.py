"""Outdoor temperature and sunshine, from a user's file or from the measured year that pvlib ships."""

from importlib.util import find_spec
from pathlib import Path
from typing import Any

import pandas as pd

from workbench.errors import InputError, warn_input
from workbench.io.options import Options
from workbench.io.plausible import BRIGHTEST
from workbench.io.series.reader import ALWAYS_WORKS, read_column
from workbench.io.text import FilePath
from workbench.io.units import Unit, parse_unit
from workbench.io.words import measures

DEFAULT_WEATHER = "Greensboro, North Carolina (measured; TMY3, through pvlib)"
_COLDEST, _HOTTEST = -90.0, 57.0  # °C, just past the records


def _read(path: FilePath | None, options: Options, advice: str) -> tuple[pd.Series, Unit]:
    pvlib, quantity = find_spec("pvlib"), options.quantities[0]
    assert pvlib and pvlib.origin
    series = read_column(
        Path(pvlib.origin).parent / "data" / "723170TYA.CSV" if path is None else path, options
    )
    attrs = series.attrs
    unit = parse_unit(attrs["unit"]) if attrs["unit"] else Unit(quantity)
    if unit is None or unit.quantity not in options.quantities:
        raise InputError(
            f"{attrs['source']}: {series.name!r} is in {attrs['unit']!r}, not {advice}.\n{ALWAYS_WORKS}"
        )
    attrs["source"] = DEFAULT_WEATHER if path is None else attrs["source"]
    return series, unit


def _fitting_units(values: pd.Series) -> list[str]:
    """Those in which the values could be outdoors. Tenths of a degree come as whole numbers."""
    units = {"K": Unit("temperature", 1, 273.15), "°F": Unit("temperature", 5 / 9, 32)}
    if not (values % 1).any():
        units = {"0.1 °C": Unit("temperature", 0.1)} | units
    return [text for text, unit in units.items() if unit.converted(values).between(-60, _HOTTEST).all()]


def read_weather(
    path: FilePath | None = None, column: str | None = None, timezone: Any = None, **reading: Any
) -> pd.Series:
    """Outdoor temperature. `align` lays a typical year on whichever dates it is given.

    Parameters
    ----------
    path : str or Path, optional
        An EPW, TMY3, NSRDB or PVGIS file, or any that `read_series` reads. By default a typical year
        at Greensboro, North Carolina.
    column, timezone, **reading
        As in `read_series`.

    Returns
    -------
    Series
        °C, at the moments of the readings. Means, such as a day's, stand at the starts of their intervals.

    Examples
    --------
    >>> import workbench as wb
    >>> day = wb.time_grid("2024-01-15", step="1h", timezone="America/New_York")
    >>> wb.align(wb.read_weather(), day).attrs["unit"]
    '°C'
    """
    options = Options(column, timezone, **reading, quantities=("temperature",))
    series, unit = _read(path, options, "a temperature; use °C, °F or K")
    celsius = unit.converted(series)
    impossible = celsius[(celsius < _COLDEST) | (celsius > _HOTTEST)]
    if len(impossible):
        problem = (
            f"{series.attrs['source']}: {impossible.iloc[0]:g} °C at "
            f"{impossible.index[0]:%Y-%m-%d %H:%M} cannot be outdoors."
        )
        others = celsius.drop(impossible.index)
        if len(impossible) > max(1, len(celsius) // 1000) or len(celsius) < 8 or others.max() > _HOTTEST - 12:
            likely = " or ".join(map(repr, _fitting_units(series.dropna()) or ["°F"]))
            raise InputError(
                f"{problem} If the file is in {likely}, say so with {options.name('unit')}.\n{ALWAYS_WORKS}"
            )
        warn_input(f"{problem} {len(impossible)} such value(s) are left out.")
        celsius = celsius.mask(celsius.index.isin(impossible.index))
    celsius.attrs = series.attrs | {"unit": "°C"}
    return celsius


def read_irradiance(
    path: FilePath | None = None, column: str | None = None, timezone: Any = None, **reading: Any
) -> pd.Series:
    """Global horizontal irradiance, for `irradiance=` once it is aligned.

    Parameters
    ----------
    path, column, timezone, **reading
        As in `read_weather`.

    Returns
    -------
    Series
        In the file's unit, which `align` converts to W/m².

    Examples
    --------
    >>> import workbench as wb
    >>> sun = wb.align(wb.read_irradiance(), wb.time_grid("2024-01-15", step="1h", timezone="UTC-5"))
    >>> bool(sun.iloc[0] == 0 < sun.iloc[12])
    True
    """
    options = Options(column, timezone, **reading, quantities=("irradiance", "irradiation"))
    series = _read(path, options, "irradiance; the file needs a column in W/m²")[0]
    if column is None and not series.attrs["unit"] and not measures(str(series.name), "irradiance"):
        raise InputError(
            f"{series.attrs['source']} has no column of irradiance in W/m². If it has, name it with "
            f"{options.name('column')}.\n{ALWAYS_WORKS}"
        )
    if not series.attrs["unit"] and series.quantile(0.95) > BRIGHTEST:
        raise InputError(
            f"{series.attrs['source']}: {series.name!r} reaches {series.max():,.0f}, which no sun does in "
            f"W/m². If it is a sum over each interval, set {options.name('unit')}, such as "
            f"'J/m2'.\n{ALWAYS_WORKS}"
        )
    return series
