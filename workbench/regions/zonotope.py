"""A zonotope with generators e(t) and e(t+1) - e(t)."""

from typing import Any

import numpy as np

from workbench.checks import Array
from workbench.regions.base import Region


def zonotope_point(centre: Array, lengths: Array, parts: Array) -> Array:
    """centre + Σ parts·lengths·generator, along the last axis; the T pulses come first."""
    horizon, moves = centre.shape[-1], lengths * parts
    point = centre + moves[..., :horizon]
    point[..., 1:] += moves[..., horizon:]
    point[..., :-1] -= moves[..., horizon:]
    return point


class Zonotope(Region):
    """Parts are the 2T - 1 generators' coefficients, each in [-1, 1]."""

    def __init__(self, centre: Array, lengths: Array) -> None:
        self.centre, self.lengths = centre, lengths
        self.horizon, self.parts_size = len(centre), len(lengths)

    def best_parts(self, cost: Array) -> Array:
        return np.where(np.concatenate([cost, np.diff(cost)], axis=-1) < 0, 1.0, -1.0)

    def cheapest(self, costs: Array) -> Array:
        return self.total(self.best_parts(costs))

    def total(self, parts: Array) -> Array:
        return zonotope_point(self.centre, self.lengths, parts)

    def model(self) -> tuple[Any, Any, list[Any]]:
        import cvxpy as cp
        from scipy import sparse

        parts, shape = cp.Variable(self.parts_size), (self.horizon, self.parts_size)
        pulses_and_drops = sparse.eye(*shape) - sparse.eye(*shape, k=self.horizon)
        rises = sparse.eye(*shape, k=self.horizon - 1).tolil()
        rises[0, self.horizon - 1] = 0
        generators = (pulses_and_drops + rises) @ sparse.diags(self.lengths)
        return parts, self.centre + generators @ parts, [parts >= -1, parts <= 1]

    def repaired(self, parts: Array) -> Array:
        return np.clip(parts, -1, 1)

    @property
    def size(self) -> int:
        return self.horizon + self.parts_size
