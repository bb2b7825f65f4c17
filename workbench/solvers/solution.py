"""A feasible point with a proven lower bound on the optimum."""

from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np

from workbench.checks import Array
from workbench.oracles.base import Region


@dataclass(frozen=True)
class Solution:
    """`prices` prove `bound`: one for each step, or a program's multipliers, one for each row.

    `variables` is called only when schedules are wanted. `group_prices` has, for each group that has a limit,
    by how much (T,) the objective would fall for one more kW of room under its cap.
    """

    power: Array
    objective: float
    bound: float
    prices: Array
    variables: Callable[[], Array]
    group_prices: dict[str, Array] = field(default_factory=dict)

    @property
    def gap(self) -> float:
        return max(self.objective - self.bound, 0.0)


Finished = Callable[[float, float], bool]  # given the objective and the bound
Lowest = Callable[[Array], float]  # a cost that no point of a set is below, at some prices


class Coupled(Region):
    """A set whose oracle is itself a search. It states each question anew, over a `simpler` set."""

    simpler: Region

    @abstractmethod
    def cheapest_solution(self, cost: Array) -> Solution: ...

    @abstractmethod
    def nearest(self, signal: Array, finished: Finished, limit: int | None) -> Solution: ...

    @abstractmethod
    def solution(self, program: Any, solve: Callable[[Region, Any], Solution]) -> Solution:
        """The answer to a program, given a way to `solve` it over the simpler set."""


def better(first: Solution, second: Solution) -> Solution:
    """The better point of the two, with the better bound."""
    proof = max(first, second, key=lambda solution: solution.bound)
    best = min(first, second, key=lambda solution: solution.objective)
    return replace(best, bound=proof.bound, prices=proof.prices)


def vertex(region: Region, prices: Array) -> Array:
    return region.cheapest(prices[None])[0]


def replay(region: Region, costs: list[Array], weights: Array) -> Callable[[], Array]:
    """The variables of a mixture of oracle answers, to be worked out later by asking again."""
    used = weights > 0
    return partial(region.mixed_variables, np.array(costs)[used], weights[used])


def cheapest_solution(region: Region, prices: Array, dt: float) -> Solution:
    if isinstance(region, Coupled):
        return region.cheapest_solution(prices * dt)
    # Only the prices' direction matters, and at unit size no slope can overflow or vanish.
    direction = prices / (np.abs(prices).max() or 1.0)
    least, power = region.lowest(direction)
    cost = float(prices @ power) * dt
    gap = max(float(direction @ power) - least, 0.0) * float(np.abs(prices).max()) * dt
    return Solution(power, cost, cost - gap, prices, replay(region, [direction], np.ones(1)))
