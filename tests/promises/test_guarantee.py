"""Promises, against a thermostat and a linear program that are written here."""

import itertools

import cvxpy as cp
import numpy as np
import pandas as pd
import pytest
from reference import solve

import workbench as wb
from workbench.cli import main

pytestmark = pytest.mark.filterwarnings("ignore::workbench.errors.AdjustedFleetWarning")
STEPS, DT, WINDOW = 16, 0.5, slice(9, 12)
PRICES = np.random.default_rng(4).uniform(0.1, 0.4, STEPS)
BOTH, U = wb.Uncertainty(2, 0.2, 0.2, 0.1), wb.Uncertainty


def rooms_of(seed, lift=12):
    """Heaters and coolers, `lift` °C from the weather, with gains of both signs."""
    rng = np.random.default_rng(seed)
    sign = np.array([1, 1, -1, 1])
    rooms = {"resistance": rng.uniform(2, 6, 4), "capacitance": np.exp(rng.uniform(-1, 3, 4)), "cop": 3.0}
    rooms |= {"rated_power": 7.0, "setpoint": 21, "deadband": 2, "gains": rng.uniform(-0.4, 0.3, (4, STEPS))}
    rooms |= {"ambient": 21 - sign[:, None] * (lift + 3 * np.sin(np.arange(STEPS) / 3))}
    return rooms | {"mode": np.where(sign > 0, "heating", "cooling"), "dt": DT}


def physics(rooms, resistance, capacitance, cop):
    r = rooms["resistance"] * resistance
    return (
        r,
        np.exp(-DT / (r * rooms["capacitance"] * capacitance)),
        np.where(rooms["mode"] == "heating", 1, -1) * 3 * cop,
    )


def thermostat(rooms, setpoints, errors, weather):
    """kW and °C (N, T). `errors` are factors on R, C and the COP, and `weather` (T,) is added outdoors."""
    (r, a, push), air, power, path = physics(rooms, *errors), np.full(4, 21.0), [], []
    for t in range(STEPS):
        drift = a * air + (1 - a) * (rooms["ambient"][:, t] + weather[t] + r * rooms["gains"][:, t])
        power.append(np.clip((setpoints[:, t] - drift) / ((1 - a) * r * push), 0, rooms["rated_power"]))
        air = drift + (1 - a) * r * push * power[-1]
        path.append(air)
    return np.transpose(power), np.transpose(path)


def corners(doubt):
    return list(
        itertools.product(
            *([1 - share, 1 + share] for share in (doubt.resistance, doubt.capacitance, doubt.cop))
        )
    )


def hard_worlds(doubt):
    """Corners and inner points of the box, in weather that stays at an extreme or jumps between them."""
    rng, shares = np.random.default_rng(0), np.array([[doubt.resistance], [doubt.capacitance], [doubt.cop]])
    houses = corners(doubt) + [1 + shares * rng.uniform(-1, 1, (3, 4)) for _ in range(6)]
    weathers = doubt.ambient * np.array([np.ones(STEPS), -np.ones(STEPS), *rng.choice([-1, 1], (3, STEPS))])
    return itertools.product(houses, weathers)


def assert_holds(rooms, plan, doubt, cap):
    sign = np.where(rooms["mode"] == "heating", 1, -1)[:, None]
    for errors, weather in hard_worlds(doubt):
        power, air = thermostat(rooms, plan.setpoints, errors, weather)
        assert (power.sum(axis=0) <= np.minimum(cap, plan.most_power) + 1e-6).all()
        assert (sign * (air - 21)).min() >= -1 - 1e-6


def ceiling_model(rooms, doubt):
    air, most = cp.Variable((4, STEPS)), cp.Variable((4, STEPS), nonneg=True)
    before, constraints = cp.hstack([np.full((4, 1), 21), air[:, :-1]]), [cp.abs(air - 21) <= 1, most <= 7]
    for errors, shift in itertools.product(corners(doubt), (-doubt.ambient, doubt.ambient)):
        r, a, push = (each[:, None] for each in physics(rooms, *errors))
        rest = (1 - a) * (rooms["ambient"] + shift + r * rooms["gains"])
        constraints.append(most >= (air - cp.multiply(a, before) - rest) / ((1 - a) * r * push))
    return most, constraints


@pytest.mark.parametrize("doubt", [U(2), U(1, 0.2, 0, 0.1), U(0, 0, 0.3), BOTH], ids=str)
@pytest.mark.parametrize("seed", range(2))
def test_a_guarantee_holds_and_is_the_best_of_its_kind(seed, doubt):
    rooms = rooms_of(seed)
    fleet, (most, constraints) = wb.Fleet.from_tcls(**rooms), ceiling_model(rooms, doubt)
    usual, total = fleet.baseline_total(), cp.sum(most, axis=0)
    event = wb.capacity(fleet, 9, 1.5, uncertainty=doubt)
    assert -event.objective == pytest.approx(solve(cp.max((total - usual)[WINDOW]), constraints), abs=3e-4)
    assert event.price_of_doubt == pytest.approx(
        wb.capacity(fleet, 9, 1.5).objective - event.objective, abs=1e-3
    )
    assert_holds(
        rooms, event, doubt, np.where(np.isin(range(STEPS), range(9, 12)), usual - event.objective, np.inf)
    )
    cap = 1.1 * solve(cp.max(total), constraints)
    cheapest = wb.aggregate(fleet).minimize_cost(PRICES, cap, uncertainty=doubt)
    assert cheapest.objective == pytest.approx(
        solve(PRICES @ total * DT, [*constraints, total <= cap]), rel=1e-5
    )
    assert_holds(rooms, cheapest, doubt, cap)


