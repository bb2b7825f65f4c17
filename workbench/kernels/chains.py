"""Interior-point steps for devices that are more than a store: two inputs, a few states, and any limits.

In each step z = (first input, second input, the states before the step). The first input is the power.
All is a deviation from a feasible path, scaled so that a unit is about a kW. A device's Newton system is a
Riccati recursion, kept as Uᵀ·D·U and updated by rotations, so that no large number is ever subtracted.
"""

from typing import TYPE_CHECKING, Any, NamedTuple

import numba
import numpy as np

from workbench.checks import Array
from workbench.kernels.runtime import kernel
from workbench.kernels.stores import larger

if TYPE_CHECKING or numba.config.DISABLE_JIT:

    def tuple_setitem(values: Any, place: int, value: float) -> Any:
        return (*values[:place], value, *values[place + 1 :])

else:
    from numba.cpython.unsafe.tuple import tuple_setitem

# The rows of a device's work table (WORK, R, T).
_SLACK, _DUAL, _WEIGHT, _PULL, _D_SLACK, _D_DUAL, WORK = range(7)
_LOOSEN = 1e-10  # kW: gives a flat set an interior
_START = 0.2  # of a device's size: the first slacks are this much too large
_NORMAL = 1e-150  # keeps clear of zero pivots and of slow subnormal numbers
_ITERATIONS, _GAP = 80, 1e-9


class Chains(NamedTuple):
    """States become `moves` (N, S, Z, T)·z, within `rows` (N, R, Z, T)·z ≤ `limits` (N, R, T).

    No input is further from 0 than its `reach` (N, 2, T). `places` is Z zeros: as a tuple, it lets the
    compiler unroll the loops and keep a step in registers.
    """

    moves: Array
    rows: Array
    limits: Array
    reach: Array
    places: tuple[float, ...]


class Work(NamedTuple):
    """For each device: its table, its factors (T, Z, Z), its inputs and their change (2, 2, T), and by how
    much its slacks are too large.
    """

    table: Array
    factors: Array
    inputs: Array
    excess: Array


def new_work(chains: Chains, devices: int) -> Work:
    _, count, width, horizon = chains.rows.shape
    shapes = (WORK, count, horizon), (horizon, width, width), (2, 2, horizon), ()
    return Work(*(np.empty((devices, *shape)) for shape in shapes))


@kernel
def _begin(chains: Chains, i: int, gap: float, work: Work, k: int) -> None:
    """Device `i` uses place `k` of the work."""
    limits, table = chains.limits[i].ravel(), work.table[k].reshape(WORK, -1)
    work.excess[k] = _START * (chains.reach[i, 0].max() + _LOOSEN)
    table[:], work.inputs[k] = 0.0, 0.0
    for c in range(len(limits)):
        table[_SLACK, c] = limits[c] + work.excess[k] + _LOOSEN
        table[_DUAL, c] = gap / table[_SLACK, c]


@kernel
def _advance(work: Work, k: int, step: float, dual_step: float) -> None:
    table, inputs = work.table[k].reshape(WORK, -1), work.inputs[k].reshape(2, -1)
    work.excess[k] *= 1 - step
    slack, dual, excess = table[_SLACK], table[_DUAL], work.excess[k]
    for c in range(len(slack)):
        slack[c] += step * table[_D_SLACK, c]
    for c in range(len(slack)):
        dual[c] += dual_step * table[_D_DUAL, c]
    for c in range(len(slack)):
        weight = dual[c] / slack[c]
        table[_WEIGHT, c], table[_PULL, c] = weight, weight * excess
    for c in range(inputs.shape[1]):
        inputs[0, c] += step * inputs[1, c]


