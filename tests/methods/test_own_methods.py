"""A researcher's own method and fleet: any set, the check, the tables, the figures and the leaderboard."""

import pickle
from itertools import combinations

import cvxpy as cp
import numpy as np
import pandas as pd
import pytest
from reference import assert_deliverable, band, random_tcls, solve, temperatures
from scipy.optimize import linprog

import workbench as wb
from workbench.cli import main
from workbench.studies import leaderboard

pytestmark = pytest.mark.usefixtures("own_methods")
PRICES = np.random.default_rng(0).uniform(0.05, 0.4, 12)


def room_around_nominal(fleet, device, norm):
    A, b = fleet.halfspaces(device)
    centre = fleet.nominal_power()[device]
    return centre, max(((b - A @ centre) / np.linalg.norm(A, norm, axis=1)).min(), 0)


def boxes(fleet, stretch=1.0):
    eye = np.eye(fleet.horizon)
    rooms = (room_around_nominal(fleet, device, 1) for device in range(len(fleet)))
    return [(np.vstack([eye, -eye]), np.r_[c + stretch * r, stretch * r - c]) for c, r in rooms]


def balls(fleet):
    rooms = (room_around_nominal(fleet, device, 2) for device in range(len(fleet)))
    return [lambda u, c=c, r=r: [cp.norm(u - c) <= r] for c, r in rooms]


def blocks(fleet, stretch=1.0):
    exact, rng = wb.aggregate(fleet), np.random.default_rng(1)
    usual = fleet.baseline_total()
    points = np.array([usual, *(exact.minimize_cost(rng.random(fleet.horizon)).power for _ in range(5))])
    weights = cp.Variable(len(points), nonneg=True)
    return lambda u: [u == usual + stretch * (weights @ points - usual), cp.sum(weights) == 1]


def copies(fleet):
    sets = [fleet.halfspaces(k) for k in range(len(fleet))]
    return [lambda u, own=own: [own[0] @ u <= own[1]] for own in sets]


@pytest.mark.parametrize("method", [boxes, balls, blocks, copies])
def test_any_set_answers_every_question(method):
    tcls = random_tcls(5, n=3)
    fleet = wb.Fleet.from_tcls(**tcls)
    wb.register_method("mine", method)
    agg, u, signal = wb.aggregate(fleet, "mine"), cp.Variable(12), 30 * PRICES
    for plan, objective in (
        (agg.minimize_cost(PRICES), PRICES @ u * fleet.dt),
        (agg.track(signal, tol=1e-6), cp.norm(u - signal)),
        (agg.shave_peak(signal, tol=1e-6), cp.max(u + signal)),
    ):
        assert plan.objective == pytest.approx(solve(objective, agg.constraints(u)), rel=1e-5)
        assert_deliverable(tcls, plan, 1e-5)
    assert agg.shadow((0, 1))[:, 0].max() * fleet.dt == pytest.approx(agg.max_energy([0]), rel=1e-3)
    assert agg.shadow((0, 1), device=1).size
    assert agg.size
    assert agg.plot().data
    lost = wb.compare(fleet, PRICES, "mine").loc["mine", "saving_lost_percent"]
    assert lost == pytest.approx(0, abs=1e-5) if method is copies else lost > 1
    report = wb.check_method("mine", fleet)
    assert report.inner
    assert report.proved == (method is not blocks)
    assert ("not proved" in repr(report)) == (method is blocks)


def test_a_set_is_compiled_once_and_pickles(monkeypatch):
    wb.register_method("copies", copies)
    wb.register_method("boxes", boxes)
    agg = wb.aggregate(wb.sample_tcls(3, 12), "copies")
    monkeypatch.delattr(cp.Problem, "get_problem_data")
    assert agg.minimize_cost(PRICES).objective == pytest.approx(
        wb.aggregate(agg.fleet).minimize_cost(PRICES).objective
    )
    plan = wb.aggregate(agg.fleet, "boxes").minimize_cost(PRICES)
    np.testing.assert_allclose(pickle.loads(pickle.dumps(plan)).device_power, plan.device_power)


def test_a_method_may_take_houses():
    houses = wb.sample_houses(3, 12, 2.0, end="baseline")
    wb.register_method("blocks", blocks)
    wb.register_method("boxes", boxes)
    table, plan = wb.compare(houses, PRICES), wb.aggregate(houses, "blocks").minimize_cost(PRICES)
    assert 0 < table.loc["blocks", "saving_lost_percent"] < 100
    assert table.loc["boxes", "empty"]
    low, high = houses.temperature_band()
    assert np.allclose(plan.device_power.sum(axis=0), plan.power, atol=1e-5)
    assert max((low - plan.temperatures).max(), (plan.temperatures - high).max()) < 1e-6


