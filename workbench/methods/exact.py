"""The true Minkowski sum, known through each device's own optimum."""

from workbench.model.fleet import Fleet
from workbench.model.houses import Houses
from workbench.oracles.base import Region
from workbench.oracles.house_sum import HouseSum
from workbench.plots.palette import Style
from workbench.sets.aggregate import Aggregate, StoreAggregate


class HouseAggregate(Aggregate):
    def device_region(self, device: int) -> Region:
        return HouseSum(self.fleet[device])


def exact(fleet: Fleet | Houses, style: Style) -> Aggregate:
    if isinstance(fleet, Houses):
        return HouseAggregate(fleet, style, HouseSum(fleet))
    return StoreAggregate(fleet, style, fleet.stores)
