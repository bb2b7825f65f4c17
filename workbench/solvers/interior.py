"""Tracking and programs for sums of stores, by an interior-point method that couples them through T prices.

It takes 10 to 50 steps whatever the signal's shape. Its answer is moved inside the set, and the
oracle proves the bound.
"""

from typing import Any

import numpy as np

from workbench.checks import Array
from workbench.kernels import newton, slopes
from workbench.kernels.runtime import map_chunks
from workbench.kernels.stores import frozen
from workbench.kernels.tube import deviations
from workbench.oracles.store_sum import StoreSum
from workbench.solvers.couplings import Limiting, Solve, Tracking
from workbench.solvers.program import Program
from workbench.solvers.solution import Finished, Solution, better

_MOST_STEPS = 100
_MOST_STALLS = 8  # proofs in a row that gain nothing: rounding has taken over


def _minimise(
    kind: type[Tracking | Limiting], region: StoreSum, problem: Any, finished: Finished, iterations: int
) -> Solution:
    nominal, stores = deviations(region.stores)
    devices, horizon = stores.shape
    goal, count = kind(problem, nominal.sum(axis=0)), 4 * devices * horizon
    best = goal.certified(region, nominal)
    if finished(best.objective, best.bound):
        return best
    a = frozen(np.broadcast_to(stores.a, stores.shape))
    work, terms = np.empty((devices, newton.ROWS, 4 * horizon)), np.empty((devices, slopes.TERMS, horizon))

    def each(function: Any, *arguments: Any) -> list[Array]:
        return map_chunks(lambda *chunk: function(*arguments, *chunk), devices, 4 * horizon)

    def direct(solve: Solve, free: list[Array], centring: float | None) -> tuple[float, float, float]:
        # The solver stiffens its diagonal. Aiming that at the last price, not at 0, takes out its bias.
        stiffening = slopes.STIFFENING * terms[:, slopes.DIAGONAL].sum(axis=0) * goal.price
        own = goal.direct(solve, np.sum(free, axis=0) + stiffening, centring)
        blocking, gap, curvature = np.transpose([own, *each(newton.direct, a, work, excess, goal.price)])
        return 0.995 / max(blocking.max(), 0.995), gap.sum(), curvature.sum()

    excess = np.concatenate(each(newton.start, stores, goal.start(best, count), work))
    step, infeasibility, stalls = 0.0, 1.0, 0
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
            before, best = best.gap, better(best, goal.certified(region, variables))
            stalls = stalls + 1 if best.gap >= before else 0
            if finished(best.objective, best.bound) or stalls == _MOST_STALLS:
                break
    return best


def nearest_point_inside(region: StoreSum, signal: Array, finished: Finished, iterations: int) -> Solution:
    with np.errstate(all="ignore"):  # NaN ends the search, and the next engine takes over
        return _minimise(Tracking, region, signal, finished, iterations)


def best_point_inside(region: StoreSum, program: Program, finished: Finished, iterations: int) -> Solution:
    with np.errstate(all="ignore"):
        return _minimise(Limiting, region, program, finished, iterations)
