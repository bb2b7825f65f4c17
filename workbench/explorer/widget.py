"""The main explorer: polytopes, cumulative bounds and error curves under a few sliders."""

import threading
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from html import escape
from pathlib import Path
from typing import Any

import ipywidgets as widgets

from workbench.errors import InputError, WorkbenchError
from workbench.explorer import panels, scripts
from workbench.explorer.background import LatestOnly
from workbench.explorer.controls import setting_controls, step_boxes
from workbench.explorer.curves import Curve, error_curves
from workbench.explorer.scene import Scene, build_scene
from workbench.explorer.settings import LIMITS, OUR_METHODS, PRESETS, Settings, wanted_settings
from workbench.methods.table import METHODS, usual_methods
from workbench.model.populations import REFERENCE
from workbench.plots.display import Spec
from workbench.widgets.controls import Dashboard, MethodToggles, button, folded, show_if
from workbench.widgets.live import packed_plotly
from workbench.widgets.tables import notes_html

_FIGURE_HEIGHT = 276
_SAVE_FOLDER = Path("saved-views")
_PANELS = {
    "all panels": "all",
    "2D": "2d",
    "3D": "3d",
    "bounds": "bounds",
    "error": "error",
}


class Explorer(Dashboard):
    """Polytopes are redrawn before a slider's callback returns; error curves follow in the background."""

    def __init__(self, **start: Any) -> None:
        super().__init__(_FIGURE_HEIGHT, columns=2)
        listed = {*usual_methods(), *wanted_settings(start).methods}
        self._methods, self._lock = [name for name in METHODS if name in listed], threading.RLock()
        self._background = LatestOnly(lambda error: self._say(f"The error curves failed: {error}"))
        self._curves: dict[str, Curve] = {}
        self._curves_for: Settings | None = None
        self._reach = 0.0
        self._build_controls(partial(self.set, **start))
        self.set(**start)

    def _build_controls(self, reset: Callable[[], None]) -> None:
        self.controls, self._steps = setting_controls(Settings()), step_boxes()
        self.controls["dt"].observe(self._hold_the_room, "value")
        self._zoom = widgets.Checkbox(description="zoom to fit", indent=False, layout={"width": "92px"})
        self._last_steps = widgets.Checkbox(description="last steps", indent=False, layout={"width": "88px"})
        self.toggles = MethodToggles([METHODS[name].style for name in self._methods], "figures in %")
        self._time_constant, self._start_temperature, self._message = (widgets.HTML() for _ in range(3))
        self.presets = widgets.Dropdown(options=["Presets…", *PRESETS], layout={"width": "220px"})
        self.presets.observe(lambda change: self.load_preset(change.new), "value")
        self.reset, self.add_ours = button("Reset", reset), button("Add our methods", self._tick_ours)
        self.offer_ours = button("Show sets that never empty", self._tick_ours)
        self.offer_ours.layout.flex, self.offer_ours.button_style = "0 0 auto", "primary"
        self._panel = widgets.Dropdown(options=_PANELS, layout={"width": "92px"})
        self._python = widgets.Textarea(layout={"display": "none", "width": "auto", "height": "230px"})
        a, deadband, horizon, classes, dt, *device, summed = self.controls.values()
        main = [widgets.HBox([self.presets, self.reset]), a, self._time_constant, deadband, horizon]
        axes = widgets.HBox([widgets.Label("axes: t ="), *self._steps, self._last_steps])
        more = [
            self.toggles,
            self.add_ours,
            classes,
            summed,
            folded("Device and fleet", [dt, *device[:3], self._start_temperature, *device[3:]]),
            folded("Axes", [axes, self._zoom]),
            widgets.HBox(
                [
                    button("Save figure", self.save_view),
                    self._panel,
                    button("Show Python", self._toggle_python),
                ]
            ),
            self._message,
        ]
        view = [self._python, self.figures, widgets.HBox([self.note, self.offer_ours])]
        self.arrange(
            main, more, [*self._steps, self._last_steps, self._zoom, *self.toggles.boxes.values()], view
        )

    @property
    def settings(self) -> Settings:
        values = {name: control.value for name, control in self.controls.items()}
        steps = None if self._last_steps.value else tuple(box.value - 1 for box in self._steps)
        return Settings(**values, steps=steps, methods=self.toggles.ticked)

    def set(self, **given: Any) -> None:
        """Set every control: those named as given, the others as in the first view."""
        settings = wanted_settings(given)
        for name in set(given.get("methods", ())) & set(settings.methods) - set(self._methods):
            raise InputError(f"This explorer has no box for {name!r}; open one with explore(methods=[...]).")
        with self.quietly():
            for name, control in self.controls.items():
                control.value = getattr(settings, name)
            for box, step in zip(self._steps, settings.steps or (0, 1, 2), strict=True):
                box.value = step + 1
            for name, box in self.toggles.boxes.items():
                box.value = name in settings.methods
            self._last_steps.value, self._zoom.value, self._reach = settings.steps is None, False, 0.0
        self.refresh()

    def load_preset(self, name: str) -> None:
        if name in PRESETS:
            self.set(**PRESETS[name])
            self.presets.index = 0  # so that it never names a view that the sliders have left

    def _hold_the_room(self, step: Any) -> None:
        """R·C stays as it was, so the retention moves."""
        if not self._held:
            with self.quietly():
                self.controls["a"].value = min(
                    round(self.controls["a"].value ** (step.new / step.old), 12), LIMITS["a"][1]
                )

    def _tick_ours(self) -> None:
        with self.quietly():
            for name in OUR_METHODS:
                self.toggles.boxes[name].value = True
        self.refresh()

    def redraw(self) -> None:
        settings = self.settings
        key = replace(settings, horizon=2, steps=(), methods=())
        if key != self._curves_for:
            self._background.cancel()
        scene = build_scene(settings)
        with self._lock:
            self.scene: Scene = scene
            if key != self._curves_for:
                self._curves, self._curves_for = {}, key
            self._reach = panels.bounds_reach(scene, self._reach)
            flat, solid = panels.set_figures(scene, self._zoom.value)
            bounds = panels.bounds_figure(scene, self._reach)
            self.figures.show(flat=flat, solid=solid, bounds=bounds, errors=self._error_figure())
            if set(settings.methods) - set(self._curves):
                self._background.submit(partial(self._fill_curves, settings, self._curves))
        self._describe(scene)

    def _describe(self, scene: Scene) -> None:
        settings = scene.settings
        with self.quietly():
            for box, step in zip(self._steps, [*settings.axes, 2], strict=False):
                box.disabled = settings.steps is None
                box.value = step + 1 if box.disabled else box.value
        aside = "<div style='text-align:right;font-size:12px;padding-right:6px'>{}</div>".format
        self._time_constant.value = aside(f"time constant R·C = {panels.time_constant_text(settings)}")
        start = REFERENCE["setpoint"] + (settings.start - 0.5) * settings.deadband
        self._start_temperature.value = aside(f"start temperature {start:.2f} °C")
        self.toggles.table.value = panels.figures_table(scene, self._methods)
        hint = ["The sets are small; “zoom to fit” under Axes enlarges them."] * (
            scene.looks_small and not self._zoom.value
        )
        self.note.value = notes_html(scene.notes + hint, panels.caption(settings))
        show_if(self.add_ours, not set(OUR_METHODS) <= set(settings.methods))
        show_if(
            self.offer_ours, scene.empty_from is not None and not set(OUR_METHODS) & set(settings.methods)
        )
        show_if(self.controls["classes"], "leaky" in settings.methods)
        if self._python.layout.display != "none":
            self._python.value = self.python()

    def _error_figure(self) -> Spec:
        return panels.error_figure(self.scene, self._curves)

    def _fill_curves(
        self, settings: Settings, curves: dict[str, Curve], stop_if_stale: Callable[[], None]
    ) -> None:
        self.figures.wait_for_page()
        for slow in (False, True):
            missing = [name for name in settings.methods if name not in curves and METHODS[name].slow == slow]
            if missing:
                found = error_curves(settings, missing, stop_if_stale)
                with self._lock:
                    curves.update(found)  # harmless if a newer setting has replaced this dictionary
                    self.figures.show(errors=self._error_figure())

    def wait(self) -> None:
        self._background.wait()

    def _say(self, text: str) -> None:
        self._message.value = f"<div style='font-size:12px;overflow-wrap:anywhere'>{escape(text)}</div>"

    def _view(self, panel: str | None = None) -> dict[str, Any]:
        return {"panel": panel or self._panel.value, "camera": self.figures.camera, "zoom": self._zoom.value}

    def python(self) -> str:
        """The lines of Python that rebuild the current view."""
        return scripts.python_lines(self.scene, self._view())

    def _toggle_python(self) -> None:
        self._python.value = self.python()
        show_if(self._python, self._python.layout.display == "none")

    def save_view(self, folder: str | Path = _SAVE_FOLDER, panel: str | None = None) -> Path | None:
        """Write the view as PDF, PNG, CSV and Python under a new name, and return the PDF's path."""
        from workbench.explorer.saved_view import save_view

        self.wait()
        try:
            path = save_view(self.scene, self._curves, self._view(panel), Path(folder))
        except (WorkbenchError, OSError) as error:
            self._say(f"Nothing was saved. {error}")
            return None
        self._say(f"Saved {path.resolve()}, with its .png, .csv and .py.")
        return path


def prepare() -> None:
    """Load what the first view needs."""
    build_scene(Settings())
    packed_plotly()


def explore(**settings: Any) -> Explorer:
    """The explorer. Keywords set its controls, and Reset returns to them: `explore(a=0.8, horizon=24)`.

    Parameters
    ----------
    **settings
        a : float
            The mean device's retention over a step.
        deadband, ambient : float
            °C.
        horizon, devices, classes, seed : int
            Steps, air conditioners, the classes of "leaky", and the fleet's random seed.
        dt, rated_power : float
            Hours in a step, and kW.
        start, spread : float
            As in `sample_tcls`.
        summed : bool
            Show the fleet's sum, or one device.
        steps : three ints, counted from 0
            On the x, y and z axes; by default the last ones.
        methods : names
            By default the paper's comparison, and your own methods.

    Returns
    -------
    widget
    """
    return Explorer(**settings)
