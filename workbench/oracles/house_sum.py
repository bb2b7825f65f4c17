"""The Minkowski sum of houses with two states."""

from typing import Any

import numpy as np

from workbench.checks import Array
from workbench.kernels.house_lp import cheapest_changes
from workbench.kernels.runtime import map_chunks
from workbench.model.house_programs import cheapest_rise
from workbench.model.houses import Houses
from workbench.model.tcls import Backup
from workbench.oracles.base import Region
from workbench.oracles.chain_sum import ChainSum, chains_of, negated
from workbench.oracles.machines import machine_rows

_ALLOWED = 2e-7  # °C by which a solver's schedule may miss a band
_OFF = 3e-8  # kW: the solver stops just short of 0, which a limit of 0 kW on the total could not accept


class HouseSum(Region):
    """Variables are the houses' schedules (N, T).

    They are worked out as changes to the baseline, which is feasible.
    """

    precision, oracle_error = 1e-5, 1e-7

    def __init__(self, houses: Houses) -> None:
        self._houses, self._baseline = houses, houses.baseline_power()
        self.horizon, self.variable_shape = houses.horizon, houses.shape
        self._dynamics, self._per_kw, bounds = houses.leeway(self._baseline)
        self._bounds = np.maximum(bounds, 0.0, out=bounds)
        # With a free end this bound is never reached: the mass cannot fall further than the air.
        self._least = np.minimum(houses.tables.mass_room[:, 0], 1 + 2 * bounds[:, 3].max(axis=1))
        bounds[:, 3, -1] = np.minimum(houses.tables.air_room[:, 0], bounds[:, 3, -1])

    def best_variables(self, cost: Array) -> Array:
        return self._cheapest_power(np.array(cost, dtype=float), self._per_kw)

    def least_heat(self) -> Array:
        """The schedules that move the least heat, whatever the COP: each house keeps to its cheap edge."""
        return self._cheapest_power(np.ones(self.horizon), np.ones(self._per_kw.shape))

    def _cheapest_power(self, prices: Array, per_unit: Array) -> Array:
        """`prices` are for a unit that raises the air by `per_unit` (N, T)."""
        changes = np.empty(self._baseline.shape)
        tables = (self._dynamics, per_unit, self._bounds, self._least)
        map_chunks(
            lambda first, stop: cheapest_changes(
                *(table[first:stop] for table in tables), prices, changes[first:stop]
            ),
            len(changes),
            100 * self.horizon,
        )
        for house in np.flatnonzero(np.isnan(changes[:, 0])):
            dynamics, per_kw, bounds, least = (table[house] for table in tables)
            changes[house] = cheapest_rise(dynamics, bounds, float(least), prices / per_kw) / per_kw
        if per_unit is not self._per_kw:
            changes *= per_unit / self._per_kw
        power = np.clip(self._baseline + changes, self._houses.u_min, self._houses.u_max, out=changes)
        power[power < _OFF] = 0.0
        return power

    def chained(self, backup: Backup | None = None) -> ChainSum:
        """The same set for the interior-point method; or, with a `backup`, one with both machines."""
        unit = self._per_kw.mean(axis=1, keepdims=True)
        a, (most, least, above, below) = self._dynamics.T[:, :, None], self._bounds.swapaxes(0, 1)
        rise, rows, reach, power = machine_rows(
            self._baseline, -least / self._per_kw, most / self._per_kw, backup, 2
        )
        air = [*(each * self._per_kw / unit for each in rise), a[0], a[1]]
        rest, is_last = [0.0, 0.0, a[2], a[3]], np.arange(self.horizon) == self.horizon - 1
        mass = [-(own + a[4] * share) * is_last for own, share in zip(rest, air, strict=True)]
        rows += [(air, above / unit), (negated(air), below / unit)]
        rows += [(mass, np.where(is_last, self._least[:, None] / unit, 1.0))]
        return ChainSum(chains_of([air, rest], rows, reach, power.shape), power)

    def total(self, variables: Array) -> Array:
        return variables.sum(axis=0)

    def model(self) -> tuple[Any, Any, list[Any]]:
        import cvxpy as cp
        from scipy import sparse

        change, air, rest = (cp.Variable(self._baseline.shape) for _ in range(3))
        lag, rise, a = (
            sparse.eye(self.horizon, k=1),
            cp.multiply(self._per_kw, change),
            self._dynamics.T[:, :, None],
        )
        most, least, above, below = self._bounds.swapaxes(0, 1)
        constraints = [air == cp.multiply(a[0], air @ lag) + cp.multiply(a[1], rest @ lag) + rise]
        constraints += [rest == cp.multiply(a[2], air @ lag) + cp.multiply(a[3], rest @ lag)]
        constraints += [rise <= most, rise >= -least, air <= above, air >= -below]
        constraints += [rest[:, -1] + cp.multiply(a[4, :, 0], air[:, -1]) >= -self._least]
        return self._baseline + change, self._baseline.sum(axis=0) + cp.sum(change, axis=0), constraints

    def repaired(self, variables: Array) -> Array:
        houses, baseline, sign = self._houses, self._baseline, self._houses.tcls.sign
        power = np.clip(variables, houses.u_min, houses.u_max)
        air = sign * (houses.temperatures(power) - houses.temperatures(baseline))
        mass = (sign * (houses.mass_temperatures(power) - houses.mass_temperatures(baseline)))[:, -1]
        used = np.maximum(air / (self._bounds[:, 2] + _ALLOWED), -air / (self._bounds[:, 3] + _ALLOWED)).max(
            axis=1
        )
        used = np.maximum(used, -mass / (self._least + _ALLOWED))
        return baseline + (power - baseline) / np.maximum(used, 1.0)[:, None]

    @property
    def size(self) -> int:
        return sum(np.size(table) for table in self._houses.tcls)
