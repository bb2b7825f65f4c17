"""The widest band for a base store of retention r that keeps the true store inside its bounds.

Everything is a deviation from the nominal path. Side 0 is the upper edge, side 1 the lower edge
mirrored, so one piece of code serves both. docs/methods.md has the derivation and the proof.
"""

import numpy as np

from workbench.checks import Array
from workbench.kernels.runtime import LANES, kernel, map_chunks
from workbench.kernels.stores import (
    MEMORYLESS,
    UNBOUNDED,
    Stores,
    clip,
    entry,
    frozen,
    larger,
    load_block,
    new_block,
    row,
    smaller,
)
from workbench.kernels.tube import backward_pass, forward_pass


@kernel
def _margins(block: tuple[Array, ...], lanes: int, r: Array, margin: Array, room: Array, base: Array) -> None:
    """State margins and power headroom about the nominal path, and the base store's state on it."""
    a, x0, u_min, u_max, x_min, x_max = block
    low, high = margin[0], margin[1]
    forward_pass(block, lanes, low, high)
    backward_pass(block, lanes, low, high)
    state, total, power = x0[0].copy(), np.zeros(LANES), np.empty(LANES)
    for t in range(len(base)):
        t_min, t_max, below, above = row(u_min, t), row(u_max, t), row(x_min, t), row(x_max, t)
        ta = row(a, t)
        for i in range(lanes):
            middle = (low[t, i] + high[t, i]) / 2
            power[i] = clip(middle - a[ta, i] * state[i], u_min[t_min, i], u_max[t_max, i])
            state[i] = middle
        for i in range(lanes):
            total[i] = r[ta, i] * total[i] + power[i]
            base[t, i] = total[i]
        for i in range(lanes):
            low[t, i] = larger(x_max[above, i] - state[i], 0.0)
            high[t, i] = larger(state[i] - x_min[below, i], 0.0)
        for i in range(lanes):
            room[0, t, i] = u_max[t_max, i] - power[i]
        for i in range(lanes):
            room[1, t, i] = power[i] - u_min[t_min, i]


@kernel
def _memory_caps(per_a: Array, lanes: int, margin: Array, cap: Array) -> None:
    """cap[side, t]: the most memory that may press on that edge at step t + 1, so that later bands exist."""
    for side in range(2):
        running = np.full(LANES, UNBOUNDED)
        for t in range(margin.shape[1] - 1, -1, -1):
            after = row(per_a, min(t + 1, margin.shape[1] - 1))
            for i in range(lanes):
                cap[side, t, i] = running[i]
            for i in range(lanes):
                running[i] = smaller(margin[side, t, i], running[i] * per_a[after, i])


@kernel
def _bands(a: Array, r: Array, lanes: int, margin: Array, room: Array, cap: Array, out: Array) -> None:
    """Fill the bands out[0], whose row t + 1 belongs to step t, and the memories out[1], whose row t does."""
    band, memory, horizon = out[0], out[1], margin.shape[1]
    per_a, per_r, excess = 1.0 / np.maximum(a, MEMORYLESS), 1.0 / np.maximum(r, MEMORYLESS), r - a
    per_mismatch = 1.0 / np.maximum(np.abs(excess), 1 / UNBOUNDED)
    _memory_caps(per_a, lanes, margin, cap)
    limit, best, climb = np.empty(LANES), np.empty(LANES), np.empty(LANES)
    fixed, weight, factor = np.empty(LANES), np.empty(LANES), np.empty(LANES)
    for t in range(horizon):
        now, ahead, after = row(a, t), row(a, min(t + 1, horizon - 1)), t + 1
        for side in range(2):
            other = 1 - side
            for i in range(lanes):
                own = cap[side, t, i] - a[ahead, i] * memory[side, t, i]
                opposite = cap[other, t, i] - a[ahead, i] * memory[other, t, i]
                future = (opposite if excess[ahead, i] > 0 else own) * per_mismatch[ahead, i]
                reach = r[now, i] * band[side, t, i] + room[side, t, i]
                limit[i] = smaller(reach, future if excess[ahead, i] != 0 else UNBOUNDED)
            for i in range(lanes):
                best[i] = smaller(limit[i], margin[side, t, i] - memory[side, t, i])
            for i in range(lanes):
                climb[i], fixed[i], weight[i], factor[i] = 0.0, 0.0, 1.0, 1.0
            # While r > a the worst past leaves the opposite edge some steps back and climbs at full
            # power. Every number of steps gives a safe value; they rise until the true one.
            for k in range(t, 0, -1):
                improved, before, then = 0, k - 1, row(a, k)
                for i in range(lanes):
                    rise, applies = (climb[i] + room[side, k, i]) * per_r[then, i], excess[then, i] > 0
                    known = fixed[i] + weight[i] * excess[then, i] * rise if applies else np.inf
                    decay = weight[i] * a[then, i]
                    growth = factor[i] * r[then, i] * per_a[then, i] if applies else 1.0
                    spare = margin[side, t, i] - known - decay * memory[side, before, i]
                    candidate, so_far = smaller(limit[i], spare * growth), best[i]  # NaN is never better
                    better = candidate > so_far
                    best[i] = candidate if better else so_far
                    climb[i], fixed[i], weight[i] = rise, known, decay
                    factor[i] = growth
                    improved += better
                if not improved:
                    break
            for i in range(lanes):
                band[side, after, i] = larger(best[i], 0.0)
        for side in range(2):
            for i in range(lanes):
                own, opposite = band[side, after, i], band[1 - side, after, i]
                pressing = abs(excess[ahead, i]) * (opposite if excess[ahead, i] > 0 else own)
                limit[i] = a[ahead, i] * memory[side, t, i] + pressing
            for i in range(lanes):
                memory[side, after, i] = limit[i]


@kernel
def _inner_bounds(
    stores: Stores, retention: Array, y_min: Array, y_max: Array, first: int, stop: int
) -> None:
    horizon = stores.horizon
    block, base = new_block(stores), np.empty((horizon, LANES))
    ahead, behind = np.empty((3, 2, horizon, LANES)), np.empty((2, 2, horizon + 1, LANES))
    margin, room, cap, band = ahead[0], ahead[1], ahead[2], behind[0]
    a, r = block[0], np.ones(block[0].shape)
    a[:] = 1.0
    behind[:, :, 0] = 0.0
    for device in range(first, stop, LANES):
        lanes = min(LANES, stop - device)
        load_block(stores, device, lanes, block)
        for i in range(lanes):
            for t in range(len(r)):
                r[t, i] = entry(retention, device + i, t)
        _margins(block, lanes, r, margin, room, base)
        _bands(a, r, lanes, margin, room, cap, behind)
        for i in range(lanes):
            for t in range(horizon):
                y_max[device + i, t] = base[t, i] + band[0, t + 1, i]
                y_min[device + i, t] = base[t, i] - band[1, t + 1, i]


def inner_bounds(stores: Stores, retention: Array | float) -> tuple[Array, Array]:
    """Bounds (N, T) on s(t) = retention·s(t-1) + u(t), s(0) = 0, that keep each store feasible.

    `retention` is a table that varies in time only if `stores.a` does.
    """
    table = frozen(retention)
    y_min, y_max = np.empty(stores.shape), np.empty(stores.shape)
    map_chunks(lambda *chunk: _inner_bounds(stores, table, y_min, y_max, *chunk), *stores.shape)
    return y_min, y_max
