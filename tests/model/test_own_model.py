"""Devices out into cvxpy, schedules back in, and parameters seen and changed."""

import cvxpy as cp
import numpy as np
import pandas as pd
import pytest
from plain_houses import random_rooms
from reference import INNER, assert_deliverable, random_tcls, solve

import workbench as wb

pytestmark = pytest.mark.filterwarnings("ignore::workbench.errors.AdjustedFleetWarning")
PRICES, DAY = np.random.default_rng(1).normal(0.2, 0.2, 12), {"horizon": 12, "dt": 1.0}


def mixed():
    fleet = wb.sample_tcls(2, **DAY, end="baseline").with_margin(0.05)
    fleet += wb.Fleet.from_batteries(capacity=10, rated_power=5, initial_energy=5, **DAY)
    fleet += wb.sample_preset("heat_pump", 1, **DAY, cop="air", ambient=np.linspace(3, 8, 12))
    fleet += wb.Fleet.from_evs(arrival=1, departure=9, energy=12, rated_power=7, id="van", **DAY)
    return fleet + wb.Fleet.from_pv(available=np.arange(12.0)) + wb.Fleet(0.9, 0, 0, 1, 0, 3, **DAY)


@pytest.mark.parametrize(("method", "classes"), INNER)
def test_out_and_back_in(method, classes):
    tcls = random_tcls(3, n=4)
    fleet, power = wb.Fleet.from_tcls(**tcls), cp.Variable((4, 12))
    agg = wb.aggregate(fleet, method, classes=classes)
    least = solve(PRICES @ cp.sum(power, axis=0) * fleet.dt, agg.device_constraints(power))
    assert least == pytest.approx(agg.minimize_cost(PRICES).objective, abs=1e-5)
    assert_deliverable(tcls, fleet.plan(power.value), 1e-8)
    assert fleet.plan(power.value, PRICES).objective == pytest.approx(least, abs=1e-5)


@pytest.mark.parametrize("end", ["free", "baseline"])
def test_houses_in_groups_go_out_and_back_in(end):
    houses, power = wb.sample_houses(3, **DAY, end=end).with_group_limit([0, 2], 4.5), cp.Variable((3, 12))
    solve(PRICES @ cp.sum(power, axis=0), wb.aggregate(houses).device_constraints(power))
    own, best = houses.plan(power.value, PRICES), wb.aggregate(houses).minimize_cost(PRICES)
    assert own.savings().tolist() == pytest.approx(best.savings().tolist(), abs=1e-4)
    assert own.simulate(None).summary().loc["saving", "delivered"] == pytest.approx(own.savings()["saving"])
    assert len(houses.plan(power.value).to_device_frame()) == 36
    assert houses.plan(power.value).plot().data


def test_methods_with_nothing_for_each_device_say_why(own_methods):
    wb.register_method("total", lambda fleet: lambda u: wb.aggregate(fleet).constraints(u))
    for method, reason in (("outer", "from outside"), ("total", "neither a set nor a rule")):
        with pytest.raises(wb.InputError, match=reason):
            wb.aggregate(wb.sample_tcls(2, 4), method).device_constraints(cp.Variable((2, 4)))


def test_a_schedule_outside_a_limit_is_named():
    room = {"resistance": 2, "capacitance": 2, "rated_power": 5, "cop": 2.5, "setpoint": 22, "deadband": 2}
    fleet, power = (
        wb.Fleet.from_tcls(**room | {"cop": [2.5, 2.5]}, ambient=32, horizon=3, id=["a", "b"]),
        np.full((2, 3), 2.0),
    )
    power[1, 2] = 0
    with pytest.raises(
        wb.InputError,
        match=rf"device 1 \(b\) leaves its band by {10 * (1 - np.exp(-0.25)) - 1:.3g} °C at step 2",
    ):
        fleet.plan(power)
    with pytest.raises(wb.InputError, match="power limit by 1 kW"):
        fleet.plan(power - 1)
    with pytest.raises(wb.InputError, match="'group 1' passes its limit by 1 kW"):
        fleet.with_group_limit([0, 1], 3).plan(np.full((2, 3), 2.0))


@pytest.mark.parametrize("mass", [False, True])
def test_the_parameters_build_the_same_devices(mass):
    build, rooms = wb.Houses if mass else wb.Fleet.from_tcls, random_rooms(0, mass=mass)
    fleet = build(**rooms, on_infeasible="float")
    assert fleet.parameters()["resistance"].tolist() == rooms["resistance"].tolist()
    again = build(**fleet.parameters(), horizon=24, dt=0.5, on_infeasible="float")
    np.testing.assert_array_equal(again.baseline_power(), fleet.baseline_power())
    changes = {"resistance": 1.3 * rooms["resistance"], "ambient": rooms["ambient"][0] + 1}
    expected = build(**rooms | changes, on_infeasible="float")
    np.testing.assert_array_equal(
        fleet.with_parameters(**changes).temperature_band(), expected.temperature_band()
    )