def failing(fleet):
    return [1 / int(name != "b") for name in fleet.ids]


@pytest.mark.parametrize(
    ("second", "error", "words"),
    [
        ((np.vstack([np.eye(4), -np.eye(4)]), -np.ones(8)), wb.EmptySetError, "is empty"),
        (lambda u: [cp.norm(u) <= 1, u >= 1], wb.EmptySetError, "is empty"),
        ((-np.eye(4), np.zeros(4)), wb.InputError, "is unbounded"),
        (lambda u: [cp.norm(u[:3]) <= 1], wb.InputError, "is unbounded"),
        (lambda u: [], wb.InputError, "is unbounded"),
        ((np.eye(3), np.ones(3)), wb.InputError, r"shape \(3, 3\)"),
        ((np.eye(4), np.full(4, np.nan)), wb.InputError, "NaN"),
        (lambda u: [cp.norm(u) >= 1], wb.InputError, "not a convex"),
        (lambda u: [u <= cp.Variable(4, boolean=True), u >= 0], wb.InputError, "integer"),
        (lambda u: [u.typo], wb.InputError, "AttributeError"),
        (None, wb.InputError, "give a tuple"),
        (failing, wb.InputError, "ZeroDivisionError"),
    ],
)
def test_errors_name_the_method_and_the_device(second, error, words):
    room = {"resistance": 2, "capacitance": 2, "rated_power": 5.6, "cop": 2.5, "deadband": 2, "ambient": 32}
    fleet = wb.Fleet.from_tcls(**room, setpoint=[22, 23], id=["a", "b"], horizon=4)
    wb.register_method("mine", failing if second is failing else lambda own: [own.halfspaces(0), second])
    with pytest.raises(error, match=words) as refusal:
        wb.aggregate(fleet, "mine")
    assert "'mine'" in str(refusal.value)
    assert "device 1 (b)" in str(refusal.value)


@pytest.mark.parametrize("method", wb.method_names())
def test_our_own_methods_are_proved(method):
    report = wb.check_method(method, classes=2)
    assert report.proved == report.inner == (method != "outer")
    assert report.checked["batteries"] == "no violation"


def test_a_violation_is_the_worst_and_can_be_replayed():
    tcls = random_tcls(5, n=3)
    fleet = wb.Fleet.from_tcls(**tcls)
    eye = np.eye(12)
    wb.register_method(
        "loose", lambda own: [(np.vstack([eye, -eye]), np.r_[top, 0 * top]) for top in own.u_max]
    )
    report, (low, high) = wb.check_method("loose", fleet), band(tcls)
    extremes = np.array([temperatures(tcls, power) for power in (fleet.u_min, fleet.u_max)])
    assert not report.inner
    assert not report.proved
    assert report.unit == "°C"
    assert report.plot().data
    assert report.worst_excursion == pytest.approx(np.maximum(low - extremes, extremes - high).max())
    place, air = (report.device, report.step), temperatures(tcls, np.tile(report.schedule, (3, 1)))
    assert np.maximum(low - air, air - high)[place] == pytest.approx(report.worst_excursion)


@pytest.mark.parametrize("sample", [wb.sample_tcls, wb.sample_houses])
def test_borrowing_and_too_much_power_are_caught(sample):
    free, bound = (sample(2, 6, end=end) for end in ("free", "baseline"))
    wb.register_method("free", lambda _: [wb.aggregate(free[k]).constraints for k in range(2)])
    assert wb.check_method("free", free).proved
    assert wb.check_method("free", bound).step == 5
    top = free.u_max[:, 0]
    wb.register_method("fixed", lambda _: [lambda u, k=k: [u == top[k] + 0.01] for k in range(2)])
    assert wb.check_method("fixed", sample(2, 1, 0.001)).worst_excursion == pytest.approx(0.01)


