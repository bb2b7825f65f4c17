"""From devices to the rooms and chords of `kernels.layers`, and from those to batteries."""

from typing import NamedTuple

import numpy as np

from workbench.checks import Array, Indices
from workbench.kernels import layers
from workbench.kernels.runtime import map_chunks
from workbench.kernels.stores import Stores
from workbench.kernels.tube import tube
from workbench.regions.batteries import Batteries, previous

_PARTIAL_SUMS = 8


class Layers(NamedTuple):
    """Each device's batteries and its shares of its band in them: (N, L), largest share first."""

    batteries: Indices
    shares: Array

    @classmethod
    def whole(cls, member_of: Indices) -> "Layers":
        return cls(member_of[:, None].copy(), np.ones((len(member_of), 1)))


class Shapes(NamedTuple):
    """Batteries as their `chords` (K, 2, 2, T) and their summed p and q, `widths` (K, 2, T)."""

    chords: Array
    widths: Array

    def rooms(self) -> Array:
        """The rooms of devices that have just these shapes."""
        own, other = self.widths, self.widths[:, ::-1]
        needed = np.maximum(
            own * self.chords[:, :, layers.REACH], own - other * self.chords[:, :, layers.FROM]
        )
        return np.concatenate([own, needed], axis=1)

    def tables(self, baseline: Array | float = 0.0) -> Batteries:
        (full, carried), ((reach, start), (fall, end)) = (
            self.widths.swapaxes(0, 1),
            self.chords.transpose(1, 2, 0, 3),
        )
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


def floors(rooms: Array) -> Array:
    """The room (N, 2, T) that it takes to stay on an edge of the tube."""
    return np.maximum(rooms[:, :2] - rooms[:, 1::-1], 0.0)


def rooms_of(stores: Stores) -> tuple[Array, Array]:
    """The rooms (N, 4, T), and the power (N, T) along each tube's lower edge."""
    rooms, lowest = np.empty((stores.shape[0], 4, stores.horizon)), np.empty(stores.shape)

    def fill(first: int, stop: int) -> None:
        part = stores.select(slice(first, stop))
        layers.fill_rooms(part, *tube(part), rooms[first:stop], lowest[first:stop])

    map_chunks(fill, *stores.shape)
    return rooms, lowest


def _open_chords(count: int, horizon: int) -> Array:
    chords = np.zeros((count, 2, 2, horizon))
    chords[:, :, layers.REACH] = 1.0
    return chords


def merged(rooms: Array, split: Layers, count: int, aims: Array | None = None) -> Shapes:
    """The `count` batteries that the layers add up to. The set is inner whatever the layers and `aims`."""
    devices, _, horizon = rooms.shape
    wanted = _open_chords(count, horizon) if aims is None else aims

    def merge(first: int, stop: int) -> Shapes:
        part, rows = Shapes(_open_chords(count, horizon), np.zeros((count, 2, horizon))), slice(first, stop)
        layers.merge(rooms[rows], split.batteries[rows], split.shares[rows], wanted, *part)
        return part

    chords, widths = map(np.array, zip(*map_chunks(merge, devices, horizon, _PARTIAL_SUMS), strict=True))
    reach, start = chords[:, :, :, layers.REACH].min(axis=0), chords[:, :, :, layers.FROM].max(axis=0)
    return Shapes(np.stack([reach, start], axis=2), widths.sum(axis=0))


def own_shapes(rooms: Array) -> Shapes:
    """A battery for each device, with nothing lost."""
    return merged(rooms, Layers.whole(np.arange(len(rooms))), len(rooms))
