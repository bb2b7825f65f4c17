"""Houses with thermal mass, and fitting them to logs."""

import pickle

import cvxpy as cp
import numpy as np
import pandas as pd
import pytest
from plain_houses import least_cost, random_rooms, simulated
from reference import solve

import workbench as wb
from workbench.cli import main
from workbench.regions import house_sum

PRICES = np.random.default_rng(2).normal(0.3, 0.3, 24)


@pytest.mark.filterwarnings("ignore::workbench.errors.AdjustedFleetWarning")
@pytest.mark.parametrize("end", ["free", "baseline"])
@pytest.mark.parametrize("seed", range(9))
@pytest.mark.parametrize("solver", ["kernel", "fallback"])
def test_cost_agrees_with_highs_and_bands_are_kept(seed, end, solver, monkeypatch):
    if solver == "kernel":  # so that HiGHS cannot stand in for it unseen
        monkeypatch.delattr(house_sum, "cheapest_rise")
    else:
        monkeypatch.setattr(house_sum, "cheapest_changes", lambda *arguments: arguments[-1].fill(np.nan))
    rooms = random_rooms(seed, horizon=[24, 1, 24][seed % 3], mass=True)
    houses, prices = (
        wb.Houses(**rooms, end=end, on_infeasible="relax" if seed > 5 else "float"),
        PRICES[: rooms["horizon"]],
    )
    plan, (low, high) = wb.aggregate(houses).minimize_cost(prices), houses.temperature_band()
    ends = simulated(rooms, houses.baseline_power())[:, :, -1] if end == "baseline" else None
    assert plan.objective == pytest.approx(
        least_cost(rooms, prices, (low - 1e-9, high + 1e-9), ends), rel=1e-6, abs=1e-6
    )
    air = simulated(rooms, plan.device_power)[0]
    np.testing.assert_allclose(plan.temperatures, air, atol=1e-9)
    assert max((low - air).max(), (air - high).max()) < 1e-6


def test_a_mass_that_is_cut_off_gives_one_state():
    rooms, policies = random_rooms(3), {"on_infeasible": "float", "end": "baseline"}
    two, one = (
        wb.Houses(**rooms, mass_resistance=np.inf, mass_capacitance=9, **policies),
        wb.Fleet.from_tcls(**rooms, **policies),
    )
    np.testing.assert_allclose(two.temperature_band(), one.temperature_band(), atol=1e-8)
    assert wb.aggregate(two).minimize_cost(PRICES).objective == pytest.approx(
        wb.aggregate(one).minimize_cost(PRICES).objective, rel=1e-6
    )


def test_every_other_question_is_answered():
    houses = wb.sample_houses(6, 24, 1.0, end="baseline")
    agg, u, signal = wb.aggregate(houses), cp.Variable(24), houses.baseline_total() * (1 + 3 * PRICES)
    assert agg.track(signal).objective == pytest.approx(
        solve(cp.norm(u - signal), agg.constraints(u)), rel=1e-3
    )
    assert agg.shave_peak(signal).objective == pytest.approx(
        solve(cp.max(u + signal), agg.constraints(u)), rel=1e-3
    )
    plan = pickle.loads(pickle.dumps(agg.minimize_cost(PRICES)))
    assert agg.contains(plan.power) and not agg.contains(0.9 * plan.power) and plan.plot().data
    assert (
        agg.shadow((3, 4))[:, 0].max() == pytest.approx(agg.max_energy([3]), rel=1e-4)
        and agg.plot((0, 1, 2)).data
    )
    assert (
        wb.aggregate(houses.with_margin(5 / 60)).minimize_cost(PRICES).simulate(substeps=60).worst_excursion
        == 0
    )


def test_infeasible_houses_are_named():
    with pytest.raises(wb.InfeasibleDeviceError, match="too weak"):
        wb.sample_houses(3, ambient=-60)
    with pytest.raises(wb.InfeasibleDeviceError, match=r"(?s)even when off.*float"):
        wb.sample_houses(3, 400, ambient=35)


def test_one_state_is_for_the_other_methods_and_does_not_overstate():
    houses, prices = wb.sample_houses(30), 0.1 + 0.05 * np.sin(np.arange(96) / 8)
    with pytest.raises(wb.InputError, match=r"one_state\(\)"):
        wb.aggregate(houses, "leaky")
    np.testing.assert_allclose(houses.one_state().baseline_power(), houses.baseline_power(), atol=1e-8)
    saving = (
        wb.aggregate(houses.one_state(), "leaky")
        .minimize_cost(prices)
        .simulate(None, plant=houses)
        .summary()
        .loc["saving"]
    )
    assert 0 < 0.8 * saving["promised"] < saving["delivered"]


@pytest.mark.filterwarnings("ignore::workbench.errors.InputWarning")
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
        assert (
            fit.parameters[name] == pytest.approx(true[name], rel=0.1)
            and fit.uncertainties[name] < 0.3 * true[name]
        )
    assert fit.error < 0.1 * fit.no_change_error and fit.plot().data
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
    assert np.isnan(fit.parameters["capacitance"]) and "capacitance not settled" in repr(fit)
    with pytest.raises(wb.InputError, match="does not settle"):
        fit.fleet(5, horizon=4)


@pytest.mark.filterwarnings("ignore::workbench.errors.InputWarning")
@pytest.mark.parametrize(
    ("name", "columns", "options", "errors"),
    [
        ("building", [1, 2, 0], {}, (0.67, 0.45)),
        ("simulated_house", [0, 1, 2, 3], {"cop": 4, "mode": "cooling"}, (0.61, 0.32)),
    ],
)
def test_errors_on_public_logs(real_data, name, columns, options, errors):
    log = pd.read_csv(real_data / f"{name}_log.csv", index_col=0, parse_dates=True)
    for states, most in enumerate(errors, 1):
        assert wb.fit_house(*(log.iloc[:, k] for k in columns), **options, states=states).error <= 1.1 * most


def test_the_command_writes_devices_that_dispatch_reads(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    wb.synthetic_log().set_axis(["Indoor (°C)", "Outdoor (°C)", "Power (kW)", "GHI (W/m²)"], axis=1).to_csv(
        "ours.csv"
    )
    assert main(["fit", "ours.csv", "--cop", "3"]) == 0 and "of heating" in (said := capsys.readouterr().out)
    assert main(said.splitlines()[-1].split()[1:]) == 0 and "nothing borrowed" in capsys.readouterr().out
    assert wb.read_devices("devices.csv").loc[0, "mass_capacitance"] == pytest.approx(16, rel=0.1)
    as_it_is = ["dispatch", "--devices", "devices.csv", "--out", "out"]
    assert main(as_it_is) == 0 and "the day is 2024-01-15" in capsys.readouterr().out
    assert main([*as_it_is, "--on-infeasible", "float", "--start", "2024-07-10"]) == 0
    assert "the devices are idle" in (said := capsys.readouterr().out) and "e-0" not in said
    assert main(["fit", "ours.csv"]) == 1 and "already exists" in capsys.readouterr().err
