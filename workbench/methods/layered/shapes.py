"""From devices to the tubes and chords of `kernels.layers`, and from those to batteries."""

from typing import Any, NamedTuple

import numpy as np

from workbench.checks import Array, Indices
from workbench.kernels import layers
from workbench.kernels.layers import DOWN, UP, Chords, Tubes
from workbench.kernels.runtime import map_chunks
from workbench.kernels.stores import Stores
from workbench.kernels.tube import tube
from workbench.oracles.batteries import Batteries, previous

_PARTIAL_SUMS = 8


class Layers(NamedTuple):
    """Each device's batteries and its shares of its band in them: (N, L), largest share first."""

    batteries: Indices
    shares: Array

    @classmethod
    def whole(cls, member_of: Indices) -> "Layers":
        return cls(member_of[:, None].copy(), np.ones((len(member_of), 1)))


class Shapes(NamedTuple):
    """Batteries as their `chords`, and the sum (K, 2, T) of their members' spans."""

    chords: Chords
    span: Array

    def tubes(self) -> Tubes:
        """Those of devices that have just these shapes."""
        own, other = self.span, self.span[:, ::-1]
        return Tubes(own, np.maximum(own * self.chords.reach, own - other * self.chords.start))

    def tables(self, baseline: Array | float = 0.0) -> Batteries:
        full, carried = self.span[:, UP], self.span[:, DOWN]
        reach, start = self.chords.reach[:, UP], self.chords.start[:, UP]
        fall, end = self.chords.reach[:, DOWN], self.chords.start[:, DOWN]
        before, zero = previous(full), np.zeros(full.shape)
        retention = ratio(carried, before)
        up_gain = np.where(start > 0, ratio(full * (1 - reach), start * before), retention)
        down_gain = np.where(end > 0, ratio(full * end, (1 - fall) * before), retention)
        least, slopes = -down_gain * fall * before, (down_gain - retention, up_gain - retention)
        return Batteries(retention, zero + baseline, least, full * reach, zero, full, *slopes)


def ratio(top: Array, bottom: Array) -> Array:
    """0 where there is nothing to divide by."""
    return np.divide(
        top, bottom, out=np.zeros(np.broadcast_shapes(top.shape, bottom.shape)), where=bottom > 0
    )


def selected(tubes: Tubes, rows: Any) -> Tubes:
    return Tubes(tubes.span[rows], tubes.headroom[rows])


def joined(*several: Tubes) -> Tubes:
    return Tubes(*map(np.concatenate, zip(*several, strict=True)))


def least_headroom(tubes: Tubes) -> Array:
    """The headroom that it takes to stay on an edge of the tube."""
    return np.maximum(tubes.span - tubes.span[:, ::-1], 0.0)


def tubes_of(stores: Stores) -> tuple[Tubes, Array]:
    """The tubes, and the power (N, T) along their lower edges."""
    tubes, lowest = Tubes(*np.empty((2, stores.shape[0], 2, stores.horizon))), np.empty(stores.shape)

    def fill(first: int, stop: int) -> None:
        rows = slice(first, stop)
        chunk = stores.select(rows)
        layers.fill_tubes(chunk, *tube(chunk), selected(tubes, rows), lowest[rows])

    map_chunks(fill, *stores.shape)
    return tubes, lowest


def merged(tubes: Tubes, split: Layers, count: int, aims: Chords | None = None) -> Shapes:
    """The `count` batteries that the layers add up to. The set is inner whatever the layers and `aims`."""
    devices, _, horizon = tubes.span.shape
    shape = (count, 2, horizon)
    wanted = aims or Chords(np.ones(shape), np.zeros(shape))

    def merge(first: int, stop: int) -> tuple[Array, Array, Array]:
        rows, chords, span = slice(first, stop), Chords(np.ones(shape), np.zeros(shape)), np.zeros(shape)
        layers.merge(selected(tubes, rows), split.batteries[rows], split.shares[rows], wanted, chords, span)
        return chords.reach, chords.start, span

    reach, start, span = zip(*map_chunks(merge, devices, horizon, _PARTIAL_SUMS), strict=True)
    return Shapes(Chords(np.min(reach, axis=0), np.max(start, axis=0)), np.sum(span, axis=0))


def own_shapes(tubes: Tubes) -> Shapes:
    """A battery for each device, with nothing lost."""
    return merged(tubes, Layers.whole(np.arange(len(tubes.span))), len(tubes.span))
