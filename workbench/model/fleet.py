"""The fleet: N leaky stores over T steps."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from workbench import checks
from workbench.checks import Array
from workbench.described import span
from workbench.kernels import tube
from workbench.kernels.stores import Stores, frozen, pack, take_rows
from workbench.model import lossless, policies, thermal
from workbench.model.bare_stores import checked_stores, halfspaces
from workbench.model.devices import BOUND_END, FREE_END, Devices
from workbench.model.feasibility import Misses, store_misses
from workbench.model.given import Given, given_of, words
from workbench.model.groups import labelled
from workbench.model.names import Names, checked_names
from workbench.model.tcl_arguments import checked_tcls
from workbench.model.tcls import Tcls
from workbench.model.timeline import Timeline
from workbench.plots import schedules

_NO_TCLS, _NO_NAMES = Tcls(), Names()
_NO_AIM = np.full((1, 1), np.nan)


class StoreTables(NamedTuple):
    """Those of `Stores`, and the states that devices `aim` for with no control; NaN is the set-point."""

    a: Array
    x0: Array
    u_min: Array
    u_max: Array
    x_min: Array
    x_max: Array
    aim: Array = _NO_AIM
    bound_end: Array = FREE_END


def _given_of(stores: Stores) -> Given:
    return {"kind": words("store"), **dict(zip(Stores._fields, stores[:6], strict=False))}


class Fleet(Devices):
    """N leaky stores: x(t) = a·x(t-1) + u(t), u_min ≤ u ≤ u_max, x_min ≤ x ≤ x_max.

    A fleet cannot be changed, and every device in it is feasible. Any argument with a DatetimeIndex
    runs over steps in time order, and gives `horizon`, `dt` and `times`.

    Parameters
    ----------
    a : float or array (N,)
        The share of the state that a step keeps, in [0, 1].
    x0 : float or array (N,)
        The state before the first step, in kW·steps.
    u_min, u_max : float, array (T,), (N, 1) or (N, T), or dated Series
        Electrical power limits, kW.
    x_min, x_max : shaped like `u_min`
        State bounds, in kW·steps. They may be infinite.
    horizon : int, optional
        The number of steps T; needed if nothing varies in time.
    dt : float, optional
        Hours in a step; by default that of the dated arguments, or 1.
    baseline : shaped like `u_min`, optional
        The kW that the stores draw when nobody controls them. Savings are measured against it. Without it
        they are measured against `nominal_power`, and tables say so.

    Examples
    --------
    >>> import workbench as wb
    >>> store = wb.Fleet(a=0.5, x0=0, u_min=0, u_max=1, x_min=0, x_max=2, horizon=3)
    >>> store.states([[1, 1, 0]]).tolist()
    [[1.0, 1.5, 0.75]]
    """

    tables: StoreTables

    def __init__(
        self,
        a: ArrayLike,
        x0: ArrayLike,
        u_min: ArrayLike,
        u_max: ArrayLike,
        x_min: ArrayLike,
        x_max: ArrayLike,
        horizon: int | None = None,
        dt: float | None = None,
        *,
        baseline: ArrayLike | None = None,
    ) -> None:
        given = {"a": a, "x0": x0, "u_min": u_min, "u_max": u_max, "x_min": x_min, "x_max": x_max}
        stores, timeline = checked_stores(given, horizon, dt)
        super().__init__(stores.shape[0], timeline, _NO_TCLS, _NO_NAMES, StoreTables(*stores[:6]))
        self.given = _given_of(stores)
        if baseline is not None:
            usual = timeline.table("baseline", baseline)
            checks.common_shape({"the fleet": self.u_min, "baseline": usual}, self.horizon)
            usual = self.checked_schedule(
                "baseline", np.broadcast_to(usual, (max(len(usual), len(self)), self.horizon))
            )
            self.tables, self.given["baseline"] = self.tables._replace(aim=self.states(usual)), usual

    @classmethod
    def of_stores(
        cls,
        stores: Stores,
        timeline: Timeline,
        aim: Array,
        given: Given | None = None,
        tcls: Tcls = _NO_TCLS,
        names: Names = _NO_NAMES,
    ) -> Self:
        """A fleet of tables that are already checked."""
        fleet = cls.__new__(cls)
        Devices.__init__(fleet, stores.shape[0], timeline, tcls, names, StoreTables(*stores[:6], aim))
        fleet.given = given or _given_of(stores)
        return fleet

    @classmethod
    def of_tcls(
        cls,
        tcls: Tcls,
        count: int,
        timeline: Timeline,
        names: Names,
        held: Array | None = None,
        given: Given | None = None,
    ) -> Self:
        """TCLs whose tables are already checked. They may be infeasible.

        `held` are the °C that their baselines follow, if not the set-points.
        """
        scale = thermal.scale_of(tcls, timeline.dt)
        aim = _NO_AIM if held is None else scale.states(held)
        fleet = cls.of_stores(
            thermal.tcl_stores(tcls, scale, count, timeline),
            timeline,
            aim,
            given or given_of(tcls),
            tcls,
            names,
        )
        fleet.scale = scale
        return fleet

    @classmethod
    def from_tcls(
        cls,
        *,
        resistance: ArrayLike,
        capacitance: ArrayLike,
        rated_power: ArrayLike,
        cop: ArrayLike,
        setpoint: ArrayLike,
        deadband: ArrayLike,
        ambient: ArrayLike,
        initial_temperature: ArrayLike | None = None,
        mode: ArrayLike = "cooling",
        horizon: int | None = None,
        dt: float | None = None,
        id: ArrayLike | None = None,
        on_infeasible: str = "raise",
        gains: ArrayLike = 0.0,
        solar_aperture: ArrayLike = 0.0,
        irradiance: ArrayLike | None = None,
        end: str = "free",
        rated_ambient: ArrayLike | None = None,
        rated_power_slope: ArrayLike = 0.0,
        cop_slope: ArrayLike = 0.0,
        backup_power: ArrayLike = 0.0,
        backup_cop: ArrayLike = 1.0,
        group: ArrayLike | None = None,
    ) -> Self:
        """Thermostatic loads: θ(t) = a·θ(t-1) + (1-a)·(ambient + R·(gains ± COP·u)), a = exp(-dt/(R·C)).

        Without gains this is equation 1 of Mukhi and Abate. Any argument with a DatetimeIndex runs
        over steps in time order, and gives `horizon`, `dt` and `times`.

        Parameters
        ----------
        resistance, capacitance : float or array (N,)
            °C/kW and kWh/°C.
        rated_power : float, array (N,), (1, T) or (N, T), or dated Series
            The most electrical kW, without any backup heater.
        cop : float, array (N,), (1, T) or (N, T), or dated Series
            Heat moved for each kW. A device may instead name a curve of `heat_pump_cop`, such as "air"
            or "ground/floor".
        setpoint, deadband : float, array (N,), (1, T) or (N, T), or dated Series
            °C. The deadband is the full width. A step's band binds at its end; to have a dated set-point
            met at its own times, give `setpoint.shift(-1).ffill()`.
        ambient : float, array (T,), (N, 1) or (N, T), or dated Series
            °C around the device.
        initial_temperature : float or array (N,), optional
            °C; by default the first set-point.
        mode : "cooling" or "heating", or one for each device
        horizon : int, optional
            The number of steps T; needed if nothing varies in time.
        dt : float, optional
            Hours in a step; by default that of the dated arguments, or 1.
        id : array (N,), optional
            The devices' names.
        on_infeasible : "raise", "float", "relax" or "drop"
            "float" lets the edge that a device cannot push back from follow the drift, and relaxes a
            device that is too weak. "relax" moves bounds as little as it can. See `adjustments`.
        gains : shaped like `ambient`
            Heat into the room or tank, kW; negative for a draw.
        solar_aperture : float or array (N,)
            m² through which `irradiance` adds to the gains.
        irradiance : shaped like `ambient`, optional
            W/m².
        end : "free" or "baseline"
            With "baseline", each device ends with at least the heat (or cold) that `baseline_power`
            leaves it, so that no saving is borrowed from the next period.
        rated_ambient : float or array (N,), optional
            The outdoor °C at which `rated_power` and `cop` hold, if they have slopes.
        rated_power_slope, cop_slope : float or array (N,)
            For each °C above `rated_ambient`, the rating gains the first, in kW, and the COP grows by the
            factor exp(cop_slope). The rating never falls below half.
        backup_power, backup_cop : float or array (N,)
            The electrical kW of a heater that starts when the compressor is at its limit, and its heat
            for each kW. It counts only for heating. A result that can use only part of what such a machine
            can do gives an `InputWarning`.
        group : array (N,) of str, optional
            Labels for `with_group_limit`. "feeder/T1" puts a device in T1, which lies in feeder.

        Returns
        -------
        Fleet

        Examples
        --------
        >>> import workbench as wb
        >>> room = dict(resistance=2, capacitance=2, rated_power=5.6, cop=2.5, setpoint=22, deadband=2)
        >>> wb.Fleet.from_tcls(**room, ambient=32, horizon=3).baseline_total().round(6).tolist()
        [2.0, 2.0, 2.0]
        """
        tcls, count, timeline, given = checked_tcls(locals(), horizon, dt)
        fleet = cls.of_tcls(tcls, count, timeline, checked_names(id, count), given=given)
        fleet.groups = labelled(group, count, timeline)
        return policies.settled(fleet, on_infeasible, end)

    @classmethod
    def from_batteries(
        cls,
        *,
        capacity: ArrayLike,
        rated_power: ArrayLike,
        initial_energy: ArrayLike,
        final_energy: ArrayLike = 0.0,
        horizon: int,
        dt: float = 1.0,
    ) -> Self:
        """Lossless batteries. Charging is positive power.

        Parameters
        ----------
        capacity, initial_energy, final_energy : float or array (N,)
            kWh. `final_energy` is a minimum.
        rated_power : float or array (N,)
            kW, in either direction.
        horizon : int
            The number of steps T.
        dt : float
            Hours in a step.

        Returns
        -------
        Fleet
        """
        given = {"capacity": capacity, "rated_power": rated_power}
        given |= {"initial_energy": initial_energy, "final_energy": final_energy}
        return cls.of_stores(*lossless.batteries(given, horizon, dt))

    @classmethod
    def from_evs(
        cls,
        *,
        arrival: ArrayLike,
        departure: ArrayLike,
        energy: ArrayLike,
        rated_power: ArrayLike,
        horizon: int | None = None,
        dt: float | None = None,
        times: Any = None,
        max_energy: ArrayLike | None = None,
        id: ArrayLike | None = None,
        on_infeasible: str = "raise",
    ) -> Self:
        """Vehicles that must take some energy during one stay.

        Parameters
        ----------
        arrival, departure : float or array (N,), or timestamps
            Numbers are hours from the start, and a departure before the arrival is then on the next day: 18
            to 7 is 18 to 31. Timestamps need `times`.
        energy : float or array (N,)
            kWh.
        rated_power : float or array (N,)
            kW.
        horizon, dt : int and float, optional
            The number of steps T, which must cover every stay, and the hours in a step (1 by default).
        times : DatetimeIndex (T,), optional
            The start of each step, as `time_grid` gives it, in place of those two.
        max_energy : float or array (N,), optional
            The kWh that a vehicle has room for; by default `energy`. Reserve needs such room.
        id : array (N,), optional
            The vehicles' names.
        on_infeasible : "raise", "relax" or "drop"
            For a stay that is too short for its energy. "relax" (or "float") asks for what the stay can
            give. See `adjustments`.

        Returns
        -------
        Fleet
        """
        given = {"arrival": arrival, "departure": departure, "energy": energy, "rated_power": rated_power}
        given |= {} if max_energy is None else {"max_energy": max_energy}
        parts, lacking = lossless.vehicles(given, lossless.steps_of(horizon, dt, times))
        fleet = cls.of_stores(*parts)
        fleet.names = checked_names(id, len(fleet))
        return policies.with_short_stays(fleet, lacking, on_infeasible)

    @classmethod
    def from_pv(
        cls,
        *,
        available: ArrayLike,
        curtailable: bool = True,
        horizon: int | None = None,
        dt: float | None = None,
    ) -> Self:
        """PV plants. Generation counts as negative power.

        Parameters
        ----------
        available : array (T,) or (N, T), or dated Series
            kW that can be generated.
        curtailable : bool
            Whether a plant may generate less.
        horizon : int, optional
            The number of steps T; needed if nothing varies in time.
        dt : float, optional
            Hours in a step; by default that of a dated `available`, or 1.

        Returns
        -------
        Fleet
        """
        return cls.of_stores(*lossless.pv(available, curtailable, horizon, dt))

    @classmethod
    def constructor(cls, kind: str) -> Callable[..., Self]:
        known = {
            "tcl": cls.from_tcls,
            "battery": cls.from_batteries,
            "vehicle": cls.from_evs,
            "pv": cls.from_pv,
        }
        return known.get(kind, cls)  # type: ignore[return-value]

    @property
    def _own(self) -> Stores:
        return pack(list(self.tables[:6]), *self.shape)

    @property
    def stores(self) -> Stores:
        """The devices as stores of electrical power."""
        return self.straightened("a set of half-spaces")._own  # noqa: SLF001

    @property
    def invented_baseline(self) -> str | None:
        if count := (~self.is_thermal & np.isnan(self.tables.aim[:, 0])).sum():
            return f"against the nominal path of {count:,} store(s) that have no baseline="
        return None

    @cached_property
    def scale(self) -> thermal.Scale:
        """From states to temperatures. It is kept while only the limits change."""
        return thermal.scale_of(self.tcls, self.dt)

    @property
    def a(self) -> Array:
        """The share of its stored heat or energy that each device keeps over a step, (N,)."""
        return self._own.a[:, 0]

    @property
    def retention(self) -> Array:
        """The factor (N, T) on x(t-1). It is `a`, times COP(t-1)/COP(t) where the COP varies."""
        return self._full(self._own.a)

    @property
    def x0(self) -> Array:
        """The states before the first step, (N,), in kW·steps."""
        return self._own.x0[:, 0]

    @property
    def u_min(self) -> Array:
        """Least power (N, T), kW."""
        return self._full(self.tcls.drawn(self.tables.u_min))

    @property
    def u_max(self) -> Array:
        """Most power (N, T), kW."""
        return self._full(self.tcls.drawn(self.tables.u_max))

    @property
    def x_min(self) -> Array:
        """Lowest state (N, T), in kW·steps."""
        return self._full(self.tables.x_min)

    @property
    def x_max(self) -> Array:
        """Highest state (N, T), in kW·steps."""
        return self._full(self.tables.x_max)

    def halfspaces(self, device: int = 0) -> tuple[Array, Array]:
        """One device's polytope as A·u ≤ b (Definition 1 of the paper).

        Parameters
        ----------
        device : int
            Its row.

        Returns
        -------
        A, b : arrays (M, T) and (M,)
            For u in kW. Infinite bounds give no rows, so M ≤ 4T.
        """
        return halfspaces(self.stores, checks.row_number(device, len(self)))

    def tube(self) -> tuple[Array, Array]:
        """The extremes of the states on feasible paths.

        Returns
        -------
        low, high : arrays (N, T), in kW·steps
        """
        return tube.tube(self._own)

    def nominal_power(self) -> Array:
        """The power along the middle of the tube, which is always feasible.

        Returns
        -------
        array (N, T), kW
        """
        return self.tcls.drawn(tube.nominal_power(self._own))

    def baseline_power(self) -> Array:
        """What each device does when nobody controls it.

        A TCL holds its set-point as nearly as it can. A battery rests, apart from reaching its final
        energy. A vehicle charges on arrival, and PV gives all that it can. A store given by its bounds
        follows its `baseline=`, or else its nominal power.

        Returns
        -------
        array (N, T), kW
        """
        wanted = self.scale.states(self.tcls.setpoint)
        if not np.isnan(self.tables.aim).all():
            wanted = np.where(np.isnan(self.tables.aim), wanted, self.tables.aim)
        if not self.is_thermal.all():
            wanted = np.where(np.isnan(wanted), np.mean(self.tube(), axis=0), wanted)
        return self.tcls.drawn(tube.follow(self._own, wanted))

    def states(self, device_power: ArrayLike) -> Array:
        """The states that a schedule leads to.

        Parameters
        ----------
        device_power : array (N, T), kW

        Returns
        -------
        array (N, T), in kW·steps
        """
        return tube.simulate(self._own.a, self._own.x0, self.tcls.heat(self._power_table(device_power)))

    def temperatures(self, device_power: ArrayLike) -> Array:
        """The temperatures that a schedule leads to.

        Parameters
        ----------
        device_power : array (N, T), kW

        Returns
        -------
        array (N, T)
            °C at the end of each step; NaN for devices that are not TCLs.
        """
        return self.scale.temperatures(self.states(device_power))

    def device_paths(self, device_power: Array) -> schedules.DevicePaths:
        """A fleet with no TCL shows stored energy instead."""
        if self.is_thermal.any():
            return super().device_paths(device_power)
        rows = schedules.sample_rows(np.arange(len(self)), self.horizon)
        return schedules.DevicePaths(self[rows].states(device_power[rows]) * self.dt, "stored energy (kWh)")

    def with_tcls(self, tcls: Tcls) -> Self:
        stores = thermal.tcl_stores(tcls, self.scale, len(self), self.timeline)
        return self._changed(tcls, StoreTables(*stores[:6], self.tables.aim))

    def on_pieces(self, heat: Array | None = None) -> Self:
        """By default a device does without its backup if it can, and else keeps its baseline's pieces."""
        if self.tcls.backup is None:
            return self
        own, usual = self._own, self.baseline_power()
        if heat is None:
            alone = own._replace(u_max=frozen(np.clip(self.tcls.compressor_limit, own.u_min, own.u_max)))
            copes = tube.first_failures(alone) == self.horizon
            heat = np.where(copes[:, None], own.u_min, self.tcls.heat(usual))
        paths = (self.scale.temperatures(each) for each in (self.x_min, self.x_max, self.states(usual)))
        made = self.remodelled(self.tcls.on_pieces(heat), *paths)
        u_min, u_max = (np.clip(each, made.u_min, made.u_max) for each in (self.u_min, self.u_max))
        made.tables = made.tables._replace(u_min=u_min, u_max=u_max)
        return made

    def remodelled(self, tcls: Tcls, *paths: Array) -> Self:
        """The TCLs with other physics. `paths` are the °C of `x_min`, of `x_max` and of the baseline."""
        scale, is_tcl = thermal.scale_of(tcls, self.dt), self.is_thermal[:, None]
        new = *thermal.tcl_stores(tcls, scale, len(self), self.timeline)[:4], *map(scale.states, paths)
        if not is_tcl.all():
            new = tuple(np.where(is_tcl, own, old) for own, old in zip(new, self.tables[:7], strict=True))
        made = self._changed(tcls, StoreTables(*new, self.bound_end))  # type: ignore[call-arg]
        made.scale = scale
        return made

    def overshoot(self, device_power: Array) -> Array:
        states, unit = (
            self.states(device_power),
            np.where(self.is_thermal[:, None], np.abs(self.scale.gain), self.dt),
        )
        return np.maximum(self.x_min - states, states - self.x_max) * unit

    def floated_edge(self) -> Array:
        return thermal.floated_edge(self.tcls, self.shape, self.dt)

    def misses(self) -> Misses:
        devices, first, under, over = store_misses(self._own)
        gain = take_rows(thermal.gain_of(self.tcls, self.dt), devices)
        cold, warm = np.where(gain > 0, (under, over), (over, under)) * np.abs(gain)
        return Misses(devices, first, cold, warm)

    def _kwh_per_state(self) -> Array:
        """At the last step, (N,). Curtailed PV is no stored energy: its state has no bounds."""
        thermal_kwh = self.kwh_per_degree()[0] * np.abs(self.scale.gain[:, -1])
        return np.where(self.is_thermal, thermal_kwh, self.dt * np.isfinite(self.x_min[:, -1]))

    def end_energy(self, device_power: Array) -> Array:
        return np.array([self._kwh_per_state() * self.states(device_power)[:, -1], np.zeros(len(self))])

    def end_room(self) -> Array:
        room = np.nan_to_num(self._baseline_end() - self.x_min[:, -1], posinf=0.0) * self._kwh_per_state()
        return np.array([room, np.zeros(len(self))])

    def _baseline_end(self) -> Array:
        return np.clip(self.states(self.baseline_power())[:, -1], self.x_min[:, -1], self.x_max[:, -1])

    def _ending_above(self, states: Array, bound_end: Array) -> Self:
        x_min = self.x_min.copy()
        x_min[:, -1] = np.maximum(states, x_min[:, -1])
        return self._changed(self.tcls, self.tables._replace(x_min=x_min, bound_end=bound_end))

    def with_end_room(self, room: Array) -> Self:
        lack = room[0] / np.maximum(self._kwh_per_state(), 1e-300)
        return self._ending_above(self._baseline_end() - lack, self.bound_end)

    def with_baseline_end(self, bound: Array = BOUND_END) -> Self:
        """`bound` (1 or N, 1) is 1 for the devices that the rule binds."""
        if self.bound_end.all():
            return self
        return self._ending_above(np.where(bound[:, 0] > 0, self._baseline_end(), -np.inf), bound)

    def with_baseline_until(self, step: int) -> Self:
        if not step:
            return self
        baseline, is_fixed = self.tcls.heat(self.baseline_power()), np.arange(self.horizon) < step
        u_min, u_max = (np.where(is_fixed, baseline, own) for own in (self.tables.u_min, self.tables.u_max))
        return self._changed(self.tcls, self.tables._replace(u_min=u_min, u_max=u_max))

    def narrowed(self, tcls: Tcls) -> Self:
        # From the band itself, so that a margin replaces an earlier one.
        x_min, x_max = self.scale.bounds(*tcls.band)
        if not self.is_thermal.all():
            x_min, x_max = np.where(
                self.is_thermal[:, None], (self._full(x_min), self._full(x_max)), (self.x_min, self.x_max)
            )
        fleet = self._changed(tcls, self.tables._replace(x_min=x_min, x_max=x_max, bound_end=FREE_END))
        return fleet.with_baseline_end(self.bound_end) if self.bound_end.any() else fleet

    def _facts(self) -> tuple[str, dict[str, str]]:
        title, facts = super()._facts()
        return title, facts | {"retention a": span(self.a)}
