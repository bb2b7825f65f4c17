"""`with_parameters`: each kind of device is built again, and all that was done to it is done again."""

from __future__ import annotations

import inspect
from functools import reduce
from operator import add
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np

from workbench import checks
from workbench.errors import InputError
from workbench.kernels.stores import take_rows
from workbench.model import given
from workbench.model.timeline import Timeline

if TYPE_CHECKING:
    from workbench.model.devices import Devices

Kind = TypeVar("Kind", bound="Devices")
_FIXED = ("self", "horizon", "dt", "times", "id", "group", "on_infeasible", "end")


def _taken(fleet: Devices, kind: str) -> list[str]:
    return list(inspect.signature(fleet.constructor(kind)).parameters)


def _alike(fleet: Devices) -> list[Any]:
    """The rows of each run of one constructor: devices of one kind that were given the same arguments."""
    marks = [table[:, 0] == table[:, 0] for table in fleet.given.values()] + [fleet.bound_end[:, 0]]
    marks += [
        fleet.given[name][:, 0] for name in ("kind", "on_infeasible", "margin_scale") if name in fleet.given
    ]
    marks += [np.array([isinstance(cell, str) for cell in fleet.given.get("cop", given.ABSENT)[:, 0]])]
    varying = [mark.astype(str) for mark in marks if len(mark) > 1 and (mark != mark[0]).any()]
    if not varying:
        return [np.arange(len(fleet))]
    sorts = np.unique(varying, axis=1, return_inverse=True)[1].ravel()
    return [np.flatnonzero(sorts == sort) for sort in range(sorts.max() + 1)]


def _rebuilt(part: Kind, changes: given.Given, timeline: Timeline, policies: dict[str, str | None]) -> Kind:
    own = {name: table[0, 0] for name, table in part.given.items() if name in given.SETTINGS}
    taken, kept = _taken(part, own["kind"]), own.get("on_infeasible", "raise")
    settings = {
        "horizon": timeline.horizon,
        "dt": timeline.dt,
        "id": part.names.given,
        "on_infeasible": policies["on_infeasible"] or ("raise" if kept == "drop" else kept),
        "end": policies["end"] or ("baseline" if part.bound_end.any() else "free"),
    }
    tables = given.arguments(
        part.given | {name: table for name, table in changes.items() if name in taken}, len(part)
    )
    made = part.constructor(own["kind"])(
        **tables, **{name: value for name, value in settings.items() if name in taken}
    )
    if own.get("margin_scale", np.nan) >= 0:
        made = made.with_margin(
            part.given["lockout"], min_off=part.given["min_off"], scale=own["margin_scale"]
        )
    return made


def with_parameters(fleet: Kind, changes: dict[str, Any], on_infeasible: str | None, end: str | None) -> Kind:
    kinds = dict.fromkeys(fleet.given["kind"].flat)
    checks.name_list(
        "parameter", changes, [name for kind in kinds for name in _taken(fleet, kind) if name not in _FIXED]
    )
    if on_infeasible == "drop":
        raise InputError("with_parameters keeps every device; set on_infeasible to 'float' or 'relax'.")
    (tables, timeline), runs = given.changed(changes, len(fleet), fleet.timeline), _alike(fleet)
    policies, plain = {"on_infeasible": on_infeasible, "end": end}, fleet.without_groups()
    parts = [
        _rebuilt(
            plain[rows], {name: take_rows(table, rows) for name, table in tables.items()}, timeline, policies
        )
        for rows in runs
    ]
    made = parts[0] if len(parts) == 1 else reduce(add, parts)[np.argsort(np.concatenate(runs))]
    made.timeline, made.names, made.groups = timeline, fleet.names, fleet.groups
    made.history = [each.moved(0, made.ids) for each in made.history]
    return made
