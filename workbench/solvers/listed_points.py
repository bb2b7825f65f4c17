"""Tracking and peak shaving over a hull of listed points, whose table is too dense for a sparse solver."""

import numpy as np

from workbench.checks import Array
from workbench.oracles.point_hull import PointHull
from workbench.solvers.columns import best_mixture
from workbench.solvers.program import Program
from workbench.solvers.solution import Finished, Solution, better
from workbench.solvers.tracking import certified_distance, nearest_point

_MOST_ROUNDS = 200


def _least_mixture(points: Array, rays: Array) -> tuple[Array, Array]:
    """The weights of the mixture of `points` that, with any amount of `rays`, is nearest 0; and that point.

    The least |mix @ points|² + (sum(mix) - 1)² over mix ≥ 0 is a multiple of those weights.
    """
    from scipy.optimize import nnls

    rows = np.vstack([points, rays])
    size = points.std() * points.shape[1] ** 0.5 or 1.0
    table = np.vstack([rows.T / size, np.arange(len(rows)) < len(points)])
    mix = nnls(table, np.eye(len(table))[-1], maxiter=30 * len(rows))[0]
    mix /= mix[: len(points)].sum()
    return mix[: len(points)], mix @ rows


def nearest_of_points(region: PointHull, signal: Array, finished: Finished, limit: int) -> Solution:
    """Wolfe's method goes first: it is far quicker, unless the signal lies just inside the boundary."""
    best = nearest_point(region, signal, finished, min(limit, 3 * region.horizon + 50))
    if finished(best.objective, best.bound) or limit <= 3 * region.horizon + 50:
        return best
    mix, miss = _least_mixture(region.points - signal, np.empty((0, region.horizon)))
    return better(best, certified_distance(region, signal, mix, miss))


def best_of_points(region: PointHull, program: Program, finished: Finished, limit: int) -> Solution:
    """The lowest level, by raising a bound on it until some mixture gets there.

    The mixture that exceeds a level least gives multipliers, which bring in better points or a higher bound.
    """
    rows = program.rows
    if not rows.soft.all() or program.cost.any():
        return best_mixture(region, program, finished, limit)
    excess, slack = rows.signs * region.points[:, rows.steps] - rows.bounds, np.eye(len(rows.steps))
    mix, multipliers = np.eye(1, len(excess), excess.max(axis=1).argmin())[0], np.ones(len(slack))
    best = program.certified(region, mix, multipliers)
    for _ in range(min(limit, _MOST_ROUNDS)):
        if finished(best.objective, best.bound):
            break
        used = np.union1d(np.flatnonzero(mix), np.argsort(excess @ multipliers)[: 2 * len(slack)])
        mix = np.zeros(len(excess))
        mix[used], multipliers = _least_mixture(excess[used] - best.bound / program.weight, slack)
        best = better(best, program.certified(region, mix, multipliers))
    return best
