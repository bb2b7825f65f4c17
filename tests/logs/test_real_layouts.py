"""Layouts of thermostats' exports, each of a synthetic house with one state: R = 5 °C/kW, C = 4 kWh/°C."""

from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import workbench as wb
from workbench.cli import main


@cache
def minutes(kw=2.5, backup=0.0, floor_hours=0.0, days=5):
    times = pd.date_range("2025-01-06", periods=1440 * days, freq="min", tz="UTC", name="time")
    hours = np.arange(len(times)) / 60
    outside = 3 + 4 * np.sin((hours - 9) * np.pi / 12) + 3 * np.sin(hours / 17)
    targets = np.random.default_rng(0).uniform(18.5, 22, 6 * days).repeat(240)
    air, heat, on, rows = 20.0, 0.0, False, []
    for target, ambient in zip(targets, outside, strict=True):
        on = air < target + (0.4 if on else -0.4)
        boost = bool(backup) and air < target - 0.8
        rows.append((air, ambient, on, boost))
        heat += (3 * kw * on + backup * boost - heat) / max(60 * floor_hours, 1)
        air += ((ambient - air) / 5 + heat) / 4 / 60
    return pd.DataFrame(rows, times, ["inside", "outside", "on", "boost"])


def logged(house, **per_share):
    """Every quarter of an hour. Each further column is a multiple of a share of the time."""
    steps = house.resample("15min")
    table = pd.DataFrame({"indoor (°C)": steps["inside"].first(), "outdoor (°C)": steps["outside"].first()})
    return table.assign(**{name: size * steps[of].mean() for name, (of, size) in per_share.items()}).round(2)


def changes(entity, values):
    kept = values[values.ne(values.shift())]
    return pd.DataFrame({"entity_id": entity, "state": kept})


def history(*more, time="last_changed"):
    house = minutes()
    parts = [
        changes(f"sensor.{name}_temperature", house[name].round(1)[::10]) for name in ("inside", "outside")
    ]
    return pd.concat([*parts, *more]).rename_axis(time)


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Gives what was said, and the R and C that were written."""
    monkeypatch.chdir(tmp_path)

    def fit(table, *options):
        table.to_csv("log.csv")
        Path("devices.csv").unlink(missing_ok=True)
        failed = main(["fit", "log.csv", "--cop", "3", "--states", "1", *options])
        said = "".join(capsys.readouterr())
        return said, None if failed else wb.read_devices("devices.csv").loc[
            0, ["resistance", "capacitance"]
        ].tolist()

    return fit


THE_HOUSE = pytest.approx([5, 4], rel=0.03)


def test_electricity_is_taken_before_heat(run):
    table = logged(minutes(), heatpump_elec=("on", 2500), heatpump_heat=("on", 7500))
    assert run(table, "--power-unit=W")[1] == THE_HOUSE


@pytest.mark.parametrize("name", ["heatpump_heat", "Heat power (kW)", "heating energy (kWh)"])
def test_what_may_be_heat_is_asked_about(run, name):
    assert "looks like heat output" in run(logged(minutes(), **{name: ("on", 7.5)}))[0]


def test_a_second_stage_is_counted_or_ignored_by_choice(run):
    table = logged(
        minutes(1.6, 5.0), **{"Heat Stage 1 (sec)": ("on", 900), "Aux Heat 1 (sec)": ("boost", 900)}
    )
    said, house = run(table, "--rated-power=1.6", "--power=Stage")
    assert "heat may be missing from the power, which leaves out 'Aux Heat 1 (sec)'" in said
    assert house is None
    assert run(table, "--rated-power=1.6", "--add=Aux=5")[1] == THE_HOUSE
    assert run(table, "--rated-power=1.6", "--ignore=Aux")[1] is not None


def test_a_stage_that_never_ran_is_not_missed(run):
    table = logged(minutes(), **{"compHeat1 (sec)": ("on", 900), "auxHeat1 (sec)": ("boost", 900)})
    assert run(table, "--rated-power=2.5", "--power=comp")[1] == THE_HOUSE


@pytest.mark.parametrize("time", ["last_changed", "time"])
@pytest.mark.parametrize("unit", ["W", "kWh"])
def test_a_value_holds_until_it_changes(run, unit, time):
    kw = 2.5 * minutes()["on"].resample("5min").mean()
    noisy = (kw * (1000 + np.random.default_rng(0).integers(-12, 12, len(kw)))).round()
    values = noisy if unit == "W" else (1000 + (kw / 12).cumsum().shift(fill_value=0)).round(2)
    assert (
        run(history(changes("sensor.heat_pump_power", values), time=time), f"--power-unit={unit}")[1]
        == THE_HOUSE
    )


def test_the_columns_of_a_thermostats_own_rows(run):
    house = minutes()
    own = pd.DataFrame({"current_temperature": house["inside"].round(1), "temperature": 21})
    own["hvac_action"] = house["on"].map({True: "heating", False: "idle"})
    own = own[own.ne(own.shift()).any(axis=1)].assign(entity_id="climate.hall", state="heat")
    options = "--temperature=current_temperature", "--power=hvac_action", "--rated-power=2.5"
    assert run(history(own), *options)[1] == THE_HOUSE


def test_an_empty_column_is_called_empty(run):
    table = logged(minutes(), **{"power (kW)": ("on", 2.5)}).assign(**{"outdoor (°C)": np.nan})
    assert "the column 'outdoor (°C)' is empty" in run(table)[0]


def verdict(table, **options):
    with pytest.warns(wb.InputWarning, match="not to be planned on"):
        return wb.fit_house(*(table[name] for name in table), cop=3, **options).verdict


def test_a_house_with_one_state_is_told_so():
    assert "--states 1" in verdict(logged(minutes(), power=("on", 2.5)))


@pytest.mark.parametrize("states", [1, 2])
def test_a_heated_floor_is_named(states):
    assert "about 3 h late" in verdict(
        logged(minutes(floor_hours=3, days=9), power=("on", 2.5)), states=states
    )


@pytest.mark.parametrize("colder", [0, 15])
def test_outdoor_fahrenheit_fails_the_verdict(colder):
    table = logged(minutes(), power=("on", 2.5))
    table["outdoor (°C)"] = 1.8 * (table["outdoor (°C)"] - colder) + 32
    table["power"] += colder / 5 / 3
    assert "outdoor temperature is in °F" in verdict(table, states=1)


def test_a_row_from_a_reset_clock_is_left_out(run):
    table = logged(minutes(), **{"power (kW)": ("on", 2.5)})
    said, house = run(pd.concat([table[:1].set_axis(pd.DatetimeIndex(["1970-01-01"], tz="UTC")), table]))
    assert "1970-01-01" in said
    assert house == THE_HOUSE
