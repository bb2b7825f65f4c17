"""Tracking and programs for sums of devices, by an interior-point method that couples them through prices.

It takes 10 to 50 steps whatever the signal's shape. Its answer is moved inside the set, and multipliers
prove the bound.
"""

from functools import partial
from typing import Any

import numpy as np

from workbench.checks import Array
from workbench.oracles.base import Region
from workbench.solvers.couplings import Limiting, Tracking
from workbench.solvers.program import Program
from workbench.solvers.responses import Response, response_of
from workbench.solvers.solution import Finished, Solution, better

_MOST_STEPS = 100
_MOST_STALLS = 8  # proofs in a row that gain nothing: rounding has taken over
_ASK_ORACLE = 2  # stalls after which the oracle gives the bound, in case the duals are at fault


def _minimise(
    kind: type[Tracking | Limiting], region: Region, problem: Any, finished: Finished, iterations: int
) -> Solution:
    devices: Response = response_of(region)
    goal, count = kind(problem, region.total(devices.nominal)), devices.count
    best = goal.certified(region, devices.nominal, partial(devices.lowest, step=None))
    if finished(best.objective, best.bound):
        return best

    def direct(free: Array, centring: float | None) -> tuple[float, float, float]:
        # The solver stiffens its diagonal. Aiming that at the last price, not at 0, takes out its bias.
        own = goal.direct(solve, free + stiffening(goal.price), centring)
        blocking, gap, curvature = np.transpose([own, *devices.direct(goal.price)])
        return 0.995 / max(blocking.max(), 0.995), gap.sum(), curvature.sum()

    devices.start(goal.start(best, count))
    step, infeasibility, stalls = 0.0, 1.0, 0
    last = min(iterations, _MOST_STEPS) - 1
    for iteration in range(last + 1):
        free = devices.assemble(step)
        solve, stiffening = devices.solver(goal.diagonal)
        step, gap, curvature = direct(free, None)
        centring = gap / count * max(1 - step + step**2 * curvature / gap, 0.0) ** 3
        step, gap, curvature = direct(devices.correct(centring), centring)
        if not np.isfinite(gap + curvature + step):
            break
        goal.advance(step)
        infeasibility *= 1 - step
        # Proof costs as much as a step, so wait until the duality gap promises enough.
        gap = gap * (1 - step) + centring * count * step
        if (infeasibility < 1e-3 and finished(*goal.promise(gap))) or iteration == last:
            lowest = None if stalls == _ASK_ORACLE else partial(devices.lowest, step=step)
            found = goal.certified(region, region.repaired(devices.variables(step)), lowest)
            before, best = best.gap, better(best, found)
            stalls = stalls + 1 if best.gap >= before else 0
            if finished(best.objective, best.bound) or stalls == _MOST_STALLS:
                break
    return best


def nearest_point_inside(region: Region, signal: Array, finished: Finished, iterations: int) -> Solution:
    with np.errstate(all="ignore"):  # NaN ends the search, and the next engine takes over
        return _minimise(Tracking, region, signal, finished, iterations)


def best_point_inside(region: Region, program: Program, finished: Finished, iterations: int) -> Solution:
    with np.errstate(all="ignore"):
        return _minimise(Limiting, region, program, finished, iterations)
