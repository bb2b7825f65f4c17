"""Houses with thermal mass."""

import pickle

import cvxpy as cp
import numpy as np
import pytest
from plain_houses import least_cost, random_rooms, simulated
from reference import solve

import workbench as wb
from workbench.oracles import house_sum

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
    assert agg.contains(plan.power)
    assert not agg.contains(0.9 * plan.power)
    assert plan.plot().data
    assert agg.shadow((3, 4))[:, 0].max() == pytest.approx(agg.max_energy([3]), rel=1e-4)
    assert agg.plot((0, 1, 2)).data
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
