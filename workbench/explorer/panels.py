"""The explorer's four figures and its table, for the live widget and the static page alike."""

from collections.abc import Sequence
from html import escape

import numpy as np

from workbench.explorer import charts
from workbench.explorer.curves import Curve
from workbench.explorer.scene import Scene
from workbench.explorer.settings import Settings
from workbench.methods.table import METHODS
from workbench.plots import sets
from workbench.plots.display import Spec
from workbench.sets.power_set import drawable
from workbench.widgets.tables import EMPTY_CELL, percent, table_html

WITH_BOUNDS = ("exact", "gpolymatroid", "sequential")


def _blank(scene: Scene) -> str:
    if not scene.pictures:
        return "No device can hold its band."
    if not scene.settings.methods:
        return "Tick a method to draw it."
    return "" if set(scene.pictures) & set(scene.settings.methods) else "The set is empty."


def shapes(scene: Scene, dimension: int) -> list[sets.Shape]:
    """Those that are ticked. The true set always keeps its place, so that no figure is without a trace."""
    return [
        drawable(METHODS[name].style, getattr(scene.pictures[name], "polygon" if dimension == 2 else "solid"))
        if name in scene.pictures and name in scene.settings.methods
        else sets.Shape(METHODS[name].style, np.empty((0, dimension)))
        for name in dict.fromkeys(["exact", *scene.settings.methods])
    ]


def power_limits(scene: Scene, zoomed: bool = False) -> list[float]:
    """From off to full power, which the three main sliders leave alone; or else around the sets."""
    low, high = 0.0, scene.most_power
    if zoomed and scene.pictures:
        points = np.vstack(
            [seen.solid.vertices[:, : scene.settings.horizon] for seen in scene.pictures.values()]
        )
        low, high = float(points.min()), float(points.max())
    margin = max(0.04 * (high - low), 1e-3 * scene.most_power)
    return [low - margin, high + margin]


def set_figures(scene: Scene, zoomed: bool = False) -> tuple[Spec, Spec]:
    settings, limits, note = scene.settings, power_limits(scene, zoomed), _blank(scene)
    return (
        sets.polygons(shapes(scene, 2), settings.axes, settings.horizon, limits, note),
        sets.polytopes(shapes(scene, 3), [*settings.axes, 2][:3], settings.horizon, limits, note),
    )


def bounds_reach(scene: Scene, previous: float = 0.0) -> float:
    """Half the height of the bounds' axis. It keeps its `previous` value for as long as that serves."""
    needed = max(float(np.abs(scene.bounds.get("exact", 0.0)).max()), 1e-3)
    return previous if 0.3 * previous <= needed <= previous else float(2 ** np.ceil(np.log2(1.1 * needed)))


def bounds_figure(scene: Scene, reach: float, marked: float = np.nan) -> Spec:
    shown = {name: band for name, band in scene.bounds.items() if name in scene.settings.methods}
    bands = [(METHODS[name].style, shown.get(name, np.empty((2, 0)))) for name in WITH_BOUNDS]
    note = "" if shown else _blank(scene) or "Tick the true set, the paper's<br>or sequential to see bounds."
    marked = scene.empty_from or np.nan if np.isnan(marked) else marked
    return charts.cumulative_bounds(bands, scene.settings.horizon, reach, note, marked, scene.bounds_of)


def error_figure(scene: Scene, curves: dict[str, Curve]) -> Spec:
    """Methods that are ticked but have no curve yet are shown as pending."""
    methods = scene.settings.methods
    shown = {name: curves[name] if name in curves else Curve() for name in methods}
    current = [scene.pictures[m].error if m in scene.pictures else np.nan for m in methods]
    paper, ending = shown.get("gpolymatroid", Curve()), None
    if paper.empty_from is not None:
        ending = METHODS["gpolymatroid"].style, paper.empty_from, [np.nan, *paper.percents.values()][-1]
    pending = [escape(METHODS[name].style.label) for name in methods if name not in curves]
    values = [value for curve in shown.values() for value in curve.percents.values()]
    note = (
        ""
        if pending or np.isfinite(values).any()
        else _blank(scene) or "The optimum costs 0:<br>no error to show."
    )
    lines = [(METHODS[name].style, curve.percents) for name, curve in shown.items()]
    return charts.error_curves(lines, scene.settings.horizon, current, ending, pending, note)


def figures_table(scene: Scene, methods: Sequence[str]) -> str:
    def cells(name: str) -> list[str]:
        if name not in scene.settings.methods or not scene.pictures:
            return []
        if name not in scene.pictures:
            return [EMPTY_CELL]
        values = scene.share(name, "polygon"), scene.share(name, "solid"), scene.pictures[name].error
        return [percent(value) for value in values]

    return table_html(["area", "vol.", "error"], [cells(name) for name in methods])


def subject(settings: Settings) -> str:
    summed = f"The Minkowski sum of {settings.devices} synthetic air conditioners"
    whose = summed if settings.summed and settings.devices > 1 else "One synthetic air conditioner"
    return f"{whose}, over {settings.horizon} steps of {60 * settings.dt:.3g} min."


def caption(settings: Settings) -> str:
    return (
        f"{subject(settings)} Area and volume are shares of the true set's; error is the extra cost "
        "at random prices. Point at a method, or click its line, to bring it forward."
    )


def time_constant_text(settings: Settings) -> str:
    hours = settings.time_constant
    return f"{hours:.3g} h" if hours >= 1 else f"{60 * hours:.2g} min"
