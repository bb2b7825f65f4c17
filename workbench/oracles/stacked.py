"""The totals of several sets side by side, so that a limit on a group is one more row of a program."""

from typing import Any

import numpy as np

from workbench.checks import Array
from workbench.oracles.base import Region


class Stacked(Region):
    """The total has T steps for each node of a tree, one node after another. Node 0 is the root.

    Each of the `parts` hangs on the node `homes[part]`, and counts towards it and all above it. A node comes
    after its parent. Variables are those of the parts, flattened and joined.
    """

    def __init__(self, parts: list[Region], homes: list[int], parents: list[int]) -> None:
        self.parts, self.homes, self.parents, self.steps = parts, homes, parents, parts[0].horizon
        self.horizon = len(parents) * self.steps
        self.variable_shape = (sum(part.variable_count for part in parts),)
        self.oracle_error = max(part.oracle_error for part in parts)
        self._ends = np.cumsum([part.variable_count for part in parts])[:-1]

    def summed(self, totals: list[Array]) -> Array:
        """From each part's total to each node's."""
        nodes = np.zeros((len(self.parents), self.steps))
        for home, total in zip(self.homes, totals, strict=True):
            nodes[home] += total
        for node in range(len(nodes) - 1, 0, -1):
            nodes[self.parents[node]] += nodes[node]
        return nodes.ravel()

    def prices(self, cost: Array) -> Array:
        """From each node's price to each part's, which pays those of all nodes above it."""
        nodes = np.array(cost, dtype=float).reshape(-1, self.steps)
        for node in range(1, len(nodes)):
            nodes[node] += nodes[self.parents[node]]
        return nodes[self.homes]

    def each(self, variables: Array) -> list[Array]:
        """Each part's variables."""
        pieces = np.split(variables, self._ends)
        return [piece.reshape(part.variable_shape) for part, piece in zip(self.parts, pieces, strict=True)]

    def best_variables(self, cost: Array) -> Array:
        pairs = zip(self.parts, self.prices(cost), strict=True)
        return np.concatenate([part.best_variables(price) for part, price in pairs], axis=None)

    def lowest(self, cost: Array) -> tuple[float, Array]:
        found = [part.lowest(price) for part, price in zip(self.parts, self.prices(cost), strict=True)]
        return sum(bound for bound, _ in found), self.summed([point for _, point in found])

    def total(self, variables: Array) -> Array:
        return self.summed(
            [part.total(own) for part, own in zip(self.parts, self.each(variables), strict=True)]
        )

    def model(self) -> tuple[Any, Any, list[Any]]:
        import cvxpy as cp

        variables, totals, constraints = zip(*(part.model() for part in self.parts), strict=True)
        # A variable for each node keeps the rows of a deep tree sparse.
        nodes = [cp.Variable(self.steps) for _ in self.parents]
        below: list[list[Any]] = [[] for _ in nodes]
        for home, total in zip([*self.homes, *self.parents[1:]], [*totals, *nodes[1:]], strict=True):
            below[home].append(total)
        links = [node == sum(terms) for node, terms in zip(nodes, below, strict=True)]
        flat = cp.hstack([cp.vec(each, order="C") for each in variables])
        return flat, cp.hstack(nodes), [*links, *(one for each in constraints for one in each)]

    def repaired(self, variables: Array) -> Array:
        pairs = zip(self.parts, self.each(variables), strict=True)
        return np.concatenate([part.repaired(own) for part, own in pairs], axis=None)

    @property
    def size(self) -> int:
        return sum(part.size for part in self.parts)
