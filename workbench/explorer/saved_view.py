"""What the explorer shows as a print figure, with its numbers and the Python that redraws it."""

from collections.abc import Mapping, Sequence
from itertools import count
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from workbench import checks
from workbench.checks import Array
from workbench.errors import InputError
from workbench.explorer import panels
from workbench.explorer.curves import Curve, error_curves
from workbench.explorer.print_view import View, explorer_view
from workbench.explorer.scene import Scene, build_scene
from workbench.explorer.scripts import redrawing_script
from workbench.explorer.settings import wanted_settings
from workbench.explorer.witness import find_witness, sample_paths, witness_text
from workbench.io.writing import staged
from workbench.plots.palette import Style, tint
from workbench.plots.print_figure import PrintFigure
from workbench.plots.print_style import print_settings
from workbench.plots.sets import EYE, front_shape


def _numbers(view: View) -> list[dict[str, Any]]:
    rows: list[dict[str, Any]] = [
        {"panel": panel, "method": shape.style.name}
        | dict(zip(("x_kw", "y_kw", "z_kw"), corner, strict=False))
        for panel, shapes in (("2d", view.flat), ("3d", view.solid))
        for shape in shapes
        for corner in shape.vertices
    ]
    rows += [
        {
            "panel": "bounds",
            "method": style.name,
            "step": step,
            "t": step + 1,
            "y_min_kwh": low,
            "y_max_kwh": high,
        }
        for style, band, _ in view.bounds
        for step, (low, high) in enumerate(band.T)
    ]
    rows += [
        {"panel": "error", "method": style.name, "horizon": horizon, "error_percent": error}
        for style, curve in view.curves
        for horizon, error in curve.items()
    ]
    if view.witness:
        fleet, paths = view.witness.fleet, sample_paths(view.witness)
        totals = np.c_[view.witness.power.sum(axis=0), fleet.baseline_total()]
        rows += [
            {"panel": "schedule", "step": step, "power_kw": power, "baseline_kw": usual}
            for step, (power, usual) in enumerate(totals)
        ]
        rows += [
            {"panel": "temperatures", "curve": curve, "step": step, paths.quantity: value}
            for curve, path in enumerate(paths.values)
            for step, value in enumerate(path, -1)
        ]
    return rows


def _table(scene: Scene) -> list[dict[str, Any]]:
    """The rows of the table beside the panels."""

    def cells(row: tuple[float, ...] | str) -> dict[str, Any]:
        if isinstance(row, str):
            return {"status": row}
        return dict(zip(("area_percent", "volume_percent", "error_percent"), row, strict=True)) | {
            "status": "ok"
        }

    return [
        {"panel": "table", "method": name, "horizon": scene.settings.horizon}
        | cells(panels.table_row(scene, name))
        for name in scene.settings.methods
    ]


def _checked_ranges(ranges: Mapping[str, Any], on_view: Sequence[str]) -> dict[str, Array]:
    found = {}
    for name, pairs in ranges.items():
        checks.one_of("a panel in ranges", name, [flat for flat in on_view if flat != "3d"])
        found[name] = checks.numbers(f"ranges[{name!r}]", pairs)
        if found[name].shape != (2, 2):
            raise InputError(f"ranges[{name!r}] is {pairs!r:.60}; give [[left, right], [bottom, top]].")
    return found


