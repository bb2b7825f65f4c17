"""Limits on the total and events against cvxpy, and the map and the lesson that are built on them."""

import warnings
from collections.abc import Callable, Iterator
from functools import partial
from itertools import product

import cvxpy as cp
import numpy as np

import workbench as wb
from bench.dispatch_grid import KINDS, fleet_of, steady_time
from bench.measuring import Row, duration, faster, timed, within

SIZES = [(5, 24), (5, 96), (5, 288), (20, 96), (100, 24), (100, 96)]
SOLVERS = {"Clarabel": cp.CLARABEL, "HiGHS": cp.HIGHS}
Question = tuple[Callable[[], wb.Plan], Callable[[cp.Variable], cp.Problem]]


def _questions(fleet: wb.Fleet) -> dict[str, Question]:
    """Our call, and the same problem for cvxpy. It need not find the calmest plan for an event, as we do."""
    agg, usual, steps = wb.aggregate(fleet), fleet.baseline_total(), np.arange(fleet.horizon)
    prices = 0.2 + 0.1 * np.sin(steps / 3) + np.random.default_rng(0).uniform(0, 0.05, fleet.horizon)
    cap = (agg.shave_peak(0 * usual).objective + agg.minimize_cost(prices).power.max()) / 2
    first, count, rebound = 17 * fleet.horizon // 24, fleet.horizon // 12, 0.1 * usual.mean()
    window = (first <= steps) & (steps < first + count)

    def cheapest(u: cp.Variable, charge: float, limits: list[cp.Constraint]) -> cp.Problem:
        cost = prices @ u * fleet.dt + (charge * cp.max(u) if charge else 0)
        return cp.Problem(cp.Minimize(cost), agg.constraints(u) + limits)

    def event(u: cp.Variable) -> cp.Problem:
        shed = usual - u
        return cp.Problem(cp.Maximize(cp.min(shed[window])), [*agg.constraints(u), shed[~window] >= -rebound])

    return {
        "`max_power`": (partial(agg.minimize_cost, prices, cap), lambda u: cheapest(u, 0, [u <= cap])),
        "`peak_charge`": (
            partial(agg.minimize_cost, prices, peak_charge=0.3),
            lambda u: cheapest(u, 0.3, []),
        ),
        "`capacity`": (partial(wb.capacity, fleet, first, count * fleet.dt, rebound=rebound), event),
    }


def _race(fleet: wb.Fleet, question: Question) -> tuple[float, float, str]:
    """Our seconds, and those of cvxpy with the faster solver. A solver that falls behind is cut short."""
    ours, plan = steady_time(question[0])
    theirs, winner = 120.0, ""

    def solve(solver: str) -> cp.Problem:
        problem = question[1](cp.Variable(fleet.horizon))
        with warnings.catch_warnings(action="ignore"):
            problem.solve(solver, time_limit=theirs)
        return problem

    for name, solver in SOLVERS.items():
        try:
            seconds, problem = steady_time(partial(solve, solver))
        except cp.SolverError:
            continue
        if problem.status == cp.OPTIMAL:
            assert abs(plan.objective - problem.value) <= 1e-3 * abs(problem.value) + 1e-5
            theirs, winner = min((theirs, winner), (seconds, name))
    assert winner, "no solver finished"
    return ours, theirs, f"cvxpy with {winner}"


def limits() -> Iterator[Row]:
    large = fleet_of(KINDS[0], 1000, 96)
    for name, question in _questions(large).items():
        yield faster(f"{name}, N = 1,000", *_race(large, question), 10)
    runs = []
    for (devices, horizon), kind in product(SIZES, KINDS):
        fleet = fleet_of(kind, devices, horizon)
        for name, question in _questions(fleet).items():
            runs.append((*_race(fleet, question), f"{name}, {devices} {kind} × {horizon}"))
    ours, theirs, rival, case = max(runs, key=lambda run: run[0] / run[1])
    work = f"limits and events, the worst of {len(runs)} cases: {case}"
    yield Row(work, duration(ours), f"{duration(theirs)}, {rival}", ours / theirs, 1.5, ceiling=True)
    whole_map = partial(wb.capacity_map, large, progress=False)
    yield within("`capacity_map`, N = 1,000", timed(whole_map)[0], 60)
    yield within("the same, with a cap on the rebound", timed(partial(whole_map, rebound=190))[0], 60)
    lesson = wb.explore_capacity()
    lesson.controls["rebound"].value = 10
    moves = [timed(partial(setattr, lesson.controls["start"], "value", hour))[0] for hour in range(6, 17)]
    yield within("`explore_capacity`: a move's kernel work, N = 100", float(np.median(moves)), 0.2)
