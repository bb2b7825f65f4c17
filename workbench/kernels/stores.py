"""The layout that every kernel reads: N leaky stores, x(t) = a(t)·x(t-1) + u(t), within bounds."""

from typing import Any, NamedTuple

import numpy as np

from workbench.checks import Array
from workbench.kernels.runtime import LANES, kernel

UNBOUNDED = 1e150  # stands in for infinity, which would turn differences into NaN
MEMORYLESS = 1e-14  # a retention below this is lost in rounding and counts as zero


class Stores(NamedTuple):
    """Tables have shape (1 or N, 1 or T): what is constant is stored once. `x0` is (N, 1).

    `a` has a row for each device. It varies in time where a COP does, and may then exceed 1.
    """

    a: Array
    x0: Array
    u_min: Array
    u_max: Array
    x_min: Array
    x_max: Array
    horizon: int

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.x0), self.horizon

    def select(self, devices: Any) -> "Stores":
        return pack([take_rows(table, devices) for table in self[:6]], len(self.x0[devices]), self.horizon)

    def batches(self, cells: int) -> list[slice]:
        """Runs of devices with about `cells` device-steps each, to bound the memory of work on them."""
        size = max(1, cells // self.horizon)
        return [slice(first, first + size) for first in range(0, len(self.x0), size)]


def take_rows(table: Array, rows: Any) -> Array:
    return table if len(table) == 1 else table[rows]


def frozen(values: Any) -> Array:
    """A read-only C-ordered 2-D view: one array type, so that each kernel compiles once."""
    view = np.ascontiguousarray(np.atleast_2d(values), dtype=np.float64).view()
    view.flags.writeable = False
    return view


def pack(tables: list[Any], devices: int, horizon: int) -> Stores:
    """Stores from the tables a, x0, u_min, u_max, x_min and x_max."""
    a, x0, u_min, u_max, x_min, x_max = map(frozen, tables)
    a = frozen(np.broadcast_to(a, (devices, a.shape[1])))
    return Stores(a, frozen(np.broadcast_to(x0, (devices, 1))), u_min, u_max, x_min, x_max, horizon)


@kernel
def larger(x: float, y: float) -> float:
    return x if x > y else y  # unlike max(), this compiles to one vector instruction


@kernel
def smaller(x: float, y: float) -> float:
    return x if x < y else y


@kernel
def clip(x: float, low: float, high: float) -> float:
    return smaller(larger(x, low), high)


@kernel
def entry(table: Array, device: int, t: int) -> float:
    return table[device if table.shape[0] > 1 else 0, t if table.shape[1] > 1 else 0]


@kernel
def block_width(stores: Stores) -> int:
    """No wider than the fleet: over a long horizon, touching idle lanes' memory costs more than the work."""
    return min(LANES, len(stores.x0))


@kernel
def new_block(stores: Stores) -> tuple[Array, ...]:
    """Room for a block of devices' tables, transposed to (1 or T, lanes)."""
    width = block_width(stores)
    return (
        np.empty((stores.a.shape[1], width)),
        np.empty((1, width)),
        np.empty((stores.u_min.shape[1], width)),
        np.empty((stores.u_max.shape[1], width)),
        np.empty((stores.x_min.shape[1], width)),
        np.empty((stores.x_max.shape[1], width)),
    )


@kernel
def load_block(stores: Stores, first: int, lanes: int, block: tuple[Array, ...]) -> None:
    tables = (stores.a, stores.x0, stores.u_min, stores.u_max, stores.x_min, stores.x_max)
    for k in range(6):
        table, out = tables[k], block[k]
        for i in range(lanes):
            device = first + i if len(table) > 1 else 0
            for t in range(table.shape[1]):
                out[t, i] = clip(table[device, t], -UNBOUNDED, UNBOUNDED)


@kernel
def unload(rows: Array, first: int, lanes: int, table: Array) -> None:
    for i in range(lanes):
        for t in range(table.shape[1]):
            table[first + i, t] = rows[t, i]


@kernel
def row(rows: Array, t: int) -> int:
    """Where step `t` lies in a block's table."""
    return t if len(rows) > 1 else 0


@kernel
def own_row(table: Array, device: int, out: Array) -> None:
    """Copy a device's value at every step to `out`."""
    for t in range(len(out)):
        out[t] = entry(table, device, t)
