"""The best of all g-polymatroids inside each device, by one linear program. docs/paper.md has the proof.

Write S[k] for the total of the first k steps, so that S[0] = 0. The program's unknowns are bounds
S[j] - S[i] ≤ F[i, j], for each pair of the points 0 to T, and a schedule for each price vector.
"""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from workbench import checks
from workbench.checks import Array
from workbench.errors import InputError, UnsuitedMethodError
from workbench.kernels.tube import deviations
from workbench.model.bare_stores import response
from workbench.model.fleet import Fleet
from workbench.sets.aggregate import Aggregate
from workbench.sets.user_sets import users_aggregate

NAME = "best_gpolymatroid"
_MOST_STEPS = 24
_NO_FREEDOM = 1e-9  # of the power: less room than this is rounding
_MOST_ROWS = 250_000  # prices × pairs: about a minute for each device


def _windows(horizon: int) -> Array:
    """The rows that give S[j] - S[i] from a schedule, at place i·(T + 1) + j."""
    totals = np.tri(horizon + 1, horizon, -1)
    return (totals[None] - totals[:, None]).reshape(-1, horizon)


def _best_bounds(a: Array, power: Array, states: Array, prices: Array, name: str) -> Array:
    """F for one store around a feasible path. `power` and `states` (2, T) are its room up and down."""
    import cvxpy as cp
    from scipy import sparse

    horizon, points = len(a), np.arange(len(a) + 1)
    bounds, totals = cp.Variable((horizon + 1, horizon + 1)), cp.Variable((len(prices), horizon))
    # The arc from i to j on the circle of points crosses the one from i + 1 to j + 1.
    i, j = (index.ravel() for index in np.nonzero(points[:, None] != points))
    after_i, after_j = (i + 1) % len(points), (j + 1) % len(points)
    constraints = [
        cp.diag(bounds) == 0,
        bounds[i, j] + bounds[after_i, after_j] >= bounds[i, after_j] + bounds[after_i, j],
    ]
    constraints += [cp.diag(bounds, 1) <= power[0], cp.diag(bounds, -1) <= power[1]]
    # A state weighs later steps more, so the greedy algorithm meets only the windows that end with it.
    gaps = np.tril(np.diff(response(a), axis=1, prepend=0.0))
    for windows, room in ((bounds[:-1, 1:].T, states[0]), (bounds[1:, :-1], states[1])):
        constraints.append(cp.sum(cp.multiply(gaps, windows), axis=1) <= room)
    differences = sparse.csr_array(np.eye(len(points))[j, 1:] - np.eye(len(points))[i, 1:])
    each_price = np.ones((len(prices), 1))
    constraints.append(
        totals @ differences.T <= each_price @ cp.reshape(bounds[i, j], (1, len(i)), order="C")
    )
    cost = cp.sum(cp.multiply(-np.diff(prices, axis=1, append=0.0), totals)) / len(prices)
    problem = cp.Problem(cp.Minimize(cost), constraints)
    problem.solve(cp.CLARABEL, tol_feas=1e-9)
    if problem.status not in (cp.OPTIMAL, cp.OPTIMAL_INACCURATE):
        raise UnsuitedMethodError(
            f"Clarabel could not find a best g-polymatroid for {name}: {problem.status}."
        )
    return np.asarray(bounds.value).ravel()


def _refuse_too_large(fleet: Any, count: int) -> None:
    if not isinstance(fleet, Fleet):
        raise UnsuitedMethodError(f"fleet is {fleet!r:.60}; give a Fleet, such as houses.one_state().")
    if fleet.horizon > _MOST_STEPS:
        raise UnsuitedMethodError(
            f"best_gpolymatroid cannot finish a horizon of {fleet.horizon} steps; the limit is "
            f"{_MOST_STEPS}. Use longer steps, or 'sequential', which comes close to it."
        )
    if count > (most := _MOST_ROWS // (fleet.horizon * (fleet.horizon + 1))):
        raise UnsuitedMethodError(
            f"prices has {count:,} rows; over {fleet.horizon} steps the limit is {most:,}."
        )
    if (fleet.retention[:, 1:] > 1).any():
        raise UnsuitedMethodError(
            "A COP that falls makes a retention exceed 1, and then bounds on windows are no longer enough."
        )


def best_gpolymatroid(fleet: Fleet, prices: ArrayLike, *, progress: bool = True) -> Aggregate:
    """For each device, the g-polymatroid inside it with the least mean cost at the given prices.

    No method that puts a g-polymatroid inside each device can do better at these prices. It takes seconds
    for each device, so it is a yardstick and not a method to use.

    Parameters
    ----------
    fleet : Fleet
        Of at most 24 steps.
    prices : array (M, T)
        Per kWh.
    progress : bool
        Show a progress bar.

    Returns
    -------
    Aggregate

    References
    ----------
    It answers the closing question of Mukhi and Abate, *Aggregate Flexibility of Thermostatically Controlled
    Loads using Generalized Polymatroids*.

    Examples
    --------
    >>> import numpy as np, workbench as wb
    >>> fleet, prices = wb.sample_tcls(2, 4), np.random.default_rng(0).random((5, 4))
    >>> sets = wb.best_gpolymatroid(fleet, prices, progress=False), wb.aggregate(fleet, "sequential")
    >>> best, ours = (sum(each.minimize_cost(row).objective for row in prices) for each in sets)
    >>> best <= ours + 1e-6
    True
    """
    from tqdm.auto import tqdm

    given = checks.table("prices", prices, "steps")
    if isinstance(fleet, Fleet):
        fleet.refuse_groups("best_gpolymatroid")
        fleet = fleet.straightened("best_gpolymatroid")
    _refuse_too_large(fleet, len(given))
    if given.shape[1] != fleet.horizon:
        raise InputError(f"prices has shape {given.shape}; give rows of {fleet.horizon} steps.")
    (nominal, own), windows = deviations(fleet.stores), _windows(fleet.horizon)
    sets = []
    for device in tqdm(range(len(fleet)), "best g-polymatroid", unit="device", disable=not progress):
        power, states = np.array([own.u_max[device], -own.u_min[device]]), own.x_max[[device, device]]
        power = np.clip(power, 0, 2 * max(states.max(), 0))  # no step can use more
        size, bounds = float(np.minimum(power, 2 * states).max()), np.zeros(len(windows))
        if size > _NO_FREEDOM * max(np.abs(nominal[device]).max(), 1):
            room, name = (power / size, states.clip(0) / size), fleet.device_name(device)
            bounds = _best_bounds(fleet.retention[device], *room, given / (np.abs(given).max() or 1), name)
        # The solver's rounding must not leave a flat set empty.
        limits = size * bounds + 2e-9 * max(size, 1e-3) + windows @ nominal[device]
        sets.append((windows[windows.any(axis=1)], limits[windows.any(axis=1)]))
    return users_aggregate(lambda _: sets, fleet, NAME)
