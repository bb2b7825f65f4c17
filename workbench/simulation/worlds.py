"""Send the same set-points to thermostats in many sampled worlds."""

from typing import Any, NamedTuple

import numpy as np

from workbench import checks
from workbench.checks import Array
from workbench.kernels import worlds
from workbench.kernels.runtime import map_chunks
from workbench.kernels.stores import frozen
from workbench.model.devices import Devices
from workbench.model.groups import tree_of
from workbench.model.two_states import plant_of, step_matrices
from workbench.model.uncertainty import Uncertainty, backup_power, machines_when

_AT_ONCE, _DEVICES_AT_ONCE = 128, 500  # worlds, and devices: their tables then fit in the cache
NOTICED = 1e-6  # °C


class Played(NamedTuple):
    """kW (W, 1 + G, T) of the fleet and of each group that has a limit, in the order of their tree.

    `outside` (W, 2) is the most °C by which any room passes the cheap edge of its band, and the other edge.
    `by_device` (N, 2) has each room's worst in any world, and the number of worlds in which it is outside.
    """

    power: Array
    outside: Array
    by_device: Array


def node_power(fleet: Devices, device_power: Array) -> Array:
    """kW (1 + G, T), laid out as in `Played`."""
    groups = tree_of(fleet.limited_groups, len(fleet)).groups
    return np.array([device_power.sum(axis=0), *(device_power[group.rows].sum(axis=0) for group in groups)])


class _Rooms:
    """Some TCLs, ready for the kernel."""

    def __init__(self, rooms: Devices, doubt: Uncertainty) -> None:
        self.tcls, self.dt, self.doubt, self.count = rooms.tcls, rooms.dt, doubt, len(rooms)
        (cop, limit), cold, warm = (
            machines_when(rooms, shift) for shift in (0.0, -doubt.ambient, doubt.ambient)
        )
        changes = cold[0] - cop, warm[0] - cop, cold[1] - limit, warm[1] - limit
        self.machines = worlds.Machines(*map(frozen, (*changes, backup_power(rooms), rooms.tcls.backup_cop)))
        self.plant = plant_of(rooms.tcls._replace(rated_power=limit), rooms.dt)

    def drawn(self, rng: np.random.Generator, weather: Array) -> worlds.Worlds:
        own, shares = self.tcls, np.array([self.doubt.resistance, self.doubt.capacitance, self.doubt.cop])
        resistance, capacitance, cop = 1 + shares[:, None, None] * rng.uniform(
            -1, 1, (3, self.count, len(weather))
        )
        air, mass = ((size * capacitance).ravel() for size in (own.capacitance, own.mass_capacitance))
        outer, inner, wall = (
            (1 / (each * resistance)).ravel()
            for each in (own.resistance, own.mass_resistance, own.wall_resistance)
        )
        matrices = step_matrices(air, mass, outer, inner, wall, self.dt).reshape(self.count, -1, 8)
        return worlds.Worlds(
            matrices.swapaxes(1, 2).copy(), 1 / resistance, cop, weather, float(self.doubt.ambient)
        )


def play(
    fleet: Devices, orders: list[tuple[Array, Array]], doubt: Uncertainty, draws: int, seed: list[int]
) -> list[Played]:
    """Each order has the °C (N, T) for the thermostats, and the kW (N, T) that other devices keep to."""
    tree, rows = tree_of(fleet.limited_groups, len(fleet)), np.flatnonzero(fleet.is_thermal)
    nodes, plain = len(tree.parents), fleet.without_groups()
    checks.check_memory(f"{draws:,} worlds", 16 * len(orders) * draws * nodes * fleet.horizon)
    runs = [rows[first : first + _DEVICES_AT_ONCE] for first in range(0, len(rows), _DEVICES_AT_ONCE)]
    batches = [
        (run, _Rooms(plain[run], doubt), [frozen(setpoints[run]) for setpoints, _ in orders]) for run in runs
    ]
    power, outside = np.empty((len(orders), draws, nodes, fleet.horizon)), np.zeros((len(orders), draws, 2))

    def some_worlds(first: int, _: int) -> Any:
        own, rng = slice(first * _AT_ONCE, (first + 1) * _AT_ONCE), np.random.default_rng([*seed, first])
        weather = rng.uniform(-1, 1, _AT_ONCE)  # always as many, so that more draws extend fewer
        totals, by_device = (
            np.zeros((len(orders), nodes, fleet.horizon, _AT_ONCE)),
            np.zeros((len(orders), len(fleet), 2)),
        )
        count = len(range(draws)[own])
        for run, rooms, setpoints in batches:
            drawn = rooms.drawn(rng, weather)
            for order, sent in enumerate(setpoints):
                passed = worlds.play(
                    rooms.plant, rooms.machines, drawn, sent, tree.home_of[run], totals[order]
                )[:, :, :count]
                outside[order, own] = np.maximum(outside[order, own], passed.max(axis=0).T)
                by_device[order, run] = np.column_stack(
                    [passed.max(axis=(1, 2)), (passed.max(axis=1) > NOTICED).sum(axis=1)]
                )
        for node in range(nodes - 1, 0, -1):
            totals[:, tree.parents[node]] += totals[:, node]
        power[:, own] = np.moveaxis(totals[..., :count], 3, 1)
        return by_device

    found = np.array(map_chunks(some_worlds, -(-draws // _AT_ONCE), 10**9))
    by_device = np.stack([found[..., 0].max(axis=0), found[..., 1].sum(axis=0)], axis=2)
    for own, (_, schedules) in zip(power, orders, strict=True):
        own += node_power(fleet, np.where(fleet.is_thermal[:, None], 0.0, schedules))
    return [Played(*each) for each in zip(power, outside, by_device, strict=True)]
