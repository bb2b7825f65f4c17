"""How far the weather and the houses may be from their model."""

from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from workbench import checks
from workbench.checks import Array
from workbench.errors import InputError
from workbench.model.devices import Devices
from workbench.model.given import ABSENT
from workbench.model.heat_pumps import heat_pump_cop
from workbench.model.machines import limit_at

_AT_LIMIT = 1e-9  # kW


@dataclass(frozen=True)
class Uncertainty:
    """Bounds on the errors of a model. Each holds in both directions.

    A guarantee covers every error within them, even weather that jumps from step to step. In a sampled
    world each TCL has its own uniform errors, and all share one uniform error of the weather.

    Parameters
    ----------
    ambient : float
        °C around every TCL.
    resistance, capacitance, cop : float
        Shares, such as 0.2 for ±20 %. A house's resistances share one error, and so do its capacitances.

    Examples
    --------
    >>> import workbench as wb
    >>> print(wb.Uncertainty(ambient=2, resistance=0.2))
    ambient ±2 °C, resistance ±20 %
    """

    ambient: float = 0.0
    resistance: float = 0.0
    capacitance: float = 0.0
    cop: float = 0.0

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            if checks.non_negative_number(name, value) >= 1 and name != "ambient":
                raise InputError(f"{name} is {value:g}; give a share below 1, such as 0.2 for ±20 %.")

    def __str__(self) -> str:
        shares = [
            f"{name} ±{100 * value:g} %" for name, value in vars(self).items() if value and name != "ambient"
        ]
        return ", ".join([f"ambient ±{self.ambient:g} °C", *shares] if self.ambient else shares) or "none"

    def scaled(self, factor: float) -> "Uncertainty":
        return Uncertainty(*(factor * getattr(self, each.name) for each in fields(self)))


def checked_uncertainty(doubt: Any) -> Uncertainty:
    if not isinstance(doubt, Uncertainty):
        raise InputError(f"uncertainty is {doubt!r:.60}; give one such as Uncertainty(ambient=2).")
    return doubt


def machines_when(fleet: Devices, warmer: Array | float) -> tuple[Array, Array]:
    """The COP and the compressor's most kW if it is `warmer` than forecast. Curves and slopes follow."""
    tcls = fleet.tcls
    given = {
        name: np.nan_to_num(fleet.given.get(name, ABSENT))
        for name in ("cop_slope", "rated_power_slope", "rated_ambient")
    }
    cop, limit = (
        tcls.cop * np.exp(given["cop_slope"] * warmer),
        np.minimum(tcls.compressor_limit, tcls.rated_power),
    )
    curves = fleet.given.get("cop", ABSENT)[:, :1]
    for curve in {cell for cell in curves.flat if isinstance(cell, str)}:
        source, _, sink = curve.partition("/")
        now, then = (
            heat_pump_cop(np.nan_to_num(tcls.ambient + shift), source, sink or "radiator")
            for shift in (0.0, warmer)
        )
        cop = np.where(curves == curve, cop * then / now, cop)
    if (slope := given["rated_power_slope"]).any():
        above = tcls.ambient + warmer - given["rated_ambient"]
        limit = np.where(slope != 0, limit_at(fleet.given["rated_power"], slope, above), limit)
    return cop, limit


def backup_power(fleet: Devices) -> Array:
    """kW (1 or N, 1)."""
    backup = fleet.tcls.backup
    return (
        np.zeros((1, 1)) if backup is None else np.nan_to_num(backup.parts(fleet.tcls.rated_power)[1][:, :1])
    )


def usual_setpoints(fleet: Devices) -> Array:
    """°C (N, T) that give the baseline. They leave the set-point only where the baseline looks ahead."""
    power, sign = fleet.baseline_power(), fleet.tcls.sign
    held, wanted = sign * fleet.temperatures(power), sign * fleet.tcls.setpoint
    held = np.where(power <= _AT_LIMIT, np.minimum(held, wanted), held)
    return sign * np.where(power >= fleet.u_max - _AT_LIMIT, np.maximum(held, wanted), held)
