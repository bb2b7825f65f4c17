import itertools
from concurrent.futures import ThreadPoolExecutor

import cvxpy as cp
import numpy as np
import pytest
from reference import (
    INNER,
    assert_deliverable,
    band,
    highs_cost,
    least,
    random_stores,
    random_tcls,
    solve,
    temperatures,
    violation,
)

import workbench as wb

LIMITS = ["charge_max_kw", "charge_min_kw", "energy_max_kwh", "energy_min_kwh"]


@pytest.mark.parametrize("seed", range(12))
def test_exact_matches_highs_in_temperatures(seed):
    tcls = random_tcls(seed, horizon=[1, 12, 48][seed % 3])
    prices = np.random.default_rng(seed).normal(0.3, 1, tcls["horizon"])
    plan = wb.aggregate(wb.Fleet.from_tcls(**tcls)).minimize_cost(prices)
    assert plan.objective == pytest.approx(highs_cost(tcls, prices), rel=1e-8)
    assert_deliverable(tcls, plan, 1e-9)


@pytest.mark.parametrize("seed", range(20))
def test_exact_matches_highs_on_awkward_stores_with_tied_prices(seed):
    stores = random_stores(seed)
    fleet, prices = wb.Fleet(**stores), np.random.default_rng(seed).integers(-2, 3, 10)
    power = wb.aggregate(fleet).minimize_cost(prices).device_power
    best = [least(prices, *fleet.halfspaces(i)) for i in range(len(fleet))]
    np.testing.assert_allclose(power @ prices, best, atol=2e-7)
    assert violation(stores, power) < 1e-10


def worst_case_prices(a, horizon):
    """Prices that push a store of each retention in `a` to each of its bounds."""
    steps = np.arange(horizon)
    rows = [np.tril(value ** abs(steps[:, None] - steps)) for value in (0.0, *a)]
    return np.vstack([*rows, *-np.array(rows)])


@pytest.mark.parametrize(("method", "classes"), INNER)
@pytest.mark.parametrize("seed", range(15))
def test_inner_sets_keep_every_store_within_bounds_in_the_worst_case(method, classes, seed):
    stores = random_stores(seed)
    agg = wb.aggregate(wb.Fleet(**stores), method, classes=classes)
    for prices in worst_case_prices(stores["a"], 10):
        plan = agg.minimize_cost(prices)
        assert violation(stores, plan.device_power) < 1e-8
        assert abs(plan.device_power.sum(axis=0) - plan.power).max() < 1e-8


@pytest.mark.parametrize(("method", "classes"), INNER)
@pytest.mark.parametrize("seed", range(4))
def test_inner_sets_keep_every_tcl_in_its_band(method, classes, seed):
    tcls = random_tcls(seed, n=5)
    fleet = wb.Fleet.from_tcls(**tcls)
    agg = wb.aggregate(fleet, method, classes=classes)
    for prices in worst_case_prices(fleet.a, 12):
        assert_deliverable(tcls, agg.minimize_cost(prices), 1e-8)


@pytest.mark.parametrize("method", ["gpolymatroid", "sequential", "leaky"])
def test_highs_finds_no_point_of_a_base_set_outside_the_true_set(method):
    checked = 0
    for seed in range(30):
        fleet = wb.Fleet.from_tcls(**random_tcls(seed, n=2, horizon=4, dt=0.1))
        try:
            agg = wb.aggregate(fleet, method, classes=1 if method == "leaky" else None)
        except wb.EmptySetError:
            assert method == "gpolymatroid"
            continue
        checked += 1
        for row, limit in list(zip(*fleet.halfspaces(seed % 2), strict=True))[8:]:
            assert -least(-row, *agg.halfspaces(seed % 2)) <= limit + 1e-7
    assert checked >= 10


@pytest.mark.parametrize(("method", "classes"), [("sequential", None), ("leaky", 2)])
def test_new_sets_always_hold_the_nominal_path(method, classes):
    fleet = wb.Fleet(**random_stores(0, n=600, horizon=30))
    agg, state = wb.aggregate(fleet, method, classes=classes), 0.0
    retention = np.empty(len(fleet))
    for group in agg.classes:
        retention[group.devices] = group.retention
    for t, power in enumerate(fleet.nominal_power().T):
        state = retention * state + power
        assert (agg.y_min[:, t] <= state + 1e-9).all()
        assert (state <= agg.y_max[:, t] + 1e-9).all()


