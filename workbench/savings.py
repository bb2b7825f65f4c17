"""What schedules save. Every table, summary, widget, figure and command takes these terms from here.

saving = what a fixed setting gives + shifting saving + borrowed. docs/methods.md explains each.
"""

from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from workbench.checks import Array
from workbench.kernels.tube import power_along
from workbench.model.devices import Devices
from workbench.model.fleet import Fleet
from workbench.model.houses import Houses
from workbench.oracles.house_sum import HouseSum
from workbench.solvers.goal import Goal
from workbench.solvers.limited import LimitError
from workbench.solvers.true_set import true_region

TERMS = ("cost", "baseline_cost", "saving", "borrowed", "shifting_saving")
_NOISE = 1e-9  # kW of rounding in a device's power


class Savings(NamedTuple):
    """Costs, any peak charge included: numbers for one period, or arrays for the days of one season."""

    cost: Any
    baseline_cost: Any
    set_back_cost: Any
    borrowed: Any = 0.0

    @property
    def saving(self) -> Any:
        return self.baseline_cost - self.cost

    @property
    def net_saving(self) -> Any:
        return self.saving - self.borrowed

    @property
    def shifting_saving(self) -> Any:
        """A fixed setting stays fixed, so over several days the better one is chosen once."""
        return min(self.baseline_cost, self.set_back_cost, key=np.sum) - self.cost - self.borrowed

    def terms(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in TERMS}


def lost_percent(own: float, best: float, noise: float) -> float:
    """The share of the `best` saving that `own` loses. NaN if there is no more than `noise` to save."""
    return 100 * (best - own) / best if best > noise else np.nan


def with_baseline_note(table: Any, fleet: Devices) -> Any:
    """A table of savings, which says in its corner what they are measured against if that is invented."""
    if note := fleet.invented_baseline:
        table = table.rename_axis(columns=note) if table.ndim == 2 else table.rename(note)
        table.attrs["baseline"] = note
    return table


def set_back_power(fleet: Devices) -> Array:
    """kW (N, T) of thermostats at the cheap edge of their bands, back just in time for any end rule."""
    plain = fleet.in_heat()
    if isinstance(plain, Houses):
        return fleet.tcls.drawn(HouseSum(plain).least_heat())
    assert isinstance(plain, Fleet)
    return fleet.tcls.drawn(power_along(plain.stores, plain.tube()[0]))


def worth(kwh: float, prices: Array) -> float:
    """What it costs to put energy back, at the period's mean price. A surplus earns nothing."""
    return max(kwh, 0.0) * max(float(prices.mean()), 0.0)


class Yardsticks:
    """What some devices do with no plan, whatever the prices. Each is worked out when first asked for."""

    def __init__(self, fleet: Devices) -> None:
        self.fleet = fleet

    def _each_batch(self, work: Any) -> list[Array]:
        plain = self.fleet.without_groups()
        return [work(plain[rows]) for rows in plain.batches()]

    @cached_property
    def baseline(self) -> Array:
        return self.fleet.baseline_total()

    @cached_property
    def set_back(self) -> Array:
        """The set-back's total kW. It borrows nothing, whatever the fleet's own end rule."""
        totals = self._each_batch(lambda part: set_back_power(part.with_baseline_end()).sum(axis=0))
        return np.sum(totals, axis=0)

    @cached_property
    def end_energy(self) -> Array:
        """`Devices.end_energy` of the baseline."""
        return np.hstack(self._each_batch(lambda part: part.end_energy(part.baseline_power())))


class Account:
    """The savings of any schedules of one fleet, at one goal. For other goals than cost they are in kW."""

    def __init__(self, yardsticks: Yardsticks, goal: Goal) -> None:
        self.yardsticks, self.fleet, self.goal = yardsticks, yardsticks.fleet, goal

    @property
    def noise(self) -> float:
        """A difference in the goal's objective that means nothing."""
        fleet, goal = self.fleet, self.goal
        size = np.abs(goal.series).sum() * fleet.dt if goal.kind == "cost" else fleet.horizon**0.5
        return float(_NOISE * len(fleet) * size)

    def savings(self, total: Array, borrowed: float = 0.0) -> Savings:
        totals = total, self.yardsticks.baseline, self.yardsticks.set_back
        cost, usual, set_back = (self.goal.objective(each, self.fleet.dt) for each in totals)
        return Savings(cost, usual, set_back, borrowed)

    def _least(self, fleet: Devices, goal: Goal) -> float:
        return goal.solution(true_region(fleet), len(fleet), fleet.timeline).objective

    @cached_property
    def _repaying(self) -> float | None:
        """The best that ends as the baseline does; None if no such plan keeps the limits."""
        try:
            return self._least(self.fleet.with_baseline_end(), self.goal)
        except LimitError:
            return None

    def borrowed(self, end_energy: Array, best: float | None = None) -> float:
        """How much more the best plan costs if it must end as the baseline does, and not at `end_energy`.

        What devices lack beyond their limits, as after switching, is bought at the mean price. `best` is
        the objective of the true set's best plan, if this is its end.
        """
        lack = self.yardsticks.end_energy - end_energy
        planned, gained = np.clip(lack, 0.0, self.fleet.end_room()), 0.0
        if planned.max() > _NOISE and self._repaying is not None:
            least = self._least(self.fleet.with_end_room(planned), self.goal) if best is None else best
            gained, lack = max(self._repaying - least, 0.0), lack - planned
        return gained + (worth(float(lack.sum()), self.goal.series) if self.goal.kind == "cost" else 0.0)
