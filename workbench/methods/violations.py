"""Look for a point of a method's set that the devices cannot follow.

A convex set lies inside a device's polytope exactly when its support along each face's normal is within
that face's bound. A set of the total has no such short list of faces, so it can only be tested.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from workbench.checks import Array, Indices
from workbench.errors import InputError, UnsuitedMethodError
from workbench.methods.approximation import least_costs
from workbench.model import thermal
from workbench.model.bare_stores import response
from workbench.model.devices import Devices
from workbench.model.fleet import Fleet
from workbench.model.houses import Houses
from workbench.oracles.convex_sum import ConvexSum
from workbench.plans.plan import Plan
from workbench.sets.aggregate import Aggregate, true_region
from workbench.sets.grouped import GroupedAggregate
from workbench.sets.user_sets import SPLIT_TOLERANCE, TotalSetAggregate
from workbench.solvers import search

TOLERANCE = 1e-6  # °C, kWh or kW
_UNITS = ("°C", "kWh", "kW")  # the worst kind of violation first
_LONGEST = 700  # steps beyond which a table proves no device, since that takes T² work for each
_LONGEST_PROOF = 3000  # steps: a month of quarter-hours, in about a gigabyte
_MOST_DIRECTIONS, _MOST_ASKED, _MOST_PROVED = 400, 8, 200


class NotInnerError(UnsuitedMethodError):
    """A user's method offers what the devices cannot do, so a table gives it no score."""


class Violation(NamedTuple):
    """`schedule` (T,) passes a limit by `amount`. With no `device`, it is a total that no split achieves."""

    amount: float
    unit: str
    device: int | None
    step: int
    schedule: Array

    def described(self, fleet: Devices) -> str:
        size = f"{self.amount:.3g} {self.unit} at step {self.step}"
        if self.device is None:
            return f"the set has a total that the devices miss by {size}"
        limit = {"°C": "leaves its band", "kWh": "passes its limit on energy", "kW": "passes its power limit"}
        return f"{fleet.device_name(self.device)} {limit[self.unit]} by {size}"


def worst(violations: Iterable[Violation | None]) -> Violation | None:
    found = (each for each in violations if each)
    return min(found, key=lambda each: (_UNITS.index(each.unit), -each.amount), default=None)


class _Faces(NamedTuple):
    """low ≤ rows·u ≤ high, in `unit`. Each row belongs to one of `steps`."""

    rows: Array
    low: Array
    high: Array
    steps: Indices
    unit: str


def _store_faces(one: Fleet) -> _Faces:
    is_tcl, free = one.is_thermal[0], one.x0[0] * one.retention[0].cumprod()
    scale = np.abs(thermal.gain_of(one.tcls, one.dt))[0] if is_tcl else np.full(1, one.dt)
    low, high = (scale * (bound[0] - free) for bound in (one.x_min, one.x_max))
    rows = scale[:, None] * response(one.retention[0])
    return _Faces(rows, low, high, np.arange(one.horizon), "°C" if is_tcl else "kWh")


def _house_faces(one: Houses) -> _Faces:
    """The air at each step and the mass at the last, signed so that power raises them."""
    usual, sign, last = one.baseline_power(), one.tcls.sign[0, 0], one.horizon - 1
    copies, pulses = (
        one[np.zeros(one.horizon + 1, dtype=int)],
        usual + np.eye(one.horizon + 1, one.horizon, -1),
    )
    paths = sign * np.hstack([copies.temperatures(pulses), copies.mass_temperatures(pulses)[:, -1:]])
    rows, (low, high) = (paths[1:] - paths[0]).T, np.sort(sign * np.vstack(one.temperature_band()), axis=0)
    low, high = np.append(low, -np.inf), np.append(high, np.inf)
    if one.bound_end.any():
        low[-2:] = paths[0, -2:]
    shift = rows @ usual[0] - paths[0]
    return _Faces(rows, low + shift, high + shift, np.append(np.arange(one.horizon), last), "°C")


def _faces(one: Devices) -> list[_Faces]:
    power = _Faces(np.eye(one.horizon), one.u_min[0], one.u_max[0], np.arange(one.horizon), "kW")
    return [_store_faces(one) if isinstance(one, Fleet) else _house_faces(one), power]  # type: ignore[arg-type]


def _passed(faces: _Faces, schedules: Array, device: int) -> Violation | None:
    values = schedules @ faces.rows.T
    excess = np.maximum(faces.low - values, values - faces.high)
    which, row = np.unravel_index(excess.argmax(), excess.shape)
    if excess[which, row] <= TOLERANCE:
        return None
    return Violation(float(excess[which, row]), faces.unit, device, int(faces.steps[row]), schedules[which])


def device_violation(built: Aggregate, device: int) -> Violation | None:
    """None proves that the device's term of the sum lies inside its true set."""
    region, every = built.device_region(device), _faces(built.fleet[device].on_pieces())
    normals = [np.vstack([faces.rows, -faces.rows]) for faces in every]
    normals = [rows / np.maximum(np.abs(rows).max(axis=1, keepdims=True), 1e-300) for rows in normals]
    return worst(
        _passed(faces, region.cheapest(rows), device) for faces, rows in zip(every, normals, strict=True)
    )


def _unreachable(fleet: Devices, totals: Iterable[Array]) -> Violation | None:
    region = true_region(fleet)
    for total in totals:
        nearest = search.nearest(region, len(fleet), total, SPLIT_TOLERANCE)
        if nearest.objective > 2 * SPLIT_TOLERANCE * np.linalg.norm(total) + TOLERANCE and nearest.bound > 0:
            miss = np.abs(search.track(region, len(fleet), total, 1e-6, None).power - total)
            return Violation(float(miss.max()), "kW", None, int(miss.argmax()), total)
    return None


