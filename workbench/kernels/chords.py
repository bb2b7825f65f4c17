"""Batteries whose power limits are linear in their stored energy.

Every battery starts at the state 0.
"""

from typing import NamedTuple

import numpy as np

from workbench.checks import Array
from workbench.kernels.runtime import kernel
from workbench.kernels.stores import MEMORYLESS, clip


class Rules(NamedTuple):
    """Tables (K, T), of which the gains are at least 0.

    A step takes the state x to anywhere in [down_gain·x + down, up_gain·x + up] within [low, high].
    """

    down_gain: Array
    down: Array
    up_gain: Array
    up: Array
    low: Array
    high: Array


@kernel
def _own(rules: Rules, k: int) -> tuple[Array, Array, Array, Array, Array, Array]:
    return rules.down_gain[k], rules.down[k], rules.up_gain[k], rules.up[k], rules.low[k], rules.high[k]


@kernel
def tighten(rules: Rules) -> Array:
    """Move the bounds in to the states on whole paths. Returns by how much (K, T) a step cannot be made."""
    misses = np.zeros(rules.low.shape)
    for k in range(len(misses)):
        down_gain, down, up_gain, up, low, high = _own(rules, k)
        floor, ceiling = 0.0, 0.0
        for t in range(len(low)):
            least, most = down_gain[t] * floor + down[t], up_gain[t] * ceiling + up[t]
            crossed = max(least - up_gain[t] * floor - up[t], down_gain[t] * ceiling + down[t] - most)
            misses[k, t] = max(crossed, least - high[t], low[t] - most, low[t] - high[t])
            floor, ceiling = clip(low[t], least, most), clip(high[t], least, most)
            low[t], high[t] = floor, ceiling
        for t in range(len(low) - 1, 0, -1):
            # Err on the wide side: dividing by a small gain would blow rounding up into lost states.
            slop = 1e-14 * (abs(low[t]) + abs(high[t]) + abs(up[t]) + abs(down[t]))
            floor, ceiling = low[t - 1], high[t - 1]
            if up_gain[t] > MEMORYLESS:
                low[t - 1] = clip((low[t] - up[t] - slop) / up_gain[t], floor, ceiling)
            if down_gain[t] > MEMORYLESS:
                high[t - 1] = clip((high[t] - down[t] + slop) / down_gain[t], floor, ceiling)
    return misses


@kernel
def steer(rules: Rules, states: Array) -> None:
    """Replace the targets in `states` (K, T) by the path that keeps nearest to them."""
    for k in range(len(states)):
        down_gain, down, up_gain, up, low, high = _own(rules, k)
        state = 0.0
        for t in range(len(low)):
            least, most = down_gain[t] * state + down[t], up_gain[t] * state + up[t]
            states[k, t] = state = clip(clip(states[k, t], low[t], high[t]), least, most)


@kernel
def cheapest_states(rules: Rules, retention: Array, prices: Array) -> Array:
    """The states (K, T) that minimise Σ price·(x(t) - retention·x(t-1)), for tightened `rules`.

    The cost-to-go is held as the right ends and slopes of its segments. A step back maps those left
    of the target through the upper limit, and those right of it through the lower one.
    """
    horizon = len(prices)
    states, ends, slopes = np.empty(retention.shape), np.empty((2, horizon + 2)), np.empty((2, horizon + 2))
    for k in range(len(states)):
        down_gain, down, up_gain, up, low, high = _own(rules, k)
        count, now = 1, 0
        ends[0, 0], slopes[0, 0] = high[-1], 0.0
        for t in range(horizon - 1, -1, -1):
            falling = 0
            while falling < count and slopes[now, falling] + prices[t] < 0:
                falling += 1
            states[k, t] = target = ends[now, falling - 1] if falling else low[t]
            if not t:
                break
            kept, reached, top = 0, low[t - 1], high[t - 1]
            for j in range(count + 1):
                source, gain, shift = (
                    (j, up_gain[t], up[t]) if j < falling else (j - 1, down_gain[t], down[t])
                )
                end = target if j == falling else ends[now, source]
                if gain > MEMORYLESS:
                    end = min((end - shift) / gain, top)
                elif j < falling:
                    end = reached
                else:
                    end = top
                if end > reached:
                    slope = 0.0 if j == falling else (slopes[now, source] + prices[t]) * gain
                    ends[1 - now, kept], slopes[1 - now, kept] = end, slope - prices[t] * retention[k, t]
                    kept, reached = kept + 1, end
            count, now = kept, 1 - now
    steer(rules, states)
    return states
