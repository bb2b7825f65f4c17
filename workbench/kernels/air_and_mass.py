"""Rooms with two temperatures, air and mass.

Temperatures are multiplied by the device's sign, so that power always raises them: a cooler's are negative.
"""

from typing import NamedTuple

import numpy as np

from workbench.checks import Array
from workbench.kernels.runtime import kernel
from workbench.kernels.stores import clip, entry, frozen


class Plant(NamedTuple):
    """Tables (1 or N, 1 or T) in physical units. `matrices` are those of `model.two_states.step_matrices`."""

    matrices: Array
    sign: Array
    least_power: Array
    rated_power: Array
    cop: Array
    outer: Array
    wall: Array
    ambient: Array
    gains: Array
    mass_gains: Array
    start: Array
    mass_start: Array
    low: Array
    high: Array


Step = tuple[float, float, float, float, float, float, float, float]


@kernel
def step_of(plant: Plant, i: int, t: int) -> Step:
    """For the air and then the mass: the factors on both, the drift with the device off, and the
    rise for 1 kW.
    """
    row, sign, ambient = (
        i if len(plant.matrices) > 1 else 0,
        entry(plant.sign, i, 0),
        entry(plant.ambient, i, t),
    )
    m, cop = plant.matrices, entry(plant.cop, i, t)
    to_air = sign * (entry(plant.outer, i, 0) * ambient + entry(plant.gains, i, t))
    to_mass = sign * (entry(plant.wall, i, 0) * ambient + entry(plant.mass_gains, i, t))
    air, mass = m[row, 4] * to_air + m[row, 5] * to_mass, m[row, 6] * to_air + m[row, 7] * to_mass
    return m[row, 0], m[row, 1], air, m[row, 4] * cop, m[row, 2], m[row, 3], mass, m[row, 6] * cop


@kernel
def advanced(step: Step, air: float, mass: float, power: float) -> tuple[float, float]:
    return (
        step[0] * air + step[1] * mass + step[2] + step[3] * power,
        step[4] * air + step[5] * mass + step[6] + step[7] * power,
    )


@kernel
def start_of(plant: Plant, i: int) -> tuple[float, float]:
    return entry(plant.sign, i, 0) * entry(plant.start, i, 0), entry(plant.sign, i, 0) * entry(
        plant.mass_start, i, 0
    )


@kernel
def band_of(plant: Plant, i: int, t: int) -> tuple[float, float]:
    low, high = entry(plant.low, i, t), entry(plant.high, i, t)
    return (low, high) if entry(plant.sign, i, 0) > 0 else (-high, -low)


@kernel
def _paths(plant: Plant, power: Array, paths: Array) -> None:
    repeats = paths.shape[2] // power.shape[1]
    for i in range(len(power)):
        (air, mass), sign = start_of(plant, i), entry(plant.sign, i, 0)
        for t in range(power.shape[1]):
            step = step_of(plant, i, t)
            for k in range(t * repeats, (t + 1) * repeats):
                air, mass = advanced(step, air, mass, power[i, t])
                paths[0, i, k], paths[1, i, k] = sign * air, sign * mass


def paths(plant: Plant, power: Array, repeats: int = 1) -> Array:
    """°C (2, N, T·repeats) of the air and the mass, when each step's power is held for `repeats` of
    the plant's.
    """
    found = np.empty((2, len(power), power.shape[1] * repeats))
    _paths(plant, frozen(power), found)
    return found


@kernel
def _hold(plant: Plant, targets: Array, power: Array) -> None:
    for i in range(len(power)):
        (air, mass), sign = start_of(plant, i), entry(plant.sign, i, 0)
        for t in range(power.shape[1]):
            step = step_of(plant, i, t)
            missing = sign * entry(targets, i, t) - advanced(step, air, mass, 0.0)[0]
            power[i, t] = clip(
                missing / step[3], entry(plant.least_power, i, t), entry(plant.rated_power, i, t)
            )
            air, mass = advanced(step, air, mass, power[i, t])


def holding_power(plant: Plant, targets: Array, shape: tuple[int, int]) -> Array:
    """kW (N, T) that bring the air as near to `targets` (°C) as each step can, with no look ahead."""
    power = np.empty(shape)
    _hold(plant, frozen(targets), power)
    return power
