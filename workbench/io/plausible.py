"""Warn of values far outside what their quantity can be, and name the likely unit."""

from typing import Any

import numpy as np

from workbench.errors import warn_input
from workbench.io.units import Unit
from workbench.io.words import words

# The most that a kWh usually costs, by currency. Where the currency is not named, it is the euro's.
_DEAREST = dict.fromkeys(("", "eur", "euro", "€", "usd", "$", "gbp", "£", "chf", "aud", "cad"), 5.0)
_DEAREST |= dict.fromkeys(("kr", "dkk", "nok", "sek", "pln", "cny"), 30.0)
_HUNDREDTHS = {
    "ore": "öre",
    "öre": "öre",
    "øre": "øre",
    "ct": "ct",
    "cent": "ct",
    "cents": "ct",
    "pence": "p",
}
BRIGHTEST = 2000.0  # W/m²
_CHEAPEST = 0.001  # a kWh's highest price is above this in any currency


def usual_price_unit(heading: Any, currency: str = "") -> str:
    """For prices that are too large to be per kWh."""
    if hundredth := next((word for word in words(str(heading)) if word in _HUNDREDTHS), None):
        return f"{_HUNDREDTHS[hundredth]}/kWh"
    return f"{currency or 'EUR'}/MWh"


def _likely_unit(values: Any, unit: Unit, heading: Any) -> str | None:
    """For `values` in the package's own unit."""
    usual, most = np.median(np.abs(values)), np.abs(values).max()
    if unit.quantity == "price":
        if unit.scale > 1e-3 and usual > _DEAREST.get(unit.currency.lower(), np.inf):
            return usual_price_unit(heading, unit.currency)
        if unit.scale < 1e-2 and 0 < most < _CHEAPEST:
            return f"{unit.currency}/kWh"
    if unit.quantity == "temperature" and usual > 100:
        return "K" if usual > 200 else "°F or tenths of a degree"
    if unit.quantity == "irradiance" and most > BRIGHTEST:
        return "W/m²" if unit.scale > 1 else "kJ/m²"
    if unit.quantity == "power" and unit.scale > 1 and usual > 2e9:  # more than any grid carries
        return "kW"
    return None


def doubt_series(source: str, values: Any, unit: Unit, text: str, heading: Any = "") -> None:
    """`values` are in `unit`, which the user knows as `text`."""
    known = np.asarray(values)[np.isfinite(values)]
    if len(known) and (likely := _likely_unit(unit.converted(known), unit, heading)):
        read_as = f"per {text[1:]}" if text.startswith("/") else text
        warn_input(
            f"{source}: values of about {np.median(known):.4g} {read_as} are hardly possible; they are more "
            f"likely in {likely}. If so, set unit= (--unit)."
        )


# For a device's column: the range of its usual values, and the likely units below and above it.
_DEVICE_RANGES = {
    "rated_power": (0.02, 1000, "MW", "W"),
    "capacitance": (0, 5000, "", "kJ/K or J/K"),
    "resistance": (0.02, np.inf, "K/W", ""),
    "setpoint": (-100, 65, "", "°F or K"),
    "ambient": (-100, 57, "", "°F or K"),
    "gains": (-100, 100, "W", "W"),
    "cop": (0, 20, "", "per cent"),
}


def doubt_device_column(source: str, name: str, values: Any) -> None:
    """For a column whose heading names no unit."""
    known = values[np.isfinite(values) & (values != 0)]
    if name in _DEVICE_RANGES and len(known):
        (low, high, below, above), usual = _DEVICE_RANGES[name], np.median(known)
        if not low <= usual <= high:
            warn_input(
                f"{source}: a {name} of about {usual:.4g} is unusual; it may be in "
                f"{below if usual < low else above}. Put the unit in the column's heading."
            )
