"""Limits on the total and events, against one HiGHS program in temperatures."""

import datetime
import pickle
import re
import warnings
from itertools import combinations

import cvxpy as cp
import numpy as np
import pandas as pd
import pytest
from plain_houses import _system, random_rooms, simulated
from reference import INNER, solve

import workbench as wb
from workbench.cli import main
from workbench.model.populations import preset_devices
from workbench.solvers import responses, search

PRICES = np.random.default_rng(3).uniform(0.02, 0.4, 24)
LOAD = 1 + np.sin(np.arange(24) / 4)
KINDS = ["heat_pump", "house", "fridge", "mixed", "two states"]


def case(kind, end="baseline"):
    if kind in ("mixed", "two states"):
        rooms = random_rooms(4, mass=kind == "two states")
    else:
        rooms = {name: np.broadcast_to(value, 5) for name, value in preset_devices(kind, 5, 0).items()}
        rooms |= {name: np.outer(rooms[name], np.ones(24)) for name in ("ambient", "cop")}
        rooms |= {"gains": np.zeros((5, 24)), "horizon": 24, "dt": 0.5}
    make = wb.Houses if kind == "two states" else wb.Fleet.from_tcls
    return rooms, make(**rooms, on_infeasible="float", end=end)


def in_temperatures(rooms, fleet):
    """Each device's power as a cvxpy variable, and the constraints of its band and its end."""
    power, constraints = cp.Variable(fleet.shape), []
    (low, high), ends = fleet.temperature_band(), simulated(rooms, fleet.baseline_power())[:, :, -1]
    for i, mode in enumerate(rooms["mode"]):
        (keep, drift, push, start), state = _system(rooms, i), cp.Variable((25, 2))
        heat = cp.multiply(push, cp.vstack([power[i], power[i]]).T)
        constraints += [state[0] == start, state[1:] == state[:-1] @ keep.T + drift + heat]
        constraints += [state[1:, 0] >= low[i] - 1e-9, state[1:, 0] <= high[i] + 1e-9]
        constraints += [(1 if mode == "heating" else -1) * (state[-1] - ends[:, i]) >= -1e-9]
    return power, [*constraints, power >= 0, power <= rooms["rated_power"][:, None]]


def assert_in_bands(rooms, fleet, plan):
    air, (low, high) = simulated(rooms, plan.device_power)[0], fleet.temperature_band()
    assert max((low - air).max(), (air - high).max(), -plan.device_power.min()) < 1e-6
    np.testing.assert_allclose(plan.device_power.sum(axis=0), plan.power, atol=1e-7)


@pytest.fixture(params=["first", "columns"])
def engine(request, monkeypatch):
    """One engine alone, so that no other can stand in for it."""
    if request.param == "columns":
        monkeypatch.setattr(responses, "_LARGEST", 0)
        monkeypatch.setattr(search, "_LARGEST_CENTRAL", 0)
    else:
        attempts = search._attempts

        def own(engines, region, *rest):
            found = list(attempts(engines, region, *rest))
            return found[:1] if isinstance(region, search.StoreSum) else found[-3:-1] or found

        monkeypatch.setattr(search, "_attempts", own)
    return request.param


@pytest.mark.parametrize("kind", KINDS)
def test_limits_from_loose_to_just_impossible(kind, engine):
    rooms, fleet = case(kind)
    (power, constraints), agg = in_temperatures(rooms, fleet), wb.aggregate(fleet)
    load = LOAD * fleet.baseline_total().mean() / 4
    total, free = cp.sum(power, axis=0) + load, agg.minimize_cost(PRICES)
    lowest, highest = solve(cp.max(total), constraints, cp.HIGHS), (free.power + load).max()
    for share, charge in ((1.1, 0), (0.5, 0), (1e-3, 0), (0.5, 0.3)):
        cap = lowest + share * (highest - lowest)
        plan = agg.minimize_cost(PRICES, cap, peak_charge=charge, base_load=load)
        cost = PRICES @ (total - load) * fleet.dt + charge * cp.max(total)
        best = solve(cost, [*constraints, total <= cap], cp.HIGHS)
        assert plan.objective - plan.gap - 1e-6 <= best <= plan.objective + 1e-6
        assert (plan.power + load).max() <= cap + 1e-12
        assert plan.gap <= 1e-5 * best
        assert_in_bands(rooms, fleet, plan)
    with pytest.raises(wb.InputError, match=r"max_power cannot be met at step \d+ \(\d\d:\d\d\)") as refusal:
        agg.minimize_cost(PRICES, lowest * (1 - 1e-4), base_load=load)
    tightest = float(re.search(r"limit is ([\d.]+) kW", str(refusal.value))[1])
    assert tightest == pytest.approx(lowest, rel=2e-5)
    assert (agg.minimize_cost(PRICES, tightest, base_load=load).power + load).max() <= tightest + 1e-9


