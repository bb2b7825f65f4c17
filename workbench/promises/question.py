"""What can be promised: a cost within limits, or an event. Either is solved as something to minimise."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from workbench.checks import Array
from workbench.model.devices import Devices
from workbench.model.timeline import Timeline
from workbench.oracles.base import Region
from workbench.solvers.events import Event, deepest_solution, event_solution
from workbench.solvers.goal import Goal
from workbench.solvers.solution import Solution


class Question(NamedTuple):
    """`build` gives the method's set for any devices. With an `event`, the goal's limits are its rebound."""

    fleet: Devices
    timeline: Timeline
    goal: Goal
    build: Callable[[Devices], Any]
    event: Event | None = None

    @property
    def told(self) -> int:
        return self.event.told if self.event else 0

    def set_of(self, fleet: Devices) -> Any:
        return self.build(fleet.with_baseline_until(self.told))

    def solution(self, region: Region) -> Solution:
        if self.event:
            return event_solution(region, len(self.fleet), self.event, self.timeline, self.fleet.has_margin)
        return self.goal.solution(region, len(self.fleet), self.timeline)

    def figure(self, region: Region) -> Solution:
        """As `solution`, where only the objective is wanted."""
        return (
            deepest_solution(region, len(self.fleet), self.event, self.timeline)
            if self.event
            else self.solution(region)
        )

    def objectives(self, power: Array) -> Array:
        """For totals (W, T)."""
        if self.event:
            return (self.event.sign * (power - self.event.baseline))[:, self.event.window].max(axis=1)
        return np.array([self.goal.objective(each, self.timeline.dt) for each in power])

    def allowing_for(self, below: Array, above: Array) -> "Question":
        """For a total that may come out `below` to `above` kW (T,) higher than it is planned."""
        if self.event:
            baseline = self.event.baseline - (above if self.event.sign > 0 else below)
            return self._replace(event=self.event._replace(baseline=baseline))
        if (own := self.goal.limits) is None:
            return self
        limits = own._replace(low=own.low - below, high=own.high - above)
        return self._replace(goal=self.goal._replace(limits=limits))
