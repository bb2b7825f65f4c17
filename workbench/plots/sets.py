"""Polygons and polytopes in the space of power."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from workbench.checks import Array
from workbench.plots.display import Spec, axis, layout, line, listed, notice
from workbench.plots.palette import Style, method_style, translucent

TRUE_SET = method_style(0, "exact", "true set")
EYE = (1.85, -1.2, 1.0)  # from the middle of the 3D view
_NO_CELLS = np.empty((0, 3), dtype=np.int64)
Limits = Sequence[float] | None


class Shape(NamedTuple):
    """A polygon's vertices in order; in 3D, also triangles and edges as rows of vertex numbers."""

    style: Style
    vertices: Array
    triangles: Any = _NO_CELLS
    edges: Any = _NO_CELLS[:, :2]


def power_label(step: int) -> str:
    return f"u({step + 1}) (kW)"


def view_title(dimension: int, horizon: int) -> str:
    if horizon > dimension:
        return f"<b>{dimension}D</b>: exact shadow of the {horizon}-step set"
    return f"<b>{dimension}D</b>: the whole set"


def _power_axis(step: int, limits: Limits) -> Spec:
    return axis(power_label(step), **({} if limits is None else {"range": list(limits)}))


def polygon(shape: Shape) -> Spec:
    ring = np.vstack([shape.vertices, shape.vertices[:1]])
    return line(
        shape.style,
        ring[:, 0],
        ring[:, 1],
        mode="markers" if len(shape.vertices) == 1 else "lines",
        marker={"color": shape.style.colour, "size": 9, "symbol": shape.style.marker},
        fill="toself",
        fillcolor=translucent(shape.style.colour, 0.045),
        hoveron="points",
        meta=shape.style.name,
    )


def polygons(
    shapes: list[Shape], steps: Sequence[int], horizon: int, limits: Limits = None, note: str = ""
) -> Spec:
    axes = {"xaxis": _power_axis(steps[0], limits), "yaxis": _power_axis(steps[1], limits)}
    axes["xaxis"]["constrain"] = "domain"
    axes["yaxis"] |= {"scaleanchor": "x", "constrain": "domain"}
    frame = layout(view_title(2, horizon), annotations=[notice(note)], **axes)
    return {"data": [polygon(shape) for shape in shapes], "layout": frame}


def _coordinates(points: Array) -> Spec:
    return {name: listed(values) for name, values in zip("xyz", points.T, strict=True)}


def _solids(shapes: list[Shape]) -> list[Spec]:
    """One mesh, one set of edges and one of lone points for all shapes: each 3D trace is slow to draw."""
    scale = [[k / max(len(shapes) - 1, 1), s.style.colour] for k, s in enumerate(shapes)]
    colours = {"colorscale": scale if len(scale) > 1 else [scale[0], [1, scale[0][1]]], "cmin": 0}
    colours |= {"cmax": max(len(shapes) - 1, 1), "showscale": False}
    counts = [len(shape.vertices) for shape in shapes]
    vertices, owner = (
        np.vstack([s.vertices for s in shapes]),
        np.repeat(np.arange(float(len(shapes))), counts),
    )
    starts = np.cumsum([0, *counts[:-1]])
    triangles = np.vstack([s.triangles + start for s, start in zip(shapes, starts, strict=True)])
    edges = np.vstack([s.edges + start for s, start in zip(shapes, starts, strict=True)])
    strokes = np.full((len(edges), 3, 3), np.nan)
    strokes[:, :2] = vertices[edges]
    lone = starts[np.equal(counts, 1)]
    quiet = {"hoverinfo": "skip", "showlegend": False, "meta": [shape.style.name for shape in shapes]}
    mesh = {"type": "mesh3d", "opacity": 0.08, "intensity": owner, "visible": bool(len(triangles))}
    mesh |= {name: corners.astype(np.int32) for name, corners in zip("ijk", triangles.T, strict=True)}
    mesh |= {"lighting": {"ambient": 1, "diffuse": 0, "specular": 0}} | colours | _coordinates(vertices)
    wires = {"mode": "lines", "line": colours | {"color": owner[edges[:, 0]].repeat(3), "width": 3.5}}
    dots = {"mode": "markers", "marker": colours | {"color": owner[lone], "size": 4}}
    return [
        mesh | quiet,
        {"type": "scatter3d"} | wires | _coordinates(strokes.reshape(-1, 3)) | quiet,
        {"type": "scatter3d", "visible": bool(len(lone))} | dots | _coordinates(vertices[lone]) | quiet,
    ]


def legend_entries(shapes: list[Shape]) -> list[Spec]:
    """Traces that draw nothing, and name the shapes of `polytopes` in a legend."""
    blank = {"type": "scatter3d", "z": listed([np.nan])}
    return [
        line(s.style, listed([np.nan]), [np.nan]) | blank | {"line": {"color": s.style.colour, "width": 4}}
        for s in shapes
    ]


def polytopes(
    shapes: list[Shape], steps: Sequence[int], horizon: int, limits: Limits = None, note: str = ""
) -> Spec:
    scene: Spec = {"aspectmode": "cube", "uirevision": "keep"}
    scene["camera"] = {
        "eye": {"x": EYE[0], "y": EYE[1], "z": EYE[2] - 0.2},
        "center": {"x": 0, "y": 0, "z": -0.2},
    }
    for name, step in zip("xyz", steps, strict=True):
        text = power_label(step) if step < horizon else "no third step"
        scene[f"{name}axis"] = {
            "title": {"text": text, "font": {"size": 12}},
            "tickfont": {"size": 10},
            "nticks": 4,
            "gridcolor": "#dddddd",
            "zeroline": False,
            "showspikes": False,
        } | ({} if limits is None else {"range": list(limits)})
    title = view_title(3, horizon) if horizon > 2 else "<b>3D</b>: with two steps the sets are flat"
    frame = layout(title, scene=scene, margin={"l": 0, "r": 0, "t": 24, "b": 0}, annotations=[notice(note)])
    data = _solids(shapes)
    if limits is not None and not len(data[0]["x"]):  # plotly drops an empty scene, and the camera with it
        data[2] |= _coordinates(np.full((1, 3), np.mean(limits))) | {"opacity": 0, "visible": True}
    return {"data": data, "layout": frame}


def intervals(shapes: list[Shape]) -> Spec:
    """Sets over a single step."""
    data = [line(s.style, s.vertices, [k, k], width=8, mode="lines+markers") for k, s in enumerate(shapes)]
    return {
        "data": data,
        "layout": layout(
            "With one step, a set is an interval", xaxis=axis(power_label(0)), yaxis={"visible": False}
        ),
    }
