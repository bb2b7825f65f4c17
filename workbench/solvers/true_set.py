"""The set of all that some devices can do."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from workbench.checks import Array, Indices
from workbench.model.devices import Devices
from workbench.model.fleet import Fleet
from workbench.model.groups import tree_of
from workbench.model.houses import Houses
from workbench.oracles.base import Region
from workbench.oracles.house_sum import HouseSum
from workbench.oracles.machines import stores_with_backup
from workbench.oracles.store_sum import StoreSum
from workbench.solvers.grouped import GroupedSum


def grouped_region(fleet: Devices, region_of: Callable[[Indices], Region]) -> Region:
    """The sum, within the groups' limits, of the sets that `region_of` gives for some rows."""
    if not fleet.limited_groups:
        return region_of(np.arange(len(fleet)))
    tree = tree_of(fleet.limited_groups, len(fleet))
    return GroupedSum(tree, {node: region_of(rows) for node, rows in tree.parts().items()}, fleet.timeline)


def by_device(region: Region, variables: Array, table: Callable[[Any, Array], Array]) -> Array:
    """A table (N, T) for a `grouped_region`, from the `table` of each part and its variables."""
    if not isinstance(region, GroupedSum):
        return table(region, variables)
    return region.by_device(variables, [partial(table, part) for part in region.simpler.parts])


def true_region(fleet: Devices) -> Region:
    """The Minkowski sum of the devices' own sets, within the limits of their groups.

    With backup heaters it has more: one may run before its compressor is at its limit. That only wastes
    power, so the least cost at positive prices is the true one.
    """
    if fleet.limited_groups:
        plain = fleet.without_groups()
        return grouped_region(fleet, lambda rows: true_region(plain[rows]))
    backup = fleet.tcls.backup
    plain = fleet.in_heat() if backup else fleet
    if isinstance(plain, Houses):
        return HouseSum(plain).chained(backup) if backup else HouseSum(plain)
    assert isinstance(plain, Fleet)
    return stores_with_backup(plain.stores, backup) if backup else StoreSum(plain.stores)
