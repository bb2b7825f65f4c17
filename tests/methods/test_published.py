"""The published rivals: against their study's table, against their definitions, and on awkward devices."""

import cvxpy as cp
import numpy as np
import pytest
from reference import assert_deliverable, random_tcls
from scipy.optimize import linprog

import workbench as wb
from workbench.methods.approximation import least_costs
from workbench.methods.published import homothets, shared, zonotopes
from workbench.methods.table import METHODS
from workbench.studies.suites import PUBLISHED_METHODS, SUITES, published_percent, study_case


def study(batteries, steps):
    for seed in range(10):
        yield from SUITES["batteries"].problems(study_case(batteries, steps), seed, batteries, 12)


def median_loss(batteries, steps, costs_of):
    losses = [
        1 - costs_of(fleet, prices) / least_costs(wb.aggregate(fleet).region, prices)
        for fleet, prices in study(batteries, steps)
    ]
    return 100 * np.median(np.hstack(losses), axis=-1)


@pytest.mark.parametrize(
    ("method", "batteries", "steps"),
    [
        *(("published_zonotope", 2, steps) for steps in (8, 12, 16, 20, 24)),
        *(("published_zonotope", 6, 12), ("published_zonotope", 10, 8), ("published_zonotope", 20, 8)),
        *(
            ("ellipsoid", 2, 4),
            ("ellipsoid", 2, 8),
            ("ellipsoid", 2, 12),
            ("ellipsoid", 6, 8),
            ("ellipsoid", 10, 4),
        ),
        *(("joint_homothet", 2, 4), ("joint_homothet", 10, 4), ("published_homothet", 2, 4)),
    ],
)
def test_cells_of_the_study_match_to_the_printed_digit(method, batteries, steps):
    ours = median_loss(
        batteries, steps, lambda fleet, prices: least_costs(wb.aggregate(fleet, method).region, prices)
    )
    assert round(ours, 2) == published_percent(method, study_case(batteries, steps), batteries)


def optimal_answers(method, fleet, device, prices, monkeypatch):
    """A device's equally good answers as rows·z ≤ limits, and their costs as slopes·z + level."""
    one = shared.Polytope.of(fleet.stores, device)
    if method == "published_homothet":
        P = homothets.prototype(fleet)
        scale = wb.aggregate(fleet, method).device_region(device).scale
        return (
            one.A,
            one.b - scale * P.support(one.A),
            prices,
            prices @ one.nominal - scale * P.support(-prices),
        )
    with monkeypatch.context() as patch:
        patch.setattr(zonotopes, "_least", lambda *program: program[:3])
        fit = zonotopes._weighted if method == "published_zonotope" else zonotopes._max_norm
        cost, rows, limits = fit(one, np.zeros(fleet.horizon))
    rows, limits = (
        np.vstack([rows, -np.eye(len(cost))[fleet.horizon :]]),
        np.pad(limits, (0, len(cost) - fleet.horizon)),
    )
    least = linprog(cost, rows, limits, bounds=(None, None)).fun
    slopes = np.pad(-zonotopes._support_rows(-prices), ((0, 0), (0, len(cost) + 1 - 3 * fleet.horizon)))
    return np.vstack([rows, cost]), np.append(limits, least), slopes, prices @ one.nominal


@pytest.mark.parametrize(
    ("method", "steps"), [("published_zonotope", 4), ("max_norm_zonotope", 4), ("published_homothet", 8)]
)
def test_cells_that_differ_lie_among_equally_optimal_answers(method, steps, monkeypatch):
    def best_and_worst(fleet, prices):
        found = np.zeros((2, len(prices)))
        for device in range(2):
            rows, limits, slopes, level = optimal_answers(method, fleet, device, 1000 * prices, monkeypatch)
            for side, sign in enumerate((1, -1)):
                found[side] += level + [
                    sign * linprog(sign * row, rows, limits + 1e-7, bounds=(None, None)).fun for row in slopes
                ]
        return found / 1000

    low, high = median_loss(2, steps, best_and_worst)
    assert low < published_percent(method, study_case(2, steps), 2) < high


def test_the_shipped_table_is_the_studys(real_data):
    import pandas as pd

    table = pd.read_csv(real_data / "published_battery_study.csv").query("method == 'zonotope, max norm'")
    ours = [
        published_percent("max_norm_zonotope", study_case(n, steps), n)
        for n, steps in table[["batteries", "steps"]].to_numpy()
    ]
    assert ours == table["saving_lost_percent"].tolist()


@pytest.mark.parametrize("method", PUBLISHED_METHODS)
@pytest.mark.parametrize("seed", range(2))
def test_rooms_keep_their_bands_under_every_goal(method, seed):
    tcls = random_tcls(seed, n=3, horizon=6)
    fleet, series = wb.Fleet.from_tcls(**tcls), np.random.default_rng(seed).normal(size=6)
    found, usual = wb.aggregate(fleet, method), fleet.baseline_total()
    cheapest = found.minimize_cost(series)
    capped = found.minimize_cost(
        series, max_power=(cheapest.power.max() + found.shave_peak(0 * usual).objective) / 2 + 1e-3
    )
    for plan in (cheapest, capped, found.track(usual + series), found.shave_peak(series)):
        assert_deliverable(tcls, plan)


