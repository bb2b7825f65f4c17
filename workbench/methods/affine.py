"""Affine images of the mean device, after Al Taha, Vincent and Bitar."""

from typing import Any

import numpy as np

from workbench.checks import Array
from workbench.errors import UnsuitedMethodError
from workbench.kernels.runtime import map_chunks
from workbench.kernels.stores import Stores
from workbench.kernels.tube import deviations, follow, simulate
from workbench.methods.homothet.prototypes import mean_prototypes
from workbench.model.bare_stores import response
from workbench.model.fleet import Fleet
from workbench.oracles.base import Region
from workbench.oracles.store_sum import StoreSum
from workbench.sets.aggregate import Aggregate

_MOST_STEPS = 48
_MOST_WORK = 1500 * 24**4  # devices × steps⁴: some minutes
_NO_ROOM = 1e-7  # kW·steps: an idle device has only rounding
_LARGEST_GAIN = 100.0  # bounds the map along directions in which the prototype is flat


class AffineImage(Region):
    """centre + gain·v for v in the prototype. Variables are v, (1, T)."""

    def __init__(self, centre: Array, gain: Array, prototype: Stores) -> None:
        self.centre, self.gain, self._prototype = centre, gain, StoreSum(prototype)
        self.horizon, self.variable_shape = len(centre), (1, len(centre))

    def best_variables(self, cost: Array) -> Array:
        return self._prototype.best_variables(cost @ self.gain)

    def cheapest(self, costs: Array) -> Array:
        return self.centre + self._prototype.cheapest(costs @ self.gain) @ self.gain.T

    def total(self, variables: Array) -> Array:
        return self.centre + self.gain @ variables[0]

    def model(self) -> tuple[Any, Any, list[Any]]:
        variables, total, constraints = self._prototype.model()
        return variables, self.centre + self.gain @ total, constraints

    def repaired(self, variables: Array) -> Array:
        return self._prototype.repaired(variables)

    @property
    def size(self) -> int:
        return self.centre.size + self.gain.size + self._prototype.size


def _in_states(store: Stores) -> tuple[Any, Array, Array]:
    """One store as H·x ≤ h, which is sparse in its states x; and the matrix from states to power."""
    from scipy import sparse

    eye = np.eye(store.horizon)
    power = eye - np.broadcast_to(store.a, store.shape).T * np.eye(store.horizon, k=-1)
    limits = np.hstack([store.u_max, -store.u_min, store.x_max, -store.x_min])[0]
    return sparse.csr_array(np.vstack([power, -power, eye, -eye])), limits, power


def _fit(store: Stores, prototype: Stores) -> tuple[Array, Array]:
    """γ and the Γ of largest trace with γ + Γ·P inside the store: Λ ≥ 0, ΛH₀ = HΓ and Λh₀ ≤ h - Hγ."""
    from scipy import sparse
    from scipy.optimize import linprog

    (rows, limits, power), (base_rows, base_limits, _), steps = (
        _in_states(store),
        _in_states(prototype),
        store.horizon,
    )
    size, base_size = (float(each.x_max.max()) for each in (store, prototype))
    if min(size, base_size) < _NO_ROOM:
        return np.zeros(steps), np.zeros((steps, steps))
    to_states = response(np.broadcast_to(prototype.a, prototype.shape)[0])
    each_row, eye = sparse.eye_array(4 * steps), sparse.eye_array(steps)
    program = sparse.block_array(
        [
            [sparse.kron(each_row, base_rows.T), -sparse.kron(rows, eye), None],
            [sparse.kron(each_row, base_limits[None] / base_size), None, rows],
        ],
        format="csr",
    )
    cost = np.concatenate([np.zeros(16 * steps**2), -(to_states @ power).T.ravel(), np.zeros(steps)])
    bounds = [(0, None)] * (16 * steps**2) + [(-_LARGEST_GAIN, _LARGEST_GAIN)] * (steps**2 + steps)
    equal = 4 * steps**2
    found = linprog(
        cost,
        program[equal:],
        limits / size,
        program[:equal],
        np.zeros(equal),
        bounds,
        "highs-ipm" if steps > 16 else "highs",
        options={"primal_feasibility_tolerance": 1e-9},
    )
    if found.status:
        raise UnsuitedMethodError(f"HiGHS could not fit an affine image to a device: {found.message}")
    gain, centre = found.x[16 * steps**2 : -steps].reshape(steps, steps), found.x[-steps:]
    return size * power @ centre, size / base_size * power @ gain @ to_states


class AffineAggregate(Aggregate):
    """Every device maps the same point of the prototype to a schedule of its own."""

    def __init__(self, fleet: Fleet) -> None:
        if fleet.horizon > _MOST_STEPS or len(fleet) * max(fleet.horizon, 10) ** 4 > _MOST_WORK:
            most = _MOST_WORK // max(fleet.horizon, 10) ** 4
            limit = (
                f"{_MOST_STEPS} steps"
                if fleet.horizon > _MOST_STEPS
                else f"{most:,} devices over {fleet.horizon} steps"
            )
            raise UnsuitedMethodError(
                f"'affine' solves a program of 17·T² variables for each device, and is limited to {limit}; "
                f"this fleet has {len(fleet):,} over {fleet.horizon}. Use longer steps, or 'layered'."
            )
        nominal, shifted = deviations(fleet.stores)
        self._prototype = mean_prototypes(shifted, np.zeros(len(fleet), dtype=np.int64))
        fits = map_chunks(
            lambda device, _: _fit(shifted.select([device]), self._prototype), len(fleet), 10**9
        )
        centres, self._gains = map(np.array, zip(*fits, strict=True))
        self._centres = nominal + centres
        super().__init__(
            fleet, AffineImage(self._centres.sum(axis=0), self._gains.sum(axis=0), self._prototype)
        )

    def split(self, variables: Array) -> Array:
        stores = self.fleet.stores  # following the path removes the solver's 1e-9
        return follow(stores, simulate(stores.a, stores.x0, self._centres + self._gains @ variables[0]))

    def device_model(self, power: Any) -> list[Any]:
        gains = self._gains.reshape(-1, self.timeline.horizon)
        return self._ruled(
            power, lambda point: self._centres + (gains @ point[0]).reshape(power.shape, order="C")
        )

    def device_region(self, device: int) -> Region:
        return AffineImage(self._centres[device], self._gains[device], self._prototype)
