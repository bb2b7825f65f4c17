"""The explorer's four figures and its table, for the live widget and the static page alike."""

from collections.abc import Sequence
from html import escape

import numpy as np

from workbench.checks import Array
from workbench.explorer import charts
from workbench.explorer.curves import Curve
from workbench.explorer.scene import Scene
from workbench.explorer.settings import Settings
from workbench.explorer.witness import Witness, marker
from workbench.methods.table import METHODS
from workbench.plots import sets
from workbench.plots.display import Spec
from workbench.plots.palette import Style, style_of
from workbench.plots.shadows import drawable
from workbench.widgets.tables import alert, percent, table_html

WITH_BOUNDS = ("exact", "gpolymatroid", "sequential")


def names(has_point: bool) -> tuple[str, ...]:
    """The four panels on view. A clicked point's schedule takes the place of the lower two."""
    return ("2d", "3d", *(("schedule", "temperatures") if has_point else ("bounds", "error")))


def _blank(scene: Scene) -> str:
    if not scene.pictures:
        return "No device can hold its band."
    if not scene.settings.methods:
        return "Tick a method to draw it."
    if set(scene.pictures) & set(scene.settings.methods):
        return ""
    return "The set is empty." if set(scene.absent.values()) == {"empty"} else "There is no set to draw yet."


def _shown_style(scene: Scene, name: str) -> Style:
    style, seen = scene.settings.style(name), scene.pictures.get(name)
    return style._replace(label=f"{style.label} (not inner)") if seen and seen.flaw else style


def shapes(scene: Scene, dimension: int) -> list[sets.Shape]:
    """Those that are ticked. The true set always keeps its place, so that no figure is without a trace."""
    return [
        drawable(
            _shown_style(scene, name), getattr(scene.pictures[name], "polygon" if dimension == 2 else "solid")
        )
        if name in scene.pictures and name in scene.settings.methods
        else sets.Shape(style_of(name), np.empty((0, dimension)))
        for name in dict.fromkeys(["exact", *scene.settings.methods])
    ]


def power_limits(scene: Scene, zoomed: bool = False) -> list[float]:
    """From off to full power, which the three main sliders leave alone; or else around the sets."""
    low, high = scene.power_range
    if zoomed and scene.pictures:
        points = np.vstack(
            [seen.solid.vertices[:, : scene.settings.horizon] for seen in scene.pictures.values()]
        )
        low, high = float(points.min()), float(points.max())
    margin = max(0.04 * (high - low), 1e-3 * float(np.ptp(scene.power_range)))
    return [low - margin, high + margin]


def set_figures(scene: Scene, zoomed: bool = False, witness: Witness | None = None) -> tuple[Spec, Spec]:
    settings, limits, note = scene.settings, power_limits(scene, zoomed), _blank(scene)
    flat = sets.polygons(shapes(scene, 2), settings.axes, settings.horizon, limits, note)
    flat["data"].append(marker(witness))
    steps = [*settings.axes, 2][:3]
    return flat, sets.polytopes(shapes(scene, 3), steps, settings.horizon, limits, note, page_chooses=True)


def bounds_reach(scene: Scene, previous: float = 0.0) -> float:
    """Half the height of the bounds' axis. It keeps its `previous` value for as long as that serves."""
    needed = max(float(np.abs(scene.bounds.get("exact", 0.0)).max()), 1e-3)
    return previous if 0.3 * previous <= needed <= previous else float(2 ** np.ceil(np.log2(1.1 * needed)))


def bands(scene: Scene) -> list[tuple[Style, Array, int | None]]:
    """The bounds that can be drawn, each with its first empty step. Those not ticked have no steps."""
    shown = {name: band for name, band in scene.bounds.items() if name in scene.settings.methods}
    return [
        (
            style_of(name),
            shown.get(name, np.empty((2, 0))),
            scene.empty_at if name == "gpolymatroid" else None,
        )
        for name in WITH_BOUNDS
    ]


def bounds_figure(scene: Scene, reach: float) -> Spec:
    is_shown = set(scene.bounds) & set(scene.settings.methods)
    note = (
        "" if is_shown else _blank(scene) or "Tick the true set, the paper's<br>or sequential to see bounds."
    )
    whose = escape(scene.bounds_of.replace(" of device", "Device")) or "Bounds"
    title = f"<b>{whose}</b>: y<sub>max</sub> solid, y<sub>min</sub> dotted"
    quantity = "energy above nominal (kWh)"
    return charts.cumulative_bounds(
        bands(scene), scene.settings.horizon, (-reach, reach), title, quantity, note
    )


