"""Set-points whose figure holds in a share of sampled worlds.

Plans are tried on some worlds, and the best is kept. Its figure is then read off fresh ones.
"""

import warnings
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from workbench.checks import Array
from workbench.errors import EmptySetError, InfeasibleDeviceError, InputError, UnsuitedMethodError
from workbench.kernels.air_and_mass import holding_power
from workbench.model.devices import Devices
from workbench.model.groups import tree_of
from workbench.model.two_states import plant_of
from workbench.model.uncertainty import Uncertainty
from workbench.promises.guarantee import guaranteed
from workbench.promises.question import Question
from workbench.simulation.stress import bounds_on_nodes
from workbench.simulation.worlds import node_power, play
from workbench.solvers.limited import LimitError
from workbench.solvers.solution import Solution

RISK = 0.01  # that the fresh worlds flatter the figure
_ATTEMPTS, _ROUNDS = 2, 6
_HARSHNESS = (0.0, 0.5, 1.0)  # shares of the doubt by which the devices that are planned on are worse
_WORK, _FEWEST, _USUAL, _MOST = 20_000_000, 2000, 10_000, 200_000  # device-steps in all worlds; and worlds
_ROUNDING, _OUTSIDE = 1e-7, 1e-3  # kW; and °C by which the forecast house may leave its band
_NO_PLAN = (LimitError, EmptySetError, InfeasibleDeviceError, UnsuitedMethodError)


class Orders(NamedTuple):
    """°C (N, T) for thermostats and kW (N, T) for other devices, with the solution that they came from."""

    setpoints: Array
    power: Array
    found: Solution


def forecast_power(fleet: Devices, orders: Orders) -> Array:
    """What the devices draw if the model is right after all."""
    held = holding_power(plant_of(fleet.tcls, fleet.dt), orders.setpoints, fleet.shape)
    return np.where(fleet.is_thermal[:, None], fleet.tcls.drawn(held), orders.power)


def _harsher(question: Question, doubt: Uncertainty) -> Devices:
    """Devices that hold less heat, in weather that works against the question."""
    fleet, way = question.fleet, question.event.sign if question.event else 1
    if doubt == Uncertainty() or not fleet.is_thermal.any():
        return fleet
    changes = {"ambient": np.nan_to_num(fleet.tcls.ambient - way * fleet.tcls.sign * doubt.ambient)}
    for name, table in fleet.given.items():
        if name.endswith(("resistance", "capacitance")):
            share = way * doubt.resistance if name.endswith("resistance") else doubt.capacitance
            changes[name] = np.where(np.isnan(table), 1.0, table) * (1 - share)
    return fleet.with_parameters(on_infeasible="float", end=None, **changes)


