"""Ratings and COPs that follow the weather, backup heaters, and the set-points that carry a plan."""

import numpy as np
import pandas as pd
import pytest
from plain_houses import least_cost, random_rooms, simulated

import workbench as wb
from workbench.cli import main

pytestmark = pytest.mark.filterwarnings("ignore::workbench.errors.AdjustedFleetWarning")
PRICES = np.random.default_rng(2).normal(0.3, 0.2, 24)
MACHINE = {
    "rated_ambient": 0,
    "rated_power_slope": 0.03,
    "cop_slope": 0.03,
    "backup_power": 6,
    "backup_cop": 1,
}


def built(rooms, **more):
    return (wb.Houses if "mass_resistance" in rooms else wb.Fleet.from_tcls)(**rooms | more)


def cold_snap(seed, mass):
    """Heat pumps of 2 kW, which are enough at 5 °C and far too weak at -15 °C."""
    rooms = random_rooms(seed, n=3, mass=mass)
    outdoors = np.tile(5 - 20 * np.exp(-(((np.arange(24) - 12) / 4) ** 2)), (3, 1))
    rooms |= {"ambient": outdoors, "mode": np.full(3, "heating"), "resistance": np.array([4.0, 5, 6])}
    return rooms | {
        "rated_power": np.full(3, 2.0),
        "cop": np.full((3, 24), 3.0),
        "setpoint": np.full((3, 24), 21),
    }


def thermostat(rooms, setpoints):
    """The kW of compressor and backup, and the air, under the true machine."""
    limit, cop = 2 + 0.03 * rooms["ambient"], 3 * np.exp(0.03 * rooms["ambient"])
    by_heat, heat = rooms | {"cop": np.ones((3, 24))}, np.zeros((3, 24))
    for t in range(24):
        off, on = (simulated(by_heat, heat + kw * np.eye(24)[t])[0, :, t] for kw in (0, 1))
        heat[:, t] = np.clip((setpoints[:, t] - off) / (on - off), 0, (limit * cop + 6)[:, t])
    compressor = np.minimum(heat / cop, limit)
    return compressor, heat - compressor * cop, simulated(by_heat, heat)[0]


@pytest.mark.parametrize("mass", [False, True])
@pytest.mark.parametrize("seed", range(4))
@pytest.mark.filterwarnings("ignore:Devices left their bands")
def test_a_rating_that_varies_agrees_with_highs(seed, mass):
    rooms = random_rooms(seed, mass=mass)
    rooms["rated_power"] = np.random.default_rng(seed).uniform(0, 1, (5, 24)) ** 2 * 6
    fleet = built(rooms, on_infeasible="float")
    plan, (low, high) = wb.aggregate(fleet).minimize_cost(PRICES), fleet.temperature_band()
    assert plan.objective == pytest.approx(least_cost(rooms, PRICES, (low - 1e-9, high + 1e-9)), rel=1e-6)
    assert (fleet.baseline_power() <= rooms["rated_power"] + 1e-9).all()
    run = plan.simulate(lockout=1 / 30)
    on = run.device_power.reshape(5, 24, -1)
    assert (np.isclose(on, 0) | np.isclose(on, rooms["rated_power"][:, :, None])).all()
    np.testing.assert_allclose(run.power, on.mean(axis=2).sum(axis=0), atol=1e-9)


def test_a_dated_rating_runs_over_steps():
    rating = pd.Series([5.0, 6, 7], wb.time_grid("2024-07-15", 3, "1h"))
    fleet = built(
        {"resistance": [2, 2, 2], "capacitance": 2, "cop": 2.5, "setpoint": 22},
        deadband=2,
        ambient=30,
        rated_power=rating,
    )
    assert fleet.u_max.tolist() == [[5, 6, 7]] * 3


