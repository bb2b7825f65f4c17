"""Building sets and dispatching over them, against general solvers. Every answer is checked."""

from collections.abc import Iterator

import cvxpy as cp
import numpy as np

import workbench as wb
from bench import baselines
from bench.measuring import Row, best_of, duration, faster, timed, within
from workbench.studies import signals

DEVICES, SAMPLE = 10_000, 40
PRICES = np.random.default_rng(0).random(96)
PER_DEVICE = "HiGHS's solves alone"


def _solve_each(programs: list[baselines.Program], way: str = "solve") -> tuple[float, np.ndarray]:
    """Seconds for the whole fleet, and the sample's optima."""
    runs = np.array([[getattr(program, way)() for program in programs] for _ in range(3)])
    return runs[:, :, 0].min(axis=0).sum() * DEVICES / SAMPLE, runs[0, :, 1]


def building() -> Iterator[Row]:
    fleet = wb.sample_tcls(DEVICES)
    exact, plan = best_of(lambda: wb.aggregate(fleet).minimize_cost(PRICES), 300)
    programs = [baselines.device_program(fleet, k, PRICES) for k in range(SAMPLE)]
    for way, rival in (("solve_with_scipy", "HiGHS through SciPy"), ("solve", PER_DEVICE)):
        seconds, costs = _solve_each(programs, way)
        np.testing.assert_allclose(plan.device_power[:SAMPLE] @ PRICES, costs, rtol=1e-8)
        yield faster("exact cost minimisation, N = 10,000", exact, seconds, rival, 2000)

    short = wb.sample_tcls(DEVICES, 8)
    ours, (y_min, y_max) = best_of(lambda: wb.paper_bounds(short), 300)
    seconds, bounds = _solve_each([lp for k in range(SAMPLE) for lp in baselines.lemma_2_programs(short, k)])
    np.testing.assert_allclose(np.stack([-y_min, y_max], axis=2)[:SAMPLE].ravel(), bounds, atol=1e-7)
    yield faster("`gpolymatroid` bounds, N = 10,000, T = 8", ours, seconds, PER_DEVICE, 5000)

    for method in ("sequential", "leaky"):
        ours, built = best_of(lambda method=method: wb.aggregate(fleet, method))
        assert built.minimize_cost(PRICES).objective >= plan.objective
        baseline = f"{duration(exact)}, one exact cost minimisation"
        yield Row(
            f"building `{method}`, N = 10,000", duration(ours), baseline, ours / exact, 10, ceiling=True
        )

    ours, built = best_of(lambda: wb.aggregate(fleet, "homothet"))
    prototype = wb.aggregate(wb.Fleet(built._prototypes.a[:, 0], 0, *built._prototypes[2:6]))
    seconds, scales = _solve_each([baselines.homothet_program(fleet, k, prototype) for k in range(SAMPLE)])
    np.testing.assert_allclose(built.scales[:SAMPLE], -scales, rtol=1e-6)
    yield faster("building `homothet`, N = 10,000", ours, seconds, PER_DEVICE, 100)

    for horizon, target in ((24, 0.3), (96, 3)):
        few = wb.sample_tcls(100, horizon)
        ours = best_of(lambda few=few: wb.aggregate(few, "zonotope"))[0]
        yield within(f"building `zonotope`, N = 100, T = {horizon}", ours, target)


def _central_tracking(fleet: wb.Fleet, signal: np.ndarray) -> float:
    """The sparse model, with each device's states as variables."""
    power, state = (cp.Variable(fleet.u_min.shape) for _ in range(2))
    before = cp.hstack([fleet.x0[:, None], state[:, :-1]])
    rules = [
        state == cp.multiply(fleet.a[:, None], before) + power,
        power >= fleet.u_min,
        power <= fleet.u_max,
    ]
    rules += [state >= fleet.x_min, state <= fleet.x_max]
    problem = cp.Problem(cp.Minimize(cp.sum_squares(cp.sum(power, axis=0) - signal) / len(fleet)), rules)
    problem.solve(cp.CLARABEL, canon_backend=cp.SCIPY_CANON_BACKEND)
    return float(np.sqrt(max(problem.value, 0) * len(fleet)))


def dispatching() -> Iterator[Row]:
    fleet = wb.sample_tcls(1000)
    exact, baseline = wb.aggregate(fleet), fleet.baseline_power().sum(axis=0)
    for swing, name in ((0.7, "far outside"), (0.3, "close to")):
        signal = signals.synthetic_generation(baseline, swing, seed=0)
        ours, plan = best_of(lambda signal=signal: exact.track(signal))
        seconds, optimum = timed(lambda signal=signal: _central_tracking(fleet, signal))
        assert abs(plan.objective - optimum) <= 1e-4 * np.linalg.norm(signal), (plan, optimum)
        work = f"exact tracking, N = 1,000, signal {name} the set"
        yield faster(work, ours, seconds, "cvxpy with Clarabel", 40)
    load = signals.shaped_series("peak", baseline, fleet.dt, 0.8, 18, 4, 0.1)
    ours, plan = best_of(lambda: exact.shave_peak(load))
    seconds, optimum = baselines.peak_program(fleet, load).solve(("simplex", "ipm"))
    assert abs(plan.objective - optimum) <= 1e-4 * optimum, (plan, optimum)
    yield faster("exact peak shaving, N = 1,000", ours, seconds, "the central LP in HiGHS", 5)
