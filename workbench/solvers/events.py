"""The most kW by which a set can stay below, or above, a baseline throughout a window."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from workbench.checks import Array
from workbench.model.limits import Limits
from workbench.model.timeline import Timeline
from workbench.oracles.base import Region
from workbench.solvers import search
from workbench.solvers.goal import Goal
from workbench.solvers.limited import (
    TOLERANCE,
    LimitError,
    binding_steps,
    least_excess,
    rounded_up,
    step_size,
)
from workbench.solvers.program import Program, Rows
from workbench.solvers.solution import Solution

_GIVEN_UP = 1e-5  # of the event's kW: room in which to look for a calm plan
# The gap in the squared disturbance, as a share of it. The last hundredths are won by running devices flat
# out, and one that switches can then never catch up with its plan.
_CALM, _CALM_FOR_SWITCHING = 1e-3, 0.05


class Event(NamedTuple):
    """`sign` is 1 to shed and -1 to absorb. Outside the `window`, sign·(u - baseline) ≤ `rebound`.

    Before step `told` the set is fixed at the baseline, so that needs no rows. If the set is known to hold
    the baseline, `at_rest` gives that point's variables. A calm plan keeps near the baseline, or near `calm`.
    """

    baseline: Array
    window: range
    sign: int
    rebound: float
    told: int
    at_rest: Callable[[], Array] | None = None
    calm: Array | None = None

    def goal(self, kw: float) -> Goal:
        """For a plan that gives `kw`: its limits are that promise, and the cap on the rebound."""
        edge = self.baseline + self.sign * np.where(self.within, -kw, self.rebound)
        edge[: self.told], none = self.sign * np.inf, np.full(len(edge), -self.sign * np.inf)
        limits = (
            Limits(none, edge, 0 * self.baseline) if self.sign > 0 else Limits(edge, none, 0 * self.baseline)
        )
        return Goal("shed" if self.sign > 0 else "absorb", self.baseline, limits, self.window)

    @property
    def within(self) -> NDArray[np.bool_]:
        return np.isin(np.arange(len(self.baseline)), self.window)

    def caps(self) -> Rows:
        free = self.within | (np.arange(len(self.baseline)) < self.told)
        return Rows.of(self.sign, np.where(free, np.nan, self.baseline + self.sign * self.rebound))

    def promise(self, kw: float, soft: bool = False) -> Rows:
        return Rows.of(self.sign, np.where(self.within, self.baseline - self.sign * kw, np.nan), soft)

    def reached(self, power: Array) -> float:
        return float((self.sign * (self.baseline - power))[self.window].min())


def _deepest(
    region: Region, event: Event, timeline: Timeline, size: float
) -> tuple[Solution, Solution | None]:
    """The point whose objective is minus the kW, and one with room under the cap on the rebound."""
    caps, inside = event.caps(), None
    if len(caps.steps) and event.at_rest and event.rebound > 1e-3 * size:  # it has room under the cap
        inside = Solution(event.baseline, -event.rebound, -np.inf, caps.bounds, event.at_rest)
    elif len(caps.steps):
        inside = least_excess(region, caps, size)
    if inside is not None and inside.objective > 1e-9 * size:
        raise LimitError(
            f"rebound cannot be met at {binding_steps(caps, inside, timeline)}, because the baseline is not "
            f"in this set. The tightest possible is "
            f"{rounded_up(event.rebound + inside.objective)} kW."
        )

    def finished(level: float, bound: float) -> bool:
        return level - bound <= max(TOLERANCE * abs(bound), TOLERANCE * size)

    rows = event.promise(0.0, soft=True).joined(caps)
    program = Program(rows, np.zeros(region.horizon), 1.0, None, inside, size)
    return search.solve(region, program, finished), inside


def _eased(deepest: Solution, roomy: Solution | None, event: Event, kw: float) -> Solution:
    """A point that gives up `kw` of the event for some room under the cap, which a search needs."""
    if roomy is None:
        return deepest
    share = kw / max(-deepest.objective - event.reached(roomy.power), kw, 1e-300)
    return replace(
        deepest,
        power=(1 - share) * deepest.power + share * roomy.power,
        variables=partial(_mixed, deepest, roomy, share),
    )


def _mixed(first: Solution, second: Solution, share: float) -> Array:
    return (1 - share) * first.variables() + share * second.variables()


def deepest_solution(region: Region, terms: int, event: Event, timeline: Timeline) -> Solution:
    """For the figure alone: minus the objective. With no cap on the rebound, only the window counts."""
    if np.isinf(event.rebound):
        region, places = region.restricted(list(event.window))
        baseline = np.zeros(region.horizon)
        baseline[places] = event.baseline[event.window]
        event = event._replace(baseline=baseline, window=range(places[0], places[-1] + 1))
    return _deepest(region, event, timeline, step_size(region, terms))[0]


def event_solution(region: Region, terms: int, event: Event, timeline: Timeline, switches: bool) -> Solution:
    """Of the points that reach the figure, the nearest to the baseline outside the window.

    The objective is minus the kW.
    """
    size = step_size(region, terms)
    deepest, roomy = _deepest(region, event, timeline, size)
    found = deepest
    if not event.within.all():
        given_up = max(_GIVEN_UP * abs(deepest.objective), 1e-7 * size)
        rows = event.promise(-deepest.objective - given_up).joined(event.caps())
        target, inside = (
            np.where(event.within, np.nan, event.baseline if event.calm is None else event.calm),
            _eased(deepest, roomy, event, given_up / 2),
        )
        program = Program(rows, np.zeros(region.horizon), 0.0, target, inside, size)
        if not search.takes_squares(region):  # then the largest disturbance is made least instead
            level = Rows.of(1, target, soft=True).joined(Rows.of(-1, target, soft=True))
            program = program._replace(rows=rows.joined(level), weight=1.0, target=None)
        floor = (1e-3 * size) ** 2 if program.target is not None else 1e-3 * size
        share = _CALM_FOR_SWITCHING if switches else _CALM
        found = search.solve_roughly(
            region, program, lambda cost, bound: cost - bound <= max(share * cost, floor)
        )
    value = -event.reached(found.power)
    return replace(found, objective=value, bound=min(deepest.bound, value), group_prices=deepest.group_prices)
