"""`layered`, its rivals, and the round trip through a file or PyPSA."""

import json
import pickle

import cvxpy as cp
import numpy as np
import pandas as pd
import pytest
from conftest import ROOT
from plain_houses import random_rooms
from reference import solve

import workbench as wb

PRICES = np.random.default_rng(5).normal(0.1, 0.1, 24)


@pytest.fixture(scope="module")
def agg():
    ambient = pd.Series(
        30 + 2 * np.sin(np.arange(24) / 4), wb.time_grid("2024-07-15", 6, timezone="Europe/Berlin")
    )
    return wb.aggregate(wb.sample_tcls(40, ambient=ambient), "layered", classes=4)


def assert_in_bounds(plan):
    fleet, power = plan.fleet, plan.device_power
    states = fleet.states(power)
    assert (
        np.max([fleet.u_min - power, power - fleet.u_max, fleet.x_min - states, states - fleet.x_max]) < 1e-7
    )
    np.testing.assert_allclose(power.sum(axis=0), plan.power, atol=1e-6)


@pytest.mark.parametrize(
    ("grid", "most"), [({"n": 100}, 3.0), ({"n": 2000}, 4.0), ({"dt": 1.0, "horizon": 24}, 0.1)]
)
def test_errors_at_random_prices(grid, most):
    assert wb.sweep(grid, 1, "layered", progress=False)["error_percent"][0] < most


@pytest.mark.filterwarnings("ignore::workbench.errors.AdjustedFleetWarning")
@pytest.mark.parametrize("horizon", [1, 2, 24])
@pytest.mark.parametrize("classes", [1, 5, 200])
def test_mixed_and_pinched_fleets(horizon, classes):
    day = {"horizon": horizon, "dt": 24 / horizon}
    fleet = wb.Fleet.from_tcls(**random_rooms(1, 20, **day), on_infeasible="relax") + wb.sample_preset(
        "fridge", 9, **day
    )
    fleet += wb.sample_tcls(3, deadband=0, **day) + wb.Fleet.from_pv(available=np.arange(horizon), **day)
    fleet += wb.Fleet.from_evs(arrival=[2, 8.5], departure=[7, 17], energy=20, rated_power=11, **day)
    fleet += wb.Fleet.from_batteries(capacity=10, rated_power=3, initial_energy=[0, 5], final_energy=4, **day)
    agg, u = wb.aggregate(fleet, "layered", classes=classes), cp.Variable(horizon)
    for prices in np.random.default_rng(0).normal(size=(15, horizon)):
        assert_in_bounds(plan := agg.minimize_cost(prices))
    assert plan.objective == pytest.approx(
        solve(prices @ u * fleet.dt, agg.constraints(u), cp.HIGHS), rel=1e-7
    )
    assert classes < len(fleet) or plan.objective == pytest.approx(
        wb.aggregate(fleet).minimize_cost(prices).objective
    )


@pytest.mark.parametrize("name", ["offer.csv", "offer.xlsx"])
def test_round_trip(agg, name, tmp_path):
    agg.save_batteries(tmp_path / name)
    offer = wb.read_offer(tmp_path / name)
    assert len(offer.batteries()) == 4 * 24
    assert list(offer.times) == list(agg.times)
    assert offer.plot().data
    for goal, series in (
        ("minimize_cost", PRICES),
        ("track", 80 + 300 * PRICES),
        ("shave_peak", 300 * PRICES),
    ):
        bid = pickle.loads(pickle.dumps(getattr(offer, goal)(series)))
        assert bid.objective == pytest.approx(getattr(agg, goal)(series).objective, rel=1e-3)
        assert_in_bounds(plan := agg.disaggregate(bid.battery_power))
        np.testing.assert_allclose(plan.power, bid.power, atol=1e-6)
    with pytest.raises(wb.InputError, match="cannot draw"):
        agg.disaggregate(3 * bid.battery_power)


