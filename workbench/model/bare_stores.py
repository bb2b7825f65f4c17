"""Leaky stores as the paper writes them: from their bounds, and to half-spaces."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from workbench import checks
from workbench.checks import Array
from workbench.kernels.stores import Stores, pack
from workbench.model.feasibility import require_feasible
from workbench.model.timeline import Timeline, horizon_of, undated

_BOUNDS = {"u_min": "power", "u_max": "power", "x_min": "", "x_max": ""}
_ROUNDING = 1e-9  # of a bound, or of 1 if it is smaller


def _uncrossed(low: str, high: str, tables: Mapping[str, Array]) -> Array:
    """The lower bounds. One that passes its upper bound only by rounding is set equal to it."""
    lows, highs = np.broadcast_arrays(tables[low], tables[high])
    if (lows <= highs).all():
        return tables[low]
    valid = lows - highs <= _ROUNDING * np.maximum(np.abs(highs), 1)
    first = np.argmin(valid)
    advice = f"it cannot exceed {high}, which is {highs.flat[first]:g}"
    checks.require(low, lows, valid, f"{advice} (less by {lows.flat[first] - highs.flat[first]:.3g})")
    return np.minimum(lows, highs)


def checked_stores(
    given: Mapping[str, Any], horizon: int | None, dt: float | None
) -> tuple[Stores, Timeline]:
    plain, dt, times = undated(given, _BOUNDS, dt)
    tables = {name: checks.per_device(name, plain[name]) for name in ("a", "x0")}
    tables |= {name: checks.table(name, plain[name], "steps", infinite=name[0] == "x") for name in _BOUNDS}
    shape = checks.common_shape(tables, horizon_of(horizon, times))
    checks.require("a", tables["a"], (tables["a"] >= 0) & (tables["a"] <= 1), "it must lie in [0, 1]")
    checks.require("x_min", tables["x_min"], tables["x_min"] < np.inf, "use -inf for no bound")
    checks.require("x_max", tables["x_max"], tables["x_max"] > -np.inf, "use +inf for no bound")
    for low, high in (("u_min", "u_max"), ("x_min", "x_max")):
        tables[low] = _uncrossed(low, high, tables)
    stores = pack([table.copy() for table in tables.values()], *shape)
    advice = "Widen the state bounds or the power limits, or change x0."
    return require_feasible(stores, advice), Timeline(shape[1], dt, times)


def response(retention: Array) -> Array:
    """The (T, T) matrix from power to state."""
    matrix = np.eye(len(retention))
    for t in range(1, len(retention)):
        matrix[t, :t] = retention[t] * matrix[t - 1, :t]
    return matrix


def halfspaces(stores: Stores, device: int) -> tuple[Array, Array]:
    """One store's polytope as A·u ≤ b, without the rows of infinite bounds."""
    checks.check_size(4 * stores.horizon, stores.horizon)
    a, x0, u_min, u_max, x_min, x_max = (np.broadcast_to(table, stores.shape)[device] for table in stores[:6])
    states, free, eye = response(a), x0 * a.cumprod(), np.eye(stores.horizon)
    rows, limits = (
        np.vstack([eye, -eye, states, -states]),
        np.concatenate([u_max, -u_min, x_max - free, free - x_min]),
    )
    return rows[np.isfinite(limits)], limits[np.isfinite(limits)]
