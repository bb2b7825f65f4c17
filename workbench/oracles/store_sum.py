"""The Minkowski sum of leaky stores: the true set, every g-polymatroid, and virtual batteries."""

from typing import Any

import numpy as np

from workbench.checks import Array
from workbench.kernels import oracle, tube
from workbench.kernels.stores import Stores, pack
from workbench.oracles.base import Region


class StoreSum(Region):
    """Variables are the stores' schedules (N, T)."""

    def __init__(self, stores: Stores) -> None:
        self.stores, self.horizon = stores, stores.horizon
        self.variable_shape = stores.shape

    def best_variables(self, cost: Array) -> Array:
        return self.mixed_variables(cost[None], np.ones(1))

    def cheapest(self, costs: Array) -> Array:
        return oracle.cheapest_totals(self.stores, costs)

    def mixed_variables(self, costs: Array, weights: Array) -> Array:
        return oracle.mixed_schedules(self.stores, costs, weights)

    def total(self, variables: Array) -> Array:
        return variables.sum(axis=0)

    def model(self) -> tuple[Any, Any, list[Any]]:
        import cvxpy as cp

        # In deviations from the nominal path the numbers are small and every bound is finite.
        nominal, shifted = tube.deviations(self.stores)
        change, state = cp.Variable(shifted.shape), cp.Variable(shifted.shape)
        constraints = [change >= shifted.u_min, change <= shifted.u_max]
        constraints += [state >= shifted.x_min, state <= shifted.x_max, *_dynamics(shifted, state, change)]
        return nominal + change, nominal.sum(axis=0) + cp.sum(change, axis=0), constraints

    def repaired(self, variables: Array) -> Array:
        return tube.follow(self.stores, tube.simulate(self.stores.a, self.stores.x0, variables))

    def restricted(self, steps: list[int]) -> tuple[Region, list[int]]:
        ends = sorted({*steps, *(step - 1 for step in steps if step)})
        return StoreSum(_merged(self.stores, ends)), [ends.index(step) for step in steps]

    @property
    def size(self) -> int:
        return sum(np.size(table) for table in self.stores[:6])


def store_constraints(stores: Stores, power: Any) -> list[Any]:
    """For a cvxpy expression (N, T). States count from the nominal path, so they are small and bounded."""
    import cvxpy as cp

    nominal, shifted = tube.deviations(stores)
    state = cp.Variable(stores.shape, bounds=[np.array(shifted.x_min), np.array(shifted.x_max)])
    change = power - nominal
    return [change >= shifted.u_min, change <= shifted.u_max, *_dynamics(shifted, state, change)]


def _dynamics(stores: Stores, state: Any, change: Any) -> list[Any]:
    """How cvxpy's `state` follows from a `change` of power, both counted from the nominal path."""
    import cvxpy as cp

    constraints = [state[:, 0] == change[:, 0]]
    if stores.horizon > 1:
        retention = np.broadcast_to(stores.a, stores.shape)[:, 1:]
        constraints.append(state[:, 1:] == cp.multiply(retention, state[:, :-1]) + change[:, 1:])
    return constraints


def _merged(stores: Stores, ends: list[int]) -> Stores:
    """Stores in which each run of steps up to one of `ends` is a single step.

    Within the tube, a run connects two states exactly when its summed power limits allow it. So
    the steps kept whole have the same shadow as before, whatever the horizon.
    """
    low, high = tube.tube(stores)
    u_min, u_max = np.broadcast_to(stores.u_min, stores.shape), np.broadcast_to(stores.u_max, stores.shape)
    retention, columns = np.broadcast_to(stores.a, stores.shape), []
    for before, end in zip([-1, *ends], ends, strict=False):
        run = slice(before + 1, end + 1)
        decay = np.hstack([retention[:, run], np.ones((len(low), 1))])[:, ::-1].cumprod(axis=1)[:, ::-1]
        limits = [(decay[:, 1:] * power[:, run]).sum(axis=1) for power in (u_min, u_max)]
        columns.append([decay[:, 0], *limits])
    a, least, most = np.transpose(columns, (1, 2, 0))
    return pack([a, stores.x0, least, most, low[:, ends], high[:, ends]], len(a), len(ends))
