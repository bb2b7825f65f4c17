"""Batteries whose power limits are linear in their stored energy.

A step takes the state x to anywhere in [down_gain·x + down, up_gain·x + up] within [low, high]. The
gains are at least 0, and every battery starts at 0. `rules` is (K, 6, T), in the order below.
"""

import numpy as np

from workbench.checks import Array
from workbench.kernels.runtime import kernel
from workbench.kernels.stores import MEMORYLESS, clip

DOWN_GAIN, DOWN, UP_GAIN, UP, LOW, HIGH = range(6)


@kernel
def tighten(rules: Array) -> Array:
    """Move the bounds in to the states on whole paths. Returns by how much (K, T) a step cannot be made."""
    misses = np.zeros((len(rules), rules.shape[2]))
    for k in range(len(rules)):
        rule, floor, ceiling = rules[k], 0.0, 0.0
        for t in range(rule.shape[1]):
            least, most = rule[DOWN_GAIN, t] * floor + rule[DOWN, t], rule[UP_GAIN, t] * ceiling + rule[UP, t]
            crossed = max(
                least - rule[UP_GAIN, t] * floor - rule[UP, t],
                rule[DOWN_GAIN, t] * ceiling + rule[DOWN, t] - most,
            )
            misses[k, t] = max(
                crossed, least - rule[HIGH, t], rule[LOW, t] - most, rule[LOW, t] - rule[HIGH, t]
            )
            floor, ceiling = clip(rule[LOW, t], least, most), clip(rule[HIGH, t], least, most)
            rule[LOW, t], rule[HIGH, t] = floor, ceiling
        for t in range(rule.shape[1] - 1, 0, -1):
            # Err on the wide side: dividing by a small gain would blow rounding up into lost states.
            slop = 1e-14 * (abs(rule[LOW, t]) + abs(rule[HIGH, t]) + abs(rule[UP, t]) + abs(rule[DOWN, t]))
            floor, ceiling = rule[LOW, t - 1], rule[HIGH, t - 1]
            if rule[UP_GAIN, t] > MEMORYLESS:
                rule[LOW, t - 1] = clip(
                    (rule[LOW, t] - rule[UP, t] - slop) / rule[UP_GAIN, t], floor, ceiling
                )
            if rule[DOWN_GAIN, t] > MEMORYLESS:
                rule[HIGH, t - 1] = clip(
                    (rule[HIGH, t] - rule[DOWN, t] + slop) / rule[DOWN_GAIN, t], floor, ceiling
                )
    return misses


@kernel
def steer(rules: Array, states: Array) -> None:
    """Replace the targets in `states` (K, T) by the path that keeps nearest to them."""
    for k in range(len(rules)):
        rule, state = rules[k], 0.0
        for t in range(rule.shape[1]):
            least, most = rule[DOWN_GAIN, t] * state + rule[DOWN, t], rule[UP_GAIN, t] * state + rule[UP, t]
            states[k, t] = state = clip(clip(states[k, t], rule[LOW, t], rule[HIGH, t]), least, most)


@kernel
def cheapest_states(rules: Array, retention: Array, prices: Array) -> Array:
    """The states (K, T) that minimise Σ price·(x(t) - retention·x(t-1)), for tightened `rules`.

    The cost-to-go is held as the right ends and slopes of its segments. A step back maps those left
    of the target through the upper limit, and those right of it through the lower one.
    """
    horizon = len(prices)
    states, ends, slopes = (
        np.empty((len(rules), horizon)),
        np.empty((2, horizon + 2)),
        np.empty((2, horizon + 2)),
    )
    for k in range(len(rules)):
        rule, count, now = rules[k], 1, 0
        ends[0, 0], slopes[0, 0] = rule[HIGH, -1], 0.0
        for t in range(horizon - 1, -1, -1):
            falling = 0
            while falling < count and slopes[now, falling] + prices[t] < 0:
                falling += 1
            states[k, t] = target = ends[now, falling - 1] if falling else rule[LOW, t]
            if not t:
                break
            kept, reached, top = 0, rule[LOW, t - 1], rule[HIGH, t - 1]
            for j in range(count + 1):
                side = UP_GAIN if j < falling else DOWN_GAIN
                source, gain = j if j < falling else j - 1, rule[side, t]
                end = target if j == falling else ends[now, source]
                if gain > MEMORYLESS:
                    end = min((end - rule[side + 1, t]) / gain, top)
                else:
                    end = reached if j < falling else top
                if end > reached:
                    slope = 0.0 if j == falling else (slopes[now, source] + prices[t]) * gain
                    ends[1 - now, kept], slopes[1 - now, kept] = end, slope - prices[t] * retention[k, t]
                    kept, reached = kept + 1, end
            count, now = kept, 1 - now
    steer(rules, states)
    return states
