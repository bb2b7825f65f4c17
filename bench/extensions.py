"""Backtests, varying COP, `layered`, switching devices and houses."""

import statistics
import subprocess
import sys
import warnings
from collections.abc import Iterator

import numpy as np
from scipy import sparse

import workbench as wb
from bench.baselines import Program
from bench.measuring import PEAK_MEMORY, Row, best_of, duration, faster, timed, within

PRICES = np.random.default_rng(0).uniform(0.02, 0.3, 24).repeat(4)
FRESH = f"""
import time, warnings, numpy as np, pandas as pd, workbench as wb
prices = np.random.default_rng(0).uniform(0.02, 0.3, 24).repeat(4)
{{setup}}
work(small)
seconds = []
for _ in range({{repeats}}):
    start = time.perf_counter()
    work(large)
    seconds.append(time.perf_counter() - start)
print(min(seconds))
{PEAK_MEMORY}
"""
YEAR = """
from workbench.model.populations import REFERENCE, reference_devices
warnings.simplefilter("ignore")
devices = pd.DataFrame(reference_devices(1000, 0, 0.3, REFERENCE | {"setpoint": 20.5}))
devices, weather = devices.assign(cop=3.5, mode="heating"), wb.read_weather()
year = pd.Series(np.resize(prices[::4], 8784), wb.time_grid("2024-01-01", 8784, "1h", "Europe/Berlin"))
small, large = 2, 366
work = lambda days: wb.backtest(devices, weather, year, days=days, progress=False)
"""
LAYERED = """
small, large = wb.sample_tcls(50), wb.sample_tcls(100_000)
work = lambda fleet: wb.aggregate(fleet, "layered")
"""
SWITCHING = """
small, large = (wb.aggregate(wb.sample_tcls(n)).minimize_cost(prices) for n in (50, 100_000))
work = lambda plan: plan.simulate()
"""


def _fresh(work: str, setup: str, seconds: float, megabytes: float) -> Iterator[Row]:
    """In a process of its own, whose whole peak memory counts."""
    printed = subprocess.check_output([sys.executable, "-c", FRESH.format(setup=setup, repeats=2)])
    taken, peak = map(float, printed.split())
    yield within(work, taken, seconds)
    yield Row("the same, peak memory", f"{peak / 1e6:,.0f} MB", "", peak / 1e6, megabytes, " MB", True)


def _tenfold(work: str, small: float, large: float, target: float = 12) -> Row:
    return Row(work, duration(large), duration(small), large / small, target, ceiling=True)


def years() -> Iterator[Row]:
    yield from _fresh("`backtest`, 1,000 devices × 366 days, `exact`", YEAR, 10, 500)
    ambient = 4 + 5 * np.sin(np.arange(96) / 15)

    def day(cop: object) -> float:
        def work() -> wb.Plan:
            return wb.aggregate(
                wb.sample_preset("heat_pump", 20_000, ambient=ambient, cop=cop, on_infeasible="float")
            ).minimize_cost(PRICES)

        with warnings.catch_warnings(action="ignore", category=wb.AdjustedFleetWarning):
            return best_of(work, 5)[0]

    cop = wb.heat_pump_cop(ambient)
    constant, varying = day(cop.mean()), day(cop[None])
    work = "a COP that varies: sample, aggregate, minimise cost, N = 20,000"
    yield Row(
        work,
        duration(varying),
        f"{duration(constant)}, its mean held constant",
        varying / constant,
        2,
        ceiling=True,
    )


def offers() -> Iterator[Row]:
    yield from _fresh("building `layered`, N = 100,000", LAYERED, 5, 1000)
    (base, agg), (more, _), (longer, _) = (
        best_of(lambda size=size: wb.aggregate(wb.sample_tcls(*size), "layered"), 2)
        for size in ((10_000, 96), (100_000, 96), (10_000, 960))
    )
    yield _tenfold("building `layered`, ten times N from 10,000", base, more)
    yield _tenfold("building `layered`, ten times T from N = 10,000", base, longer)
    yield within(
        "minimising cost over its 16 batteries", best_of(lambda: agg.minimize_cost(PRICES), 200)[0], 0.001
    )
    for method, options in (("zonotope", {}), ("homothet", {"classes": 2})):
        fleets = [wb.sample_tcls(10, steps) for steps in (3504, 35_040)]
        times = [
            best_of(lambda fleet=fleet, m=method, o=options: wb.aggregate(fleet, m, **o), 2)[0]
            for fleet in fleets
        ]
        yield _tenfold(
            f"building `{method}`{', K = 2' * bool(options)}, ten times T from 3,504, N = 10", *times, 15
        )


def switching() -> Iterator[Row]:
    yield from _fresh("`simulate`, 100,000 devices × 1,440 sub-steps", SWITCHING, 15, 500)
    plans = [wb.aggregate(wb.sample_tcls(n)).minimize_cost(PRICES) for n in (8000, 80_000)]
    yield _tenfold("`simulate`, ten times N from 8,000", *(best_of(plan.simulate, 3)[0] for plan in plans))
    margin = wb.explore_switching().controls["margin"]
    moves = [timed(lambda step=step: setattr(margin, "value", step / 10))[0] for step in range(1, 16)]
    yield within("`explore_switching`: a move's kernel work, N = 100", statistics.median(moves), 0.1)


def _house_program(houses: wb.Houses) -> Program:
    """One house's power, then its air and the second state, as changes to the baseline."""
    (a, per_kw, bounds), steps = (
        (table[0] for table in houses.leeway(houses.baseline_power())),
        houses.horizon,
    )
    eye, lag, free = sparse.eye_array(steps), sparse.eye_array(steps, k=-1), np.full(steps, np.inf)
    rows = [
        [-sparse.diags_array(per_kw), eye - a[0] * lag, -a[1] * lag],
        [None, -a[2] * lag, eye - a[3] * lag],
    ]
    low, high = (
        np.hstack([-bounds[1] / per_kw, -bounds[3], -free]),
        np.hstack([bounds[0] / per_kw, bounds[2], free]),
    )
    zero = np.zeros(2 * steps)
    return Program(np.append(PRICES, zero), low, high, sparse.block_array(rows), zero, zero)


def houses() -> Iterator[Row]:
    def solved(count: int, steps: int) -> tuple[float, wb.Plan]:
        agg = wb.aggregate(wb.sample_houses(count, steps))
        return best_of(lambda: agg.minimize_cost(np.resize(PRICES, steps)), 3)

    (base, _), (ours, plan), (longer, _) = solved(1000, 96), solved(10_000, 96), solved(1000, 960)
    seconds, changes = np.array(
        [min(_house_program(plan.fleet[k]).solve() for _ in range(3)) for k in range(40)]
    ).T
    np.testing.assert_allclose(
        (plan.device_power - plan.fleet.baseline_power())[:40] @ PRICES, changes, rtol=1e-6
    )
    yield faster(
        "cost minimisation for 10,000 houses", ours, 10_000 * seconds.mean(), "HiGHS's solves alone", 15
    )
    yield _tenfold("the same, ten times N from 1,000", base, ours)
    yield _tenfold("the same, ten times T from N = 1,000", base, longer)
    log = wb.synthetic_log()
    series = [log[name] for name in ("temperature", "ambient", "power", "sun")]
    yield within(
        "`fit_house`, two states, three weeks", best_of(lambda: wb.fit_house(*series, cop=3), 2)[0], 5
    )
