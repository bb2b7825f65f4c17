"""What a saving is measured against: baselines, the set-back, and what a free end borrows."""

from types import SimpleNamespace

import numpy as np
import pandas as pd
import psutil
import pytest
from plain_houses import floated_band, least_cost, random_rooms, simulated

import workbench as wb
from workbench.cli import main

DAY, FLAT = {"horizon": 24, "dt": 1.0}, np.full(24, 0.3)
PRICES = 0.2 + 0.1 * np.sin(np.arange(24) / 3)
HEATER = pd.DataFrame({"resistance": [6.0], "capacitance": 25, "rated_power": 3, "cop": 3})
HEATER = HEATER.assign(setpoint=20.5, deadband=2, mode="heating")


def backtest(times, devices=HEATER, prices=0.2, **options):
    hours = pd.date_range(times[0] - pd.Timedelta(days=1), periods=400, freq="h")
    return wb.backtest(devices, pd.Series(5.0, hours), pd.Series(prices, times), progress=False, **options)


def test_a_baseline_is_what_a_device_does_alone():
    sun = np.maximum(10 - abs(np.arange(24) - 12) * 2, 0)
    fleet = wb.Fleet.from_pv(available=sun, **DAY)
    fleet += wb.Fleet.from_batteries(capacity=10, rated_power=5, initial_energy=2, final_energy=[2, 9], **DAY)
    fleet += wb.Fleet.from_evs(arrival=8, departure=17, energy=20, rated_power=11, **DAY)
    expected = np.zeros((4, 24))
    expected[0], expected[2, -2:], expected[3, 8:10] = -sun, (2, 5), (11, 9)
    np.testing.assert_allclose(fleet.baseline_power(), expected, atol=1e-9)
    mixed = (wb.sample_tcls(2, **DAY) + fleet).with_margin(0.1)[2:]
    np.testing.assert_allclose(mixed.baseline_power(), expected, atol=1e-9)
    assert wb.compare(fleet, FLAT, "exact").loc["exact", "saving"] == pytest.approx(0, abs=1e-9)


def test_a_battery_that_is_sold_off_has_borrowed_it_all():
    battery = wb.Fleet.from_batteries(capacity=10, rated_power=5, initial_energy=5, **DAY)
    row, table = wb.compare(battery, FLAT).loc["exact"], wb.aggregate(battery).minimize_cost(FLAT).simulate()
    for found in (row, table.summary()["delivered"]):
        assert found[["saving", "borrowed", "shifting_saving"]].tolist() == pytest.approx(
            [1.5, 1.5, 0], abs=1e-9
        )


@pytest.mark.parametrize("mass", [False, True])
@pytest.mark.parametrize("seed", range(3))
def test_both_parts_agree_with_highs(seed, mass):
    rooms = random_rooms(seed, n=1, mass=mass)
    fleet = (wb.Houses if mass else wb.Fleet.from_tcls)(**rooms, on_infeasible="float")
    band = fleet.temperature_band() if mass else floated_band(rooms)
    ends = simulated(rooms, fleet.baseline_power())[:, :, -1]
    free, bound = least_cost(rooms, PRICES, band), least_cost(rooms, PRICES, band, ends)
    # The set-back moves the least heat, so a price of COP + ε·price tells what it costs.
    heat = rooms["cop"][0]
    set_back = (
        least_cost(rooms, heat + 1e-4 * PRICES, band, ends) - least_cost(rooms, heat, band, ends)
    ) / 1e-4
    row, usual = wb.compare(fleet, PRICES, "exact").iloc[0], PRICES @ fleet.baseline_total() * fleet.dt
    assert row["borrowed"] == pytest.approx(bound - free, abs=1e-5)
    assert row["shifting_saving"] == pytest.approx(min(usual, set_back) - bound, abs=1e-3)


def test_a_poor_method_loses_more_of_the_shifting():
    table = wb.compare(wb.sample_tcls(20, end="baseline"), PRICES.repeat(4), ["exact", "sequential"])
    assert 0 < table.loc["exact", "shifting_saving"] < 0.5 * table.loc["exact", "saving"]
    assert table.loc["sequential", "shifting_saving"] < 0 < table.loc["sequential", "saving"]
    assert table.loc["sequential", "shifting_lost_percent"] > 100
    assert not table["borrowed"].any()


@pytest.mark.parametrize("days", [1, 4])
def test_a_backtest_states_what_is_still_owed(days):
    times = pd.date_range("2024-02-01", periods=24 * days, freq="h", tz="UTC")
    plans, prices = [], np.tile(PRICES, days)
    total = backtest(times, prices=prices, end="free", on_plan=plans.append).sum(numeric_only=True)
    last = wb.compare(plans[-1].fleet, PRICES.repeat(4), "exact").iloc[0]
    assert total["borrowed"] == pytest.approx(last["borrowed"])
    assert total["borrowed"] > 1
    assert total["shifting_saving"] <= total["saving"] - total["borrowed"] + 1e-9
    assert backtest(times, end="free")["shifting_saving"].sum() == pytest.approx(0, abs=1e-6)


