"""The zonotope inside each store that keeps most of its width over all windows of steps.

A zonotope has a centre, a half-length `pulse` along each e(t), and a half-length `shift` along each
e(t+1) - e(t). It moves the state by up to memory(t) + shift(t), where

    memory(t) = a·memory(t-1) + pulse(t) + |1-a|·shift(t-1),

so in the variables (centre's state, memory, shift) its linear program is banded.
"""

import numpy as np

from workbench.checks import Array
from workbench.kernels.banded_lp import ROWS, SPAN, WIDTH, maximise
from workbench.kernels.runtime import kernel, map_chunks
from workbench.kernels.stores import MEMORYLESS, Stores, clip, own_row, row

_FLAT = 1e-7  # a window narrower than this share of the widest step has no width
_ROUNDING = 1e-12
_LONGEST_WINDOW = 672  # steps; longer windows are not scored, which keeps the work linear in T


@kernel
def _width_gains(a: Array, up: Array, down: Array, margin: Array, flat: float) -> Array:
    """What a unit of each pulse (row 0) and each shift (row 1) adds to the summed width ratios."""
    horizon = len(up)
    gains, shares = np.zeros((2, horizon)), np.empty(horizon)
    for first in range(horizon):
        # A window takes most energy by starting empty and filling at once, and least by the mirror.
        filling = emptying = -margin[first - 1] if first else 0.0
        width, stop = 0.0, min(first + _LONGEST_WINDOW, horizon)
        for last in range(first, stop):
            before = a[last] * (filling + emptying)
            filling = min(a[last] * filling + up[last], margin[last])
            emptying = min(a[last] * emptying + down[last], margin[last])
            width += filling + emptying - before
            shares[last] = 1.0 / width if width > flat else 0.0
        covering = 0.0
        for last in range(stop - 1, first - 1, -1):
            covering += shares[last]
            gains[0, last] += covering
            gains[1, last] += shares[last]
        if first:
            gains[1, first - 1] += covering
    gains[1, -1] = 0.0
    return gains


@kernel
def _solve(a: Array, up: Array, down: Array, margin: Array) -> Array:
    """The optimal (centre's state, memory, shift) at each step, to the solver's tolerance."""
    horizon, unit = len(up), 0.0
    for t in range(horizon):
        unit = max(unit, min(up[t] + down[t], 2 * margin[t]))
    gains = _width_gains(a, up, down, margin, _FLAT * unit)
    largest = gains.max()
    if unit <= 0 or largest <= 0:
        return np.zeros((horizon, WIDTH))
    rows, limits, gain = (
        np.empty((horizon if a.min() < a.max() else 1, ROWS, SPAN)),  # shared rows stay in the cache
        np.empty((horizon, ROWS)),
        np.zeros((horizon, WIDTH)),
    )
    for t in range(horizon):
        keep, leak = a[t], abs(1 - a[t])
        rules = (
            (0.0, keep, leak, 0.0, -1.0, 0.0, 0.0),  # pulse ≥ 0
            (0.0, 0.0, 0.0, 0.0, 0.0, -1.0, 0.0),  # shift ≥ 0
            (-keep, -keep, 1 - leak, 1.0, 1.0, 1.0, up[t]),  # most power
            (keep, -keep, 1 - leak, -1.0, 1.0, 1.0, down[t]),  # least power
            (0.0, 0.0, 0.0, 1.0, 1.0, 1.0, margin[t]),  # highest state
            (0.0, 0.0, 0.0, -1.0, 1.0, 1.0, margin[t]),  # lowest state
        )
        for c, rule in enumerate(rules):
            for j in range(SPAN):
                rows[row(rows, t), c, j] = rule[j]
            limits[t, c] = rule[SPAN] / unit + _ROUNDING
        following, after = (gains[0, t + 1], a[t + 1]) if t + 1 < horizon else (0.0, 0.0)
        gain[t, 1] = (gains[0, t] - after * following) / largest
        gain[t, 2] = (gains[1, t] - abs(1 - after) * following) / largest
    return maximise(rows, limits, gain) * unit


@kernel
def _clip_inside(a: Array, up: Array, down: Array, margin: Array, solution: Array, out: Array) -> None:
    """Write centre, pulse and shift to `out`, cut back so that they fit whatever the solver did."""
    horizon, slack = len(up), _ROUNDING * margin.max()
    power_room, state_room, cap = np.zeros(horizon + 1), np.empty(horizon), np.full(horizon + 1, np.inf)
    state = 0.0
    for t in range(horizon):
        out[0, t] = clip(clip(solution[t, 0], -margin[t], margin[t]) - a[t] * state, -down[t], up[t])
        state = a[t] * state + out[0, t]
        power_room[t] = min(up[t] - out[0, t], down[t] + out[0, t])
        state_room[t] = max(margin[t] - abs(state), 0.0) + slack
    for t in range(horizon - 1, -1, -1):
        cap[t] = min(state_room[t], cap[t + 1] / max(a[min(t + 1, horizon - 1)], MEMORYLESS))
    memory = shift = 0.0
    for t in range(horizon):
        keep, leak, after = a[t], abs(1 - a[t]), a[min(t + 1, horizon - 1)]
        wanted = solution[t, 1] - (keep * solution[t - 1, 1] + leak * solution[t - 1, 2] if t else 0.0)
        memory = keep * memory + leak * shift
        pulse = max(min(wanted, power_room[t] - shift, cap[t] - memory), 0.0)
        memory += pulse
        shift = min(solution[t, 2], power_room[t] - shift - pulse, power_room[t + 1], state_room[t] - memory)
        if after != 1:
            shift = min(shift, (cap[t + 1] - after * memory) / abs(1 - after))
        shift = max(shift, 0.0)
        out[1, t], out[2, t] = pulse, shift


@kernel
def _fit(stores: Stores, out: Array, first: int, stop: int) -> None:
    a = np.empty(stores.horizon)
    for device in range(first, stop):
        own_row(stores.a, device, a)
        margin = stores.x_max[device].copy()
        up, down = stores.u_max[device].copy(), -stores.u_min[device]
        _clip_inside(a, up, down, margin, _solve(a, up, down, margin), out[device])


def fit_zonotopes(stores: Stores) -> tuple[Array, Array, Array]:
    """Centres (N, T), pulses (N, T) and shifts (N, T - 1) for stores from `tube.deviations`."""
    devices, horizon = stores.shape
    out = np.empty((devices, 3, horizon))
    map_chunks(lambda *chunk: _fit(stores, out, *chunk), devices, 6000 + 100 * horizon)
    return out[:, 0], out[:, 1], out[:, 2, :-1]
