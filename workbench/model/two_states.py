"""Air and mass, discretised exactly with the inputs held over a step.

A one-state room has a mass that is cut off.
"""

import numpy as np

from workbench.checks import Array
from workbench.kernels.air_and_mass import Plant
from workbench.kernels.stores import frozen
from workbench.model.tcls import Tcls


def step_matrices(
    air: Array, mass: Array, outer: Array, inner: Array, wall: Array, hours: Array | float
) -> Array:
    """(N, 8): the 2 × 2 matrices on (air, mass) °C and on the kW into each, for capacitances and
    conductances (N,).
    """
    first, second, link = -(outer + inner) / air, -(inner + wall) / mass, inner / np.sqrt(air * mass)
    angle = 0.5 * np.arctan2(
        2 * link, first - second
    )  # scaled by √C the system is symmetric, so a rotation splits it
    cos, sin = np.cos(angle), np.sin(angle)
    fast = (first + second) / 2 - np.hypot((first - second) / 2, link)
    slow = (outer * inner + outer * wall + inner * wall) / (air * mass) / np.minimum(fast, -1e-300)
    rates = [np.minimum(rate * hours, -1e-300) for rate in (slow, fast)]

    def rotated(on_slow: Array, on_fast: Array) -> list[Array]:
        mixed = cos * sin * (on_slow - on_fast) * (link > 0)
        own = cos**2 * on_slow + sin**2 * on_fast, sin**2 * on_slow + cos**2 * on_fast
        return [own[0], mixed * np.sqrt(mass / air), mixed * np.sqrt(air / mass), own[1]]

    held = rotated(*(hours * np.expm1(rate) / rate for rate in rates))
    heat = [entry / size for entry, size in zip(held, (air, mass, air, mass), strict=True)]
    return np.column_stack(np.broadcast_arrays(*rotated(*np.exp(rates)), *heat))


def plant_of(tcls: Tcls, hours: float) -> Plant:
    """The TCLs as kernels take them, for steps of `hours`."""
    outer, inner, wall = (1 / tcls.resistance, 1 / tcls.mass_resistance, 1 / tcls.wall_resistance)
    columns = np.broadcast_arrays(tcls.capacitance, tcls.mass_capacitance, outer, inner, wall)
    air, mass, *conductances = (column[:, 0] for column in columns)
    matrices = step_matrices(air, mass, conductances[0], conductances[1], conductances[2], hours)
    tables = (
        tcls.sign,
        tcls.least_power,
        tcls.rated_power,
        tcls.cop,
        outer,
        wall,
        tcls.ambient,
        tcls.gains,
        tcls.mass_gains,
    )
    return Plant(*map(frozen, (matrices, *tables, tcls.start, tcls.mass_start, tcls.low, tcls.high)))


def overall_conductance(tcls: Tcls) -> Array:
    """kW/°C from the air to outdoors, once the mass has settled."""
    return 1 / tcls.resistance + 1 / (tcls.mass_resistance + tcls.wall_resistance)
