"""Thermostatic devices in physical units, held as tables."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from workbench.checks import Array
from workbench.kernels.stores import take_rows

_NONE, _ZERO = np.full((1, 1), np.nan), np.zeros((1, 1))
NO_BACKUP = np.full((1, 1), np.inf)
_AT_LIMIT = 1e-7  # kW of heat above the compressor's limit that are a solver's rounding


class Backup(NamedTuple):
    """Above the compressor's `limit`, each further kW gives only `ratio` of a compressor's kW of heat."""

    limit: Array
    ratio: Array

    def parts(self, heat: Array) -> tuple[Array, Array]:
        """The kW of the compressor and of the backup, for `heat` in the compressor's kW."""
        return np.minimum(heat, self.limit), np.maximum(heat - self.limit, 0.0) / self.ratio


class Tcls(NamedTuple):
    """Tables (1 or N, 1 or T), NaN for a device that has no temperature.

    `sign` is 1 for heating and -1 for cooling. `low` and `high` are the band after any floating or
    relaxing; plans keep the two margins clear inside it. With one state, no heat reaches the mass.

    With a backup heater, `rated_power` counts its heat in the compressor's kW, and so exceeds the
    `compressor_limit`. Only `on_pieces` sets `least_power` and `compressor_bonus`.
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
    compressor_limit: Array = NO_BACKUP
    backup_cop: Array = np.ones((1, 1))

    def select(self, rows: Any) -> "Tcls":
        return Tcls(*(take_rows(table, rows) for table in self))

    def value(self, name: str, device: int, step: int = 0) -> float:
        table = getattr(self, name)
        return float(table[device % len(table), step % table.shape[1]])

    @property
    def band(self) -> tuple[Array, Array]:
        """The °C between which plans stay."""
        return self.low + self.low_margin, self.high - self.high_margin

    @property
    def backup(self) -> Backup | None:
        has_one = np.isfinite(self.compressor_limit)
        return (
            Backup(self.compressor_limit, np.where(has_one, self.backup_cop / self.cop, 1.0))
            if has_one.any()
            else None
        )

    def drawn(self, heat: Array) -> Array:
        """The electrical kW for `heat` in the compressor's kW."""
        return heat if (backup := self.backup) is None else np.add(*backup.parts(heat))

    def heat(self, power: Array) -> Array:
        """The inverse of `drawn`."""
        if (backup := self.backup) is None:
            return power
        return np.minimum(power, backup.limit) + np.maximum(power - backup.limit, 0.0) * backup.ratio

    def on_pieces(self, heat: Array) -> "Tcls":
        """Heat is a bent line in power. These devices keep, in each step, to the straight piece of `heat`.

        Where that needs the backup, the compressor stays at its limit and `cop` is the backup's. The `gains`
        then include the `compressor_bonus`: the compressor's heat beyond what that COP would give.
        """
        if self.backup is None:
            return self
        is_needed, limit = (
            heat > self.compressor_limit + _AT_LIMIT,
            np.minimum(self.compressor_limit, self.rated_power),
        )
        alone = self._replace(rated_power=limit, compressor_limit=NO_BACKUP)
        if not is_needed.any():
            return alone
        bonus = np.where(is_needed, (self.cop - self.backup_cop) * limit, 0.0)
        return alone._replace(
            least_power=np.where(is_needed, limit, 0.0),
            rated_power=np.where(is_needed, self.drawn(self.rated_power), limit),
            cop=np.where(is_needed, self.backup_cop, self.cop),
            gains=self.gains + bonus,
            compressor_bonus=bonus,
        )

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
