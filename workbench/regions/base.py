"""What dispatch and geometry need from a set."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any

import numpy as np

from workbench.checks import Array

Oracle = Callable[[Array], Array]


def on_steps(cheapest: Oracle, horizon: int, steps: list[int]) -> Oracle:
    """The oracle of a set's shadow: the other steps cost nothing and are left out of the answer."""

    def projected(costs: Array) -> Array:
        padded = np.zeros((len(costs), horizon))
        padded[:, steps] = costs
        return cheapest(padded)[:, steps]

    return projected


class Region(ABC):
    """A polytope of total power. A point is given by its decision `variables`, from which the
    devices' schedules follow.
    """

    horizon: int
    variable_count: int
    precision = 0.0  # of the oracle's answers, as a share of the set's width

    @abstractmethod
    def best_variables(self, cost: Array) -> Array:
        """The variables of a point of the set that minimises `cost` (T,)."""

    def cheapest(self, costs: Array) -> Array:
        """For each row of `costs` (M, T), a point of the set that minimises it."""
        return np.array([self.total(self.best_variables(cost)) for cost in costs])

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

    def projected(self, steps: list[int]) -> Oracle:
        """The oracle of the set's shadow on `steps`: costs (M, d) to points (M, d)."""
        return on_steps(self.cheapest, self.horizon, steps)

    @property
    @abstractmethod
    def size(self) -> int:
        """How many numbers describe the set."""
