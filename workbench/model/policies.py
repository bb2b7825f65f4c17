"""`on_infeasible` and `end`, for devices of one state or two."""

from typing import Any, TypeVar

import numpy as np

from workbench import checks
from workbench.checks import Array
from workbench.errors import AdjustedFleetWarning, warn
from workbench.model import feasibility
from workbench.model.devices import Adjustment, Devices
from workbench.model.feasibility import Misses
from workbench.model.tcls import by_mode

ENDS = ("free", "baseline")
Kind = TypeVar("Kind", bound=Devices)
_ADVICE = (
    "Set on_infeasible= (--on-infeasible) to 'float', which lets a band give way to the weather as a "
    "thermostat does. 'relax' and 'drop' are the other choices; or widen the deadband."
)


def _recorded(fleet: Kind, source: Devices, action: str, failures: tuple[Any, ...]) -> Kind:
    fleet.history = [*source.history, Adjustment(action, source.ids[np.asarray(failures[0])], failures)]
    return fleet


def _floated(fleet: Kind) -> Kind:
    tcls, edge = fleet.tcls, fleet.floated_edge()
    heating = tcls.sign > 0
    given = by_mode(heating, tcls.high, tcls.low)
    outside = edge != given
    devices = np.flatnonzero(outside.any(axis=1))
    if not len(devices):
        return fleet
    reasons = ["would drift out of its band when off, so that edge follows the drift"] * len(devices)
    moved = edge - given
    columns = (outside.argmax(axis=1), np.abs(moved, out=moved).max(axis=1), outside.sum(axis=1))
    first, most, steps = (column[devices] for column in columns)
    failures = (devices, first, reasons, most, steps)
    low, high = by_mode(heating, tcls.low, edge), by_mode(heating, edge, tcls.high)
    return _recorded(fleet.with_tcls(tcls._replace(low=low, high=high)), fleet, "float", failures)


def _relaxed(fleet: Kind, misses: Misses) -> Kind:
    """Move each bound that is out of reach to the nearest temperature within reach, and no other."""

    def widened(bound: Array, by: Array) -> Array:
        table = np.broadcast_to(bound, fleet.shape).copy()
        table[misses.devices] += by
        return table

    low = widened(fleet.tcls.low, -np.maximum(misses.cold, 0))
    high = widened(fleet.tcls.high, np.maximum(misses.warm, 0))
    return fleet.with_tcls(fleet.tcls._replace(low=low, high=high))


def _made_feasible(fleet: Kind, policy: str) -> Kind:
    misses = fleet.misses()
    if not len(misses.devices):
        return fleet
    failures, names = feasibility.thermal_failures(fleet.tcls, misses), fleet.names.given
    if policy == "raise":
        raise feasibility.infeasible_error(failures, names, fleet.times, _ADVICE)
    if policy != "drop":
        adjusted, action = _relaxed(fleet, misses), "relax"
        done = f"Widened their bands, by up to {max(failure.excess for failure in failures):.3g} °C"
    elif len(failures) < len(fleet):
        adjusted, action, done = (
            fleet[np.delete(np.arange(len(fleet)), misses.devices)],
            "drop",
            "Dropped them",
        )
    else:
        advice = "Dropping them leaves no device; set on_infeasible to 'float'."
        raise feasibility.infeasible_error(failures, names, fleet.times, advice)
    warn(
        f"{len(failures):,} of {len(fleet):,} devices cannot hold their bands. {done}.", AdjustedFleetWarning
    )
    return _recorded(adjusted, fleet, action, tuple(zip(*failures, strict=True)))


def settled(fleet: Kind, on_infeasible: Any, end: Any) -> Kind:
    """The feasible fleet that the two policies make of devices as they were given."""
    checks.one_of("on_infeasible", on_infeasible, feasibility.POLICIES)
    checks.one_of("end", end, ENDS)
    fleet = _made_feasible(_floated(fleet) if on_infeasible == "float" else fleet, on_infeasible)
    return fleet.with_baseline_end() if end == "baseline" else fleet
