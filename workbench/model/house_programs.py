"""One house as a linear program for HiGHS: for the few questions that the kernels leave open."""

from typing import Any

import numpy as np

from workbench.checks import Array
from workbench.errors import WorkbenchError

_VIOLATION = 1e4  # the weight of a °C outside the band, against one away from the set-point


def _model(dynamics: Array, bounds: list[tuple[Any, Any]], blocks: list[Array]) -> tuple[Any, Array]:
    """Variables are the air's rise, the second state, and `blocks` of T that sum, with those signs,
    to the air.
    """
    from scipy import sparse

    horizon = len(blocks[0])
    eye, lag = sparse.eye_array(horizon), sparse.eye_array(horizon, k=-1)
    air = sparse.hstack([sparse.diags_array(signs) for signs in blocks])
    rows = sparse.block_array(
        [
            [-eye, -dynamics[1] * lag, (eye - dynamics[0] * lag) @ air],
            [None, eye - dynamics[3] * lag, -dynamics[2] * lag @ air],
        ]
    )
    limits = np.hstack([np.broadcast_arrays(*pair, blocks[0])[:2] for pair in bounds]).T
    return rows, limits


def _optimum(cost: Array, **program: Any) -> Array:
    from scipy.optimize import linprog

    for tolerance, presolve in ((1e-9, False), (1e-7, True)):
        found = linprog(
            cost, **program, options={"primal_feasibility_tolerance": tolerance, "presolve": presolve}
        )
        if not found.status:
            return found.x
    raise WorkbenchError(f"HiGHS could not schedule a house: {found.message}")


def cheapest_rise(dynamics: Array, bounds: Array, least: float, cost: Array) -> Array:
    """What `kernels.house_lp` finds."""
    horizon, ones = len(cost), np.ones(len(cost))
    rows, limits = _model(
        dynamics, [(-bounds[1], bounds[0]), (-np.inf, np.inf), (-bounds[3], bounds[2])], [ones]
    )
    mass = np.zeros((1, 3 * horizon))
    mass[0, [2 * horizon - 1, -1]] = -1.0, -dynamics[4]
    program = {"A_eq": rows, "b_eq": np.zeros(2 * horizon), "A_ub": mass, "b_ub": [least], "bounds": limits}
    return _optimum(np.append(cost / (np.abs(cost).max() or 1.0), np.zeros(2 * horizon)), **program)[:horizon]


def most_comfortable_rise(dynamics: Array, bounds: Array, target: Array) -> Array:
    """The rise that leaves the band least, and within that keeps nearest to `target`.

    Bounds may exclude 0.
    """
    horizon, ones, zero = len(target), np.ones(len(target)), np.zeros(len(target))
    target = np.clip(target, -bounds[3], bounds[2])
    ranges = [(target, target), (0, bounds[2] - target), (0, bounds[3] + target), (0, np.inf), (0, np.inf)]
    rows, limits = _model(
        dynamics, [(-bounds[1], bounds[0]), (-np.inf, np.inf), *ranges], [ones, ones, -ones, ones, -ones]
    )
    cost = np.concatenate([zero, zero, zero, ones, ones, _VIOLATION * ones, _VIOLATION * ones])
    return _optimum(cost, A_eq=rows, b_eq=np.zeros(2 * horizon), bounds=limits)[:horizon]