@pytest.mark.filterwarnings("ignore::workbench.errors.AdjustedFleetWarning")
@pytest.mark.parametrize("seed", range(4))
def test_heaters_too_weak_for_the_day_leave_a_sound_offer(seed, tmp_path):
    rng, hours = np.random.default_rng(seed), np.arange(96) / 4
    fleet = wb.Fleet.from_tcls(
        **{"resistance": rng.uniform(2, 10.8, 100), "capacitance": rng.uniform(13, 30, 100)},
        **{"rated_power": rng.uniform(1, 4, 100), "cop": "air", "setpoint": 20.5, "deadband": 2},
        **{"ambient": 6 - 4 * np.cos((hours - 3) / 3.8), "dt": 0.25, "mode": "heating"},
        **{"on_infeasible": "float", "end": "baseline"},
    )
    agg = wb.aggregate(fleet, "layered")
    table = agg.batteries()
    assert table.filter(like="per_kwh").abs().max().max() < 1e5
    assert not table["energy_max_kwh"].between(0, 1e-9, inclusive="neither").any()
    agg.save_batteries(tmp_path / "offer.csv")
    for prices in (np.sin(hours / 3), -np.sin(hours / 3)):
        bid = wb.read_offer(tmp_path / "offer.csv").minimize_cost(prices)
        assert_in_bounds(agg.disaggregate(bid.battery_power))


@pytest.mark.parametrize(
    ("day", "zone"),
    [("2024-10-27", "Europe/Berlin"), ("2024-10-06", "Australia/Sydney"), ("2024-03-10", "America/Halifax")],
)
def test_an_offer_keeps_its_clock_when_clocks_change(day, zone, tmp_path):
    times = wb.time_grid(day, step="1h", timezone=zone)
    wb.aggregate(wb.sample_tcls(2, ambient=pd.Series(32.0, times)), "layered").save_batteries(tmp_path / "o")
    assert [t.isoformat() for t in wb.read_offer(tmp_path / "o").times] == [t.isoformat() for t in times]


def test_a_released_table_is_an_offer_and_offers_add(tmp_path):
    stored = ROOT / "tests" / "released" / "0.1.0"
    old, prices = wb.read_offer(stored / "batteries.csv"), np.cos(np.arange(6))
    cost = json.loads((stored / "interface.json").read_text("utf-8"))["battery_cost"]
    assert old.minimize_cost(prices).objective == pytest.approx(cost)
    new = wb.aggregate(wb.sample_tcls(9, 6, old.timeline.dt), "layered", classes=3)
    new.save_batteries(tmp_path / "new.csv")
    both = (old + wb.read_offer(tmp_path / "new.csv")).minimize_cost(prices)
    assert both.objective == pytest.approx(cost + new.minimize_cost(prices).objective)
    assert_in_bounds(new.disaggregate(both.by_offer[1]))


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda rows: [*rows[:9], rows[9].replace("0.25", "0.5", 1), *rows[10:]], "row 10: .*edited"),
        (lambda rows: rows[:9] + rows[10:], "row 10: .*step 8 is missing"),
        (lambda rows: rows[:-24], "battery 3, step 0 is missing"),
        (lambda rows: [*rows, rows[5]], "come before"),
        (lambda rows: [*rows[:-1], rows[-1][:40]], "row 97"),
        (lambda rows: ["a,b", "1,2"], "not an offer"),
    ],
)
def test_a_damaged_offer_names_its_row(agg, damage, message, tmp_path):
    agg.save_batteries(path := tmp_path / "offer.csv")
    path.write_text("\n".join(damage(path.read_text().splitlines())))
    with pytest.raises(wb.InputError, match=message):
        wb.read_offer(path)


def test_a_table_too_long_for_a_workbook(agg, tmp_path, monkeypatch):
    monkeypatch.setattr("workbench.io.writing._SHEET_ROWS", 50)
    with pytest.raises(wb.InputError, match="save it as"):
        agg.save_batteries(tmp_path / "offer.xlsx")


def test_rivals_run_only_when_named():
    assert {"affine", "vertex"}.isdisjoint(wb.compare(wb.sample_tcls(3, 24), PRICES).index)
    with pytest.raises(wb.InputError, match="limited to 48 steps"):
        wb.aggregate(wb.sample_tcls(1), "affine")
    assert wb.sweep({"n": 2}, 1, "affine", progress=False)["status"][0] == "refused"
    rows = wb.sweep({"n": 10, "horizon": 8}, 1, ["affine", "homothet"], progress=False)
    assert 0 < rows["error_percent"][0] < rows["error_percent"][1]


