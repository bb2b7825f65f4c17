"""A schedule that passes a limit."""

from __future__ import annotations

from html import escape
from typing import TYPE_CHECKING, Any

import numpy as np

from workbench.checks import Array
from workbench.model.devices import Devices
from workbench.plots.display import Spec, axis, layout, line
from workbench.plots.palette import ALERT, GREY, Style

if TYPE_CHECKING:
    from workbench.plots.print_figure import PrintFigure

_OWN, _LIMIT = Style("schedule", "the method's schedule", "#0072B2"), Style("limit", "limits", GREY, "dash")


def _states(one: Any, schedule: Array) -> tuple[str, list[Array]]:
    """The label, and the path with its lower and upper limits. An end rule counts as a limit."""
    if not one.is_thermal[0]:
        return "stored energy (kWh)", [
            one.dt * each[0] for each in (one.states(schedule), one.x_min, one.x_max)
        ]
    low, high = (edge[0].copy() for edge in one.temperature_band())
    if one.bound_end.any():
        (low if one.tcls.sign[0, 0] > 0 else high)[-1] = one.temperatures(one.baseline_power())[0, -1]
    return "temperature (°C)", [one.temperatures(schedule)[0], low, high]


def picture(fleet: Devices, device: int | None, step: int, schedule: Array, unit: str, title: str) -> Spec:
    """With no `device`, the schedule is the fleet's total."""
    (edges, clock), shown = fleet.timeline.edges(), fleet if device is None else fleet[device]
    styles, power = (_OWN, _LIMIT, _LIMIT), (schedule, shown.u_min.sum(axis=0), shown.u_max.sum(axis=0))
    data = [
        line(style, edges, np.append(kw, kw[-1]), shape="hv", yaxis="y2", showlegend=place < 2)
        for place, (style, kw) in enumerate(zip(styles, power, strict=True))
    ]
    mark = {"x": [edges[step]], "y": [schedule[step]], "yaxis": "y2"}
    axes = {"yaxis": {"visible": False}, "yaxis2": axis("power (kW)")}
    if device is not None:
        label, paths = _states(shown, schedule[None])
        finite = (np.where(np.isfinite(path), path, np.nan) for path in paths)
        data += [
            line(style, edges[1:], path, showlegend=False) for style, path in zip(styles, finite, strict=True)
        ]
        mark = mark if unit == "kW" else {"x": [edges[step + 1]], "y": [paths[0][step]]}
        axes = {"yaxis": axis(label, domain=[0, 0.56]), "yaxis2": axis("power (kW)", domain=[0.64, 1])}
    look = {"color": ALERT, "size": 12, "symbol": "x"}
    data.append({"type": "scatter", "mode": "markers", "name": "the worst point", "marker": look} | mark)
    legend = {"orientation": "h", "y": 1.01, "yanchor": "bottom", "x": 0}
    margin = {"l": 62, "r": 16, "t": 60, "b": 46}
    frame = layout(escape(title), showlegend=True, legend=legend, margin=margin, xaxis=axis(clock), **axes)
    return {"data": data, "layout": frame}


def printed(
    fleet: Devices, device: int | None, step: int, schedule: Array, unit: str, caption: str
) -> PrintFigure:
    """The same for print."""
    import pandas as pd

    from workbench.plots.print_figure import PrintFigure
    from workbench.plots.print_style import legend_above, new_figure, print_settings

    shown, hours = fleet if device is None else fleet[device], np.arange(fleet.horizon + 1) * fleet.dt
    power = [schedule, shown.u_min.sum(axis=0), shown.u_max.sum(axis=0)]
    columns = dict(zip(("power_kw", "power_min_kw", "power_max_kw"), power, strict=True))
    looks = [
        {"color": _OWN.colour, "label": _OWN.label},
        *[{"color": GREY, "linestyle": "--", "label": "limits"}] * 2,
    ]
    with print_settings():
        figure, panels = new_figure(
            2.1 if device is None else 3.6, 1 if device is None else 2, sharex=True, squeeze=False
        )
        for kw, look in zip(power, looks, strict=True):
            panels[0, 0].plot(hours, np.append(kw, kw[-1]), drawstyle="steps-post", **look)
        panels[0, 0].set(ylabel="power (kW)")
        marked, point = panels[0, 0], (hours[step] + fleet.dt / 2, schedule[step])
        if device is not None:
            label, paths = _states(shown, schedule[None])
            columns |= dict(zip(("state", "state_min", "state_max"), paths, strict=True))
            for path, look in zip(paths, looks, strict=True):
                panels[1, 0].plot(hours[1:], np.where(np.isfinite(path), path, np.nan), **look)
            panels[1, 0].set(ylabel=label)
            if unit != "kW":
                marked, point = panels[1, 0], (hours[step + 1], paths[0][step])
        marked.plot(*point, "X", color=ALERT, markersize=6, label="the worst point")
        panels[-1, 0].set(xlabel="time (h)")
        legend_above(figure, panels[:, 0], 3, handlelength=1.6)
    return PrintFigure(figure, pd.DataFrame({"step": range(fleet.horizon)} | columns), caption)
