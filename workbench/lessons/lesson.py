"""What every lesson is: a few controls, pictures, and a sentence about them."""

from typing import Any

from workbench import checks
from workbench.errors import InputError
from workbench.widgets.controls import Dashboard
from workbench.widgets.tables import notes_html


class Lesson(Dashboard):
    """A subclass makes its controls, and takes their values in `draw`. Keywords give starting values."""

    _COLUMNS, _HEIGHT = 2, 330

    def __init__(self, **start: Any) -> None:
        super().__init__(self._HEIGHT, self._COLUMNS)
        self.controls = self.make_controls()
        for name, value in start.items():
            control = self.controls[checks.one_of("control", name, self.controls)]
            if hasattr(control, "options"):
                checks.one_of(name, value, control.options)
            elif not isinstance(value, int | float) or not control.min <= value <= control.max:
                raise InputError(
                    f"{name} is {value!r}; give a number from {control.min:g} to {control.max:g}."
                )
            control.value = value
        self.arrange([*self.controls.values(), self.note], view=[self.figures])
        self.add_class("wb-lesson")
        self.refresh()

    def make_controls(self) -> dict[str, Any]:
        raise NotImplementedError

    draw: Any

    def redraw(self) -> None:
        self.draw(**{name: control.value for name, control in self.controls.items()})

    def say(self, *paragraphs: str, is_wrong: bool = False) -> None:
        text = "\n\n".join(paragraphs)
        self.note.value = notes_html([text] if is_wrong else [], text)
