"""`workbench fit` on one synthetic house, logged in the ways that real logs are."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import workbench as wb
from workbench.cli import main

ROOM, OUTDOORS, POWER, SUN = HEADINGS = ["indoor (°C)", "outdoor (°C)", "power (kW)", "sun (W/m2)"]


@pytest.fixture(scope="module")
def log():
    return wb.synthetic_log(9).round(3).set_axis(HEADINGS, axis=1)


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Gives what was said, and the house that was written, or None."""
    monkeypatch.chdir(tmp_path)

    def fit(table, *options):
        table.to_csv("log.csv")
        failed = main(["fit", "log.csv", "--cop", "3", *options])
        assert Path("devices.csv").exists() != bool(failed)
        return "".join(capsys.readouterr()), None if failed else wb.read_devices("devices.csv").iloc[0]

    return fit


def powered(log, columns):
    return log.drop(columns=POWER).assign(**columns)


def used(log):
    return (log[POWER] / 4).cumsum().shift(fill_value=0)


def water(log):
    return 2.0 * (log.index.hour == 13)


def on_and_off(log):
    """Each step's energy, as whole minutes at 3 kW."""
    minutes = pd.date_range(log.index[0], periods=15 * len(log), freq="min")
    is_on = np.arange(15) < (5 * log[POWER]).round().to_numpy()[:, None]
    return pd.Series(np.where(is_on.ravel(), "on", "off"), minutes)


def history(log, power, entity):
    """Home Assistant writes a row only when a state changes."""
    names = ["sensor.indoor_temperature", "sensor.outdoor_temperature", "sensor.solar_radiation", entity]
    states = [log[ROOM], log[OUTDOORS], log[SUN], power[power != power.shift()]]
    rows = [
        pd.DataFrame(
            {"state": state.to_numpy(), "last_changed": state.index.tz_convert("UTC")}, [name] * len(state)
        )
        for name, state in zip(names, states, strict=True)
    ]
    return pd.concat(rows).rename_axis("entity_id")


READABLE = {
    "heat beside electricity": lambda log: powered(
        log, {"hp_elec (W)": 1000 * log[POWER], "hp_heat (W)": 3000 * log[POWER]}
    ),
    "a target": lambda log: log.rename(columns={ROOM: "living (°C)"}).assign(
        **{"target temperature (°C)": 20}
    ),
    "negative power": lambda log: powered(log, {POWER: -log[POWER]}),
    "a running total": lambda log: powered(log, {"energy (kWh)": 5000 + used(log)}),
    "daily totals": lambda log: powered(
        log, {"energy (kWh)": used(log) - used(log).groupby(log.index.date).transform("first")}
    ),
    "symbols": lambda log: log.set_axis(["T_int", "T_ext", "P_el", "I_sol"], axis=1),
    "elapsed seconds": lambda log: log.set_axis(pd.Index(900 * np.arange(len(log)), name="Time")),
    "elapsed hours": lambda log: log.set_axis(pd.Index(np.arange(len(log)) / 4, name="elapsed (h)")),
    "a history": lambda log: history(log, log[POWER], "sensor.heat_pump_power"),
}
WITH_OPTIONS = {
    "run time": (
        lambda log: powered(log, {"Heat 1 (sec)": 300 * log[POWER], "Cool 1 (sec)": 0}),
        "--rated-power=3",
    ),
    "per cent": (lambda log: powered(log, {"compressor (%)": log[POWER] / 0.03}), "--rated-power=3"),
    "on and off": (lambda log: history(log, on_and_off(log), "switch.heating"), "--rated-power=3"),
    "heat or electricity": (lambda log: powered(log, {"P_heat": log[POWER]}), "--power=P_heat"),
    "hot water": (
        lambda log: powered(log, {POWER: log[POWER] + water(log), "hot water (kW)": water(log)}),
        "--subtract=water",
    ),
}


def assert_is_the_house(house):
    found = house[["capacitance", "mass_capacitance", "rated_power", "solar_aperture"]].tolist()
    assert found == pytest.approx([2, 16, 3, 3], rel=0.15)
    assert house["mode"] == "heating"


@pytest.mark.parametrize("layout", READABLE)
def test_logs_that_are_read_as_they_are(run, log, layout):
    assert_is_the_house(run(READABLE[layout](log))[1])


@pytest.mark.parametrize("layout", WITH_OPTIONS)
def test_logs_that_name_the_option_they_need(run, log, layout):
    saved, option = WITH_OPTIONS[layout]
    assert option.partition("=")[0] in run(saved(log))[0]
    Path("devices.csv").unlink(missing_ok=True)
    assert_is_the_house(run(saved(log), option)[1])


@pytest.mark.parametrize(
    ("saved", "cause"),
    [
        (
            lambda log: log.assign(**{"room 2 (°C)": 20}),
            "--temperature, which may be 'indoor (°C)' or 'room 2",
        ),
        (lambda log: log.assign(**{"house (W)": 500}), "--power, which may be"),
        (
            lambda log: log.set_axis([*"abcd"], axis=1),
            "--ambient (or give --weather); and for --temperature; and",
        ),
        (lambda log: powered(log, {"heat output (kW)": 3 * log[POWER]}), "looks like heat output"),
        (lambda log: powered(log, {"power": 1000 * log[POWER]}), "no house draws 3,000 kW"),
        (
            lambda log: log.rename(columns={ROOM: "indoor"}).assign(indoor=log[ROOM] * 1.8 + 32),
            "no room is at 6",
        ),
    ],
)
def test_doubts_are_not_guessed_and_write_nothing(run, log, saved, cause):
    said, house = run(saved(log))
    assert cause in said
    assert house is None


def test_a_fit_that_is_not_to_be_planned_on_is_written_only_by_force(run, log):
    stove = powered(log, {POWER: log[POWER] * np.where(np.arange(len(log)) < 580, 1, 0.3)})
    said, house = run(stove)
    assert "worse than no change" in said
    assert "--force" in said
    assert house is None
    assert run(stove, "--force")[1] is not None


def test_weather_from_another_file_and_the_state_at_the_end(run, log):
    log[[OUTDOORS, SUN]].tz_convert("UTC").to_csv("weather.csv")
    house = run(log[[ROOM, POWER]], "--weather", "weather.csv", "--from-end")[1]
    assert_is_the_house(house)
    assert house["initial_temperature"] == pytest.approx(log[ROOM].iloc[-1], abs=0.3)


def test_the_command_writes_devices_that_dispatch_reads(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    wb.synthetic_log().set_axis(["Indoor (°C)", "Outdoor (°C)", "Power (kW)", "GHI (W/m²)"], axis=1).to_csv(
        "ours.csv"
    )
    assert main(["fit", "ours.csv", "--cop", "3"]) == 0
    assert "of heating" in (said := capsys.readouterr().out)
    assert main(said.splitlines()[-1].split()[1:]) == 0
    assert "nothing borrowed" in capsys.readouterr().out
    assert wb.read_devices("devices.csv").loc[0, "mass_capacitance"] == pytest.approx(16, rel=0.1)
    as_it_is = ["dispatch", "--devices", "devices.csv", "--out", "out"]
    assert main(as_it_is) == 0
    assert "the day is 2024-01-15" in capsys.readouterr().out
    assert main([*as_it_is, "--on-infeasible", "float", "--start", "2024-07-10"]) == 0
    assert "the devices are idle" in (said := capsys.readouterr().out)
    assert "e-0" not in said
    assert main(["fit", "ours.csv"]) == 1
    assert "already exists" in capsys.readouterr().err
