"""A compressor and a backup heater as the two inputs of a chain: the whole power, and the backup's part."""

from typing import Any

import numpy as np

from workbench.checks import Array
from workbench.kernels.stores import Stores
from workbench.kernels.tube import deviations
from workbench.model.tcls import Backup
from workbench.oracles.chain_sum import ChainSum, Line, chains_of, negated


def machine_rows(
    heat: Array, down: Array, up: Array, backup: Backup | None, states: int
) -> tuple[Line, list[tuple[Line, Any]], Line, Array]:
    """For `heat` (N, T) in the compressor's kW, which may change by `down` to `up`: the inputs' effect on it,
    their rows and their reach, and the kW that are drawn.

    The backup may here run before the compressor is at its limit, which a real machine never does.
    """
    none = [0.0] * states
    if backup is None:
        return (
            [1.0, 0.0],
            [([1.0, 0.0, *none], up), ([-1.0, 0.0, *none], -down)],
            [np.maximum(up, -down), 0.0],
            heat,
        )
    least, own, most = (np.array(backup.parts(each)) for each in (heat + down, heat, heat + up))
    rows: list[tuple[Line, Any]] = []
    for place, line in enumerate([[1.0, -1.0, *none], [0.0, 1.0, *none]]):
        rows += [(line, (most - own)[place]), (negated(line), (own - least)[place])]
    reach = np.maximum(most - own, own - least)
    return [1.0, backup.ratio - 1], rows, [reach.sum(axis=0), reach[1]], own.sum(axis=0)


def stores_with_backup(heat: Stores, backup: Backup) -> ChainSum:
    nominal, shifted = deviations(heat)
    rise, rows, reach, power = machine_rows(nominal, shifted.u_min, shifted.u_max, backup, 1)
    state = [*rise, shifted.a]
    rows += [(state, shifted.x_max), (negated(state), -shifted.x_min)]
    return ChainSum(chains_of([state], rows, reach, heat.shape), power)
