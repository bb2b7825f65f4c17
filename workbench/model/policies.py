"""`on_infeasible` and `end`, for devices of one state or two."""

from typing import Any, TypeVar

import numpy as np

from workbench import checks
from workbench.checks import Array
from workbench.errors import AdjustedFleetWarning, warn
from workbench.model import feasibility
from workbench.model.devices import Devices
from workbench.model.feasibility import Failure, Misses
from workbench.model.given import words
from workbench.model.history import Adjustment
from workbench.model.tcls import by_mode

ENDS = ("free", "baseline")
Kind = TypeVar("Kind", bound=Devices)
_ADVICE = (
    "Set on_infeasible= (--on-infeasible) to 'float', which lets a band give way to the weather as a "
    "thermostat does. 'relax' and 'drop' are the other choices; or widen the deadband."
)


def recorded(fleet: Kind, source: Devices, action: str, failures: tuple[Any, ...]) -> Kind:
    """`failures` has the fields of `Failure` as columns."""
    rows, steps, reasons, *rest = failures
    columns = np.asarray(steps), np.asarray(reasons, dtype=object), *map(np.asarray, rest)
    fleet.history = [
        *fleet.history,
        Adjustment(action, source.ids[np.asarray(rows)], np.asarray(rows), columns),
    ]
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
    return recorded(fleet.with_tcls(tcls._replace(low=low, high=high)), fleet, "float", failures)


def _relaxed(fleet: Kind, misses: Misses) -> Kind:
    """Move each bound that is out of reach to the nearest temperature within reach, and no other."""

    def widened(bound: Array, by: Array) -> Array:
        table = np.broadcast_to(bound, fleet.shape).copy()
        table[misses.devices] += by
        return table

    low = widened(fleet.tcls.low, -np.maximum(misses.cold, 0))
    high = widened(fleet.tcls.high, np.maximum(misses.warm, 0))
    return fleet.with_tcls(fleet.tcls._replace(low=low, high=high))


def _dropped(fleet: Kind, failures: list[Failure]) -> Kind:
    if len(failures) == len(fleet):
        advice = "Dropping them leaves no device; set on_infeasible to 'float'."
        raise feasibility.infeasible_error(failures, fleet.names.given, fleet.times, advice)
    rest = fleet[np.delete(np.arange(len(fleet)), [failure.device for failure in failures])]
    return recorded(rest, fleet, "drop", tuple(zip(*failures, strict=True)))


def _made_feasible(fleet: Kind, policy: str) -> Kind:
    misses = fleet.misses()
    if not len(misses.devices):
        return fleet
    failures = feasibility.thermal_failures(fleet.tcls, misses)
    if policy == "raise":
        raise feasibility.infeasible_error(failures, fleet.names.given, fleet.times, _ADVICE)
    if policy == "drop":
        adjusted, done = _dropped(fleet, failures), "Dropped them"
    else:
        adjusted = recorded(_relaxed(fleet, misses), fleet, "relax", tuple(zip(*failures, strict=True)))
        done = f"Widened their bands, by up to {max(failure.excess for failure in failures):.3g} °C"
    warn(
        f"{len(failures):,} of {len(fleet):,} devices cannot hold their bands. {done}.", AdjustedFleetWarning
    )
    return adjusted


def with_short_stays(vehicles: Kind, lacking: Array, policy: Any) -> Kind:
    """The policy for vehicles that already ask for no more than they can get, and so lack some kWh."""
    vehicles.given |= {"on_infeasible": words(checks.one_of("on_infeasible", policy, feasibility.POLICIES))}
    failures = []
    for row in np.flatnonzero(lacking > 1e-9).tolist():
        reason = f"leaves with {lacking[row]:.3g} kWh too little, even at full power"
        last_step = np.flatnonzero(vehicles.u_max[row]).max(initial=0)
        failures.append(Failure(row, int(last_step), reason, float(lacking[row]), 1))
    if not failures:
        return vehicles
    if policy == "raise":
        advice = (
            "The stay is too short. Set on_infeasible to 'relax', which asks for what it can give, or 'drop'."
        )
        raise feasibility.infeasible_error(failures, vehicles.names.given, vehicles.times, advice)
    done = "Dropped them" if policy == "drop" else f"They get {lacking.sum():,.3g} kWh less in all"
    warn(
        f"{len(failures):,} of {len(vehicles):,} stays are too short for their energy. {done}.",
        AdjustedFleetWarning,
    )
    if policy == "drop":
        return _dropped(vehicles, failures)
    return recorded(vehicles, vehicles, "relax", tuple(zip(*failures, strict=True)))


def settled(fleet: Kind, on_infeasible: Any, end: Any) -> Kind:
    """The feasible fleet that the two policies make of devices as they were given."""
    checks.one_of("on_infeasible", on_infeasible, feasibility.POLICIES)
    checks.one_of("end", end, ENDS)
    fleet.given |= {"on_infeasible": words(on_infeasible)}
    fleet = _made_feasible(_floated(fleet) if on_infeasible == "float" else fleet, on_infeasible)
    return fleet.with_baseline_end() if end == "baseline" else fleet
