"""The smallest base polytope that holds the true set."""

from typing import Any

import numpy as np

from workbench.checks import Array
from workbench.kernels.tube import power_along, tightened
from workbench.model.fleet import Fleet
from workbench.oracles.batteries import previous
from workbench.plans.plan import NoScheduleError
from workbench.sets.aggregate import Aggregate
from workbench.sets.set_functions import PolymatroidAggregate, base_stores


class OuterAggregate(PolymatroidAggregate):
    def device_model(self, power: Any) -> list[Any]:
        raise NoScheduleError("'outer' bounds the true set from outside, so devices cannot follow its sets.")

    def split(self, variables: Array) -> Array:
        raise NoScheduleError(
            "'outer' bounds the true set from outside, so its plans have no device schedules. "
            "Use 'exact' or an inner method such as 'leaky', or track this plan's power with one."
        )


def outer(fleet: Fleet) -> Aggregate:
    tight = tightened(fleet.stores)
    # A total is its last state plus (1 - a) times each earlier one, so the tube's edges give its
    # extremes. Where a falling COP makes a > 1, the opposite edge bounds that state's share.
    y_min, y_max = (power_along(tight, edge).cumsum(axis=1) for edge in (tight.x_min, tight.x_max))
    if (tight.a > 1).any():
        spare = (np.maximum(tight.a - 1, 0) * previous(tight.x_max - tight.x_min)).cumsum(axis=1)
        y_min, y_max = y_min - spare, y_max + spare
    return OuterAggregate(fleet, base_stores(tight, 1.0, y_min, y_max))
