"""What dispatch and geometry need from a set."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any

import numpy as np

from workbench.checks import Array

Oracle = Callable[[Array], Array]


class Region(ABC):
    """A polytope of total power. A point is given by its decision `variables`, from which the
    devices' schedules follow.
    """

    horizon: int
    variable_shape: tuple[int, ...]
    precision = 0.0  # of the oracle's answers, as a share of the set's width
    oracle_error = 0.0  # by how much an answer's cost may miss the least, at prices and kW of size 1

    @property
    def variable_count(self) -> int:
        return math.prod(self.variable_shape)

    @abstractmethod
    def best_variables(self, cost: Array) -> Array:
        """The variables of a point of the set that minimises `cost` (T,)."""

    def cheapest(self, costs: Array) -> Array:
        """For each row of `costs` (M, T), a point of the set that minimises it."""
        return np.array([self.total(self.best_variables(cost)) for cost in costs])

    def lowest(self, cost: Array) -> tuple[float, Array]:
        """A cost that no point of the set is below, and the cheapest point."""
        point = self.cheapest(cost[None])[0]
        return float(cost @ point), point

    def extent(self) -> float:
        """About the length of the set's longest points."""
        ones = np.ones(self.horizon)
        return float(np.linalg.norm(self.cheapest(np.array([ones, -ones])), axis=1).max())

    def mixed_variables(self, costs: Array, weights: Array) -> Array:
        """The variables of `weights @ cheapest(costs)`."""
        each = (weight * self.best_variables(cost) for cost, weight in zip(costs, weights, strict=True))
        return sum(each, start=next(each))

    @abstractmethod
    def total(self, variables: Array) -> Array:
        """The point (T,) that has these variables."""

    @abstractmethod
    def model(self) -> tuple[Any, Any, list[Any]]:
        """cvxpy's view: the variables, an expression for the total, and constraints."""

    @abstractmethod
    def repaired(self, variables: Array) -> Array:
        """Feasible variables close to a solver's, which hold only to its tolerance."""

    def restricted(self, steps: list[int]) -> tuple["Region", list[int]]:
        """A set with the same shadow on `steps`, perhaps over a shorter horizon; and their places in it."""
        return self, steps

    def projected(self, steps: list[int]) -> Oracle:
        """The oracle of the set's shadow on `steps`: costs (M, d) to points (M, d)."""
        short, places = self.restricted(steps)

        def cheapest(costs: Array) -> Array:
            padded = np.zeros((len(costs), short.horizon))
            padded[:, places] = costs
            return short.cheapest(padded)[:, places]

        return cheapest

    @property
    @abstractmethod
    def size(self) -> int:
        """How many numbers describe the set."""