@pytest.mark.parametrize("notice", [None, 1])
@pytest.mark.parametrize("seed", range(3))
def test_a_guarantee_holds_on_a_mild_day_and_at_negative_prices(seed, notice):
    rooms = rooms_of(seed, lift=0.5)
    fleet = wb.Fleet.from_tcls(**rooms, on_infeasible="float", end="baseline")
    assert_holds(rooms, wb.capacity(fleet, 9, 1.5, notice=notice, uncertainty=BOTH), BOTH, np.inf)
    plan = wb.aggregate(fleet).minimize_cost(PRICES - 0.2, uncertainty=BOTH)
    assert_holds(rooms, plan, BOTH, np.inf)
    assert plan.stress(BOTH, 200).summary().loc["cost", "most"] <= plan.objective + 1e-9


@pytest.mark.parametrize("method", ["sequential", "leaky", "layered", "zonotope"])
def test_inner_methods_guarantee_where_the_worst_case_is_a_fleet(method):
    rooms, doubt = rooms_of(0), U(2, 0.2)
    fleet = wb.Fleet.from_tcls(**rooms)
    plan = wb.capacity(fleet, 9, 1.5, method=method, uncertainty=doubt)
    assert plan.objective <= wb.capacity(fleet, 9, 1.5, uncertainty=doubt).objective + 1e-3
    assert_holds(rooms, plan, doubt, np.inf)
    with pytest.raises(wb.InputError, match="worst case is not another fleet"):
        wb.capacity(fleet, 9, 1.5, method=method, uncertainty=BOTH)


@pytest.mark.parametrize("doubt", [U(2), BOTH], ids=str)
@pytest.mark.filterwarnings("ignore:.*restriction")
def test_groups_batteries_curves_and_backups_take_part(doubt):
    day = {"horizon": STEPS, "dt": DT}
    fleet = wb.sample_preset("house", 3, **day, cop="air", ambient=-8).with_parameters(
        backup_power=[0, 4, 4], rated_power=[9, 2, 2]
    )
    fleet = (
        fleet + wb.Fleet.from_batteries(capacity=6, rated_power=3, initial_energy=3, **day)
    ).with_group_limit([1, 3], 6)
    for plan in (
        wb.capacity(fleet, 9, 1, notice=2, uncertainty=doubt),
        wb.aggregate(fleet).minimize_cost(PRICES, uncertainty=doubt),
    ):
        worlds = plan.stress(doubt, 300)
        assert worlds.missed == 0
        assert (worlds.power <= plan.most_power + 1e-6).all()
        assert worlds.summary().loc["past_cheap_edge_c", "most"] < 1e-6
        assert fleet[3].overshoot(plan.device_power[3:]).max() < 1e-6


@pytest.mark.parametrize(("start", "notice"), [(0, None), (1, 0), (9, 1), (13, None)])
def test_solving_the_window_alone_gives_the_same_guarantee(start, notice):
    rooms = rooms_of(2)
    fleet = wb.Fleet.from_tcls(**rooms, end="baseline")
    short, whole = (wb.capacity(fleet, start, 1.5, "shed", notice, kw, uncertainty=BOTH) for kw in (None, 99))
    assert short.objective == pytest.approx(whole.objective, abs=1e-3)
    assert_holds(rooms, short, BOTH, np.inf)


def test_what_cannot_be_promised_is_said():
    fleet = wb.sample_preset("heat_pump", 4, 24, 1.0)
    plan = wb.capacity(fleet, 17, 4, uncertainty=U(2))
    assert plan.objective < 0
    assert "Nothing can be promised" in repr(plan)
    for refused in (
        lambda: wb.capacity(fleet, 17, 1, "absorb", uncertainty=U(2)),
        lambda: wb.capacity(wb.sample_houses(2, 24, 1.0), 17, 1, uncertainty=U(2)),
        lambda: wb.aggregate(fleet).minimize_cost(np.ones(24), min_power=1, uncertainty=U(2)),
    ):
        with pytest.raises(wb.InputError, match="confidence below 1"):
            refused()
    with pytest.raises(wb.InputError, match=r"Nothing can be guaranteed.*tightest possible"):
        wb.aggregate(fleet).minimize_cost(np.ones(24), 1.03 * fleet.baseline_total().max(), uncertainty=U(2))
    with pytest.raises(wb.InputError, match="without uncertainty"):
        wb.capacity(fleet, 17, 1, confidence=0.9)
    with pytest.raises(wb.InputError, match="share below 1"):
        U(resistance=20)


