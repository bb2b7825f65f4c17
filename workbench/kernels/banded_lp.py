"""An interior-point solver for linear programs whose constraints link neighbouring steps only.

Mehrotra's predictor-corrector method on banded normal equations. It takes O(T) an iteration,
which is what lets zonotopes follow a slider; a general solver spends longer on set-up alone.
"""

import numpy as np

from workbench.checks import Array
from workbench.kernels.runtime import kernel
from workbench.kernels.stores import row

WIDTH = 3  # variables in a step
SPAN = 2 * WIDTH  # variables that a step's constraints see: the previous step's and its own
ROWS = 6  # constraints in a step
_ITERATIONS = 60
_TOLERANCE = 1e-9


@kernel
def _factorise(rows: Array, weights: Array, band: Array) -> None:
    """LDLᵀ of the normal matrix: band[j, 0] is 1/D(j), and band[j, k] is L(j + k, j)."""
    band[:] = 0.0
    for t in range(len(weights)):
        own = row(rows, t)
        for j in range(SPAN):
            for k in range(j, SPAN):
                total = 0.0
                for c in range(ROWS):
                    total += weights[t, c] * rows[own, c, j] * rows[own, c, k]
                band[WIDTH * t + j, k - j] += total
    for j in range(WIDTH, len(band) - SPAN):
        # A pivot lost to rounding freezes its variable for this iteration.
        inverse = 1.0 / band[j, 0] if band[j, 0] > 1e-30 else 0.0
        for k in range(1, SPAN):
            multiplier = band[j, k] * inverse
            for m in range(k, SPAN):
                band[j + k, m - k] -= multiplier * band[j, m]
            band[j, k] = multiplier
        band[j, 0] = inverse


@kernel
def _direction(rows: Array, band: Array, gain: Array, pull: Array, step: Array, change: Array) -> None:
    """Solve (normal matrix)·step = gain - Gᵀ·pull, and set change = G·step."""
    step[:] = 0.0
    for t in range(len(pull)):
        own = row(rows, t)
        for j in range(SPAN):
            total = gain[t, j - WIDTH] if j >= WIDTH else 0.0
            for c in range(ROWS):
                total -= rows[own, c, j] * pull[t, c]
            step[WIDTH * t + j] += total
    stop = len(band) - SPAN
    for j in range(WIDTH, stop):
        for k in range(1, SPAN):
            step[j + k] -= band[j, k] * step[j]
    step[:WIDTH] = 0.0  # the step before the first does not exist
    for j in range(stop - 1, WIDTH - 1, -1):
        total = step[j] * band[j, 0]
        for k in range(SPAN - 1, 0, -1):
            total -= band[j, k] * step[j + k]
        step[j] = total
    for t in range(len(pull)):
        own = row(rows, t)
        for c in range(ROWS):
            total = 0.0
            for j in range(SPAN):
                total += rows[own, c, j] * step[WIDTH * t + j]
            change[t, c] = total


@kernel
def maximise(rows: Array, limits: Array, gain: Array) -> Array:
    """Maximise Σ gain[t]·z[t] subject to rows[t]·(z[t-1], z[t]) ≤ limits[t], with z[-1] = 0.

    `rows` is (1 or T, ROWS, SPAN), `limits` (T, ROWS) and `gain` (T, WIDTH), all of order one. The answer
    holds to about 1e-9, so callers must clip it where feasibility matters.
    """
    horizon, count = len(limits), limits.size
    padded = WIDTH * (horizon + 1) + SPAN
    z, step, band = np.zeros(padded), np.empty(padded), np.empty((padded, SPAN))
    work = np.ones((9, count))
    slack, dual, weight, pull, change = work[0], work[1], work[2], work[3], work[4]
    residual, d_slack, d_dual, aim = work[5], work[6], work[7], work[8]
    shape, flat_limits = limits.shape, limits.ravel()
    for c in range(count):
        slack[c] = flat_limits[c] + 0.3
        dual[c] = 0.3 / slack[c]
        residual[c] = 0.3
    primal_error = dual_error = 1.0
    for _ in range(_ITERATIONS):
        mean_gap = 0.0
        for c in range(count):
            weight[c], aim[c] = dual[c] / slack[c], 0.0
            mean_gap += slack[c] * dual[c] / count
        if not max(mean_gap, primal_error, dual_error) > _TOLERANCE:
            break
        _factorise(rows, weight.reshape(shape), band)
        primal_step = dual_step = 0.0
        for corrector in range(2):
            for c in range(count):
                pull[c] = aim[c] + weight[c] * residual[c]
            _direction(rows, band, gain, pull.reshape(shape), step, change.reshape(shape))
            primal_block = dual_block = 0.995
            for c in range(count):
                d_slack[c] = -residual[c] - change[c]
                d_dual[c] = pull[c] + weight[c] * change[c] - dual[c]
                if -d_slack[c] > primal_block * slack[c]:
                    primal_block = -d_slack[c] / slack[c]
                if -d_dual[c] > dual_block * dual[c]:
                    dual_block = -d_dual[c] / dual[c]
            primal_step, dual_step = 0.995 / primal_block, 0.995 / dual_block
            if not corrector:
                predicted = 0.0
                for c in range(count):
                    predicted += (slack[c] + primal_step * d_slack[c]) * (dual[c] + dual_step * d_dual[c])
                centring = mean_gap * (predicted / count / mean_gap) ** 3
                for c in range(count):
                    aim[c] = (centring - d_slack[c] * d_dual[c]) / slack[c]
        if not np.isfinite(step.sum()):
            break
        for j in range(padded):
            z[j] += primal_step * step[j]
        for c in range(count):
            slack[c] += primal_step * d_slack[c]
            dual[c] += dual_step * d_dual[c]
            residual[c] *= 1 - primal_step
        primal_error *= 1 - primal_step
        dual_error *= 1 - dual_step
    return z[WIDTH : WIDTH * (horizon + 1)].reshape((horizon, WIDTH))
