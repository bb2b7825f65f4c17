"""Polygons and polytopes in the space of power."""

from collections.abc import Sequence
from html import escape
from typing import Any, NamedTuple

import numpy as np

from workbench.checks import Array
from workbench.plots.display import Spec, axis, layout, line, listed, notice
from workbench.plots.palette import Style, style_of, tint, translucent

TRUE_SET = style_of("exact")
EYE = (1.8, 1.4, 0.95)  # from the middle of the 3D view
_STAND_OFF = 0.015
_NO_CELLS = np.empty((0, 3), dtype=np.int64)
Limits = Sequence[float] | None


class Shape(NamedTuple):
    """A polygon's vertices in order; in 3D, also triangles and edges as rows of vertex numbers."""

    style: Style
    vertices: Array
    triangles: Any = _NO_CELLS
    edges: Any = _NO_CELLS[:, :2]


def power_label(step: int) -> str:
    return f"u({step}) (kW)"


def view_title(steps: Sequence[int], horizon: int) -> str:
    if horizon > len(steps):
        return f"<b>2D</b>: the power allowed in steps {steps[0]} and {steps[1]}"
    return "<b>2D</b>: the whole set"


def front_shape(shapes: list[Shape]) -> Shape:
    """The one that is drawn solid in 3D: the first after the true set, if there is one."""
    return next((shape for shape in shapes[1:] if len(shape.vertices)), shapes[0])


def _power_axis(step: int, limits: Limits) -> Spec:
    return axis(power_label(step), hoverformat=".4~r", **({} if limits is None else {"range": list(limits)}))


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
    frame = layout(view_title(steps[:2], horizon), annotations=[notice(note)], **axes)
    return {"data": [polygon(shape) for shape in shapes], "layout": frame}


def _coordinates(points: Array) -> Spec:
    return {name: listed(values) for name, values in zip("xyz", points.T, strict=True)}


def _colours(colours: list[str]) -> Spec:
    """Colour each point by the number of the shape that owns it."""
    colours = colours * 2 if len(colours) == 1 else colours
    scale = [[place / (len(colours) - 1), colour] for place, colour in enumerate(colours)]
    return {"colorscale": scale, "cmin": 0, "cmax": len(colours) - 1, "showscale": False}


def _solids(shapes: list[Shape]) -> list[Spec]:
    """One mesh, one set of edges and one of lone points for all shapes: each 3D trace is slow to draw."""
    colours = _colours([shape.style.colour for shape in shapes])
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
    if counts[0]:  # the outline stands off by about its own width, or a solid that touches it would hide it
        outline = strokes[: len(shapes[0].edges)]
        outline += _STAND_OFF * (outline - shapes[0].vertices.mean(axis=0))
    lone = starts[np.equal(counts, 1)]
    quiet = {"hoverinfo": "skip", "showlegend": False, "meta": [shape.style.name for shape in shapes]}
    mesh = {"type": "mesh3d", "flatshading": True, "intensity": owner, "visible": bool(len(triangles))}
    mesh |= {name: corners.astype(np.int32) for name, corners in zip("ijk", triangles.T, strict=True)}
    mesh |= {"lighting": {"ambient": 0.8, "diffuse": 0.35, "specular": 0, "facenormalsepsilon": 0}}
    mesh |= _colours([tint(shape.style.colour, 0.6) for shape in shapes]) | _coordinates(vertices)
    wires = {"mode": "lines", "line": colours | {"color": owner[edges[:, 0]].repeat(3), "width": 3}}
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


def _inner_ticks(limits: Limits) -> Spec:
    """Two or three round values away from the corners, where neighbouring axes' ticks would collide."""
    if limits is None:
        return {"nticks": 4}
    (low, high), width = limits, limits[1] - limits[0]
    unit = next(
        size for k in (1, 2, 4, 5, 10) if (size := k * 10 ** np.floor(np.log10(width / 4))) > width / 4
    )
    ticks = unit * np.arange(np.ceil(low / unit), high / unit)
    return {
        "range": [low, high],
        "tickvals": ticks[abs(ticks - (low + high) / 2) < 0.42 * width].round(9).tolist(),
    }


def polytopes(
    shapes: list[Shape],
    steps: Sequence[int],
    horizon: int,
    limits: Limits = None,
    note: str = "",
    page_chooses: bool = False,
) -> Spec:
    """One solid set inside the outline of the first shape.

    If the `page_chooses` which set that is, all are sent, and figures.js leaves out the others.
    """
    front, labels = front_shape(shapes), {shape.style.name: escape(shape.style.label) for shape in shapes}
    if not page_chooses and front is not shapes[0]:
        shapes = [shapes[0]._replace(triangles=_NO_CELLS), front]
    scene: Spec = {"aspectmode": "cube", "uirevision": "keep"}
    scene["camera"] = {
        "eye": {"x": EYE[0], "y": EYE[1], "z": EYE[2] - 0.15},
        "center": {"x": 0, "y": 0, "z": -0.15},
    }
    for name, step in zip("xyz", steps, strict=True):
        scene[f"{name}axis"] = {
            "title": {"text": f"u({step})" if step < horizon else "none", "font": {"size": 12}},
            "tickfont": {"size": 12},
            "tickangle": 0,
            "gridcolor": "#dddddd",
            "zeroline": False,
            "showspikes": False,
        } | _inner_ticks(limits)
    title = "<b>3D</b> (kW): %{meta.solid}" if horizon > 2 else "<b>3D</b>: with two steps the sets are flat"
    frame = layout(title, scene=scene, margin={"l": 0, "r": 0, "t": 24, "b": 0}, annotations=[notice(note)])
    frame["meta"] = {"solid": labels[front.style.name], "labels": labels}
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
