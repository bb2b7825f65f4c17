"""From whatever a user's function returns to an aggregate."""

from collections.abc import Callable
from typing import Any

import numpy as np

from workbench.checks import Array
from workbench.errors import InputError, UnsuitedMethodError, WorkbenchError, warn_input
from workbench.model.devices import Devices
from workbench.model.fleet import Fleet
from workbench.model.timeline import Timeline
from workbench.oracles.base import Region
from workbench.oracles.convex_sum import ConvexSet, ConvexSum
from workbench.plans.plan import Goal, NoScheduleError, Plan
from workbench.sets.aggregate import Aggregate, StoreAggregate, true_region
from workbench.solvers import search
from workbench.solvers.solution import Solution

Approximate = Callable[[Any], Any]
_MOST_TRIED = 200  # devices that are tried alone, to find the one that a function fails on
SPLIT_TOLERANCE = 1e-6  # of the total's length


class DeviceSetsAggregate(Aggregate):
    """A set for each device. Variables are the devices' schedules."""

    region: ConvexSum

    def device_region(self, device: int) -> Region:
        return ConvexSum([self.region.sets[device]])

    def device_model(self, power: Any) -> list[Any]:
        return [one for row, own in enumerate(self.region.sets) for one in own.constraints(power[row])]


class TotalSetAggregate(Aggregate):
    """One set for the total. Schedules come from tracking a plan's total with the true set."""

    def __init__(self, fleet: Devices, region: Region, approximate: Approximate) -> None:
        super().__init__(fleet, region)
        self._approximate = approximate

    def device_region(self, device: int) -> Region:
        return users_aggregate(self._approximate, self.fleet[device], self.method).region

    def answer(self, timeline: Timeline, goal: Goal, solution: Solution) -> Plan:
        plan = super().answer(timeline, goal, solution)
        plan.any_split = self.any_split
        return plan

    def any_split(self, variables: Array) -> Array:
        total = variables[0]
        nearest = search.track(true_region(self.fleet), self.terms, total, SPLIT_TOLERANCE / 10, None)
        if nearest.objective > 2 * SPLIT_TOLERANCE * np.linalg.norm(total) + 1e-7:
            raise NoScheduleError(
                f"The method {self.method!r} is not inner: the devices cannot follow this plan, and miss it "
                f"by up to {np.abs(nearest.power - total).max():.3g} kW. check_method says more."
            )
        return nearest.variables()

    def split(self, variables: Array) -> Array:
        found = self.any_split(variables)
        warn_input(
            f"The method {self.method!r} gives one set for the total, so the true set splits its plans "
            "among the devices. That split keeps no limit that you meant for some of them, such as a "
            "transformer's; give those with fleet.with_group_limit."
        )
        return found


def _culprit(approximate: Approximate, fleet: Devices, error: Exception) -> str:
    """The first device on which the function, given that device alone, fails in the same way."""
    for device in range(min(len(fleet), _MOST_TRIED)):
        try:
            approximate(fleet[device])
        except Exception as again:
            if type(again) is type(error):
                return fleet.device_name(device)
    return "the fleet as a whole"


def _called(approximate: Approximate, fleet: Devices, name: str) -> Any:
    try:
        return approximate(fleet)
    except WorkbenchError as error:  # its kind tells a table what to show
        error.args = (f"The method {name!r}: {error}",)
        raise
    except Exception as error:
        cause = f"raised {type(error).__name__} on {_culprit(approximate, fleet, error)}: {error}"
        raise InputError(f"The method {name!r} {cause}") from error


def _is_one_set(found: Any) -> bool:
    is_pair = isinstance(found, tuple | list) and len(found) == 2
    return callable(found) or (
        is_pair and not any(callable(each) or isinstance(each, tuple) for each in found)
    )


def users_aggregate(approximate: Approximate, fleet: Devices, name: str) -> Aggregate:
    try:
        built = _as_aggregate(approximate, fleet, name)
    except InputError as error:
        if isinstance(fleet, Fleet) or isinstance(error.__cause__, WorkbenchError | None):
            raise
        # The user's own code raised, at once or in a set's function.
        advice = "If it needs devices with one state, give it houses.one_state()."
        raise UnsuitedMethodError(f"{error}. {advice}") from error.__cause__
    built.method = name
    return built


def _as_aggregate(approximate: Approximate, fleet: Devices, name: str) -> Aggregate:
    found, method = _called(approximate, fleet, name), f"The method {name!r}"
    if isinstance(found, Fleet) and found.shape == fleet.shape:
        return StoreAggregate(fleet, found.stores)
    if _is_one_set(found):
        total = ConvexSet(found, fleet.horizon, f"{method}: its set for the fleet's total")
        return TotalSetAggregate(fleet, ConvexSum([total]), approximate)
    if not isinstance(found, list | tuple) or len(found) != len(fleet):
        got = f"{len(found)} sets" if isinstance(found, list | tuple) else f"{found!r:.60}"
        raise InputError(
            f"{method} returned {got}. It must return a Fleet of {len(fleet)} devices over {fleet.horizon} "
            "steps, a list with a set for each device, or one set for the total."
        )
    sets = [
        ConvexSet(each, fleet.horizon, f"{method}: its set for {fleet.device_name(device)}", device)
        for device, each in enumerate(found)
    ]
    return DeviceSetsAggregate(fleet, ConvexSum(sets))