@pytest.mark.parametrize("method", [boxes, blocks])
def test_what_is_not_inner_gets_no_score(method):
    wb.register_method("wrong", lambda fleet: method(fleet, 1.05))
    fleet, year = wb.sample_tcls(4, 12), wb.example_year()
    report = wb.check_method("wrong")
    assert not report.inner
    assert report.worst_excursion > 1e-3
    assert report.plot().data
    with pytest.warns(wb.InputWarning, match="not inner"):
        row = wb.compare(fleet, PRICES, "wrong").loc["wrong"]
    assert not row["inner"]
    assert not row["empty"]
    assert row[["saving", "saving_lost_percent"]].isna().all()
    row = wb.sweep({"n": 4, "horizon": 12}, 1, "wrong", progress=False).iloc[0]
    assert row["status"] == "not inner"
    assert np.isnan(row["error_percent"])
    house = {"resistance": 2, "capacitance": 2, "rated_power": 6, "cop": 3, "setpoint": 20, "deadband": 2}
    house["mode"] = "heating"
    days = wb.backtest(house, year["ambient"], year["price"], None, 1, "wrong", step="2h", progress=False)
    assert days["status"][0] == "not inner"
    assert days["saving"][0] == pytest.approx(0)
    with pytest.warns(wb.InputWarning, match="not inner"):
        drawn = wb.figure(3, methods=["sequential", "wrong"], fleet=fleet, fleets=1, horizons=[12])
    assert set(drawn.data["method"]) == {"sequential"}
    assert "`wrong` is left out" in drawn.caption


def test_a_sweep_takes_a_fleet_or_a_sampler(tmp_path):
    def errors(grid, fleet):
        return wb.sweep(grid, 2, "sequential", fleet=fleet, checkpoint=tmp_path, progress=False)[
            "error_percent"
        ]

    usual = errors({"n": 5, "horizon": 8}, None)
    assert errors({"horizon": 8}, lambda seed: wb.sample_tcls(5, seed=seed)).tolist() == pytest.approx(usual)
    assert errors({"horizon": 8}, wb.sample_tcls(5))[0] == pytest.approx(usual[0])
    assert errors({"horizon": 8}, wb.sample_tcls(5, deadband=1))[0] != pytest.approx(usual[0])
    by_kind = errors(
        {"kind": ["fridge", "house"]}, lambda kind, seed: wb.sample_preset(kind, 3, seed=seed, end="baseline")
    )
    assert by_kind.nunique() == 4
    for grid, fleet in (({"dt": 1}, wb.sample_tcls(2)), ({"horizon": 99}, wb.sample_tcls(2)), ({}, "mine")):
        with pytest.raises(wb.InputError):
            errors(grid, fleet)


@pytest.mark.parametrize("number", [3, 4, 6, 7, 8, 9, 10, 12, 13])
def test_every_comparing_figure_takes_a_method_and_a_fleet(number, tmp_path):
    wb.register_method("boxes", boxes, label="my $ box")
    fewer = {"fleets": 1, "draws": 3} if number in (3, 6, 7) else {"days": 2} if number == 10 else {}
    fleet = wb.sample_preset("fridge", 2, 6, 1.0)
    drawn = wb.figure(number, methods=["leaky", "boxes"], fleet=fleet, **fewer)
    drawn.save(tmp_path / "mine")
    assert {"leaky", "boxes"} <= set(drawn.data["method"])
    assert "synthetic air" not in drawn.caption


def test_the_leaderboard_repeats_the_battery_study(tmp_path, monkeypatch):
    wb.register_method("wrong_one", lambda fleet: boxes(fleet, 2), label="50% & more")
    methods, options = ["gpolymatroid", "zonotope", "wrong_one"], {"checkpoint": tmp_path / "cells"}
    table = wb.leaderboard("batteries", methods, quick=True, out=tmp_path, progress=False, **options)
    paper, zonotope, wrong = (table[table["method"] == name] for name in methods)
    assert (paper["error_percent"] == 0).all()
    assert paper["inner"].all()
    assert zonotope["error_percent"].tolist() == pytest.approx(zonotope["published_percent"].tolist(), abs=4)
    assert not wrong["inner"].any()
    assert wrong["error_percent"].isna().all()
    assert r"50\% \& more" in (tmp_path / "leaderboard.tex").read_text()
    assert len(pd.read_csv(tmp_path / "leaderboard.csv")) == 9
    assert (tmp_path / "leaderboard.pdf").exists()
    measure, again = leaderboard._measure, []
    monkeypatch.setattr(
        leaderboard, "_measure", lambda cell, method: again.append(method.name) or measure(cell, method)
    )
    pd.testing.assert_frame_equal(wb.leaderboard("batteries", methods, quick=True, **options), table)
    assert again == ["wrong_one"]


