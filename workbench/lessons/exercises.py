"""Check a learner's function against the workbench, on a few cases for each chapter."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import Any

import numpy as np

from workbench import checks
from workbench.geometry.polytope import vertices
from workbench.goals.capacity import capacity
from workbench.goals.reserve import reserve
from workbench.lessons.cycling import shortest_cycle
from workbench.lessons.two_rooms import cabin, office, temperature_path
from workbench.methods.gpolymatroid import longest_horizons, paper_bounds
from workbench.methods.table import aggregate
from workbench.model.fleet import Fleet
from workbench.model.populations import sample_tcls
from workbench.studies.scoring import compare

Cases = Iterator[tuple[tuple[Any, ...], Any]]  # arguments, and the right answer


def _temperatures() -> Cases:
    for power in ([2, 2], [3, 1], [0, 4, 4], [1.5, 0, 3, 2.5]):
        yield (power,), temperature_path(office(len(power)), power)[1:]


def _response() -> Cases:
    for a, horizon in ((0.8, 2), (0.8, 3), (0.5, 5)):
        yield (a, horizon), office(horizon, a).halfspaces()[0][2 * horizon : 3 * horizon]


def _upper_bound() -> Cases:
    for step, y_max in enumerate(paper_bounds(office(10))[1][0]):
        yield (step,), y_max


def _most_of_sum() -> Cases:
    for horizon, steps in ((2, [0]), (2, [0, 1]), (3, [0, 2]), (3, [1, 2])):
        rooms = office(horizon), cabin(horizon)
        first, second = (vertices(*room.halfspaces()).round(6).tolist() for room in rooms)
        yield (first, second[::-1], steps), aggregate(rooms[0] + rooms[1]).max_energy(steps)


def _most() -> Cases:
    bounds = [bound[0].round(6).tolist() for bound in paper_bounds(office(4))]
    usual, narrow = [[0] * 4, [4] * 4], [[1, 1, 2, 2], [4, 4, 4, 2.5]]
    for power, steps in ((usual, [0, 1]), (usual, [2, 3]), (usual, [0, 2]), (narrow, [0, 1]), (narrow, [3])):
        limits = [*power, *bounds]
        yield (steps, *limits), aggregate(Fleet(1, 0, *np.array(limits)[:, None])).max_energy(steps)


def _both_rounds() -> Cases:
    for prices in ([-1, 1], [-2, 3, 1], [-1, -3, 2], [2, -5, 1, -4], [0.5, -0.2, 0.9, 0.1, 0.4]):
        inner = aggregate(office(len(prices)), "gpolymatroid")
        yield (prices, inner.p, inner.b), inner.greedy(prices)


def _greedy() -> Cases:
    for prices in ([3, 1, 2], [1, 2, 3], [2, 5, 1, 4], [0.5, 0.2, 0.9, 0.1, 0.4]):
        inner = aggregate(office(len(prices)), "gpolymatroid")
        yield (prices, inner.p), inner.greedy(prices)


def _first_empty_step() -> Cases:
    for a in (0.3, 0.6, 0.5, 0.75, 0.85, 0.93, 0.985):
        yield (a,), longest_horizons(Fleet(a, 0, -10, 10, -1, 1, horizon=100))[0]


def _classes_needed() -> Cases:
    prices, fleet = (1.5 + np.sin(np.arange(24))).round(2), sample_tcls(30, 24, 0.25, end="baseline")
    lost = [compare(fleet, prices, "leaky", classes=k)["saving_lost_percent"].iloc[0] for k in range(1, 13)]
    for percent in (5, 2, 3, 1.5):
        yield (fleet, prices, percent), 1 + int(np.argmax(np.array(lost) <= percent))


def _shifting_saving() -> Cases:
    fleet = sample_tcls(10, 24, 1.0, end="baseline")
    for mean, swing in ((0.2, 0.0), (0.2, 0.05), (0.2, 0.15), (-0.1, 0.1)):  # last, the baseline is cheaper
        prices = (mean + swing * np.sin(np.arange(24))).round(3)
        cheap_edge = aggregate(fleet).minimize_cost(np.ones(24)).power
        powers = fleet.baseline_total(), cheap_edge, aggregate(fleet).minimize_cost(prices).power
        yield (prices, *powers), compare(fleet, prices, "exact")["shifting_saving"].iloc[0]


def _battery_energy() -> Cases:
    for dt in (1.0, 0.25):
        offer = aggregate(sample_tcls(5, 6, dt), "layered", classes=1)
        table, power = offer.batteries(), offer.minimize_cost(np.cos(np.arange(6))).power
        yield (table, power), offer.tables.states(power[None])[0] * dt


def _cycle_height() -> Cases:
    for minutes in (5, 10):
        for mean in (22, 23.5, 16):
            yield (mean, minutes), shortest_cycle(mean, minutes)[2]


def _setpoints() -> Cases:
    for low, high in ((19, 21), (17, 20)):
        heater = Fleet.from_tcls(
            resistance=5, capacitance=4, rated_power=3, cop=3, setpoint=(low + high) / 2, deadband=high - low,
            ambient=5, mode="heating", horizon=8,
        )  # fmt: skip
        plan = aggregate(heater).minimize_cost([1, 3, 1, 3, 3, 1, 1, 3])
        noise = 1e-7 * (np.arange(8) % 2)  # as a solver leaves it
        yield (plan.power + noise, plan.temperatures[0], low, high), plan.setpoints[0]


def _ball_radius() -> Cases:
    """The distance from the centre to the nearest point on any face's plane."""
    for horizon, centre in ((1, [2.5]), (2, [2, 2]), (2, [3, 1.5]), (4, [2, 2, 1.5, 2])):
        rows, limits = office(horizon).halfspaces()
        moves = (
            np.linalg.lstsq(row[None], [gap])[0]
            for row, gap in zip(rows, limits - rows @ centre, strict=True)
        )
        yield (rows, limits, np.array(centre)), min(float(np.linalg.norm(move)) for move in moves)


