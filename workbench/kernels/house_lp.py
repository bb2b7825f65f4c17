"""The cheapest schedule of a house with two states, by an interior-point method in O(T) an iteration.

All is a deviation from a feasible path. The input v is the air's rise, and the second state is the mass less
its share of the air, so that v moves the first state alone: z(t) = A·z(t-1) + (v(t), 0).
`bounds` is (4, T): the most of v, -v, air and -air. The mass must end at `-least` or above.
"""

import numpy as np

from workbench.checks import Array
from workbench.kernels.runtime import kernel
from workbench.kernels.stores import clip, larger, smaller

_ITERATIONS = 60
_SLACK = 2e-9  # °C added to each bound, so that a pinched band has an inside
_GAP = 2e-9  # of the size of the cost
_MISS = 1e-7  # °C


@kernel
def _factorise(a: Array, weight: Array, factors: Array) -> None:
    """Riccati's recursion with the cost-to-go as d·(z₁ + tilt·z₂)² + e·z₂², so that nothing is subtracted."""
    horizon = factors.shape[1]
    d, e, first, second, third, fourth = weight[-1], 0.0, a[4], 1.0, 0.0, 0.0
    for t in range(horizon - 1, -1, -1):
        on_air, on_input = weight[2 * horizon + t] + weight[3 * horizon + t], weight[t] + weight[horizon + t]
        total = d * first**2 + e * third**2 + on_air
        inverse = 1.0 / total
        tilt = (d * first * second + e * third * fourth) * inverse
        e = (
            d * e * (first * fourth - second * third) ** 2 + on_air * (d * second**2 + e * fourth**2)
        ) * inverse
        pivot = 1.0 / (on_input + total)
        factors[0, t], factors[1, t], factors[2, t], factors[3, t] = (
            pivot,
            total * pivot,
            on_input * pivot,
            tilt,
        )
        d, first, second, third, fourth = (
            total * on_input * pivot,
            a[0] + tilt * a[2],
            a[1] + tilt * a[3],
            a[2],
            a[3],
        )


@kernel
def _direction(a: Array, factors: Array, cost: Array, pull: Array, change: Array) -> None:
    """Newton's step, as the `change` in each bounded quantity."""
    horizon = len(cost)
    first, second = a[4] * pull[-1], pull[-1]
    for t in range(horizon - 1, -1, -1):
        first += pull[3 * horizon + t] - pull[2 * horizon + t]
        own = pull[horizon + t] - pull[t] - cost[t]
        change[t] = (own + first) * factors[0, t]
        first, second = (
            factors[2, t] * first - factors[1, t] * own,
            second - factors[3, t] * factors[1, t] * (own + first),
        )
        first, second = a[0] * first + a[2] * second, a[1] * first + a[3] * second
    air = rest = 0.0
    for t in range(horizon):
        air, rest = a[0] * air + a[1] * rest, a[2] * air + a[3] * rest
        rise = change[t] - factors[1, t] * (air + factors[3, t] * rest)
        air += rise
        change[t], change[horizon + t], change[2 * horizon + t], change[3 * horizon + t] = (
            rise,
            -rise,
            air,
            -air,
        )
    change[-1] = -(rest + a[4] * air)


@kernel
def _is_proven(a: Array, cost: Array, limits: Array, dual: Array, rise: Array) -> bool:
    """Clip `rise` to its limits, and check its bands, and its cost against the bound that `dual` gives."""
    horizon, air, rest, miss = len(cost), 0.0, 0.0, 0.0
    for t in range(horizon):
        rise[t] = clip(rise[t], _SLACK - limits[horizon + t], limits[t] - _SLACK)
        air, rest = a[0] * air + a[1] * rest + rise[t], a[2] * air + a[3] * rest
        miss = larger(miss, larger(air - limits[2 * horizon + t], -air - limits[3 * horizon + t]))
    miss = larger(miss, -(rest + a[4] * air) - limits[-1])
    first, second, gap, size = -a[4] * dual[-1], -dual[-1], dual[-1] * limits[-1], 1e-3
    for t in range(horizon - 1, -1, -1):
        above, below = 2 * horizon + t, 3 * horizon + t
        first += dual[above] - dual[below]
        slope = cost[t] + first
        gap += dual[above] * limits[above] + dual[below] * limits[below] + cost[t] * rise[t]
        gap -= smaller(slope * limits[t], -slope * limits[horizon + t])
        size += abs(cost[t]) * (limits[t] + limits[horizon + t])
        first, second = a[0] * first + a[2] * second, a[1] * first + a[3] * second
    return miss < _MISS and gap < 10 * _GAP * size


