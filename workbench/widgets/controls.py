"""The pieces that the explorers are made of."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from html import escape
from pathlib import Path
from typing import Any

import ipywidgets as widgets
import traitlets

from workbench.plots.palette import Style
from workbench.widgets.live import LiveFigures
from workbench.widgets.tables import ROW_HEIGHT, legend_html

_CSS = (Path(__file__).with_name("web") / "widgets.css").read_text("utf-8")
_SLIDER = {"style": {"description_width": "104px"}, "layout": {"width": "auto"}, "continuous_update": True}


def slider(label: str, value: float, low: float, high: float, step: float, **more: Any) -> Any:
    """A slider that reports while it is dragged. Whole-number limits make a whole-number slider."""
    kind = widgets.IntSlider if isinstance(step, int) else widgets.FloatSlider
    return kind(value=value, min=low, max=high, step=step, description=label, **_SLIDER | more)


class Ladder(widgets.VBox):
    """A slider over round values that are spaced by logarithm.

    A value that is typed, or set from Python, gets a rung of its own. It is shown in multiples of `unit`.
    """

    value = traitlets.Any()

    def __init__(
        self,
        label: str,
        value: float,
        rungs: Sequence[float],
        text: Callable[[float], str] = "{:g}".format,
        limits: Sequence[float] = (),
        unit: float = 1,
    ) -> None:
        self._rungs, self._unit, self.step, self._moving = rungs, unit, rungs[-1], False
        self.label, self._text = label, lambda value: text(value / unit)
        self.min, self.max = limits or (rungs[0], rungs[-1])
        self._slider = widgets.SelectionSlider(
            options=[(self._text(rung), rung) for rung in rungs], description=label, **_SLIDER
        )
        super().__init__([self._slider.add_class("wb-ladder")])
        self._slider.observe(
            lambda change: None if self._moving else setattr(self, "value", change.new), "value"
        )
        self.value = value

    def enter(self, typed: str) -> None:
        """Take the number that was typed into the readout, within the limits. Other text is ignored."""
        with suppress(ValueError):
            if math.isfinite(number := float(typed.replace(",", ".")) * self._unit):
                number = min(max(number, self.min), self.max)
                self.value = round(number) if isinstance(self.max, int) else float(number)

    @traitlets.observe("value")
    def _show(self, change: Any) -> None:
        if self._slider.value != change.new:
            self._moving = True
            rungs = sorted(
                [rung for rung in self._rungs if self._text(rung) != self._text(change.new)] + [change.new]
            )
            with self._slider.hold_sync():
                self._slider.options = [(self._text(rung), rung) for rung in rungs]
                self._slider.value = change.new
            self._moving = False


def choice(options: Any, value: Any) -> Any:
    buttons = widgets.ToggleButtons(options=options, value=value, layout={"width": "auto"})
    buttons.style.button_width = f"{288 // len(options) - 2}px"
    return buttons


def button(label: str, action: Callable[[], Any]) -> Any:
    made = widgets.Button(description=label, layout={"width": "auto", "flex": "1 1 auto"})
    made.on_click(lambda _: action())
    return made


def folded(title: str, children: Iterable[Any]) -> Any:
    return widgets.Accordion([widgets.VBox(list(children))], titles=(title,))


def show_if(widget: Any, wanted: bool) -> None:
    widget.layout.display = None if wanted else "none"


class MethodToggles(widgets.HBox):
    """A tick box for each method, which is also the legend, beside a table of live figures."""

    def __init__(self, styles: Sequence[Style], heading: str, ticked: Iterable[str] = ()) -> None:
        height = {"height": f"{ROW_HEIGHT}px", "margin": "0"}
        self.boxes = {
            style.name: widgets.Checkbox(
                style.name in ticked, description=style.label, indent=False, layout=height | {"width": "auto"}
            ).add_class(f"wb-method-{style.name}")
            for style in styles
        }
        legend = widgets.HTML(legend_html(styles), layout={"margin": "0", "flex": "0 0 22px"})
        title = widgets.HTML(
            f"<b style='font-size:11px;line-height:{ROW_HEIGHT}px'>{escape(heading)}</b>", layout=height
        )
        self.table = widgets.HTML(layout={"flex": "1", "margin": "0"})
        names = widgets.VBox([title, *self.boxes.values()], layout={"flex": "0 0 160px"})
        super().__init__([legend, names, self.table], layout={"margin": "3px 0"})

    @property
    def ticked(self) -> tuple[str, ...]:
        return tuple(name for name, box in self.boxes.items() if box.value)


class Dashboard(widgets.Box):
    """Controls beside figures, or around them in a narrow window, and `redraw` whenever a control moves."""

    def __init__(self, figure_height: int, columns: int = 1) -> None:
        super().__init__()
        self.figures = LiveFigures(figure_height, columns)
        self.add_class("wb-explorer")
        self.controls: dict[str, Any] = {}
        self.note = widgets.HTML(layout={"flex": "1"}).add_class("wb-note")
        self._held = False
        self.figures.on_msg(self._hear)

    def _hear(self, _: Any, message: dict[str, Any], buffers: Any) -> None:
        if "typed" in message:
            for control in self.controls.values():
                if isinstance(control, Ladder) and control.label == message["label"]:
                    control.enter(message["typed"])
        if "point" in message:
            self.choose_point(*message["point"])

    def choose_point(self, x: float, y: float) -> None:
        """Answer a click in a figure that was made `clickable`."""

    def arrange(
        self,
        main: Sequence[Any],
        more: Sequence[Any] = (),
        also_watch: Iterable[Any] = (),
        view: Sequence[Any] = (),
    ) -> None:
        """`view` is the figures' column, if it holds more than them and the note."""
        style = widgets.HTML(f"<style>{_CSS}</style>", layout={"display": "none"})
        areas = {"main": [*main, style], "view": view or [self.figures, self.note], "more": more}
        boxes = [widgets.VBox(list(children)).add_class(f"wb-{name}") for name, children in areas.items()]
        self.children = (widgets.Box(boxes).add_class("wb-grid"),)
        for control in (*self.controls.values(), *also_watch):
            control.observe(lambda _: None if self._held else self.refresh(), "value")

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: a live widget. Run this cell in Jupyter to see it.>"

    def redraw(self) -> None:
        raise NotImplementedError

    def refresh(self) -> None:
        """Redraw, or mark the figures as out of date."""
        try:
            self.redraw()
        except BaseException as error:
            self.figures.problem = (
                f"This picture is out of date: {str(error) or type(error).__name__} Change the setting, "
                "or run the cell again."
            )
            raise
        self.figures.problem = ""

    def wait(self) -> None:
        """Return once every figure is up to date."""

    @contextmanager
    def quietly(self) -> Iterator[None]:
        """Move controls without a redraw."""
        before, self._held = self._held, True
        try:
            yield
        finally:
            self._held = before
