"""The pieces that the explorers are made of."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from html import escape
from pathlib import Path
from typing import Any

import ipywidgets as widgets
import traitlets

from workbench.methods.table import METHODS
from workbench.plots.palette import Style
from workbench.studies.registration import WATCHERS
from workbench.widgets.live import LiveFigures
from workbench.widgets.tables import ROW_HEIGHT, legend_html

_CSS = (Path(__file__).with_name("web") / "widgets.css").read_text("utf-8")
_NUMBER = re.compile(r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\D*")  # and perhaps a unit
_LONG_LABEL = 22  # characters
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
    children: Any

    def __init__(
        self,
        label: str,
        value: float,
        rungs: Sequence[float],
        text: Callable[[float], str] = "{:g}".format,
        limits: Sequence[float] = (),
        unit: float = 1,
    ) -> None:
        self._rungs, self.unit, self.step = rungs, unit, rungs[-1]
        self.description, self._text = label, lambda value: text(value / unit)
        self.min, self.max = limits or (rungs[0], rungs[-1])
        super().__init__()
        self.value = value

    @traitlets.observe("value")
    def _show(self, change: Any) -> None:
        old = self.children
        if old and change.new in [rung for _, rung in old[0].options]:
            old[0].value = change.new
            return
        # A page keeps a slider's first number of rungs, so other rungs need a new slider.
        others = [rung for rung in self._rungs if self._text(rung) != self._text(change.new)]
        options = [(self._text(rung), rung) for rung in sorted([*others, change.new])]
        new = widgets.SelectionSlider(
            options=options, value=change.new, description=self.description, **_SLIDER
        )
        new.observe(lambda moved: setattr(self, "value", moved.new), "value")
        self.children = (new,)
        for each in old:
            each.close()


def enter(control: Any, typed: str) -> None:
    """Give a slider the number that was typed into its readout, within its limits. Other text is ignored."""
    is_whole = isinstance(control.max, int)
    if is_whole:
        typed = re.sub(r"(?<=\d),(?=\d{3}\b)", "", typed)
    if not (found := _NUMBER.fullmatch(typed.replace(",", ".").replace("−", "-"))):
        return
    number = float(found[1])
    if isinstance(control, Ladder):
        number *= control.unit
    elif control.readout_format.endswith("%"):
        number /= 100
    number = min(max(number, control.min), control.max)
    control.value = round(number) if is_whole else float(number)


class Upload(widgets.Button):
    """A button that asks for a file. `value` then holds one dictionary, with its `name` and `content`."""

    value = traitlets.Tuple()

    def __init__(self, name: str) -> None:
        super().__init__(description=name.title(), icon="upload", layout={"width": "50%"})
        self.add_class("wb-upload").add_class(f"wb-upload-{name}")
        self._name, self._received = name, bytearray()

    def receive(self, message: dict[str, Any], piece: bytes) -> None:
        del self._received[message["start"] :]
        self._received += piece
        if len(self._received) == message["size"]:
            content, self._received = bytes(self._received), bytearray()
            self.value = ({"name": message["name"], "content": content},)

    @traitlets.observe("value")
    def _show(self, change: Any) -> None:
        self.description = self._name.title() + (f": {change.new[0]['name']}" if change.new else "")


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
                style.name in ticked, indent=False, layout=height | {"width": "auto"}
            ).add_class(f"wb-method-{style.name}")
            for style in styles
        }
        self._legend = widgets.HTML(layout={"margin": "0", "flex": "0 0 22px"})
        title = widgets.HTML(
            f"<b style='font-size:12px;line-height:{ROW_HEIGHT}px'>{escape(heading)}</b>", layout=height
        )
        self.table = widgets.HTML(layout={"flex": "1", "margin": "0"})
        self.has_long_label = max(len(style.label) for style in styles) > _LONG_LABEL
        width = {"flex": f"0 0 {214 if self.has_long_label else 164}px", "min_width": "0"}
        names = widgets.VBox([title, *self.boxes.values()], layout=width)
        super().__init__([self._legend, names, self.table], layout={"margin": "3px 0"})
        self.restyle(styles)

    def restyle(self, styles: Sequence[Style]) -> None:
        """Show each method's label and stroke. A label that is cut short shows whole when pointed at."""
        self._legend.value = legend_html(styles)
        for style in styles:
            self.boxes[style.name].description = style.label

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
        self._drawn_with = dict(METHODS)
        self.figures.on_msg(self._hear)
        WATCHERS.add(self)

    def _hear(self, _: Any, message: dict[str, Any], buffers: Any) -> None:
        if "typed" in message:
            for control in self.controls.values():
                if hasattr(control, "max") and control.description == message["label"]:
                    enter(control, message["typed"])
        if "point" in message:
            self.choose_point(*message["point"])
        if "looking" in message and self.replaced_methods():
            self.refresh()

    def replaced_methods(self) -> list[str]:
        """Those that have been registered again since the last redraw."""
        return [name for name, method in self._drawn_with.items() if METHODS.get(name, method) is not method]

    def notice_registration(self) -> None:
        """Redraw only if a page answers, since a widget outlives the output that showed it."""
        if self.replaced_methods():
            self.figures.send({"anyone_looking": True})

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
        if any(isinstance(each, MethodToggles) and each.has_long_label for each in more):
            self.add_class("wb-wide-table")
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
        self.figures.problem, self._drawn_with = "", dict(METHODS)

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
