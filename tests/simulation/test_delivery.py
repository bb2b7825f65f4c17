"""Plans played on devices that switch, checked by a plain simulation of what they did."""

from itertools import groupby

import numpy as np
import pytest
from plain_houses import random_rooms, simulated

import workbench as wb

PRICES = np.random.default_rng(1).uniform(0.02, 0.3, 24).repeat(4)
pytestmark = pytest.mark.filterwarnings("error::workbench.errors.InputWarning")


def gentle_rooms(seed, mass=False):
    """Their bands are wide enough for five minutes at full power."""
    rooms = random_rooms(seed, 12, 48, 0.25, mass)
    rooms["setpoint"][:, :16] -= np.where(rooms["mode"] == "heating", 2, -2)[:, None]  # a morning rise
    return rooms | {
        "capacitance": 4 + rooms["capacitance"],
        "deadband": 1.5 + rooms["deadband"],
        "initial_temperature": rooms["setpoint"][:, 0],
    }


def assert_true_to_physics(rooms, run, least_on, least_off):
    power = run.device_power
    air = simulated(rooms, power)[0]
    np.testing.assert_allclose(run.temperatures, air, atol=1e-8)
    np.testing.assert_allclose(
        power.sum(axis=0).reshape(rooms["horizon"], -1).mean(axis=1), run.power, atol=1e-7
    )
    for row, rated, *least in zip(
        power,
        rooms["rated_power"],
        *np.broadcast_arrays(least_off, least_on, rooms["rated_power"])[:2],
        strict=True,
    ):
        assert set(row) <= {0, rated}
        assert all(
            length >= least[int(on)]
            for on, length in [(kw > 0, len(list(same))) for kw, same in groupby(row)][:-1]
        )
    low, high = run.plant.tcls.low, run.plant.tcls.high
    assert max((low - air[:, 14::15]).max(), (air[:, 14::15] - high).max()) < 1e-6
    assert run.worst_excursion == 0


@pytest.mark.parametrize("method", ["exact", "leaky", "layered"])
@pytest.mark.parametrize("seed", range(4))
def test_lockouts_and_bands_are_kept(method, seed):
    rooms, minutes = gentle_rooms(seed), np.arange(12) % 4 + 2
    fleet = wb.Fleet.from_tcls(**rooms, on_infeasible="float", end="baseline")
    plan = wb.aggregate(fleet.with_margin(0.1) if seed % 2 else fleet, method).minimize_cost(
        PRICES[:48] - 0.08
    )
    assert_true_to_physics(rooms, plan.simulate(minutes / 60, min_off=7 / 60), minutes, 7)


@pytest.mark.parametrize("mass", [False, True])
def test_on_another_plant_comfort_comes_first(mass):
    rooms, real = gentle_rooms(0), gentle_rooms(0, mass)
    real |= {"ambient": rooms["ambient"] - 2, "resistance": 0.8 * rooms["resistance"]}
    real |= {"initial_mass_temperature": real["initial_temperature"]} if mass else {}
    plant = (wb.Houses if mass else wb.Fleet.from_tcls)(**real, on_infeasible="float")
    run = (
        wb.aggregate(wb.Fleet.from_tcls(**rooms, on_infeasible="float"))
        .minimize_cost(PRICES[:48])
        .simulate(plant=plant)
    )
    assert_true_to_physics(real, run, 5, 5)
    assert run.error_percent > 5


def test_modulating_and_other_devices_keep_their_schedules():
    day = {"horizon": 96, "dt": 0.25}
    fleet, same = (
        wb.Fleet.from_batteries(capacity=9, rated_power=3, initial_energy=4, **day) + wb.sample_tcls(5)
        for _ in range(2)
    )
    plan = wb.aggregate(fleet).minimize_cost(PRICES)
    for run in (plan.simulate(None, 3), plan.simulate(None, 3, same)):
        np.testing.assert_allclose(run.device_power, plan.device_power.repeat(3, axis=1), atol=1e-8)
        np.testing.assert_allclose(run.temperatures[:, 2::3], plan.temperatures, atol=1e-8)
    run = plan.simulate()
    assert (run.device_power[0] == plan.device_power[0].repeat(15)).all()
    assert run.plot().data
    assert len(run.to_frame()) == 96
    assert run.summary().loc["cost", "promised"] == pytest.approx(plan.objective)
    assert run.starts_per_hour == pytest.approx((np.diff(run.device_power[1:]) > 0).sum() / 5 / 24)
    assert 0.5 < run.thermostat_starts_per_hour < run.starts_per_hour


def test_a_band_too_narrow_for_its_lockout_is_named():
    room = {"resistance": 2, "capacitance": 2, "rated_power": 5.6, "cop": 2.5, "setpoint": 22, "ambient": 32}
    plan = wb.aggregate(
        wb.Fleet.from_tcls(**room, deadband=[2, 0.1], id=["wide", "narrow"], horizon=96, dt=0.25)
    ).minimize_cost(PRICES)
    with pytest.warns(wb.InputWarning, match="narrow: the band is too narrow"):
        run = plan.simulate()
    assert run.excursions["id"].tolist() == ["narrow"]
    assert run.worst_excursion == pytest.approx(abs(run.temperatures[1] - 22).max() - 0.05)


@pytest.mark.parametrize("day", ["2024-07-15", "2024-01-15", "2024-05-14", "2024-11-06"])
def test_a_margin_makes_the_promise_true(real_data, day):
    prices = wb.align(
        wb.read_series(real_data / "smard_prices_2024.csv", "Deutschland"),
        wb.time_grid(day, timezone="Europe/Berlin"),
    )
    fleet = wb.sample_tcls(1000)
    safe = wb.aggregate(fleet.with_margin(5 / 60))
    run, possible = (
        safe.minimize_cost(prices).simulate(),
        wb.compare(fleet, prices, "exact")["saving"].iloc[0],
    )
    assert run.error_percent <= 2
    assert run.summary().loc["saving", "delivered"] >= 0.75 * possible
    assert not run.worst_excursion
    assert safe.track((run.baseline + run.promised) / 2).simulate().error_percent <= 0.3


@pytest.mark.parametrize(
    "fleet",
    [
        lambda: wb.sample_preset("fridge", 30),
        lambda: wb.sample_tcls(30, ambient=12, on_infeasible="float"),
        lambda: wb.sample_tcls(30, 672),
    ],
)
def test_away_from_the_reference_fleet(fleet):
    safe = fleet().with_margin(5 / 60)
    run = wb.aggregate(safe).minimize_cost(np.resize(PRICES, safe.horizon)).simulate()
    assert run.worst_excursion == 0
    assert run.rms_error <= 0.15 * run.baseline.mean() + 1e-9


@pytest.mark.parametrize(
    "given", [{"lockout": -1}, {"lockout": 300}, {"lockout": [0.1] * 2}, {"substeps": 0}, {"plant": "real"}]
)
def test_bad_arguments(given):
    with pytest.raises(wb.InputError):
        wb.aggregate(wb.sample_tcls(3)).minimize_cost(PRICES).simulate(**given)


@pytest.mark.parametrize(("kind", "most"), [("house", 4.5), ("fridge", 2.8)])
def test_devices_planned_fully_on_or_off_are_left_so(kind, most):
    prices = wb.align(wb.example_year()["price"], wb.time_grid("2024-01-15", timezone="Europe/Berlin"))
    run = wb.aggregate(wb.sample_preset(kind, 1000).with_margin(5 / 60)).minimize_cost(prices).simulate()
    assert run.error_percent < most
    assert not run.worst_excursion
