"""Play a plan's thermal devices on a plant, switching or modulating."""

from typing import NamedTuple

import numpy as np

from workbench.checks import Array, Indices
from workbench.kernels import air_and_mass, switching
from workbench.kernels.air_and_mass import Plant
from workbench.kernels.runtime import map_chunks
from workbench.kernels.switching import Course, Record
from workbench.model.devices import Devices
from workbench.model.two_states import plant_of

_GROUP = 4000  # devices under one controller: enough to average out, and few enough for the cache
_STRAY = 0.5  # swings past its plan at which a device is switched, whatever the total needs


def _with_idle_mass(
    plant: Plant, part: Devices, planned: Array, guards: tuple[Array, Array]
) -> tuple[Array, Array]:
    """Guards that hold even if the air has kept to that edge, so that the mass has not been prepared.

    A plan may warm the mass for hours before a frost. Such a house must then keep up with its plan.
    """
    tcls, found = part.tcls, []
    for side, way in enumerate((tcls.sign, -tcls.sign)):
        edge = np.where(way > 0, tcls.low, tcls.high)
        mass = air_and_mass.paths(plant, air_and_mass.holding_power(plant, edge, part.shape))[1]
        wary = np.empty((2, *part.shape))
        switching.look_ahead(plant, mass, wary[0], wary[1])
        found.append(np.maximum(guards[side], np.minimum(wary[side], way * (planned - edge))))
    return found[0], found[1]


class Trial(NamedTuple):
    """The `model`'s planned `power` (N, T), for a `plant`.

    `locks` (N, 2) count sub-steps; None means modulating.
    """

    model: Devices
    power: Array
    plant: Devices
    substeps: int
    locks: Indices | None

    def _guides(self, rows: slice) -> tuple[Array, Array, Array]:
        """The planned °C of some devices, and how far they must keep from their lower and upper
        signed edges.
        """
        planned, part = self.model[rows].temperatures(self.power[rows]), self.plant[rows]
        plant = plant_of(part.tcls, part.dt)
        power = (
            self.power[rows]
            if self.plant is self.model
            else air_and_mass.holding_power(plant, planned, part.shape)
        )
        above_low, below_high = np.empty((2, *part.shape))
        # While a backup heater works, "off" leaves the compressor running.
        switched = plant_of(part.tcls.switched_part(), part.dt)
        switching.look_ahead(switched, air_and_mass.paths(plant, power)[1], above_low, below_high)
        if np.isfinite(part.tcls.mass_resistance).any():
            return planned, *_with_idle_mass(switched, part, planned, (above_low, below_high))
        return planned, above_low, below_high

    def _modulate(self, rows: slice, record: Record) -> None:
        part, power = self.plant[rows], self.power[rows]
        tcls, (low, high) = (
            part.tcls,
            (np.broadcast_to(edge, part.shape) for edge in (part.tcls.low, part.tcls.high)),
        )
        if self.plant is not self.model:
            planned, *guards = self._guides(rows)
            above, below = np.where(tcls.sign > 0, guards, guards[::-1])
            power = air_and_mass.holding_power(
                plant_of(tcls, part.dt), np.clip(planned, low + above, high - below), part.shape
            )
        air, mass = air_and_mass.paths(plant_of(tcls, part.dt / self.substeps), power, self.substeps)
        record.ends[:, rows] = air[:, -1], mass[:, -1]
        ends, slots = air[:, self.substeps - 1 :: self.substeps], record.slots[rows]
        record.excursions[rows] = np.maximum(np.maximum(low - ends, ends - high).max(axis=1), 0.0)
        record.total[:] += power.sum(axis=0).repeat(self.substeps)
        record.power[slots[slots >= 0]], record.air[slots[slots >= 0]] = (
            power[slots >= 0].repeat(self.substeps, axis=1),
            air[slots >= 0],
        )

    def _switch(self, rows: slice, limit: float, record: Record) -> Array:
        """The total of these devices, which follow their own share of the plan."""
        assert self.locks is not None
        tcls, slots = self.plant.tcls.select(rows).switched_part(), record.slots[rows].copy()
        planned, *guards = self._guides(rows)
        steady, least, most = self.plant.u_min[rows], self.model.u_min[rows], self.model.u_max[rows]
        tables = (
            tcls.sign * planned,
            (self.power[rows] - least) / np.maximum(most - least, 1e-300),
            *((1 + 1e-6) * guard for guard in guards),
        )  # never rounded towards the edge
        course = Course(*(table.T.astype(np.float32, order="C") for table in tables))
        starts, excursions = np.zeros((2, len(slots)))
        ends = np.empty((2, len(slots)))
        own = Record(np.zeros(len(record.total)), starts, excursions, ends, slots, record.power, record.air)
        plant, wanted = plant_of(tcls, self.plant.dt / self.substeps), (self.power[rows] - steady).sum(axis=0)
        switching.play(plant, course, wanted, self.locks[rows].copy(), self.substeps, limit, own)
        record.starts[rows], record.excursions[rows] = own.starts, own.excursions
        record.ends[:, rows] = tcls.sign.T * own.ends
        record.air[slots[slots >= 0]] *= np.broadcast_to(tcls.sign, (len(slots), 1))[slots >= 0]
        record.power[slots[slots >= 0]] += steady[slots >= 0].repeat(self.substeps, axis=1)
        return own.total + steady.sum(axis=0).repeat(self.substeps)

    def run(self, kept: Indices, follows: bool = True) -> Record:
        """The record, with the power and air of the devices `kept`.

        Unless it `follows`, each is a thermostat.
        """
        devices, length = len(self.plant), self.plant.horizon * self.substeps
        slots = np.full(devices, -1)
        slots[kept] = np.arange(len(kept))
        (starts, excursions), ends = np.zeros((2, devices)), np.empty((2, devices))
        record = Record(np.zeros(length), starts, excursions, ends, slots, *np.empty((2, len(kept), length)))
        if self.locks is None:
            for rows in self.plant.batches(self.substeps):
                self._modulate(rows, record)
            return record
        groups, limit = -(-devices // _GROUP), _STRAY if follows else np.inf
        totals = map_chunks(
            lambda first, _: self._switch(slice(first, None, groups), limit, record), groups, 10**9
        )
        return record._replace(total=np.sum(totals, axis=0))