@pytest.mark.parametrize("method", PUBLISHED_METHODS)
@pytest.mark.parametrize("kind", ["vehicles", "idle", "one step", "mixed"])
def test_flat_sets_are_taken(method, kind):
    cars = wb.Fleet.from_evs(
        arrival=[0, 1, 2], departure=[3, 5, 5], energy=[9, 12, 21], rated_power=7, horizon=6
    )
    fleet = {
        "vehicles": cars,
        "idle": wb.Fleet(0.9, [0, 0], 0, 0, -1, 1, horizon=4),
        "one step": wb.sample_tcls(2, 1),
        "mixed": cars + wb.sample_tcls(2, 6, 1.0) + wb.Fleet.from_pv(available=[0, 1, 3, 3, 1, 0]),
    }[kind]
    assert wb.check_method(method, fleet).proved
    plan = wb.aggregate(fleet, method).minimize_cost(np.arange(fleet.horizon) % 3)
    assert plan.device_power.sum(axis=0) == pytest.approx(plan.power, abs=1e-5)


def test_the_homothet_has_the_largest_scale_of_the_raw_mean():
    fleet = wb.sample_tcls(3, 5)
    mean = wb.Fleet(
        *(getattr(fleet, name).mean(axis=0) for name in ("a", "x0", "u_min", "u_max", "x_min", "x_max"))
    )
    (A, b), (P, p) = fleet.halfspaces(1), mean.halfspaces()
    scale, shift, proof = cp.Variable(), cp.Variable(5), cp.Variable((len(b), len(p)), nonneg=True)
    largest = cp.Problem(cp.Maximize(scale), [proof @ P == scale * A, proof @ p + A @ shift <= b]).solve(
        cp.HIGHS
    )
    assert wb.aggregate(fleet, "published_homothet").device_region(1).scale == pytest.approx(largest)


def test_the_joint_homothet_keeps_what_the_single_one_loses_on_vehicles():
    fleet, _ = next(SUITES["vehicles"].problems("60 min × 8", 0, 10, 5))
    single, joint = (
        wb.aggregate(fleet, name).region.scale for name in ("published_homothet", "joint_homothet")
    )
    assert single < 1 < 2 < joint


def test_vertex_is_no_worse_than_its_original_up_to_eight_steps():
    fleet = wb.sample_tcls(3, 8)
    ours, theirs = (wb.aggregate(fleet, name).region.points for name in ("vertex", "published_vertex"))
    assert ours.shape == (2**8 + 1, 8)
    assert np.array_equal(ours, theirs)


@pytest.mark.parametrize("method", PUBLISHED_METHODS)
@pytest.mark.parametrize("shape", [(2, 2000), (200_000, 96)])
def test_a_size_that_cannot_finish_is_refused(method, shape):
    with pytest.raises(wb.InputError, match=f"{method}' cannot finish"):
        wb.aggregate(wb.Fleet(np.ones(shape[0]), 0, -1, 1, -2, 2, horizon=shape[1]), method)


@pytest.mark.parametrize("method", PUBLISHED_METHODS)
def test_a_slow_build_shows_its_progress(method, monkeypatch, capsys):
    monkeypatch.setitem(shared.BAR, "delay", 0)
    wb.aggregate(wb.sample_tcls(2, 4), method)
    assert method in capsys.readouterr().err


@pytest.mark.parametrize("method", [name for name, entry in METHODS.items() if entry.is_causal(1)])
def test_a_causal_split_does_not_depend_on_the_future(method):
    fleet, u = wb.sample_tcls(4, 8), cp.Variable(8)
    found, splits = METHODS[method].aggregate(fleet, 1), []
    start = found.track(fleet.baseline_total()).power[:4]
    for sign in (1, -1):
        cp.Problem(cp.Minimize(sign * cp.sum(u[4:])), [*found.constraints(u), u[:4] == start]).solve(cp.HIGHS)
        splits.append(found.track(u.value, tol=1e-9).device_power)
    assert np.abs(splits[0] - splits[1])[:, 4:].max() > 0.1
    assert splits[0][:, :4] == pytest.approx(splits[1][:, :4], abs=1e-3)


def test_a_user_keeps_a_name_that_is_now_built_in(own_methods):
    wb.register_method("ellipsoid", lambda fleet: fleet)
    row = wb.leaderboard("batteries", "ellipsoid", cases="15 min × 4", progress=False).iloc[0]
    assert row["error_percent"] == 0
    assert np.isnan(row["published_percent"])


@pytest.mark.parametrize("method", PUBLISHED_METHODS)
def test_device_constraints_give_the_same_set(method):
    found, prices, power = (
        wb.aggregate(wb.sample_tcls(3, 4, 1.0), method),
        np.array([3, -1, 2, 1]),
        cp.Variable((3, 4)),
    )
    least = cp.Problem(cp.Minimize(cp.sum(power @ prices)), found.device_constraints(power)).solve(
        cp.CLARABEL
    )
    assert least == pytest.approx(found.minimize_cost(prices).objective, rel=1e-6)


@pytest.mark.parametrize("method", PUBLISHED_METHODS)
def test_a_limit_on_a_group_holds(method):
    fleet, prices = wb.sample_tcls(5, 4, 1.0), [1, 5, 1, 5]
    cap = 1.1 * fleet.baseline_power()[:3].sum(axis=0).max()
    plan = wb.aggregate(fleet.with_group_limit([0, 1, 2], max_power=cap), method).minimize_cost(prices)
    assert plan.device_power[:3].sum(axis=0).max() == pytest.approx(cap, abs=1e-3)
