"""The machine in the weather: a compressor whose limit and COP follow it, and a backup heater above it."""

import numpy as np

from workbench.checks import Array
from workbench.errors import InputError, warn_input
from workbench.model.tcls import Tcls

_LEAST_SHARE = 0.5  # of the rating: a line that was fitted to one season must not reach 0 in another


def limit_at(rated_power: Array | float, slope: Array | float, warmer: Array) -> Array:
    """The compressor's most kW when it is `warmer` than the rated ambient, in °C."""
    return np.maximum(rated_power + slope * warmer, _LEAST_SHARE * rated_power)


def _in_weather(tcls: Tcls, machine: dict[str, Array]) -> Tcls:
    power_slope, cop_slope = (machine.get(name, np.zeros(1)) for name in ("rated_power_slope", "cop_slope"))
    if not (power_slope.any() or cop_slope.any()):
        return tcls
    if "rated_ambient" not in machine:
        raise InputError(
            "rated_power_slope and cop_slope need rated_ambient: the outdoor °C at which rated_power and "
            "cop hold."
        )
    warmer = tcls.ambient - machine["rated_ambient"]
    return tcls._replace(
        rated_power=limit_at(tcls.rated_power, power_slope, warmer), cop=tcls.cop * np.exp(cop_slope * warmer)
    )


def with_machine(tcls: Tcls, machine: dict[str, Array]) -> Tcls:
    """The TCLs with a rating and a COP for each step. `machine` has the checked parameters."""
    tcls, power = _in_weather(tcls, machine), machine.get("backup_power", np.zeros(1))
    if ((power > 0) & (tcls.sign < 0)).any():
        warn_input(
            "A backup heater cannot cool, so backup_power is left out for devices whose mode is cooling."
        )
    if not (has_backup := (power > 0) & (tcls.sign > 0)).any():
        return tcls
    return tcls._replace(
        rated_power=tcls.rated_power + has_backup * power * machine["backup_cop"] / tcls.cop,
        compressor_limit=np.where(has_backup, tcls.rated_power, np.inf),
    )
