"""Zonotopes, after Müller, Szabó, Sundström and Lygeros (2019)."""

from typing import Any

import numpy as np

from workbench.checks import Array
from workbench.kernels.tube import deviations
from workbench.kernels.zonotope import fit_zonotopes
from workbench.model.fleet import Fleet
from workbench.oracles.base import Region
from workbench.oracles.zonotope import Zonotope, zonotope_point
from workbench.sets.aggregate import Aggregate


class ZonotopeAggregate(Aggregate):
    """Centres and half-lengths add, and every device uses the sum's coefficients."""

    def __init__(self, fleet: Fleet, centres: Array, lengths: Array) -> None:
        self._centres, self._lengths = centres, lengths
        super().__init__(fleet, Zonotope(self._centres.sum(axis=0), self._lengths.sum(axis=0)))

    def split(self, variables: Array) -> Array:
        return zonotope_point(self._centres, self._lengths, variables)

    def device_model(self, power: Any) -> list[Any]:
        import cvxpy as cp

        moves, count = cp.Variable(self._lengths.shape), self._lengths.shape[1]
        generators = zonotope_point(np.zeros((count, power.shape[1])), np.ones(count), np.eye(count))
        return [power == self._centres + moves @ generators, moves <= self._lengths, moves >= -self._lengths]

    def device_region(self, device: int) -> Region:
        return Zonotope(self._centres[device], self._lengths[device])


def zonotope(fleet: Fleet) -> ZonotopeAggregate:
    nominal, shifted = deviations(fleet.stores)
    centres, pulses, shifts = fit_zonotopes(shifted)
    return ZonotopeAggregate(fleet, nominal + centres, np.hstack([pulses, shifts]))
