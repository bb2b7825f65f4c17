"""Tracking and peak shaving for sums of stores, by an interior-point method that couples them
through T prices.

It takes 10 to 50 steps whatever the signal's shape. Its answer is moved inside the set, and the
oracle proves the bound.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from workbench.checks import Array
from workbench.dispatch.peak import certified_peak
from workbench.dispatch.solution import Finished, Solution, better
from workbench.dispatch.tracking import certified_distance
from workbench.kernels import newton, slopes
from workbench.kernels.runtime import map_chunks
from workbench.kernels.stores import frozen
from workbench.kernels.tube import deviations
from workbench.regions.store_sum import StoreSum

_MOST_STEPS = 100
Solve = Callable[[Array], Array]


class _Tracking:
    """The price is the miss: total power minus the signal."""

    certified = staticmethod(certified_distance)
    diagonal: Array | float = 1.0

    def __init__(self, signal: Array, nominal: Array) -> None:
        self.offset = self.price = nominal - signal

    def start(self, first: Solution, count: int) -> float:
        """The gap that each constraint starts with."""
        return 4 * first.objective**2 / count

    def direct(self, solve: Solve, free: Array, centring: float | None) -> Array:
        """Set `price` for the stores' power at price 0. Returns this goal's share of `newton.direct`."""
        self.price = solve(free + self.offset)
        return np.zeros(3)

    def advance(self, step: float) -> None:
        pass

    def promise(self, gap: float) -> tuple[float, float]:
        """The objective and the bound that a duality gap would give."""
        distance = float(np.linalg.norm(self.price))
        return distance, float(np.sqrt(max(distance**2 - gap, 0.0)))


class _Peak:
    """The prices sum to 1, and are the duals of each step's `slack` below the peak."""

    certified = staticmethod(certified_peak)

    def __init__(self, base_load: Array, nominal: Array) -> None:
        self.load = base_load + nominal
        self.price = self.dual = np.full(len(nominal), 1 / len(nominal))

    def start(self, first: Solution, count: int) -> float:
        self.peak = self.aim = first.objective + first.gap
        self.slack = self.peak - self.load
        return 4 * first.gap / count

    @property
    def diagonal(self) -> Array:
        return self.slack / self.dual

    def direct(self, solve: Solve, free: Array, centring: float | None) -> Array:
        pull = 0.0 if centring is None else (centring - self.d_slack * (self.price - self.dual)) / self.dual
        response, per_peak = (
            solve(self.load + free + self.slack + pull - self.peak),
            solve(np.ones(len(free))),
        )
        rise = (response.sum() - 1) / per_peak.sum()
        self.aim, self.price = self.peak + rise, response - rise * per_peak
        self.d_slack: Array = pull - self.diagonal * self.price
        d_dual = self.price - self.dual
        blocking = max((-self.d_slack / self.slack).max(), (-d_dual / self.dual).max())
        return np.array([blocking, self.slack @ self.dual, self.d_slack @ d_dual])

    def advance(self, step: float) -> None:
        self.slack, self.peak = self.slack + step * self.d_slack, self.peak + step * (self.aim - self.peak)
        self.price = self.dual = self.dual + step * (self.price - self.dual)

    def promise(self, gap: float) -> tuple[float, float]:
        return self.peak, self.peak - gap / 2


def _minimise(
    kind: type[_Tracking | _Peak], region: StoreSum, series: Array, finished: Finished, iterations: int
) -> Solution:
    nominal, stores = deviations(region.stores)
    devices, horizon = stores.shape
    goal, count = kind(series, nominal.sum(axis=0)), 4 * devices * horizon
    best = goal.certified(region, series, nominal, goal.price)
    if finished(best.objective, best.bound):
        return best
    a = frozen(np.broadcast_to(stores.a, stores.shape))
    work, terms = np.empty((devices, newton.ROWS, 4 * horizon)), np.empty((devices, slopes.TERMS, horizon))

    def each(function: Any, *arguments: Any) -> list[Array]:
        return map_chunks(lambda *chunk: function(*arguments, *chunk), devices, 4 * horizon)

    def direct(solve: Solve, free: list[Array], centring: float | None) -> tuple[float, float, float]:
        own = goal.direct(solve, np.sum(free, axis=0), centring)
        blocking, gap, curvature = np.transpose([own, *each(newton.direct, a, work, excess, goal.price)])
        return 0.995 / max(blocking.max(), 0.995), gap.sum(), curvature.sum()

    excess = np.concatenate(each(newton.start, stores, goal.start(best, count), work))
    step, infeasibility = 0.0, 1.0
    last = min(iterations, _MOST_STEPS) - 1
    for iteration in range(last + 1):
        free = each(newton.assemble, a, work, excess, terms, step)
        solve = slopes.solver(terms, goal.diagonal)
        step, gap, curvature = direct(solve, free, None)
        centring = gap / count * max(1 - step + step**2 * curvature / gap, 0.0) ** 3
        step, gap, curvature = direct(solve, each(newton.correct, a, work, centring), centring)
        if not np.isfinite(gap + curvature + step):
            break
        goal.advance(step)
        excess *= 1 - step
        infeasibility *= 1 - step
        # Proof costs as much as a step, so wait until the duality gap promises enough.
        gap = gap * (1 - step) + centring * count * step
        if (infeasibility < 1e-3 and finished(*goal.promise(gap))) or iteration == last:
            variables = region.repaired(nominal + newton.powers_after(work, step))
            best = better(best, goal.certified(region, series, variables, goal.price))
            if finished(best.objective, best.bound):
                break
    return best


def nearest_point_inside(region: StoreSum, signal: Array, finished: Finished, iterations: int) -> Solution:
    with np.errstate(all="ignore"):  # NaN ends the search, and the next engine takes over
        return _minimise(_Tracking, region, signal, finished, iterations)


def lowest_peak_inside(region: StoreSum, base_load: Array, finished: Finished, iterations: int) -> Solution:
    with np.errstate(all="ignore"):
        return _minimise(_Peak, region, base_load, finished, iterations)
