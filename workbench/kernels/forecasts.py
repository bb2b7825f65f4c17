"""A house's air temperature, predicted from many starts in a log."""

import numpy as np
from numpy.typing import NDArray

from workbench.checks import Array, Indices
from workbench.kernels.runtime import kernel


@kernel
def forecasts(
    matrices: Array,
    heat: Array,
    air: Array,
    first_mass: float,
    starts: Indices,
    stops: Indices,
    scored: NDArray[np.bool_],
) -> Array:
    """The air at every `scored` reading after each start and before its stop, one forecast after another.

    `matrices` (M, 8) and the kW into air and mass, `heat` (M, 2), belong to the interval after each
    reading. The mass is run forward from the measured `air`.
    """
    mass, found, count = np.empty(len(air)), np.empty(scored.sum()), 0
    mass[0] = first_mass
    for k in range(len(air) - 1):
        m = matrices[k]
        mass[k + 1] = m[2] * air[k] + m[3] * mass[k] + m[6] * heat[k, 0] + m[7] * heat[k, 1]
        # Whatever heat the air's own miss shows has reached the mass too.
        missed = air[k + 1] - (m[0] * air[k] + m[1] * mass[k] + m[4] * heat[k, 0] + m[5] * heat[k, 1])
        mass[k + 1] += missed * m[6] / m[4]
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
