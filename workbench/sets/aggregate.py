"""A set of power profiles that knows its fleet, and so can give each device a schedule."""

from typing import Any

from workbench import checks
from workbench.checks import Array
from workbench.kernels.stores import Stores
from workbench.model.bare_stores import halfspaces
from workbench.model.devices import Devices
from workbench.model.timeline import Timeline
from workbench.oracles.base import Region
from workbench.oracles.store_sum import StoreSum
from workbench.plans.plan import Goal, Plan, with_classes
from workbench.sets.power_set import PowerSet
from workbench.solvers.solution import Solution
from workbench.solvers.true_set import true_region


class Aggregate(PowerSet[Plan]):
    """A set of total power profiles for a fleet. Build one with `aggregate`.

    Attributes
    ----------
    fleet : Fleet or Houses
    method : str

    Examples
    --------
    >>> import workbench as wb
    >>> fleet = wb.sample_tcls(10, horizon=4)
    >>> agg = wb.aggregate(fleet, "leaky")
    >>> agg.contains(agg.minimize_cost([1, 3, 2, 4]).power), agg.contains([1000] * 4)
    (True, False)
    """

    is_registered = False  # a user's method is checked before any table scores it
    class_count: int | None = None
    declared_size: int | None = None  # a user's own count, in place of that of the compiled rows

    def __init__(self, fleet: Devices, region: Region) -> None:
        super().__init__(fleet.timeline, region, len(fleet))
        self.fleet: Any = fleet

    @property
    def size(self) -> int:
        """How many numbers someone needs in order to optimise over this set."""
        return self.declared_size or self.region.size

    def split(self, variables: Array) -> Array:
        """The devices' schedules for a point of the region."""
        return variables

    def answer(self, timeline: Timeline, goal: Goal, solution: Solution) -> Plan:
        plan = Plan(self.fleet, timeline, self.method, goal, solution, self.split)
        plan.class_count = self.class_count
        return plan

    def _backdrop(self) -> dict[str, Region]:
        return {} if self.method == "exact" else {"exact": true_region(self.fleet)}

    def _facts(self) -> tuple[str, dict[str, str]]:
        return "Aggregate", {"method": with_classes(self.method, self.class_count)} | self._described(
            "devices"
        )


class StoreAggregate(Aggregate):
    """An aggregate in which each device is replaced by one leaky store."""

    def __init__(self, fleet: Devices, stores: Stores) -> None:
        super().__init__(fleet, StoreSum(stores))
        self.stores = stores

    def device_region(self, device: int) -> Region:
        return StoreSum(self.stores.select([device]))

    def halfspaces(self, device: int = 0) -> tuple[Array, Array]:
        """One device's term of the sum, as A·u ≤ b.

        Parameters
        ----------
        device : int
            Its row.

        Returns
        -------
        A, b : arrays (M, T) and (M,)
            For u in kW.
        """
        return halfspaces(self.stores, checks.row_number(device, self.terms))