def counted_curves(scene: Scene, curves: dict[str, Curve]) -> charts.Curves:
    """A curve for each ticked method. It has no points if it is not ready, or the method is not inner."""

    def counts(name: str) -> bool:
        seen = scene.pictures.get(name)
        is_checked = not METHODS[name].user_function or (seen is not None and not seen.flaw)
        return name in curves and is_checked

    return [
        (_shown_style(scene, name), curves[name].percents if counts(name) else {})
        for name in scene.settings.methods
    ]


def current_errors(scene: Scene) -> list[float]:
    return [
        scene.pictures[name].error if name in scene.pictures else np.nan for name in scene.settings.methods
    ]


def error_limits(scene: Scene, curves: dict[str, Curve], previous: Sequence[float] = ()) -> list[float]:
    """The error axis. It stays at least as wide as the `previous` one while no curve is ready."""
    low, high = charts.error_limits(counted_curves(scene, curves), current_errors(scene))
    return [min(low, previous[0]), max(high, previous[1])] if previous and not curves else [low, high]


def _has_no_curve(scene: Scene, name: str) -> bool:
    """A user's method gets none if it has failed here, or is not inner."""
    seen = scene.pictures.get(name)
    return bool(METHODS[name].user_function) and (
        bool(seen.flaw) if seen else scene.absent[name] != "computing…"
    )


def paper_ending(scene: Scene, curves: dict[str, Curve]) -> tuple[Style, int, float] | None:
    """The paper's style, the first horizon at which its set is empty, and its last error before that."""
    paper = curves.get("gpolymatroid", Curve())
    if paper.empty_from is None or "gpolymatroid" not in scene.settings.methods:
        return None
    return style_of("gpolymatroid"), paper.empty_from, [np.nan, *paper.percents.values()][-1]


def error_figure(scene: Scene, curves: dict[str, Curve], limits: Sequence[float]) -> Spec:
    """Methods that are ticked but have no curve yet are shown as pending."""
    settings, ending, lines = scene.settings, paper_ending(scene, curves), counted_curves(scene, curves)
    pending = [
        escape(style_of(name).label)
        for name in settings.methods
        if name not in curves and scene.pictures and not _has_no_curve(scene, name)
    ]
    has_values = np.isfinite([value for _, errors in lines for value in errors.values()]).any()
    note = "" if pending or has_values else _blank(scene) or "There is no error to show."
    return charts.error_curves(
        lines, settings.horizon, settings.longest, current_errors(scene), limits, ending, pending, note
    )


def table_row(scene: Scene, name: str) -> tuple[float, float, float] | str:
    """A ticked method's area, volume and error in %, or a word on why it has none."""
    if name in scene.absent:
        return scene.absent[name]
    if scene.pictures[name].flaw:
        return "not inner"
    return scene.share(name, "polygon"), scene.share(name, "solid"), scene.pictures[name].error


def figures_table(scene: Scene, methods: Sequence[str]) -> str:
    def cells(name: str) -> list[str]:
        if name not in scene.settings.methods or not scene.pictures:
            return []
        row = table_row(scene, name)
        return [alert(row)] if isinstance(row, str) else [percent(value) for value in row]

    return table_html(["2D", "3D", "error"], [cells(name) for name in methods])


def subject(settings: Settings) -> str:
    fleet = settings.fleet
    if fleet is None:
        summed = f"The sum of {settings.devices} synthetic air conditioners"
        whose = summed if settings.summed and settings.devices > 1 else "One synthetic air conditioner"
    else:
        whose = (
            f"The sum of your {len(fleet):,} devices" if settings.summed else f"Your device {fleet.ids[0]}"
        )
    minutes = 60 * (settings.dt if fleet is None else fleet.dt)
    return f"{whose}, over {settings.horizon} steps of {minutes:.3g} min."


def caption(settings: Settings) -> str:
    return (
        f"{subject(settings)} “2D” and “3D” are the area and volume of the shadows on view, in % of the "
        "true set's shadows."
    )


def time_constant_text(settings: Settings) -> str:
    """R·C of the mean synthetic device, or the median of the user's TCLs."""
    hours = settings.time_constant
    if settings.fleet is not None:
        tcls = settings.fleet.tcls
        hours = settings.time_constant_scale * float(np.nanmedian(tcls.resistance * tcls.capacitance))
    return f"{hours:.3g} h" if hours >= 1 else f"{60 * hours:.2g} min"
