"""A set of power profiles that knows its fleet, and so can give each device a schedule."""

from collections.abc import Callable
from typing import Any

from workbench import checks
from workbench.checks import Array
from workbench.errors import InputError, UnsuitedMethodError
from workbench.kernels.stores import Stores
from workbench.model.bare_stores import halfspaces
from workbench.model.devices import Devices
from workbench.model.timeline import Timeline
from workbench.model.uncertainty import Uncertainty
from workbench.oracles.base import Region
from workbench.oracles.store_sum import StoreSum, store_constraints
from workbench.plans.plan import Goal, Plan, with_classes
from workbench.promises.promise import Promise
from workbench.promises.question import Question
from workbench.sets.power_set import PowerSet
from workbench.solvers import ties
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
    rebuild: Callable[[Devices], "Aggregate"] | None = None  # the same method, for other devices
    declared_size: int | None = None  # a user's own count, in place of that of the compiled rows

    def __init__(self, fleet: Devices, region: Region) -> None:
        super().__init__(fleet.timeline, region, len(fleet))
        self.fleet: Any = fleet
        self.owner = fleet  # the devices that plans are for, of which `fleet` may be a restriction

    @property
    def size(self) -> int:
        """How many numbers someone needs in order to optimise over this set."""
        return self.declared_size or self.region.size

    def split(self, variables: Array) -> Array:
        """The devices' schedules for a point of the region."""
        return variables

    def any_split(self, variables: Array) -> Array:
        """The same, for our own accounts, which need no word on how the split was chosen."""
        return self.split(variables)

    def answer(self, timeline: Timeline, goal: Goal, solution: Solution) -> Plan:
        plan = Plan(self.owner, timeline, self.method, goal, solution, self.split)
        plan.class_count = self.class_count
        return plan

    def _ruled(self, power: Any, rule: Callable[[Any], Any]) -> list[Any]:
        """The `device_model` of a method in which a linear `rule` gives the schedules from the variables."""
        variables, _, constraints = self.region.model()
        return [power == rule(variables), *constraints]

    def pursue_in_doubt(self, goal: Goal, timeline: Timeline, doubt: Uncertainty, confidence: float) -> Plan:
        if self.rebuild is None:
            return super().pursue_in_doubt(goal, timeline, doubt, confidence)
        return Promise(Question(self.owner, timeline, goal, self._for_other_devices), doubt, confidence)

    def _for_other_devices(self, fleet: Devices) -> "Aggregate":
        assert self.rebuild
        return self if fleet is self.owner else self.rebuild(fleet)

    def device_model(self, power: Any) -> list[Any]:
        """cvxpy constraints that keep `power` (N, T) to each device's own set, or to the method's rule."""
        raise UnsuitedMethodError(
            f"The method {self.method!r} has neither a set nor a rule for each device. Use "
            "constraints(u) for its total, or device_constraints of another method."
        )

    def device_constraints(self, U: Any) -> list[Any]:
        """Each device's own set, with any limits on groups, for your own cvxpy problem.

        Where a method ties its devices together by a rule, as "layered" does, they keep that rule.
        `fleet.plan(U.value)` turns the answer into a plan.

        Parameters
        ----------
        U : cvxpy expression (N, T)
            The devices' power, kW.

        Returns
        -------
        list of cvxpy constraints

        Examples
        --------
        >>> import cvxpy as cp, workbench as wb
        >>> fleet, U = wb.sample_tcls(3, 4, 1.0), cp.Variable((3, 4))
        >>> agg = wb.aggregate(fleet)
        >>> least = cp.Problem(cp.Minimize(cp.sum(U)), agg.device_constraints(U)).solve(cp.HIGHS)
        >>> print(abs(least - agg.min_energy(range(4))) < 1e-6)
        True
        """
        if not hasattr(U, "is_affine") or U.shape != self.fleet.shape:
            raise InputError(f"U must be a cvxpy expression of shape {self.fleet.shape}, not {U!r:.60}.")
        return self.device_model(U)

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

    def device_model(self, power: Any) -> list[Any]:
        return store_constraints(self.stores, power)

    def pursue(self, goal: Goal, timeline: Timeline | None = None, *stopping: Any) -> Plan:
        if goal.kind != "cost" or goal.limits:
            return super().pursue(goal, timeline, *stopping)
        found = goal.solution(self.region, self.terms, self.timeline)
        is_lossless = ~self.fleet.is_thermal & (self.stores.a[:, 0] == 1)
        if len(rows := ties.tied_rows(self.stores, is_lossless, goal.series)):
            found = ties.nearest_to(self.fleet[rows].baseline_power(), found, self.stores, rows, goal.series)
        return self.answer(timeline or self.timeline, goal, found)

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
