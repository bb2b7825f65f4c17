"""Fitting houses and their machines to logs, and the verdict on a fit. Every log is synthetic or public."""

import numpy as np
import pandas as pd
import pytest
from plain_houses import simulated

import workbench as wb

pytestmark = pytest.mark.filterwarnings("error::workbench.errors.InputWarning")
ROLES = ["temperature", "ambient", "power", "sun"]


def fitted(log, **options):
    return wb.fit_house(*(log[role] for role in ROLES), **{"cop": 3} | options)


@pytest.fixture(scope="module")
def log():
    return wb.synthetic_log(12)


@pytest.fixture(scope="module")
def fit(log):
    return fitted(log)


def test_the_verdict_on_one_state_says_if_two_do_far_better(log, fit):
    assert "two states forecast far better" in fitted(log, states=1).verdict
    assert "But" not in fit.verdict
    given = {"resistance": 5, "capacitance": 10, "rated_power": 3, "cop": 3, "mode": "heating"}
    room = wb.Fleet.from_tcls(**given, setpoint=20, deadband=40, ambient=log["ambient"])
    air = np.append(20, room.temperatures(log["power"].to_numpy())[0, :-1])
    assert fitted(log.assign(temperature=air), states=1).verdict == "This fit can be planned on."


def true_paths(log, heat):
    """Air and mass (2, T) at the ends of the steps, for kW of heat, by SciPy alone."""
    house = log.attrs["house"]
    ambient = wb.align(wb.read_weather(), log.index).to_numpy()
    rooms = {name: np.array([value]) for name, value in house.items()} | {"horizon": len(log), "dt": 0.25}
    rooms |= {"ambient": ambient[None], "cop": np.ones((1, len(log))), "mode": np.array(["heating"])}
    rooms["gains"] = house["gains"] + house["solar_aperture"] * log["sun"].to_numpy()[None] / 1000
    air = log["temperature"].iloc[0]
    mass = air + (ambient[0] - air) * house["mass_resistance"] / (
        house["mass_resistance"] + house["wall_resistance"]
    )
    rooms |= {"initial_temperature": np.array([air]), "initial_mass_temperature": np.array([mass])}
    return simulated(rooms, np.asarray(heat)[None])[:, 0]


@pytest.mark.parametrize("is_ragged", [False, True])
def test_known_parameters_are_recovered(is_ragged):
    log = wb.synthetic_log(noise=0.02)
    air, power = log["temperature"], log["power"]
    if is_ragged:
        air, power = (
            air.sample(frac=0.6, random_state=0).drop(air.index[500:600], errors="ignore"),
            power.drop(power.index[900:960]),
        )
    fit, true = wb.fit_house(air, log["ambient"], power, log["sun"], cop=3), log.attrs["house"]
    for name in ("capacitance", "mass_resistance", "mass_capacitance", "solar_aperture"):
        assert fit.parameters[name] == pytest.approx(true[name], rel=0.1)
        assert fit.uncertainties[name] < 0.3 * true[name]
    assert fit.error < 0.1 * fit.no_change_error
    assert fit.plot().data
    fitted, real = (
        fit.fleet(0, horizon=4, irradiance=0, **changes).baseline_total() for changes in ({}, true)
    )
    assert fitted == pytest.approx(real, rel=0.05)


@pytest.mark.parametrize("states", [1, 2])
@pytest.mark.parametrize(
    ("change", "reason"), [({"power": 0.0}, "never on"), ({"temperature": 20.0}, "hardly moved")]
)
def test_what_a_log_cannot_settle_is_not_a_number(states, change, reason):
    log = wb.synthetic_log(9).assign(**change)
    log = log.assign(power=(20 - log["ambient"]) / 5) if "temperature" in change else log
    with pytest.warns(wb.InputWarning, match=reason):
        fit = wb.fit_house(log["temperature"], log["ambient"], log["power"], states=states)
    assert np.isnan(fit.parameters["capacitance"])
    assert "capacitance not settled" in repr(fit)
    with pytest.raises(wb.InputError, match="does not settle"):
        fit.fleet(5, horizon=4)


@pytest.mark.parametrize(
    ("name", "columns", "options", "errors"),
    [
        ("building", [1, 2, 0], {}, (0.55, 0.42)),
        ("simulated_house", [0, 1, 2, 3], {"cop": 4, "mode": "cooling"}, (0.63, 0.29)),
    ],
)
def test_errors_on_public_logs(real_data, name, columns, options, errors):
    log = pd.read_csv(real_data / f"{name}_log.csv", index_col=0, parse_dates=True)
    for states, most in enumerate(errors, 1):
        assert wb.fit_house(*(log.iloc[:, k] for k in columns), **options, states=states).error < most + 0.005


