"""A fleet with other time constants and deadbands, or over fewer steps."""

import warnings

import numpy as np

from workbench.errors import AdjustedFleetWarning
from workbench.model import policies
from workbench.model.fleet import Fleet, StoreTables
from workbench.model.tcls import Tcls


def rescaled(fleet: Fleet, time_constants: float, deadbands: float) -> Fleet:
    """The fleet with each TCL's capacitance and deadband multiplied. Other devices stay as they are.

    A start keeps its place in the band. A band that cannot then be held floats, as `adjustments` records.
    """
    thermal = fleet.is_thermal
    if time_constants == deadbands == 1 or not thermal.any():
        return fleet
    before = fleet[thermal]
    old = before.tcls
    deadband, first_setpoint = deadbands * old.deadband, old.setpoint[:, :1]
    tcls = old._replace(
        capacitance=time_constants * old.capacitance,
        deadband=deadband,
        low=old.setpoint - deadband / 2,
        high=old.setpoint + deadband / 2,
        start=first_setpoint + deadbands * (old.start - first_setpoint),
        low_margin=min(deadbands, 1) * old.low_margin,
        high_margin=min(deadbands, 1) * old.high_margin,
    )
    fleet.refuse_groups("Scaling the devices")
    after = Fleet.of_tcls(tcls, len(before), before.timeline, before.names)
    with warnings.catch_warnings(action="ignore", category=AdjustedFleetWarning):
        after = policies.settled(after, "float", "free")
    if before.bound_end.any():
        after = after.with_baseline_end(before.bound_end)
    if thermal.all():
        return after
    mixed = after + fleet[~thermal]
    return mixed[np.argsort(np.argsort(~thermal, kind="stable"))]


def first_steps(fleet: Fleet, horizon: int) -> Fleet:
    """The fleet over its first steps. Each device must end where it can still finish the rest."""
    if horizon == fleet.horizon:
        return fleet
    times = None if fleet.times is None else fleet.times[:horizon]
    tables = StoreTables(*(table[:, :horizon] for table in fleet.tables))
    x_min, x_max = (bound[:, :horizon].copy() for bound in (fleet.x_min, fleet.x_max))
    x_min[:, -1], x_max[:, -1] = (edge[:, horizon - 1] for edge in fleet.tube())
    tcls = Tcls(*(table[:, :horizon] for table in fleet.tcls))
    timeline = fleet.timeline._replace(horizon=horizon, times=times)
    made = fleet.rebuilt(len(fleet), timeline, tcls, fleet.names, tables._replace(x_min=x_min, x_max=x_max))
    made.given = {name: table[:, :horizon] for name, table in fleet.given.items()}
    made.groups = tuple(
        each._replace(low=each.low[:horizon], high=each.high[:horizon]) for each in fleet.groups
    )
    return made
