"""Devices that each hold scaled copies of some prototypes. The copies of one prototype sum to a battery."""

from typing import Any

import numpy as np

from workbench.checks import Array
from workbench.kernels.stores import Stores
from workbench.methods.homothet.prototypes import scaled
from workbench.model.fleet import Fleet
from workbench.offers.virtual_batteries import BatteryAggregate
from workbench.oracles.base import Region
from workbench.oracles.batteries import Batteries


def _batteries(stores: Stores, baselines: Array) -> Batteries:
    flat = np.zeros(stores.shape)
    return Batteries(flat + stores.a, baselines, *stores[2:6], flat, flat)


class ScaledCopies(BatteryAggregate):
    """Device i is `centres[i]` plus the sum over k of `scales[i, k]` times prototype k.

    `scales` is a sparse array with an entry in each row. The `baselines` (K, T) add up as the centres do.
    """

    def __init__(
        self, fleet: Fleet, prototypes: Stores, scales: Any, centres: Array, baselines: Array
    ) -> None:
        self._prototypes, self._scales, self._centres = prototypes, scales, centres
        self._sizes = scales.sum(axis=0)
        super().__init__(fleet, _batteries(scaled(prototypes, self._sizes), baselines))

    def split(self, variables: Array) -> Array:
        sizes = np.where(self._sizes > 0, self._sizes, 1.0)[:, None]
        return self._centres + self._scales @ ((variables - self.tables.baseline) / sizes)

    def _copies(self, first: int, stop: int) -> Region:
        """A battery for each copy that these devices hold. A device's first one draws its centre."""
        starts = self._scales.indptr[first : stop + 1]
        held = slice(starts[0], starts[-1])
        copies = scaled(self._prototypes.select(self._scales.indices[held]), self._scales.data[held])
        baselines = np.zeros(copies.shape)
        baselines[starts[:-1] - starts[0]] = self._centres[first:stop]
        return _batteries(copies, baselines).region()

    def device_region(self, device: int) -> Region:
        return self._copies(device, device + 1)

    def device_model(self, power: Any) -> list[Any]:
        from scipy.sparse import csr_array

        copies, _, constraints = self._copies(0, len(self.fleet)).model()
        count = len(self._scales.data)
        owners = csr_array((np.ones(count), np.arange(count), self._scales.indptr))
        return [*constraints, power == owners @ copies]