@pytest.mark.parametrize("mass", [False, True])
@pytest.mark.parametrize("seed", range(3))
@pytest.mark.filterwarnings("ignore:.*restriction")
def test_the_true_machine_follows_the_set_points_through_a_cold_snap(seed, mass):
    rooms = cold_snap(seed, mass)
    with pytest.raises(wb.InfeasibleDeviceError):
        built(rooms, **MACHINE | {"backup_power": 0, "rated_power": 1})
    fleet = built(rooms, **MACHINE, end="baseline")
    compressor, held_backup, _ = thermostat(rooms, rooms["setpoint"])
    np.testing.assert_allclose(fleet.baseline_power(), compressor + held_backup, atol=1e-6)
    assert held_backup.max() > 0.5
    methods = ["exact"] if mass else ["exact", "leaky", "layered", "homothet", "zonotope"]
    for method in methods:
        plan = wb.aggregate(fleet, method).minimize_cost(PRICES)
        compressor, backup, air = thermostat(rooms, plan.setpoints)
        np.testing.assert_allclose(air, plan.temperatures, atol=1e-3)
        assert (np.abs(air - 21) <= rooms["deadband"] / 2 + 1e-3).all()
        np.testing.assert_allclose(compressor + backup, plan.device_power, atol=1e-3)
    plan = wb.aggregate(fleet.with_margin(1 / 30)).minimize_cost(PRICES)
    run = plan.simulate(1 / 30)
    assert run.worst_excursion < 1e-9
    assert run.power.sum() == pytest.approx(plan.power.sum(), rel=0.05)


@pytest.mark.parametrize("mass", [False, True])
def test_a_cold_start_on_the_backup_floats_no_edge(mass):
    rooms = cold_snap(0, mass) | {"initial_temperature": np.full(3, 19.0), "ambient": np.full((3, 24), 10)}
    fleet = built(rooms, **MACHINE | {"backup_power": 60}, on_infeasible="float")
    assert fleet.adjustments.empty


def test_set_points_coast_at_the_cheap_edge():
    day = {"horizon": 24, "dt": 0.25}
    fleet = wb.sample_tcls(2, **day) + wb.sample_preset("heat_pump", 2, **day)
    fleet += wb.Fleet.from_batteries(capacity=1, rated_power=1, initial_energy=0, **day)
    plan, (low, high) = wb.aggregate(fleet).minimize_cost(PRICES), fleet.temperature_band()
    is_off, cheap = plan.device_power[:4] == 0, np.vstack([high[:2], low[2:4]])
    assert (np.abs(plan.temperatures[:4] - cheap)[is_off] > 0.1).any()
    np.testing.assert_allclose(plan.setpoints[:4], np.where(is_off, cheap, plan.temperatures[:4]))
    assert np.isnan(plan.setpoints[4]).all()
    np.testing.assert_allclose(plan.to_device_frame()["setpoint_c"], plan.setpoints.ravel())


def test_the_devices_file_carries_the_machine(tmp_path):
    head = "R,C,P,cop,Tset,DB,mode,rated_ambient (°F),rated_power_slope (W/K),cop_slope (1/°F),backup (W)"
    path = tmp_path / "devices.csv"
    path.write_text(f"{head}\n5,9,1,3,20,2,heat,32,20,0.01,6000\n5,9,4,3,20,2,heat,,,,", "utf-8")
    devices = wb.read_devices(path)
    assert devices.loc[0, list(MACHINE)[:4]].tolist() == pytest.approx([0, 0.02, 0.018, 6])
    assert wb.Fleet.from_tcls(**devices, ambient=10, horizon=1).u_max.ravel() == pytest.approx([7.2, 4])
    assert (
        main(["dispatch", "--devices", str(path), "--start", "2024-01-15", "--out", str(tmp_path / "out")])
        == 0
    )
    assert pd.read_csv(tmp_path / "out" / "devices.csv")["setpoint_c"].between(18.999, 21.001).all()
    path.write_text(f"{head}\n5,9,1,3,20,2,heat,,20,,", "utf-8")
    with pytest.raises(wb.InputError, match="row 2: a slope needs rated_ambient"):
        wb.read_devices(path)
    with pytest.raises(wb.InputError, match="need rated_ambient"):
        wb.Fleet.from_tcls(**devices.drop(columns="rated_ambient"), ambient=10, horizon=1)