@kernel
def _factorise(chains: Chains, i: int, work: Work, k: int, own: Array, entering: Array) -> None:
    """A step's factor has U above its diagonal and D on it, with 1/D for the inputs."""
    width, rows, moves, factors = len(chains.places), chains.rows[i], chains.moves[i], work.factors[k]
    horizon, weight, share = len(factors), entering[width], entering[width + 1]
    own[:] = 0.0
    for j in range(width):
        own[j, j] = _NORMAL
    for r in range(len(rows)):  # each step's own rows, for all steps at once
        for t in range(horizon):
            weight[t] = work.table[k, _WEIGHT, r, t]
        for j in range(width):
            for t in range(horizon):
                entering[j, t] = rows[r, j, t]
        for j in range(width):
            pivot, value = own[j, j], entering[j]
            for t in range(horizon):
                grown = pivot[t] + weight[t] * value[t] ** 2
                inverse = 1.0 / grown
                share[t], entering[width + 2, t] = weight[t] * value[t] * inverse, pivot[t] * inverse
                weight[t] *= pivot[t] * inverse
                pivot[t] = grown
            for m in range(j + 1, width):
                above, other, kept = own[j, m], entering[m], entering[width + 2]
                for t in range(horizon):
                    above[t], other[t] = (
                        kept[t] * above[t] + share[t] * other[t],
                        other[t] - value[t] * above[t],
                    )
    row = np.empty(width)
    for t in range(horizon - 1, -1, -1):
        for j in range(width):
            for m in range(width):
                factors[t, j, m] = own[j, m, t]
        for s in range(2, width if t < horizon - 1 else 2):  # the rows of the cost-to-go
            left = factors[t + 1, s, s]
            for j in range(width):
                row[j] = moves[s - 2, j, t]
                for m in range(s + 1, width):
                    row[j] += factors[t + 1, s, m] * moves[m - 2, j, t]
            for j in range(width):
                grown = factors[t, j, j] + left * row[j] ** 2
                keep, add = factors[t, j, j] / grown, left * row[j] / grown
                factors[t, j, j], left = grown, left * keep
                for m in range(j + 1, width):
                    before = factors[t, j, m]
                    factors[t, j, m], row[m] = keep * before + add * row[m], row[m] - row[j] * before
        for j in range(2):  # an input that nothing limits stays at 0
            factors[t, j, j] = 1.0 / factors[t, j, j] if factors[t, j, j] > 2 * _NORMAL else 0.0


@kernel
def _gradient(chains: Chains, i: int, costs: Array, forces: Array, z: Array) -> None:
    rows = chains.rows[i]
    for j in range(len(chains.places)):
        for t in range(z.shape[1]):
            z[j, t] = costs[j, t] if j < 2 else 0.0
        for r in range(len(rows)):
            for t in range(z.shape[1]):
                z[j, t] += rows[r, j, t] * forces[r, t]


@kernel
def _respond(chains: Chains, i: int, work: Work, k: int, costs: Array, z: Array) -> None:
    """Fill `z` (Z, T) with Newton's step for the inputs' `costs` (2, T) and the pulls."""
    width, moves, factors = len(chains.places), chains.moves[i], work.factors[k]
    horizon = len(factors)
    _gradient(chains, i, costs, work.table[k, _PULL], z)
    now = zero = chains.places
    for back in range(horizon):
        t, later = np.uint64(horizon - 1 - back), now
        for j in range(width):
            total = z[j, t]
            for s in range(2, width):
                total += moves[s - 2, j, t] * later[s]
            for m in range(min(j, 2)):
                total -= factors[t, m, j] * now[m]
            now = tuple_setitem(now, j, total)
        z[0, t], z[1, t] = now[0], now[1]
    now = zero
    for t in range(horizon):  # type: ignore[assignment]
        for j in (1, 0):
            total = -z[j, t] * factors[t, j, j]
            for m in range(width - 1, j, -1):
                total -= factors[t, j, m] * now[m]
            now = tuple_setitem(now, j, total)
        before = now
        for j in range(width):
            z[j, t] = now[j]
        for s in range(2, width):
            total = 0.0
            for j in range(width - 1, -1, -1):
                total += moves[s - 2, j, t] * before[j]
            now = tuple_setitem(now, s, total)


@kernel
def _directions(chains: Chains, i: int, work: Work, k: int, z: Array, sums: Array) -> None:
    """Set the changes for the step `z`. `sums` gathers 1/(longest step) of the slacks and of the duals,
    Σ slack·dual, and Σ Δslack·Δdual.
    """
    rows, d_slack, excess = chains.rows[i], work.table[k, _D_SLACK], work.excess[k]
    for j in range(2):
        for t in range(z.shape[1]):
            work.inputs[k, 1, j, t] = z[j, t]
    for r in range(len(rows)):
        for t in range(z.shape[1]):
            total = excess
            for j in range(len(chains.places)):
                total += rows[r, j, t] * z[j, t]
            d_slack[r, t] = -total
    table = work.table[k].reshape(WORK, -1)
    for c in range(table.shape[1]):
        moved = table[_WEIGHT, c] * (table[_D_SLACK, c] + excess)
        table[_D_DUAL, c] = table[_PULL, c] - moved - table[_DUAL, c]
    for c in range(table.shape[1]):
        sums[0, c] = larger(sums[0, c], -table[_D_SLACK, c] / table[_SLACK, c])
    for c in range(table.shape[1]):
        sums[1, c] = larger(sums[1, c], -table[_D_DUAL, c] / table[_DUAL, c])
    for c in range(table.shape[1]):
        sums[2, c] += table[_SLACK, c] * table[_DUAL, c]
    for c in range(table.shape[1]):
        sums[3, c] += table[_D_SLACK, c] * table[_D_DUAL, c]


