"""The most that a thermostat can draw to follow planned temperatures, in any house and weather in bounds.

Temperatures are signed, so that power raises them. A device that is no TCL has its state in their place.
docs/promises.md has the proof.
"""

from collections.abc import Callable
from copy import copy
from typing import Any

import numpy as np

from workbench.checks import Array, Indices
from workbench.kernels.chains import Chains
from workbench.model.fleet import Fleet
from workbench.model.tcls import NO_BACKUP
from workbench.model.uncertainty import Uncertainty, backup_power, machines_when, usual_setpoints
from workbench.oracles.chain_sum import ChainSum, chains_of

_TINY = 1e-300
_ROUNDING = 1e-11  # kW: a device that forgets its state at once would blow up any less


class Ceiling:
    """most(t) = the greatest of `floor` and of rise·θ(t) - fall·θ(t-1) + rest over some lines.

    The tables `rise`, `fall` and `rest` are (lines, N, T). Plans keep most(t) ≤ `rating`, and θ within `low`
    and `high`.
    """

    def __init__(self, fleet: Fleet, doubt: Uncertainty) -> None:
        self.fleet, self.doubt, tcls = fleet, doubt, fleet.tcls
        self._held = 0
        self.is_tcl, (lowest, highest) = fleet.is_thermal[:, None], fleet.tube()
        self.sign = np.where(self.is_tcl, tcls.sign, 1.0)
        self.start = np.where(self.is_tcl, tcls.sign * tcls.start, fleet.x0[:, None])
        # Below the top of the forecast house's tube, that house at least keeps its other edge too.
        self.low, self.high = self.signed(np.where(self.is_tcl, fleet.x_min, lowest)), self.signed(highest)
        self.ambient = tcls.sign * tcls.ambient - doubt.ambient
        (cops, limits) = zip(*(machines_when(fleet, way * doubt.ambient) for way in (-1, 1)), strict=True)
        self.cop, self.limit = np.minimum(*cops) * (1 - doubt.cop), np.minimum(*limits)
        self.floor = np.where(self.is_tcl, 0.0, fleet.u_min)
        self.rating = np.where(self.is_tcl, self.limit + backup_power(fleet), fleet.u_max)
        stores: tuple[Any, ...] = (1.0, fleet.retention, 0.0)
        self.rise, self.fall, self.rest = (
            np.array([np.where(self.is_tcl, np.broadcast_to(own, fleet.shape), other) for own in tables])
            for tables, other in zip(zip(*self._lines(), strict=True), stores, strict=True)
        )

    def signed(self, states: Array) -> Array:
        return np.where(self.is_tcl, self.sign * self.fleet.scale.temperatures(states), states)

    @property
    def is_cold(self) -> bool:
        """Whether the harshest weather is always beyond the cheap edge, so that the least R is the worst."""
        return not (np.minimum(self.low, self._before(self.low)) < self.ambient).any()

    def _lines(self) -> list[tuple[Array, Array, Array]]:
        """A line for each corner of R and C, and again for a backup heater above the compressor."""
        tcls, doubt, gains = self.fleet.tcls, self.doubt, self.fleet.tcls.sign * self.fleet.tcls.gains
        leaks = [1 / (tcls.resistance * (1 + way * doubt.resistance)) for way in (-1, 1)]

        def inertia(leak: Array, way: float) -> Array:
            return leak / np.expm1(
                np.minimum(leak * self.fleet.dt / (tcls.capacitance * (1 + way * doubt.capacitance)), 500)
            )

        ways = (-1, 1) if doubt.capacitance else (-1,)
        corners = [(leaks[0], inertia(leaks[0], way)) for way in ways]
        if doubt.resistance and not self.is_cold:
            # A room that cools under a draw of heat, in warmer air, may be worst between the corners of R.
            is_between = (gains < 0) & (self.low < self.ambient)
            corners += [(leaks[1], np.where(is_between, inertia(leaks[0], -1), inertia(leaks[1], -1)))]
            corners += (
                [(leaks[1], inertia(leaks[1], ways[-1]))] if doubt.capacitance or is_between.any() else []
            )
        machines: list[tuple[Any, Any]] = [(self.cop, 0.0)]
        if tcls.backup:
            cop = np.where(backup_power(self.fleet) > 0, np.minimum(tcls.backup_cop, self.cop), self.cop)
            machines.append((cop, self.limit * (1 - self.cop / cop)))
        return [
            ((leak + kept) / cop, kept / cop, offset - (leak * self.ambient + gains) / cop)
            for cop, offset in machines
            for leak, kept in corners
        ]

    def _before(self, path: Array) -> Array:
        return np.hstack([self.start, path[:, :-1]])

    def _needs(self, path: Array) -> Array:
        return self.rise * path - self.fall * self._before(path) + self.rest

    def most(self, path: Array) -> Array:
        return np.maximum(self._needs(path).max(axis=0), self.floor)

    def nearest_below(self, wanted: Array) -> Array:
        """The path that keeps as near to `wanted` as the worst house can climb."""
        path, before, room = np.empty(wanted.shape), self.start[:, 0], self.rating - self.rest
        for t in range(wanted.shape[1]):
            reach = ((room[:, :, t] + self.fall[:, :, t] * before) / self.rise[:, :, t]).min(axis=0)
            path[:, t] = before = np.minimum(wanted[:, t], reach)
        return path

    def lowest_path(self) -> Array:
        """The lowest from which the worst house can keep above `low` to the end."""
        path, room = self.low.copy(), self.rating - self.rest + _ROUNDING
        for t in range(path.shape[1] - 1, 0, -1):
            with np.errstate(over="ignore"):
                needed = (
                    (self.rise[:, :, t] * path[:, t] - room[:, :, t]) / (self.fall[:, :, t] + _TINY)
                ).max(axis=0)
            path[:, t - 1] = np.clip(needed, path[:, t - 1], np.maximum(self.high[:, t - 1], path[:, t - 1]))
        return path

    def relax(self) -> Array:
        """Lower `low` to what the worst house can reach. Returns by how much (N, T)."""
        short = np.maximum(self.low - self.nearest_below(self.high), 0.0)
        self.low = self.low - short
        return short

    def _usual(self) -> Array:
        return np.where(
            self.is_tcl,
            self.sign * usual_setpoints(self.fleet),
            self.fleet.states(self.fleet.baseline_power()),
        )

    def hold_until(self, step: int) -> None:
        """Leave the thermostats as they are before `step`, as far as the worst house then keeps its band."""
        self._held = step
        if step:
            held = self.nearest_below(np.clip(self._usual(), self.lowest_path(), self.high))
            self.low[:, :step] = self.high[:, :step] = held[:, :step]

    def usual_total(self) -> Array:
        """The ceiling with no control."""
        return self.most(self.nearest_below(np.minimum(self._usual(), self.high))).sum(axis=0)

    def worst_fleet(self) -> Fleet | None:
        """The devices whose power is the ceiling, if there is only one line."""
        if len(self.rise) > 1:
            return None
        own = self.fleet.tcls
        resistance, ambient = own.resistance * (1 - self.doubt.resistance), own.sign * self.ambient
        tcls = own._replace(
            resistance=resistance,
            ambient=ambient,
            cop=self.cop,
            rated_power=self.limit,
            compressor_limit=NO_BACKUP,
        )
        return self.fleet.remodelled(
            tcls, *(self.sign * each for each in (self.low, self.high, self._usual()))
        )

    def sums(self, steps: slice = slice(None)) -> Callable[[Indices], "CeilingSum"]:
        """What gives the set of ceilings for some rows, over a run of `steps`.

        If that starts after step 0, its first step stands for all before: it may end wherever they can.
        """
        bottom, top = self.lowest_path(), self.nearest_below(self.high)
        if not self.is_tcl.all():
            own = self.fleet.with_baseline_until(self._held).tube()
            bottom, top = (
                np.where(self.is_tcl, path, edge) for path, edge in zip((bottom, top), own, strict=True)
            )
        middle, unit = (bottom + top) / 2, self.rise.max(axis=0).mean(axis=1, keepdims=True)
        tables = (
            middle,
            top - bottom,
            self.rating + 0 * top,
            self.floor + 0 * top,
            self._needs(middle),
            self.rise,
            self.fall,
        )
        path, width, rating, floor, needs, rises, falls = (table[..., steps] for table in tables)
        room, power = np.maximum(width, 0.0) / 2 * unit, (np.maximum(needs.max(axis=0), floor) + rating) / 2
        rises, falls = (
            table / unit * (np.arange(path.shape[1]) >= bool(steps.start)) for table in (rises, falls)
        )
        rows: list[Any] = [
            ([1, 0, 0], rating - power),
            ([-1, 0, 0], power - floor),
            ([0, 1, 0], room),
            ([0, -1, 0], room),
        ]
        rows += [
            ([-1, rise, -fall], power - need) for rise, fall, need in zip(rises, falls, needs, strict=True)
        ]
        if (is_store := ~self.is_tcl).any():  # a store cannot fall faster than its least power lets it
            rows += [
                ([0, -rises[0] * is_store, falls[0] * is_store], np.where(is_store, needs[0] - floor, 1))
            ]
        whole = chains_of([[0, 1, 0]], rows, [rating - floor, room], path.shape)
        return lambda own: CeilingSum(
            Chains._make([*(table[own] for table in whole[:4]), whole.places]),
            power[own],
            path[own],
            unit[own],
        )

    def path_around(self, window: range, most: Array) -> Array:
        """A path of TCLs whose ceilings in the `window` are at most `most`, and which is else the usual one.

        It prepares, and recovers, along ramps that are twice as long as the window.
        """
        capped = copy(self)
        capped.rating = np.broadcast_to(self.rating, self.low.shape).copy()
        capped.rating[:, window] = most
        bottom, usual, steps = capped.lowest_path(), self._usual(), np.arange(self.low.shape[1])
        ramp = np.clip(1 - np.maximum(window.start - 1 - steps, steps - window[-1]) / (2 * len(window)), 0, 1)

        def following(offset: Array) -> Array:
            return capped.nearest_below(np.minimum(np.maximum(usual + offset * ramp, bottom), self.high))

        ahead = np.maximum(bottom - usual, 0.0)[:, [max(window.start - 1, 0)]] * (steps < window.start)
        behind = (following(ahead) - usual)[:, [window[-1]]] * (steps >= window.stop)
        return following(ahead + behind)


class CeilingSum(ChainSum):
    """The inputs are the ceiling, and the planned temperatures' distance from `path`, times `unit`."""

    def __init__(self, own: Chains, power: Array, path: Array, unit: Array) -> None:
        super().__init__(own, power)
        self._path, self._unit = path, unit

    def path(self, variables: Array) -> Array:
        return self._path + variables[:, 1] / self._unit
