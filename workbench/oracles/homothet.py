"""A scaled and shifted copy of one store."""

from typing import Any

from workbench.checks import Array
from workbench.kernels.stores import Stores
from workbench.oracles.base import Region
from workbench.oracles.store_sum import StoreSum


class Homothet(Region):
    """centre + scale·v for v in the prototype. Variables are v, (1, T)."""

    def __init__(self, centre: Array, scale: float, prototype: Stores) -> None:
        self.centre, self.scale, self._prototype = centre, scale, StoreSum(prototype)
        self.horizon, self.variable_shape = len(centre), (1, len(centre))

    def best_variables(self, cost: Array) -> Array:
        return self._prototype.best_variables(cost)

    def cheapest(self, costs: Array) -> Array:
        return self.centre + self.scale * self._prototype.cheapest(costs)

    def total(self, variables: Array) -> Array:
        return self.centre + self.scale * variables[0]

    def model(self) -> tuple[Any, Any, list[Any]]:
        variables, _, constraints = self._prototype.model()
        return variables, self.total(variables), constraints

    def repaired(self, variables: Array) -> Array:
        return self._prototype.repaired(variables)

    @property
    def size(self) -> int:
        """It is one store, whose bounds can take in the centre and the scale."""
        return self._prototype.size
