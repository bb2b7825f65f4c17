"""Each store's share of an interior-point step for problems that couple stores by total power.

A store's Newton system is a scalar Riccati recursion, so its answer to a price is affine and takes
O(T); `slopes` sums the T × T slopes of those answers.
Stores are in deviations, with `a` in full; each has four
constraints a step, laid out as power up, power down, state up, state down.
"""

import numpy as np

from workbench.checks import Array
from workbench.kernels.runtime import kernel
from workbench.kernels.slopes import DIAGONAL, KEEP, PUSH, SOURCE
from workbench.kernels.stores import Stores, larger

# Rows of a store's work table (ROWS, 4T). The last holds four vectors of length T.
_SLACK, _DUAL, _WEIGHT, _PULL, _D_SLACK, _D_DUAL, _VECTORS = range(7)
ROWS = 7
_LOOSEN = 1e-11  # of a store's size: gives a flat set an interior
_START = 0.2  # of a store's size: the first slacks are this much too large


@kernel
def start(stores: Stores, gap: float, work: Array, first: int, stop: int) -> Array:
    """Begin at the nominal path with the same `gap` in every constraint. Returns the slacks' excess."""
    horizon, excess = stores.horizon, np.empty(stop - first)
    for device in range(first, stop):
        slack, size = work[device, _SLACK], 1e-12
        for t in range(horizon):
            slack[t], slack[horizon + t] = stores.u_max[device, t], -stores.u_min[device, t]
            slack[2 * horizon + t] = slack[3 * horizon + t] = stores.x_max[device, t]
            size = max(size, min(slack[t] + slack[horizon + t], 2 * slack[2 * horizon + t]))
        excess[device - first] = _START * size
        for c in range(4 * horizon):
            slack[c] += (_START + _LOOSEN) * size
            work[device, _DUAL, c] = gap / slack[c]
            work[device, _D_SLACK, c] = work[device, _D_DUAL, c] = work[device, _VECTORS, c] = 0.0
    return excess


def powers_after(work: Array, step: float) -> Array:
    """The stores' power (N, T) after `step` along the last direction."""
    n = work.shape[2] // 4
    return work[:, _VECTORS, :n] + step * work[:, _VECTORS, n : 2 * n]


@kernel
def _respond(a: Array, table: Array, price: Array, state: Array) -> None:
    """Set the store's change of power for `price` and its pulls; `state` gets the change of state."""
    n, pull, vectors = len(price), table[_PULL], table[_VECTORS]
    change, variance, feedback = vectors[n : 2 * n], vectors[2 * n : 3 * n], vectors[3 * n :]
    down, high, low = pull[n : 2 * n], pull[2 * n : 3 * n], pull[3 * n :]
    carried = 0.0
    for k in range(n):
        t = np.uint64(n - 1 - k)  # unsigned, to skip the check for negative indices
        on_power, on_state = price[t] + pull[t] - down[t], high[t] - low[t]
        change[t] = -variance[t] * (on_power + on_state + carried)
        keep = a[t] * (1 - feedback[t])
        carried = keep * carried + (keep * on_state - a[t] * feedback[t] * on_power)
    level = 0.0
    for t in range(n):  # type: ignore[assignment]
        free = change[t]
        change[t] = free - a[t] * feedback[t] * level
        state[t] = level = a[t] * (1 - feedback[t]) * level + free


