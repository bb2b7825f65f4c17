"""The image of a ball."""

from typing import Any

import numpy as np

from workbench.checks import Array
from workbench.oracles.base import Region


class Ellipsoid(Region):
    """centre + shape·z for ‖z‖ ≤ 1. Variables are z, (T,)."""

    precision = 1e-3  # a curved set has corners without end

    def __init__(self, centre: Array, shape: Array) -> None:
        self.centre, self.shape = centre, shape
        self.horizon, self.variable_shape = len(centre), centre.shape

    def best_variables(self, cost: Array) -> Array:
        slope = cost @ self.shape
        return -slope / np.maximum(np.linalg.norm(slope, axis=-1, keepdims=True), 1e-300)

    def cheapest(self, costs: Array) -> Array:
        return self.centre + self.best_variables(costs) @ self.shape.T

    def total(self, variables: Array) -> Array:
        return self.centre + self.shape @ variables

    def model(self) -> tuple[Any, Any, list[Any]]:
        import cvxpy as cp

        z = cp.Variable(self.horizon)
        return z, self.centre + self.shape @ z, [cp.norm(z) <= 1]

    def repaired(self, variables: Array) -> Array:
        return variables / max(float(np.linalg.norm(variables)), 1.0)

    @property
    def size(self) -> int:
        """The centre, and a symmetric matrix."""
        return self.horizon * (self.horizon + 3) // 2
