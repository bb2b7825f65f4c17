"""The largest scaled copy of a prototype that fits inside each store, without a linear program."""

import numpy as np

from workbench.checks import Array, Indices
from workbench.kernels.runtime import kernel, map_chunks
from workbench.kernels.stores import MEMORYLESS, Stores, frozen, own_row
from workbench.kernels.tube import tightened

_TOLERANCE = 1e-12  # of the store's widest state margin
_ROUNDING = 1e-14


@kernel
def _state_support(a: Array, r: Array, edges: Array, memory: Array, out: Array) -> None:
    """The most that a store of retention `a` holds when fed from the prototype with `edges`.

    It holds the prototype's state plus a memory of (a - r) times the earlier ones. Where r > a a low
    past is the worst, and the lowest is a late climb at full power. If a - r changes sign, this is a bound.
    """
    low, high, u_max = edges[0], edges[1], edges[2]
    memory[0] = 0.0
    for t in range(1, len(out)):
        memory[t] = a[t] * memory[t - 1] + (a[t] - r[t]) * (high[t - 1] if a[t] > r[t] else low[t - 1])
    for t in range(len(out)):
        level = total = high[t]
        weight, rest = 1.0, memory[t]
        for k in range(t, 0, -1):
            level = (level - u_max[k]) / max(r[k], MEMORYLESS)
            if r[k] <= max(a[k], MEMORYLESS) or level <= low[k - 1]:
                break
            total -= weight * (r[k] - a[k]) * min(level, high[k - 1])
            weight, rest = weight * a[k], memory[k - 1]
            if level >= high[k - 1] - _ROUNDING * abs(level):  # an earlier walk has the rest
                rest = out[k - 1] - high[k - 1]
                break
        out[t] = total + weight * rest


@kernel
def _largest_scale(a: Array, bounds: Array, support: Array) -> float:
    """The largest β that leaves a path within `bounds` - β·`support`.

    Both are (4, T): power up, power down, state up, state down, all as distances from zero. Each
    edge of the forward pass is piecewise linear in β, so Newton's method from above is exact.
    """
    slack, scale = _TOLERANCE * bounds[2].max(), np.inf
    for t in range(bounds.shape[1]):
        for k in (0, 2):
            width = support[k, t] + support[k + 1, t]
            if width > 0:
                scale = min(scale, (bounds[k, t] + bounds[k + 1, t] + slack) / width)
    while 0 < scale < np.inf:
        up = up_rate = down = down_rate = 0.0
        root = scale
        for t in range(bounds.shape[1]):
            up, up_rate = a[t] * up + bounds[0, t], a[t] * up_rate + support[0, t]
            down, down_rate = a[t] * down + bounds[1, t], a[t] * down_rate + support[1, t]
            if bounds[2, t] - scale * support[2, t] < up - scale * up_rate:
                up, up_rate = bounds[2, t], support[2, t]
            if bounds[3, t] - scale * support[3, t] < down - scale * down_rate:
                down, down_rate = bounds[3, t], support[3, t]
            if root * (up_rate + down_rate) > up + down + slack:
                root = (up + down + slack) / (up_rate + down_rate)
        if root >= scale:
            return scale
        scale = root
    return 0.0


@kernel
def _fit(
    stores: Stores, retention: Array, edges: Array, member_of: Indices, out: Array, first: int, stop: int
) -> Array:
    """Scales for the devices; `out` (4, N, T) gets the bounds that are left for their shifts."""
    horizon = stores.horizon
    scales = np.empty(stop - first)
    bounds, support, work = np.empty((4, horizon)), np.empty((4, horizon)), np.empty((3, horizon))
    a, r, memory = work[0], work[1], work[2]
    for device in range(first, stop):
        k = member_of[device]
        own_row(stores.a, device, a)
        own_row(retention, k, r)
        for side in range(2):
            _state_support(a, r, edges[k, side], memory, support[2 + side])
        for t in range(horizon):
            support[0, t], support[1, t] = edges[k, 0, 2, t], edges[k, 1, 2, t]
            bounds[0, t], bounds[1, t] = stores.u_max[device, t], -stores.u_min[device, t]
            bounds[2, t], bounds[3, t] = stores.x_max[device, t], -stores.x_min[device, t]
        scale = scales[device - first] = _largest_scale(a, bounds, support)
        for j in range(4):
            for t in range(horizon):
                out[j, device, t] = bounds[j, t] - scale * support[j, t]
    return scales


def largest_scales(a: Array, bounds: Array, support: Array) -> Array:
    """For each store, the largest scale of a set with this `support`. Both are (N, 4, T), and `a` (N, T)."""
    return np.array([_largest_scale(*map(np.array, each)) for each in zip(a, bounds, support, strict=True)])


def fit_homothets(stores: Stores, prototypes: Stores, member_of: Indices) -> tuple[Array, Stores]:
    """Each store's largest scale (N,), and stores that hold every shift which goes with it.

    `stores` and `prototypes` are in deviations, as `tube.deviations` gives them.
    """
    tight = tightened(prototypes)
    upper = np.stack([tight.x_min, tight.x_max, tight.u_max], axis=1)
    lower = -np.stack([tight.x_max, tight.x_min, tight.u_min], axis=1)
    edges, retention = np.stack([upper, lower], axis=1), prototypes.a
    left = np.empty((4, *stores.shape))
    scales = map_chunks(
        lambda *chunk: _fit(stores, retention, edges, member_of, left, *chunk),
        len(member_of),
        8 * stores.horizon,
    )
    u_max, u_min, x_max, x_min = map(frozen, (left[0], -left[1], left[2], -left[3]))
    return np.concatenate(scales), stores._replace(u_min=u_min, u_max=u_max, x_min=x_min, x_max=x_max)
