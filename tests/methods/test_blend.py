"""The method `blend`, against plain linear programs and on awkward fleets."""

import warnings

import cvxpy as cp
import numpy as np
import pandas as pd
import pytest
from reference import assert_deliverable, random_tcls
from scipy.optimize import linprog

import workbench as wb
from workbench.kernels.tube import deviations, tightened
from workbench.methods.blend import mixing, prototypes
from workbench.methods.blend.margins import Margins
from workbench.methods.blend.program import Optimum
from workbench.methods.probes import daily_probes, given_probes

YEAR = wb.example_year()
DAY = {"horizon": 24, "dt": 1.0}


def real_day(date, kind="house", devices=64, **more):
    times = wb.time_grid(date, step="1h", timezone="Europe/Berlin")
    given = {"ambient": wb.align(YEAR["ambient"], times), "on_infeasible": "float", "end": "baseline"}
    with warnings.catch_warnings(action="ignore"):
        return wb.sample_preset(kind, devices, **given | more), wb.align(YEAR["price"], times)


def vehicles(count=16):
    rng = np.random.default_rng(0)
    arrival = rng.integers(6, 12, count)
    stays = {"arrival": arrival, "departure": arrival + rng.integers(5, 12, count)}
    return wb.Fleet.from_evs(**stays, energy=rng.uniform(5, 30, count), rated_power=11, **DAY)


def margins(fleet):
    return Margins.of(tightened(deviations(fleet.stores)[1]))


@pytest.fixture(scope="module")
def winter():
    fleet, prices = real_day("2024-01-15")
    return wb.aggregate(fleet, "blend"), prices


def test_slow_houses_lose_far_less_than_under_layered(winter):
    blend, prices = winter
    lost = wb.compare(blend.fleet, prices, ["blend", "layered"])["shifting_lost_percent"]
    assert 0 < lost["blend"] < min(11, lost["layered"] / 2)


def test_the_last_weeks_prices_help():
    lost = np.zeros(2)
    for date in pd.to_datetime(["2024-01-24", "2024-02-14", "2024-11-27"]):
        fleet, prices = real_day(str(date.date()))
        past = YEAR["price"][str(date - pd.Timedelta(days=21)) : str(date - pd.Timedelta(hours=1))]
        lost += [
            wb.aggregate(fleet, "blend", probes=each).minimize_cost(prices).objective for each in (None, past)
        ]
    assert lost[1] < lost[0]


AWKWARD = {
    "a mild day": lambda: real_day("2024-05-14", "heat_pump", 12)[0],
    "pinched bands": lambda: real_day("2024-04-22", "heat_pump", 12, on_infeasible="relax")[0],
    "a varying COP": lambda: real_day("2024-03-12", "house", 12, cop="air")[0],
    "an idle fleet": lambda: real_day("2024-07-15", "heat_pump", 8)[0],
    "no deadband": lambda: wb.sample_tcls(8, deadband=0, **DAY),
    "no memory": lambda: wb.Fleet(0, 0, 0, np.arange(2, 10)[:, None], 1, 3, horizon=3),
    "one step": lambda: wb.sample_tcls(8, 1),
    "one device": lambda: wb.sample_tcls(1, 1),
    "a week": lambda: wb.sample_preset("fridge", 4, 168, 1.0),
    "vehicles": vehicles,
    "mixed": lambda: (
        vehicles(4)
        + wb.sample_preset("fridge", 4, **DAY)
        + wb.sample_preset("house", 4, **DAY)
        + wb.Fleet.from_batteries(capacity=[5, 10], rated_power=5, initial_energy=2, **DAY)
        + wb.Fleet.from_pv(available=np.maximum(10 - 2 * abs(np.arange(24) - 12), 0), **DAY)
    ),
}


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("name", AWKWARD)
def test_it_is_proved_inner(name):
    assert wb.check_method("blend", AWKWARD[name]()).proved


def test_it_is_inner_even_if_the_solver_is_wrong(monkeypatch):
    def greedy(stores, prices, copies, worth, tolerance):
        return Optimum(np.full(worth.shape, 3.0), 0 * prices, np.zeros(stores.faces.shape))

    monkeypatch.setattr(mixing, "optimum", greedy)
    assert wb.check_method("blend", wb.sample_tcls(12, 12)).proved


