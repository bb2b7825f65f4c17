"""The method of Mukhi and Abate, in the order of their paper.

    The device          x(t) = a·x(t-1) + u(t), with bounds on x and u         `Fleet`
    Theorem 1           g-polymatroids add: their p add, and their b add       `PolymatroidAggregate`
    The base polytope   power limits, and y_min ≤ running total ≤ y_max        `lossless_base`
    Lemma 1             the widest y_min and y_max that keep it inner          no code: Lemma 2 finds them
    Lemma 2             those bounds, as one linear program for each step      `lemma_2_lp`, `paper_bounds`
    Theorem 2           the base polytope with those bounds is the inner set   `gpolymatroid`
    Lemma 3             its p and b, by a recursion over the steps             `lemma_3`

Theorem 1, the base polytope and Lemma 3 are in `sets/set_functions.py`, because `sequential`, `leaky` and
`outer` use them too. Lemma 1 as printed describes a set that holds the device's; that reading is `outer`.
"""

import numpy as np

from workbench import checks
from workbench.checks import Array, Indices
from workbench.errors import EmptySetError, UnsuitedMethodError
from workbench.kernels.extremes import lemma_2_bounds
from workbench.kernels.tube import first_failures, power_along, tube
from workbench.model.fleet import Fleet
from workbench.sets.aggregate import Aggregate
from workbench.sets.set_functions import PolymatroidAggregate, lossless_base


def _constant(fleet: Fleet) -> Fleet:
    if not isinstance(fleet, Fleet):
        raise UnsuitedMethodError(f"fleet is {fleet!r:.60}; give a Fleet, such as houses.one_state().")
    if (fleet.stores.a != fleet.stores.a[:, :1]).any():
        raise UnsuitedMethodError(
            "The paper's construction needs one retention a for all steps, and a COP that varies changes it "
            "from step to step. Use 'sequential' or 'leaky', which allow that."
        )
    return fleet


# Lemma 2: as the paper prints it, the schedules that solve it, and the fast form.


def lemma_2_lp(fleet: Fleet, device: int = 0, *, reachable: bool = True) -> tuple[Array, Array]:
    """One device's bounds, from the linear programs of the paper's Lemma 2 in cvxpy. Slow; for reading.

    Parameters
    ----------
    fleet : Fleet
    device : int
        Its row.
    reachable : bool
        The paper's level z(t) may be out of reach. If true, the nearest reachable level is used; if
        false, the program is as printed, and gives NaN where it is infeasible.

    Returns
    -------
    y_min, y_max : arrays (T,)
        In kW summed over steps.

    References
    ----------
    Mukhi and Abate, *Aggregate Flexibility of Thermostatically Controlled Loads using Generalized
    Polymatroids*, Lemma 2.

    Examples
    --------
    >>> import workbench as wb
    >>> device = wb.Fleet(a=0.7, x0=0, u_min=0, u_max=1, x_min=[0, 0.3], x_max=1.3)
    >>> wb.lemma_2_lp(device)[1].round(3).tolist()
    [1.0, 1.429]
    """
    import cvxpy as cp

    one = _constant(fleet)[checks.row_number(device, len(fleet))]
    a, x0, horizon = one.a[0], one.x0[0], one.horizon
    low, high = tube(one.stores, viable=False)
    bounds = np.full((2, horizon), np.nan)
    for t in range(horizon):
        u, past = cp.Variable(t + 1), slice(t + 1)
        decay = a ** np.arange(t, -1, -1)
        states = [a ** (s + 1) * x0 + decay[t - s :] @ u[: s + 1] for s in range(t + 1)]
        feasible = [u >= one.u_min[0, past], u <= one.u_max[0, past]]
        feasible += [x >= bound for x, bound in zip(states, one.x_min[0], strict=False) if bound > -np.inf]
        feasible += [x <= bound for x, bound in zip(states, one.x_max[0], strict=False) if bound < np.inf]
        z_min = max(one.x_min[0, t], a ** (t + 1) * x0 + decay @ one.u_min[0, past])
        z_max = min(one.x_max[0, t], a ** (t + 1) * x0 + decay @ one.u_max[0, past])
        levels = (low[0, t], high[0, t]) if reachable else (z_min, z_max)
        for side, (sign, level) in enumerate(zip((-1, 1), levels, strict=True)):
            problem = cp.Problem(cp.Minimize(sign * cp.sum(u)), [*feasible, states[t] == level])
            problem.solve(cp.HIGHS)
            if problem.status == cp.OPTIMAL:
                bounds[side, t] = sign * problem.value
    return bounds[0], bounds[1]