def test_limit_prices_are_what_more_room_would_save():
    fleet = case("house")[1]
    agg, mean = wb.aggregate(fleet), fleet.baseline_total().mean()
    high, low = np.full(24, 1.6 * mean), np.where(np.arange(24) < 12, 0.3 * mean, -np.inf)
    plan = agg.minimize_cost(PRICES, high, low)
    assert plan.limit_prices.min() < -0.01 < 0.01 < plan.limit_prices.max()
    assert (plan.power >= low).all()
    for step in (plan.limit_prices.argmin(), plan.limit_prices.argmax()):
        more = 0.02 * np.eye(24)[step]
        saved = plan.objective - agg.minimize_cost(PRICES, high + more, low + more).objective
        assert saved == pytest.approx(0.02 * fleet.dt * plan.limit_prices[step], rel=0.02)
    assert "limit_price" in plan.to_frame()
    assert pickle.loads(pickle.dumps(plan)).plot().data


@pytest.mark.parametrize(("method", "classes"), [*INNER, ("outer", None), ("offer", None)])
def test_every_method_takes_limits(method, classes, tmp_path):
    rooms, fleet = case("mixed")
    agg, u = wb.aggregate(fleet, method.replace("offer", "layered"), classes=classes), cp.Variable(24)
    if method == "offer":
        agg.save_batteries(tmp_path / "offer.csv")
        agg = wb.read_offer(tmp_path / "offer.csv")
    flat, free = agg.shave_peak(np.zeros(24)), agg.minimize_cost(PRICES)
    cap, floor = (flat.objective + free.power.max()) / 2, flat.power / 2
    plan = agg.minimize_cost(PRICES, cap, floor, 0.05)
    best = solve(PRICES @ u / 2 + 0.05 * cp.max(u), [*agg.constraints(u), u <= cap, u >= floor])
    assert plan.objective == pytest.approx(best, rel=1e-5)
    assert max((plan.power - cap).max(), (floor - plan.power).max()) < 1e-7
    if method not in ("outer", "offer"):
        assert_in_bands(rooms, fleet, plan)


def test_limits_with_no_room_and_bad_limits():
    fleet = case("heat_pump")[1]
    agg, usual = wb.aggregate(fleet), fleet.baseline_total()
    np.testing.assert_allclose(agg.minimize_cost(PRICES, usual, usual).power, usual, atol=1e-7)
    zigzag = usual * (1 + 0.9 * (np.arange(24) % 2))
    for given, words in (
        ({"min_power": 100}, r"min_power cannot be met.* limit is \d"),
        ({"max_power": usual / 2}, "kW higher at every step"),
        (
            {
                "max_power": np.where(zigzag > usual, np.inf, 0.7 * usual),
                "min_power": np.where(zigzag > usual, zigzag, -np.inf),
            },
            "cannot",
        ),
        ({"max_power": 1, "min_power": 2}, "cannot exceed"),
        ({"max_power": np.nan}, "inf for no limit"),
        ({"max_power": [1, 2]}, "shape"),
        ({"peak_charge": -1}, "0 or more"),
    ):
        with pytest.raises(wb.InputError, match=words):
            agg.minimize_cost(PRICES, **given)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(
    ("direction", "notice", "share"),
    [("shed", None, None), ("shed", 1, 0.1), ("absorb", 0, 0.2), ("shed", 2, 0)],
)
def test_events_agree_with_highs(kind, direction, notice, share, engine):
    rooms, fleet = case(kind)
    (power, constraints), usual = in_temperatures(rooms, fleet), fleet.baseline_power()
    rebound = None if share is None else share * usual.sum(axis=0).mean()
    plan = wb.capacity(fleet, "05:00", 2, direction, notice, rebound)
    sign, window = 1 if direction == "shed" else -1, np.isin(np.arange(24), range(10, 14))
    above, told = sign * cp.sum(power - usual, axis=0), 0 if notice is None else 10 - 2 * notice
    constraints += [power[:, :told] == usual[:, :told]] if told else []
    constraints += [] if rebound is None else [above[~window] <= rebound]
    most, size = -solve(cp.max(above[window]), constraints, cp.HIGHS), fleet.u_max[:, 0].sum()
    assert plan.objective - 1e-5 * size <= most <= plan.objective + plan.gap + 1e-5 * size
    assert plan.gap <= 1e-4 * most + 2e-6 * size
    moved = sign * (plan.power - usual.sum(axis=0))
    assert moved[window].max() <= 1e-9 - plan.objective
    assert rebound is None or moved[~window].max() <= rebound + 1e-7
    np.testing.assert_allclose(plan.device_power[:, :told], usual[:, :told], atol=1e-7)
    assert_in_bands(rooms, fleet, plan)
    if engine == "first":
        calmest = solve(
            cp.sum_squares(above[~window]), [*constraints, above[window] <= 1e-6 - plan.objective]
        )
        assert (moved[~window] ** 2).sum() <= 1.01 * calmest + 1e-5 * size**2
    row = wb.capacity_map(fleet, 2, starts=[10], notice=notice, rebound=rebound, progress=False)
    assert row.set_index("direction")["kw"][direction] == pytest.approx(most, rel=1e-4, abs=1e-5 * size)