@kernel
def _minimise(a: Array, cost: Array, work: Array, factors: Array, rise: Array) -> bool:
    """Mehrotra's method, for the limits in work[0]."""
    limits, slack, dual, weight, pull, change = work[0], work[1], work[2], work[3], work[4], work[5]
    aim, d_dual, per_slack, per_dual = work[6], work[7], work[8], work[9]
    count, horizon, residual = len(limits), len(cost), 0.1
    rise[:], size = 0.0, 1e-3
    for c in range(count):
        slack[c] = limits[c] + residual
        dual[c] = 0.05 / slack[c]
    for t in range(horizon):
        size += abs(cost[t]) * (limits[t] + limits[horizon + t])
    for _ in range(_ITERATIONS):
        gap = 0.0
        for c in range(count):
            per_slack[c], per_dual[c] = 1.0 / slack[c], 1.0 / dual[c]
        for c in range(count):
            weight[c], aim[c] = dual[c] * per_slack[c], 0.0
        for c in range(count):
            gap += slack[c] * dual[c]
        if not gap > _GAP * size and residual < _MISS:
            if _is_proven(a, cost, limits, dual, rise):
                return True
            if not gap > 1e-6 * _GAP * size:
                return False
        _factorise(a, weight, factors)
        primal = step = 0.0
        for corrector in range(2):
            for c in range(count):
                pull[c] = aim[c] + weight[c] * residual
            _direction(a, factors, cost, pull, change)
            for c in range(count):
                d_dual[c] = pull[c] + weight[c] * change[c] - dual[c]
            primal = step = 0.995
            for c in range(count):
                primal = larger(primal, (residual + change[c]) * per_slack[c])
                step = larger(step, -d_dual[c] * per_dual[c])
            primal, step = 0.995 / primal, 0.995 / step
            if not corrector:
                predicted = 0.0
                for c in range(count):
                    predicted += (slack[c] - primal * (residual + change[c])) * (dual[c] + step * d_dual[c])
                centring = gap / count * (predicted / gap) ** 3
                for c in range(count):
                    aim[c] = (centring + (residual + change[c]) * d_dual[c]) * per_slack[c]
        for t in range(horizon):
            rise[t] += primal * change[t]
        for c in range(count):
            slack[c] -= primal * (residual + change[c])
            dual[c] += step * d_dual[c]
        residual *= 1 - primal
    return False


@kernel
def cheapest_changes(
    dynamics: Array, per_kw: Array, bounds: Array, least: Array, prices: Array, changes: Array
) -> None:
    """Fill `changes` (N, T) with kW, or with NaN for a house whose optimum could not be proven.

    `dynamics` (N, 5) has A by rows and the mass's share of the air. `per_kw` (N, T) is v for 1 kW.
    """
    horizon = len(prices)
    work, factors, cost = np.empty((10, 4 * horizon + 1)), np.empty((4, horizon)), np.empty(horizon)
    for i in range(len(changes)):
        largest = 1e-300
        for t in range(horizon):
            cost[t] = prices[t] / per_kw[i, t]
            largest = larger(largest, abs(cost[t]))
            for side in range(4):
                work[0, side * horizon + t] = bounds[i, side, t] + _SLACK
        work[0, -1] = least[i] + _SLACK
        for t in range(horizon):
            cost[t] /= largest
        proven = _minimise(dynamics[i], cost, work, factors, changes[i])
        for t in range(horizon):
            changes[i, t] = changes[i, t] / per_kw[i, t] if proven else np.nan
