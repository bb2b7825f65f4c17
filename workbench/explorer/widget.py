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
from workbench.explorer import panels, scripts, witness
from workbench.explorer.background import LatestOnly
from workbench.explorer.controls import setting_controls, step_boxes
from workbench.explorer.curves import Curve, error_curves
from workbench.explorer.scene import Picture, Scene, build_scene, picture_of
from workbench.explorer.settings import LIMITS, OUR_METHODS, PRESETS, Settings, wanted_settings
from workbench.methods.table import METHODS, usual_methods
from workbench.model.fleet import Fleet
from workbench.model.populations import REFERENCE
from workbench.plots.display import Spec, clickable
from workbench.plots.palette import style_of
from workbench.widgets.controls import Dashboard, MethodToggles, button, folded, show_if
from workbench.widgets.live import packed_plotly
from workbench.widgets.tables import notes_html

_FIGURE_HEIGHT = 276
_SAVE_FOLDER = Path("saved-views")
_HINT = "Click in the 2D view for a schedule. Point at a method to make it the solid one in 3D."


def _panel_options(has_point: bool) -> dict[str, str]:
    return {"all panels": "all"} | {
        name.replace("2d", "2D").replace("3d", "3D"): name for name in panels.names(has_point)
    }


def _is_slow(method: str) -> bool:
    """Whether a method's set is built behind the sliders."""
    return bool(METHODS[method].user_function) or METHODS[method].on_request


