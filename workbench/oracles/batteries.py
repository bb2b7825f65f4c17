"""Virtual batteries: the small sets that are handed to an operator."""

from typing import Any, NamedTuple

import numpy as np

from workbench.checks import Array
from workbench.kernels import chords
from workbench.kernels.stores import pack
from workbench.kernels.tube import simulate
from workbench.oracles.base import Region
from workbench.oracles.store_sum import StoreSum


class Batteries(NamedTuple):
    """Tables (K, T). A battery draws baseline + charge, and x(t) = retention·x(t-1) + charge from x = 0.

    charge_min + min_slope·x(t-1) ≤ charge ≤ charge_max + max_slope·x(t-1), and x_min ≤ x ≤ x_max.
    """

    retention: Array
    baseline: Array
    charge_min: Array
    charge_max: Array
    x_min: Array
    x_max: Array
    min_slope: Array
    max_slope: Array

    @property
    def is_flat(self) -> bool:
        return not (self.min_slope.any() or self.max_slope.any())

    def select(self, rows: Any) -> "Batteries":
        return Batteries(*(table[rows] for table in self))

    def states(self, power: Array) -> Array:
        return simulate(self.retention, 0.0, power - self.baseline)

    def charge_range(self) -> tuple[Array, Array]:
        """The least and most charge (K, T) at any stored energy."""
        before = np.array([previous(self.x_min), previous(self.x_max)])
        least, most = (self.min_slope * before).min(axis=0), (self.max_slope * before).max(axis=0)
        return self.charge_min + least, self.charge_max + most

    def rules(self) -> tuple[chords.Rules, Array]:
        """The tightened rules of `kernels.chords`, and by how much (K, T) each step is infeasible."""
        gains = np.maximum(self.retention + np.array([self.min_slope, self.max_slope]), 0.0)
        tables = np.array([gains[0], self.charge_min, gains[1], self.charge_max, self.x_min, self.x_max])
        rules = chords.Rules(*np.ascontiguousarray(tables))
        return rules, chords.tighten(rules)

    def region(self) -> Region:
        if not self.is_flat:
            return SlopedSum(self)
        level = simulate(self.retention, 0.0, self.baseline)
        power = [self.charge_min + self.baseline, self.charge_max + self.baseline]
        a = self.retention if (self.retention != self.retention[:, :1]).any() else self.retention[:, :1]
        return StoreSum(pack([a, 0.0, *power, self.x_min + level, self.x_max + level], *level.shape))


def previous(table: Array) -> Array:
    """Each step's value from the step before, with 0 before the first."""
    return np.hstack([np.zeros((len(table), 1)), table[:, :-1]])


class SlopedSum(Region):
    """Variables are the batteries' power (K, T)."""

    def __init__(self, batteries: Batteries) -> None:
        self.batteries, self._rules = batteries, batteries.rules()[0]
        self._retention = np.array(batteries.retention, order="C")
        self.horizon, self.variable_shape = batteries.baseline.shape[1], batteries.baseline.shape

    def _power(self, states: Array) -> Array:
        return self.batteries.baseline + states - self._retention * previous(states)

    def best_variables(self, cost: Array) -> Array:
        return self._power(chords.cheapest_states(self._rules, self._retention, np.array(cost, dtype=float)))

    def total(self, variables: Array) -> Array:
        return variables.sum(axis=0)

    def model(self) -> tuple[Any, Any, list[Any]]:
        import cvxpy as cp
        from scipy import sparse

        own, state = self.batteries, cp.Variable(self.batteries.baseline.shape)
        before = state @ sparse.eye(self.horizon, k=1)
        charge = state - cp.multiply(own.retention, before)
        constraints = [state >= own.x_min, state <= own.x_max]
        constraints += [charge >= own.charge_min + cp.multiply(own.min_slope, before)]
        constraints += [charge <= own.charge_max + cp.multiply(own.max_slope, before)]
        return own.baseline + charge, own.baseline.sum(axis=0) + cp.sum(charge, axis=0), constraints

    def repaired(self, variables: Array) -> Array:
        states = self.batteries.states(variables)
        chords.steer(self._rules, states)
        return self._power(states)

    @property
    def size(self) -> int:
        return len(self.batteries) * self.variable_count
