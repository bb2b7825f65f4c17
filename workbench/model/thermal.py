"""Between temperatures and leaky stores: θ(t) = a·θ(t-1) + (1-a)·(ambient + R·(gains ± COP·u)).

A state is the distance from the drift with the device off, in units of one step at 1 kW. Where
the COP changes so does that unit, and the store's retention is a·COP(t-1)/COP(t).
"""

from typing import NamedTuple

import numpy as np

from workbench import checks
from workbench.checks import Array
from workbench.kernels.stores import Stores, pack
from workbench.kernels.tube import given_way, simulate
from workbench.model.rooms import Rooms, by_mode
from workbench.model.timeline import Timeline


class Scale(NamedTuple):
    """θ = drift + gain·x."""

    drift: Array
    gain: Array

    def temperatures(self, states: Array) -> Array:
        temperatures = self.gain * states
        return np.add(temperatures, self.drift, out=temperatures)

    def states(self, temperatures: Array) -> Array:
        states = np.empty(np.broadcast_shapes(temperatures.shape, self.drift.shape, self.gain.shape))
        return np.divide(np.subtract(temperatures, self.drift, out=states), self.gain, out=states)

    def bounds(self, low: Array, high: Array) -> tuple[Array, Array]:
        """x_min and x_max for a band in °C."""
        heating = self.gain[:, :1] > 0
        return self.states(by_mode(heating, low, high)), self.states(by_mode(heating, high, low))


def retention(rooms: Rooms, hours: float) -> Array:
    return np.exp(-hours / (rooms.resistance * rooms.capacitance))


def resting(rooms: Rooms) -> Array:
    """The °C that a room tends to with its device off."""
    return rooms.ambient + rooms.resistance * rooms.gains if rooms.gains.any() else rooms.ambient


def gain_of(rooms: Rooms, dt: float) -> Array:
    """The °C that 1 kW adds in a step."""
    return rooms.sign * (1 - retention(rooms, dt)) * rooms.resistance * rooms.cop


def scale_of(rooms: Rooms, dt: float) -> Scale:
    a, rest = retention(rooms, dt), resting(rooms)
    # Drifting from the first resting value, not from θ(0), keeps steady weather's bounds constant.
    drift = rest[:, :1]
    if (np.abs(rest - drift) > 0).any():
        drift = simulate(a, drift, (1 - a) * rest)
    return Scale(drift, gain_of(rooms, dt))


def tcl_stores(rooms: Rooms, scale: Scale, devices: int, timeline: Timeline) -> Stores:
    a = retention(rooms, timeline.dt)
    advice = f"too long to resolve with steps of {timeline.dt:g} h"
    checks.require("R·C", rooms.resistance * rooms.capacitance, a < 1 - 1e-12, advice)
    if (rooms.cop != rooms.cop[:, :1]).any():
        a = a * (np.hstack([rooms.cop[:, :1], rooms.cop[:, :-1]]) / rooms.cop)
    x0 = (rooms.start - scale.drift[:, :1]) / scale.gain[:, :1]
    return pack([a, x0, 0.0, rooms.rated_power, *scale.bounds(*rooms.band)], devices, timeline.horizon)


def floated_edge(rooms: Rooms, shape: tuple[int, int], dt: float) -> Array:
    """°C (N, T) of the edge that each device cannot push back from, given way to the drift from it."""
    a, sign = retention(rooms, dt), rooms.sign
    edge = np.where(sign > 0, rooms.high, -rooms.low)
    edge = given_way(a, sign * rooms.start, sign * (1 - a) * resting(rooms), edge, shape)
    return np.multiply(edge, sign, out=edge)
