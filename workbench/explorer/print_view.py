"""The explorer's panels in print."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from workbench.checks import Array
from workbench.explorer.charts import HORIZON_TICKS
from workbench.plots.palette import GREY, Style
from workbench.plots.print_style import COLUMN, PAGE, letter, look
from workbench.plots.sets import Shape, power_label


class View(NamedTuple):
    flat: list[Shape]
    solid: list[Shape]
    steps: Sequence[int]
    limits: Sequence[float]
    eye: Array
    bounds: list[tuple[Style, Array]]
    bounds_of: str
    curves: Sequence[tuple[Style, Mapping[int, float]]]
    horizon: int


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
    axes.set_aspect("equal")
    return _power_axes(axes, view, "xy"), [shape.style for shape in view.flat if len(shape.vertices)]


def _space(axes: Any, view: View) -> tuple[str, list[Style]]:
    for style, corners, _, edges in view.solid:
        for edge in edges:
            axes.plot(*corners[edge].T, **look(style, marker="." if len(corners) == 1 else "", linewidth=0.7))
    x, y, z = view.eye
    axes.set_box_aspect((1, 1, 1), zoom=0.85)
    axes.view_init(np.degrees(np.arctan2(z, np.hypot(x, y))), np.degrees(np.arctan2(y, x)))
    return _power_axes(axes, view, "xyz"), [shape.style for shape in view.solid if len(shape.vertices)]


def _bounds(axes: Any, view: View) -> tuple[str, list[Style]]:
    for style, edges in view.bounds:
        axes.plot(np.pad(edges, ((0, 0), (1, 0))).T, **look(style, marker=""))
    axes.xaxis.get_major_locator().set_params(integer=True)
    axes.set(xlabel="step $t$", ylabel="energy above nominal (kWh)")
    return rf"$y_{{\max}}$ and $y_{{\min}}${view.bounds_of}", [style for style, _ in view.bounds]


def _error(axes: Any, view: View) -> tuple[str, list[Style]]:
    for style, percents in view.curves:
        axes.plot(list(percents), list(percents.values()), **look(style))
    axes.axvline(view.horizon, color=GREY, linewidth=0.6)
    axes.set(xlabel="horizon $T$ (steps)", ylabel="error (%)", xscale="log", xlim=(1.9, 100))
    axes.set_yscale("symlog", linthresh=1)
    axes.set_xticks(HORIZON_TICKS, list(map(str, HORIZON_TICKS)))
    axes.minorticks_off()
    axes.yaxis.set_major_formatter(lambda value, _: f"{value:g}".replace("-", "−"))
    return "cost error", [style for style, _ in view.curves]


PANELS = {"2d": _plane, "3d": _space, "bounds": _bounds, "error": _error}


def explorer_view(view: View, chosen: list[str]) -> Figure:
    """All four panels across a page, or one in a column."""
    side = 2 if len(chosen) > 1 else 1
    figure, styles = Figure((PAGE, 5.6) if side > 1 else (COLUMN, 3.5), layout="constrained"), []
    for place, name in enumerate(chosen):
        axes = figure.add_subplot(side, side, place + 1, projection="3d" if name == "3d" else None)
        title, shown = PANELS[name](axes, view)
        styles += shown
        if side > 1:
            letter(axes, place, title)
        else:
            axes.set_title(title)
    markers = {} if "error" in chosen else {"marker": ""}
    if handles := [Line2D([], [], **look(style, **markers)) for style in dict.fromkeys(styles)]:
        figure.legend(handles=handles, loc="outside upper center", ncols=2 * side)
    return figure
