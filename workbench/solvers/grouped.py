"""A sum of sets under limits on nested groups. It is a set like any other, so every goal works on it."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from workbench.checks import Array, Indices
from workbench.errors import EmptySetError
from workbench.model.groups import Tree
from workbench.model.limits import Limits
from workbench.model.timeline import Timeline
from workbench.oracles.base import Region
from workbench.oracles.stacked import Stacked
from workbench.solvers import search
from workbench.solvers.limited import TOLERANCE, LimitError, hard_rows, least_excess, refusal, step_size
from workbench.solvers.program import Program, Rows
from workbench.solvers.solution import Coupled, Finished, Solution


class GroupLimitError(LimitError, EmptySetError):
    """No point of the set keeps a group's limit. A table shows such a method as empty."""


def _limits(tree: Tree, node: int) -> Limits:
    group = tree.groups[node - 1]
    return Limits(group.low, group.high, np.zeros(len(group.low)))


class GroupedSum(Coupled):
    """`parts` has the set of the devices whose smallest group is each node. Variables are the `Stacked`'s."""

    precision = 1e-5
    simpler: Stacked

    def __init__(self, tree: Tree, parts: dict[int, Region], timeline: Timeline) -> None:
        self.tree, self.timeline, self.horizon = tree, timeline, timeline.horizon
        self.simpler = Stacked(list(parts.values()), list(parts), tree.parents)
        self.variable_shape, self.oracle_error = self.simpler.variable_shape, TOLERANCE
        rows = [hard_rows(_limits(tree, node)) for node in range(1, len(tree.parents))]
        self._rows = Rows.joined(
            *(own._replace(steps=own.steps + node * self.horizon) for node, own in enumerate(rows, 1))
        )
        self._extent = sum(part.extent() for part in parts.values())
        # The kW of a typical group, and not of the fleet: a small one must keep its limit as closely.
        self._size = step_size(self, len(tree.home_of)) / len(parts)
        self._inside = least_excess(self.simpler, self._rows, self._size)
        if self._inside.objective > 1e-9 * self._size:
            raise self._refusal(parts)

    def _refusal(self, parts: dict[int, Region]) -> LimitError:
        """The smallest group whose limit cannot be met, with the groups inside it keeping theirs."""
        tree, weights = self.tree, self._inside.prices
        for node in np.unique(self._rows.steps[weights > 1e-6 * weights.max()] // self.horizon)[
            ::-1
        ].tolist():
            below = [node]
            for other in range(node + 1, len(tree.parents)):
                below += [other] if tree.parents[other] in below else []
            own = {below.index(home): part for home, part in parts.items() if home in below}
            parents = [0, *(below.index(tree.parents[each]) for each in below[1:])]
            inner = Tree(tuple(tree.groups[each - 1] for each in below[1:]), parents, tree.home_of)
            region = GroupedSum(inner, own, self.timeline) if inner.groups else own[0]
            limits, group = _limits(tree, node), tree.groups[node - 1]
            found = least_excess(region, hard_rows(limits), self._size)
            if found.objective > 1e-9 * self._size:
                cause = refusal(region, limits, found, self.timeline, self._size)
                return GroupLimitError(f"In the group {group.name!r}, {cause}", group.rows.tolist())
        return GroupLimitError(
            "The groups' limits leave no room, by about a solver's rounding; loosen them a little."
        )

    def _padded(self, values: Array, filler: float) -> Array:
        return np.append(values, np.full(self.simpler.horizon - self.horizon, filler))

    def solution(self, program: Program, solve: Callable[[Region, Any], Solution]) -> Solution:
        inside, own = program.inside or self._inside, len(program.rows.steps)
        inside = replace(inside, power=self.simpler.total(inside.variables()))
        target = None if program.target is None else self._padded(program.target, np.nan)
        rows, cost = program.rows.joined(self._rows), self._padded(program.cost, 0.0)
        found = solve(self.simpler, Program(rows, cost, program.weight, target, inside, self._size))
        by_node = self._rows.by_step(found.prices[own:], self.simpler.horizon).reshape(-1, self.horizon)
        prices = {group.name: by_node[node] for node, group in enumerate(self.tree.groups, 1)}
        return replace(
            found, power=found.power[: self.horizon], prices=found.prices[:own], group_prices=prices
        )

    def _no_rows(self) -> Rows:
        return Rows.of(1, np.full(self.horizon, np.inf))

    def cheapest_solution(self, cost: Array) -> Solution:
        floor = 1e-7 * self._size * np.abs(cost).sum()

        def finished(value: float, bound: float) -> bool:
            return value - bound <= max(TOLERANCE / 10 * min(abs(value), abs(bound)), floor)

        return search.solve(self, Program(self._no_rows(), np.array(cost, dtype=float)), finished)

    def nearest(self, signal: Array, finished: Finished, limit: int | None) -> Solution:
        def distance(half_square: float) -> float:
            return (2 * max(half_square, 0.0)) ** 0.5

        def is_near(value: float, bound: float) -> bool:
            # A search in squares cannot resolve the smallest distances.
            return finished(distance(value), distance(bound)) or distance(value) <= TOLERANCE * self._extent

        program = Program(self._no_rows(), np.zeros(self.horizon), target=signal)
        found = search.solve(self, program, is_near, limit)
        length = distance(found.objective) or 1.0
        prices = {name: each / length for name, each in found.group_prices.items()}
        bound, direction = distance(found.bound), (found.power - signal) / length
        return Solution(found.power, distance(found.objective), bound, direction, found.variables, prices)

    def best_variables(self, cost: Array) -> Array:
        return self.cheapest_solution(cost).variables()

    def lowest(self, cost: Array) -> tuple[float, Array]:
        found = self.cheapest_solution(cost)
        return found.bound, found.power

    def extent(self) -> float:
        return self._extent

    def total(self, variables: Array) -> Array:
        return self.simpler.total(variables)[: self.horizon]

    def model(self) -> tuple[Any, Any, list[Any]]:
        import cvxpy as cp

        (variables, totals, constraints), rows = self.simpler.model(), self._rows
        within = cp.multiply(rows.signs, totals[rows.steps]) <= rows.bounds
        return variables, totals[: self.horizon], [*constraints, within]

    def repaired(self, variables: Array) -> Array:
        variables = self.simpler.repaired(variables)
        program = Program(self._rows, np.zeros(self.simpler.horizon), inside=self._inside, size=self._size)
        return variables + program.share_of_inside(self.simpler.total(variables)) * (
            self._inside.variables() - variables
        )

    def by_device(self, variables: Array, tables: list[Callable[[Array], Array]]) -> Array:
        """A table (N, T), from one that `tables` makes of each part's variables."""
        found = np.empty((len(self.tree.home_of), self.horizon))
        rows: list[Indices] = list(self.tree.parts().values())
        for own, table, part in zip(rows, tables, self.simpler.each(variables), strict=True):
            found[own] = table(part)
        return found

    @property
    def size(self) -> int:
        return self.simpler.size + len(self._rows.steps)
