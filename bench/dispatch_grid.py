"""`track` and `shave_peak` against cvxpy on `constraints()`, over sizes, kinds of device and signals."""

import sys
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from itertools import product
from typing import Any

import cvxpy as cp
import numpy as np

import workbench as wb
from bench.measuring import Row, best_of, duration, timed

SIZES = [(5, 24), (5, 288), (5, 2016), (20, 288), (20, 2016), (100, 24), (100, 96), (1000, 24)]
LARGE = [(100, 2016), (1000, 96), (1000, 288)]  # at 1,000 × 2,016 cvxpy takes 9 GB and minutes to start
KINDS, SHAPES = ("air conditioners", "fridges", "mixed"), ("flat", "wave", "rough")
PATIENCE = 3.0  # seconds of Clarabel's own; a solve that is cut short counts as done


def fleet_of(kind: str, devices: int, horizon: int) -> wb.Fleet:
    steps = {"horizon": horizon, "dt": 1 / 12 if horizon > 96 else 24 / horizon}
    if kind != "mixed":
        return (
            wb.sample_preset("fridge", devices, **steps)
            if kind == "fridges"
            else wb.sample_tcls(devices, **steps)
        )
    others = wb.Fleet.from_batteries(capacity=10, rated_power=5, initial_energy=5, **steps)
    others += wb.Fleet.from_evs(arrival=8, departure=17, energy=20, rated_power=11, **steps)
    return (
        others
        + wb.sample_preset("water_heater", 1, **steps)
        + wb.sample_preset("house", devices - 3, **steps)
    )


def _cvxpy(agg: wb.Aggregate, goal: str, series: np.ndarray) -> float | None:
    u = cp.Variable(len(series))
    objective = cp.sum_squares(u - series) if goal == "track" else cp.max(u + series)
    problem = cp.Problem(cp.Minimize(objective), agg.constraints(u))
    try:
        with warnings.catch_warnings(action="ignore"):
            problem.solve(cp.CLARABEL, time_limit=PATIENCE)
    except cp.SolverError:
        return None
    return (
        None
        if problem.status != cp.OPTIMAL
        else max(problem.value, 0) ** 0.5
        if goal == "track"
        else problem.value
    )


def steady_time(solve: Callable[[], Any]) -> tuple[float, Any]:
    """Short solves are repeated, or one pause of the machine would decide the worst case."""
    seconds, answer = timed(solve)
    return (seconds if seconds > 0.5 else min(seconds, best_of(solve, 2)[0])), answer


def _cases() -> Iterator[tuple[str, int, int, str, str]]:
    for (devices, horizon), kind, shape in product(SIZES, KINDS, SHAPES):
        yield "exact", devices, horizon, kind, shape
    for (devices, horizon), kind, shape in zip(LARGE, KINDS[::-1], SHAPES, strict=True):
        yield "exact", devices, horizon, kind, shape
    for method, horizon, shape in product(
        ("leaky", "homothet", "layered", "zonotope"), (24, 288), SHAPES[:2]
    ):
        yield method, 20, horizon, KINDS[0], shape
    for horizon, shape in product((24, 48), SHAPES[:2]):
        yield "vertex", 20, horizon, KINDS[0], shape


def against_cvxpy() -> Iterator[Row]:
    runs: dict[str, list[tuple[float, float, str]]] = {"track": [], "shave_peak": []}
    for method, devices, horizon, kind, shape in _cases():
        fleet, steps = fleet_of(kind, devices, horizon), np.arange(horizon)
        swing = {
            "flat": 0 * steps,
            "wave": np.sin(steps / 8),
            "rough": np.random.default_rng(0).uniform(-1, 1, horizon),
        }
        agg, series = wb.aggregate(fleet, method), fleet.baseline_total().mean() * (1 + swing[shape])
        for goal, found in runs.items():
            ours, plan = steady_time(partial(getattr(agg, goal), series))
            theirs, optimum = steady_time(partial(_cvxpy, agg, goal, series))
            assert (
                optimum is None
                or abs(plan.objective - optimum) <= 2e-4 * np.linalg.norm(series) + 1e-3 * optimum
            )
            found.append((ours, theirs, f"`{method}`, {devices:,} {kind} × {horizon:,}, {shape}"))
            if ours > theirs:
                print(f"{goal}: {found[-1]}", file=sys.stderr)
    for goal, found in runs.items():
        ours, theirs, case = max(found, key=lambda run: run[0] / run[1])
        work = f"`{goal}`, the worst of {len(found)} cases: {case}"
        yield Row(
            work, duration(ours), f"{duration(theirs)}, cvxpy with Clarabel", ours / theirs, 1.5, ceiling=True
        )
