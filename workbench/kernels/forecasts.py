"""A house's air temperature, predicted from many starts in a log."""

import numpy as np
from numpy.typing import NDArray

from workbench.checks import Array, Indices
from workbench.kernels.runtime import kernel


@kernel
def follow(matrices: Array, heat: Array, air: Array, first_mass: float) -> tuple[Array, Array]:
    """The mass at each reading, run forward from the measured `air`; and the kW that each interval lacks.

    `matrices` (M, 8) and the kW into air and mass, `heat` (M, 2), belong to the interval after each reading.
    """
    mass, lacking = np.empty(len(air)), np.empty(len(air) - 1)
    mass[0] = first_mass
    for k in range(len(air) - 1):
        m = matrices[k]
        expected = m[0] * air[k] + m[1] * mass[k] + m[4] * heat[k, 0] + m[5] * heat[k, 1]
        lacking[k] = (air[k + 1] - expected) / m[4]
        # Whatever heat the air's own miss shows has reached the mass too.
        mass[k + 1] = m[2] * air[k] + m[3] * mass[k] + m[6] * (heat[k, 0] + lacking[k]) + m[7] * heat[k, 1]
    return mass, lacking


@kernel
def forecasts(
    matrices: Array,
    heat: Array,
    air: Array,
    mass: Array,
    starts: Indices,
    stops: Indices,
    scored: NDArray[np.bool_],
) -> Array:
    """The air at every `scored` reading after each start and before its stop, one forecast after another."""
    found, count = np.empty(scored.sum()), 0
    for j in range(len(starts)):
        now, behind = air[starts[j]], mass[starts[j]]
        for k in range(starts[j], stops[j] - 1):
            m = matrices[k]
            now, behind = (
                m[0] * now + m[1] * behind + m[4] * heat[k, 0] + m[5] * heat[k, 1],
                m[2] * now + m[3] * behind + m[6] * heat[k, 0] + m[7] * heat[k, 1],
            )
            if scored[j, k + 1 - starts[j]]:
                found[count] = now
                count += 1
    return found
