"""Homothets, after Zhao, Zhang, Hao and Kalsi (2017): each class sums to one virtual battery."""

import numpy as np

from workbench.checks import Array, Indices
from workbench.kernels.homothet import fit_homothets
from workbench.kernels.stores import Stores
from workbench.kernels.tube import deviations, nominal_power
from workbench.methods.homothet.prototypes import choose_prototypes, class_sums, scaled
from workbench.model.fleet import Fleet
from workbench.offers.virtual_batteries import BatteryAggregate
from workbench.oracles.base import Region
from workbench.oracles.batteries import Batteries

_BATCH_CELLS = 200_000  # device-steps fitted at a time, which bounds the scratch memory


def _batteries(stores: Stores, baselines: Array) -> Batteries:
    flat = np.zeros(stores.shape)
    return Batteries(flat + stores.a, baselines, *stores[2:6], flat, flat)


class HomothetAggregate(BatteryAggregate):
    """Device i is its centre plus `scales[i]` times the prototype of battery `member_of[i]`."""

    member_of: Indices
    scales: Array

    def __init__(self, fleet: Fleet, classes: int) -> None:
        nominal, shifted = deviations(fleet.stores)
        self.member_of, self._prototypes = choose_prototypes(shifted, classes)
        self.scales, self._centres = np.empty(len(fleet)), nominal
        for rows in shifted.batches(_BATCH_CELLS):
            self.scales[rows], shifts = fit_homothets(
                shifted.select(rows), self._prototypes, self.member_of[rows]
            )
            self._centres[rows] += nominal_power(shifts)
        self._sizes = np.bincount(self.member_of, self.scales)
        baselines = class_sums(self._centres, self.member_of)
        super().__init__(fleet, _batteries(scaled(self._prototypes, self._sizes), baselines))

    def split(self, variables: Array) -> Array:
        shares = self.scales / np.where(self._sizes > 0, self._sizes, 1.0)[self.member_of]
        return self._centres + shares[:, None] * (variables - self.tables.baseline)[self.member_of]

    def device_region(self, device: int) -> Region:
        prototype = self._prototypes.select([self.member_of[device]])
        return _batteries(scaled(prototype, self.scales[[device]]), self._centres[[device]]).region()