def test_a_change_reaches_only_the_devices_that_have_it_and_keeps_the_rest():
    fleet = mixed()
    assert fleet.parameters()["kind"].tolist() == ["tcl", "tcl", "battery", "tcl", "vehicle", "pv", "store"]
    same, changed = fleet.with_parameters(), fleet.with_parameters(capacity=20, energy=20)
    assert same.ids.tolist() == fleet.ids.tolist()
    for table in ("u_max", "x_min", "x_max"):
        np.testing.assert_allclose(getattr(same, table), getattr(fleet, table))
    assert changed.x_max[[2, 4], -1].tolist() == [20, 20]
    colder = fleet[3].with_parameters(ambient=0).temperatures(np.ones((1, 12)))
    np.testing.assert_allclose(
        colder, wb.sample_preset("heat_pump", 1, **DAY, cop="air", ambient=0).temperatures(np.ones((1, 12)))
    )
    with pytest.raises(wb.InputError, match="Unknown parameter 'resistence'"):
        fleet.with_parameters(resistence=2)


def test_a_raw_store_is_measured_against_its_own_baseline_or_says_against_what():
    car = {"a": 1, "x0": 0, "u_min": 0, "u_max": 7, "x_min": 12 * (np.arange(12) == 11), "x_max": 42}
    own = wb.Fleet(**car, baseline=[7, 5] + [0] * 10)
    assert wb.compare(own, np.full(12, 0.3), "exact")["saving"].item() == pytest.approx(0)
    plan = wb.aggregate(wb.Fleet(**car)).minimize_cost(PRICES)
    for table in (wb.compare(plan.fleet, PRICES), plan.savings(), plan.simulate().summary()):
        assert "nominal path" in str(table)
    with pytest.raises(wb.InputError, match="baseline, device 0 passes its limit on energy by 5 kWh"):
        wb.Fleet(**car, baseline=[7] + [0] * 11)


def test_sessions_with_timestamps_and_stays_that_are_too_short():
    times = wb.time_grid("2024-03-30 18:00", hours=14, step="1h", timezone="Europe/Berlin")
    sessions = {
        "arrival": pd.Series(pd.to_datetime(["2024-03-30 18:30", "2024-03-30 20:00"])),
        "energy": [20, 20],
    }
    sessions |= {
        "departure": pd.to_datetime(["2024-03-31 05:00Z", "2024-03-30 21:00Z"]),
        "rated_power": 7,
        "times": times,
    }
    with pytest.raises(wb.InfeasibleDeviceError, match="6 kWh too little"):
        wb.Fleet.from_evs(**sessions)
    cars = wb.Fleet.from_evs(**sessions, on_infeasible="relax")
    assert cars.u_max.sum(axis=1).tolist() == [7 * 11.5, 7 * 2]  # the clocks skip an hour that night
    assert cars.baseline_power().sum(axis=1).tolist() == [20, 14]
    assert cars.adjustments[["id", "action", "excess"]].to_numpy().tolist() == [[1, "relax", 6]]
    assert len(wb.Fleet.from_evs(**sessions, on_infeasible="drop")) == 1
    with pytest.raises(wb.InputError, match="times="):
        wb.Fleet.from_evs(**sessions | {"times": None}, horizon=14)


@pytest.mark.parametrize("method", ["exact", "sequential", "leaky"])
def test_among_equally_cheap_plans_the_baseline_wins(method):
    fleet = wb.Fleet.from_batteries(capacity=10, rated_power=5, initial_energy=5, final_energy=5, **DAY)
    fleet += wb.Fleet.from_evs(arrival=1, departure=9, energy=12, rated_power=7, **DAY)
    agg = wb.aggregate(fleet, method)
    np.testing.assert_allclose(
        agg.minimize_cost(np.full(12, 0.3)).device_power, fleet.baseline_power(), atol=1e-9
    )
    tariff = np.where(np.arange(12) < 4, 0.3, 0.1)
    plan = agg.minimize_cost(tariff)
    assert plan.device_power[1].round(9).tolist() == [0] * 4 + [7, 5] + [0] * 6
    assert tariff @ plan.power == pytest.approx(plan.objective)
    assert tariff @ plan.device_power.sum(axis=0) == pytest.approx(0.2)


def test_adjustments_follow_their_devices():
    weak = wb.sample_tcls(1, 6, 1.0, rated_power=1, on_infeasible="relax")
    both = wb.sample_tcls(3, 6, 1.0) + weak
    assert both.adjustments["id"].tolist() == [3]
    assert both[2:].adjustments[["id", "device"]].to_numpy().tolist() == [[3, 1]]
    assert both[:3].adjustments.empty
