"""Devices as layers that share a battery's state of charge s in [0, 1]. docs/offers.md has the proof.

Every table here has the axes (device or battery, side, step). The side is UP or DOWN. On each side a
move from s' to s must keep own·s - other·s' ≤ headroom, where `own` is that side's span and `other`
the opposite side's. Going down, s and s' swap their places.
"""

from typing import NamedTuple

import numpy as np

from workbench.checks import Array, Indices
from workbench.kernels.runtime import kernel
from workbench.kernels.stores import Stores, clip, entry, larger, smaller

UP, DOWN = range(2)
_ROUNDING = 1e-11  # of a device's largest state


class Tubes(NamedTuple):
    """Devices, measured from the lower edges of their tubes.

    `span` is the power that crosses the whole tube in one step: its width p going UP, and the width q
    that is carried over from the step before going DOWN. `headroom` is the power that the device has.
    """

    span: Array
    headroom: Array


class Chords(NamedTuple):
    """A battery's limit on each side: s' = 0 allows s = `reach`, and s' = `start` allows s = 1."""

    reach: Array
    start: Array


@kernel
def fill_tubes(stores: Stores, low: Array, high: Array, tubes: Tubes, lowest: Array) -> None:
    """Also fill `lowest` (N, T) with the power along the tube's lower edge."""
    for i in range(len(lowest)):
        edge, width = stores.x0[i, 0], 0.0
        for t in range(stores.horizon):
            a, least, most = entry(stores.a, i, t), entry(stores.u_min, i, t), entry(stores.u_max, i, t)
            lowest[i, t] = power = clip(low[i, t] - a * edge, least, most)
            carried, width, edge = a * width, high[i, t] - low[i, t], low[i, t]
            # A pinched tube is left with a width of rounding errors, whose ratios would make wild chords.
            width = width if width > _ROUNDING * (abs(edge) + abs(power) + carried) else 0.0
            tubes.span[i, UP, t], tubes.span[i, DOWN, t] = width, carried
            tubes.headroom[i, UP, t] = clip(most - power, width - carried, width)
            tubes.headroom[i, DOWN, t] = clip(power - least, carried - width, carried)


@kernel
def needed(own: float, other: float, reach: float, start: float) -> float:
    """The headroom that a member needs in order to follow every move under a chord."""
    return larger(own * reach, own - other * start)


@kernel
def merge(tubes: Tubes, batteries: Indices, shares: Array, aims: Chords, chords: Chords, sums: Array) -> None:
    """Share each device's headroom among its layers, in proportion to the `aims`, and narrow `chords` to fit.

    `batteries` and `shares` (N, L) list each device's layers. `sums` gains their spans.
    """
    horizon, most = tubes.span.shape[2], shares.shape[1]
    weight, rate = np.empty((most, horizon)), np.empty((4, horizon))
    level, spare, total, given = rate[0], rate[1], rate[2], rate[3]
    for i in range(len(shares)):
        slop, count = _ROUNDING * tubes.span[i].max(), 0
        while count < most and shares[i, count] > 0:
            count += 1
        for side in range(2):
            own, other, headroom = tubes.span[i, side], tubes.span[i, 1 - side], tubes.headroom[i, side]
            for j in range(count):
                k, share = batteries[i, j], shares[i, j]
                for t in range(horizon):
                    floor = larger(own[t] - other[t], 0.0)
                    want = needed(own[t], other[t], aims.reach[k, side, t], aims.start[k, side, t])
                    weight[j, t] = larger(want - floor, 0.0) + 1e-6 * own[t]
                    sums[k, side, t] += share * own[t]
            # Raise the level, again whenever a layer is full. It never passes the largest that fits.
            level[:] = 0.0
            for _ in range(min(count, 3)):
                spare[:], total[:] = headroom, 1e-300
                for j in range(count):
                    for t in range(horizon):
                        now = larger(own[t] - other[t], 0.0) + level[t] * weight[j, t]
                        spare[t] -= shares[i, j] * smaller(now, own[t])
                        total[t] += shares[i, j] * weight[j, t] if now < own[t] else 0.0
                for t in range(horizon):
                    level[t] += clip(spare[t] / total[t], 0.0, 1e7)
            for j in range(count):
                reach, start = chords.reach[batteries[i, j], side], chords.start[batteries[i, j], side]
                for t in range(horizon):
                    given[t] = larger(own[t] - other[t], 0.0) + level[t] * weight[j, t]
                for t in range(horizon):
                    binds = own[t] - given[t] > slop
                    reach[t] = smaller(reach[t], given[t] / own[t] if binds else 1.0)
                    start[t] = larger(
                        start[t], smaller((own[t] - given[t]) / other[t], 1.0) if binds else 0.0
                    )


@kernel
def demands(tubes: Tubes, aims: Chords, groups: Indices) -> Array:
    """(N, K, 2·G): the share of its headroom that a whole device needs in a battery, by side and group.

    `groups` (T,) numbers the steps' groups from 0, with -1 for a step that is left out.
    """
    devices, batteries, count = len(tubes.span), len(aims.reach), groups.max() + 1
    table = np.empty((devices, batteries, 2 * count))
    wanted, available = np.empty((count, batteries)), np.empty(count)
    # With the batteries last, the innermost loop compiles to vector instructions.
    reach = np.ascontiguousarray(aims.reach.transpose(1, 2, 0))
    start = np.ascontiguousarray(aims.start.transpose(1, 2, 0))
    for i in range(devices):
        for side in range(2):
            wanted[:], available[:] = 0.0, 1e-300
            for t in range(len(groups)):
                own, other, group = tubes.span[i, side, t], tubes.span[i, 1 - side, t], groups[t]
                if group >= 0:
                    available[group] += tubes.headroom[i, side, t] + 1e-6 * own
                    for k in range(batteries):
                        wanted[group, k] += needed(own, other, reach[side, t, k], start[side, t, k])
            for k in range(batteries):
                for group in range(count):
                    table[i, k, side * count + group] = wanted[group, k] / available[group]
    return table
