"""What fleets of one state and houses of two have in common."""

from __future__ import annotations

import copy
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from workbench import checks
from workbench.checks import Array
from workbench.described import Described, span
from workbench.errors import InputError, warn_input
from workbench.kernels.stores import take_rows
from workbench.model import given, groups
from workbench.model.feasibility import Failure, Misses
from workbench.model.history import Adjustment
from workbench.model.margin import least_times, margins
from workbench.model.names import Names, joined_names
from workbench.model.rebuilding import with_parameters
from workbench.model.schedules import require_kept
from workbench.model.tcls import NO_BACKUP, Tcls
from workbench.model.timeline import Timeline
from workbench.plots import schedules
from workbench.plots.display import as_figure

if TYPE_CHECKING:
    import pandas as pd
    import plotly.graph_objects as go

    from workbench.plans.plan import Plan

_BATCH_CELLS = 500_000  # device-steps
_OFF = 1e-4  # kW: a solver's rounding leaves less than this of no power
FREE_END, BOUND_END = np.zeros((1, 1)), np.ones((1, 1))


class Devices(Described, ABC):
    """N feasible devices over T steps: what every kind of device provides. docs/extending.md has a guide.

    `tables` is a kind's own NamedTuple of arrays, each (1 or N, 1 or T). Selecting and adding devices
    work on those alone. With a backup heater they count heat, in the compressor's kW.
    One of them is `bound_end`: 1 for each device that is under `end="baseline"`.
    """

    tables: Any

    def __init__(self, count: int, timeline: Timeline, tcls: Tcls, names: Names, tables: Any) -> None:
        self.shape, self.timeline, self.tcls, self.names = (count, timeline.horizon), timeline, tcls, names
        self.tables = tables
        self.history: list[Adjustment] = []
        self.given: given.Given = {}
        self.groups: groups.Groups = ()

    @abstractmethod
    def with_tcls(self, tcls: Tcls) -> Self:
        """The devices in other bands, with a free end. They may be infeasible."""

    @abstractmethod
    def floated_edge(self) -> Array:
        """°C (N, T) of the edge that `on_infeasible="float"` moves."""

    @abstractmethod
    def misses(self) -> Misses:
        """The devices that cannot hold their bands."""

    @abstractmethod
    def end_energy(self, device_power: Array) -> Array:
        """The electrical kWh (2, N) in each air and mass after a schedule, from an arbitrary zero."""

    @abstractmethod
    def end_room(self) -> Array:
        """How much less `end_energy` than its baseline each device may end with."""

    @abstractmethod
    def with_end_room(self, room: Array) -> Self:
        """The devices with no more `end_room` than this."""

    @abstractmethod
    def with_baseline_end(self) -> Self:
        """The devices under `end="baseline"`."""

    @abstractmethod
    def with_baseline_until(self, step: int) -> Self:
        """The devices with their power fixed at the baseline before `step`."""

    @abstractmethod
    def narrowed(self, tcls: Tcls) -> Self:
        """The devices within the margins of `tcls`, keeping their other limits."""

    @abstractmethod
    def on_pieces(self, heat: Array | None = None) -> Self:
        """The devices kept to one straight piece of a backup heater's bent line in each step: that of the
        feasible schedule `heat`, or else the kind's own choice.
        """

    @abstractmethod
    def overshoot(self, device_power: Array) -> Array:
        """By how many °C (N, T), or kWh if it has no temperature, each device passes its limits."""

    @classmethod
    @abstractmethod
    def constructor(cls, kind: str) -> Callable[..., Self]:
        """What builds such devices from their parameters."""

    @abstractmethod
    def baseline_power(self) -> Array: ...

    @abstractmethod
    def temperatures(self, device_power: ArrayLike) -> Array: ...

    @property
    @abstractmethod
    def u_min(self) -> Array: ...

    @property
    @abstractmethod
    def u_max(self) -> Array: ...

    @property
    def bound_end(self) -> Array:
        return self.tables.bound_end

    def _complete_tables(self) -> Any:
        """`tables`, with any that are worked out on demand."""
        return self.tables

    def all_tables(self) -> list[Array]:
        """Every table that the devices' behaviour rests on."""
        limits: list[Any] = [table for each in self.groups for table in (each.rows, each.low, each.high)]
        return [*self._complete_tables(), *self.tcls, *limits]

    def rebuilt(self, count: int, timeline: Timeline, tcls: Tcls, names: Names, tables: Any) -> Self:
        """Other devices of this kind."""
        made = object.__new__(type(self))
        Devices.__init__(made, count, timeline, tcls, names, tables)
        return made

    def _changed(self, tcls: Tcls, tables: Any) -> Self:
        """The same devices in other limits."""
        made = copy.copy(self)
        made.tcls, made.tables = tcls, tables
        return made

    def __len__(self) -> int:
        return self.shape[0]

    def __getitem__(self, devices: Any) -> Self:
        """The chosen devices: a row, a slice, a list of rows or a mask."""
        rows = np.atleast_1d(np.arange(len(self))[devices])
        if not len(rows):
            raise InputError("That selection has no devices; a fleet needs at least one.")
        tables = self.tables._make(take_rows(table, rows) for table in self._complete_tables())
        made = self.rebuilt(len(rows), self.timeline, self.tcls.select(rows), self.names.select(rows), tables)
        made.given = {name: take_rows(table, rows) for name, table in self.given.items()}
        made.groups = groups.selected(self.groups, rows, len(self))
        made.history = [kept for each in self.history if len((kept := each.selected(rows)).rows)]
        return made

    def __add__(self, other: Self) -> Self:
        """The devices of both, which keep their ids."""
        if not isinstance(other, Devices):
            return NotImplemented
        if not isinstance(other, type(self)) and not isinstance(self, type(other)):
            raise InputError(
                "Houses and a Fleet cannot be added; use houses.one_state(), or plan each alone."
            )
        timeline, count = self.timeline.joined(other.timeline, "fleet"), len(self) + len(other)
        checks.check_size(count, self.horizon)

        def joined(first: Array, second: Array) -> Array:
            if len(first) == 1 and np.array_equal(
                first, second, equal_nan=object not in (first.dtype, second.dtype)
            ):
                return first
            steps = max(first.shape[1], second.shape[1])
            return np.vstack(
                [np.broadcast_to(first, (len(self), steps)), np.broadcast_to(second, (len(other), steps))]
            )

        names = joined_names((self.names, len(self)), (other.names, len(other)))
        tcls = Tcls(*map(joined, self.tcls, other.tcls))
        tables = self.tables._make(map(joined, self._complete_tables(), other._complete_tables()))
        made = self.rebuilt(count, timeline, tcls, names, tables)
        made.given = {
            name: joined(self.given.get(name, given.ABSENT), other.given.get(name, given.ABSENT))
            for name in self.given | other.given
        }
        made.groups = groups.added(self.groups, other.groups, len(self), count)
        made.history = [
            each.moved(offset, made.ids)
            for part, offset in ((self, 0), (other, len(self)))
            for each in part.history
        ]
        return made

    def __radd__(self, other: int) -> Self:
        return self if other == 0 else NotImplemented  # for sum()

    @property
    def horizon(self) -> int:
        """The number of steps, T."""
        return self.timeline.horizon

    @property
    def dt(self) -> float:
        """The length of a step, in hours."""
        return self.timeline.dt

    @property
    def times(self) -> pd.DatetimeIndex | None:
        """The start of each step (T,), or None if no argument was dated."""
        return self.timeline.times

    @property
    def ids(self) -> NDArray[Any]:
        """The devices' names (N,), or their row numbers if they have none."""
        return self.names.ids(len(self))

    @property
    def adjustments(self) -> pd.DataFrame:
        """What `on_infeasible` did: a row for each device and action, with its first step and worst
        miss (°C, or kWh for a vehicle).
        """
        import pandas as pd

        times = [None] * self.horizon if self.times is None else list(self.times)
        rows = [
            (name, action, times[step], device, step, *rest)
            for action, ids, devices, failures in self.history
            for name, device, step, *rest in zip(ids, devices, *failures, strict=True)
        ]
        return pd.DataFrame(rows, columns=["id", "action", "time", *Failure._fields])

    @property
    def is_thermal(self) -> NDArray[np.bool_]:
        """Which devices (N,) have a temperature."""
        return np.broadcast_to(~np.isnan(self.tcls.sign[:, 0]), len(self))

    def _full(self, table: Array) -> Array:
        return np.broadcast_to(table, self.shape)

    def _power_table(self, device_power: Any, name: str = "device_power") -> Array:
        power = self.timeline.table(name, device_power)
        if power.shape != self.shape:
            raise InputError(f"{name} has shape {power.shape}; this fleet needs {self.shape}.")
        return power

    def batches(self, substeps: int = 1) -> Iterator[slice]:
        """Runs of devices that are small enough to work on at once."""
        size = max(1, _BATCH_CELLS // (self.horizon * substeps))
        return (slice(first, first + size) for first in range(0, len(self), size))

    def baseline_total(self) -> Array:
        """The baseline's total power, worked out without a table for the whole fleet.

        Returns
        -------
        array (T,), kW
        """
        return np.sum([self[rows].baseline_power().sum(axis=0) for rows in self.batches()], axis=0)

    def temperature_band(self) -> tuple[Array, Array]:
        """The band in which plans stay, after any floating, relaxing or margin.

        Returns
        -------
        low, high : arrays (N, T)
            °C at the end of each step; NaN for devices that are not TCLs.
        """
        low, high = self.tcls.band
        return self._full(low), self._full(high)

    def kwh_per_degree(self) -> Array:
        """The electrical kWh (2, N) that warm each air and mass by 1 °C at the end. One state has no mass."""
        sizes = self.tcls.capacitance, self.tcls.mass_capacitance * np.isfinite(self.tcls.mass_resistance)
        return np.array([self._full(size / self.tcls.cop[:, -1:])[:, 0] for size in sizes])

    def end_temperatures(self, device_power: Array) -> Array:
        """°C (2, N) of the air and the mass after the last step."""
        return np.array([self.temperatures(device_power)[:, -1], np.zeros(len(self))])

    def setpoints_for(self, device_power: Array) -> Array:
        """°C (N, T) that make thermostats follow a schedule."""
        low, high = self.tcls.band
        cheap_edge = np.where(self.tcls.sign > 0, low, high)
        return np.where(device_power < _OFF, cheap_edge, self.temperatures(device_power))

    def with_margin(
        self, lockout: ArrayLike, *, min_off: ArrayLike | None = None, scale: float = 1.0
    ) -> Self:
        """The same devices, with room left at each edge of the band for them to cycle on and off.

        Plans on it are simulated against the original bands. Holding the set-point stays possible. A
        second margin replaces the first.

        Parameters
        ----------
        lockout : float or array (N,)
            The least time that a device stays on or off, in hours.
        min_off : float or array (N,), optional
            The least time off, in hours, if that differs from `lockout`.
        scale : float
            A factor on the margins; 0 leaves none.

        Returns
        -------
        Fleet or Houses
        """
        usual = self.baseline_power()
        switched = self.tcls.on_pieces(self.tcls.heat(usual)).switched_part()
        low, high = margins(switched, self.temperatures(usual), lockout, min_off, scale)
        made = self.narrowed(self.tcls._replace(low_margin=low, high_margin=high))
        off, on = least_times(0.0 if lockout is None else lockout, min_off, len(self))
        made.given = self.given | {
            "lockout": on,
            "min_off": off,
            "margin_scale": np.full((1, 1), float(scale)),
        }
        return made

    def with_group_limit(
        self,
        devices: Any,
        max_power: ArrayLike | None = None,
        min_power: ArrayLike | None = None,
        name: str | None = None,
    ) -> Self:
        """The same devices, with some of them behind one transformer or cable. Chain it for more groups.

        Any two groups must be apart, or one must lie wholly inside the other.

        Parameters
        ----------
        devices : rows, a slice, a mask, ids, or the name of a group
        max_power, min_power : float, array (T,) or dated Series, optional
            kW, on the summed power of these devices. They replace any that a group of this name had.
        name : str, optional
            By default "group 1", "group 2" and so on.

        Returns
        -------
        Fleet or Houses

        Examples
        --------
        >>> import workbench as wb
        >>> fleet = wb.sample_tcls(6, 4, 1.0).with_group_limit(slice(3), max_power=7, name="street")
        >>> plan = wb.aggregate(fleet).minimize_cost([0.1, 0.4, 0.1, 0.4])
        >>> print(round(plan.group_power["street"].max(), 3))
        7.0
        """
        made = copy.copy(self)
        made.groups = groups.with_limit(
            self.groups, self.ids, self.timeline, devices, name, max_power, min_power
        )
        return made

    @property
    def has_margin(self) -> bool:
        return bool(self.tcls.low_margin.any() or self.tcls.high_margin.any())

    @property
    def limited_groups(self) -> groups.Groups:
        return tuple(group for group in self.groups if group.is_limited)

    def without_groups(self) -> Self:
        made = copy.copy(self)
        made.groups = ()
        return made

    def refuse_groups(self, what: str) -> None:
        if names := [repr(group.name) for group in self.limited_groups]:
            raise InputError(
                f"{what} cannot honour limits on groups, and this fleet has {checks.listing(names, 3)}."
            )

    def in_heat(self) -> Self:
        """The devices as if the compressor did the backup heater's work too, so that power is heat."""
        return self._changed(self.tcls._replace(compressor_limit=NO_BACKUP), self._complete_tables())

    def straightened(self, what: str) -> Self:
        """`on_pieces`, for `what` cannot take a backup heater's bent line. The user is told."""
        if self.tcls.backup is None:
            return self
        warn_input(
            f"With a backup heater, {what} rests on a restriction: each step keeps to the compressor alone, "
            "or to the backup above a compressor at its limit. The devices can do more."
        )
        return self.on_pieces()

    @property
    def invented_baseline(self) -> str | None:
        """What savings are measured against, where nobody has said what the devices usually do."""
        return None

    def parameters(self) -> pd.DataFrame:
        """The values that the devices were built from, also if they were sampled.

        Returns
        -------
        DataFrame
            A row for each device, with the columns named as the arguments of `Fleet.from_tcls` or of the
            devices' own constructor. A value that changes in time is an array (T,) in its cell. A fleet that
            is not all TCLs has a column `kind`, and NaN where a parameter does not apply.

        Examples
        --------
        >>> import workbench as wb
        >>> wb.sample_tcls(2, spread=0).parameters()["resistance"].tolist()
        [2.0, 2.0]
        """
        starts = {"initial_temperature": self.tcls.start} if self.is_thermal.any() else {}
        table = given.table_of(self.given | starts, self.ids, self.horizon)
        return table.assign(group=groups.labels_of(self.groups, len(self))) if self.groups else table

    def with_parameters(
        self, *, on_infeasible: str | None = None, end: str | None = None, **changes: Any
    ) -> Self:
        """The same devices with some values changed. They keep their ids, groups, margins and policies.

        Parameters
        ----------
        on_infeasible, end : str, optional
            As in `Fleet.from_tcls`, in place of the fleet's own. No device can be dropped.
        **changes
            Arguments of the devices' constructor, for all N devices. Each goes to the devices that have it.

        Returns
        -------
        Fleet or Houses

        Examples
        --------
        >>> import workbench as wb
        >>> rooms = wb.sample_tcls(2, spread=0)
        >>> print(rooms.with_parameters(resistance=4).baseline_total()[-1] / rooms.baseline_total()[-1] < 0.6)
        True
        """
        return with_parameters(self, changes, on_infeasible, end)

    def plan(self, device_power: ArrayLike, prices: ArrayLike | None = None) -> Plan:
        """A full plan from anyone's schedules. One that leaves a limit by more than rounding is refused.

        Parameters
        ----------
        device_power : array (N, T), kW
        prices : array (T,) or dated Series, optional
            Per kWh, for the plan's cost and savings.

        Returns
        -------
        Plan
            Its objective is the cost, or NaN with no prices. Its gap is NaN, since nothing was optimised.

        Examples
        --------
        >>> import workbench as wb
        >>> fleet = wb.sample_tcls(2, 4, 1.0)
        >>> print(round(fleet.plan(fleet.baseline_power(), [0.1, 0.3, 0.1, 0.3]).savings()["saving"], 9) == 0)
        True
        """
        from workbench.plans.given import plan_of  # the one import against the layers: see pyproject.toml

        return plan_of(self, self.checked_schedule("device_power", device_power), prices)

    def checked_schedule(self, name: str, device_power: Any) -> Array:
        """The schedules (N, T), if they keep every limit but for a solver's rounding."""
        asked = self._power_table(getattr(device_power, "value", device_power), name)
        power = np.clip(asked, self.u_min, self.u_max)
        require_kept(self, name, asked, power)
        return power

    def device_name(self, device: int) -> str:
        return f"device {device}" + ("" if self.names.given is None else f" ({self.ids[device]})")

    def plot(self) -> go.Figure:
        """The power limits and the baseline, above a sample of the devices' temperatures.

        Returns
        -------
        plotly Figure
        """
        power, limits = self.baseline_power(), (self.u_min.sum(axis=0), self.u_max.sum(axis=0))
        lines = [schedules.Line(schedules.BASELINE, power.sum(axis=0))]
        return as_figure(
            schedules.schedule(self.timeline.edges(), lines, self.device_paths(power), limits=limits)
        )

    def device_paths(self, device_power: Array) -> schedules.DevicePaths:
        """The temperatures of a sample of the TCLs, to draw."""
        rows = schedules.sample_rows(np.flatnonzero(self.is_thermal), self.horizon)
        return schedules.DevicePaths(self[rows].temperatures(device_power[rows]), "temperature (°C)")

    def _facts(self) -> tuple[str, dict[str, str]]:
        facts = {"devices": f"{len(self):,}", "horizon": str(self.timeline)}
        facts["most power"] = f"{self.u_max.sum(axis=0).max():,.4g} kW"
        if self.is_thermal.any():
            facts["set-point"] = span(self.tcls.setpoint) + " °C"
            facts["deadband"] = span(self.tcls.deadband) + " °C"
        if self.groups:
            facts["groups"] = checks.listing([group.name for group in self.groups], 5)
        if self.history:
            facts["floated, relaxed or dropped"] = (
                f"{sum(len(each.ids) for each in self.history):,} (see .adjustments)"
            )
        return type(self).__name__, facts