@pytest.mark.parametrize("seed", range(5))
def test_leaky_is_exact_with_a_class_for_each_retention_and_outer_brackets(seed):
    fleet = wb.Fleet(**random_stores(seed))
    exact, leaky, outer = (
        wb.aggregate(fleet),
        wb.aggregate(fleet, "leaky", classes=8),
        wb.aggregate(fleet, "outer"),
    )
    for prices in np.random.default_rng(seed).normal(size=(10, 10)):
        best = exact.minimize_cost(prices).objective
        assert leaky.minimize_cost(prices).objective == pytest.approx(best, abs=1e-9)
        assert outer.minimize_cost(prices).objective <= best + 1e-9
    for steps in (range(7), [4]):
        assert outer.max_energy(steps) == pytest.approx(exact.max_energy(steps))
        assert outer.min_energy(steps) == pytest.approx(exact.min_energy(steps))


def test_outer_has_no_schedules(figure_1):
    plan = wb.aggregate(figure_1, "outer").minimize_cost([1, 2])
    for name in ("device_power", "temperatures"):
        with pytest.raises(wb.InputError, match="no device schedules"):
            getattr(plan, name)
    assert plan.plot().data


@pytest.mark.parametrize("method", ["gpolymatroid", "sequential", "leaky"])
def test_lossless_devices_stay_exact_among_tcls(method):
    grid = {"horizon": 6, "dt": 0.25}
    others = wb.Fleet.from_batteries(capacity=[2, 5], rated_power=4, initial_energy=1, **grid)
    others += wb.Fleet.from_evs(arrival=0.3, departure=1.25, energy=3, rated_power=7, **grid)
    others += wb.Fleet.from_pv(available=[0, 1, 2, 3, 2, 1], **grid)
    agg = wb.aggregate(wb.sample_tcls(9, **grid) + others, method, classes=1 if method == "leaky" else None)
    for prices in np.random.default_rng(0).normal(size=(5, 6)):
        best = [least(prices, *others.halfspaces(i)) for i in range(4)]
        np.testing.assert_allclose(agg.minimize_cost(prices).device_power[9:] @ prices, best, atol=1e-7)


@pytest.mark.parametrize("classes", [2, 16, 47, 60, 150])
def test_leaky_uses_the_classes_it_is_given(classes):
    fleet = wb.sample_tcls(500, 4) + wb.sample_preset("fridge", 3, 4)
    found = wb.aggregate(fleet, "leaky", classes=classes).classes
    assert len(found) == classes
    assert sorted(np.concatenate([group.devices for group in found])) == list(range(503))


@pytest.mark.parametrize("seed", range(4))
def test_no_larger_copy_of_the_offered_battery_fits_a_room(seed):
    """By Farkas's lemma, from the offer's table and the rooms' temperatures alone."""
    tcls = random_tcls(seed, n=4, horizon=5, dt=0.2)
    agg = wb.aggregate(wb.Fleet.from_tcls(**tcls), "homothet")
    offer, eye = agg.batteries(), np.eye(5)
    energy = tcls["dt"] * np.tril(offer["retention"][0] ** np.subtract.outer(range(5), range(5)))
    battery_rows = np.vstack([eye, -eye, energy, -energy])
    battery_limits = np.ravel([1, -1, 1, -1] * offer[LIMITS].to_numpy(), "F")
    drift, (low, high) = temperatures(tcls, np.zeros((4, 5))), band(tcls)
    pulses = np.stack([temperatures(tcls, np.tile(pulse, (4, 1))) - drift for pulse in eye], axis=2)
    for room, scale in enumerate(agg.scales):
        rows = np.vstack([eye, -eye, pulses[room], -pulses[room]])
        limits = np.hstack(
            [[tcls["rated_power"][room]] * 5, [0] * 5, (high - drift)[room], (drift - low)[room]]
        )
        share, shift, weights = cp.Variable(), cp.Variable(5), cp.Variable((20, 20), nonneg=True)
        inside = [weights @ battery_rows == share * rows, weights @ battery_limits + rows @ shift <= limits]
        assert scale / agg.scales.sum() == pytest.approx(-solve(-share, inside, cp.HIGHS), abs=1e-6)


