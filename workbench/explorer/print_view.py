"""The explorer's panels in print."""

import re
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from mpl_toolkits.mplot3d.art3d import Poly3DCollection

from workbench.checks import Array
from workbench.explorer import charts
from workbench.explorer.witness import SCHEDULE, Witness, sample_paths
from workbench.plots.palette import ALERT, GREY, Style, tint
from workbench.plots.print_style import COLUMN, PAGE, letter, look
from workbench.plots.sets import Shape, power_label


class View(NamedTuple):
    flat: list[Shape]
    solid: list[Shape]
    steps: Sequence[int]
    limits: Sequence[float]
    eye: Array
    bounds: list[tuple[Style, Array, int | None]]
    bounds_of: str
    curves: charts.Curves
    horizon: int
    front: str  # the method that is solid in 3D
    current: list[float]  # each curve's error at `horizon`
    ending: tuple[Style, int, float] | None
    witness: Witness | None
    ranges: dict[str, Array]  # the x and y limits of panels that were zoomed


def _power_axes(axes: Any, view: View, names: str) -> str:
    for name, label in zip(names, [*map(power_label, view.steps), "no third step"], strict=False):
        axes.set(**{f"{name}label": label, f"{name}lim": view.limits})
    return "the sets" if view.horizon <= len(names) else f"shadows of the {view.horizon}-step sets"


def _plane(axes: Any, view: View) -> tuple[str, list[Style]]:
    for style, corners, _, _ in view.flat:
        axes.plot(
            *np.vstack([corners, corners[:1]]).T,
            **look(style, **({} if len(corners) == 1 else {"marker": ""})),
        )
    if witness := view.witness:
        ends = np.c_[witness.point, witness.power.sum(axis=0)[witness.steps]]
        if not witness.is_reached:
            axes.plot(*ends, ":X", color=ALERT, markevery=[0], markersize=6)
        axes.plot(*ends[:, 1], "o", color=SCHEDULE.colour, markersize=5)
    axes.set_aspect("equal")
    return _power_axes(axes, view, "xy"), [shape.style for shape in view.flat if len(shape.vertices)]


def _space(axes: Any, view: View) -> tuple[str, list[Style]]:
    true, front = view.solid[0], next(shape for shape in view.solid if shape.style.name == view.front)
    axes.computed_zorder = False
    if len(front.triangles):
        fill = tint(front.style.colour, 0.45)
        faces = front.vertices[front.triangles]
        axes.add_collection3d(Poly3DCollection(faces, facecolor=fill, edgecolor=fill, linewidth=0.2))
    shown = [true] if front is true else [front, true]
    for style, corners, _, edges in shown:
        stroke = {"marker": "." if len(corners) == 1 else "", "linewidth": 0.6, "linestyle": "-"}
        for edge in edges:
            axes.plot(*corners[edge].T, **look(style, **stroke))
    x, y, z = view.eye
    axes.set_box_aspect((1, 1, 1), zoom=0.85)
    axes.view_init(np.degrees(np.arctan2(z, np.hypot(x, y))), np.degrees(np.arctan2(y, x)))
    return _power_axes(axes, view, "xyz"), [shape.style for shape in shown if len(shape.vertices)]


def _step_axis(axes: Any, horizon: int) -> None:
    axes.xaxis.get_major_locator().set_params(integer=True)
    axes.xaxis.set_major_formatter(lambda step, _: "start" if step < 0 else f"{step:g}")
    axes.set(xlabel="end of step $t$", xlim=(-1, horizon - 0.5))


def _bounds(axes: Any, view: View) -> tuple[str, list[Style]]:
    for style, band, empty_at in view.bounds:
        axes.fill(*charts.open_part(band, empty_at), color=style.colour, alpha=0.1, linewidth=0)
        axes.plot(np.arange(-1, view.horizon), np.pad(band, ((0, 0), (1, 0))).T, **look(style, marker=""))
        if empty_at is not None:
            x, y = charts.crossing(band, empty_at)
            axes.axvspan(
                x, view.horizon - 0.5, facecolor="none", edgecolor=tint(ALERT, 0.4), hatch="///", lw=0
            )
            axes.plot(x, y, "X", color=ALERT, markersize=6)
            label = {
                "color": ALERT,
                "ha": "right",
                "va": "top",
                "bbox": {"facecolor": "white", "lw": 0, "pad": 1},
            }
            axes.text(
                0.98, 0.98, f"paper's set empty from step {empty_at}", transform=axes.transAxes, **label
            )
    axes.margins(y=0.15)
    _step_axis(axes, view.horizon)
    axes.set_ylabel("energy above nominal (kWh)")
    return rf"$y_{{\max}}$ and $y_{{\min}}${view.bounds_of}", [style for style, *_ in view.bounds]


