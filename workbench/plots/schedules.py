"""Power and temperatures over time."""

from collections.abc import Sequence
from html import escape
from typing import Any, NamedTuple

import numpy as np

from workbench.checks import Array, Indices
from workbench.plots.display import Spec, axis, layout, line
from workbench.plots.palette import ALERT, GREY, Style, translucent

BASELINE = Style("baseline", "holding the set-point", GREY, "dot")
SIGNAL = Style("signal", "signal", GREY, "dash")
BASE_LOAD = Style("base_load", "base load", GREY, "dash")
PRICE = Style("price", "price", "#AAAAAA")
_LIMIT = Style("limit", "limit", ALERT, "dash")
_LIMITS = Style("limits", "power limits", "#BBBBBB", "dash")
_DEVICES = Style("devices", "devices", translucent("#44617B", 0.35))
_MOST_PATHS = 30
_GROUP_COLOURS = ("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9")
_MOST_GROUPS = 100


class Line(NamedTuple):
    style: Style
    values: Array


class DevicePaths(NamedTuple):
    """Paths (devices, T), at the end of each step."""

    paths: Array
    label: str


def no_paths(horizon: int) -> DevicePaths:
    return DevicePaths(np.empty((0, horizon)), "no device schedules")


def sample_rows(rows: Indices, steps: int) -> Indices:
    """Rows spread evenly through `rows`: enough to show the spread, few enough for a browser."""
    count = min(len(rows), _MOST_PATHS, max(2, 100_000 // steps))
    return rows[np.linspace(0, len(rows) - 1, count).astype(int)]


def goal_lines(kind: str, series: Array, limits: Sequence[Any] | None, plans: list[Line]) -> list[Line]:
    """The plans' power with what it answers to. Where there is a base load, the power is added to it.

    `limits` starts with the least kW, the most kW and the base load.
    """
    asked = [Line({"cost": PRICE, "track": SIGNAL, "peak": BASE_LOAD}.get(kind, BASELINE), series)]
    if limits and limits[2].any():
        asked.insert(0, Line(BASE_LOAD, limits[2]))
    if asked[0].style is BASE_LOAD:
        plans = [Line(style, values + asked[0].values[: len(values)]) for style, values in plans]
    edges = [np.where(np.isfinite(edge), edge, np.nan) for edge in limits[:2]] if limits else []
    return [*asked, *plans, *(Line(_LIMIT, edge) for edge in edges if not np.isnan(edge).all())]


def schedule(
    clock: tuple[list[Any], str],
    lines: list[Line],
    sample: DevicePaths,
    *,
    limits: tuple[Array, Array] | None = None,
    price_unit: str = "per kWh",
) -> Spec:
    """Power above single devices. `clock` has the T + 1 edges of the steps, and the axis's title."""
    horizon = sample.paths.shape[1]
    edges, time_title = clock
    data: list[Spec] = []
    for style, values in [*(Line(_LIMITS, limit) for limit in limits or ()), *lines]:
        is_price = style is PRICE
        extra = {
            "meta": style.name,
            "yaxis": "y3" if is_price else "y2",
            "fill": "tozeroy" if is_price else "none",
            "fillcolor": translucent(PRICE.colour, 0.18),
            "showlegend": bool(len(values)) and all(trace["name"] != style.label for trace in data),
        }
        held = np.append(values, values[-1:]).round(9) + 0.0  # an idle fleet's rounding is not drawn
        times = edges[: len(held)]
        if np.isnan(values).any():  # a step before a gap needs a point at its own end
            times, held = [edge for edge in times for _ in range(2)][1:-1], held[:-1].repeat(2)
        data.append(line(style, times, held, 1 if is_price else 2, shape="hv", **extra))
    gapped = np.hstack([sample.paths, np.full((len(sample.paths), 1), np.nan)])
    mode = "lines" if horizon > 1 else "markers"
    data.append(
        line(
            _DEVICES if len(gapped) > 3 else _DEVICES._replace(colour="#44617B"),
            [*edges[1:], None] * len(gapped),
            gapped,
            1,
            showlegend=False,
            mode=mode,
        )
    )
    has_price = any(style is PRICE for style, _ in lines)
    frame = layout(
        "",
        showlegend=True,
        legend={"orientation": "h", "y": 1.01, "yanchor": "bottom", "x": 0},
        margin={"l": 62, "r": 62, "t": 30, "b": 56 if isinstance(edges[0], str) else 42},
        xaxis=axis(time_title, range=[edges[0], edges[-1]]),
        yaxis=axis(sample.label, domain=[0, 0.36]),
        yaxis2=axis(
            "power with base load (kW)" if lines[0].style is BASE_LOAD else "power (kW)",
            domain=[0.42, 1],
            rangemode="tozero",
        ),
        yaxis3=axis(
            f"price ({price_unit})",
            overlaying="y2",
            side="right",
            tickmode="auto",
            showgrid=False,
            visible=has_price,
        ),
    )
    return {"data": data, "layout": frame}


def with_loading(figure: Spec, edges: list[Any], percents: dict[str, Array]) -> Spec:
    """A schedule with one more panel: how near each group is to its limit. The fullest few are named."""
    if not percents:
        return figure
    fullest = sorted(percents, key=lambda name: -np.nan_to_num(percents[name]).mean())
    for place, name in enumerate(fullest[:_MOST_GROUPS]):
        is_named = place < len(_GROUP_COLOURS)
        style = Style(name, escape(name), _GROUP_COLOURS[place] if is_named else translucent(GREY, 0.4))
        held = np.append(percents[name], percents[name][-1])
        figure["data"].append(line(style, edges, held, 1.5, shape="hv", yaxis="y4", showlegend=is_named))
    figure["data"].append(
        line(_LIMIT, [edges[0], edges[-1]], np.full(2, 100), 1, yaxis="y4", showlegend=False)
    )
    frame = figure["layout"]
    frame["yaxis"]["domain"], frame["yaxis2"]["domain"] = [0, 0.25], [0.6, 1]
    frame["yaxis4"], frame["height"] = axis("loading (%)", domain=[0.3, 0.55], rangemode="tozero"), 600
    return figure


def with_bands(figure: Spec, edges: list[Any], bands: dict[str, Any]) -> Spec:
    """A schedule with shaded bands behind its power. Each has a least and a most kW (T,)."""
    traces = []
    for place, (label, band) in enumerate(bands.items(), 1):
        style = Style(label, label, translucent(_GROUP_COLOURS[0], 0.25 * place / len(bands)))
        low, high = (np.append(edge, edge[-1]) for edge in band)
        traces += [line(style, edges, low, 0, shape="hv", yaxis="y2", showlegend=False)]
        traces += [
            line(style, edges, high, 0, shape="hv", yaxis="y2", fill="tonexty", fillcolor=style.colour)
        ]
    figure["layout"]["legend"]["traceorder"] = "normal"  # plotly reverses it for bands
    return figure | {"data": traces + figure["data"]}
