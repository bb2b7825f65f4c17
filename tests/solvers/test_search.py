import pickle

import cvxpy as cp
import numpy as np
import pytest
from reference import INNER, assert_deliverable, central_model, random_stores, random_tcls, solve, violation

import workbench as wb
from workbench.solvers import listed_points, responses, search


def case(seed, horizon=12):
    tcls = random_tcls(seed, horizon=horizon)
    fleet = wb.Fleet.from_tcls(**tcls)
    return tcls, fleet, fleet.nominal_power().sum(axis=0) + np.random.default_rng(seed).normal(0, 4, horizon)


@pytest.fixture
def no_general_solver(monkeypatch):
    monkeypatch.setattr(search, "_LARGEST_CENTRAL", 0)


@pytest.fixture(params=["interior", "oracle only"])
def engine(request, monkeypatch, no_general_solver):
    if request.param == "oracle only":  # as for a fleet too large for anything else
        monkeypatch.setattr(responses, "_LARGEST", 0)


@pytest.mark.parametrize("name", ["interior", "central", "mixing"])
def test_each_engine_proves_its_answers_with_no_other_to_stand_in(name, monkeypatch):
    def absent(*_):
        raise search.SolverFailed("It is switched off.")

    for table in ("_TRACKING", "_PROGRAM"):
        engines = getattr(search, table)
        monkeypatch.setattr(
            search, table, engines._replace(**dict.fromkeys({*engines._fields} - {name}, absent))
        )
    tcls, fleet, signal = case(0)
    (total, constraints), agg = central_model(tcls), wb.aggregate(fleet)
    for plan, objective in (
        (agg.track(signal, tol=1e-6), cp.norm(total - signal)),
        (agg.shave_peak(signal, tol=1e-6), cp.max(total + signal)),
    ):
        assert plan.objective == pytest.approx(solve(objective, constraints), abs=1e-4)
        assert plan.gap < 1e-4


@pytest.mark.parametrize("tol", [1e-2, 1e-4, 1e-7])
@pytest.mark.parametrize("seed", range(3))
def test_gaps_are_proven_against_a_central_model(seed, tol, engine):
    tcls, fleet, signal = case(seed)
    total, constraints = central_model(tcls)
    agg = wb.aggregate(fleet)
    tracked, shaved = agg.track(signal, tol=tol), agg.shave_peak(signal, tol=tol)
    for plan, objective, scale in (
        (tracked, cp.norm(total - signal), np.linalg.norm(signal)),
        (shaved, cp.max(total + signal), shaved.objective),
    ):
        assert plan.objective - plan.gap - 2e-6 <= solve(objective, constraints) <= plan.objective + 2e-6
        assert plan.gap <= tol * scale
        assert_deliverable(tcls, plan)
    assert tracked.objective == pytest.approx(np.linalg.norm(tracked.power - signal))
    assert shaved.objective == pytest.approx(max(shaved.power + signal))


@pytest.mark.parametrize(("method", "classes"), [*INNER, ("outer", None)])
def test_every_method_agrees_with_its_own_cvxpy_constraints(method, classes):
    tcls, fleet, signal = case(7)
    agg, u = wb.aggregate(fleet, method, classes=classes), cp.Variable(12)
    for plan, objective in (
        (agg.minimize_cost(signal - signal.mean()), (signal - signal.mean()) @ u * fleet.dt),
        (agg.track(signal, tol=1e-7), cp.norm(u - signal)),
        (agg.shave_peak(signal, tol=1e-7), cp.max(u + signal)),
    ):
        assert plan.objective == pytest.approx(solve(objective, agg.constraints(u)), abs=2e-5)
        assert agg.contains(plan.power)
        if method != "outer":
            assert_deliverable(tcls, plan)


@pytest.mark.parametrize(("method", "classes"), INNER)
@pytest.mark.parametrize("seed", range(6))
def test_awkward_stores_are_dispatched_within_bounds(seed, method, classes):
    stores, signal = random_stores(seed), np.random.default_rng(seed).normal(5, 5, 10)
    agg = wb.aggregate(wb.Fleet(**stores), method, classes=classes)
    for plan in (agg.track(signal), agg.shave_peak(signal), agg.track(np.zeros(10))):
        assert violation(stores, plan.device_power) < 1e-8
        assert agg.contains(plan.power)


