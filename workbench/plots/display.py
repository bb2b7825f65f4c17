"""What all screen figures share."""

import json
from base64 import b64encode
from collections.abc import Sequence
from html import escape
from typing import Any

import numpy as np

from workbench.checks import Array
from workbench.plots.palette import Style

Spec = dict[str, Any]  # {"data": [trace, ...], "layout": {...}}


def listed(values: Any) -> Array:
    """Numbers for a trace, with NaN for a gap. Arrays travel to the browser as binary data."""
    return np.array(values, dtype=np.float64).ravel()


def line(style: Style, x: Any, y: Any, width: Any = 2.2, **more: Any) -> Spec:
    look = {"color": style.colour, "dash": style.dash, "width": width, "shape": more.pop("shape", "linear")}
    trace = {"type": "scatter", "mode": "lines", "name": escape(style.label), "line": look}
    return trace | {"x": x if isinstance(x, list) else listed(x), "y": listed(y)} | more


def axis(title: str, **more: Any) -> Spec:
    look = {"gridcolor": "#ececec", "linecolor": "#888", "zeroline": False, "showline": True}
    return (
        {"title": {"text": title, "standoff": 4, "font": {"size": 13}}, "ticks": "outside", "ticklen": 3}
        | look
        | more
    )


def layout(title: str, **more: Any) -> Spec:
    return {
        "template": {},
        "title": {
            "text": title,
            "font": {"size": 13},
            "x": 0.01,
            "xanchor": "left",
            "y": 1,
            "yanchor": "top",
            "pad": {"t": 7},
        },
        "font": {"family": "Arial, Helvetica, sans-serif", "size": 12, "color": "#222"},
        "margin": {"l": 52, "r": 12, "t": 28, "b": 40},
        "paper_bgcolor": "white",
        "plot_bgcolor": "white",
        "showlegend": False,
        "uirevision": "keep",
        "modebar": {"orientation": "v", "remove": ["sendChartToCloud"]},
    } | more


def notice(text: str) -> Spec:
    """An annotation in the middle of a figure. It is always there, so that only its text changes."""
    place = {"xref": "paper", "yref": "paper", "x": 0.5, "y": 0.5, "showarrow": False}
    return place | {"text": text, "visible": bool(text), "bgcolor": "rgba(255,255,255,0.85)"}


def clickable(spec: Spec, answers: Sequence[int] = ()) -> Spec:
    """The figure, marked so that a click anywhere in it is sent to its widget.

    The figures at the places `answers` stay beside it when it fills the screen.
    """
    return spec | {"layout": spec["layout"] | {"meta": {"clickable": True, "answers": list(answers)}}}


def to_json(value: Any) -> str:
    """JSON for plotly.js, with arrays in its compact binary form."""

    def packed(array: Any) -> Any:
        kind = "i4" if array.dtype.kind == "i" else "f4"
        return (
            {"dtype": kind, "bdata": b64encode(array.astype(f"<{kind}").tobytes()).decode()}
            if array.size
            else []
        )

    return json.dumps(value, default=packed, separators=(",", ":"), allow_nan=False)


def as_figure(spec: Spec, legend: bool = False) -> Any:
    import plotly.graph_objects as go

    extra = {"height": spec["layout"].get("height", 460)} | (
        {"showlegend": True, "width": 720} if legend else {}
    )
    return go.Figure({"data": spec["data"], "layout": spec["layout"] | extra})
