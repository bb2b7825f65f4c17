"""One temperature in place of two."""

import numpy as np

from workbench.checks import Array
from workbench.model import thermal
from workbench.model.devices import Devices
from workbench.model.fleet import Fleet
from workbench.model.tcls import Tcls
from workbench.model.two_states import overall_conductance

_PERIOD = 12.0  # hours between the two peaks of a day's prices


def matched(tcls: Tcls) -> tuple[Array, Array]:
    """The steady R, and the C that stores as much as the air and the mass do in a swing of `_PERIOD`."""
    spin, inner = 2j * np.pi / _PERIOD, 1 / tcls.mass_resistance
    behind = 1 / tcls.wall_resistance + spin * tcls.mass_capacitance
    reached = (inner * behind / (inner + behind) / spin).real
    return 1 / np.maximum(overall_conductance(tcls), 1e-4), tcls.capacitance + reached


def one_state(houses: Devices, baseline: Array, air: Array) -> Fleet:
    """Gains stand in for the mass, so that the `baseline`'s heat leads to the same `air` as in the houses."""
    own, (resistance, capacitance) = houses.tcls, matched(houses.tcls)
    cut_off = {name: Tcls._field_defaults[name] for name in Tcls._fields if name.startswith(("mass", "wall"))}
    tcls = own._replace(resistance=resistance, capacitance=capacitance, **cut_off)
    a, before = (
        thermal.retention(tcls, houses.dt),
        np.hstack([np.broadcast_to(own.start, (len(air), 1)), air[:, :-1]]),
    )
    gains = ((air - a * before) / (1 - a) - own.ambient) / resistance - own.sign * own.cop * baseline
    tcls = tcls._replace(gains=gains, low=np.minimum(own.low, air), high=np.maximum(own.high, air))
    fleet = Fleet.of_tcls(tcls, len(houses), houses.timeline, houses.names, held=air)
    fleet.history, fleet.groups = houses.history, houses.groups
    return fleet.with_baseline_end(houses.bound_end) if houses.bound_end.any() else fleet
