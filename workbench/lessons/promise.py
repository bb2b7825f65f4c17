"""What goes wrong when the set that is promised is too small or too big."""

from typing import Any

import numpy as np

from workbench.lessons import drawing
from workbench.lessons.drawing import number
from workbench.lessons.lesson import Lesson
from workbench.lessons.two_rooms import discomfort, office
from workbench.methods.table import aggregate
from workbench.plots import sets
from workbench.plots.palette import GREY, Style
from workbench.widgets.controls import slider

_MW_PER_KW = 10  # there are 10,000 offices
_PRICES = np.array([100.0, 200.0])  # EUR/MWh
_USUAL = np.array([20.0, 20.0])  # MW
_PROMISE = Style("promise", "the promise", "#0072B2")


class PromiseLesson(Lesson):
    def make_controls(self) -> dict[str, Any]:
        return {"reach": slider("promise ± MW", 5, 1, 20, 1)}

    def draw(self, reach: int) -> None:
        room = office(2)
        square = _USUAL + reach * np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]])
        order, best = square[0], _MW_PER_KW * aggregate(room).minimize_cost(_PRICES).power
        misses = discomfort(room, order / _MW_PER_KW)
        style = drawing.UNSAFE if misses else _PROMISE
        traces = [
            drawing.shape(sets.TRUE_SET, _MW_PER_KW * drawing.corners_of(room)),
            drawing.shape(_PROMISE._replace(dash="dash"), square),
            drawing.dot(Style("usual", "usual", GREY), _USUAL),
            drawing.dot(sets.TRUE_SET, best, "star"),
            drawing.dot(style, order),
        ]
        labels = [
            drawing.label("usual", _USUAL, GREY, yshift=14),
            drawing.label("best", best, yshift=-14),
            drawing.label("order", order, style.colour, yshift=-14),
        ]
        title = "<b>True set</b> (black) and promise (blue)"
        self.figures.show(
            left=drawing.plane(title, traces, (-6, 44), labels, "MW"),
            right=drawing.temperatures(
                "<b>Each office</b> under that order", room, [(style, order / _MW_PER_KW)]
            ),
        )
        saved, possible = (number(_PRICES @ (_USUAL - power)) for power in (order, best))
        facts = f"The operator orders {drawing.numbers(order)} MW, to save {saved} EUR."
        verdict = " ".join(misses) or f"Everyone is comfortable, but {possible} EUR could have been saved."
        self.say(facts, verdict, is_wrong=bool(misses))