@pytest.mark.parametrize("end", ["baseline", "free"])
def test_a_backtest_states_what_a_thermostat_left_turned_down_saves(end):
    times = pd.date_range("2024-02-01", periods=24 * 10, freq="h", tz="UTC")
    found = backtest(times, end=end)["cheap_edge_saving"].sum()
    house = wb.Fleet.from_tcls(**HEATER.iloc[0], ambient=5, horizon=960, dt=0.25, end="baseline")
    assert found == pytest.approx(wb.compare(house, np.full(960, 0.2), "exact")["saving"].iloc[0], rel=1e-6)
    assert found > 1.3 * backtest(times)["saving"].sum() > 0  # which must come back every night


def test_a_run_of_days_removes_only_our_own_tables_of_one_day(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    HEATER.to_csv("d.csv", index=False)
    command = ["dispatch", "--devices", "d.csv", "--start", "2024-01-15", "--out", "r"]
    for more in ([], ["--days", "1"]):
        assert main(command + more) == 0
    assert sorted(path.name for path in (tmp_path / "r").iterdir()) == ["days.csv", "report.html"]
    HEATER.to_csv("r/devices.csv", index=False)
    assert main([*command, "--days", "1"]) == 0
    assert (tmp_path / "r" / "devices.csv").exists()


@pytest.mark.parametrize("lockout", [None, 5 / 60])
def test_heat_taken_from_the_mass_is_borrowed(lockout):
    houses = wb.sample_houses(50, **DAY, ambient=2, end="baseline")
    best = wb.compare(houses, FLAT, "exact").iloc[0]
    plan = wb.aggregate(houses.one_state(), "leaky").minimize_cost(FLAT)
    got = plan.simulate(lockout, 60, houses).summary()["delivered"]
    assert got["saving"] > 1.5 * best["saving"]
    assert got["borrowed"] > 0.6 * got["saving"]
    assert got["shifting_saving"] < got["saving"] - got["borrowed"]


def test_one_state_keeps_the_baseline_and_each_houses_end():
    hour = np.arange(96) / 4
    house = {"resistance": 10, "capacitance": 2, "mass_resistance": 0.5, "mass_capacitance": 25}
    house |= {"rated_power": 3, "cop": 3, "deadband": 4, "ambient": 2, "mode": "heating", "dt": 0.25}
    night = wb.Houses(**house, setpoint=np.where(abs(hour - 14) < 8, 21.0, 18)[None], on_infeasible="float")
    np.testing.assert_allclose(night.one_state().baseline_power(), night.baseline_power(), atol=1e-7)
    free, bound = wb.sample_houses(3, **DAY), wb.sample_houses(3, **DAY, end="baseline", seed=1)
    both, *apart = (
        wb.aggregate(each.one_state()).minimize_cost(PRICES).objective for each in (free + bound, free, bound)
    )
    assert both == pytest.approx(sum(apart))


@pytest.mark.parametrize("end", ["free", "baseline"])
@pytest.mark.parametrize("sample", [wb.sample_tcls, wb.sample_houses])
def test_a_second_margin_replaces_the_first(sample, end):
    fleet = sample(3, **DAY, end=end)
    twice, once = fleet.with_margin(10 / 60).with_margin(2 / 60), fleet.with_margin(2 / 60)
    costs = [wb.aggregate(each).minimize_cost(PRICES).objective for each in (twice, once)]
    assert costs[0] == pytest.approx(costs[1])


@pytest.mark.parametrize(("step", "rows", "days"), [("2h", 36, 3), ("15min", 286, 2), ("D", 3, 3)])
def test_a_backtest_takes_the_whole_days_of_its_prices(step, rows, days):
    assert len(backtest(pd.date_range("2024-02-01", periods=rows, freq=step, tz="UTC"))) == days


@pytest.mark.parametrize(("start", "hours"), [("2024-09-07", [24, 23, 24]), ("2024-09-08", [23, 24])])
def test_clocks_that_skip_midnight(start, hours):
    times, plans = pd.date_range("2024-09-06", "2024-09-10", freq="h", tz="America/Santiago"), []
    assert backtest(times, start=start, on_plan=plans.append)["hours"].tolist() == hours
    assert plans[-1].times[0].hour == 0
    assert len(wb.time_grid("2024-09-08", None, "1h", times.tz)) == 23


def test_a_backtest_refuses_with_advice_that_works():
    times = pd.date_range("2024-02-01", periods=49, freq="h", tz="UTC")
    with pytest.raises(wb.InputError, match="max_gap="):
        backtest(times.delete(10))
    assert len(backtest(times.delete(10), max_gap="2h")) == 2
    with pytest.raises(wb.InputError, match="methods is empty"):
        backtest(times, methods=[])
    with pytest.raises(wb.InputError, match="no value for 2024-02-03 or later"):
        backtest(times, days=36_000)


def test_houses_that_do_not_fit_in_memory_are_refused(monkeypatch):
    monkeypatch.setattr(psutil, "virtual_memory", lambda: SimpleNamespace(available=4e9))
    with pytest.raises(wb.InputError, match=r"3,000,000 houses .* GB"):
        wb.sample_houses(3_000_000)
    with pytest.raises(wb.InputError, match="GB"):
        wb.Houses(
            **HEATER.iloc[0], mass_resistance=np.ones(5000), mass_capacitance=9, ambient=5, horizon=9000
        )
