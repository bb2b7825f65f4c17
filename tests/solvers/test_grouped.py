"""Limits on groups, against programs in temperatures."""

import itertools

import cvxpy as cp
import numpy as np
import pandas as pd
import pytest
from plain_houses import machine_model, random_rooms, simulated
from reference import solve

import workbench as wb
from workbench.cli import main

pytestmark = pytest.mark.filterwarnings("ignore::workbench.errors.AdjustedFleetWarning")
PRICES = np.random.default_rng(1).normal(0.2, 0.2, 12)
GROUPS = {"inner": [1, 4], "outer": [0, 1, 4, 6], "apart": [2, 5]}


def network(seed, mass=False):
    """Rooms, their fleet, and the reference model, with limits a little wider than the baseline needs."""
    rooms = random_rooms(seed, n=7, horizon=12, mass=mass)
    fleet = (wb.Houses if mass else wb.Fleet.from_tcls)(**rooms, on_infeasible="float")
    (power, constraints), usual = machine_model(rooms, fleet.temperature_band()), fleet.baseline_power()
    for name, rows in GROUPS.items():
        most, least = usual[rows].sum(axis=0).max() + 0.3, 0.2 * usual[rows].sum(axis=0)
        fleet = fleet.with_group_limit(rows, most, least if name == "outer" else None, name)
        constraints += [cp.sum(power[rows], axis=0) <= most] + (
            [cp.sum(power[rows], axis=0) >= least] if name == "outer" else []
        )
    return rooms, fleet, cp.sum(power, axis=0), constraints


def assert_kept(rooms, fleet, plan):
    air, (low, high) = simulated(rooms, plan.device_power)[0], fleet.temperature_band()
    assert np.maximum(low - air, air - high).max() < 1e-5
    np.testing.assert_allclose(plan.device_power.sum(axis=0), plan.power, atol=1e-7)
    for group in fleet.groups:
        power = plan.device_power[GROUPS[group.name]].sum(axis=0)
        np.testing.assert_allclose(plan.group_power[group.name], power)
        assert np.maximum(power - group.high, group.low - power).max() < 1e-6


@pytest.mark.parametrize("mass", [False, True])
@pytest.mark.parametrize("seed", range(3))
def test_every_goal_agrees_with_the_reference_within_its_gap(seed, mass):
    rooms, fleet, total, constraints = network(seed, mass)
    agg, usual = wb.aggregate(fleet), fleet.baseline_total()
    signal, cap = usual + 20 * PRICES, usual.max() + 0.1
    cases = [
        (agg.minimize_cost(PRICES), PRICES @ total / 2, []),
        (
            agg.minimize_cost(PRICES, cap, peak_charge=0.1),
            PRICES @ total / 2 + 0.1 * cp.max(total),
            [total <= cap],
        ),
        (agg.track(signal), cp.norm(total - signal), []),
        (agg.shave_peak(9 * PRICES), cp.max(total + 9 * PRICES), []),
    ]
    for plan, objective, more in cases:
        best = solve(objective, constraints + more)
        assert plan.objective - plan.gap - 1e-6 <= best <= plan.objective + 1e-6
        assert plan.gap < 2e-4 * np.linalg.norm(signal)
        assert_kept(rooms, fleet, plan)
    event = wb.capacity(fleet, 6, 1, "absorb", rebound=1)
    best = solve(
        cp.max((usual - total)[6:8]), [*constraints, np.delete(np.eye(12), [6, 7], 0) @ (usual - total) <= 1]
    )
    assert event.objective == pytest.approx(-best, abs=1e-3)
    assert_kept(rooms, fleet, event)
    assert agg.contains(usual)
    assert not agg.contains(wb.aggregate(fleet.without_groups()).minimize_cost(PRICES).power)


@pytest.mark.parametrize(
    "method", ["sequential", "leaky", "homothet", "layered", "blend", "zonotope", "vertex", "affine", "mine"]
)
def test_inner_methods_keep_the_groups_or_say_that_they_cannot(method, own_methods):
    wb.register_method("mine", lambda fleet: [fleet.halfspaces(row) for row in range(len(fleet))])
    fleet = wb.sample_tcls(6, 6, 1.0).with_group_limit(slice(4), 9).with_group_limit([0, 1], 4.5)
    agg, prices = wb.aggregate(fleet, method), PRICES[:6]
    for plan in (
        agg.minimize_cost(prices),
        agg.track(np.full(6, 30.0)),
        wb.capacity(fleet, 2, 1, "absorb", method=method),
    ):
        assert (plan.group_power.max() <= np.array([9, 4.5]) + 1e-6).all()
        np.testing.assert_allclose(fleet.plan(plan.device_power).power, plan.power, atol=1e-5)
    row = wb.compare(fleet, prices, method, classes=agg.class_count or 1).loc[method]
    assert row["objective"] == pytest.approx(agg.minimize_cost(prices).objective)
    assert row["saving_lost_percent"] > -1e-3
    assert wb.check_method(method, fleet).proved


