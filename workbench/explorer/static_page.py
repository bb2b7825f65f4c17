"""The explorer as one page, with every view on a grid of settings worked out beforehand."""

import gzip
from base64 import b64encode
from collections.abc import Sequence
from dataclasses import replace
from itertools import product

from tqdm import tqdm

from workbench.explorer import panels
from workbench.explorer.curves import Curve, error_curves
from workbench.explorer.scene import build_scene
from workbench.explorer.settings import PAPER_METHODS, Settings
from workbench.methods.table import METHODS, usual_methods
from workbench.plots.display import to_json
from workbench.widgets.pages import render_page
from workbench.widgets.tables import ROW_HEIGHT, legend_html, notes_html

RETENTIONS = (0.0, 0.5, 0.7, 0.8, 0.9, 0.94, 0.97, 0.99, 0.999)
DEADBANDS = (0.0, 0.5, 1.0, 2.0, 3.0, 5.0)
HORIZONS = (2, 3, 4, 6, 8, 12, 24, 48, 96)


def _packed_view(settings: Settings, curves: dict[str, Curve]) -> str:
    scene, methods = build_scene(settings), settings.methods
    bounds = panels.bounds_figure(scene, panels.bounds_reach(scene))
    view = {
        "figures": [*panels.set_figures(scene), bounds, panels.error_figure(scene, curves)],
        "table": panels.figures_table(scene, methods),
        "note": notes_html(scene.notes, panels.caption(settings)),
    }
    return b64encode(gzip.compress(to_json(view).encode(), mtime=0)).decode()


def explorer_page() -> str:
    # "layered" would take minutes over this grid.
    first, views = Settings(methods=tuple(name for name in usual_methods() if name != "layered")), {}
    for (i, a), (j, deadband) in tqdm(list(product(enumerate(RETENTIONS), enumerate(DEADBANDS))), "views"):
        settings = replace(first, a=a, deadband=deadband)
        curves = error_curves(settings, settings.methods)
        for k, horizon in enumerate(HORIZONS):
            views[f"{i},{j},{k}"] = _packed_view(replace(settings, horizon=horizon), curves)
    retentions: Sequence[str] = [
        f"{a:g} (R·C = {panels.time_constant_text(replace(first, a=a))})" for a in RETENTIONS
    ]
    sliders = [
        ("a", "retention a", retentions, RETENTIONS.index(first.a)),
        ("deadband", "deadband", [f"{width:g} °C" for width in DEADBANDS], DEADBANDS.index(first.deadband)),
        ("horizon", "horizon T", [f"{steps} steps" for steps in HORIZONS], HORIZONS.index(first.horizon)),
    ]
    legend = {
        "legend": legend_html([METHODS[name].style for name in first.methods]),
        "methods": [(name, METHODS[name].style.label, name in PAPER_METHODS) for name in first.methods],
    }
    return render_page("explorer.html", sliders=sliders, views=views, row_height=ROW_HEIGHT, **legend)
