"""Thermostatic devices in physical units, held as tables."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from workbench.checks import Array
from workbench.kernels.stores import take_rows

_NONE, _ZERO = np.full((1, 1), np.nan), np.zeros((1, 1))


class Tcls(NamedTuple):
    """Tables (1 or N, 1 or T), NaN for a device that has no temperature.

    `sign` is 1 for heating and -1 for cooling. `low` and `high` are the band after any floating or
    relaxing; plans keep the two margins clear inside it. With one state, no heat reaches the mass.

    At a step that needs a backup heater, `least_power` keeps the compressor at its limit and `cop` is the
    backup's. The `gains` then include the `compressor_bonus`: its heat beyond what that COP would give.
    """

    resistance: Array = _NONE
    capacitance: Array = _NONE
    rated_power: Array = _NONE
    cop: Array = _NONE
    sign: Array = _NONE
    ambient: Array = _NONE
    start: Array = _NONE
    setpoint: Array = _NONE
    deadband: Array = _NONE
    low: Array = _NONE
    high: Array = _NONE
    gains: Array = _ZERO
    low_margin: Array = _ZERO
    high_margin: Array = _ZERO
    mass_resistance: Array = np.full((1, 1), np.inf)
    wall_resistance: Array = np.full((1, 1), np.inf)
    mass_capacitance: Array = np.ones((1, 1))
    mass_gains: Array = _ZERO
    mass_start: Array = _ZERO
    least_power: Array = _ZERO
    compressor_bonus: Array = _ZERO

    def select(self, rows: Any) -> "Tcls":
        return Tcls(*(take_rows(table, rows) for table in self))

    def value(self, name: str, device: int, step: int = 0) -> float:
        table = getattr(self, name)
        return float(table[device % len(table), step % table.shape[1]])

    @property
    def band(self) -> tuple[Array, Array]:
        """The °C between which plans stay."""
        return self.low + self.low_margin, self.high - self.high_margin

    def free_to_stop(self) -> "Tcls":
        """The devices as they would drift with compressor and backup both off."""
        if not self.least_power.any():
            return self
        return self._replace(gains=self.gains - self.compressor_bonus, least_power=_ZERO)

    def switched_part(self) -> "Tcls":
        """The devices with their least power counted among the gains: what is left goes on and off."""
        if not self.least_power.any():
            return self
        gains = self.gains + self.sign * self.cop * self.least_power
        return self._replace(gains=gains, rated_power=self.rated_power - self.least_power, least_power=_ZERO)


def by_mode(heating: NDArray[np.bool_], for_heaters: Array, for_coolers: Array) -> Array:
    """Like np.where, but a fleet of one mode keeps its table as small as it was."""
    if heating.all() or not heating.any():
        return for_heaters if heating.all() else for_coolers
    return np.where(heating, for_heaters, for_coolers)
