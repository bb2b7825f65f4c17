"""The best blend of given prototypes inside each device."""

from typing import NamedTuple

import numpy as np

from workbench.checks import Array
from workbench.kernels.homothet import fit_homothets, largest_scales
from workbench.kernels.oracle import mixed_schedules
from workbench.methods.blend.margins import Margins
from workbench.methods.blend.program import optimum

_NEGLIGIBLE = 1e-4  # of a device's size
_TOLERANCE = 1e-6
_MOST_GROWTH = 1.001  # takes up the room that an interior point leaves


def earnings(prototypes: Margins, probes: Array) -> Array:
    """(K,) what each prototype's cheapest schedule earns, in the mean over the probes."""
    stores = prototypes.stores()
    return -np.mean([mixed_schedules(stores, prices[None], np.ones(1)) @ prices for prices in probes], axis=0)


class Mixer(NamedTuple):
    """`worth` (K,) is the prototypes' `earnings`, and `prices` (T,) is the mean probe."""

    prototypes: Margins
    worth: Array
    prices: Array

    @classmethod
    def of(cls, prototypes: Margins, probes: Array) -> "Mixer":
        return cls(prototypes, earnings(prototypes, probes), probes.mean(axis=0))

    def largest_copies(self, devices: Margins) -> tuple[Array, Array]:
        """Each prototype's largest scale alone in each device (n, K), and the margins that it takes there."""
        shape = len(devices.a), len(self.worth)
        device, prototype = np.indices(shape).reshape(2, -1)
        pairs = devices.select(device)
        scales, left = fit_homothets(pairs.stores(), self.prototypes.stores(), prototype)
        counts = scales * self.prototypes.sizes[prototype] > _NEGLIGIBLE * pairs.sizes
        taken = np.maximum(pairs.faces - Margins.of(left).faces, 0.0) * counts[:, None, None]
        return (scales * counts).reshape(shape), taken.reshape(*shape, 4, -1)

    def rough(self, devices: Margins, tolerance: float) -> tuple[Array, Array]:
        """Scales (n, K) that may not quite fit, and the duals of the devices' faces (n, 4, T)."""
        scales, taken = self.largest_copies(devices)
        best = optimum(
            devices, np.broadcast_to(self.prices, devices.a.shape), taken, scales * self.worth, tolerance
        )
        return scales * np.maximum(best.weights, 0.0), best.duals

    def exact(self, devices: Margins) -> tuple[Array, Array]:
        """Scales (n, K) and shifts (n, T) that lie inside the devices, whatever the solver has found."""
        scales, taken = self.largest_copies(devices)
        best = optimum(
            devices, np.broadcast_to(self.prices, devices.a.shape), taken, scales * self.worth, _TOLERANCE
        )
        weights = np.where(best.weights > _NEGLIGIBLE, best.weights, 0.0)
        needed = np.einsum("nk,nkft->nft", weights, taken)
        fitting = np.minimum(largest_scales(devices.a, devices.faces, needed), _MOST_GROWTH)
        left = devices._replace(faces=devices.faces - fitting[:, None, None] * needed)
        return fitting[:, None] * weights * scales, mixed_schedules(
            left.stores(), self.prices[None], np.ones(1)
        )

    def saving(self, devices: Margins) -> float:
        """What the devices' blends save at the probes, against their nominal schedules."""
        scales, shifts = self.exact(devices)
        return float((scales @ self.worth - shifts @ self.prices).sum())
