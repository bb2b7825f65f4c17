"""Reserve, against a program in temperatures that takes every corner of the signals."""

import itertools

import cvxpy as cp
import numpy as np
import pytest
from plain_houses import random_rooms, simulated
from reference import solve

import workbench as wb

pytestmark = pytest.mark.filterwarnings("ignore::workbench.errors.AdjustedFleetWarning")
PRICES, PAID = np.random.default_rng(0).normal(0.2, 0.1, 8), np.random.default_rng(1).uniform(0.1, 1, 8)


def block_signals(steps, depth):
    """In whole steps of depth, every corner has entries of -1, 0 or 1."""
    every = np.array(list(itertools.product([-1, 0, 1], repeat=steps)))
    return every[np.abs(every.cumsum(axis=1)).max(axis=1) <= depth]


def responses(rooms):
    """The air (N, T) with no power, and its rise (N, T, T) for 1 kW in each step."""
    drift = simulated(rooms, np.zeros((3, 8)))[0]
    return drift, np.stack(
        [simulated(rooms, np.tile(pulse, (3, 1)))[0] - drift for pulse in np.eye(8)], axis=2
    )


@pytest.mark.parametrize("depth", [1, 2, None])
@pytest.mark.parametrize("seed", range(3))
def test_the_optimum_is_the_programs_and_the_worst_signals_keep_every_band(seed, depth):
    rooms = random_rooms(seed, n=3, horizon=8)
    fleet = wb.Fleet.from_tcls(**rooms, on_infeasible="float")
    fleet = fleet.with_margin(0.02) if seed == 2 else fleet
    plan = wb.reserve(fleet, PRICES, PAID, block_hours=1.5, energy_hours=depth and depth / 2)
    (drift, rise), (low, high), blocks = (
        responses(rooms),
        fleet.temperature_band(),
        np.split(np.arange(8), [3, 6]),
    )
    power, sold, constraints = cp.Variable((3, 8)), cp.Variable((3, 3), nonneg=True), []
    reserve = sold[:, np.arange(8) // 3]
    for room in range(3):
        signals = [block_signals(len(steps), depth or 9) for steps in blocks]
        moves = [rise[room][:, steps] @ own.T for steps, own in zip(blocks, signals, strict=True)]
        air, swing = (
            drift[room] + rise[room] @ power[room],
            np.array([each.max(axis=1) for each in moves]).T @ sold[room],
        )
        constraints += [air - swing >= low[room] - 1e-9, air + swing <= high[room] + 1e-9]
        for step, way in itertools.product(range(8), (1, -1)):
            worst = np.concatenate(
                [way * own[move[step].argmax()] for own, move in zip(signals, moves, strict=True)]
            )
            called = plan.device_power + plan.device_reserve * worst
            played = simulated(rooms, called)[0]
            assert np.maximum(low - played, played - high).max() < 1e-8
            np.testing.assert_allclose(plan.activated(worst).device_power, called, atol=1e-8)
    constraints += [power >= reserve, power + reserve <= rooms["rated_power"][:, None]]
    best = solve(cp.sum(power @ PRICES - reserve @ PAID) / 2, constraints, cp.HIGHS)
    assert plan.objective == pytest.approx(best, abs=1e-5)
    assert plan.objective - plan.gap <= best + 1e-7
    assert plan.reserve.max() > 0.01


def test_with_no_price_for_reserve_it_is_the_cheapest_plan():
    fleet = wb.sample_tcls(5, 8, 1.0, end="baseline")
    plan, cheapest = wb.reserve(fleet, PRICES, 0), wb.aggregate(fleet).minimize_cost(PRICES)
    np.testing.assert_array_equal(plan.device_power, cheapest.device_power)
    assert not plan.reserve.any()


def test_a_vehicle_sells_reserve_only_if_it_has_room_for_more_than_it_needs():
    cars = wb.Fleet.from_evs(arrival=0, departure=8, energy=20, max_energy=[20, 30], rated_power=7, horizon=8)
    plan = wb.reserve(
        cars + wb.Fleet.from_batteries(capacity=8, rated_power=3, initial_energy=4, horizon=8), 0 * PRICES, 1
    )
    assert plan.device_reserve.max(axis=1) == pytest.approx([0, 3.5, 3], abs=1e-5)
    assert plan.activated([-0.25, 0, 0, 0] * 2).device_power[1].sum() >= 20 - 1e-9
    assert "reserve" in plan.plot().to_json()


def test_refusals():
    fleet = wb.sample_tcls(2, 8, 1.0)
    plan = wb.reserve(fleet, PRICES, 0.1, energy_hours=1)
    for refused, words in (
        (lambda: plan.activated([1.1] + [0] * 7), r"\[-1, 1\]"),
        (lambda: plan.activated([0, 0, 0, 1, 1, 0.5, 0, 0]), "reaches 1.5 h at step 5"),
        (lambda: wb.reserve(fleet.with_group_limit([0], 3), PRICES, 0.1), "limits on groups"),
        (lambda: wb.reserve(wb.sample_houses(1, 8), PRICES, 0.1), "one state"),
        (lambda: wb.reserve(fleet, PRICES, 0.1, block_hours=1.5), "block_hours"),
    ):
        with pytest.raises(wb.InputError, match=words):
            refused()