def test_a_device_that_is_too_weak_is_named():
    room = {"resistance": 2, "capacitance": 1, "cop": 3, "setpoint": 20, "deadband": 1, "mode": "heating"}
    room |= {"rated_power": [6, 3], "id": ["strong", "weak"], "ambient": 3, "horizon": 24}
    with pytest.raises(wb.InfeasibleDeviceError, match=r"device 1 \(weak\).*too weak for its worst case"):
        wb.capacity(wb.Fleet.from_tcls(**room), 17, uncertainty=BOTH)
    with pytest.warns(wb.AdjustedFleetWarning, match=r"device 1 \(weak\)"):
        plan = wb.capacity(wb.Fleet.from_tcls(**room, on_infeasible="float"), 17, uncertainty=BOTH)
    assert plan.stress(BOTH, 200).excursions["id"].tolist() == ["weak"]


def sampled(rooms, plan, draws=1500):
    rng, shares = np.random.default_rng(99), np.array([[0.2], [0.2], [0.1]])
    worlds = (
        (1 + shares * rng.uniform(-1, 1, (3, 4)), np.full(STEPS, rng.uniform(-2, 2))) for _ in range(draws)
    )
    return np.array([thermostat(rooms, plan.setpoints, *world)[0].sum(axis=0) for world in worlds])


@pytest.mark.parametrize(("direction", "sign"), [("shed", 1), ("absorb", -1)])
def test_a_confident_event_holds_about_as_often_as_it_says(direction, sign):
    rooms = rooms_of(1)
    fleet = wb.Fleet.from_tcls(**rooms)
    plan = wb.capacity(fleet, 9, 1.5, direction, uncertainty=BOTH, confidence=0.9)
    power = sampled(rooms, plan)
    reached = (sign * (fleet.baseline_total() - power))[:, WINDOW].min(axis=1)
    assert 0.885 <= np.mean(reached >= plan.objective) <= 0.94
    worlds = plan.stress(BOTH, 1500)
    np.testing.assert_allclose(worlds.power.mean(axis=0), power.mean(axis=0), atol=0.12)
    np.testing.assert_allclose(worlds.power.std(axis=0), power.std(axis=0), atol=0.12)


def test_a_confident_cap_holds_and_costs_less_than_a_guarantee():
    rooms = rooms_of(1)
    agg = wb.aggregate(wb.Fleet.from_tcls(**rooms))
    cap = 1.05 * solve(cp.max(cp.sum((model := ceiling_model(rooms, BOTH))[0], axis=0)), model[1])
    sure, likely = (agg.minimize_cost(PRICES, cap, uncertainty=BOTH, confidence=share) for share in (1, 0.9))
    power = sampled(rooms, likely)
    assert 0.885 <= np.mean((power.max(axis=1) <= cap) & (power @ PRICES * DT <= likely.objective)) <= 0.94
    assert likely.assumed < likely.objective < sure.objective


def test_houses_in_groups_get_a_confident_figure():
    houses = wb.sample_houses(4, 12, 1.0, end="baseline")
    houses = houses.with_group_limit([0, 1], 1.6 * houses.baseline_power()[:2].sum(axis=0).max(), name="T1")
    plan = wb.capacity(houses, 6, 2, uncertainty=BOTH, confidence=0.8)
    assert 0.15 <= plan.stress(BOTH).missed <= 0.23


@pytest.mark.parametrize("build", [wb.sample_tcls, wb.sample_houses])
def test_with_no_doubt_every_world_is_the_plan(build):
    plan = wb.aggregate(build(4, STEPS, DT).with_group_limit([0, 1], 5)).minimize_cost(PRICES)
    worlds = plan.stress(U(), 3)
    np.testing.assert_allclose(worlds.power, [plan.power] * 3, atol=1e-3)
    assert (worlds.missed, worlds.worst_excursion) == (0, 0)
    assert worlds.summary().loc["saving", "median"] == pytest.approx(plan.savings()["saving"], abs=1e-3)
    assert plan.stress(U(2)).summary().loc["missed_percent, group 1", "mean"] > 30
    assert "90 % of worlds" in worlds.plot().to_json()


def test_the_command_promises_for_a_preset(tmp_path, capsys):
    command = "capacity --preset house --example-year --start 2024-01-15 --step 1h --durations 2 "
    command += f"--method exact --out {tmp_path}"
    assert main([*command.split(), "--ambient-error=2", "--resistance-error=0.2"]) == 0
    assert "for every house and weather" in capsys.readouterr().out
    row = pd.read_csv(tmp_path / "promises.csv").iloc[0]
    assert 0.9 * row["assumed_kw"] < row["promised_kw"] <= row["assumed_kw"] + 1e-3
    assert main([*command.split(), "--confidence=0.9"]) != 0