@kernel
def _gathered(sums: Array) -> tuple[float, float, float, float]:
    primal = dual = gap = curvature = 0.0
    for c in range(sums.shape[1]):
        primal, dual = larger(primal, sums[0, c]), larger(dual, sums[1, c])
        gap, curvature = gap + sums[2, c], curvature + sums[3, c]
    return primal, dual, gap, curvature


@kernel
def _centre(work: Work, k: int, centring: float) -> None:
    """Add Mehrotra's correction to the pulls."""
    table = work.table[k].reshape(WORK, -1)
    for c in range(table.shape[1]):
        table[_PULL, c] += (centring - table[_D_SLACK, c] * table[_D_DUAL, c]) / table[_SLACK, c]


@kernel
def _bound(chains: Chains, i: int, costs: Array, duals: Array, z: Array) -> float:
    """No point of the device costs less, whatever the `duals` ≥ 0."""
    width, moves, horizon = len(chains.places), chains.moves[i], z.shape[1]
    _gradient(chains, i, costs, duals, z)
    bound = 0.0
    for t in range(horizon - 1, -1, -1):
        if t < horizon - 1:
            for j in range(width):
                for s in range(2, width):
                    z[j, t] += moves[s - 2, j, t] * z[s, t + 1]
        bound -= abs(z[0, t]) * chains.reach[i, 0, t] + abs(z[1, t]) * chains.reach[i, 1, t]
        for r in range(len(duals)):
            bound -= duals[r, t] * chains.limits[i, r, t]
    return bound


@kernel
def cheapest(chains: Chains, costs: Array, work: Work, found: Array, first: int, stop: int) -> Array:
    """Fill `found` (N, 2, T) with each device's cheapest inputs, by Mehrotra's method. Returns their bounds.

    `costs` (1 or N, 2, T) are of size 1, and `work` has room for one device.
    """
    _, count, width, horizon = chains.rows.shape
    z, own, entering = (
        np.empty((width, horizon)),
        np.empty((width, width, horizon)),
        np.empty((width + 3, horizon)),
    )
    sums, bounds = np.empty((4, count * horizon)), np.full(stop - first, -np.inf)
    for i in range(first, stop):
        cost, size = costs[i % len(costs)], chains.reach[i, 0].max() + _LOOSEN
        _begin(chains, i, size, work, 0)
        step, dual_step, gap, found[i] = 0.0, 0.0, np.inf, 0.0
        for _ in range(_ITERATIONS):
            _advance(work, 0, step, dual_step)
            if gap < 1e5 * _GAP * size * horizon and work.excess[0] < _LOOSEN:
                found[i] = work.inputs[0, 0]
                bounds[i - first] = max(bounds[i - first], _bound(chains, i, cost, work.table[0, _DUAL], z))
                if min((cost * found[i]).sum() - bounds[i - first], 1e3 * gap) < _GAP * size * horizon:
                    break
            _factorise(chains, i, work, 0, own, entering)
            for is_corrector in (False, True):
                _respond(chains, i, work, 0, cost, z)
                sums[:] = 0.0
                _directions(chains, i, work, 0, z, sums)
                primal, dual, gap, curvature = _gathered(sums)
                step, dual_step = 0.995 / max(primal, 0.995), 0.995 / max(dual, 0.995)
                if not is_corrector:
                    short = min(step, dual_step)
                    left = max(1 - short + short**2 * curvature / gap, 0.0)
                    _centre(work, 0, gap / sums.shape[1] * left**3)
            if not np.isfinite(gap + curvature):
                break
    return bounds


@kernel
def start(chains: Chains, work: Work, gap: float, first: int, stop: int) -> None:
    """Begin at the feasible path, with the same `gap` in every constraint."""
    for i in range(first, stop):
        _begin(chains, i, gap, work, i)


@kernel
def _add_free_power(chains: Chains, work: Work, i: int, zero: Array, z: Array, total: Array) -> None:
    _respond(chains, i, work, i, zero, z)
    for t in range(len(total)):
        total[t] += work.inputs[i, 0, 0, t] + z[0, t]


@kernel
def assemble(chains: Chains, work: Work, step: float, first: int, stop: int) -> Array:
    """Take `step` along the last direction, and factorise. Returns the total power at price 0."""
    width, horizon = chains.rows.shape[2:]
    z, own, entering = (
        np.empty((width, horizon)),
        np.empty((width, width, horizon)),
        np.empty((width + 3, horizon)),
    )
    total, zero = np.zeros(horizon), np.zeros((2, horizon))
    for i in range(first, stop):
        _advance(work, i, step, step)
        _factorise(chains, i, work, i, own, entering)
        _add_free_power(chains, work, i, zero, z, total)
    return total


