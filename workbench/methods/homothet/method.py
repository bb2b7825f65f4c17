"""Homothets, after Zhao, Zhang, Hao and Kalsi (2017): each class sums to one virtual battery."""

import numpy as np

from workbench.checks import Array, Indices
from workbench.kernels.homothet import fit_homothets
from workbench.kernels.tube import deviations, nominal_power
from workbench.methods.homothet.copies import ScaledCopies
from workbench.methods.homothet.prototypes import choose_prototypes, class_sums
from workbench.model.fleet import Fleet

_BATCH_CELLS = 200_000  # device-steps fitted at a time, which bounds the scratch memory


class HomothetAggregate(ScaledCopies):
    """Device i is its centre plus `scales[i]` times the prototype of battery `member_of[i]`."""

    member_of: Indices
    scales: Array

    def __init__(self, fleet: Fleet, classes: int) -> None:
        from scipy.sparse import csr_array

        centres, shifted = deviations(fleet.stores)
        self.member_of, prototypes = choose_prototypes(shifted, classes)
        self.scales = np.empty(len(fleet))
        for rows in shifted.batches(_BATCH_CELLS):
            self.scales[rows], shifts = fit_homothets(shifted.select(rows), prototypes, self.member_of[rows])
            centres[rows] += nominal_power(shifts)
        one_each = csr_array((self.scales, self.member_of, np.arange(len(fleet) + 1)))
        super().__init__(fleet, prototypes, one_each, centres, class_sums(centres, self.member_of))
