"""A plan from schedules that were made elsewhere."""

from functools import partial
from typing import Any

import numpy as np

from workbench.checks import Array
from workbench.kernels.tube import follow
from workbench.model.devices import Devices
from workbench.model.fleet import Fleet
from workbench.plans.plan import Plan
from workbench.solvers.goal import Goal
from workbench.solvers.solution import Solution


def plan_of(fleet: Devices, power: Array, prices: Any, method: str = "own schedules") -> Plan:
    """`power` (N, T) keeps the limits but for rounding, which stores are steered out of."""
    if isinstance(fleet, Fleet):
        power = fleet.tcls.drawn(follow(fleet.in_heat().stores, fleet.states(power)))
    total, timeline, goal, cost = power.sum(axis=0), fleet.timeline, None, np.nan
    if prices is not None:
        series, timeline = timeline.profile("prices", prices, "price")
        goal = Goal("cost", series)
        cost = goal.objective(total, fleet.dt)
    found = Solution(total, cost, np.nan, 0 * total, partial(np.asarray, power))
    return Plan(fleet, timeline, method, goal or Goal("given", fleet.baseline_total()), found, np.asarray)
