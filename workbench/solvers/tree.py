"""The prices of nested groups in one interior-point step, by elimination from the leaves upwards."""

import numpy as np
from scipy.linalg.blas import dsymv
from scipy.linalg.lapack import dpotrf, dpotrs

from workbench.checks import Array
from workbench.solvers.couplings import Solve

_NO_ROWS = 1e50  # a node whose whole diagonal is above this has no limit, so its price is given


def dense_solver(matrix: Array) -> Solve:
    """The inverse of a positive matrix, from its lower triangle. Rounding may leave NaN in its answers."""
    factor, failed = dpotrf(matrix, lower=True)
    return lambda wanted: wanted * np.nan if failed else dpotrs(factor, wanted, lower=True)[0]


def _seen_from_above(slopes: Array, diagonal: Array, solve: Solve) -> Array:
    """D·(K + D)⁻¹·K: how a group answers an outer price while its own price adjusts."""
    found = diagonal[:, None] * solve(np.tril(slopes) + np.tril(slopes, -1).T)
    # Rounding is least in the row of whichever step is held more firmly by its limit.
    softness = diagonal / (diagonal + slopes.diagonal())
    return np.where(softness[:, None] <= softness, found, found.T)


def tree_solver(triangles: list[Array], homes: list[int], parents: list[int], diagonals: Array) -> Solve:
    """The inverse of the system in which each node's total, plus its diagonal times its price, is given.

    A part's total is its matrix, of which `triangles` has the lower one, times all prices above it.
    """
    nodes, steps = diagonals.shape
    slopes = np.zeros((nodes, steps, steps))  # only the lower triangles count
    for home, triangle in zip(homes, triangles, strict=True):
        slopes[home] += triangle
    is_root_limited, solves = diagonals[0].min() < _NO_ROWS, {}
    for node in reversed(range(nodes)):
        solves[node] = dense_solver(slopes[node] + np.diag(diagonals[node]))
        if node and (parents[node] or is_root_limited):
            slopes[parents[node]] += _seen_from_above(slopes[node], diagonals[node], solves[node])

    def solve(wanted: Array) -> Array:
        given, left = wanted.reshape(nodes, steps), wanted.reshape(nodes, steps).copy()
        for node in range(nodes - 1, 0, -1):
            if parents[node] or is_root_limited:
                left[parents[node]] -= given[node] - diagonals[node] * solves[node](left[node])
        own, above = np.empty((nodes, steps)), np.zeros((nodes, steps))
        for node in range(nodes):
            if node:
                above[node] = above[parents[node]] + own[parents[node]]
            own[node] = solves[node](left[node] - dsymv(1.0, slopes[node].T, above[node]))
        return own.ravel()

    return solve
