"""The two paths behind Lemma 2's bounds."""

import ipywidgets as widgets

from workbench.explorer import panels
from workbench.explorer.scene import build_scene
from workbench.lessons.one_device import OneDeviceLesson, temperature_path, temperature_paths
from workbench.methods.gpolymatroid import lemma_2_paths
from workbench.methods.table import METHODS
from workbench.widgets.controls import slider
from workbench.widgets.tables import notes_html

_PAPER = METHODS["gpolymatroid"].style


class BoundsLesson(OneDeviceLesson):
    _HORIZON = 16

    def __init__(self) -> None:
        styles = [METHODS[name].style for name in panels.WITH_BOUNDS]
        key = "<br>".join(f"<b style='color:{style.colour}'>━━</b> {style.label}" for style in styles)
        super().__init__({"step": slider("step t", 5, 1, self._HORIZON, 1)}, widgets.HTML(f"<br>{key}"))

    def redraw(self) -> None:
        settings, fleet, band = self.device(self._HORIZON)
        step, scene = self.controls["step"].value, build_scene(settings)
        schedules = lemma_2_paths(fleet, step - 1)
        paths = [
            (_PAPER._replace(label=label, dash=dash), temperature_path(fleet, power))
            for label, dash, power in zip(("y_min", "y_max"), ("dot", "solid"), schedules, strict=True)
        ]
        title = "<b>Lemma 2's paths</b>: y<sub>max</sub> (solid), y<sub>min</sub> (dotted)"
        self.figures.show(left=temperature_paths(title, paths, band, (19.5, 25.5), self._HORIZON))
        self.figures.show(right=panels.bounds_figure(scene, panels.bounds_reach(scene)))
        y_min, y_max = (power.sum() * fleet.dt for power in schedules)
        facts = (
            f"By step {step}, {y_max:.2f} kWh can already make the room too cold (y_max), "
            f"and {y_min:.2f} kWh can still leave it too warm (y_min)."
        )
        crossed = [facts, "No total is safe from both, so the paper's set is empty."] * bool(
            y_min > y_max + 1e-9
        )
        self.note.value = notes_html(crossed, f"{facts} Every total between them is safe.")


def explore_bounds() -> BoundsLesson:
    """The two paths behind Lemma 2's bounds, and how the bounds come to cross.

    Returns
    -------
    widget
    """
    return BoundsLesson()
