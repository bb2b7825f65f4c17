"""The set of all that some devices can do."""

from workbench.model.devices import Devices
from workbench.model.fleet import Fleet
from workbench.model.houses import Houses
from workbench.oracles.base import Region
from workbench.oracles.house_sum import HouseSum
from workbench.oracles.store_sum import StoreSum


def true_region(fleet: Devices) -> Region:
    """The Minkowski sum of the devices' own sets."""
    if isinstance(fleet, Houses):
        return HouseSum(fleet)
    assert isinstance(fleet, Fleet)
    return StoreSum(fleet.stores)
