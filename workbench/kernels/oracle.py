"""Exact linear optimisation over leaky stores, by dynamic programming.

The cost-to-go is convex and piecewise linear in the state. Its segments are held unsorted, each
with its slope and both ends, so a step treats them all alike, without branches, for a whole
block of devices. Ends are clipped to the state bounds at every step, which keeps the division
by a small `a` harmless.
"""

from functools import partial

import numpy as np

from workbench.checks import Array, Indices
from workbench.kernels.runtime import LANES, kernel, map_chunks
from workbench.kernels.stores import (
    MEMORYLESS,
    Stores,
    block_width,
    clip,
    frozen,
    larger,
    load_block,
    new_block,
    pack,
    row,
    smaller,
    unload,
)

_ANY_POWER = 1e200  # a step that forgets the state accepts every state before it

# Lanes lie side by side in flat arrays, at offsets that the compiler knows. That is what lets it
# prove that the loops below touch separate memory, and so turn them into vector instructions.
_SLOPE, _START, _END, _SEGMENT = (k * LANES for k in range(4))
_KEEP, _STRETCH, _UP, _DOWN, _LOW, _HIGH, _AIM, _EDGE, _STEP = (k * LANES for k in range(9))


@kernel
def _load_step(block: tuple[Array, ...], lanes: int, t: int, step: Array) -> None:
    a, _, u_min, u_max, x_min, x_max = block
    is_first_call = t < 0
    if is_first_call or max(len(a), len(u_min), len(u_max)) > 1:
        ta, t_min, t_max = row(a, t), row(u_min, t), row(u_max, t)
        for i in range(lanes):
            keep = a[ta, i]
            extra = 0.0 if keep > MEMORYLESS else _ANY_POWER
            step[_KEEP + i], step[_STRETCH + i] = keep, 1.0 / larger(keep, MEMORYLESS)
            step[_UP + i], step[_DOWN + i] = u_max[t_max, i] + extra, u_min[t_min, i] - extra
    if is_first_call or max(len(x_min), len(x_max)) > 1:
        below, above = row(x_min, t - 1), row(x_max, t - 1)
        for i in range(lanes):
            step[_LOW + i], step[_HIGH + i] = x_min[below, i], x_max[above, i]


@kernel
def _find_targets(
    cost: Array, block: tuple[Array, ...], lanes: int, segments: Array, slots: Indices, target: Array
) -> None:
    """Backward pass: the state that each step should aim for."""
    x_min, x_max = block[4], block[5]
    step = np.empty(_STEP)
    live, slot = 1, slots[0]
    for i in range(lanes):
        segments[slot, _SLOPE + i] = 0.0
        segments[slot, _START + i] = step[_EDGE + i] = step[_AIM + i] = x_min[-1, i]
        segments[slot, _END + i] = x_max[-1, i]
    _load_step(block, lanes, -1, step)
    varies = max(len(block[0]), len(block[2]), len(block[3]), len(x_min), len(x_max)) > 1
    for t in range(len(cost) - 1, -1, -1):
        if varies:
            _load_step(block, lanes, t, step)
        price, k = -cost[t], 0
        while k < live:
            slot, survives = slots[k], False
            for i in range(lanes):
                slope, start, end = (
                    segments[slot, _SLOPE + i],
                    segments[slot, _START + i],
                    segments[slot, _END + i],
                )
                gate = np.inf if slope < price else -np.inf  # is the segment worth filling at this price?
                step[_AIM + i] = larger(step[_AIM + i], smaller(end, gate))
                shift = clip(gate, step[_DOWN + i], step[_UP + i])
                start = clip((start - shift) * step[_STRETCH + i], step[_LOW + i], step[_HIGH + i])
                end = clip((end - shift) * step[_STRETCH + i], step[_LOW + i], step[_HIGH + i])
                segments[slot, _SLOPE + i] = slope * step[_KEEP + i]
                segments[slot, _START + i], segments[slot, _END + i] = start, end
                survives |= end > start
            if survives:
                k += 1
            else:
                live -= 1
                slots[k], slots[live] = slots[live], slot
        for i in range(lanes):
            target[t, i] = step[_AIM + i]
        slot = slots[live]
        live += 1
        for i in range(lanes):
            aim, stretch, low, high = step[_AIM + i], step[_STRETCH + i], step[_LOW + i], step[_HIGH + i]
            up, down, edge, keep = step[_UP + i], step[_DOWN + i], step[_EDGE + i], step[_KEEP + i]
            segments[slot, _SLOPE + i] = price * keep
            segments[slot, _START + i] = clip((aim - up) * stretch, low, high)
            segments[slot, _END + i] = clip((aim - down) * stretch, low, high)
            step[_EDGE + i] = step[_AIM + i] = clip((edge - up) * stretch, low, high)


