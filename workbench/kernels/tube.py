"""Which states a leaky store can reach, and which of those have a future."""

import numpy as np

from workbench.checks import Array, Indices
from workbench.kernels.runtime import LANES, kernel, map_chunks
from workbench.kernels.stores import (
    MEMORYLESS,
    UNBOUNDED,
    Stores,
    block_width,
    clip,
    entry,
    frozen,
    larger,
    load_block,
    new_block,
    row,
    smaller,
    unload,
)

_TOLERANCE = 1e-11  # of the largest state so far
_ROUNDING = 1e-15


@kernel
def forward_pass(block: tuple[Array, ...], lanes: int, low: Array, high: Array) -> Array:
    """Fill in the reachable states and return each lane's first failing step, or T.

    Where the bounds are out of reach, the pass goes on from the nearest reachable state.
    """
    a, x0, u_min, u_max, x_min, x_max = block
    horizon = len(low)
    failure, scale = np.full(LANES, float(horizon)), np.abs(x0[0])
    floor, ceiling = x0[0].copy(), x0[0].copy()
    for t in range(horizon):
        t_min, t_max, below, above = row(u_min, t), row(u_max, t), row(x_min, t), row(x_max, t)
        ta = row(a, t)
        for i in range(lanes):
            least = a[ta, i] * floor[i] + u_min[t_min, i]
            most = a[ta, i] * ceiling[i] + u_max[t_max, i]
            bottom, top = clip(x_min[below, i], least, most), clip(x_max[above, i], least, most)
            size = larger(scale[i], larger(abs(bottom), abs(top)))
            miss = larger(x_min[below, i] - top, bottom - x_max[above, i])
            miss = larger(miss, bottom - top)
            failure[i] = smaller(failure[i], t if miss > _TOLERANCE * size else horizon)
            scale[i], floor[i], ceiling[i] = size, bottom, top
        for i in range(lanes):
            low[t, i], high[t, i] = floor[i], ceiling[i]
    return failure


@kernel
def backward_pass(block: tuple[Array, ...], lanes: int, low: Array, high: Array) -> None:
    """Remove the reachable states that have no future."""
    a, _, u_min, u_max, _, _ = block
    stretch = np.empty(LANES)
    floor, ceiling = low[-1].copy(), high[-1].copy()
    for t in range(len(low) - 1, 0, -1):
        ta, t_min, t_max, before = row(a, t), row(u_min, t), row(u_max, t), t - 1
        if len(a) > 1 or t == len(low) - 1:
            for i in range(lanes):
                stretch[i] = 1.0 / larger(a[ta, i], MEMORYLESS)
        for i in range(lanes):
            # Err on the wide side: dividing by a small `a` would blow rounding up into lost states.
            slop = _ROUNDING * (abs(floor[i]) + abs(ceiling[i]))
            least = (floor[i] - u_max[t_max, i] - slop) * stretch[i]
            most = (ceiling[i] - u_min[t_min, i] + slop) * stretch[i]
            remembers = a[ta, i] > MEMORYLESS
            bottom, top = low[before, i], high[before, i]
            floor[i] = clip(least if remembers else -UNBOUNDED, bottom, top)
            ceiling[i] = clip(most if remembers else UNBOUNDED, bottom, top)
        for i in range(lanes):
            low[before, i], high[before, i] = floor[i], ceiling[i]


@kernel
def _passes(stores: Stores, viable: bool, low: Array, high: Array, first: int, stop: int) -> Indices:
    failures = np.empty(stop - first, dtype=np.int64)
    block, edges = new_block(stores), np.empty((2, stores.horizon, block_width(stores)))
    for device in range(first, stop, LANES):
        lanes = min(LANES, stop - device)
        load_block(stores, device, lanes, block)
        failure = forward_pass(block, lanes, edges[0], edges[1])
        for i in range(lanes):
            failures[device - first + i] = failure[i]
        if viable:
            backward_pass(block, lanes, edges[0], edges[1])
        if len(low):
            unload(edges[0], device, lanes, low)
            unload(edges[1], device, lanes, high)
    return failures


def first_failures(stores: Stores) -> Indices:
    """The first step at which each store cannot hold its bounds; T if it always can."""
    none = np.empty((0, 0))
    return np.concatenate(map_chunks(lambda *c: _passes(stores, False, none, none, *c), *stores.shape))


