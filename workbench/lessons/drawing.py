"""The pictures that several lessons share: the plane of two steps, temperatures, and bars."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from workbench.checks import Array
from workbench.explorer.charts import step_axis
from workbench.lessons.two_rooms import START, band_of, temperature_path
from workbench.methods.table import aggregate
from workbench.model.fleet import Fleet
from workbench.plots import sets
from workbench.plots.display import Spec, axis, layout, line, listed
from workbench.plots.palette import ALERT, GREY, Style, style_of, translucent

PAPER = style_of("gpolymatroid")._replace(label="hexagon")
SCHEDULE = Style("schedule", "this schedule", "#44617B")
UNSAFE = Style("unsafe", "unsafe", ALERT)


def number(value: float) -> str:
    """Up to two decimals, with no trailing zeros."""
    return f"{round(value, 2) + 0.0:,.10g}".replace("-", "−")


def numbers(values: Iterable[float]) -> str:
    return f"({', '.join(map(number, values))})"


def step_set(steps: Iterable[int]) -> str:
    return "{" + ", ".join(map(str, sorted(steps))) + "}"


def corners_of(fleet: Fleet, method: str = "exact") -> Array:
    """The polygon of steps 0 and 1, anticlockwise."""
    return aggregate(fleet, method).shadow((0, 1))


def area(corners: Array) -> float:
    x, y = corners.T
    return float(abs(x @ np.roll(y, 1) - y @ np.roll(x, 1)) / 2)


def cut(corners: Array, normal: ArrayLike, limit: float) -> Array:
    """The part of a convex polygon where normal·u ≤ limit."""
    excess, kept = corners @ np.asarray(normal) - limit, []
    for k, corner in enumerate(corners):
        if excess[k - 1] * excess[k] < 0:
            kept.append(corner + (corners[k - 1] - corner) * excess[k] / (excess[k] - excess[k - 1]))
        if excess[k] <= 0:
            kept.append(corner)
    return np.reshape(kept, (-1, 2))


def shape(style: Style, corners: Array, opacity: float = 0.1) -> Spec:
    look = {"fillcolor": translucent(style.colour, opacity), "hoverinfo": "skip"}
    return sets.polygon(sets.Shape(style, corners)) | look


def dot(style: Style, point: ArrayLike, symbol: str = "circle") -> Spec:
    x, y = np.reshape(point, (-1, 2)).T
    return line(style, x, y, mode="markers", marker={"color": style.colour, "size": 12, "symbol": symbol})


def label(text: str, point: Any, colour: str = "#222222", **more: Any) -> Spec:
    place = {"x": float(point[0]), "y": float(point[1]), "showarrow": False}
    return place | {"text": text, "font": {"color": colour, "size": 13}} | more


def arrow(start: Any, end: Any, colour: str) -> Spec:
    tail: Spec = {"ax": float(start[0]), "ay": float(start[1]), "axref": "x", "ayref": "y"}
    return label("", end, showarrow=True, arrowcolor=colour, arrowwidth=2.5, arrowhead=2, **tail)


def sides(corners: Array) -> Iterator[tuple[Array, Array]]:
    """The middle and the outward unit normal of each side of an anticlockwise polygon."""
    for start, end in zip(corners, np.roll(corners, -1, axis=0), strict=True):
        along = (end - start) / np.linalg.norm(end - start)
        yield (start + end) / 2, np.array([along[1], -along[0]])


def side_label(text: str, middle: Array, normal: Array, colour: str) -> Spec:
    """Text along a side, moved the way that `normal` points."""
    clockwise = (np.degrees(np.arctan2(normal[0], normal[1])) + 90.001) % 180 - 90.001
    shift = {"xshift": float(11 * normal[0]), "yshift": float(11 * normal[1])}
    return label(
        text, middle, colour, textangle=round(clockwise), xanchor="center", yanchor="middle", **shift
    )


def hexagon_labels(corners: Array, colour: str, addends: Sequence[Array] = ()) -> list[Spec]:
    """The value of p or b on each side; or its sum over the polygons in `addends`."""
    labels = []
    for middle, normal in sides(corners):
        chosen, is_upper = np.abs(normal) > 0.1, normal.sum() > 0
        values = [(max if is_upper else min)(each @ chosen) for each in (*addends, corners)]
        name = f"{'b' if is_upper else 'p'}({step_set(np.flatnonzero(chosen).tolist())})"
        text = f"{' + '.join(map(number, values[:-1])) if addends else name} = {number(values[-1])}"
        inwards = -1 if chosen.all() else 1  # outside a slanted side lies the true set's
        labels.append(side_label(text, middle, 1.15 * inwards * normal, colour))
    return labels


def plane(
    title: str, traces: list[Spec], limits: Sequence[float], labels: Iterable[Spec] = (), unit: str = "kW"
) -> Spec:
    frame = sets.polygons([], (0, 1), 2, limits)["layout"]
    frame["title"]["text"], frame["annotations"] = title, list(labels)
    for step, name in enumerate(("xaxis", "yaxis")):
        frame[name]["title"]["text"] = f"u({step}) ({unit})"
    return {"data": traces, "layout": frame | {"uirevision": str(limits)}}


def temperatures(title: str, room: Fleet, schedules: Sequence[tuple[Style, Any]]) -> Spec:
    """Each schedule's temperatures against the band. Those outside it are ringed."""
    (low, high), ends = band_of(room), [-1, room.horizon]
    band, shade = (
        Style("band", "band", GREY, "dash"),
        {"fill": "tonexty", "fillcolor": translucent(GREY, 0.12)},
    )
    data, labels = [line(band, ends, [low] * 2, 1), line(band, ends, [high] * 2, 1, **shade)], []
    paths = [temperature_path(room, power) for _, power in schedules]
    middle = np.mean(paths, axis=0) if len(paths) > 1 else np.full(len(paths[0]), START)
    for (style, power), path in zip(schedules, paths, strict=True):
        steps, outside = np.arange(-1, len(power)), (path < low - 1e-9) | (path > high + 1e-9)
        ring = {"color": ALERT, "size": 17, "symbol": "circle-open", "line": {"width": 3}}
        data += [
            line(style, steps, path, mode="lines+markers", marker={"color": style.colour, "size": 7}),
            line(style, steps[outside], path[outside], mode="markers", marker=ring),
        ]
        if room.horizon <= 3:
            labels += [
                label(
                    number(value),
                    (step, value),
                    style.colour,
                    yshift=18 if value >= middle[step + 1] else -18,
                )
                for step, value in zip(steps[1:], path[1:], strict=True)
            ]
    frame = layout(
        title,
        xaxis=step_axis(room.horizon) | {"range": [-1.1, room.horizon - 0.7]},
        yaxis=axis("temperature (°C)", range=[17.4, 26.6]),
        annotations=labels,
    )
    return {"data": data, "layout": frame}


def bars(
    title: str, series: Sequence[tuple[Style, Any]], names: Sequence[str], across: str, top: float
) -> Spec:
    """Bars of kW side by side, each with its value written above it."""
    data = [
        {
            "type": "bar",
            "name": style.label,
            "x": np.arange(float(len(names))),
            "y": listed(values),
            "text": [number(value) for value in values],
            "textposition": "outside",
            "marker": {"color": style.colour},
        }
        for style, values in series
    ]
    frame = layout(
        title,
        xaxis=axis(across, tickvals=list(range(len(names))), ticktext=list(names)),
        yaxis=axis("power (kW)", range=[0, top]),
        showlegend=len(series) > 1,
        legend={"orientation": "h", "x": 0, "y": 1, "yanchor": "top"},
    )
    return {"data": data, "layout": frame}