@pytest.mark.parametrize(("devices", "horizon"), [(5, 288), (300, 96)])
def test_the_calm_plan_is_found_where_a_cap_binds_for_hours(devices, horizon, monkeypatch):
    attempts = search._attempts
    monkeypatch.setattr(search, "_attempts", lambda *given: list(attempts(*given))[:1])
    fleet = wb.sample_tcls(devices, horizon, 24 / horizon)
    usual = fleet.baseline_total()
    with warnings.catch_warnings(action="error"):
        plan = wb.capacity(fleet, rebound=0.1 * usual.mean())
    assert (plan.power - usual).max() == pytest.approx(0.1 * usual.mean(), rel=1e-4)


@pytest.mark.parametrize("notice", [None, 0, 2])
def test_an_event_is_played_on_the_devices_as_they_are(notice):
    fleet = wb.sample_tcls(200, end="baseline").with_margin(5 / 60)
    plan = wb.capacity(fleet, notice=notice)
    run = plan.simulate()
    assert plan.fleet is fleet
    assert run.error_percent < 1
    assert run.worst_excursion == 0


@pytest.mark.parametrize("options", [{}, {"notice": 4, "rebound": 20}, {"method": "leaky"}])
def test_houses_that_switch_deliver_their_event(options):
    ambient = wb.align(wb.example_year()["ambient"], wb.time_grid("2024-01-15", timezone="Europe/Berlin"))
    houses = wb.sample_preset("house", 100, ambient=ambient, on_infeasible="float", end="baseline")
    plan = wb.capacity(houses.with_margin(5 / 60), **options)
    shed = (houses.baseline_total() - plan.simulate().power)[68:76]
    assert plan.objective > 70
    assert shed.min() > 0.9 * plan.objective


def test_the_lesson_finds_with_p_and_b_what_the_solver_finds():
    lesson = wb.explore_capacity()
    for name, value in (("kind", "heat_pump"), ("notice", 2), ("hours", 3), ("direction", "absorb")):
        lesson.controls[name].value = value
        _, direction, start, hours, notice, *_ = (each.value for each in lesson.controls.values())
        solved = wb.capacity(lesson.plan.fleet, start, hours, direction, min(notice, 24), method="sequential")
        assert [*lesson.kw.values()][-1] == pytest.approx(solved.objective, rel=1e-4)
    lesson.controls["rebound"].value = 2
    assert lesson.kw["largest rebound"] == pytest.approx(2, abs=1e-5)


