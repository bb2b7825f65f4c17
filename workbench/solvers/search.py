"""Run the engines in turn until one proves its answer, and say so if none does."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from workbench import checks
from workbench.checks import Array
from workbench.errors import ConvergenceWarning, warn
from workbench.oracles.base import Region
from workbench.oracles.point_hull import PointHull
from workbench.oracles.store_sum import StoreSum
from workbench.solvers.central import SolverFailed, best_point_at_once, nearest_point_at_once
from workbench.solvers.columns import best_mixture
from workbench.solvers.interior import best_point_inside, nearest_point_inside
from workbench.solvers.listed_points import best_of_points, nearest_of_points
from workbench.solvers.program import Program, Rows
from workbench.solvers.responses import responds
from workbench.solvers.solution import Coupled, Finished, Solution, better
from workbench.solvers.tracking import nearest_point

_LARGEST_CENTRAL = 1_000_000  # variables for a general solver
_FEW_ROWS = 48  # a short mixture of oracle answers settles so few, sooner than a general solver starts
_ORACLE_CALLS, _ROUGH_STEPS = 5000, 30
_ROUNDING = 1e-12  # of the set's size: no gap can be proven below this
_NOISE = 1e-11  # kW of rounding in a device's power, which even an idle one has

Engine = Callable[[Any, Any, Finished, int], Solution]


class _Engines(NamedTuple):
    interior: Engine
    central: Callable[[Region, Any, bool], Solution]
    mixing: Engine
    points: Engine


_TRACKING = _Engines(nearest_point_inside, nearest_point_at_once, nearest_point, nearest_of_points)
_PROGRAM = _Engines(best_point_inside, best_point_at_once, best_mixture, best_of_points)


def _attempts(
    engines: _Engines, region: Region, problem: Any, finished: Finished, limit: int | None
) -> Iterator[Callable[[], Solution]]:
    """A user's `limit` counts one engine's iterations, so no other follows it."""
    iterations = _ORACLE_CALLS if limit is None else checks.whole_number("max_iterations", limit)
    is_linear = not isinstance(problem, Program) or problem.target is None
    if isinstance(region, PointHull) and is_linear:
        yield partial(engines.points, region, problem, finished, iterations)
        return
    if responds(region):
        yield partial(engines.interior, region, problem, finished, iterations)
        if limit is not None:
            return
    elif (
        isinstance(problem, Program)
        and is_linear
        and len(problem.rows.steps) <= min(_FEW_ROWS, region.horizon / 2)
    ):
        yield partial(engines.mixing, region, problem, finished, min(iterations, 10 * _FEW_ROWS))
    if limit is None and region.variable_count <= _LARGEST_CENTRAL:
        yield from (partial(engines.central, region, problem, precise) for precise in (False, True))
    if is_linear:
        yield partial(engines.mixing, region, problem, finished, iterations)


def takes_squares(region: Region) -> bool:
    """Whether some engine can solve a program with a target over this set."""
    if isinstance(region, Coupled):
        return takes_squares(region.simpler)
    if isinstance(region, PointHull):
        return region.size <= _LARGEST_CENTRAL
    return responds(region) or region.variable_count <= _LARGEST_CENTRAL


def _search(
    engines: _Engines, region: Region, problem: Any, finished: Finished, limit: int | None
) -> Solution:
    best, failures = None, ""
    for attempt in _attempts(engines, region, problem, finished, limit):
        try:
            best = attempt() if best is None else better(best, attempt())
        except SolverFailed as failure:
            failures = f" The general solver failed: {failure}"
        if best is not None and finished(best.objective, best.bound):
            return best
    if best is None:  # only the general solver can give no answer, and only squares have no other
        best = replace(problem.inside, objective=problem.objective(problem.inside.power), bound=0.0)
    warn(
        f"The search stopped with a gap of {best.gap:.3g}, above its tolerance. "
        f"The result is feasible; raise max_iterations or tol.{failures}",
        ConvergenceWarning,
    )
    return best


def scales(region: Region, devices: int) -> tuple[float, float]:
    """The length of the set's points, and a length that is lost in their rounding."""
    extent = region.extent()
    return extent, _ROUNDING * extent + _NOISE * max(devices, 100) * region.horizon**0.5


def _nearest(region: Region, signal: Array, finished: Finished, limit: int | None) -> Solution:
    if isinstance(region, Coupled):
        return region.nearest(signal, finished, limit)
    return _search(_TRACKING, region, signal, finished, limit)


def track(region: Region, devices: int, signal: Array, tol: float, max_iterations: int | None) -> Solution:
    allowed, floor = tol * float(np.linalg.norm(signal)), scales(region, devices)[1]

    def finished(distance: float, bound: float) -> bool:
        return distance - bound <= max(allowed or tol * distance, floor)

    return _nearest(region, signal, finished, max_iterations)


def solve(region: Region, program: Program, finished: Finished, limit: int | None = None) -> Solution:
    if isinstance(region, Coupled):
        return region.solution(program, partial(solve, finished=finished, limit=limit))
    return _search(_PROGRAM, region, program.opened(), finished, limit)


def solve_roughly(region: Region, program: Program, finished: Finished) -> Solution:
    """For a preference on which no stated figure depends. Beyond plain stores, its last hundredths would take
    ever more steps as the fleet grows.
    """
    if isinstance(region, Coupled):
        return region.solution(program, partial(solve_roughly, finished=finished))
    if responds(region) and not isinstance(region, StoreSum):
        return best_point_inside(region, program.opened(), finished, _ROUGH_STEPS)
    return solve(region, program, finished)


def shave_peak(
    region: Region, devices: int, base_load: Array, tol: float, max_iterations: int | None
) -> Solution:
    floor = 100 * scales(region, devices)[1] / region.horizon**0.5

    def finished(peak: float, bound: float) -> bool:
        return peak - bound <= max(tol * min(abs(peak), abs(bound)), floor)

    program = Program.lowest_level(Rows.of(1, -base_load, soft=True), region.horizon)
    return solve(region, program, finished, max_iterations)


def nearest(region: Region, devices: int, profile: Array, tol: float) -> Solution:
    """A point of the set within `tol` of `profile`, with a bound of 0; or else a bound that is above 0."""
    extent, floor = scales(region, devices)
    near = max(tol * max(float(np.linalg.norm(profile)), 1e-3 * extent), floor)

    def decided(distance: float, bound: float) -> bool:
        return distance <= near or bound > near / 2

    solution = _nearest(region, profile, decided, None)
    return replace(solution, bound=0.0) if solution.objective <= near else solution


def separating_prices(region: Region, devices: int, profile: Array, tol: float) -> Array | None:
    """Prices at which `profile` is cheaper than every point of the set; None if it is in the set."""
    solution = nearest(region, devices, profile, tol)
    return solution.prices if solution.bound > 0 else None
