"""The true Minkowski sum, known through each device's own optimum."""

from workbench.model.fleet import Fleet
from workbench.model.houses import Houses
from workbench.oracles.base import Region
from workbench.oracles.house_sum import HouseSum
from workbench.sets.aggregate import Aggregate, StoreAggregate


class HouseAggregate(Aggregate):
    def device_region(self, device: int) -> Region:
        return HouseSum(self.fleet[device])


def exact(fleet: Fleet | Houses) -> Aggregate:
    if isinstance(fleet, Houses):
        return HouseAggregate(fleet, HouseSum(fleet))
    return StoreAggregate(fleet, fleet.stores)
