"""The construction of Mukhi and Abate: Lemmas 1 to 3 and Theorems 1 and 2."""

import numpy as np

from workbench import checks
from workbench.checks import Array, Indices
from workbench.errors import EmptySetError, UnsuitedMethodError
from workbench.kernels.extremes import lemma_2_bounds
from workbench.kernels.tube import first_failures, power_along, tube
from workbench.model.fleet import Fleet
from workbench.plots.palette import Style
from workbench.sets.aggregate import Aggregate
from workbench.sets.set_functions import PolymatroidAggregate, lossless_base


def _constant(fleet: Fleet) -> Fleet:
    if not isinstance(fleet, Fleet):
        raise UnsuitedMethodError(f"fleet is {fleet!r:.60}; give a Fleet, such as houses.one_state().")
    if (fleet._stores.a != fleet._stores.a[:, :1]).any():
        raise UnsuitedMethodError(
            "The paper's construction needs one retention a for all steps, and a COP that varies changes it "
            "from step to step. Use 'sequential' or 'leaky', which allow that."
        )
    return fleet


def paper_bounds(fleet: Fleet) -> tuple[Array, Array]:
    """The bounds of the paper's Lemma 2, even where they cross.

    Parameters
    ----------
    fleet : Fleet

    Returns
    -------
    y_min, y_max : arrays (N, T)
        On each device's cumulative power, in kW summed over steps.
    """
    return lemma_2_bounds(_constant(fleet)._stores)


def longest_horizons(fleet: Fleet) -> Indices:
    """How long the paper's set lasts.

    Parameters
    ----------
    fleet : Fleet

    Returns
    -------
    int array (N,)
        For each device, the most steps (up to T) over which its set is not empty.
    """
    return first_failures(lossless_base(fleet, *paper_bounds(fleet)))


def lemma_2_paths(fleet: Fleet, step: int) -> tuple[Array, Array]:
    """The first device's schedules up to `step` that attain y_min and y_max there.

    For y_max the path stays as low as it can and climbs at the last moment; y_min mirrors it.
    """
    stores = fleet._stores.select([0])
    low, high = tube(stores, viable=False)
    falling, rising = high.copy(), low.copy()
    falling[0, step], rising[0, step] = low[0, step], high[0, step]
    for t in range(step, 0, -1):
        falling[0, t - 1] = min(high[0, t - 1], (falling[0, t] - fleet.u_min[0, t]) / fleet.a[0])
        rising[0, t - 1] = max(low[0, t - 1], (rising[0, t] - fleet.u_max[0, t]) / fleet.a[0])
    return power_along(stores, falling)[0, : step + 1], power_along(stores, rising)[0, : step + 1]


def gpolymatroid(fleet: Fleet, style: Style) -> Aggregate:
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
    return PolymatroidAggregate(fleet, style, base)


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
    """
    import cvxpy as cp

    one = _constant(fleet)[checks.row_number(device, len(fleet))]
    a, x0, horizon = one.a[0], one.x0[0], one.horizon
    low, high = tube(one._stores, viable=False)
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
