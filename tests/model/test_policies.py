"""Bound ends, floating bands, varying COP, gains, and day after day."""

import numpy as np
import pandas as pd
import pytest
from plain_houses import floated_band, least_cost, random_rooms, simulated
from reference import INNER

import workbench as wb
from workbench.studies.real_days import real_days

BOUND = {"on_infeasible": "float", "end": "baseline"}
DEVICES = pd.DataFrame(
    {
        "resistance": [2, 5, 3],
        "capacitance": [2, 17, 6],
        "rated_power": 7.0,
        "cop": [3.0, "air", "ground/floor"],
    }
)
DEVICES = DEVICES.assign(
    setpoint=20.5, deadband=2.0, mode="heating", gains=[0, 0.3, 0.1], initial_temperature=20.5
)


def synthetic_year():
    hours = wb.time_grid("2024-01-01", 8784, "1h", "Europe/Berlin")
    return wb.read_weather(), pd.Series(np.random.default_rng(0).normal(0.1, 0.06, 8784), hours)


@pytest.mark.parametrize("seed", range(12))
def test_everything_at_once_agrees_with_highs(seed):
    rooms, prices = random_rooms(seed), np.random.default_rng(seed).normal(0.5, 1, 24)
    fleet = wb.Fleet.from_tcls(**rooms, **BOUND)
    np.testing.assert_allclose(fleet.temperature_band(), floated_band(rooms), atol=1e-9)
    best = least_cost(rooms, prices, floated_band(rooms), simulated(rooms, fleet.baseline_power())[:, :, -1])
    assert wb.aggregate(fleet).minimize_cost(prices).objective == pytest.approx(best, rel=1e-8)
    assert wb.aggregate(fleet, "outer").minimize_cost(prices).objective <= best + 1e-8


@pytest.mark.parametrize(("method", "classes"), INNER)
@pytest.mark.parametrize("seed", range(4))
def test_no_method_leaves_a_band_or_borrows(method, classes, seed):
    rooms = random_rooms(seed, 6, 12)
    fleet, (low, high) = wb.Fleet.from_tcls(**rooms, **BOUND), floated_band(rooms)
    agg, sign = wb.aggregate(fleet, method, classes=classes), np.where(rooms["mode"] == "heating", 1, -1)
    usual = simulated(rooms, fleet.baseline_power())[0, :, -1]
    pushes = [fleet.halfspaces(device)[0][-24:] for device in (0, 3)]
    for prices in np.vstack([*pushes, np.random.default_rng(seed).normal(size=(10, 12))]):
        plan = agg.minimize_cost(prices)
        air = simulated(rooms, plan.device_power)[0]
        assert max((low - air).max(), (air - high).max(), (sign * (usual - air[:, -1])).max()) < 1e-7
        assert plan.device_power.min() > -1e-8
        assert (plan.device_power <= fleet.u_max + 1e-8).all()
        np.testing.assert_allclose(plan.device_power.sum(axis=0), plan.power, atol=1e-6)


def test_when2heat_curves():
    assert wb.heat_pump_cop(0.0) == pytest.approx(0.85 * (6.08 - 0.0941 * 40 + 0.000464 * 1600))
    assert (
        wb.heat_pump_cop(25.0)
        == wb.heat_pump_cop(20.0)
        == pytest.approx(0.85 * (6.08 - 0.0941 * 15 + 0.000464 * 225))
    )
    assert wb.heat_pump_cop(0.0, "ground", "floor") == pytest.approx(
        0.85 * (10.29 - 0.2084 * 25 + 0.001322 * 625)
    )


def test_hot_water_is_seeded_and_paid_for():
    first, again, dry = (
        wb.sample_preset("water_heater", 50, draws=draws).baseline_power() for draws in (True, True, False)
    )
    assert (first == again).all()
    assert (first - dry).sum() / 4 / 50 == pytest.approx(6, rel=0.1)


def test_real_prices_and_weather(real_data):
    weather = wb.read_weather(real_data / "pvgis_tmy_45N_8E.epw")
    prices = wb.read_series(real_data / "smard_prices_2024.csv", "Deutschland")
    [(fleet, may)] = real_days(weather, prices["2024-05-14":"2024-05-14"], 500, 1)
    assert fleet.times[0].day == 14
    assert wb.compare(fleet, may, "leaky")["saving_lost_percent"].iloc[0] <= 2
    saved = sum(
        wb.compare(*day, ["exact", "layered"])["saving"] for day in real_days(weather, prices, 200, 18)
    )
    assert saved["layered"] > 0.97 * saved["exact"]


@pytest.mark.parametrize(("start", "hours"), [("2024-03-30", [24, 23, 24]), ("2024-10-26", [24, 25, 24])])
@pytest.mark.parametrize(("method", "mass"), [("exact", False), ("layered", False), ("exact", True)])
@pytest.mark.filterwarnings("ignore::workbench.errors.InputWarning")
def test_a_backtest_equals_its_joined_schedules(start, hours, method, mass):
    (weather, prices), plans = synthetic_year(), []
    devices = (
        DEVICES.assign(mass_resistance=0.5, mass_capacitance=12.0, initial_mass_temperature=20.0)
        if mass
        else DEVICES
    )
    table = wb.backtest(
        devices, weather, prices, start, 3, method, classes=2, on_plan=plans.append, progress=False
    )
    times = wb.time_grid(start, sum(hours), timezone="Europe/Berlin")
    ambient, power = wb.align(weather, times).to_numpy(), np.hstack([plan.device_power for plan in plans])
    cop = [3 + 0 * ambient, wb.heat_pump_cop(ambient), wb.heat_pump_cop(ambient, "ground", "floor")]
    rooms = {name: devices[name].to_numpy() for name in devices} | {
        "cop": cop,
        "ambient": [ambient] * 3,
        "horizon": len(times),
        "dt": 0.25,
    }
    np.testing.assert_allclose(
        simulated(rooms, power)[0], np.hstack([plan.temperatures for plan in plans]), atol=1e-8
    )
    assert table["cost"].sum() == pytest.approx(power.sum(axis=0) @ wb.align(prices, times) / 4)
    assert table["hours"].tolist() == hours
    assert table["saving"].sum() > 0
    assert wb.plot_backtest(table).data[0].y[-1] == pytest.approx(table["saving"].sum())


def test_missing_days_are_named():
    weather, prices = synthetic_year()
    with pytest.raises(wb.InputError, match=r"2 day.*: 2024-02-03, 2024-02-05"):
        wb.backtest(DEVICES, weather, prices.drop(prices.index[[800, 850]]), "2024-02-01", 7, progress=False)
