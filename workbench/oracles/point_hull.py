"""The convex hull of listed points."""

from typing import Any

import numpy as np

from workbench.checks import Array
from workbench.oracles.base import Region


class PointHull(Region):
    """Variables are the points' weights."""

    def __init__(self, points: Array) -> None:
        self.points = points
        self.variable_shape, self.horizon = points.shape[:1], points.shape[1]

    def _best(self, costs: Array) -> list[int]:
        return [int((self.points @ cost).argmin()) for cost in costs]

    def best_variables(self, cost: Array) -> Array:
        return self.mixed_variables(cost[None], np.ones(1))

    def cheapest(self, costs: Array) -> Array:
        return self.points[self._best(costs)]

    def mixed_variables(self, costs: Array, weights: Array) -> Array:
        return np.bincount(self._best(costs), weights, len(self.points)).astype(float)

    def total(self, variables: Array) -> Array:
        return variables @ self.points

    def model(self) -> tuple[Any, Any, list[Any]]:
        import cvxpy as cp

        weights = cp.Variable(len(self.points))
        return weights, weights @ self.points, [weights >= 0, cp.sum(weights) == 1]

    def repaired(self, variables: Array) -> Array:
        return np.maximum(variables, 0) / np.maximum(variables, 0).sum()

    @property
    def size(self) -> int:
        return self.points.size
