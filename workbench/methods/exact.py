"""The true Minkowski sum, known through each device's own optimum."""

from workbench.model.fleet import Fleet
from workbench.model.houses import Houses
from workbench.plots.palette import Style
from workbench.regions.base import Region
from workbench.regions.house_sum import HouseSum
from workbench.sets.aggregate import Aggregate, StoreAggregate


class HouseAggregate(Aggregate):
    def _device_region(self, device: int) -> Region:
        return HouseSum(self.fleet[device])


def exact(fleet: Fleet | Houses, style: Style) -> Aggregate:
    if isinstance(fleet, Houses):
        return HouseAggregate(fleet, style, HouseSum(fleet))
    return StoreAggregate(fleet, style, fleet._stores)
