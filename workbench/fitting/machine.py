"""What a log shows of the machine, under the names that `Fleet.from_tcls` takes."""

import numpy as np

from workbench.checks import Array
from workbench.fitting.log import Log
from workbench.model.machines import limit_at

STEEPEST = 0.04  # the share of its limit that a compressor may gain for each °C outdoors
_FLAT = 1e-4  # a COP that changes by less for each °C is constant
_QUANTILE = 0.99
_NEAR = 0.03  # a reading within this share of the limit is at the limit
_PILE = 0.02  # the share of the time that a machine must spend at a limit for it to be one


def _highest(power: Array) -> float:
    """The most kW, apart from stray readings."""
    running = power[power > 0]
    return float(running[running <= 2 * np.quantile(running, _QUANTILE)].max()) if len(running) else 0.0


def _limit(log: Log) -> dict[str, float]:
    """A line through the highest power at each outdoor temperature, if readings pile up along it.

    Otherwise that line would only trace the house's need, and the highest power is the better rating.
    """
    power, warmer = log.power[log.known], log.warmer[log.known]
    most = _highest(power)
    slopes = most * np.linspace(-STEEPEST, STEEPEST, 81)
    levels = np.quantile(power - slopes[:, None] * warmer, _QUANTILE, axis=1)
    above = power - slopes[:, None] * warmer - levels[:, None]
    best = np.maximum(_QUANTILE * above, (_QUANTILE - 1) * above).sum(axis=1).argmin()  # quantile regression
    at_line, at_most = (np.mean(np.abs(gaps) <= _NEAR * most) for gaps in (above[best], power - most))
    if at_line < max(_PILE, 2 * at_most) or levels[best] < most / 2:
        return {"rated_power": most}
    return {"rated_power": float(levels[best]), "rated_power_slope": float(slopes[best])}


def _cop_curve(log: Log) -> dict[str, float]:
    """The `cop` at the log's mean outdoor temperature, and the `cop_slope` that fits the log's COP."""
    cop, warmer = log.cop[log.known], log.warmer[log.known]
    if np.ptp(cop) < 1e-9 or np.ptp(warmer) < 1e-9:
        return {"cop": float(np.median(cop))}
    slope, level = np.polyfit(warmer, np.log(cop), 1)
    return {"cop": float(np.exp(level)), "cop_slope": float(slope)}


def described(log: Log, fitted: dict[str, float]) -> dict[str, float]:
    """The whole machine, from those of its terms that were `fitted` with the house."""
    machine = _cop_curve(log) | fitted
    if abs(machine.get("cop_slope", 1.0)) < _FLAT:
        del machine["cop_slope"]
    if "backup_cop" in fitted:
        limit = limit_at(fitted["rated_power"], fitted["rated_power_slope"], log.warmer)
        machine["backup_power"] = float((log.power - limit)[log.known].max())
    else:
        machine |= _limit(log)
    if any(name.endswith("_slope") for name in machine):
        machine["rated_ambient"] = round(float(log.ambient[0] - log.warmer[0]), 1)
    return machine


def in_words(machine: dict[str, float]) -> dict[str, str]:
    def sloped(name: str, unit: str, slope: str) -> str:
        at = (
            f" at {machine['rated_ambient']:g} °C outdoors, {slope} for each °C more"
            if f"{name}_slope" in machine
            else ""
        )
        return f"{machine[name]:.3g}{unit}{at}"

    lines = {
        "cop": sloped("cop", "", f"{machine.get('cop_slope', 0):+.1%}"),
        "rated_power": sloped("rated_power", " kW", f"{machine.get('rated_power_slope', 0):+.2g} kW"),
    }
    if "backup_power" in machine:
        lines["backup heater"] = f"{machine['backup_power']:.3g} kW at a COP of {machine['backup_cop']:.2g}"
    return lines
