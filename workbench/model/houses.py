"""Houses with two temperatures: the air, which has a band, and the mass behind it."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from workbench import checks
from workbench.checks import Array
from workbench.kernels import air_and_mass
from workbench.kernels.stores import frozen
from workbench.model import policies
from workbench.model.devices import BOUND_END, FREE_END, Devices
from workbench.model.feasibility import Misses
from workbench.model.fleet import Fleet
from workbench.model.groups import labelled
from workbench.model.house_programs import most_comfortable_rise
from workbench.model.names import checked_names
from workbench.model.reduction import one_state
from workbench.model.tcl_arguments import checked_tcls
from workbench.model.tcls import Tcls
from workbench.model.two_states import plant_of

_ROUNDING = 1e-7  # °C
_BYTES = 135  # for each house and step, at the peak of building houses and planning them


def check_memory(houses: int, steps: int) -> None:
    checks.check_memory(f"{houses:,} houses over {steps:,} steps", _BYTES * houses * steps)


class Leeway(NamedTuple):
    """The houses around a schedule, as `kernels.house_lp` takes them."""

    dynamics: Array
    per_kw: Array
    bounds: Array


class HouseTables(NamedTuple):
    """`air_room` and `mass_room` are the °C by which each may end short of the `baseline`, which is NaN until
    it is asked for. In the first `fixed_steps`, power is held at the baseline.
    """

    baseline: Array = np.full((1, 1), np.nan)
    bound_end: Array = FREE_END
    air_room: Array = np.full((1, 1), np.inf)
    mass_room: Array = np.full((1, 1), np.inf)
    fixed_steps: Array = np.zeros((1, 1))


class Houses(Devices):
    """N houses, each with a heat pump or air conditioner. Only `aggregate(houses, "exact")` takes them.

        C·dθ/dt   = (ambient - θ)/R + (m - θ)/R_mass + gains ± COP·u
        C_m·dm/dt = (θ - m)/R_mass + (ambient - m)/R_wall + mass gains

    Inputs are held over a step, and the air θ keeps its band at the end of each.

    Parameters
    ----------
    resistance, mass_resistance, wall_resistance : float or array (N,)
        °C/kW from the air to outdoors, the air to the mass, and the mass to outdoors. Each may be infinite.
    capacitance, mass_capacitance : float or array (N,)
        kWh/°C of the air and of the mass.
    initial_mass_temperature : float or array (N,), optional
        °C; by default in balance with the air and the first step's weather.
    mass_gains : shaped like `ambient`
        Heat into the mass, kW.
    mass_solar_aperture : float or array (N,)
        m² through which `irradiance` reaches the mass.
    rated_power, cop, setpoint, deadband, ambient, initial_temperature, mode, horizon, dt, id
        As in `Fleet.from_tcls`.
    rated_ambient, rated_power_slope, cop_slope, backup_power, backup_cop, group
        As in `Fleet.from_tcls`.
    on_infeasible, gains, solar_aperture, irradiance, end
        As in `Fleet.from_tcls`. `end="baseline"` binds both the air and the mass.

    Examples
    --------
    >>> import workbench as wb
    >>> houses = wb.sample_houses(3, horizon=24, dt=1.0)
    >>> plan = wb.aggregate(houses).minimize_cost([0.1, 0.3] * 12)
    >>> houses.mass_temperatures(plan.device_power).shape
    (3, 24)
    """

    tables: HouseTables

    def __init__(
        self,
        *,
        resistance: ArrayLike,
        capacitance: ArrayLike,
        mass_resistance: ArrayLike,
        mass_capacitance: ArrayLike,
        wall_resistance: ArrayLike = np.inf,
        rated_power: ArrayLike,
        cop: ArrayLike,
        setpoint: ArrayLike,
        deadband: ArrayLike,
        ambient: ArrayLike,
        initial_temperature: ArrayLike | None = None,
        initial_mass_temperature: ArrayLike | None = None,
        mode: ArrayLike = "cooling",
        horizon: int | None = None,
        dt: float | None = None,
        id: ArrayLike | None = None,
        on_infeasible: str = "raise",
        gains: ArrayLike = 0.0,
        mass_gains: ArrayLike = 0.0,
        solar_aperture: ArrayLike = 0.0,
        mass_solar_aperture: ArrayLike = 0.0,
        irradiance: ArrayLike | None = None,
        end: str = "free",
        rated_ambient: ArrayLike | None = None,
        rated_power_slope: ArrayLike = 0.0,
        cop_slope: ArrayLike = 0.0,
        backup_power: ArrayLike = 0.0,
        backup_cop: ArrayLike = 1.0,
        group: ArrayLike | None = None,
    ) -> None:
        tcls, count, timeline, given = checked_tcls(locals(), horizon, dt)
        check_memory(count, timeline.horizon)
        super().__init__(count, timeline, tcls, checked_names(id, count), HouseTables())
        self.given, self.groups = given, labelled(group, count, timeline)
        vars(self).update(vars(policies.settled(self, on_infeasible, end)))

    @classmethod
    def constructor(cls, kind: str) -> Callable[..., Self]:
        return cls

    def _complete_tables(self) -> HouseTables:
        self._usual_heat()
        return self.tables

    @property
    def u_min(self) -> Array:
        """Least power (N, T), kW."""
        return self.tcls.drawn(self._heat_limit(self.tcls.least_power))

    @property
    def u_max(self) -> Array:
        """Most power (N, T), kW."""
        return self.tcls.drawn(self._heat_limit(self.tcls.rated_power))

    def _heat_limit(self, limit: Array) -> Array:
        if not self.tables.fixed_steps.any():
            return self._full(limit)
        return np.where(np.arange(self.horizon) < self.tables.fixed_steps, self._usual_heat(), limit)

    def _paths(self, power: Array) -> Array:
        return air_and_mass.paths(plant_of(self.tcls, self.dt), self.tcls.heat(power))

    def temperatures(self, device_power: ArrayLike) -> Array:
        """The air temperatures that a schedule leads to.

        Parameters
        ----------
        device_power : array (N, T), kW

        Returns
        -------
        array (N, T)
            °C at the end of each step.
        """
        return self._paths(self._power_table(device_power))[0]

    def mass_temperatures(self, device_power: ArrayLike) -> Array:
        """The mass temperatures that a schedule leads to.

        Parameters
        ----------
        device_power : array (N, T), kW

        Returns
        -------
        array (N, T)
            °C at the end of each step.
        """
        return self._paths(self._power_table(device_power))[1]

    def leeway(self, power: Array) -> Leeway:
        (low, high), air = self.tcls.band, self._paths(power)[0]
        matrices = np.broadcast_to(plant_of(self.tcls, self.dt).matrices, (len(self), 8))
        keep, from_mass, to_mass, mass_keeps, heat, _, mass_heat, _ = matrices.T
        share, per_kw = mass_heat / heat, self._full(heat[:, None] * self.tcls.cop)
        air_keeps = keep + share * from_mass
        second = to_mass + share * (mass_keeps - air_keeps), mass_keeps - share * from_mass
        up, down = np.where(self.tcls.sign > 0, (high - air, air - low), (air - low, high - air))
        least, most = (
            self._heat_limit(limit) - self.tcls.heat(power)
            for limit in (self.tcls.least_power, self.tcls.rated_power)
        )
        bounds = np.stack([per_kw * most, -per_kw * least, up, down], axis=1)
        return Leeway(np.column_stack([air_keeps, from_mass, *second, share]), per_kw.copy(), bounds)

    def baseline_power(self) -> Array:
        """The power that holds each set-point as nearly as it can.

        Returns
        -------
        array (N, T), kW
        """
        return self.tcls.drawn(self._usual_heat())

    def _usual_heat(self) -> Array:
        if np.isnan(self.tables.baseline[0, 0]):
            power = air_and_mass.holding_power(plant_of(self.tcls, self.dt), self.tcls.setpoint, self.shape)
            dynamics, per_kw, bounds = self.leeway(self.tcls.drawn(power))
            targets = self.tcls.sign * (self.tcls.setpoint - self._paths(self.tcls.drawn(power))[0])
            for house in np.flatnonzero(
                bounds.min(axis=(1, 2)) < -_ROUNDING
            ):  # it must look ahead, or cannot cope
                power[house] += (
                    most_comfortable_rise(dynamics[house], bounds[house], targets[house]) / per_kw[house]
                )
            self.tables = self.tables._replace(
                baseline=frozen(np.clip(power, self.tcls.least_power, self.tcls.rated_power))
            )
        return self._full(self.tables.baseline)

    def with_tcls(self, tcls: Tcls) -> Self:
        return self._changed(tcls, HouseTables())

    def on_pieces(self, heat: Array | None = None) -> Self:
        """By default those of the baseline. `heat` takes the baseline's place, and the end rule stays."""
        if self.tcls.backup is None:
            return self
        heat, own = self._usual_heat() if heat is None else heat, self._complete_tables()
        power, tcls = self.tcls.drawn(heat), self.tcls.on_pieces(heat)
        ahead = self.tcls.sign[:, 0] * (
            self.end_temperatures(power) - self.end_temperatures(self.baseline_power())
        )
        air, mass = (
            np.maximum(room + more[:, None], 0.0)
            for room, more in zip((own.air_room, own.mass_room), ahead, strict=True)
        )
        power = frozen(np.clip(power, tcls.least_power, tcls.rated_power))
        return self._changed(tcls, own._replace(baseline=power, air_room=air, mass_room=mass))

    def overshoot(self, device_power: Array) -> Array:
        air, (low, high) = self._paths(device_power)[0], self.tcls.band
        excess, rooms = (
            np.maximum(low - air, air - high),
            np.hstack([self.tables.air_room, self.tables.mass_room]),
        )
        short = (
            self.tcls.sign
            * (self.end_temperatures(self.baseline_power()) - self.end_temperatures(device_power)).T
        )
        excess[:, -1] = np.maximum(excess[:, -1], (short - rooms).max(axis=1))
        return excess

    def floated_edge(self) -> Array:
        tcls = self.tcls
        edge = self._full(np.where(tcls.sign > 0, tcls.high, tcls.low))
        start = tcls.sign * np.maximum(tcls.sign * edge[:, :1], tcls.sign * tcls.start)
        plant = plant_of(tcls._replace(start=start, rated_power=np.full((1, 1), np.inf)), self.dt)
        held = air_and_mass.paths(plant, air_and_mass.holding_power(plant, edge, self.shape))[0]
        return np.where(tcls.sign * (held - edge) > 1e-10, held, edge)

    def misses(self) -> Misses:
        air = self.temperatures(self.baseline_power())
        cold, warm = self.tcls.low - air, air - self.tcls.high
        outside = np.maximum(cold, warm) > _ROUNDING
        devices = np.flatnonzero(outside.any(axis=1))
        return Misses(devices, outside[devices].argmax(axis=1), cold[devices], warm[devices])

    def end_temperatures(self, device_power: Array) -> Array:
        return self._paths(device_power)[:, :, -1].copy()

    def end_energy(self, device_power: Array) -> Array:
        return self.tcls.sign[:, 0] * self.kwh_per_degree() * self.end_temperatures(device_power)

    def end_room(self) -> Array:
        above_edge = np.maximum(self.leeway(self.baseline_power()).bounds[:, 3, -1:], 0.0)
        rooms = np.broadcast_arrays(np.minimum(above_edge, self.tables.air_room), self.tables.mass_room)
        return self.kwh_per_degree() * np.minimum(np.hstack(rooms).T, 1e6)

    def with_end_room(self, room: Array) -> Self:
        air, mass = (room / np.maximum(self.kwh_per_degree(), 1e-300))[:, :, None]
        return self._changed(self.tcls, self._complete_tables()._replace(air_room=air, mass_room=mass))

    def with_baseline_end(self, bound: Array = BOUND_END) -> Self:
        room = np.where(bound > 0, 0.0, np.inf)
        tables = self._complete_tables()._replace(bound_end=bound, air_room=room, mass_room=room)
        return self._changed(self.tcls, tables)

    def with_baseline_until(self, step: int) -> Self:
        if not step:
            return self
        return self._changed(self.tcls, self._complete_tables()._replace(fixed_steps=np.full((1, 1), step)))

    def narrowed(self, tcls: Tcls) -> Self:
        return self._changed(tcls, self._complete_tables())

    def one_state(self) -> Fleet:
        """An ordinary fleet that behaves much as these houses do, for the methods that need one state.

        It is a best fit, not an inner set: its plans may promise what the houses cannot do. See what
        they deliver with `plan.simulate(plant=houses)`. docs/houses.md has the reduction.

        Returns
        -------
        Fleet
        """
        return one_state(self, self._usual_heat(), self.temperatures(self.baseline_power()))