@pytest.mark.parametrize("seed", range(8))
def test_zonotope_attains_the_optimum_of_its_linear_program(seed):
    fleet = (
        wb.Fleet.from_tcls(**random_tcls(seed, n=1, horizon=6))
        if seed % 2
        else wb.sample_tcls(1, 6, seed=seed)
    )
    (rows, limits), eye = fleet.halfspaces(), np.eye(6)
    generators = np.hstack([eye, (eye[:, 1:] - eye[:, :-1]) / np.sqrt(2)])
    windows = np.array([eye[i:j].sum(axis=0) for i, j in itertools.combinations(range(7), 2)])
    widths = np.array([-least(w, rows, limits) - least(-w, rows, limits) for w in windows])
    windows, widths = windows[widths > 1e-6], widths[widths > 1e-6]
    centre, lengths = cp.Variable(6), cp.Variable(11, nonneg=True)
    ratio = (1 / widths) @ (2 * abs(windows @ generators) @ lengths)
    best = -solve(-ratio, [rows @ centre + abs(rows @ generators) @ lengths <= limits], cp.HIGHS)
    agg = wb.aggregate(fleet, "zonotope")
    kept = [
        (agg.max_energy(np.flatnonzero(w)) - agg.min_energy(np.flatnonzero(w))) / fleet.dt for w in windows
    ]
    assert np.sum(kept / widths) == pytest.approx(best, rel=1e-5)


def mean_error(method, classes, horizon, dt):
    errors = []
    for seed in range(4):
        fleet = wb.sample_tcls(100, horizon, dt, seed)
        exact, agg = wb.aggregate(fleet), wb.aggregate(fleet, method, classes=classes)
        for prices in np.random.default_rng(seed).random((25, horizon)):
            errors.append(agg.minimize_cost(prices).objective / exact.minimize_cost(prices).objective - 1)
    return 100 * np.mean(errors)


@pytest.mark.parametrize(
    ("method", "classes", "horizon", "dt", "low", "high"),
    [
        ("gpolymatroid", None, 4, 0.25, 6, 9.5),
        ("gpolymatroid", None, 8, 0.25, 13, 20),
        ("sequential", None, 96, 0.25, 21, 28),
        ("sequential", None, 24, 1, 14, 20),
        ("leaky", 1, 96, 0.25, 0, 6),
        ("leaky", 1, 24, 1, 0, 6),
        ("leaky", 16, 96, 0.25, 0, 0.5),
        ("leaky", 16, 24, 1, 0, 0.5),
        ("homothet", 1, 96, 0.25, 25, 36),
        ("homothet", 1, 24, 1, 4, 7),
        ("homothet", 16, 96, 0.25, 0, 16),
        ("homothet", 16, 24, 1, 0, 2),
        ("zonotope", None, 96, 0.25, 80, 100),
        ("zonotope", None, 24, 1, 20, 28),
    ],
)
def test_errors_on_the_reference_fleet(method, classes, horizon, dt, low, high):
    assert low < mean_error(method, classes, horizon, dt) < high


def test_results_do_not_depend_on_threads_or_on_other_callers(monkeypatch):
    fleet, prices = wb.sample_tcls(1500, 48), np.random.default_rng(0).random(48)

    def answers(method):
        agg = wb.aggregate(fleet, method)
        return np.append(agg.minimize_cost(prices).power, agg.track(6000 * prices).power)

    methods = ["exact", "leaky", "homothet", "zonotope"]
    monkeypatch.setenv("WORKBENCH_THREADS", "1")
    alone = [answers(method) for method in methods]
    monkeypatch.setenv("WORKBENCH_THREADS", "5")
    with ThreadPoolExecutor(4) as pool:
        np.testing.assert_array_equal(list(pool.map(answers, methods)), alone)


def test_a_registered_method_answers_like_any_other(figure_1, own_methods):
    def standstill(fleet):
        return wb.Fleet(1, 0, fleet.nominal_power(), fleet.nominal_power(), -np.inf, np.inf)

    wb.register_method("standstill", standstill)
    assert "standstill" in wb.method_names()
    np.testing.assert_allclose(
        wb.aggregate(figure_1, "standstill").track([9, 9]).power, figure_1.nominal_power()[0]
    )
    with pytest.raises(wb.InputError, match="new name"):
        wb.register_method("exact", standstill)