def test_the_price_of_a_limit_is_what_more_room_saves():
    rooms = wb.sample_tcls(6, 12, 1.0)
    tight, loose = (
        wb.aggregate(rooms.with_group_limit([0, 3, 4], kw, name="T1")).minimize_cost(PRICES)
        for kw in (6.5, 6.51)
    )
    assert (tight.objective - loose.objective) / 0.01 == pytest.approx(
        tight.group_prices["T1"].sum(), rel=0.01
    )
    assert "loading (%)" in tight.plot().to_json()


def test_a_simulation_warns_of_a_group_that_switching_overloads():
    fleet = wb.sample_tcls(8, 12).with_margin(5 / 60).with_group_limit([0, 1], 4, name="T1")
    with pytest.warns(wb.InputWarning, match="passed their limits: 'T1'"):
        wb.aggregate(fleet).minimize_cost(PRICES).simulate()


def test_lossless_devices_stay_a_g_polymatroid():
    cars = wb.Fleet.from_evs(
        arrival=[0, 1, 0], departure=[3, 4, 4], energy=[8, 6, 9], rated_power=7, horizon=4
    )
    agg = wb.aggregate(cars.with_group_limit([0, 1], 5), "gpolymatroid")
    sets = [set(steps) for count in range(5) for steps in itertools.combinations(range(4), count)]
    b = {frozenset(steps): agg.b(steps) for steps in sets}
    assert all(b[x] + b[y] >= b[x | y] + b[x & y] - 1e-4 for x in b for y in b)
    assert b[frozenset([1])] == pytest.approx(12, abs=1e-4)


def test_slices_and_sums_keep_the_groups():
    fleet = network(0)[1]

    def cost(devices):
        return wb.aggregate(devices).minimize_cost(PRICES).objective

    assert cost(fleet[:3] + fleet[3:]) == pytest.approx(cost(fleet), abs=1e-5)
    assert cost(fleet[::-1].with_margin(0)) == pytest.approx(cost(fleet.with_parameters()), abs=1e-5)
    with pytest.warns(wb.InputWarning, match="Both fleets have a group"):
        assert cost(fleet + fleet) == pytest.approx(2 * cost(fleet), abs=1e-5)
    assert [(each.name, each.rows.tolist()) for each in fleet[[5, 3]].groups] == [("apart", [0])]


def test_refusals_name_the_group():
    rooms = wb.sample_tcls(6, 12, 1.0).with_group_limit(slice(4), 50, name="feeder")
    with pytest.raises(wb.InputError, match="'feeder' and 'T2' share only some"):
        rooms.with_group_limit([3, 4], 5, name="T2")
    least = wb.aggregate(rooms[:2]).shave_peak(np.zeros(12), tol=1e-7).objective
    with pytest.raises(wb.InputError, match=r"group 'T1'.* tightest possible limit is") as caught:
        wb.aggregate(rooms.with_group_limit([0, 1], 1, name="T1"))
    assert float(str(caught.value).split()[-2]) == pytest.approx(least, rel=1e-4)
    for refused in (
        lambda: wb.aggregate(rooms, "layered").save_batteries("offer.csv"),
        lambda: wb.aggregate(rooms, "homothet").to_pypsa(),
        lambda: wb.best_gpolymatroid(rooms[:2], np.ones((1, 12))),
        lambda: wb.explore(rooms),
    ):
        with pytest.raises(wb.InputError, match="cannot honour limits on groups"):
            refused()


def test_a_set_for_the_total_warns_that_its_split_knows_no_groups(own_methods):
    wb.register_method("total", lambda fleet: lambda u: wb.aggregate(fleet).constraints(u))
    plan = wb.aggregate(wb.sample_tcls(2, 4), "total").minimize_cost([1, 2, 1, 2])
    with pytest.warns(wb.InputWarning, match="with_group_limit"):
        assert plan.device_power.shape == (2, 4)


def test_the_file_the_command_and_the_backtest_take_groups(tmp_path, capsys):
    table = wb.sample_preset("house", 4).parameters()[
        ["resistance", "capacitance", "rated_power", "cop", "setpoint", "deadband", "mode"]
    ]
    table.assign(group=["F/T1", "F/T1", "F", ""]).to_csv(tmp_path / "d.csv", index=False)
    flags = ["dispatch", "--example-year", "--start=2024-01-15", "--end=baseline"]
    flags += [f"--devices={tmp_path / 'd.csv'}", f"--out={tmp_path / 'r'}"]
    assert main([*flags, "--group-limit", "T1=2.5", "--group-limit", "F=0.1:4"]) == 0
    written, year = pd.read_csv(tmp_path / "r" / "groups.csv"), wb.example_year()
    assert written.groupby("group")["power_kw"].max().to_dict() == pytest.approx(
        {"F": 4, "T1": 2.5}, abs=1e-4
    )
    devices, limits = wb.read_devices(tmp_path / "d.csv"), {"T1": 2.5, "F": (0.1, 4)}
    day = wb.backtest(
        devices, year["ambient"], year["price"], "2024-01-15", 1, group_limits=limits, progress=False
    )
    assert f"{day['cost'][0]:.2f} EUR" in capsys.readouterr().out
    assert main([*flags, "--group-limit", "T9=2"]) != 0
    assert "T9" in capsys.readouterr().err