def test_each_device_gets_the_optimum_of_its_linear_program():
    """Here the supports are found by HiGHS too, from the half-spaces of the prototypes."""
    fleet, shapes = (
        wb.sample_preset("house", 3, 8, 1.0),
        margins(wb.sample_preset("house", 4, 8, 1.0, seed=1)),
    )
    probes = daily_probes(fleet.timeline)
    mixer = mixing.Mixer.of(shapes, probes)
    stores = wb.Fleet(shapes.a[:, 0], 0, *shapes.stores()[2:6])
    free = {"bounds": (None, None)}
    worth = [-np.mean([linprog(c, *stores.halfspaces(k), **free).fun for c in probes]) for k in range(4)]
    for device, nominal in enumerate(fleet.nominal_power()):
        rows, limits = fleet.halfspaces(device)
        support = [[-linprog(-row, *stores.halfspaces(k), **free).fun for k in range(4)] for row in rows]
        bounds = [(None, None)] * 8 + [(0, None)] * 4
        best = linprog(
            np.r_[mixer.prices, -np.array(worth)],
            np.c_[rows, support],
            limits - rows @ nominal,
            bounds=bounds,
        )
        assert mixer.saving(margins(fleet[device])) == pytest.approx(-best.fun, rel=1e-3)


def test_reshaping_saves_more_at_the_probes(winter):
    devices, probes = margins(winter[0].fleet), daily_probes(winter[0].timeline)
    first = prototypes._first_prototypes(devices, 8, probes)
    reshaped = prototypes._reshaped(first, devices, probes, lambda: None)
    assert mixing.Mixer.of(reshaped, probes).saving(devices) > 1.01 * mixing.Mixer.of(first, probes).saving(
        devices
    )


@pytest.mark.parametrize("devices", [2, 8, 16, 64])
def test_no_battery_is_a_customers_device(devices):
    fleet = real_day("2024-01-15", devices=devices)[0]
    offer, own = wb.aggregate(fleet, "blend").tables, margins(fleet)
    assert len(offer.retention) <= max(1, devices // 4)
    assert np.abs(offer.retention[:, :1] - fleet.a).min() > 1e-8
    ratios = (offer.x_max - offer.x_min)[:, None] / own.faces[:, 2]
    assert (ratios.max(axis=2) / ratios.min(axis=2)).min() > 1.005


def test_a_bid_on_the_saved_offer_keeps_every_room_in_its_band(tmp_path):
    tcls = random_tcls(1, n=12)
    blend = wb.aggregate(wb.Fleet.from_tcls(**tcls), "blend", classes=3)
    blend.save_batteries(tmp_path / "offer.csv")
    bid = wb.read_offer(tmp_path / "offer.csv").minimize_cost(np.cos(np.arange(12)))
    plan = blend.disaggregate(bid.battery_power)
    assert_deliverable(tcls, plan)
    assert plan.device_power.sum(axis=0) == pytest.approx(bid.power)


@pytest.mark.filterwarnings("ignore::FutureWarning", "ignore::DeprecationWarning")
def test_pypsa_needs_no_extra_constraints(winter):
    pytest.importorskip("pypsa")
    blend, prices = winter
    network = blend.to_pypsa()
    network.add("Generator", "market", bus="grid", p_nom=10, marginal_cost=1000 * prices.to_numpy())
    network.optimize()
    assert blend.from_pypsa(network).power @ prices == pytest.approx(blend.minimize_cost(prices).objective)


@pytest.mark.parametrize("method", ["blend", "homothet"])
def test_the_devices_own_sets_add_up_to_the_offer(method):
    built, power, prices = (
        wb.aggregate(wb.sample_tcls(12, 6, 1.0), method, classes=3),
        cp.Variable((12, 6)),
        np.cos(range(6)),
    )
    least = cp.Problem(cp.Minimize(cp.sum(power @ prices)), built.device_model(power)).solve(cp.HIGHS)
    assert least == pytest.approx(built.minimize_cost(prices).objective)


def test_dated_probes_start_at_the_fleets_time_of_day():
    times = wb.time_grid("2024-02-01 18:00", 6, "30min", "Europe/Berlin")
    fleet = wb.sample_tcls(2, ambient=pd.Series(30.0, times))
    rows = given_probes(YEAR["price"]["2024-01-10":"2024-01-13 20:00"], fleet.timeline)
    assert rows.shape == (3, 12)
    assert rows[1] == pytest.approx(wb.align(YEAR["price"], times - pd.Timedelta(days=21)).to_numpy())


@pytest.mark.parametrize(
    "probes", [[1, 2, 3], [[1, 2, np.nan, 4]], np.zeros((2, 4)), [], "cheap", YEAR["price"][:1]]
)
def test_bad_probes_are_refused(probes):
    with pytest.raises(wb.InputError, match="probes"):
        wb.aggregate(wb.sample_tcls(4, 4), "blend", probes=probes)


def test_progress_is_shown_when_asked(capsys):
    for progress in (None, True):
        wb.aggregate(wb.sample_tcls(4, 4), "blend", progress=progress)
        assert ("blend: 100%" in capsys.readouterr().err) == bool(progress)