def lemma_2_paths(fleet: Fleet, step: int) -> tuple[Array, Array]:
    """The first device's schedules up to `step` that attain y_min and y_max there.

    For y_max the path stays as low as it can and climbs at the last moment; y_min mirrors it.
    """
    stores = fleet.stores.select([0])
    low, high = tube(stores, viable=False)
    falling, rising = high.copy(), low.copy()
    falling[0, step], rising[0, step] = low[0, step], high[0, step]
    for t in range(step, 0, -1):
        falling[0, t - 1] = min(high[0, t - 1], (falling[0, t] - fleet.u_min[0, t]) / fleet.a[0])
        rising[0, t - 1] = max(low[0, t - 1], (rising[0, t] - fleet.u_max[0, t]) / fleet.a[0])
    return power_along(stores, falling)[0, : step + 1], power_along(stores, rising)[0, : step + 1]


def paper_bounds(fleet: Fleet) -> tuple[Array, Array]:
    """The bounds of the paper's Lemma 2, even where they cross.

    They equal those of `lemma_2_lp`. Each program's answer is one of the `lemma_2_paths`, so no solver runs.

    Parameters
    ----------
    fleet : Fleet

    Returns
    -------
    y_min, y_max : arrays (N, T)
        On each device's cumulative power, in kW summed over steps.

    References
    ----------
    Mukhi and Abate, *Aggregate Flexibility of Thermostatically Controlled Loads using Generalized
    Polymatroids*, Lemma 2.

    Examples
    --------
    >>> import workbench as wb
    >>> y_min, y_max = wb.paper_bounds(wb.sample_tcls(1, horizon=24, dt=1.0))
    >>> bool(y_min[0, 1] < y_max[0, 1]), bool(y_min[0, -1] < y_max[0, -1])
    (True, False)
    """
    return lemma_2_bounds(_constant(fleet).stores)


# Theorem 2: the inner set. The paper does not say that it can be empty, so we also find when.


def gpolymatroid(fleet: Fleet) -> Aggregate:
    """Theorem 2 for each device, then Lemma 3 and Theorem 1 for their sum."""
    base = lossless_base(fleet, *paper_bounds(fleet))
    failures = first_failures(base)
    if len(devices := np.flatnonzero(failures < fleet.horizon)):
        first, step = int(failures.argmin()), int(failures.min())
        raise EmptySetError(
            f"The paper's set is empty for {len(devices):,} of {len(fleet):,} devices "
            f"({checks.listing(fleet.ids[devices])}), first at step {step}, where no schedule of device "
            f"{fleet.ids[first]} meets y_min = {base.x_min[first, step]:.6g} and y_max = "
            f"{base.x_max[first, step]:.6g}. Use a horizon of at most {step}, or the method 'sequential' "
            "or 'leaky', which are never empty.",
            devices.tolist(),
            step,
        )
    return PolymatroidAggregate(fleet, base)


def longest_horizons(fleet: Fleet) -> Indices:
    """How long the paper's set lasts.

    Parameters
    ----------
    fleet : Fleet

    Returns
    -------
    int array (N,)
        For each device, the most steps (up to T) over which its set is not empty.

    Examples
    --------
    >>> import workbench as wb
    >>> wb.longest_horizons(wb.sample_tcls(1, horizon=24, dt=1.0, spread=0)).tolist()
    [5]
    """
    return first_failures(lossless_base(fleet, *paper_bounds(fleet)))
