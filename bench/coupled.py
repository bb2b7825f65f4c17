"""Groups, houses' events, a user's own model, promises and reserve, against models written by hand."""

import subprocess
import sys
import tracemalloc
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from itertools import product
from typing import Any

import cvxpy as cp
import numpy as np
from scipy import sparse

import workbench as wb
from bench.limits import SOLVERS
from bench.measuring import PEAK_MEMORY, Row, best_of, duration, faster, timed, within

STEPS, DT = 96, 0.25
PRICES = 0.2 + 0.1 * np.sin(np.arange(STEPS) / 8) + np.random.default_rng(0).uniform(0, 0.05, STEPS)
ROUGH = np.random.default_rng(0).uniform(0.05, 0.5, STEPS)  # at gentler prices no guaranteed cap binds
DOUBT = wb.Uncertainty(ambient=2, resistance=0.2, capacitance=0.2)
_PATIENCE = 90.0  # seconds for a general solver
_STRESS = """
import time, numpy as np, workbench as wb
plan = wb.aggregate(wb.sample_tcls(1000)).minimize_cost(np.cos(np.arange(96)))
plan.stress(wb.Uncertainty(2), 1)
start = time.perf_counter()
plan.stress(wb.Uncertainty(2, 0.2, 0.2), 1000).summary()
print(time.perf_counter() - start)
"""


def _rooms(count: int) -> wb.Fleet:
    return wb.sample_tcls(count, rated_power=9)  # strong enough for their worst case


def _physics(fleet: wb.Fleet, resistance: float = 1, capacitance: float = 1) -> tuple[Any, Any, Any, Any]:
    """The parameters as columns, the retention, the °C for 1 kW, and the air as a bounded variable."""
    own = {name: column.to_numpy()[:, None] for name, column in fleet.parameters().items()}
    r = own["resistance"] * resistance
    a = np.exp(-DT / (r * own["capacitance"] * capacitance))
    air = cp.Variable(fleet.shape, bounds=[np.array(edge) for edge in fleet.temperature_band()])
    return own, a, (1 - a) * r * own["cop"], air


def _needed(fleet: wb.Fleet, air: Any, warmer: float = 0, *errors: float) -> Any:
    own, a, cooling, _ = _physics(fleet, *errors)
    before = cp.hstack([own["initial_temperature"], air[:, :-1]])
    return cp.multiply(a / cooling, before) + (1 - a) * (own["ambient"] + warmer) / cooling - air / cooling


def _by_hand(fleet: wb.Fleet) -> tuple[Any, Any, list[Any]]:
    power, air = cp.Variable(fleet.shape), _physics(fleet)[3]
    return power, air, [power == _needed(fleet, air), power >= 0, power <= fleet.u_max]


def _cost(power: Any, prices: Any = PRICES) -> Any:
    return cp.sum(power, axis=0) @ prices * DT


def _race(work: str, ours: Callable[[], wb.Plan], model: Callable[[], cp.Problem]) -> Row:
    (seconds, plan), theirs, winner = best_of(ours, 3), _PATIENCE, ""
    for name, solver in SOLVERS.items():
        with warnings.catch_warnings(action="ignore"):
            try:
                building, problem = timed(model)
                took = building + timed(partial(problem.solve, solver, time_limit=theirs))[0]
            except cp.SolverError:
                continue
        if problem.status == cp.OPTIMAL:
            assert abs(plan.objective - problem.value) <= 1e-4 * abs(problem.value), (plan, problem.value)
            theirs, winner = min((theirs, winner), (took, name))
    assert winner, "no solver finished"
    return faster(work, seconds, theirs, f"cvxpy with {winner}", 10)


def _growth(work: str, prepare: Callable[[int], Callable[[], Any]], count: int) -> Row:
    runs = []
    for size in (count, 10 * count):
        seconds = best_of(task := prepare(size), 3 if size == count else 2)[0]
        tracemalloc.start()
        task()
        runs.append((seconds, tracemalloc.get_traced_memory()[1]))
        tracemalloc.stop()
    small, large = (f"{duration(seconds)}, {peak / 1e6:,.0f} MB" for seconds, peak in runs)
    ratio = max(np.divide(runs[1], runs[0]))
    return Row(
        f"{work}, ten times N from {count:,} (worse of time and memory)",
        large,
        small,
        ratio,
        15,
        ceiling=True,
    )


def _grouped(count: int) -> tuple[wb.Fleet, Any]:
    """Groups of 20, each capped a tenth above its baseline."""
    fleet = _rooms(count)
    caps = 1.1 * fleet.baseline_power()[:, -1].reshape(-1, 20).sum(axis=1)
    for place, cap in enumerate(caps):
        fleet = fleet.with_group_limit(slice(20 * place, 20 * place + 20), cap)
    return fleet, caps