@pytest.mark.filterwarnings("ignore::FutureWarning", "ignore::DeprecationWarning")
class TestPypsa:
    @staticmethod
    def market(agg):
        pytest.importorskip("pypsa")
        network = agg.to_pypsa()
        network.add("Generator", "market", bus="grid", p_nom=1, p_min_pu=-1, marginal_cost=1000 * PRICES)
        return network

    def test_it_reaches_our_optimum_only_with_the_constraints(self, agg):
        network = self.market(agg)
        network.optimize()
        with pytest.raises(wb.InputError, match=r"optimize\(extra_functionality=agg.pypsa_constraints\)"):
            agg.from_pypsa(network)
        network.optimize(extra_functionality=agg.pypsa_constraints)
        assert_in_bounds(plan := agg.from_pypsa(network))
        assert PRICES @ plan.power / 4 == pytest.approx(agg.minimize_cost(PRICES).objective, rel=1e-6)

    def test_a_failed_solve_does_not_give_the_one_before(self, agg):
        network = self.market(agg)
        network.optimize(extra_functionality=agg.pypsa_constraints)
        network.generators.loc["market", "p_nom"] = 1e-5
        network.optimize(extra_functionality=agg.pypsa_constraints)
        with pytest.raises(wb.InputError, match=r"no solution \(infeasible"):
            agg.from_pypsa(network)

    @pytest.mark.filterwarnings("error::workbench.errors.InputWarning")
    def test_dates_are_kept_and_compared(self, agg):
        network = self.market(agg)
        assert list(network.snapshots.tz_localize("UTC")) == list(agg.times)
        other = type(network)()
        other.add("Bus", "grid")
        other.set_snapshots(agg.times.tz_localize(None), default_snapshot_weightings=0.25)
        agg.to_pypsa(other)
        other.set_snapshots(other.snapshots + pd.Timedelta(days=1), default_snapshot_weightings=0.25)
        with pytest.warns(wb.InputWarning, match="snapshots run from 2024-07-16"):
            agg.to_pypsa(other, name="late")

    def test_the_new_components_api(self, agg):
        with pytest.importorskip("pypsa").option_context("api.new_components_api", True):
            network = self.market(agg)
            network.optimize(extra_functionality=agg.pypsa_constraints)
            assert_in_bounds(agg.from_pypsa(network))

    def test_what_it_never_solved_is_refused(self):
        ours, other = (wb.aggregate(wb.sample_tcls(5, 24, seed=seed), "homothet") for seed in (0, 1))
        network = self.market(ours)
        network.optimize(network.snapshots[:12])
        with pytest.raises(wb.InputError, match="Snapshot 12 was not solved"):
            ours.from_pypsa(network)
        network.optimize.optimize_with_rolling_horizon(horizon=12)
        with pytest.raises(wb.InputError, match="rolling horizon"):
            ours.from_pypsa(network)
        with pytest.raises(wb.InputError, match="another aggregate's"):
            other.from_pypsa(network)
        with pytest.raises(wb.InputError, match="no results"):
            other.from_pypsa(other.to_pypsa(network, name="late"), "late")
        network.set_snapshots(network.snapshots[::2])
        with pytest.raises(wb.InputError, match="cannot be resampled"):
            ours.from_pypsa(network)

    def test_an_idle_fleet_comes_back_from_netcdf(self, tmp_path):
        idle = wb.aggregate(wb.sample_tcls(5, 24, ambient=5, deadband=0, on_infeasible="float"), "homothet")
        network = self.market(idle)
        network.optimize(), network.export_to_netcdf(tmp_path / "network.nc")
        assert abs(idle.from_pypsa(type(network)(tmp_path / "network.nc")).device_power).max() < 1e-6


def test_a_network_with_scenarios_is_refused():
    pytest.importorskip("pypsa")
    offer = wb.aggregate(wb.sample_tcls(3, 4), "layered", classes=2)
    network = offer.to_pypsa()
    network.set_scenarios({"a": 0.5, "b": 0.5})
    with pytest.raises(wb.InputError, match="has scenarios"):
        offer.pypsa_constraints(network, None)
