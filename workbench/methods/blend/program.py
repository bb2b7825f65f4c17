"""Many small linear programs at once, by Mehrotra's interior-point method.

Each store chooses a path y of states and weights w ≥ 0 on K copies that take up some of its margins:

    minimise  prices·u − worth·w,  where u(t) = y(t) − a(t)·y(t−1),
    such that (u, −u, y, −y) + Σ w[k]·copies[k] ≤ faces.

Newton's equations are tridiagonal in y with a border of K, so a step costs T·K². A general solver takes
several times as long. Nothing here bears on whether the blend is inner.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from workbench.checks import Array
from workbench.methods.blend.margins import Margins

_MOST_STEPS = 40
_ROOM = 1e-9  # added to every face, so that a pinched store has an interior
_DAMPING = 1 + 1e-12  # on the diagonal, which rounding could otherwise leave singular


class Optimum(NamedTuple):
    """`weights` (n, K), `states` (n, T), and `duals` (n, 4, T): what more margin on each face would save."""

    weights: Array
    states: Array
    duals: Array


class _Rows:
    """The matrix of the constraints, with those for w ≥ 0 last. A point is y followed by w."""

    def __init__(self, a: Array, copies: Array) -> None:
        self._a, self._copies, self._horizon = a[:, 1:], copies, a.shape[1]
        self._flat = copies.reshape(*copies.shape[:2], 4 * self._horizon)

    def on_states(self, on_power: Array) -> Array:
        """Coefficients (n, m, T) on the power, as coefficients on the states."""
        found = on_power.copy()
        found[..., :-1] -= self._a[:, None] * on_power[..., 1:]
        return found

    def _faces_on_states(self, values: Array) -> Array:
        return self.on_states(values[:, :, 0] - values[:, :, 1]) + values[:, :, 2] - values[:, :, 3]

    def _cut(self, values: Array) -> tuple[Array, Array]:
        count = 4 * self._horizon
        return values[:, :count].reshape(len(values), 1, 4, -1), values[:, count:]

    def times(self, point: Array) -> Array:
        states, weights = np.hsplit(point, [self._horizon])
        power = states.copy()
        power[:, 1:] -= self._a * states[:, :-1]
        faces = np.hstack([power, -power, states, -states]) + (weights[:, None] @ self._flat)[:, 0]
        return np.hstack([faces, -weights])

    def transposed_times(self, values: Array) -> Array:
        faces, signs = self._cut(values)
        on_weights = (self._flat @ faces.reshape(len(values), -1, 1))[..., 0] - signs
        return np.hstack([self._faces_on_states(faces)[:, 0], on_weights])

    def factorised(self, stiffness: Array) -> Callable[[Array], Array]:
        """A solver for Aᵀ·diag(stiffness)·A. All stores' tridiagonal parts are laid end to end."""
        from scipy.linalg.lapack import dpttrf, dpttrs

        faces, signs = self._cut(stiffness)
        (stores, count), horizon = signs.shape, self._horizon
        on_power, beside = faces[:, 0, 0] + faces[:, 0, 1], np.zeros((stores, horizon))
        diagonal = on_power + faces[:, 0, 2] + faces[:, 0, 3]
        beside[:, :-1] = -self._a * on_power[:, 1:]
        diagonal[:, :-1] -= self._a * beside[:, :-1]
        factors = dpttrf(_DAMPING * diagonal.ravel(), beside.ravel()[: max(1, beside.size - 1)])[:2]

        def by_states(values: Array) -> Array:
            columns = values.swapaxes(0, 1).reshape(values.shape[1], -1).T
            return dpttrs(*factors, columns)[0].T.reshape(-1, stores, horizon).swapaxes(0, 1)

        if not count:
            return lambda values: by_states(values[:, None])[:, 0]
        weighted = self._copies * faces
        border = self._faces_on_states(weighted)
        eliminated = by_states(border)
        corner = weighted.reshape(self._flat.shape) @ self._flat.mT
        own = np.arange(count)
        corner[:, own, own] = _DAMPING * corner[:, own, own] + signs
        corner -= border @ eliminated.mT

        def solve(values: Array) -> Array:
            states = by_states(values[:, None, :horizon])
            weights = np.linalg.solve(corner, values[:, horizon:, None] - border @ states.mT).mT
            return np.hstack([(states - weights @ eliminated)[:, 0], weights[:, 0]])

        return solve


def _length(values: Array, change: Array) -> Array:
    """The longest step, up to 1, that keeps each row of `values` positive."""
    return 1 / np.maximum(1, (-change / values).max(axis=1, keepdims=True) / 0.99)


def _minimise(
    rows: _Rows, limits: Array, costs: Array, point: Array, tolerance: float
) -> tuple[Array, Array]:
    slack = np.maximum(limits - rows.times(point), 0) + 0.1
    duals = 0.3 / slack
    for _ in range(_MOST_STEPS):
        missed, unpaid = limits - rows.times(point) - slack, -costs - rows.transposed_times(duals)
        gap = (slack * duals).mean(axis=1, keepdims=True)
        is_open = np.maximum(gap, np.abs(missed).max(axis=1, keepdims=True)) > tolerance
        if not is_open.any():
            break
        stiffness = duals / slack
        solve, aim = rows.factorised(stiffness), -slack * duals
        for is_corrector in (False, True):
            move = solve(unpaid + rows.transposed_times(stiffness * missed - aim / slack))
            on_slack = missed - rows.times(move)
            on_duals = aim / slack - stiffness * on_slack
            primal, dual = is_open * _length(slack, on_slack), is_open * _length(duals, on_duals)
            if not is_corrector:
                reached = ((slack + primal * on_slack) * (duals + dual * on_duals)).mean(
                    axis=1, keepdims=True
                )
                aim = aim + gap * (reached / gap) ** 3 - on_slack * on_duals
        point, slack, duals = point + primal * move, slack + primal * on_slack, duals + dual * on_duals
    return point, duals


def optimum(stores: Margins, prices: Array, copies: Array, worth: Array, tolerance: float) -> Optimum:
    """`prices` are (n, T), `copies` (n, K, 4, T) and `worth` (n, K). K may be 0."""
    (count, horizon), sizes = stores.a.shape, np.where(stores.sizes > 0, stores.sizes, 1.0)[:, None]
    unit = np.abs(prices).mean(axis=1, keepdims=True) + np.abs(worth).sum(axis=1, keepdims=True) / (
        sizes * horizon
    )
    unit = np.where(unit > 0, unit, 1.0)
    rows = _Rows(stores.a, copies / sizes[:, :, None, None])
    limits = np.hstack([stores.faces.reshape(count, -1) / sizes + _ROOM, np.zeros(worth.shape)])
    on_weights = np.where(worth > 0, -worth / (sizes * unit), 1.0)  # a copy that is worth nothing is left out
    costs = np.hstack([rows.on_states((prices / unit)[:, None])[:, 0], on_weights])
    start = np.hstack([np.zeros((count, horizon)), np.full(worth.shape, 0.5 / max(1, worth.shape[1]))])
    point, duals = _minimise(rows, limits, costs, start, tolerance)
    on_faces = (duals[:, : 4 * horizon] * unit).reshape(count, 4, horizon)
    return Optimum(point[:, horizon:], point[:, :horizon] * sizes, on_faces)
