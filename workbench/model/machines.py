"""The machine in the weather: a compressor whose limit and COP follow it, and a backup heater above it."""

import numpy as np

from workbench.checks import Array
from workbench.errors import InputError
from workbench.kernels.air_and_mass import holding_power
from workbench.model.tcls import Tcls
from workbench.model.two_states import plant_of

_ROUNDING = 1e-9  # kW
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


def _with_backup(tcls: Tcls, power: Array, cop: Array, shape: tuple[int, int], dt: float) -> Tcls:
    """Heat is a bent line in power, which no store can express. So each step keeps to one straight piece.

    It is the piece on which the thermostat would be. Where the compressor can hold the set-point, plans
    have the compressor alone. Where it cannot, it stays at its limit and plans vary the backup heater.
    """
    limit = tcls.rated_power
    both = tcls._replace(rated_power=limit + power * cop / tcls.cop)  # in the compressor's kW
    is_needed = holding_power(plant_of(both, dt), tcls.setpoint, shape) > limit + _ROUNDING
    if not is_needed.any():
        return tcls
    bonus = is_needed * tcls.sign * (tcls.cop - cop) * limit
    return tcls._replace(
        least_power=is_needed * limit,
        rated_power=limit + is_needed * power,
        cop=np.where(is_needed, cop, tcls.cop),
        gains=tcls.gains + bonus,
        compressor_bonus=bonus,
    )


def with_machine(tcls: Tcls, machine: dict[str, Array], shape: tuple[int, int], dt: float) -> Tcls:
    """The TCLs with a rating and a COP for each step. `machine` has the checked parameters."""
    tcls = _in_weather(tcls, machine)
    if np.any(machine.get("backup_power", 0)):
        return _with_backup(tcls, machine["backup_power"], machine["backup_cop"], shape, dt)
    return tcls