def test_a_good_fit_of_a_plain_machine_has_no_warning_and_no_extra_terms(fit):
    assert fit.plannable
    assert fit.machine == {"cop": 3, "rated_power": 3}
    assert "can be planned on" in repr(fit)


@pytest.mark.parametrize("rounding", [0.01, 0.5])
def test_a_compressor_and_its_backup_are_told_apart(log, rounding):
    warmer = wb.align(wb.read_weather(), log.index) - round(log["ambient"].mean(), 1)
    heat, cop, limit = 3 * log["power"], 3 * np.exp(0.025 * warmer), 1.6 + 0.02 * warmer
    compressor = np.minimum(heat / cop, limit)
    air = (log["temperature"] / rounding).round() * rounding
    machine = fitted(log.assign(power=compressor + heat - cop * compressor, temperature=air)).machine
    slack = 0.1 if rounding < 0.1 else 0.25
    assert (machine["rated_power"], machine["backup_cop"]) == pytest.approx((1.6, 1), rel=slack)
    assert machine["backup_power"] > 4
    assert rounding > 0.1 or machine["cop_slope"] == pytest.approx(0.025, abs=0.01)


def test_a_backup_that_runs_only_in_the_last_days_is_found(log):
    power = log["power"].where(log.index >= log.index[800], log["power"].clip(upper=2))
    air = np.append(log["temperature"].iloc[0], true_paths(log, 3 * power)[0, :-1])
    machine = fitted(log.assign(power=power + 2 * (power - 2).clip(lower=0), temperature=air)).machine
    assert (machine["rated_power"], machine["backup_cop"]) == pytest.approx((2, 1), rel=0.1)


def test_a_limit_that_follows_the_weather(log):
    power = np.minimum(log["power"], 1.8 + 0.04 * log["ambient"])
    air = np.append(log["temperature"].iloc[0], true_paths(log, 3 * power)[0, :-1])
    house = fitted(log.assign(power=power, temperature=air)).fleet(
        [-5, 5], on_infeasible="float", setpoint=10
    )
    assert house.u_max[0] == pytest.approx([1.6, 2.0], rel=0.03)


def test_a_series_of_cops_follows_the_weather_into_the_fleet(log):
    cop = 3 * np.exp(0.03 * log["ambient"])
    fit = fitted(log.assign(power=3 * log["power"] / cop), cop=cop)
    day = {"ambient": -8, "horizon": 2, "irradiance": 0}
    np.testing.assert_allclose(
        fit.fleet(**day).baseline_power(), fit.fleet(**day, cop=3 * np.exp(-0.24)).baseline_power(), rtol=0.01
    )


def test_tomorrow_starts_from_the_logs_end(log, fit):
    assert fit.end == log.index[-1] + pd.Timedelta("15min")
    assert list(fit.state.values()) == pytest.approx(true_paths(log, 3 * log["power"])[:, -1], abs=0.15)
    ambient = pd.Series(2.0, wb.time_grid(fit.end, 1))
    held = {"deadband": 8, "irradiance": 0}
    tomorrow, later, insisted = (
        fit.fleet(series, **held, **state).temperatures(np.zeros((1, 4)))
        for series, state in (
            (ambient, {}),
            (ambient.shift(48, "h"), {}),
            (ambient.to_numpy(), fit.state | {"dt": 0.25}),
        )
    )
    assert (tomorrow == insisted).all()
    assert np.abs(tomorrow - later).max() > 0.05
    with pytest.warns(wb.InputWarning, match="starts at rest"):
        assert len(fit.fleet(ambient, setpoint=fit.state["initial_temperature"] - 4)) == 1


def test_without_irradiance_the_sun_shines_by_day(fit):
    times = wb.time_grid("2024-02-05", step="1h", timezone="UTC-5")
    usual, dark = (
        fit.fleet(pd.Series(0.0, times), **sun).baseline_power()[0] for sun in ({}, {"irradiance": 0})
    )
    assert usual[:6] == pytest.approx(dark[:6])
    assert usual[12] < dark[12] - 0.2


