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
from workbench.model.tcls import Tcls, by_mode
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


def retention(tcls: Tcls, hours: float) -> Array:
    return np.exp(-hours / (tcls.resistance * tcls.capacitance))


def resting(tcls: Tcls) -> Array:
    """The °C that a room tends to with its device off."""
    return tcls.ambient + tcls.resistance * tcls.gains if tcls.gains.any() else tcls.ambient


def gain_of(tcls: Tcls, dt: float) -> Array:
    """The °C that 1 kW adds in a step."""
    return tcls.sign * (1 - retention(tcls, dt)) * tcls.resistance * tcls.cop


def scale_of(tcls: Tcls, dt: float) -> Scale:
    a, rest = retention(tcls, dt), resting(tcls)
    # Drifting from the first resting value, not from θ(0), keeps steady weather's bounds constant.
    drift = rest[:, :1]
    if (np.abs(rest - drift) > 0).any():
        drift = simulate(a, drift, (1 - a) * rest)
    return Scale(drift, gain_of(tcls, dt))


def tcl_stores(tcls: Tcls, scale: Scale, devices: int, timeline: Timeline) -> Stores:
    a = retention(tcls, timeline.dt)
    advice = f"too long to resolve with steps of {timeline.dt:g} h"
    checks.require("R·C", tcls.resistance * tcls.capacitance, ~(a >= 1 - 1e-12), advice)
    if (tcls.cop != tcls.cop[:, :1]).any():
        a = a * (np.hstack([tcls.cop[:, :1], tcls.cop[:, :-1]]) / tcls.cop)
    x0 = (tcls.start - scale.drift[:, :1]) / scale.gain[:, :1]
    return pack(
        [a, x0, tcls.least_power, tcls.rated_power, *scale.bounds(*tcls.band)], devices, timeline.horizon
    )


def floated_edge(tcls: Tcls, shape: tuple[int, int], dt: float) -> Array:
    """°C (N, T) of the edge that each device cannot push back from, given way to the drift from it."""
    a, sign = retention(tcls, dt), tcls.sign
    edge = np.where(sign > 0, tcls.high, -tcls.low)
    edge = given_way(a, sign * tcls.start, sign * (1 - a) * resting(tcls), edge, shape)
    return np.multiply(edge, sign, out=edge)
