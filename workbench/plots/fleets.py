"""A fleet's power and temperatures, made ready for `plots.schedules`."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from workbench.checks import Array
from workbench.model.devices import Devices
from workbench.plots import schedules
from workbench.plots.display import as_figure

if TYPE_CHECKING:
    import plotly.graph_objects as go


def device_paths(fleet: Devices, device_power: Array) -> schedules.DevicePaths:
    """Temperatures of a sample of the TCLs, or stored energy if there are none."""
    rows = np.flatnonzero(fleet.is_thermal)
    if not len(rows):
        rows = schedules.sample_rows(np.arange(len(fleet)), fleet.horizon)
        states = fleet[rows].states(device_power[rows])  # type: ignore[attr-defined]  # houses are thermal
        return schedules.DevicePaths(states * fleet.dt, "stored energy (kWh)")
    rows = schedules.sample_rows(rows, fleet.horizon)
    return schedules.DevicePaths(fleet[rows].temperatures(device_power[rows]), "temperature (°C)")


def fleet_figure(fleet: Devices) -> go.Figure:
    power, limits = fleet.baseline_power(), (fleet.u_min.sum(axis=0), fleet.u_max.sum(axis=0))
    lines = [schedules.Line(schedules.BASELINE, power.sum(axis=0))]
    return as_figure(
        schedules.schedule(fleet.timeline.edges(), lines, device_paths(fleet, power), limits=limits)
    )
