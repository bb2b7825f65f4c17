"""Thermostats that are sent the same set-points, in many worlds at once. Temperatures are signed."""

from typing import NamedTuple

import numpy as np

from workbench.checks import Array, Indices
from workbench.kernels.air_and_mass import Plant, band_of, start_of
from workbench.kernels.runtime import kernel
from workbench.kernels.stores import clip, entry, larger, smaller


class Machines(NamedTuple):
    """Tables (1 or N, 1 or T): by how much the COP and the rating differ in the coldest and the warmest
    weather, and the backup heater's kW and COP.
    """

    cop_if_cold: Array
    cop_if_warm: Array
    rating_if_cold: Array
    rating_if_warm: Array
    backup_power: Array
    backup_cop: Array


class Worlds(NamedTuple):
    """For W worlds: each device's step `matrices` (N, 8, W) and the factors (N, W) on its conductances and
    its COP; and the weather's error (W,), as a share of `degrees`.
    """

    matrices: Array
    conductance: Array
    cop: Array
    weather: Array
    degrees: float


@kernel
def play(
    plant: Plant, machines: Machines, worlds: Worlds, setpoints: Array, part_of: Indices, totals: Array
) -> Array:
    """Add each device's kW to `totals` (parts, T, W). Returns the °C (N, 2, W) by which it passes the cheap
    edge of its band, and the other edge.
    """
    devices, _, count = worlds.matrices.shape
    outside, air, mass = np.zeros((devices, 2, count)), np.empty(count), np.empty(count)
    cold, warm = np.maximum(-worlds.weather, 0.0), np.maximum(worlds.weather, 0.0)
    shift, heat, free = worlds.degrees * worlds.weather, np.empty(count), np.empty((2, count))
    for i in range(devices):
        air[:], mass[:] = start_of(plant, i)
        m, sign = worlds.matrices[i], entry(plant.sign, i, 0)
        outer, wall = sign * entry(plant.outer, i, 0), sign * entry(plant.wall, i, 0)
        backup, backup_cop = entry(machines.backup_power, i, 0), entry(machines.backup_cop, i, 0)
        for t in range(totals.shape[1]):
            ambient, target, total = entry(plant.ambient, i, t), sign * setpoints[i, t], totals[part_of[i], t]
            gains, mass_gains = sign * entry(plant.gains, i, t), sign * entry(plant.mass_gains, i, t)
            for w in range(count):
                drive = worlds.conductance[i, w] * (ambient + shift[w])
                to_air, to_mass = outer * drive + gains, wall * drive + mass_gains
                free[0, w] = m[0, w] * air[w] + m[1, w] * mass[w] + m[4, w] * to_air + m[5, w] * to_mass
                free[1, w] = m[2, w] * air[w] + m[3, w] * mass[w] + m[6, w] * to_air + m[7, w] * to_mass
            cop, rating = entry(plant.cop, i, t), entry(plant.rated_power, i, t)
            cops = entry(machines.cop_if_cold, i, t), entry(machines.cop_if_warm, i, t)
            ratings = entry(machines.rating_if_cold, i, t), entry(machines.rating_if_warm, i, t)
            for w in range(count):
                own_cop = (cop + cold[w] * cops[0] + warm[w] * cops[1]) * worlds.cop[i, w]
                most = (rating + cold[w] * ratings[0] + warm[w] * ratings[1]) * own_cop
                heat[w] = clip((target - free[0, w]) / m[4, w], 0.0, most + backup * backup_cop)
                total[w] += smaller(heat[w], most) / own_cop + larger(heat[w] - most, 0.0) / backup_cop
            low, high = band_of(plant, i, t)
            for w in range(count):
                air[w], mass[w] = free[0, w] + m[4, w] * heat[w], free[1, w] + m[6, w] * heat[w]
            for w in range(count):
                outside[i, 0, w] = larger(outside[i, 0, w], low - air[w])
                outside[i, 1, w] = larger(outside[i, 1, w], air[w] - high)
    return outside