def _figure(
    scene: Scene,
    curves: dict[str, Curve],
    panel: str,
    camera: Sequence[float] | None,
    zoom: bool,
    solid: str | None,
    highlight: str | None,
    point: Sequence[float] | None,
    ranges: Mapping[str, Any] | None,
    looks: Mapping[str, Sequence[str]] | None = None,
) -> PrintFigure:
    settings, on_view = scene.settings, panels.names(point is not None)
    chosen = list(on_view) if checks.one_of("panel", panel, ("all", *on_view)) == "all" else [panel]
    if not scene.pictures or not settings.methods:
        raise InputError("No set is on view.")
    for option, method in (("solid", solid), ("highlight", highlight)):
        if method is not None:
            checks.one_of(option, method, settings.methods)
    scene.flag(curves)

    def restyled(style: Style) -> Style:
        if looks and style.name in looks:
            style = Style(style.name, style.label, *looks[style.name])
        if highlight in (None, style.name):
            return style
        return style._replace(colour=tint(style.colour, 0.6 if style.name == "exact" else 0.3))

    flat, solids = (
        [shape._replace(style=restyled(shape.style)) for shape in panels.shapes(scene, dimension)]
        for dimension in (2, 3)
    )
    witness = None if point is None else find_witness(scene, checks.profile("point", point, 2).tolist())
    view = View(
        flat=flat,
        solid=solids,
        steps=settings.axes,
        limits=panels.power_limits(scene, zoom),
        eye=checks.profile("camera", EYE if camera is None else camera, 3),
        bounds=[
            (restyled(style), band, empty_at) for style, band, empty_at in panels.bands(scene) if band.size
        ],
        bounds_of=scene.bounds_of,
        curves=[(restyled(style), errors) for style, errors in panels.counted_curves(scene, curves)],
        horizon=settings.horizon,
        front=solid if solid and solid in scene.pictures else front_shape(solids).style.name,
        current=panels.current_errors(scene),
        ending=panels.paper_ending(scene, curves),
        witness=witness,
        ranges=_checked_ranges(ranges or {}, on_view),
    )
    with print_settings():
        drawn = explorer_view(view, chosen)
    numbers = pd.DataFrame([*(row for row in _numbers(view) if row["panel"] in chosen), *_table(scene)])
    caption = [panels.subject(settings), *scene.notes, *([witness_text(scene, witness)] if witness else [])]
    return PrintFigure(drawn, numbers, " ".join(caption))


def view_figure(
    panel: str = "all",
    camera: Sequence[float] | None = None,
    zoom: bool = False,
    *,
    solid: str | None = None,
    highlight: str | None = None,
    point: Sequence[float] | None = None,
    ranges: Mapping[str, Any] | None = None,
    looks: Mapping[str, Sequence[str]] | None = None,
    **settings: Any,
) -> PrintFigure:
    """A view of the explorer as a print figure. *Save figure* writes the call that redraws it.

    Parameters
    ----------
    panel : "all", "2d", "3d", "bounds" or "error"
        With a `point`, "schedule" and "temperatures" take the place of the last two.
    camera : three floats, optional
        The direction (x, y, z) from which the 3D panel is seen.
    zoom : bool
        Fit the power axes to the sets.
    solid, highlight : str, optional
        The method that is solid in the 3D panel, and one beside which the others are pale.
    point : two floats, optional
        A point of the 2D panel in kW, whose schedule is shown.
    ranges : dict, optional
        For each flat panel that is zoomed, `[[left, right], [bottom, top]]`.
    looks : dict, optional
        For a method, its colour as "#RRGGBB", and plotly's names of its dash and its marker.
    **settings
        As in `explore`.

    Returns
    -------
    PrintFigure
        With `figure` (matplotlib), `data`, `caption` and `save(stem)`.

    Examples
    --------
    >>> import workbench as wb
    >>> view = wb.view_figure("2d", devices=10, methods=["exact", "leaky"])
    >>> view.data["method"].unique().tolist()
    ['exact', 'leaky']
    """
    wanted = wanted_settings(settings)
    return _figure(
        build_scene(wanted),
        error_curves(wanted, wanted.methods) if panel in ("all", "error") and point is None else {},
        panel,
        camera,
        zoom,
        solid,
        highlight,
        point,
        ranges,
        looks,
    )


def save_view(scene: Scene, curves: dict[str, Curve], view: dict[str, Any], folder: Path) -> Path:
    """Write view-1.pdf, .png, .csv and .py, or the next number that is free."""
    figure, name = (
        _figure(scene, curves, **view),
        next(f"view-{k}" for k in count(1) if not any(folder.glob(f"view-{k}.*"))),
    )
    with staged(folder) as stage:
        figure.save(stage / name)
        (stage / f"{name}.py").write_text(redrawing_script(scene, view, name), encoding="utf-8")
    return folder / f"{name}.pdf"