def _test_directions(fleet: Devices) -> Array:
    """Both signs of windows, of some devices' states, and of seeded random prices."""
    rng, steps = np.random.default_rng(0), np.arange(fleet.horizon)
    ends = np.sort(rng.integers(0, fleet.horizon, (2, _MOST_DIRECTIONS // 4, 1)), axis=0)
    windows = np.unique((ends[0] <= steps) & (steps <= ends[1]), axis=0)
    some = np.unique(np.linspace(0, len(fleet) - 1, 4).astype(int))
    states = np.vstack([_faces(fleet[device])[0].rows for device in some])
    states = rng.permutation(states)[: _MOST_DIRECTIONS // 4]
    directions = np.vstack([np.ones(len(steps)), windows, states, rng.normal(size=(20, len(steps)))])
    directions /= np.maximum(np.linalg.norm(directions, axis=1, keepdims=True), 1e-300)
    return np.vstack([directions, -directions])


def total_violation(built: Aggregate) -> Violation | None:
    """None proves nothing. The points that come nearest to the true set's support are tried first."""
    directions = _test_directions(built.fleet)
    points, true = (region.cheapest(directions) for region in (built.region, true_region(built.fleet)))
    order = np.argsort(((points - true) * directions).sum(axis=1))
    distinct = order[np.sort(np.unique(points[order].round(7), axis=0, return_index=True)[1])]
    spread = distinct[:: max(len(distinct) // _MOST_ASKED, 1)]
    return _unreachable(built.fleet, points[[*distinct[:_MOST_ASKED], *spread[1:]]])


def require_provable(fleet: Devices) -> None:
    """A device has 4T faces of T numbers each, and each face takes one optimisation."""
    if fleet.horizon > _LONGEST_PROOF:
        raise InputError(
            f"The proof's work grows with the square of the steps, so it takes up to {_LONGEST_PROOF:,}; "
            f"this fleet has {fleet.horizon:,}. Check the same devices over a few weeks."
        )


def is_of_total(built: Aggregate) -> bool:
    return isinstance(built.parts[0] if isinstance(built, GroupedAggregate) else built, TotalSetAggregate)


def any_violation(built: Aggregate, devices: Iterable[int]) -> Violation | None:
    if isinstance(built, GroupedAggregate) and is_of_total(built):
        return worst(total_violation(part) for part in built.parts)
    if isinstance(built, TotalSetAggregate):
        return total_violation(built)
    return worst(device_violation(built, device) for device in devices)


def _schedule_violation(built: Aggregate, points: Array) -> Violation | None:
    """Of schedules (M, N, T). Simulating the whole fleet finds the devices that are worth a closer look."""
    fleet, suspects = built.fleet, set()
    for power in points:
        if isinstance(fleet, Fleet):
            path, (low, high) = fleet.states(power), (fleet.x_min, fleet.x_max)
            excess = np.max([low - path, path - high, fleet.u_min - power, power - fleet.u_max], axis=(0, 2))
            suspects |= {int(excess.argmax())} if excess.max() > TOLERANCE / 10 else set()
        else:
            suspects = set(range(len(fleet)))
    return worst(_passed(faces, points[:, row], row) for row in suspects for faces in _faces(fleet[row]))


def _refuse(built: Aggregate, found: Violation | None) -> None:
    if found:
        raise NotInnerError(
            f"The method {built.method!r} is not inner for this fleet, so it gets no score: "
            f"{found.described(built.fleet)}. check_method shows how."
        )


def require_inner(built: Aggregate) -> bool:
    """The quick check that tables make of a user's method: it proves as many devices as is cheap.

    It says whether that was all of them. A built-in method is inner by its construction.
    """
    if isinstance(built, GroupedAggregate):
        proved = [require_inner(part) for part in built.parts]
        return all(proved)
    fleet, region = built.fleet, built.region
    solves = 100_000 if not isinstance(region, ConvexSum) else 4000 if region.is_linear else 400
    if built.is_registered and fleet.horizon <= min(solves / 4, _LONGEST):
        count = min(len(fleet), _MOST_PROVED, solves // (4 * fleet.horizon))
        _refuse(built, any_violation(built, np.linspace(0, len(fleet) - 1, count).astype(int).tolist()))
        return count == len(fleet) and not isinstance(built, TotalSetAggregate)
    return not built.is_registered


def _require_followed(built: Aggregate, variables: Array) -> None:
    """Every device must be able to follow the points of a user's set that are to be scored."""
    if isinstance(built, GroupedAggregate):
        for part, *own in zip(built.parts, *map(built.region.simpler.each, variables), strict=True):
            _require_followed(part, np.array(own))
    elif isinstance(built, TotalSetAggregate):
        _refuse(built, _unreachable(built.fleet, np.unique(variables[:, 0], axis=0)))
    else:
        _refuse(built, _schedule_violation(built, variables))


def deliverable(built: Aggregate, plan: Plan) -> Plan:
    if built.is_registered:
        _require_followed(built, plan.variables()[None])
    return plan


def checked_costs(built: Aggregate, prices: Array) -> Array:
    """The least Σ price·power for each row of `prices`. The devices must be able to follow a user's."""
    if not built.is_registered:
        return least_costs(built.region, prices)
    variables = np.array([built.region.best_variables(row) for row in prices])
    _require_followed(built, variables)
    return (np.array([built.region.total(each) for each in variables]) * prices).sum(axis=1)