class Explorer(Dashboard):
    """Quick methods' polytopes are redrawn before a slider's callback returns. Their error curves follow
    on one background thread, and slow methods on another.
    """

    def __init__(self, **start: Any) -> None:
        super().__init__(_FIGURE_HEIGHT, columns=2)
        first = wanted_settings(start)
        self._fleet, self._seed, self._lock = first.fleet, first.seed, threading.RLock()
        self._methods = [name for name in METHODS if name in (*usual_methods(), *first.methods)]
        self._quick, self._slow = (
            LatestOnly(lambda error: self._say(f"The error curves failed: {error}")) for _ in range(2)
        )
        self._curves: dict[str, Curve] = {}
        self._curves_for: Settings | None = None
        self._reach = 0.0
        self._error_limits: list[float] = []
        self.witness: witness.Witness | None = None
        self._build_controls(first, partial(self.set, **start))
        self.set(**start)

    def _build_controls(self, first: Settings, reset: Callable[[], None]) -> None:
        self.controls, self._steps = setting_controls(first), step_boxes(first.longest)
        self._zoom = widgets.Checkbox(description="zoom to fit", indent=False, layout={"width": "92px"})
        self._last_steps = widgets.Checkbox(description="last steps", indent=False, layout={"width": "88px"})
        self.toggles = MethodToggles([style_of(name) for name in self._methods], "figures in %")
        self._time_constant, self._start_temperature, self._message = (widgets.HTML() for _ in range(3))
        self.presets = widgets.Dropdown(options=["Presets…", *PRESETS], layout={"width": "220px"})
        self.presets.observe(lambda change: self.load_preset(change.new), "value")
        self.reset, self.add_ours = button("Reset", reset), button("Add our methods", self._tick_ours)
        self.offer_ours = button("Show sets that never empty", self._tick_ours)
        self.back = button("Back to bounds and errors", partial(self._show_witness, None))
        for prompt in (self.offer_ours, self.back):
            prompt.layout.flex, prompt.button_style = "0 0 auto", "primary"
        self._panel = widgets.Dropdown(options=_panel_options(False), layout={"width": "92px"})
        self._python = widgets.Textarea(layout={"display": "none", "width": "auto", "height": "230px"})
        self._python.add_class("wb-python")
        leak, deadband, horizon, classes, summed, *device = self.controls.values()
        main, more = [self.reset, horizon], [self.toggles, self.add_ours, classes, summed]
        if self._fleet is None or self._fleet.is_thermal.any():
            main[1:1] = [leak, self._time_constant, deadband]
        if self._fleet is None:
            self.controls["dt"].observe(self._hold_the_room, "value")
            main[0] = widgets.HBox([self.presets, self.reset])
            more.append(folded("Device and fleet", [*device[:4], self._start_temperature, *device[4:]]))
        axes = widgets.HBox([widgets.Label("axes: t ="), *self._steps, self._last_steps])
        saving = [
            button("Save figure", self.save_view),
            self._panel,
            button("Show Python", self._toggle_python).add_class("wb-python"),
        ]
        more += [folded("Axes", [axes, self._zoom]), widgets.HBox(saving), self._message]
        view = [self._python, self.figures, widgets.HBox([self.note, self.offer_ours, self.back])]
        self.arrange(
            main, more, [*self._steps, self._last_steps, self._zoom, *self.toggles.boxes.values()], view
        )

    @property
    def settings(self) -> Settings:
        values: dict[str, Any] = {"seed": self._seed, "fleet": self._fleet, "methods": self.toggles.ticked}
        values |= {name: control.value for name, control in self.controls.items()}
        return Settings(
            **values, steps=None if self._last_steps.value else tuple(box.value for box in self._steps)
        )

    def set(self, **given: Any) -> None:
        """Set every control: those named as given, the others as in the first view."""
        settings = wanted_settings(given | {"fleet": self._fleet})
        if unlisted := set(given.get("methods", ())) & set(settings.methods) - set(self._methods):
            raise InputError(
                f"This explorer has no box for {min(unlisted)!r}; open one with explore(methods=[...])."
            )
        with self.quietly():
            for name, control in self.controls.items():
                control.value = getattr(settings, name)
            for box, step in zip(self._steps, settings.steps or (0, 1, 2), strict=True):
                box.value = step
            for name, box in self.toggles.boxes.items():
                box.value = name in settings.methods
            self._last_steps.value, self._zoom.value, self._reach = settings.steps is None, False, 0.0
        self.figures.reset_view()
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
        slow = [name for name in settings.methods if _is_slow(name)]
        replaced = self.replaced_methods()
        self._slow.cancel()
        if key != self._curves_for:
            self._quick.cancel()
        with self._slow.giving_way():
            scene = build_scene(settings, later=slow)
            with self._lock:
                self.scene: Scene = scene
                if key != self._curves_for:
                    self._curves, self._curves_for = {}, key
                if replaced:
                    self._curves = {name: kept for name, kept in self._curves.items() if name not in replaced}
                self.witness, self._reach = None, panels.bounds_reach(scene, self._reach)
                self._show()
                if set(settings.methods) - {*self._curves, *slow}:
                    self._quick.submit(partial(self._add_quick_curves, settings, self._curves))
                if slow:
                    self._slow.submit(partial(self._add_slow_methods, scene, slow, self._curves))
            self._update_controls(settings)

    def _show(self) -> None:
        """Send the scene as it now stands."""
        scene, chosen = self.scene, self.witness
        flat, solid = panels.set_figures(scene, self._zoom.value, chosen)
        if chosen:
            left, right = witness.schedule_figure(chosen), witness.temperature_figure(chosen)
            text = witness.witness_text(scene, chosen)
            self.note.value = notes_html([] if chosen.is_reached else [text], text)
        else:
            left, right = panels.bounds_figure(scene, self._reach), self._error_figure()
            is_small = scene.looks_small and not self._zoom.value
            notes = scene.notes + (
                ["The sets are small; “zoom to fit” under Axes enlarges them."] if is_small else []
            )
            self.note.value = notes_html(notes, f"{panels.caption(scene.settings)} {_HINT}")
        self.figures.show(
            flat=clickable(flat, (2, 3) if chosen else ()), solid=solid, bounds=left, errors=right
        )
        self.toggles.table.value = panels.figures_table(scene, self._methods)
        if (options := _panel_options(chosen is not None)) != self._panel.options:
            place = self._panel.index
            self._panel.options = options
            self._panel.index = place
        show_if(self.back, chosen is not None)
        has_ours = set(OUR_METHODS) & set(scene.settings.methods)
        show_if(self.offer_ours, scene.empty_at is not None and not has_ours and not chosen)

    def _update_controls(self, settings: Settings) -> None:
        with self.quietly():
            for box, step in zip(self._steps, [*settings.axes, 2], strict=False):
                box.disabled = settings.steps is None
                box.value = step if box.disabled else box.value
        self.toggles.restyle([settings.style(name) for name in self._methods])
        aside = "<div style='text-align:right;font-size:12px;padding-right:6px'>{}</div>".format
        if self._fleet is None or self._fleet.is_thermal.any():
            which = "time constant" if self._fleet is None else "median"
            self._time_constant.value = aside(f"{which} R·C = {panels.time_constant_text(settings)}")
        start = REFERENCE["setpoint"] + (settings.start - 0.5) * settings.deadband
        self._start_temperature.value = aside(f"start temperature {start:.2f} °C")
        show_if(self.add_ours, not set(OUR_METHODS) <= set(settings.methods))
        show_if(
            self.controls["classes"],
            settings.classes > 1 or bool({"leaky", "layered"} & set(settings.methods)),
        )
        if self._python.layout.display != "none":
            self._python.value = self.python()

    def choose_point(self, x: float, y: float) -> None:
        """Show a schedule that draws these kW in the 2D view's two steps."""
        if self.scene.fleet is not None:
            with self._slow.giving_way():
                self._show_witness(witness.find_witness(self.scene, (x, y)))

    def _show_witness(self, chosen: "witness.Witness | None") -> None:
        with self._lock:
            self.witness = chosen
            self._show()

    def _error_figure(self) -> Spec:
        self._error_limits = panels.error_limits(self.scene, self._curves, self._error_limits)
        return panels.error_figure(self.scene, self._curves, self._error_limits)

    def _keep_curves(self, curves: dict[str, Curve], found: dict[str, Curve]) -> None:
        with self._lock:
            curves.update(found)  # harmless if a newer setting has replaced this dictionary
            if any(curve.flaw for curve in found.values()):
                self.scene.flag(self._curves)
                self._show()
            elif not self.witness:
                self.figures.show(errors=self._error_figure())

    def _add_quick_curves(
        self, settings: Settings, curves: dict[str, Curve], stop_if_stale: Callable[[], None]
    ) -> None:
        self.figures.wait_for_page()
        wanted = [name for name in settings.methods if name not in curves and not _is_slow(name)]
        for is_last in (False, True):
            if missing := [name for name in wanted if METHODS[name].slow == is_last]:
                self._keep_curves(curves, error_curves(settings, missing, stop_if_stale))

    def _add_slow_methods(
        self, scene: Scene, methods: list[str], curves: dict[str, Curve], stop_if_stale: Callable[[], None]
    ) -> None:
        for name in methods if scene.fleet is not None else ():
            stop_if_stale()
            try:
                found: Picture | Exception = picture_of(scene, name)
            except Exception as error:  # a user's method may raise anything
                found = error
            with self._lock:
                scene.add(name, found)
                scene.flag(curves)
                if scene is self.scene:
                    self._show()
        for name in methods:
            seen = scene.pictures.get(name)
            if name not in curves and not (METHODS[name].user_function and (seen is None or seen.flaw)):
                self._keep_curves(curves, error_curves(scene.settings, [name], stop_if_stale))

    def wait(self) -> None:
        if set(self.replaced_methods()) & set(self.toggles.ticked):
            self.refresh()
        self._quick.wait()
        self._slow.wait()

    def _say(self, text: str) -> None:
        self._message.value = f"<div style='font-size:12px;overflow-wrap:anywhere'>{escape(text)}</div>"

    def _view(self, panel: str | None = None) -> dict[str, Any]:
        """The arguments of `view_figure` that draw what is on screen."""
        page, ticked = self.figures, self.scene.settings.methods
        on_view = dict(zip(page.shown, panels.names(self.witness is not None), strict=True))
        return {
            "panel": panel or self._panel.value,
            "camera": page.camera,
            "zoom": self._zoom.value,
            "solid": page.solid if page.solid in ticked else None,
            "highlight": page.highlight if page.highlight in ticked else None,
            "point": tuple(self.witness.point.tolist()) if self.witness else None,
            "ranges": {
                on_view[name]: [[float(f"{end:.6g}") for end in ends] for ends in ranges]
                for name, ranges in page.ranges.items()
            },
        }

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


def explore(fleet: Fleet | None = None, **settings: Any) -> Explorer:
    """The explorer. Keywords set its controls, and Reset returns to them: `explore(a=0.8, horizon=24)`.

    Parameters
    ----------
    fleet : Fleet, optional
        Your own devices, in place of synthetic air conditioners. The sliders then multiply each TCL's
        time constant and deadband, and keep the first steps of the horizon, up to 672. The settings that
        describe the synthetic fleet do not apply.
    **settings
        a : float
            The mean device's retention over a step.
        deadband, ambient : float
            °C.
        horizon, devices, classes, seed : int
            Steps, air conditioners, the classes of "leaky", "homothet" and "layered", and the random seed.
        time_constant_scale, deadband_scale : float
            Factors on your own fleet's TCLs.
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

    Examples
    --------
    >>> import workbench as wb
    >>> wb.explore(a=0.9, horizon=4, devices=10)
    <Explorer: a live widget. Run this cell in Jupyter to see it.>
    >>> wb.explore(fleet=wb.sample_preset("fridge", 10, horizon=12), methods=["exact", "leaky"])
    <Explorer: a live widget. Run this cell in Jupyter to see it.>
    """
    return Explorer(fleet=fleet, **settings)