def _shed_capacity() -> Cases:
    fleet = sample_tcls(5, 6, 1.0, ambient=[30, 34, 24.5, 33, 31, 29])
    for window in ([1], [3, 4], [1, 2, 3]):
        solved = capacity(fleet, window[0], len(window), method="sequential")
        yield (fleet.baseline_total(), aggregate(fleet, "sequential").p, window), solved.objective
    # One device needs 3 kWh in steps 1 and 3, and another is free in step 2: the tightest set has a hole.
    pair = Fleet(1, 0, 0, [[0, 3, 0, 3], [0, 0, 4, 0]], [[0, 0, 0, 3], [0, 0, 0, 0]], 10)
    baseline, p = np.array([0.0, 2, 4, 2]), aggregate(pair, "sequential").p
    yield (baseline, p, [1, 2, 3]), (baseline[[1, 3]].sum() - p([1, 3])) / 2


def _ceiling() -> Cases:
    """The greatest need on a grid of all the weathers and leaks."""
    for before, after, outside, leak in (
        (22, 22, (30, 34), (0.2, 0.2)),
        (22, 21, (30, 34), (0.15, 0.25)),
        (20, 24, (30, 34), (0.15, 0.25)),
        (24, 21, (16, 20), (0.1, 0.3)),
    ):
        gaps, leaks = np.meshgrid(np.linspace(*outside, 9) - before, np.linspace(*leak, 9))
        yield (before, after, outside, leak), max(0.0, (before + leaks * gaps - after).max())


def _battery_reserve() -> Cases:
    for power, size, stored, hours, energy_hours in (
        (2, 2, 1, 2, 2),
        (1, 4, 2, 4, 0.5),
        (5, 10, 2, 4, 1),
        (5, 10, 7, 1, 3),
    ):
        room = min(stored, size - stored)  # so that the best schedule is to rest
        battery = Fleet.from_batteries(
            capacity=2 * room, rated_power=power, initial_energy=room, horizon=2 * hours, dt=0.5
        )
        sold = reserve(battery, np.zeros(2 * hours), 1.0, hours, energy_hours)
        yield (power, size, stored, hours, energy_hours), sold.reserve[0]


# A key never changes its meaning, since readers keep their copies of the notebooks.
_EXERCISES: dict[int | str, Callable[[], Cases]] = {
    1: _temperatures,
    2: _response,
    3: _upper_bound,
    "4a": _most_of_sum,
    "4b": _most,
    4: _greedy,
    "4c": _both_rounds,
    5: _first_empty_step,
    6: _classes_needed,
    7: _shifting_saving,
    8: _battery_energy,
    9: _cycle_height,
    10: _setpoints,
    11: _ball_radius,
    12: _shed_capacity,
    13: _ceiling,
    14: _battery_reserve,
}


def _short(value: Any) -> str:
    if isinstance(value, list | np.ndarray | np.number | float | int):
        with suppress(ValueError):  # rows of unequal lengths
            return np.array2string(np.asarray(value), precision=3, separator=", ", threshold=25)
    return "…"


def _agrees(found: Any, expected: Any) -> bool:
    try:
        return np.shape(found) == np.shape(expected) and np.allclose(found, expected, rtol=1e-4, atol=1e-6)
    except (TypeError, ValueError):
        return False


def check_answer(chapter: int | str, answer: Callable[..., Any]) -> None:
    """Try your function for a chapter's exercise, and print the first case that it gets wrong.

    Parameters
    ----------
    chapter : int or str
        As the exercise gives it, such as 3 or "4b".
    answer : function
        As the exercise describes it.

    Examples
    --------
    >>> import workbench as wb
    >>> wb.check_answer(3, lambda t: 4 + 2 * t)
    Not yet. For (2) your function gives 8, but the answer is 7.6.
    """
    by_name = {str(key): cases for key, cases in _EXERCISES.items()}
    cases = by_name[checks.one_of("chapter", str(chapter), by_name)]
    for count, (arguments, expected) in enumerate(cases(), 1):  # noqa: B007
        if (found := answer(*arguments)) is None:
            print("Your function returns nothing yet. Write it, and run this cell again.")
            return
        if not _agrees(found, expected):
            given = ", ".join(map(_short, arguments))
            shown = repr(found) if _short(found) == "…" else _short(found)
            print(
                f"Not yet. For ({given}) your function gives {shown}, but the answer is {_short(expected)}."
            )
            return
    print(f"Correct in all {count} cases.")
