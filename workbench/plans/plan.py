"""A schedule of total power, and its split among the devices."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from workbench import checks
from workbench.checks import Array
from workbench.described import Described
from workbench.errors import InputError
from workbench.model.devices import Devices
from workbench.model.timeline import Timeline
from workbench.model.uncertainty import Uncertainty, checked_uncertainty
from workbench.plots import schedules
from workbench.plots.display import Spec, as_figure
from workbench.plots.palette import GREY, style_of
from workbench.savings import Account, Savings, Yardsticks, with_baseline_note
from workbench.simulation.delivery import Delivery, Promised
from workbench.simulation.stress import Stress
from workbench.solvers.goal import Goal
from workbench.solvers.solution import Solution

if TYPE_CHECKING:
    import pandas as pd
    import plotly.graph_objects as go


_WORDS = {
    "cost": ("price", "cost", ""),
    "track": ("signal_kw", "distance from the signal", " kW"),
    "peak": ("base_load_kw", "peak", " kW"),
    "given": ("baseline_kw", "", ""),
    "shed": ("baseline_kw", "shed throughout the window", " kW"),
    "absorb": ("baseline_kw", "absorbed throughout the window", " kW"),
}


def with_classes(method: str, classes: int | None) -> str:
    """A method in words, with the number of classes if its set depends on that."""
    return method if classes is None else f"{method}, K = {classes}"


class NoScheduleError(InputError):
    """The plan comes from an outer set, so the devices may be unable to follow it."""


class Schedule(Described):
    """Total power that answers a goal."""

    def __init__(self, timeline: Timeline, method: str, goal: Goal, solution: Solution) -> None:
        self.timeline, self.method, self.goal = timeline, method, goal
        self.class_count: int | None = None
        self.power: Array = solution.power
        self.objective: float = solution.objective
        self.gap: float = np.nan if np.isnan(solution.bound) else solution.gap
        is_limited = goal.kind == "cost" and goal.limits is not None
        self.limit_prices: Array = solution.prices if is_limited else np.zeros(timeline.horizon)

    @property
    def times(self) -> pd.DatetimeIndex | None:
        """The start of each step (T,), or None if neither the fleet nor the series was dated."""
        return self.timeline.times

    def _index(self, index: Any) -> pd.Index:
        import pandas as pd

        if index is None:
            return pd.RangeIndex(self.timeline.horizon, name="step")
        if len(index) != self.timeline.horizon:
            raise InputError(f"index has {len(index)} entries for {self.timeline.horizon} steps.")
        return pd.Index(index, name=getattr(index, "name", None) or "time")

    def to_frame(self, index: Any = None) -> pd.DataFrame:
        """A row for each step.

        Parameters
        ----------
        index : sequence (T,), optional
            The rows' labels, in place of the steps' numbers.

        Returns
        -------
        DataFrame
            `power_kw`; `price`, `signal_kw`, `base_load_kw` or `baseline_kw`; `limit_price` under limits; and
            `time`, if the steps are dated and the index is not called so.
        """
        import pandas as pd

        steps = self._index(index)
        columns = {"power_kw": self.power, _WORDS[self.goal.kind][0]: self.goal.series}
        if self.goal.kind == "cost" and self.goal.limits:
            columns["limit_price"] = self.limit_prices
        dated = {} if self.times is None or steps.name == "time" else {"time": self.times.array}
        return pd.DataFrame(columns | dated, index=steps)

    def _device_paths(self) -> schedules.DevicePaths:
        return schedules.no_paths(self.timeline.horizon)

    def _usual_lines(self) -> list[schedules.Line]:
        return []

    def plot(self) -> go.Figure:
        """The power with its prices or signal, above a sample of temperatures or stored energies.

        With limits on groups, a panel between those shows their loading.

        Returns
        -------
        plotly Figure
        """
        return as_figure(self.picture())

    def picture(self) -> Spec:
        style = style_of(self.method)
        colour = style_of("exact").colour if style.colour == GREY else style.colour  # the baseline is grey
        style = style._replace(label=f"plan ({style.label})", colour=colour)
        lines = schedules.goal_lines(
            *self.goal[:3], [schedules.Line(style, self.power), *self._usual_lines()]
        )
        return schedules.schedule(self.timeline.edges(), lines, self._device_paths())

    def _facts(self) -> tuple[str, dict[str, str]]:
        _, name, unit = _WORDS[self.goal.kind]
        facts = {
            "method": with_classes(self.method, self.class_count),
            name: f"{self.objective:,.6g}{unit}",
            "proven gap": f"{self.gap:.2g}{unit}",
            "energy": f"{self.power.sum() * self.timeline.dt:,.6g} kWh",
            "most power": f"{self.power.max():,.6g} kW",
        }
        return type(self).__name__, {key: text for key, text in facts.items() if not text.startswith("nan")}


class Plan(Schedule):
    """The answer of an aggregate's `minimize_cost`, `track` or `shave_peak`, or of `capacity`.

    Attributes
    ----------
    power : array (T,)
        The fleet's total, kW.
    objective : float
        The cost, the Euclidean distance from the signal in kW, the peak in kW, or an event's kW.
    gap : float
        The optimum over the method's set is better than `objective` by at most this much.
    limit_prices : array (T,)
        Per kWh: what one more kWh of room under `max_power` would save at each step. It is negative where
        `min_power` binds, and 0 where nothing does.

    Examples
    --------
    >>> import workbench as wb
    >>> plan = wb.aggregate(wb.sample_tcls(5, 3, 1.0)).minimize_cost([0.1, 0.3, 0.2])
    >>> plan.device_power.shape, plan.gap
    ((5, 3), 0.0)
    """

    def __init__(
        self,
        fleet: Devices,
        timeline: Timeline,
        method: str,
        goal: Goal,
        solution: Solution,
        split: Callable[[Array], Array],
    ) -> None:
        super().__init__(timeline, method, goal, solution)
        self.fleet = fleet
        self.variables, self._split = solution.variables, split
        self.any_split: Callable[[Array], Array] | None = None  # if `split` has something to tell the user
        self.is_best = method == "exact"  # for its goal, of all that the devices can do
        self._group_prices = solution.group_prices

    @cached_property
    def device_power(self) -> Array:
        """kW (N, T), worked out when first asked for. It sums to `power`."""
        return self._split(self.variables())

    @cached_property
    def temperatures(self) -> Array:
        """°C (N, T) at the end of each step; NaN for devices that are not TCLs."""
        return self.fleet.temperatures(self.device_power)

    @cached_property
    def setpoints(self) -> Array:
        """°C (N, T) to send to the thermostats at the start of each step; NaN for devices that are not TCLs.

        It is the temperature that is planned for the step's end. Where the plan draws nothing, it is the
        cheap edge of the band instead, so that a small error of the model does not start the machine.
        """
        return self.fleet.setpoints_for(self.device_power)

    def _by_group(self, columns: dict[str, Array]) -> pd.DataFrame:
        import pandas as pd

        return pd.DataFrame(columns, self._index(self.times))

    @property
    def group_power(self) -> pd.DataFrame:
        """kW, with a row for each step and a column for each group."""
        return self._by_group(
            {group.name: self.device_power[group.rows].sum(axis=0) for group in self.fleet.groups}
        )

    @property
    def group_prices(self) -> pd.DataFrame:
        """The price of each group's limit, shaped like `group_power`: per kWh for a cost, as `limit_prices`.

        For other goals it is the kW by which one more kW of room would improve the objective.
        """
        unit, none = self.timeline.dt if self.goal.kind == "cost" else 1.0, np.zeros(self.timeline.horizon)
        none = none + np.nan if np.isnan(self.gap) else none
        return self._by_group(
            {group.name: self._group_prices.get(group.name, none) / unit for group in self.fleet.groups}
        )

    def _loading(self) -> dict[str, Array]:
        """The % of its cap that each group draws, or of its floor where it exports."""
        found = {}
        for group in self.fleet.limited_groups:
            power = self.device_power[group.rows].sum(axis=0)
            limit = np.where((power < 0) | ~np.isfinite(group.high), group.low, group.high)
            found[group.name] = 100 * power / np.where(np.isfinite(limit) & (limit != 0), limit, np.nan)
        return found

    def picture(self) -> Spec:
        figure = super().picture()
        with suppress(NoScheduleError):
            return schedules.with_loading(figure, self.timeline.edges()[0], self._loading())
        return figure

    def accounted(self, account: Account) -> Savings:
        """What the plan saves at the account's goal. Without schedules, nobody knows what it borrows."""
        if self.fleet.bound_end.all():
            return account.savings(self.power)
        try:
            power = self.any_split(self.variables()) if self.any_split else self.device_power
        except NoScheduleError:
            return account.savings(self.power, np.nan)
        ends = np.hstack([self.fleet[rows].end_energy(power[rows]) for rows in self.fleet.batches()])
        is_best = self.is_best and account.goal is self.goal
        return account.savings(self.power, account.borrowed(ends, self.objective if is_best else None))

    def priced(self, prices: ArrayLike | None) -> Goal | None:
        """The cost at `prices`, or at the plan's own, under the plan's limits and peak charge."""
        own = self.goal if self.goal.kind == "cost" else None
        if prices is None:
            return own
        return Goal("cost", self.timeline.profile("prices", prices, "price")[0], own.limits if own else None)

    def savings(self, prices: ArrayLike | None = None) -> pd.Series:
        """What the plan costs and saves.

        Parameters
        ----------
        prices : array (T,) or dated Series, optional
            Per kWh; by default those that the plan was made for.

        Returns
        -------
        Series
            `cost` with any peak charge, `baseline_cost`, `saving`, and two parts of that saving: `borrowed`
            from the next period, and `shifting_saving` beyond the better fixed setting.
        """
        import pandas as pd

        if (goal := self.priced(prices)) is None:
            raise InputError("This plan was not made for prices, so give some: savings(prices).")
        return with_baseline_note(
            pd.Series(self.accounted(Account(Yardsticks(self.fleet), goal)).terms()), self.fleet
        )

    def to_device_frame(self, index: Any = None, devices: slice = slice(None)) -> pd.DataFrame:
        """A row for each device and step.

        Parameters
        ----------
        index : sequence (T,), optional
            The steps' labels, in place of their numbers.
        devices : slice
            The rows of the fleet to include.

        Returns
        -------
        DataFrame
            `id`, `step` (or the index's name), `power_kw`, `temperature_c`, `setpoint_c`, and `time`
            if the steps are dated.
        """
        import pandas as pd

        steps, part, power = self._index(index), self.fleet[devices], self.device_power[devices]
        places = np.tile(np.arange(len(steps)), len(part))
        columns = {"id": np.repeat(part.ids, len(steps)), steps.name: steps.take(places)}
        columns |= {"power_kw": power.ravel(), "temperature_c": part.temperatures(power).ravel()}
        # A promise has set-points of its own. Others are worked out for these devices alone, to save memory.
        sent = vars(self)["setpoints"][devices] if "setpoints" in vars(self) else part.setpoints_for(power)
        columns["setpoint_c"] = sent.ravel()
        if self.times is not None and steps.name != "time":
            columns["time"] = self.times.take(places)
        return pd.DataFrame(columns)

    def simulate(
        self,
        lockout: ArrayLike | None = 5 / 60,
        substeps: int = 15,
        plant: Devices | None = None,
        *,
        min_off: ArrayLike | None = None,
        prices: ArrayLike | None = None,
    ) -> Delivery:
        """Play the plan on devices that switch on and off, under a controller that follows its total.

        Comfort comes first, so a miss shows in power. Batteries, vehicles and PV keep their schedules.

        Parameters
        ----------
        lockout : float, array (N,) or None
            The least time that a device stays on or off, in hours, rounded up to sub-steps. With None,
            devices modulate and follow their planned temperatures.
        substeps : int
            Decisions in each step.
        plant : Fleet or Houses, optional
            The same N devices over the same T steps as they really are, with other weather or parameters.
        min_off : float or array (N,), optional
            The least time off, in hours, if that differs from `lockout`.
        prices : array (T,) or dated Series, optional
            Per kWh, for the cost; by default those of a cheapest plan.

        Returns
        -------
        Delivery
        """
        goal = self.priced(prices)
        promise = Promised(self.fleet, self.device_power, self.timeline, goal, self.accounted)
        return Delivery(promise, lockout=lockout, min_off=min_off, substeps=substeps, plant=plant)

    def stress(
        self, uncertainty: Uncertainty, draws: int = 1000, seed: int = 0, *, prices: ArrayLike | None = None
    ) -> Stress:
        """Send the plan's set-points to thermostats in many worlds, each with its own weather and houses.

        The machines modulate, and batteries, vehicles and PV keep their schedules.

        Parameters
        ----------
        uncertainty : Uncertainty
        draws, seed : int
            The number of worlds, and the random seed.
        prices : array (T,) or dated Series, optional
            Per kWh, for the saving; by default those of a cheapest plan.

        Returns
        -------
        Stress
            With `power`, `baseline`, `missed`, `worst_excursion`, `excursions`, `summary()` and `plot()`.

        Examples
        --------
        >>> import workbench as wb
        >>> plan = wb.capacity(wb.sample_tcls(10, 24, 1.0), "17:00", hours=2)
        >>> plan.stress(wb.Uncertainty(ambient=2), draws=200).missed > 0.4
        True
        """
        counts = checks.whole_number("draws", draws), checks.whole_number("seed", seed, minimum=0)
        return Stress(self, self.priced(prices), checked_uncertainty(uncertainty), *counts)

    def _device_paths(self) -> schedules.DevicePaths:
        try:
            return self.fleet.device_paths(self.device_power)
        except NoScheduleError:
            return super()._device_paths()

    def _usual_lines(self) -> list[schedules.Line]:
        if self.goal.kind in ("shed", "absorb", "given"):  # their own series is the baseline
            return []
        return [schedules.Line(schedules.BASELINE._replace(label="no control"), self.fleet.baseline_total())]
