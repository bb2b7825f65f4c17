"""What the explorer shows as a print figure, with its numbers and the Python that redraws it."""

from collections.abc import Sequence
from itertools import count
from pathlib import Path
from typing import Any

import pandas as pd

from workbench import checks
from workbench.errors import InputError
from workbench.explorer import panels
from workbench.explorer.curves import Curve, error_curves
from workbench.explorer.print_view import PANELS, View, explorer_view
from workbench.explorer.scene import Scene, build_scene
from workbench.explorer.scripts import redrawing_script
from workbench.explorer.settings import wanted_settings
from workbench.io.writing import staged
from workbench.plots.print_figure import PrintFigure
from workbench.plots.print_style import print_settings
from workbench.plots.sets import EYE


def _numbers(view: View) -> pd.DataFrame:
    rows = [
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
    return pd.DataFrame(rows)


def _figure(
    scene: Scene, curves: dict[str, Curve], panel: str, camera: Sequence[float] | None, zoom: bool
) -> PrintFigure:
    settings, chosen = (
        scene.settings,
        list(PANELS) if checks.one_of("panel", panel, ("all", *PANELS)) == "all" else [panel],
    )
    if not scene.pictures or not settings.methods:
        raise InputError("No set is on view.")
    scene.flag(curves)
    view = View(
        panels.shapes(scene, 2),
        panels.shapes(scene, 3),
        settings.axes,
        panels.power_limits(scene, zoom),
        checks.profile("camera", EYE if camera is None else camera, 3),
        [bounds for bounds in panels.bands(scene) if bounds[1].size],
        scene.bounds_of,
        panels.counted_curves(scene, curves),
        settings.horizon,
    )
    with print_settings():
        drawn, numbers = explorer_view(view, chosen), _numbers(view)
    numbers = numbers[numbers["panel"].isin(chosen)].dropna(axis=1, how="all") if len(numbers) else numbers
    return PrintFigure(drawn, numbers, " ".join([panels.subject(settings), *scene.notes]))


def view_figure(
    panel: str = "all", camera: Sequence[float] | None = None, zoom: bool = False, **settings: Any
) -> PrintFigure:
    """A view of the explorer as a print figure. *Save figure* writes the call that redraws it.

    Parameters
    ----------
    panel : "all", "2d", "3d", "bounds" or "error"
    camera : three floats, optional
        The direction (x, y, z) from which the 3D panel is seen.
    zoom : bool
        Fit the power axes to the sets.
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
        error_curves(wanted, wanted.methods) if panel in ("all", "error") else {},
        panel,
        camera,
        zoom,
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
