"""Vertices, slices and volumes of {u : A·u ≤ b} in a few dimensions.

pypoman enumerates the vertices where it is installed, and SciPy's Qhull otherwise.
"""

from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import null_space
from scipy.optimize import linprog
from scipy.spatial import HalfspaceIntersection

from workbench import checks
from workbench.checks import Array
from workbench.errors import EmptySetError, InputError
from workbench.geometry.hull import hull

MAX_VERTEX_STEPS = 10
MAX_VOLUME_STEPS = 7
_THIN = 1e-8  # of the size of the limits
_NO_BOUND = 1e8  # kW: such a limit says nothing of the polytope's size


def _unit_rows(rows: Array, limits: Array) -> tuple[Array, Array]:
    """Each row has length 1 or 0, however it was scaled."""
    norms = np.hypot.reduce(rows, axis=1, initial=0.0)
    norms[norms == 0] = 1.0
    return rows / norms[:, None], limits / norms


def _normalised(rows: ArrayLike, limits: ArrayLike, most: int) -> tuple[Array, Array, float]:
    """Unit rows, and limits divided by the returned scale."""
    rows, limits = checks.table("A", rows, "steps"), checks.per_device("b", limits)[:, 0]
    if len(rows) != len(limits):
        raise InputError(f"A has {len(rows)} rows and b has {len(limits)} values; they must match.")
    if rows.shape[1] > most:
        raise InputError(
            f"A polytope over {rows.shape[1]} steps has too many vertices for this; the limit is {most} "
            "steps. Use shadow() or slice_vertices(), which work at any horizon."
        )
    rows, limits = _unit_rows(rows, limits)
    acts = rows.any(axis=1)
    if not acts.any():
        raise InputError("The polytope is unbounded; bound every step from both sides.")
    sizes = np.abs(limits[acts])
    sizes = sizes[sizes < _NO_BOUND] if sizes.min() < _NO_BOUND else sizes
    if (limits[~acts] < -_THIN * sizes.max()).any():
        raise EmptySetError("The polytope is empty: no point meets all its constraints.")
    rows, limits, scale = rows[acts], limits[acts], float(np.median(sizes)) or float(sizes.max()) or 1.0
    return rows, limits / scale, scale


def _extreme(cost: Array, rows: Array, limits: Array) -> Array:
    options = {"primal_feasibility_tolerance": 1e-10}
    result = linprog(cost, A_ub=rows, b_ub=limits, bounds=(None, None), options=options)
    if result.status == 2:
        raise EmptySetError("The polytope is empty: no point meets all its constraints.")
    if result.status == 3:
        raise InputError("The polytope is unbounded; bound every step from both sides.")
    if result.status:
        raise InputError(f"The polytope could not be optimised over; the solver says: {result.message}")
    return result.x


def _by_pypoman(rows: Array, limits: Array) -> Array | None:
    try:
        from pypoman import compute_polytope_vertices

        return np.array(compute_polytope_vertices(rows, limits)).reshape(-1, rows.shape[1])
    except (ImportError, RuntimeError, ValueError):  # absent, or cddlib lost to rounding
        return None


def _solid_vertices(rows: Array, limits: Array, extremes: Array) -> Array:
    """Vertices of a polytope with the origin inside. `extremes` are known ones, to check against."""
    if rows.shape[1] == 1:
        return np.array([extremes.min(axis=0), extremes.max(axis=0)])
    found = _by_pypoman(rows, limits)
    if found is not None and len(found) > rows.shape[1]:
        inside = (found @ rows.T <= limits + 1e-7).all()
        if inside and ((found @ rows.T).max(axis=0) >= (extremes @ rows.T).max(axis=0) - 1e-7).all():
            return found
    return HalfspaceIntersection(np.column_stack([rows, -limits]), np.zeros(rows.shape[1])).intersections


def _vertices(rows: Array, limits: Array) -> Array:
    extremes = np.array([_extreme(cost, rows, limits) for cost in (*rows, *-rows)])
    if np.linalg.matrix_rank(rows) < rows.shape[1]:
        raise InputError("The polytope is unbounded; bound every step from both sides.")
    # Rows that no point can move away from are equalities; enumerate in the space that they leave.
    tight = (limits - extremes @ rows.T).max(axis=0) < _THIN
    basis = null_space(rows[tight], rcond=1e-9) if tight.any() else np.eye(rows.shape[1])
    centre = extremes.mean(axis=0)
    if not basis.shape[1]:
        return centre[None]
    width = np.ptp(extremes @ basis, axis=0).max()
    room = (limits - rows @ centre)[~tight] / width
    unit = _solid_vertices(rows[~tight] @ basis, room, (extremes - centre) @ basis / width)
    distinct = np.unique(unit.round(8) + 0.0, axis=0, return_index=True)[1]
    points = centre + width * unit[distinct] @ basis.T
    return hull(points).vertices if rows.shape[1] <= 3 else points


def vertices(A: ArrayLike, b: ArrayLike) -> Array:
    """The vertices of {u : A·u ≤ b}, for T ≤ 10.

    Parameters
    ----------
    A, b : arrays (M, T) and (M,)
        As `halfspaces` gives them, for u in kW.

    Returns
    -------
    array (V, T)
        kW. In the plane they run anticlockwise.

    Examples
    --------
    >>> import workbench as wb
    >>> A, b = [[1, 1], [-1, 0], [0, -1]], [1, 0, 0]  # a triangle
    >>> len(wb.vertices(A, b))
    3
    """
    rows, limits, scale = _normalised(A, b, MAX_VERTEX_STEPS)
    return scale * _vertices(rows, limits)


def volume(A: ArrayLike, b: ArrayLike) -> float:
    """The volume of {u : A·u ≤ b}, for T ≤ 7.

    Parameters
    ----------
    A, b : arrays (M, T) and (M,)
        As `halfspaces` gives them, for u in kW.

    Returns
    -------
    float
        kW^T. A flat set has none.

    Examples
    --------
    >>> import workbench as wb
    >>> A, b = [[1, 1], [-1, 0], [0, -1]], [1, 0, 0]  # a triangle
    >>> round(wb.volume(A, b), 6)
    0.5
    """
    rows, limits, scale = _normalised(A, b, MAX_VOLUME_STEPS)
    return hull(scale * _vertices(rows, limits)).volume


def slice_vertices(A: ArrayLike, b: ArrayLike, fixed: Mapping[int, float]) -> Array:
    """The vertices of a cut through {u : A·u ≤ b}.

    Parameters
    ----------
    A, b : arrays (M, T) and (M,)
        As `halfspaces` gives them, for u in kW.
    fixed : dict
        kW for some steps, counted from 0. At most 10 steps may be left free.

    Returns
    -------
    array (V, free steps)
        kW.

    Examples
    --------
    >>> import workbench as wb
    >>> A, b = [[1, 1], [-1, 0], [0, -1]], [1, 0, 0]  # a triangle
    >>> round(float(wb.slice_vertices(A, b, {0: 0.25}).max()), 6)
    0.75
    """
    rows = checks.table("A", A, "steps")
    steps = checks.step_list(fixed, rows.shape[1])
    if len(steps) == rows.shape[1]:
        raise InputError("Every step is fixed; leave at least one free.")
    values = np.array([checks.per_device(f"fixed[{step}]", fixed[step]).item() for step in steps])
    rows, limits = _unit_rows(rows, checks.profile("b", b, len(rows)))
    free = np.delete(rows, steps, axis=1)
    free[np.abs(free).max(axis=1) < 1e-12] = 0.0  # what is left of such a row is rounding
    return vertices(free, limits - rows[:, steps] @ values)
