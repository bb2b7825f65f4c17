"""Backup heaters, against programs in temperatures that carry both machines."""

import warnings

import cvxpy as cp
import numpy as np
import pytest
from plain_houses import machine_model, random_rooms, simulated
from reference import solve

import workbench as wb

pytestmark = pytest.mark.filterwarnings("ignore::workbench.errors.AdjustedFleetWarning")
HOUSE = {"resistance": 5, "capacitance": 20, "cop": 3, "setpoint": 20, "deadband": 2, "mode": "heating"}
PRICES = np.random.default_rng(2).uniform(0.05, 0.5, 24)


def cold_snap(seed, mass):
    """Heat pumps of 2 kW, which are enough at 5 °C and far too weak at -15 °C; and the fleet with backups."""
    rooms = random_rooms(seed, n=3, mass=mass)
    outdoors = np.tile(5 - 20 * np.exp(-(((np.arange(24) - 12) / 4) ** 2)), (3, 1))
    rooms |= {"ambient": outdoors, "mode": np.full(3, "heating"), "resistance": np.array([4.0, 5, 6])}
    rooms |= {"rated_power": np.full(3, 2.0), "cop": np.full((3, 24), 3.0), "setpoint": np.full((3, 24), 21)}
    return rooms, (wb.Houses if mass else wb.Fleet.from_tcls)(**rooms, backup_power=6)


def assert_real_machines_keep_the_band(rooms, plan):
    heat = 3 * np.minimum(plan.device_power, 2) + np.maximum(plan.device_power - 2, 0)
    air = simulated(rooms | {"cop": np.ones((3, 24))}, heat)[0]
    assert (np.abs(air - 21) <= rooms["deadband"] / 2 + 1e-5).all()
    np.testing.assert_allclose(plan.temperatures, air, atol=1e-8)


@pytest.mark.parametrize("mass", [False, True])
@pytest.mark.parametrize("seed", range(3))
def test_cost_peak_and_events_use_both_machines(seed, mass):
    rooms, fleet = cold_snap(seed, mass)
    power, constraints = machine_model(rooms, fleet.temperature_band(), backup=6)
    total, usual = cp.sum(power, axis=0), fleet.baseline_total()
    with warnings.catch_warnings(action="error", category=wb.InputWarning):
        cheapest, flattest = (
            wb.aggregate(fleet).minimize_cost(PRICES),
            wb.aggregate(fleet).shave_peak(0 * PRICES),
        )
        event = wb.capacity(fleet, 11, 1)
        grouped = wb.aggregate(fleet.with_group_limit([0, 1], 9)).minimize_cost(PRICES)
    assert cheapest.objective == pytest.approx(solve(PRICES @ total / 2, constraints), rel=1e-5)
    assert flattest.objective == pytest.approx(solve(cp.max(total), constraints), rel=3e-4)
    assert -event.objective == pytest.approx(solve(cp.max((total - usual)[11:13]), constraints), abs=1e-3)
    behind = [*constraints, power[0] + power[1] <= 9]
    assert grouped.objective == pytest.approx(solve(PRICES @ total / 2, behind), rel=1e-5)
    for plan in (cheapest, flattest, event, grouped):
        assert_real_machines_keep_the_band(rooms, plan)


@pytest.mark.parametrize("mass", [False, True])
def test_where_waste_would_pay_the_plan_is_real_and_says_that_it_is_restricted(mass):
    rooms, fleet = cold_snap(0, mass)
    with pytest.warns(wb.InputWarning, match="restriction"):
        plan = wb.aggregate(fleet).minimize_cost(-PRICES)
    power, constraints = machine_model(rooms, fleet.temperature_band(), backup=6)
    assert plan.objective - plan.gap == pytest.approx(
        solve(-PRICES @ cp.sum(power, axis=0) / 2, constraints), rel=1e-5
    )
    assert_real_machines_keep_the_band(rooms, plan)


@pytest.mark.parametrize("method", ["exact", "leaky", "layered"])
@pytest.mark.filterwarnings("ignore:.*restriction")
def test_a_backup_takes_no_schedule_away(method):
    house = HOUSE | {"rated_power": 3, "ambient": 2, "initial_temperature": 19.2, "horizon": 24}
    alone, helped = (
        wb.aggregate(wb.Fleet.from_tcls(**house, backup_power=kw), method).minimize_cost(PRICES, 2.5)
        for kw in (0, 6)
    )
    assert helped.objective <= alone.objective + 1e-5


def test_in_a_cold_snap_the_compressor_can_be_shed_too():
    fleet = wb.Fleet.from_tcls(**HOUSE, rated_power=1.6, backup_power=6, ambient=-8, horizon=96, dt=0.25)
    assert wb.capacity(fleet, "17:00", 1).objective == pytest.approx(2.4, rel=1e-4)
    assert wb.capacity_map(fleet, 1, starts=["17:00"], progress=False)["kw"][0] == pytest.approx(
        2.4, rel=1e-4
    )
    with pytest.warns(wb.InputWarning, match="'leaky' rests on a restriction"):
        assert wb.capacity(fleet, "17:00", 1, method="leaky").objective < 2.3


def test_a_backup_heater_does_not_cool():
    room = HOUSE | {
        "mode": "cooling",
        "rated_power": 0.1,
        "ambient": 38,
        "horizon": 4,
        "on_infeasible": "float",
    }
    with pytest.warns(wb.InputWarning, match="cannot cool"):
        assert wb.Fleet.from_tcls(**room, backup_power=10).u_max.max() == 0.1


@pytest.mark.filterwarnings("ignore:.*restriction")
def test_heaters_with_backups_mix_with_other_devices():
    battery = wb.Fleet.from_batteries(capacity=5, rated_power=2, initial_energy=1, horizon=24, dt=0.5)
    heaters = cold_snap(0, False)[1]
    for method in ("exact", "leaky"):
        both, *apart = (
            wb.aggregate(each, method).minimize_cost(PRICES) for each in (heaters + battery, heaters, battery)
        )
        assert both.objective == pytest.approx(apart[0].objective + apart[1].objective)


def test_the_baseline_of_a_cold_week_is_in_the_set():
    outdoors = -15 + 8 * np.sin(np.arange(168) / 4)
    fleet = wb.Fleet.from_tcls(
        **HOUSE, rated_power=[1.2, 2.2], backup_power=5, ambient=outdoors, end="baseline"
    )
    assert wb.aggregate(fleet).contains(fleet.baseline_total())