def test_for_a_g_polymatroid_the_answer_comes_from_p():
    fleet = wb.sample_tcls(20, 24, 1.0, ambient=30 + 3 * LOAD)
    agg, usual = wb.aggregate(fleet, "sequential"), fleet.baseline_total()
    subsets = [list(chosen) for count in range(1, 5) for chosen in combinations(range(17, 21), count)]
    by_p = min((usual[chosen].sum() - agg.p(chosen)) / len(chosen) for chosen in subsets)
    plan = wb.capacity(fleet, hours=4, method="sequential")
    assert plan.objective == pytest.approx(by_p, rel=1e-4)
    assert plan.simulate(substeps=60).plot().data
    table = wb.capacity_map(fleet, 4, ["sequential", "gpolymatroid", "layered"], starts=[17], progress=False)
    shares = table.query("direction == 'shed'").set_index("method")["percent_of_exact"]
    assert shares["sequential"] < shares["layered"] <= 100.001
    assert np.isnan(shares["gpolymatroid"])


@pytest.mark.filterwarnings("ignore::workbench.errors.AdjustedFleetWarning")
@pytest.mark.parametrize("method", ["exact", "leaky", "layered", "zonotope", "vertex"])
def test_an_idle_fleet_and_a_week(method):
    idle = wb.sample_tcls(10, 24, 1.0, ambient=12, on_infeasible="relax")
    assert abs(wb.capacity(idle, method=method, rebound=0, notice=1).objective) < 1e-6
    assert abs(wb.aggregate(idle, method).minimize_cost(PRICES, 0.0, 0.0, 1.0).objective) < 1e-6
    if method != "vertex":
        agg = wb.aggregate(wb.sample_tcls(5, 672), method)
        assert agg.minimize_cost(np.resize(PRICES, 672), 14).power.max() <= 14


def test_steps_can_be_named_by_the_clock():
    times = wb.time_grid("2024-10-27", step="1h", timezone="Europe/Berlin")
    fleet = wb.sample_tcls(3, ambient=pd.Series(32 + np.sin(np.arange(25)), times))
    agg = wb.aggregate(fleet, "sequential")
    for name in ("17:00", datetime.time(17), "2024-10-27 17:00", times[18], times[18].tz_convert("UTC")):
        assert agg.min_energy([name]) == agg.min_energy([18])
        assert agg.p([name]) == agg.p([18])
    assert agg.max_energy(times[3:6]) == agg.max_energy([3, 4, 5])
    np.testing.assert_array_equal(agg.shadow(["00:00", "1:00"]), agg.shadow([0, 1]))
    for start, words in (("17:10", "no step starts"), ("teatime", "such as"), (24, "past the end")):
        with pytest.raises(wb.InputError, match=words):
            wb.capacity(fleet, start)


def test_a_backtest_and_the_command_keep_limits_with_the_base_load(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    times = wb.time_grid("2024-01-15", 48, "1h", "Europe/Berlin")
    pd.Series(40 * np.tile(LOAD, 2), times, name="load (kW)").to_csv("load.csv")
    command = ["dispatch", "--example-year", "--start", "2024-01-15", "--end", "baseline"]
    command += ["--base-load", "load.csv", "--out", "r"]
    assert main([*command, "--max-power", "330", "--peak-charge", "0.01"]) == 0
    table, said = pd.read_csv("r/aggregate.csv"), capsys.readouterr().out
    assert (table["power_kw"] + table["base_load_kw"]).max() == pytest.approx(330, abs=1e-3)
    assert table["limit_price_per_kwh"].max() > 0
    assert "highest price" in said
    assert "SMARD" in said
    assert main([*command, "--max-power", "330", "--peak-charge", "0.01", "--days", "2"]) == 0
    days = pd.read_csv("r/days.csv")
    cost = table["power_kw"] @ table["price_per_kwh"] / 4 + 0.01 * 330
    assert days["total_peak_kw"][0] <= 330
    assert days["cost"][0] == pytest.approx(cost, rel=1e-5)
    assert main([*command, "--max-power", "100"]) == 1
    assert "tightest" in capsys.readouterr().err
    assert main(command) == 1
    assert "cannot apply" in capsys.readouterr().err


def test_the_command_maps_capacity(tmp_path, capsys):
    options = ["--durations", "1,4", "--step", "1h", "--method", "sequential", "--out", str(tmp_path)]
    assert main(["capacity", "--example-year", "--start", "2024-01-15", *options]) == 0
    table = pd.read_csv(tmp_path / "capacity.csv").set_index(["method", "direction", "hours", "start"])
    assert len(table) == 2 * 2 * 2 * 24
    assert "17:00" in capsys.readouterr().out
    assert 30 < table.loc[("sequential", "shed", 4, 17), "percent_of_exact"] < 70