def tube(stores: Stores, viable: bool = True) -> tuple[Array, Array]:
    """Lowest and highest states (N, T) on whole feasible paths, or just reachable if not `viable`."""
    low, high = np.empty(stores.shape), np.empty(stores.shape)
    map_chunks(lambda *chunk: _passes(stores, viable, low, high, *chunk), *stores.shape)
    return low, high


@kernel
def _accumulate(a: Array, start: Array, inputs: Array, states: Array) -> None:
    for device in range(len(states)):
        state = entry(start, device, 0)
        for t in range(states.shape[1]):
            state = entry(a, device, t) * state + entry(inputs, device, t)
            states[device, t] = state


def simulate(a: Array, start: Array | float, inputs: Array) -> Array:
    """The states (N, T) of x(t) = a·x(t-1) + input(t); `start` is a column."""
    states = np.empty(np.broadcast_shapes(a.shape, np.shape(start), inputs.shape))
    _accumulate(frozen(a), frozen(start), frozen(inputs), states)
    return states


def carried_over(stores: Stores, states: Array) -> Array:
    """a·x(t-1) along the paths `states`."""
    return stores.a * np.hstack([stores.x0, states[:, :-1]])


def power_along(stores: Stores, states: Array) -> Array:
    """The power that takes each store along its path in `states`."""
    return np.clip(states - carried_over(stores, states), stores.u_min, stores.u_max)


def nominal_power(stores: Stores) -> Array:
    """The power along the middle of the tube, which is always feasible."""
    low, high = tube(stores)
    return power_along(stores, (low + high) / 2)


def tightened(stores: Stores) -> Stores:
    """The same sets, with every power and state bound moved in until some schedule attains it."""
    low, high = tube(stores)
    u_min = np.clip(low - carried_over(stores, high), stores.u_min, stores.u_max)
    u_max = np.clip(high - carried_over(stores, low), u_min, stores.u_max)
    return stores._replace(u_min=frozen(u_min), u_max=frozen(u_max), x_min=frozen(low), x_max=frozen(high))


def deviations(stores: Stores) -> tuple[Array, Stores]:
    """The nominal power (N, T), and the stores shifted so that it is their origin.

    State bounds of the shifted stores are the tube's, so they are finite. All tables are (N, T).
    """
    low, high = tube(stores)
    nominal, margin = power_along(stores, (low + high) / 2), (high - low) / 2
    tables = (np.zeros_like(stores.x0), stores.u_min - nominal, stores.u_max - nominal, -margin, margin)
    x0, u_min, u_max, x_min, x_max = map(frozen, tables)
    return nominal, Stores(stores.a, x0, u_min, u_max, x_min, x_max, stores.horizon)


@kernel
def _follow(stores: Stores, path: Array) -> None:
    for device in range(len(path)):
        state = stores.x0[device, 0]
        for t in range(stores.horizon):
            drift = entry(stores.a, device, t) * state
            least, most = entry(stores.u_min, device, t), entry(stores.u_max, device, t)
            path[device, t] = clip(path[device, t] - drift, least, most)
            state = drift + path[device, t]


def follow(stores: Stores, states: Array) -> Array:
    """Feasible power (N, T) that keeps, step by step, as near to `states` as the bounds allow."""
    low, high = tube(stores)
    path = np.clip(states, low, high, out=low)
    _follow(stores, path)
    return path


@kernel
def _give_way(a: Array, start: Array, drift: Array, bounds: Array) -> None:
    for device in range(len(bounds)):
        level = max(bounds[device, 0], entry(start, device, 0))
        for t in range(bounds.shape[1]):
            level = max(bounds[device, t], entry(a, device, t) * level + entry(drift, device, t))
            bounds[device, t] = level


def given_way(a: Array, start: Array, drift: Array, upper: Array, shape: tuple[int, int]) -> Array:
    """Upper bounds (N, T), raised to wherever x(t) = a·x(t-1) + drift(t) would go from them."""
    bounds = np.broadcast_to(upper, shape).copy()
    _give_way(frozen(a), frozen(start), frozen(drift), bounds)
    return bounds
