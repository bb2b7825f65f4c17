"""A feasible point with a proven lower bound on the optimum."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from workbench.checks import Array
from workbench.oracles.base import Region


@dataclass(frozen=True)
class Solution:
    """`prices` prove `bound`: one for each step, or a program's multipliers, one for each row.

    `variables` is called only when schedules are wanted.
    """

    power: Array
    objective: float
    bound: float
    prices: Array
    variables: Callable[[], Array]

    @property
    def gap(self) -> float:
        return max(self.objective - self.bound, 0.0)


Finished = Callable[[float, float], bool]  # given the objective and the bound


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
    # Only the prices' direction matters, and at unit size no slope can overflow or vanish.
    direction = prices / (np.abs(prices).max() or 1.0)
    power = vertex(region, direction)
    cost = float(prices @ power) * dt
    return Solution(power, cost, cost, prices, replay(region, [direction], np.ones(1)))
