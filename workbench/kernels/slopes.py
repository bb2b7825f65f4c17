"""Solve (diagonal + Σ slopes)·price = b, the system that couples N stores over T steps.

Each slope is semiseparable, so the sum can be factorised in O(T·N²) without being formed. That
serves few stores over many steps; otherwise it is formed, in O(N·T²).
"""

from collections.abc import Callable

import numpy as np

from workbench.checks import Array
from workbench.kernels.runtime import kernel, map_chunks

PUSH, KEEP, SOURCE, DIAGONAL, TERMS = range(5)
_NORMAL = 1e-150  # added to decaying values, to keep clear of slow subnormal numbers
STIFFENING = 1e-14  # of the diagonal, so that rounding cannot leave the system singular
PARTIAL_SUMS = 8


@kernel
def _formed(terms: Array, first: int, stop: int) -> Array:
    """The stores' summed slopes below the diagonal."""
    n = terms.shape[2]
    slope, carried = np.zeros((n, n)), np.empty(n)
    for device in range(first, stop):
        for t in range(n):
            push, keep = terms[device, PUSH, t], terms[device, KEEP, t]
            for s in range(t):
                value = carried[s]
                slope[t, s] += push * value
                carried[s] = keep * value + _NORMAL
            carried[t] = terms[device, SOURCE, t]
    return slope


@kernel
def _factorise(push: Array, keep: Array, source: Array, pivots: Array) -> None:
    """LDLᵀ in place, on (T, N) tables: `source` becomes that of L, and the diagonal `pivots` becomes D."""
    horizon, count = push.shape
    explained, seen = np.zeros((count, count)), np.empty(count)
    for t in range(horizon):
        seen[:] = 0.0
        for i in range(count):
            for j in range(count):
                seen[j] += explained[i, j] * push[t, i]
        pivot = pivots[t]
        for i in range(count):
            pivot -= push[t, i] * seen[i]
        pivots[t] = pivot = max(pivot, STIFFENING * pivots[t])
        for i in range(count):
            source[t, i] = (source[t, i] - keep[t, i] * seen[i]) / pivot
        for i in range(count):
            kept, added = keep[t, i], pivot * source[t, i]
            for j in range(count):
                explained[i, j] = kept * keep[t, j] * explained[i, j] + added * source[t, j] + _NORMAL


@kernel
def _substitute(push: Array, keep: Array, source: Array, pivots: Array, wanted: Array) -> Array:
    horizon, count = push.shape
    answer, carried = wanted.copy(), np.zeros(count)
    for t in range(horizon):
        for i in range(count):
            answer[t] -= push[t, i] * carried[i]
        for i in range(count):
            carried[i] = keep[t, i] * carried[i] + source[t, i] * answer[t]
    carried[:] = 0.0
    for t in range(horizon - 1, -1, -1):
        answer[t] /= pivots[t]
        for i in range(count):
            answer[t] -= source[t, i] * carried[i]
        for i in range(count):
            carried[i] = keep[t, i] * carried[i] + push[t, i] * answer[t]
    return answer


def summed(terms: Array) -> Array:
    """The lower triangle of the sum of slopes, for `terms` (N, TERMS, T)."""
    devices, _, horizon = terms.shape
    matrix = np.add.reduce(map_chunks(lambda *c: _formed(terms, *c), devices, 4 * horizon, PARTIAL_SUMS))
    np.fill_diagonal(matrix, terms[:, DIAGONAL].sum(axis=0))
    return matrix


def solver(terms: Array, diagonal: Array | float) -> Callable[[Array], Array]:
    """The system's inverse, without forming it. Rounding may leave NaN in its answers."""
    pivots = diagonal + (1 + STIFFENING) * terms[:, DIAGONAL].sum(axis=0)
    push, keep, source = (terms[:, term].T.copy() for term in (PUSH, KEEP, SOURCE))
    _factorise(push, keep, source, pivots)
    return lambda wanted: _substitute(push, keep, source, pivots, wanted)
