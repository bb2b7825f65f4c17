"""The paper's base polytope, with bounds chosen step by step so that it is never empty."""

from workbench.kernels.bands import inner_bounds
from workbench.model.fleet import Fleet
from workbench.sets.aggregate import Aggregate
from workbench.sets.set_functions import PolymatroidAggregate, lossless_base


def sequential(fleet: Fleet) -> Aggregate:
    bounds = inner_bounds(fleet.stores, 1.0)
    return PolymatroidAggregate(fleet, lossless_base(fleet, *bounds))