def _error(axes: Any, view: View) -> tuple[str, list[Style]]:
    (low, high), title = charts.error_limits(view.curves, view.current), "cost error"
    axes.axvline(view.horizon, color=GREY, linewidth=0.5)
    for (style, percents), now in zip(view.curves, view.current, strict=True):
        axes.plot(view.horizon, np.minimum(now, high), "o", color=style.colour, markersize=3.5)
        beyond = charts.off_scale(percents, high)
        within = [horizon not in beyond for horizon in percents]
        heights = np.minimum(list(percents.values()), high)
        axes.plot(list(percents), heights, **look(style, markevery=within or None))
        axes.plot(list(beyond), [high] * len(beyond), "^", color=style.colour, markerfacecolor="white", ms=5)
        title = "cost error (open triangles are off the scale)" if beyond else title
    if view.ending:
        style, first_empty, last_error = view.ending
        axes.plot(
            max(first_empty - 1, 2), np.minimum(last_error, high), "X", color=style.colour, ms=7, zorder=3
        )
        remark = rf"$\times$ paper's set empty from $T$ = {first_empty}"
        axes.text(0.98, 0.98, remark, transform=axes.transAxes, color=style.colour, ha="right", va="top")
    longest = max([4, *(horizon for _, percents in view.curves for horizon in percents)])
    ticks, margin = [tick for tick in charts.HORIZON_TICKS if tick <= longest], 0.05 * (high - low)
    axes.set(xlabel="horizon $T$ (steps)", ylabel="error (%)", xscale="log")
    axes.set(xlim=(1.75, 1.15 * longest), ylim=(low - margin, high + (3 if view.ending else 1) * margin))
    axes.set_xticks(ticks, list(map(str, ticks)))
    axes.minorticks_off()
    return title, [style for style, percents in view.curves if percents]


def _schedule(axes: Any, view: View) -> tuple[str, list[Style]]:
    assert view.witness
    steps, (fleet, chosen, _, power, _) = np.arange(view.horizon), view.witness
    colours = [SCHEDULE.colour if step in chosen else tint(SCHEDULE.colour, 0.3) for step in steps]
    axes.bar(steps, power.sum(axis=0), color=colours)
    edges = np.arange(view.horizon + 1) - 0.5
    axes.stairs(fleet.baseline_total(), edges, baseline=None, color="black", linestyle=":", linewidth=1)
    axes.xaxis.get_major_locator().set_params(integer=True)
    axes.set(xlabel="step $t$", ylabel="power (kW)", xlim=edges[[0, -1]])
    return "a schedule for the point (dotted: no control)", []


def _temperatures(axes: Any, view: View) -> tuple[str, list[Style]]:
    assert view.witness
    paths, steps = sample_paths(view.witness), np.arange(-1, view.horizon)
    if paths.band is not None:
        axes.fill_between(
            steps, *paths.band, facecolor=tint(GREY, 0.12), edgecolor=GREY, linestyle="--", lw=0.6
        )
    axes.plot(
        steps, paths.values.T, color=SCHEDULE.colour, linewidth=0.7, alpha=1 if len(paths.values) < 4 else 0.5
    )
    if paths.edge_names:
        axes.set_yticks([0, 1], [f"{name}\nedge" for name in paths.edge_names])
    _step_axis(axes, view.horizon)
    axes.set_ylabel(paths.quantity)
    return re.sub("</?b>", "", paths.subject).lower(), []


PANELS = {
    "2d": _plane,
    "3d": _space,
    "bounds": _bounds,
    "error": _error,
    "schedule": _schedule,
    "temperatures": _temperatures,
}


def explorer_view(view: View, chosen: list[str]) -> Figure:
    """All four panels across a page, or one in a column."""
    side = 2 if len(chosen) > 1 else 1
    figure, styles = Figure((PAGE, 5.6) if side > 1 else (COLUMN, 3.5), layout="constrained"), []
    for place, name in enumerate(chosen):
        axes = figure.add_subplot(side, side, place + 1, projection="3d" if name == "3d" else None)
        title, shown = PANELS[name](axes, view)
        styles += shown
        if name in view.ranges:
            axes.set(xlim=view.ranges[name][0], ylim=view.ranges[name][1])
        if side > 1:
            letter(axes, place, title)
        else:
            axes.set_title(title)
    markers = {} if "error" in chosen else {"marker": ""}
    if handles := [Line2D([], [], **look(style, **markers)) for style in dict.fromkeys(styles)]:
        figure.legend(handles=handles, loc="outside upper center", ncols=2 * side)
    return figure
