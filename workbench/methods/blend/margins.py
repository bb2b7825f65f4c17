"""Stores in deviations as plain arrays, on which the blend's sums are done."""

from typing import Any, NamedTuple

import numpy as np

from workbench.checks import Array
from workbench.kernels.stores import Stores, pack

POWER, STATE = slice(0, 2), slice(2, 4)


class Margins(NamedTuple):
    """`a` (n, T) is the retention. `faces` (n, 4, T) are distances from 0: power up and down, then state."""

    a: Array
    faces: Array

    @classmethod
    def of(cls, stores: Stores) -> "Margins":
        faces = np.stack([stores.u_max, -stores.u_min, stores.x_max, -stores.x_min], axis=1)
        return cls(np.broadcast_to(stores.a, stores.shape), faces)

    def stores(self) -> Stores:
        up, down, high, low = self.faces.swapaxes(0, 1)
        return pack([self.a, 0.0, -down, up, -low, high], *self.a.shape)

    def select(self, rows: Any) -> "Margins":
        return Margins(self.a[rows], self.faces[rows])

    @property
    def sizes(self) -> Array:
        """(n,) mean kW by which the power can move."""
        return self.faces[:, POWER].mean(axis=(1, 2))
