"""Programs with rows that must hold: the cheapest plan under limits on the total."""

import math
from dataclasses import replace

import numpy as np

from workbench import checks
from workbench.checks import Array
from workbench.errors import InputError
from workbench.model.limits import Limits
from workbench.model.timeline import Timeline
from workbench.oracles.base import Region
from workbench.solvers import search
from workbench.solvers.program import Program, Rows
from workbench.solvers.solution import Solution, cheapest_solution

TOLERANCE = 1e-6


class LimitError(InputError):
    """No plan in the set keeps the limits."""


def step_size(region: Region, terms: int) -> float:
    """The kW of a typical step at the set's extremes. Its share of 1e-9 is above the set's rounding."""
    extent, noise = search.scales(region, terms)
    return max(extent, 1e9 * noise / 100) / region.horizon**0.5


def least_excess(region: Region, rows: Rows, size: float) -> Solution:
    """A point strictly within `rows`, or else the least kW by which all of them must be loosened."""

    def decided(excess: float, bound: float) -> bool:
        return excess < 0 or excess - bound <= (
            TOLERANCE * size / 10 if bound > 1e-9 * size else 5e-10 * size
        )

    loose = Program.lowest_level(rows._replace(soft=np.ones(len(rows.steps), bool)), region.horizon)
    return search.solve(region, loose, decided)


def rounded_up(kw: float) -> str:
    """To six digits, so that the printed limit can be met."""
    unit = 10.0 ** (math.floor(math.log10(max(abs(kw), 1e-3))) - 5)
    return f"{math.ceil(kw / unit) * unit + 0.0:.6g}"


def binding_steps(rows: Rows, proof: Solution, timeline: Timeline) -> str:
    """The steps whose limits, taken together, are the ones that cannot be met."""
    steps = np.unique(rows.steps[proof.prices > 1e-4 * proof.prices.max()])
    runs = np.split(steps, np.flatnonzero(np.diff(steps) > 1) + 1)
    words = [" to ".join(timeline.named(step) for step in sorted({run[0], run[-1]})) for run in runs]
    return checks.listing(words, 3) + (" periods" if len(words) > 3 else "")


def refusal(region: Region, limits: Limits, both: Solution, timeline: Timeline, size: float) -> LimitError:
    for name, sign, limit in (("max_power", 1, limits.high), ("min_power", -1, limits.low)):
        rows, given = Rows.of(sign, limit - limits.base_load), limit[np.isfinite(limit)]
        if not len(given):
            continue
        proof = both if len(given) == len(both.prices) else least_excess(region, rows, size)
        if proof.objective > 1e-9 * size:
            if np.ptp(given):
                moved = f"{rounded_up(proof.objective)} kW {'higher' if sign > 0 else 'lower'} at every step"
            else:
                moved = f"{sign * float(rounded_up(sign * given[0] + proof.objective)):.6g} kW"
            counted = ", base load included" if limits.base_load.any() else ""
            return LimitError(
                f"{name} cannot be met at {binding_steps(rows, proof, timeline)}. The tightest possible "
                f"limit is {moved}{counted}."
            )
    return LimitError(
        f"max_power and min_power cannot both be met at {binding_steps(hard_rows(limits), both, timeline)}. "
        f"The tightest possible limits are each {rounded_up(both.objective)} kW further apart."
    )


def hard_rows(limits: Limits) -> Rows:
    return Rows.of(1, limits.high - limits.base_load).joined(Rows.of(-1, limits.low - limits.base_load))


def cheapest_within(
    region: Region, terms: int, prices: Array, limits: Limits, timeline: Timeline
) -> Solution:
    """The solution's `prices` are those of the limits, per kWh: above 0 for a cap and below 0 for a floor."""
    hard, dt = hard_rows(limits), timeline.dt
    free = cheapest_solution(region, prices, dt)
    if not limits.peak_charge and (hard.excess(free.power) <= 0).all():
        return replace(free, prices=np.zeros(region.horizon))
    size = step_size(region, terms)
    inside = least_excess(region, hard, size) if len(hard.steps) else None
    if inside is not None and inside.objective > 1e-9 * size:
        raise refusal(region, limits, inside, timeline, size)
    rows = hard.joined(Rows.of(1, -limits.base_load, soft=True)) if limits.peak_charge else hard
    floor = 1e-7 * size * (np.abs(prices).sum() * dt + limits.peak_charge)

    def finished(cost: float, bound: float) -> bool:
        return cost - bound <= max(TOLERANCE * min(abs(cost), abs(bound)), floor)

    found = search.solve(region, Program(rows, prices * dt, limits.peak_charge, None, inside, size), finished)
    return replace(found, prices=hard.by_step(found.prices[~rows.soft], region.horizon) / dt)
