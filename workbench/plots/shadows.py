"""The shadows of some sets on a few steps, drawn from their oracles."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from workbench.checks import Array
from workbench.geometry.hull import Hull, surface
from workbench.geometry.shadow import shadow
from workbench.plots import sets
from workbench.plots.display import as_figure
from workbench.plots.palette import Style, style_of

if TYPE_CHECKING:
    import pandas as pd
    import plotly.graph_objects as go

DRAWING_TOLERANCE = 2e-3


def drawable(style: Style, polytope: Hull) -> sets.Shape:
    if polytope.vertices.shape[1] < 3:
        return sets.Shape(style, polytope.vertices)
    return sets.Shape(style, polytope.vertices, *surface(polytope))


def figure(
    oracles: dict[str, Callable[[Array], Array]],
    axes: list[int],
    horizon: int,
    times: pd.DatetimeIndex | None,
) -> go.Figure:
    """`oracles` has, for each method, the cheapest points of its shadow on the steps `axes`."""
    if len(axes) == 1:
        ends = np.array([[1.0], [-1.0]])
        return as_figure(
            sets.intervals([sets.Shape(style_of(name), ask(ends)) for name, ask in oracles.items()])
        )
    shapes = [
        drawable(style_of(name), shadow(ask, len(axes), DRAWING_TOLERANCE)) for name, ask in oracles.items()
    ]
    spec = (sets.polygons if len(axes) == 2 else sets.polytopes)(shapes, axes, horizon)
    if len(axes) == 2:  # plotly would put an outline's sides on the very edge of the plot
        corners = np.vstack([shape.vertices for shape in shapes])
        room = 0.04 * (np.ptp(corners, axis=0).max() or 1.0)
        for name, values in zip("xy", corners.T, strict=True):
            spec["layout"][f"{name}axis"]["range"] = [values.min() - room, values.max() + room]
    if times is not None:
        for name, step in zip("xyz", axes, strict=False):
            title = spec["layout"].get("scene", spec["layout"])[f"{name}axis"]["title"]
            title["text"] += f", {times[step]:%d %b %H:%M}"
    names = sets.legend_entries(shapes) if len(axes) == 3 else []
    return as_figure(spec | {"data": spec["data"] + names}, legend=True)