def groups() -> Iterator[Row]:
    def cheapest(count: int) -> Callable[[], wb.Plan]:
        fleet = _grouped(count)[0]
        return lambda: wb.aggregate(fleet).minimize_cost(PRICES)

    def model() -> cp.Problem:
        power, _, constraints = _by_hand(fleet)
        members = sparse.kron(sparse.eye(50), np.ones((1, 20)))
        return cp.Problem(cp.Minimize(_cost(power)), [*constraints, members @ power <= caps[:, None]])

    fleet, caps = _grouped(1000)
    yield _race("least cost, N = 1,000 in 50 groups", cheapest(1000), model)
    yield _growth("the same, with as many more groups", cheapest, 1000)

    def event(count: int) -> Callable[[], wb.Plan]:
        ambient = wb.align(wb.example_year()["ambient"], wb.time_grid("2024-01-08", timezone="Europe/Berlin"))
        with warnings.catch_warnings(action="ignore"):
            houses = wb.sample_houses(count, ambient=ambient, on_infeasible="float", end="baseline")
        return partial(wb.capacity, houses, "17:00", 2)

    yield _growth("`capacity` of `Houses`", event, 30)


def own_model() -> Iterator[Row]:
    fleet = _rooms(1000)

    def ours(solver: str) -> float:
        power = cp.Variable(fleet.shape)
        return cp.Problem(cp.Minimize(_cost(power)), wb.aggregate(fleet).device_constraints(power)).solve(
            solver
        )

    def theirs(solver: str) -> float:
        power, _, constraints = _by_hand(fleet)
        return cp.Problem(cp.Minimize(_cost(power)), constraints).solve(solver)

    for name, solver in SOLVERS.items():
        (own, value), (hand, expected) = (timed(partial(each, solver)) for each in (ours, theirs))
        assert abs(value - expected) < 1e-5 * expected
        work = f"`device_constraints`, built and solved with {name}, N = 1,000"
        yield Row(work, duration(own), f"{duration(hand)}, a model by hand", own / hand, 1.3, ceiling=True)


def promises() -> Iterator[Row]:
    fleet, usual = _rooms(1000), _rooms(1000).baseline_total()

    def ceilings() -> tuple[Any, list[Any]]:
        """Only the two corners that can bind: the least R, with either C."""
        most, air = cp.Variable(fleet.shape, nonneg=True), _physics(fleet)[3]
        lines = [most >= _needed(fleet, air, 2, *errors) for errors in product([0.8], [0.8, 1.2])]
        return most, [*lines, most <= fleet.u_max]

    def cheapest_model() -> cp.Problem:
        most, constraints = ceilings()
        return cp.Problem(
            cp.Minimize(_cost(most, ROUGH)), [*constraints, cp.sum(most, axis=0) <= 1.45 * usual[-1]]
        )

    def event_model() -> cp.Problem:
        most, constraints = ceilings()
        return cp.Problem(cp.Maximize(cp.min((usual - cp.sum(most, axis=0))[68:76])), constraints)

    def cheapest(count: int) -> Callable[[], wb.Plan]:
        own = _rooms(count)
        return partial(
            wb.aggregate(own).minimize_cost, ROUGH, 1.45 * own.baseline_total()[-1], uncertainty=DOUBT
        )

    yield _race("a guaranteed cap, N = 1,000", cheapest(1000), cheapest_model)
    yield _growth("the same", cheapest, 300)
    yield _race(
        "a guaranteed `capacity`, N = 1,000", partial(wb.capacity, fleet, uncertainty=DOUBT), event_model
    )
    seconds, peak = map(float, subprocess.check_output([sys.executable, "-c", _STRESS + PEAK_MEMORY]).split())
    yield within("`stress`, 1,000 worlds of 1,000 devices", seconds, 5)
    yield Row("the same, peak memory", f"{peak / 1e6:.0f} MB", "", peak / 1e6, 500, " MB", ceiling=True)


def reserve() -> Iterator[Row]:
    fleet, steps = _rooms(1000), np.arange(STEPS)

    def model() -> cp.Problem:
        (power, air, constraints), (_, a, cooling, _) = _by_hand(fleet), _physics(fleet)
        sold, (low, high) = cp.Variable((1000, 6), nonneg=True), fleet.temperature_band()
        # With one step of energy, the worst signal is -1 at first, and 1 in the last two steps.
        place = steps % 16
        swing = cooling * np.where(place == 0, 1, 1 + a - a**place)
        each, left = sold[:, steps // 16], cp.Variable(fleet.shape)
        carried = cp.multiply(a, cp.hstack([np.zeros((1000, 1)), left[:, :-1]]))
        reach = carried + cp.multiply(swing, each)
        constraints = [constraints[0], left == carried + cp.multiply(swing * (place == 15), each)]
        constraints += [power >= each, power + each <= fleet.u_max, air - reach >= low, air + reach <= high]
        return cp.Problem(cp.Minimize(_cost(power) - 0.05 * DT * cp.sum(each)), constraints)

    def sold(count: int) -> Callable[[], wb.Plan]:
        return partial(wb.reserve, _rooms(count), PRICES, 0.05)

    yield _race("`reserve`, N = 1,000", sold(1000), model)
    yield _growth("the same", sold, 1000)
