"""Lemma 2 without a linear program: sums of power along the path that climbs as late as it can."""

import numpy as np

from workbench.checks import Array
from workbench.kernels.runtime import kernel, map_chunks
from workbench.kernels.stores import MEMORYLESS, Stores, entry
from workbench.kernels.tube import tube


@kernel
def _late_climb(a: float, x0: float, low: Array, high: Array, u_max: Array, work: Array, out: Array) -> None:
    """out[t] = Σ u(s) along the lowest path in [low, high] that ends at high[t].

    The walk back measures depths below `high`, not states: where power is the limit the depth is
    then exactly zero, and stays so however often it is divided by `a`. A walk ends when it meets
    an edge, from which an earlier walk has the rest. `work` is (3, T) scratch space.
    """
    spare, from_top, from_bottom = 0, 1, 2
    along_top, previous = 0.0, x0
    stretch = 1.0 / max(a, MEMORYLESS)
    for t in range(len(out)):
        work[spare, t] = max(a * previous + u_max[t] - high[t], 0.0)
        along_top = along_top + high[t] - a * previous
        previous = high[t]
        for edge in (from_top, from_bottom):
            depth = 0.0 if edge == from_top else high[t] - low[t]
            total = 0.0
            for s in range(t - 1, -1, -1):
                width = high[s] - low[s]
                depth = (depth + work[spare, s + 1]) * stretch if a > MEMORYLESS else width
                if depth >= width:
                    total += width + work[from_bottom, s]
                    break
                if depth == 0.0:
                    total += work[from_top, s]
                    break
                total += depth
            work[edge, t] = total
        out[t] = along_top - (1 - a) * work[from_top, t]


@kernel
def _lemma_2(stores: Stores, low: Array, high: Array, first: int, stop: int) -> None:
    """Replace the reachable states in `low` and `high` by y_min and y_max."""
    work, rows = np.empty((3, stores.horizon)), np.empty((8, stores.horizon))
    floor, ceiling, most, y_max = rows[0], rows[1], rows[2], rows[3]
    mirror_floor, mirror_ceiling, mirror_most, mirror_y = rows[4], rows[5], rows[6], rows[7]
    for device in range(first, stop):
        a, x0 = stores.a[device, 0], stores.x0[device, 0]
        for t in range(stores.horizon):
            floor[t], ceiling[t] = low[device, t], high[device, t]
            mirror_floor[t], mirror_ceiling[t] = -ceiling[t], -floor[t]
            most[t], mirror_most[t] = entry(stores.u_max, device, t), -entry(stores.u_min, device, t)
        _late_climb(a, x0, floor, ceiling, most, work, y_max)
        _late_climb(a, -x0, mirror_floor, mirror_ceiling, mirror_most, work, mirror_y)
        for t in range(stores.horizon):
            low[device, t], high[device, t] = 0.0 - mirror_y[t], y_max[t]  # never -0.0


def lemma_2_bounds(stores: Stores) -> tuple[Array, Array]:
    """The paper's y_min and y_max, (N, T) each. They may cross."""
    low, high = tube(stores, viable=False)
    map_chunks(lambda *chunk: _lemma_2(stores, low, high, *chunk), len(low), 4 * stores.horizon)
    return low, high