class _Search:
    """Plans for one question, each with the objective that it keeps in `level` of the same worlds."""

    def __init__(self, question: Question, doubt: Uncertainty, level: float, draws: int) -> None:
        self.question, self.doubt, self.level = question, doubt, level
        self.bounds = bounds_on_nodes(question.fleet, question.goal)
        # To rank plans takes few worlds. To leave just enough room under a limit takes many.
        self.draws = draws if np.isfinite(self.bounds).any() else _FEWEST // 2

    def played(self, orders: Orders, draws: int, seed: int) -> tuple[Array, Array]:
        """The kW (W, 1 + G, T) in each world, and its objective, which is endless if a limit is passed."""
        power = play(self.question.fleet, [orders[:2]], self.doubt, draws, [0, 1, seed])[0].power
        is_kept = np.maximum(power - self.bounds[1], self.bounds[0] - power).max(axis=(1, 2)) <= _ROUNDING
        return power, np.where(is_kept, self.question.objectives(power[:, 0]), np.inf)

    def _allowance(self, power: Array, planned: Array) -> Array:
        """How far below and above its plan (2, 1 + G, T) each total may lie, at all steps at once."""
        miss = power - planned
        mean, spread = miss.mean(axis=0), miss.std(axis=0) + 1e-12
        scores, event = (miss - mean) / spread, self.question.event
        is_near = np.array(
            [power.min(axis=0) - spread < self.bounds[0], power.max(axis=0) + spread > self.bounds[1]]
        )
        if event:
            is_near[int(event.sign > 0), 0, event.window] = True
        worst = np.where(is_near[:, None], [-scores, scores], 0.0).max(axis=(0, 2, 3))
        reach = np.quantile(worst, self.level, method="higher") * spread + 10 * _ROUNDING
        return np.array([mean - reach, mean + reach])

    def _orders(self, devices: Devices, allowance: Array) -> Orders:
        tree, (below, above) = tree_of(devices.limited_groups, len(devices)), allowance
        for node, group in enumerate(tree.groups, 1):
            devices = devices.with_group_limit(
                group.name,
                group.high - above[node],
                np.minimum(group.low - below[node], group.high - above[node]),
            )
        question = self.question.allowing_for(below[0], above[0])
        built = question.set_of(devices)
        found = built.solved(question.solution)
        power = built.any_split(found.variables())
        return self._comfortable(Orders(devices.setpoints_for(power), power, found))

    def _comfortable(self, orders: Orders) -> Orders:
        """Harsher devices may have been let out of their bands, which the real ones are not."""
        fleet, sign = self.question.fleet, self.question.fleet.tcls.sign[:, 0]
        setpoints = np.clip(orders.setpoints, *fleet.temperature_band())
        short = sign * (fleet.end_temperatures(fleet.baseline_power())[0] - setpoints[:, -1])
        setpoints[:, -1] += (
            sign * np.where(orders.power[:, -1] > _OUTSIDE, np.maximum(short, 0), 0) * fleet.bound_end[:, 0]
        )
        return orders._replace(setpoints=setpoints)

    def tried(self, orders: Orders) -> tuple[float, Array]:
        power, objectives = self.played(orders, self.draws, 0)
        fleet = self.question.fleet
        is_safe = fleet.overshoot(forecast_power(fleet, orders)).max() <= _OUTSIDE
        return np.sort(objectives)[int(self.level * (self.draws - 1))] if is_safe else np.inf, power

    def plans(self, method: str) -> Iterator[tuple[float, Orders]]:
        for share in _HARSHNESS:
            with suppress(*_NO_PLAN):
                yield from self._refined(_harsher(self.question, self.doubt.scaled(share)))
            with suppress(*_NO_PLAN):
                if share:
                    orders = self._comfortable(
                        Orders(*guaranteed(self.question, method, self.doubt.scaled(share)))
                    )
                    yield self.tried(orders)[0], orders

    def _refined(self, devices: Devices) -> Iterator[tuple[float, Orders]]:
        """Plan again and again, each time with room for the misses that the last plan had."""
        allowance, kept = np.zeros(self.bounds.shape), 0
        for turn in range(_ROUNDS):
            orders = self._orders(devices, allowance)
            objective, power = self.tried(orders)
            yield objective, orders
            kept += np.isfinite(objective)
            if kept == 2 or not (self.question.event or np.isfinite(self.bounds).any()):
                return
            wanted = self._allowance(power, node_power(devices, orders.power))
            # From the third turn on the room only grows, so that the plans cannot swing for ever.
            allowance = (
                wanted
                if turn < 2 or kept
                else np.array([np.minimum(wanted[0], allowance[0]), np.maximum(wanted[1], allowance[1])])
            )


def confident(question: Question, method: str, doubt: Uncertainty, confidence: float) -> tuple[Orders, Array]:
    """The orders, whose solution has the figure as its objective; and that figure in each fresh world."""
    from scipy.stats import binom

    draws = max(
        int(np.clip(_WORK // np.prod(question.fleet.shape), _FEWEST, _USUAL)), int(100 / (1 - confidence))
    )
    if draws > _MOST:
        raise InputError(
            f"confidence is {confidence:g}; give at most {1 - 100 / _MOST:g}, or 1 for a guarantee."
        )
    # If the figure held less often than it should, so few worlds would miss it only with the stated risk.
    misses = int(binom.ppf(RISK / _ATTEMPTS, draws, 1 - confidence)) - 1
    error = (confidence * (1 - confidence) / draws) ** 0.5
    for attempt in range(1, _ATTEMPTS + 1):
        search = _Search(question, doubt, min(confidence + (2 + 3 * attempt) * error, 1.0), draws)
        with warnings.catch_warnings(action="ignore"):  # of devices and plans that are only tried
            objective, orders = min(search.plans(method), key=lambda each: each[0], default=(np.inf, None))
        if orders is None or np.isinf(objective):
            break
        objectives = search.played(orders, draws, attempt)[1]
        if np.isfinite(figure := np.sort(objectives)[-max(misses, 0) - 1]):
            return orders._replace(
                found=replace(orders.found, objective=float(figure), bound=np.nan)
            ), objectives
    raise LimitError(
        f"Nothing can be promised: no plan was found that keeps the limits in {100 * confidence:g} % of "
        "worlds. "
        "Loosen them, or lower the confidence."
    )
