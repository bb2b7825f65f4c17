"""A zonotope with generators e(t) and e(t+1) - e(t)."""

from typing import Any

import numpy as np

from workbench.checks import Array
from workbench.oracles.base import Region


def zonotope_point(centre: Array, lengths: Array, variables: Array) -> Array:
    """centre + Σ variables·lengths·generator, along the last axis; the T pulses come first."""
    horizon, moves = centre.shape[-1], lengths * variables
    point = centre + moves[..., :horizon]
    point[..., 1:] += moves[..., horizon:]
    point[..., :-1] -= moves[..., horizon:]
    return point


class Zonotope(Region):
    """Variables are the 2T - 1 generators' coefficients, each in [-1, 1]."""

    def __init__(self, centre: Array, lengths: Array) -> None:
        self.centre, self.lengths = centre, lengths
        self.horizon, self.variable_shape = len(centre), lengths.shape

    def best_variables(self, cost: Array) -> Array:
        return np.where(np.concatenate([cost, np.diff(cost)], axis=-1) < 0, 1.0, -1.0)

    def cheapest(self, costs: Array) -> Array:
        return self.total(self.best_variables(costs))

    def total(self, variables: Array) -> Array:
        return zonotope_point(self.centre, self.lengths, variables)

    def model(self) -> tuple[Any, Any, list[Any]]:
        import cvxpy as cp
        from scipy import sparse

        variables, shape = cp.Variable(self.variable_count), (self.horizon, self.variable_count)
        pulses_and_drops = sparse.eye(*shape) - sparse.eye(*shape, k=self.horizon)
        rises = sparse.eye(*shape, k=self.horizon - 1).tolil()
        rises[0, self.horizon - 1] = 0
        generators = (pulses_and_drops + rises) @ sparse.diags(self.lengths)
        return variables, self.centre + generators @ variables, [variables >= -1, variables <= 1]

    def repaired(self, variables: Array) -> Array:
        return np.clip(variables, -1, 1)

    @property
    def size(self) -> int:
        return self.horizon + self.variable_count