@pytest.mark.parametrize("states", [1, 2])
def test_a_stove_is_not_to_be_planned_on_but_fleet_still_runs(log, states):
    with pytest.warns(wb.InputWarning, match="not to be planned on.*worse than no change"):
        fit = fitted(
            log.assign(power=log["power"] * np.where(np.arange(len(log)) < 780, 1, 0.3)), states=states
        )
    with pytest.warns(wb.InputWarning, match="not to be planned on"):
        assert not fit.plannable
        assert len(fit.fleet(5, horizon=4)) == 1


def test_a_log_that_settles_little_still_gives_a_house_with_a_warning(log):
    jitter = 0.2 * np.random.default_rng(0).normal(size=len(log))
    with pytest.warns(wb.InputWarning, match="not to be planned on"):
        fit = fitted(log.assign(temperature=20 + jitter, power=(20 - log["ambient"]) / 15))
    with pytest.warns(wb.InputWarning, match="not to be planned on"):
        assert "capacitance" in fit.unsettled
        assert len(fit.fleet(5, horizon=4, on_infeasible="float")) == 1


def test_drifting_while_the_machine_is_off_is_no_varied_set_point(log):
    sunny = log.attrs["house"] | {"solar_aperture": 12, "rated_power": 3, "cop": 3, "mode": "heating"}
    weather = {"ambient": log["ambient"], "irradiance": log["sun"], "setpoint": 20, "deadband": 30}
    house = wb.Houses(**sunny, **weather)
    air = np.append(20, house.temperatures(house.baseline_power())[0, :-1])
    assert air.max() > 21
    with pytest.warns(wb.InputWarning, match="hardly moved.*set-point changes"):
        assert not fitted(log.assign(temperature=air, power=house.baseline_power()[0])).plannable


@pytest.mark.parametrize(
    ("role", "rows", "value", "said"),
    [
        ("temperature", [400], 85, "85 °C at 2024-01-12 04:00"),
        ("temperature", range(400, 420), -127, "20 reading"),
        ("ambient", [400], 30, "ambient.*30 °C"),
        ("power", [400], 65.535, "65.535 kW at 2024-01-12 04:00"),
        ("sun", [400], 65535, "sun.*65535"),
    ],
)
def test_bad_readings_are_left_out_and_named(log, fit, role, rows, value, said):
    spoilt = log.copy()
    spoilt.loc[log.index[list(rows)], role] = value
    with pytest.warns(wb.InputWarning, match=said):
        found = fitted(spoilt)
    assert found.machine == fit.machine
    assert found.parameters["capacitance"] == pytest.approx(2, rel=0.05)


@pytest.mark.parametrize("level", [0, 0.2])
def test_a_dead_sun_is_left_out(log, level):
    sun = pd.Series(level * np.random.default_rng(0).random(len(log)), log.index)
    sun.attrs = {"unit": "W/m²"}
    with pytest.warns(wb.InputWarning, match="dead sensor"):
        fit = wb.fit_house(log["temperature"], log["ambient"], log["power"], sun, cop=3)
    assert "solar_aperture" not in fit.parameters


def test_units_are_converted_once(log, fit, tmp_path):
    table = {"in (°F)": log["temperature"] * 1.8 + 32, "out (K)": log["ambient"] + 273.15}
    table |= {
        "meter (Wh)": log["power"] * 250,
        "sun (kW/m2)": log["sun"] / 1000,
        "drawn (W)": 1000 * log["power"],
    }
    pd.DataFrame(table).to_csv(tmp_path / "log.csv")
    air, ambient, energy, sun, watts = (wb.read_series(tmp_path / "log.csv", name) for name in table)
    found = wb.fit_house(air, ambient, energy, sun, cop=3)
    assert found.parameters == pytest.approx(fit.parameters, rel=0.01, abs=0.01)
    with pytest.warns(wb.InputWarning, match="converted already"):
        found = wb.fit_house((air - 32) / 1.8, ambient, watts / 1000, sun, cop=3)
    assert found.parameters == pytest.approx(fit.parameters, rel=0.01, abs=0.01)


def test_the_days_that_test_a_fit_then_refine_it(log, fit):
    """A free half kW in the last third spoils the test a little, and lowers the need for tomorrow."""
    last_third = np.arange(len(log)) >= 2 * len(log) // 3
    air = np.append(log["temperature"].iloc[0], true_paths(log, 3 * log["power"] + 0.5 * last_third)[0, :-1])
    warmed = fitted(log.assign(temperature=air))
    need, usual = (
        each.fleet(2, horizon=4, irradiance=0, setpoint=20).baseline_total() for each in (warmed, fit)
    )
    assert warmed.error > 0.3
    assert 0.1 / 3 < (usual - need).mean() < 0.5 / 3