def test_the_command_loads_a_method_from_a_file(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    (tmp_path / "mine.py").write_text("def same(fleet):\n    return fleet\n")
    (tmp_path / "broken.py").write_text("\n1 / 0\n")
    command = ["leaderboard", "author", "real_days", "--quick", "--methods", "gpolymatroid", "--load"]
    assert main([*command, "mine.py:same"]) == 0
    assert "empty" in capsys.readouterr().out
    table = pd.read_csv("results/leaderboard.csv").set_index(["method", "case"])["error_percent"]
    assert (table["same"] == 0).all()
    assert table["gpolymatroid", "15 min × 4"] == pytest.approx(3.5, abs=1.5)
    for file, words in (("broken.py", "line 2: ZeroDivisionError"), ("mine.py", "registers no method")):
        assert main([*command, file]) == 1
        assert words in capsys.readouterr().err


def best_over_all_set_functions(one, prices):
    """The program over all 2^(T+1) values of a submodular function; element T is minus the total."""
    size, (A, b) = one.horizon + 1, one.halfspaces()

    def greedy(direction):
        order, row = np.argsort(-np.append(direction, 0), kind="stable"), np.zeros(2**size)
        row[np.cumsum(2**order)] = -np.diff(np.append(direction, 0)[order], append=0)
        return row

    unit = np.eye(2**size)
    squares = [
        unit[base] + unit[base + 2**i + 2**j] - unit[base + 2**i] - unit[base + 2**j]
        for i, j in combinations(range(size), 2)
        for base in range(2**size)
        if not base & (2**i + 2**j)
    ]
    bounds = [(0, 0)] + [(None, None)] * (2**size - 2) + [(0, 0)]
    cost = sum(greedy(-row) for row in prices)
    return linprog(
        -cost, [*squares, *map(greedy, A)], np.append(np.zeros(len(squares)), b), bounds=bounds
    ).fun


@pytest.mark.parametrize("seed", range(3))
def test_windows_are_enough_for_the_best_g_polymatroid(seed):
    tcls = random_tcls(seed, n=2, horizon=6)
    fleet, prices = wb.Fleet.from_tcls(**tcls), np.random.default_rng(seed).normal(0.5, 0.5, (15, 6))
    best = wb.best_gpolymatroid(fleet, prices, progress=False)
    plans = [best.minimize_cost(row) for row in prices]
    expected = sum(best_over_all_set_functions(fleet[k], prices) for k in range(2)) * fleet.dt
    assert sum(plan.objective for plan in plans) == pytest.approx(expected, rel=1e-6)
    for row in np.vstack([fleet.halfspaces(k)[0] for k in range(2)]):
        assert_deliverable(tcls, best.minimize_cost(row))


def test_the_best_g_polymatroid_refuses_what_it_cannot_finish():
    with pytest.raises(wb.InputError, match="limit is 24"):
        wb.best_gpolymatroid(wb.sample_tcls(1, 48), np.ones((2, 48)))
    with pytest.raises(wb.InputError, match="shape"):
        wb.best_gpolymatroid(wb.sample_tcls(1, 4), np.ones((2, 5)))


def test_the_example_year_has_the_sources_numbers(real_data):
    year = wb.example_year()
    assert len(year) == 8784
    assert year["price"].mean() == pytest.approx(0.078512033)
    assert year.attrs["credits"]
    day = wb.time_grid("2024-10-27", timezone="Europe/Berlin")
    epw = real_data / "pvgis_tmy_45N_8E.epw"
    np.testing.assert_allclose(wb.align(year["ambient"], day), wb.align(wb.read_weather(epw), day))
    sun = wb.align(wb.read_irradiance(epw), year.index)
    np.testing.assert_allclose(year["irradiance"], sun, atol=0.51)


def test_a_set_whose_function_raises_on_houses_is_skipped_there(own_methods):
    def lazily(fleet):
        return [
            lambda u, i=i: [fleet.halfspaces(i)[0] @ u <= fleet.halfspaces(i)[1]] for i in range(len(fleet))
        ]

    wb.register_method("lazily", lazily)
    report = wb.check_method("lazily")
    assert report.proved
    assert report.checked["houses with two states"].startswith("skipped")


def test_a_proof_over_a_year_is_refused_at_once():
    with pytest.raises(wb.InputError, match="35,136"):
        wb.check_method("sequential", wb.sample_tcls(1, 35136))
