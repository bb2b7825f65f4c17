"""Devices as layers that share a battery's state of charge s in [0, 1]. docs/methods.md has the proof.

`rooms` is (N, 4, T): the tube's width p, the carried-over width q, and the power up and down from its
lower edge. Each side reads own·s - other·s' ≤ room, with (own, other) = (p, q) up and (q, p) down.
`chords` is (K, 2, 2, T): on each side, the s that is allowed from s' = 0, and the s' that allows s = 1.
"""

import numpy as np

from workbench.checks import Array, Indices
from workbench.kernels.runtime import kernel
from workbench.kernels.stores import Stores, clip, entry, larger, smaller

WIDTH, CARRIED, UP, DOWN = range(4)
REACH, FROM = range(2)
_ROUNDING = 1e-11  # of a device's largest width and power


@kernel
def fill_rooms(stores: Stores, low: Array, high: Array, rooms: Array, lowest: Array) -> None:
    """Also fill `lowest` (N, T) with the power along the tube's lower edge."""
    for i in range(len(rooms)):
        edge, width = stores.x0[i, 0], 0.0
        for t in range(stores.horizon):
            a, least, most = entry(stores.a, i, t), entry(stores.u_min, i, t), entry(stores.u_max, i, t)
            lowest[i, t] = power = clip(low[i, t] - a * edge, least, most)
            carried, width, edge = a * width, larger(high[i, t] - low[i, t], 0.0), low[i, t]
            rooms[i, WIDTH, t], rooms[i, CARRIED, t] = width, carried
            rooms[i, UP, t] = clip(most - power, width - carried, width)
            rooms[i, DOWN, t] = clip(power - least, carried - width, carried)


@kernel
def needed(own: float, other: float, reach: float, start: float) -> float:
    """The room that a member needs in order to follow every move under a chord."""
    return larger(own * reach, own - other * start)


@kernel
def merge(rooms: Array, batteries: Indices, shares: Array, aims: Array, chords: Array, sums: Array) -> None:
    """Share each device's room among its layers, in proportion to the `aims`, and narrow `chords` to fit.

    `batteries` and `shares` (N, L) list each device's layers. `sums` (K, 2, T) gains their p and q.
    """
    horizon, most = rooms.shape[2], shares.shape[1]
    weight, rate = np.empty((most, horizon)), np.empty((4, horizon))
    level, spare, total, given = rate[0], rate[1], rate[2], rate[3]
    for i in range(len(rooms)):
        slop, count = _ROUNDING * rooms[i].max(), 0
        while count < most and shares[i, count] > 0:
            count += 1
        for side in range(2):
            own, other, room = rooms[i, side], rooms[i, 1 - side], rooms[i, UP + side]
            for j in range(count):
                k, share = batteries[i, j], shares[i, j]
                for t in range(horizon):
                    floor = larger(own[t] - other[t], 0.0)
                    want = needed(own[t], other[t], aims[k, side, REACH, t], aims[k, side, FROM, t])
                    weight[j, t] = larger(want - floor, 0.0) + 1e-6 * own[t]
                    sums[k, side, t] += share * own[t]
            # Raise the level, again whenever a layer is full. It never passes the largest that fits.
            level[:] = 0.0
            for _ in range(min(count, 3)):
                spare[:], total[:] = room, 1e-300
                for j in range(count):
                    for t in range(horizon):
                        now = larger(own[t] - other[t], 0.0) + level[t] * weight[j, t]
                        spare[t] -= shares[i, j] * smaller(now, own[t])
                        total[t] += shares[i, j] * weight[j, t] if now < own[t] else 0.0
                for t in range(horizon):
                    level[t] += clip(spare[t] / total[t], 0.0, 1e7)
            for j in range(count):
                reach, start = chords[batteries[i, j], side, REACH], chords[batteries[i, j], side, FROM]
                for t in range(horizon):
                    given[t] = larger(own[t] - other[t], 0.0) + level[t] * weight[j, t]
                for t in range(horizon):
                    binds = own[t] - given[t] > slop
                    reach[t] = smaller(reach[t], given[t] / own[t] if binds else 1.0)
                    start[t] = larger(
                        start[t], smaller((own[t] - given[t]) / other[t], 1.0) if binds else 0.0
                    )


@kernel
def demands(rooms: Array, aims: Array, groups: Indices) -> Array:
    """(N, K, 2·G): the share of a device's room that all of it would need in a battery, in each
    group of steps.

    `groups` (T,) numbers the steps' groups from 0, with -1 for a step that is left out.
    """
    count, batteries = groups.max() + 1, len(aims)
    table, totals, room = (
        np.empty((len(rooms), batteries, 2 * count)),
        np.empty((count, batteries)),
        np.empty(count),
    )
    across = np.ascontiguousarray(aims.transpose(1, 2, 3, 0))
    for i in range(len(rooms)):
        for side in range(2):
            totals[:], room[:] = 0.0, 1e-300
            for t in range(len(groups)):
                own, other, group = rooms[i, side, t], rooms[i, 1 - side, t], groups[t]
                if group >= 0:
                    room[group] += rooms[i, UP + side, t] + 1e-6 * own
                    for k in range(batteries):
                        totals[group, k] += needed(
                            own, other, across[side, REACH, t, k], across[side, FROM, t, k]
                        )
            for k in range(batteries):
                for group in range(count):
                    table[i, k, side * count + group] = totals[group, k] / room[group]
    return table
