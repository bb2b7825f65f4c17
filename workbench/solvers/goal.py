"""What a plan optimises."""

from typing import NamedTuple

import numpy as np

from workbench.checks import Array
from workbench.model.limits import Limits
from workbench.model.timeline import Timeline
from workbench.oracles.base import Region
from workbench.solvers import search
from workbench.solvers.limited import cheapest_within
from workbench.solvers.solution import Solution, cheapest_solution

TOLERANCE = 1e-4  # the usual gap of tracking and peak shaving, as a share of the signal or the peak


class Goal(NamedTuple):
    """`kind` is "cost", "track", "peak", "shed" or "absorb", or "given" for a user's own schedules.

    `series` has the prices, the signal, the base load, or else the baseline. An event has a `window`.
    """

    kind: str
    series: Array
    limits: Limits | None = None
    window: range | None = None

    def objective(self, power: Array, dt: float) -> float:
        if self.kind == "cost":
            return float(self.series @ power) * dt + (self.limits.charge(power) if self.limits else 0.0)
        if self.kind == "track":
            return float(np.linalg.norm(power - self.series))
        return float((power + self.series).max())

    def solution(
        self,
        region: Region,
        terms: int,
        timeline: Timeline,
        tol: float = TOLERANCE,
        max_iterations: int | None = None,
    ) -> Solution:
        """The best point of a sum of `terms` sets. Events are solved in `solvers.events`."""
        if self.kind != "cost":
            engine = search.track if self.kind == "track" else search.shave_peak
            return engine(region, terms, self.series, tol, max_iterations)
        if self.limits is None:
            return cheapest_solution(region, self.series, timeline.dt)
        return cheapest_within(region, terms, self.series, self.limits, timeline)