@pytest.mark.parametrize("question", ["track", "shave_peak"])
def test_running_out_of_iterations_warns_and_keeps_a_true_gap(question, engine):
    tcls, fleet, signal = case(1, 24)
    ask = getattr(wb.aggregate(fleet), question)
    with pytest.warns(wb.ConvergenceWarning, match="gap"):
        rough = ask(signal, max_iterations=1, tol=1e-9)
    assert rough.objective - rough.gap <= ask(signal, tol=1e-7).objective < rough.objective
    assert_deliverable(tcls, rough)


def test_a_profile_outside_gets_separating_prices():
    agg = wb.aggregate(wb.sample_tcls(100))
    corner = agg.minimize_cost(np.random.default_rng(0).random(96)).power
    assert agg.contains(corner) is True
    assert agg.separating_prices(corner) is None
    outside = corner * (1 - 1e-5)
    prices = agg.separating_prices(outside)
    assert agg.contains(outside) is False
    assert prices @ outside < prices @ agg.minimize_cost(prices).power


def test_long_horizons_are_solved_by_the_interior_method_alone(no_general_solver):
    tcls, fleet, signal = case(2, 1000)
    agg = wb.aggregate(fleet)
    for plan in (agg.track(signal, tol=1e-6), agg.shave_peak(signal)):
        assert plan.gap <= 1e-4 * plan.objective
        assert_deliverable(tcls, plan)


def test_a_week_of_five_minute_steps_is_tracked(no_general_solver):
    fleet = wb.sample_tcls(10, 2016, 1 / 12)
    signal = fleet.baseline_power().sum(axis=0).mean() * (1 + np.sin(np.arange(2016) / 8))
    assert wb.aggregate(fleet).track(signal).objective == pytest.approx(193.0, abs=0.15)


def test_a_flat_base_load_is_shaved(no_general_solver):
    agg, u = wb.aggregate(wb.sample_preset("fridge", 20, 288, 1 / 12)), cp.Variable(288)
    plan = agg.shave_peak(np.ones(288))
    assert plan.objective == pytest.approx(solve(cp.max(u + 1), agg.constraints(u)), rel=1e-4)


@pytest.mark.parametrize("swing", [0, 1])
@pytest.mark.parametrize("tol", [1e-3, 1e-6])
@pytest.mark.parametrize("steps", [1, 3, 24])
def test_a_hull_of_points_is_dispatched_with_no_general_solver(steps, tol, swing, monkeypatch):
    fleet = wb.sample_preset("fridge", 10, steps)
    agg, u = wb.aggregate(fleet, "vertex"), cp.Variable(steps)
    series = fleet.baseline_total().mean() * (1 + swing * np.sin(np.arange(steps)))
    peak, distance = (solve(goal, agg.constraints(u)) for goal in (cp.max(u + series), cp.norm(u - series)))
    monkeypatch.delattr(cp.Problem, "solve")
    wolfe = listed_points.nearest_point  # cut short, as on a long horizon
    monkeypatch.setattr(listed_points, "nearest_point", lambda *arguments: wolfe(*arguments[:-1], 1))
    for plan, optimum in ((agg.shave_peak(series, tol=tol), peak), (agg.track(series, tol=tol), distance)):
        assert plan.objective - plan.gap - 1e-6 <= optimum <= plan.objective + 1e-6
        assert plan.gap <= tol * max(peak, np.linalg.norm(series))
        assert plan.device_power.sum(axis=0) == pytest.approx(plan.power)
        assert agg.contains(plan.power)
    assert not agg.contains(1.01 * agg.minimize_cost(-np.ones(steps)).power)