@kernel
def correct(chains: Chains, work: Work, centring: float, first: int, stop: int) -> Array:
    """Centre the step. Returns the total power at price 0."""
    width, horizon = chains.rows.shape[2:]
    z, total, zero = np.empty((width, horizon)), np.zeros(horizon), np.zeros((2, horizon))
    for i in range(first, stop):
        _centre(work, i, centring)
        _add_free_power(chains, work, i, zero, z, total)
    return total


@kernel
def direct(chains: Chains, work: Work, costs: Array, first: int, stop: int) -> Array:
    """Set the direction for `costs` (2, T). Returns 1/(longest step), Σ slack·dual and Σ Δslack·Δdual."""
    _, count, width, horizon = chains.rows.shape
    z, sums = np.empty((width, horizon)), np.zeros((4, count * horizon))
    for i in range(first, stop):
        _respond(chains, i, work, i, costs, z)
        _directions(chains, i, work, i, z, sums)
    primal, dual, gap, curvature = _gathered(sums)
    return np.array([max(primal, dual), gap, curvature])


@kernel
def bound(chains: Chains, work: Work, step: float, costs: Array, first: int, stop: int) -> float:
    """A bound on the devices' least cost, from their duals after `step` along the last direction."""
    z, total = np.empty(chains.rows.shape[2:]), 0.0
    for i in range(first, stop):
        total += _bound(chains, i, costs, work.table[i, _DUAL] + step * work.table[i, _D_DUAL], z)
    return total


@kernel
def slopes(chains: Chains, work: Work, first: int, stop: int) -> Array:
    """How much the summed power falls with each step's price: the lower triangle of a (T, T) matrix.

    It is the covariance of the power if each input gets noise of variance 1/D, under the Riccati feedback.
    """
    width, horizon = len(chains.places), chains.rows.shape[3]
    states = width - 2
    summed, carried, moved = (
        np.zeros((horizon, horizon)),
        np.empty((states, horizon)),
        np.empty((states, horizon)),
    )
    # Power and next states, as functions of the two noises and the states before; and those states' spread.
    power, after = np.empty(width), np.empty((states, width))
    spread, weighted = np.empty((states, states)), np.empty((states, width))
    for i in range(first, stop):
        spread[:] = 0.0
        for t in range(horizon):
            factor = work.factors[i, t]
            power[0], power[1] = 1.0, -factor[0, 1]
            for j in range(2, width):
                power[j] = factor[0, 1] * factor[1, j] - factor[0, j]
            variance = factor[0, 0] + factor[1, 1] * power[1] ** 2
            for s in range(states):
                on_first, on_second = chains.moves[i, s, 0, t], chains.moves[i, s, 1, t]
                after[s, 0], after[s, 1] = on_first, on_second + on_first * power[1]
                for j in range(2, width):
                    after[s, j] = chains.moves[i, s, j, t] + on_first * power[j] - on_second * factor[1, j]
                weighted[s, 0], weighted[s, 1] = after[s, 0] * factor[0, 0], after[s, 1] * factor[1, 1]
                for j in range(states):
                    variance += power[2 + s] * spread[s, j] * power[2 + j]
                    weighted[s, 2 + j] = 0.0
                    for m in range(states):
                        weighted[s, 2 + j] += after[s, 2 + m] * spread[m, j]
            summed[t, t] += variance
            for s in range(states):
                gain = power[2 + s]
                for before in range(t):
                    summed[t, before] += gain * carried[s, before]
                for before in range(t):
                    total = _NORMAL
                    for m in range(states):
                        total += after[s, 2 + m] * carried[m, before]
                    moved[s, before] = total
                moved[s, t] = 0.0
                for j in range(width):
                    moved[s, t] += weighted[s, j] * power[j]
                for m in range(states):
                    spread[s, m] = 0.0
                    for j in range(width):
                        spread[s, m] += weighted[s, j] * after[m, j]
            carried, moved = moved, carried
    return summed


@kernel
def used_share(chains: Chains, inputs: Array, allowed: float) -> Array:
    """For each device, the greatest share of any limit, widened by `allowed`, that its `inputs` use."""
    devices, count, width, horizon = chains.rows.shape
    shares, z = np.zeros(devices), np.zeros((2, width))
    for i in range(devices):
        z[:] = 0.0
        for t in range(horizon):
            now, later = t % 2, 1 - t % 2
            z[now, 0], z[now, 1] = inputs[i, 0, t], inputs[i, 1, t]
            for r in range(count):
                value = 0.0
                for j in range(len(chains.places)):
                    value += chains.rows[i, r, j, t] * z[now, j]
                shares[i] = larger(shares[i], value / (chains.limits[i, r, t] + allowed))
            for s in range(2, width):
                z[later, s] = 0.0
                for j in range(len(chains.places)):
                    z[later, s] += chains.moves[i, s - 2, j, t] * z[now, j]
    return shares
