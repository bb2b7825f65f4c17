"""Tracking and peak shaving over a hull of listed points, whose table is too dense for a sparse solver.

Both are posed for a `mix` >= 0 of the table's rows that need not sum to 1, and solved by Mehrotra's
interior-point method in T × T systems.
"""

from collections.abc import Callable, Iterator
from itertools import islice

import numpy as np
from scipy.linalg import LinAlgError, cho_factor, cho_solve

from workbench.checks import Array
from workbench.dispatch.peak import certified_peak
from workbench.dispatch.solution import Finished, Solution, better
from workbench.dispatch.tracking import certified_distance, nearest_point
from workbench.regions.point_hull import PointHull

_MOST_STEPS = 100
Move = tuple[Array, Array, Array]  # of the primal, the dual and the prices
Direction = Callable[[Array | float], Move]  # from the products that primal and dual aim for


def _solver(table: Array, ratio: Array, diagonal: Array) -> Callable[[Array], Array]:
    scaled = table * np.sqrt(ratio[:, None])
    factor = cho_factor(scaled.T @ scaled + np.diag(diagonal))
    return lambda right: cho_solve(factor, right)


def _longest_step(values: Array, change: Array) -> float:
    return float(0.9 / max((-change / values).max(), 0.9))


def _corrected(direction: Direction, primal: Array, dual: Array, shares: Array | float) -> Move:
    """The direction that aims to give each product its share of a smaller gap."""
    (d_primal, d_dual, _), gap = direction(0.0), primal @ dual
    left = (primal + _longest_step(primal, d_primal) * d_primal) @ (
        dual + _longest_step(dual, d_dual) * d_dual
    )
    return direction(shares * gap * min(float(left / gap) ** 3, 0.9) - d_primal * d_dual)


def _peak_iterates(loads: Array) -> Iterator[tuple[Array, Array]]:
    """Maximise sum(mix) with mix @ loads <= 1, for loads whose means are 1 or more.

    `primal` is the mix and then each step's slack; `dual` is each load's surplus and then the prices.
    """
    (count, horizon), surplus = loads.shape, 2 * loads.mean(axis=1) - 1
    mix = 0.5 / surplus / (1 / surplus @ loads).max()
    primal, dual = np.append(mix, 1 - mix @ loads), np.append(surplus, np.full(horizon, 2 / horizon))
    # The few steps get as much of the gap as the many loads, which saves iterations.
    shares = np.repeat([0.5 / count, 0.5 / horizon], loads.shape)

    def direction(products: Array | float) -> Move:
        aim = products / dual
        d_prices = solve(aim[:count] @ loads + aim[count:] - 1)
        d_dual = np.append(loads @ d_prices, d_prices)
        return aim - primal - primal / dual * d_dual, d_dual, d_prices

    while True:
        solve = _solver(loads, *np.split(primal / dual, [count]))
        d_primal, d_dual, _ = _corrected(direction, primal, dual, shares)
        primal += _longest_step(primal, d_primal) * d_primal
        dual += _longest_step(dual, d_dual) * d_dual
        yield primal[:count], dual[count:]


def _nearest_iterates(misses: Array) -> Iterator[tuple[Array, Array]]:
    """Minimise |mix @ misses|² + (sum(mix) - 1)², for misses of length about 1."""
    table = np.column_stack([misses, np.ones(len(misses))])
    goal = np.append(np.zeros(misses.shape[1]), 1.0)
    mix, surplus, prices = np.full(len(table), 2 / len(table)), np.ones(len(table)), goal

    def direction(products: Array | float) -> Move:
        d_prices = solve(products / surplus @ table - goal - prices)
        d_surplus = table @ d_prices
        return (products - mix * d_surplus) / surplus - mix, d_surplus, d_prices

    while True:
        solve = _solver(table, mix / surplus, np.ones(len(goal)))
        d_mix, d_surplus, d_prices = _corrected(direction, mix, surplus, 1 / len(mix))
        step = min(_longest_step(mix, d_mix), _longest_step(surplus, d_surplus))
        mix, surplus, prices = mix + step * d_mix, surplus + step * d_surplus, prices + step * d_prices
        yield mix, prices[:-1]


def _first_proven(best: Solution, later: Iterator[Solution], finished: Finished, limit: int) -> Solution:
    try:
        for solution in islice(later, min(limit, _MOST_STEPS)):
            best = better(best, solution)
            if finished(best.objective, best.bound):
                break
    except LinAlgError:  # rounding has stopped all progress; the caller reports the gap that is left
        pass
    return best


def lowest_peak_of_points(region: PointHull, base_load: Array, finished: Finished, limit: int) -> Solution:
    even, loads = np.ones(region.horizon), region.points + base_load
    best = certified_peak(region, base_load, np.eye(1, len(loads), loads.max(axis=1).argmin())[0], even)
    if finished(best.objective, best.bound) or not best.gap:
        return best
    loads = (loads - best.bound) / best.gap + 1
    later = (certified_peak(region, base_load, region.repaired(mix), at) for mix, at in _peak_iterates(loads))
    return _first_proven(best, later, finished, limit)


def nearest_of_points(region: PointHull, signal: Array, finished: Finished, limit: int) -> Solution:
    """Wolfe's method goes first: it is far quicker, unless the signal lies just inside the boundary."""
    best = nearest_point(region, signal, finished, min(limit, 3 * region.horizon + 50))
    if finished(best.objective, best.bound):
        return best
    misses = region.points - signal
    misses /= misses.std() * region.horizon**0.5 or 1.0
    later = (
        certified_distance(region, signal, region.repaired(mix), at) for mix, at in _nearest_iterates(misses)
    )
    return _first_proven(best, later, finished, limit)