@pytest.mark.filterwarnings("ignore::workbench.errors.AdjustedFleetWarning")
@pytest.mark.parametrize(("method", "classes"), INNER)
def test_an_idle_fleet_holds_its_own_plan_and_no_other(method, classes):
    steps = 8 if method == "affine" else 96
    fleet = wb.sample_tcls(30, steps, ambient=12 + np.sin(np.arange(steps) / 9), on_infeasible="relax")
    agg = wb.aggregate(fleet, method, classes=classes)
    for plan in (
        agg.minimize_cost(np.ones(steps)),
        agg.track(np.zeros(steps)),
        agg.shave_peak(np.zeros(steps)),
    ):
        assert agg.contains(plan.power)
        assert abs(plan.power).max() < 1e-6
    assert not agg.contains(np.full(steps, 0.01))


def test_a_solver_error_is_reported(monkeypatch):
    def broken(*arguments, **options):
        raise cp.SolverError("out of order")

    _, fleet, signal = case(1, 24)
    monkeypatch.setattr(cp.Problem, "solve", broken)
    monkeypatch.setattr(search, "_ORACLE_CALLS", 1)
    with pytest.warns(wb.ConvergenceWarning, match="out of order"):
        wb.aggregate(fleet, "zonotope").track(signal, tol=1e-9)


@pytest.mark.parametrize("method", wb.method_names())
def test_plans_pickle_before_their_schedules_are_made(method):
    agg, series = wb.aggregate(wb.sample_tcls(4, 5), method), 8 + 3 * np.sin(np.arange(5))
    for plan in (agg.minimize_cost(series), agg.track(series), agg.shave_peak(series)):
        copy = pickle.loads(pickle.dumps(plan))
        assert copy.to_frame().equals(plan.to_frame())
        if method != "outer":
            np.testing.assert_array_equal(copy.device_power, plan.device_power)


def test_virtual_batteries_do_not_grow_with_the_fleet(tmp_path):
    small, large = (wb.aggregate(wb.sample_tcls(n, 24), "homothet", classes=4) for n in (50, 5000))
    assert small.size == large.size
    assert len(large.batteries()) == 4 * 24
    large.save_batteries(tmp_path / "batteries.csv")
    assert (tmp_path / "batteries.csv").read_text().startswith("battery,step,step_hours,retention")
    with pytest.raises(wb.InputError, match="Battery 0 cannot draw 1e"):
        small.disaggregate(np.full((4, 24), 1e6))


@pytest.mark.filterwarnings("ignore::FutureWarning", "ignore::DeprecationWarning")
@pytest.mark.parametrize("dt", [0.25, 1.0])
def test_pypsa_optimises_the_batteries_and_devices_can_follow(dt):
    pytest.importorskip("pypsa")
    rng = np.random.default_rng(0)
    means = {"resistance": 2, "capacitance": 2, "rated_power": 5.6, "cop": 2.5, "deadband": 2}
    tcls = {name: mean * rng.uniform(0.8, 1.2, 40) for name, mean in means.items()}
    tcls |= {
        "setpoint": np.full(40, 22.0),
        "initial_temperature": rng.uniform(21.5, 22.5, 40),
        "mode": "cooling",
    }
    tcls |= {"ambient": 31 + np.sin(np.arange(24)), "horizon": 24, "dt": dt}
    agg, prices = wb.aggregate(wb.Fleet.from_tcls(**tcls), "homothet", classes=4), rng.random(24)
    network = agg.to_pypsa()
    with pytest.raises(wb.InputError, match="optimize"):
        agg.from_pypsa(network)
    network.add("Generator", "market", bus="grid", p_nom=10, marginal_cost=1000 * prices)
    assert network.optimize(solver_name="highs", log_to_console=False)[0] == "ok"
    plan = agg.from_pypsa(network)
    assert plan.power @ prices * dt == pytest.approx(agg.minimize_cost(prices).objective, rel=1e-6)
    np.testing.assert_allclose(plan.power, 1000 * network.generators_t.p["market"], atol=1e-3)
    assert_deliverable(tcls, plan)
    with pytest.raises(wb.InputError, match="already"):
        agg.to_pypsa(network)
