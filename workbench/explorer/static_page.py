"""The explorer as one page, with every view on a grid of settings worked out beforehand."""

import gzip
from base64 import b64encode
from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np
from tqdm import tqdm

from workbench.explorer import charts, panels
from workbench.explorer.curves import Curve, error_curves
from workbench.explorer.scene import build_scene
from workbench.explorer.settings import PAPER_METHODS, PRESETS, Settings
from workbench.methods.table import usual_methods
from workbench.plots.display import to_json
from workbench.plots.palette import style_of
from workbench.widgets.pages import render_page
from workbench.widgets.tables import ROW_HEIGHT, legend_html

RETENTIONS = (0.0, 0.5, 0.7, 0.8, 0.9, 0.94, 0.97, 0.99, 0.999)
DEADBANDS = (0.0, 0.5, 1.0, 2.0, 3.0, 5.0)
HORIZONS = (2, 3, 4, 6, 8, 12, 24, 48, 96)
_SLIDERS = {"a": "retention a", "deadband": "deadband", "horizon": "horizon T"}


def _readouts(settings: Settings) -> list[str]:
    time_constant = panels.time_constant_text(settings)
    return [
        f"{settings.a:g} (R·C = {time_constant})",
        f"{settings.deadband:g} °C",
        f"{settings.horizon} steps",
    ]


def _facts(settings: Settings) -> dict[str, str]:
    """Every setting in words, so that the page can say which change when a preset is left."""
    return {
        "retention a": f"{settings.a:g}",
        "deadband": f"{settings.deadband:g} °C",
        "devices": str(settings.devices if settings.summed else 1),
        "spread": f"{settings.spread:.0%}",
        "step": f"{60 * settings.dt:g} min",
        "ambient": f"{settings.ambient:g} °C",
        "rated power": f"{settings.rated_power:g} kW",
        "start in band": f"{settings.start:.0%}",
        "classes K": str(settings.classes),
        "axes": "the first steps" if settings.steps else "the last steps",
    }


def _packed_view(settings: Settings, curves: dict[str, Curve]) -> str:
    scene, methods = build_scene(settings), settings.methods
    bounds = panels.bounds_figure(scene, panels.bounds_reach(scene))
    # Boxes are ticked in the page, so it gets each method's own limits and fits the axis to them.
    errors = panels.error_figure(scene, curves, panels.error_limits(scene, curves))
    alone = {name: replace(scene, settings=replace(settings, methods=(name,))) for name in methods}
    view = {
        "figures": [*panels.set_figures(scene), bounds, errors],
        "limits": {name: panels.error_limits(own, curves) for name, own in alone.items()},
        "table": panels.figures_table(scene, methods),
        "notes": {name: own.notes for name, own in alone.items()},
        "caption": panels.caption(settings),
        "facts": _facts(settings),
        "readouts": _readouts(settings),
        "labels": {name: settings.style(name).label for name in methods},
    }
    return b64encode(gzip.compress(to_json(view).encode(), mtime=0)).decode()


def _nearest_places(settings: Settings) -> list[int]:
    wanted = ((RETENTIONS, settings.a), (DEADBANDS, settings.deadband), (HORIZONS, settings.horizon))
    return [int(np.abs(np.subtract(values, value)).argmin()) for values, value in wanted]


def explorer_page() -> str:
    first, views = Settings(methods=tuple(usual_methods())), {}
    for (i, a), (j, deadband) in tqdm(list(product(enumerate(RETENTIONS), enumerate(DEADBANDS))), "views"):
        settings = replace(first, a=a, deadband=deadband)
        curves = error_curves(settings, settings.methods)
        for k, horizon in enumerate(HORIZONS):
            views[f"{i},{j},{k}"] = _packed_view(replace(settings, horizon=horizon), curves)
    presets: dict[str, Any] = {}
    for name, given in PRESETS.items():
        settings = replace(Settings(**given), methods=first.methods)
        curves = error_curves(settings, settings.methods)
        for k, horizon in enumerate(HORIZONS):
            views[f"{name},{k}"] = _packed_view(replace(settings, horizon=horizon), curves)
        presets[name] = {"places": _nearest_places(settings), "methods": given["methods"]}
    lengths = map(len, (RETENTIONS, DEADBANDS, HORIZONS))
    return render_page(
        "explorer.html",
        sliders=list(zip(_SLIDERS.items(), lengths, _nearest_places(first), strict=True)),
        views=views,
        presets=presets,
        outlier=charts.OUTLIER,
        row_height=ROW_HEIGHT,
        legend=legend_html([style_of(name) for name in first.methods]),
        methods={name: name in PAPER_METHODS for name in first.methods},
    )