@kernel
def _steer(block: tuple[Array, ...], lanes: int, path: Array) -> None:
    """Forward pass: replace each target in `path` by the power that gets closest to it."""
    a, x0, u_min, u_max, _, _ = block
    state = x0[0].copy()
    for t in range(len(path)):
        ta, t_min, t_max = row(a, t), row(u_min, t), row(u_max, t)
        for i in range(lanes):
            drift = a[ta, i] * state[i]
            power = clip(path[t, i] - drift, u_min[t_min, i], u_max[t_max, i])
            state[i] = drift + power
            path[t, i] = power


@kernel
def _row_sum(rows: Array, t: int, lanes: int) -> float:
    # Four running sums in a fixed order: fast, and the same on every processor.
    first = second = third = fourth = 0.0
    for k in range(lanes // 4):
        first += rows[t, 4 * k]
        second += rows[t, 4 * k + 1]
        third += rows[t, 4 * k + 2]
        fourth += rows[t, 4 * k + 3]
    for i in range(lanes - lanes % 4, lanes):
        first += rows[t, i]
    return (first + second) + (third + fourth)


@kernel
def _solve(stores: Stores, costs: Array, weights: Array, schedules: Array, first: int, stop: int) -> Array:
    """Total power for each cost. With `weights`, also add the weighted optima to `schedules`."""
    horizon = stores.horizon
    totals = np.zeros(costs.shape)
    block, path = new_block(stores), np.empty((horizon, block_width(stores)))
    segments = np.empty((horizon + 1, _SEGMENT))
    slots = np.arange(horizon + 1)
    for device in range(first, stop, LANES):
        lanes = min(LANES, stop - device)
        load_block(stores, device, lanes, block)
        for m in range(len(costs)):
            _find_targets(costs[m], block, lanes, segments, slots, path)
            _steer(block, lanes, path)
            for t in range(horizon):
                totals[m, t] += _row_sum(path, t, lanes)
            if len(weights):
                for i in range(lanes):
                    for t in range(horizon):
                        schedules[device + i, t] += weights[m] * path[t, i]
    return totals


def _run(stores: Stores, costs: Array, weights: Array, schedules: Array) -> list[Array]:
    costs = frozen(costs)
    return map_chunks(lambda *chunk: _solve(stores, costs, weights, schedules, *chunk), *stores.shape)


def cheapest_totals(stores: Stores, costs: Array) -> Array:
    """For each row of `costs` (M, T), the summed power of the stores' cheapest schedules."""
    return sum(_run(stores, costs, np.empty(0), np.empty((0, 0))), start=np.zeros(costs.shape))


def mixed_schedules(stores: Stores, costs: Array, weights: Array) -> Array:
    """Each store's cheapest schedules for the rows of `costs`, averaged with `weights`: (N, T)."""
    schedules = np.zeros(stores.shape)
    _run(stores, costs, np.array(weights, dtype=np.float64), schedules)
    return schedules


@kernel
def _lowest_targets(stores: Stores, cost: Array, targets: Array, first: int, stop: int) -> None:
    horizon = stores.horizon
    block, path = new_block(stores), np.empty((horizon, block_width(stores)))
    segments, slots = np.empty((horizon + 1, _SEGMENT)), np.arange(horizon + 1)
    for device in range(first, stop, LANES):
        lanes = min(LANES, stop - device)
        load_block(stores, device, lanes, block)
        _find_targets(cost, block, lanes, segments, slots, path)
        unload(path, device, lanes, targets)


def best_states(stores: Stores, cost: Array) -> tuple[Array, Array]:
    """The lowest and the highest state (N, T) that each step may aim for, at no more than the least cost."""
    a, x0, u_min, u_max, x_min, x_max = stores[:6]
    mirrored = pack([a, -x0, -u_max, -u_min, -x_max, -x_min], *stores.shape)
    low, high = np.empty(stores.shape), np.empty(stores.shape)
    for each, prices, targets in ((stores, cost, low), (mirrored, -cost, high)):
        map_chunks(partial(_lowest_targets, each, frozen(prices)[0], targets), *stores.shape)
    return low, -high