@kernel
def _factorise(a: Array, table: Array, terms: Array) -> None:
    """Factorise the store's system.

    Below the diagonal its slope is push(t)·Π keep(k)·source(s), s < k < t.
    """
    n, weight, vectors = len(a), table[_WEIGHT], table[_VECTORS]
    variance, feedback = vectors[2 * n : 3 * n], vectors[3 * n :]
    curvature = 0.0
    for t in range(n - 1, -1, -1):
        on_power = weight[t] + weight[n + t]
        curvature += weight[2 * n + t] + weight[3 * n + t]
        variance[t] = 1.0 / (on_power + curvature)
        feedback[t] = curvature * variance[t]
        curvature = a[t] * a[t] * on_power * feedback[t]
    spread = 0.0
    for t in range(n):
        push, keep = -a[t] * feedback[t], a[t] * (1 - feedback[t])
        terms[PUSH, t], terms[KEEP, t] = push, keep
        terms[DIAGONAL, t] = push * push * spread + variance[t]
        terms[SOURCE, t] = push * keep * spread + variance[t]
        spread = keep * keep * spread + variance[t]


@kernel
def assemble(a: Array, work: Array, excess: Array, terms: Array, step: float, first: int, stop: int) -> Array:
    """Take `step` along the last direction, and set the slopes' `terms`. Returns the power at price 0."""
    n = work.shape[2] // 4
    out, scratch, zero = np.zeros(n), np.empty(n), np.zeros(n)
    for device in range(first, stop):
        table, residual = work[device], excess[device]
        for c in range(4 * n):
            table[_SLACK, c] += step * table[_D_SLACK, c]
        for c in range(4 * n):
            table[_DUAL, c] += step * table[_D_DUAL, c]
        for c in range(4 * n):
            weight = table[_DUAL, c] / table[_SLACK, c]
            table[_WEIGHT, c], table[_PULL, c] = weight, weight * residual
        power, change = table[_VECTORS, :n], table[_VECTORS, n : 2 * n]
        for t in range(n):
            power[t] += step * change[t]
        _factorise(a[device], table, terms[device])
        _respond(a[device], table, zero, scratch)
        for t in range(n):
            out[t] += power[t] + change[t]
    return out


@kernel
def correct(a: Array, work: Array, centring: float, first: int, stop: int) -> Array:
    """Add Mehrotra's correction to the pulls. Returns the total power at price 0."""
    n = work.shape[2] // 4
    total, scratch, zero = np.zeros(n), np.empty(n), np.zeros(n)
    for device in range(first, stop):
        table = work[device]
        for c in range(4 * n):
            table[_PULL, c] += (centring - table[_D_SLACK, c] * table[_D_DUAL, c]) / table[_SLACK, c]
        _respond(a[device], table, zero, scratch)
        power, change = table[_VECTORS, :n], table[_VECTORS, n : 2 * n]
        for t in range(n):
            total[t] += power[t] + change[t]
    return total


@kernel
def direct(a: Array, work: Array, excess: Array, price: Array, first: int, stop: int) -> Array:
    """Set the direction for `price`. Returns 1/(longest step), Σ slack·dual and Σ Δslack·Δdual."""
    n = len(price)
    state, sums = np.empty(n), np.zeros((3, 4 * n))
    for device in range(first, stop):
        table, residual = work[device], excess[device]
        _respond(a[device], table, price, state)
        for block in range(4):
            change = table[_VECTORS, n : 2 * n] if block < 2 else state
            sign, d_slack = 1.0 if block % 2 else -1.0, table[_D_SLACK, block * n :]
            for t in range(n):
                d_slack[t] = sign * change[t] - residual
        for c in range(4 * n):
            moved = table[_WEIGHT, c] * (table[_D_SLACK, c] + residual)
            table[_D_DUAL, c] = table[_PULL, c] - moved - table[_DUAL, c]
        for c in range(4 * n):
            slack, dual = table[_SLACK, c], table[_DUAL, c]
            slack_change, dual_change = table[_D_SLACK, c], table[_D_DUAL, c]
            product = slack * dual
            sums[0, c] = larger(sums[0, c], larger(-slack_change * dual, -dual_change * slack) / product)
            sums[1, c] += product
            sums[2, c] += slack_change * dual_change
    result = np.zeros(3)
    for c in range(4 * n):
        result[0] = larger(result[0], sums[0, c])
        result[1] += sums[1, c]
        result[2] += sums[2, c]
    return result
