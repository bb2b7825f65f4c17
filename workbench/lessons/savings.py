"""A saving in its three parts: a fixed setting, shifting, and what is borrowed from the next day."""

from typing import Any

import numpy as np

from workbench.lessons import drawing
from workbench.lessons.drawing import number, numbers
from workbench.lessons.lesson import Lesson
from workbench.lessons.two_rooms import office
from workbench.methods.table import aggregate
from workbench.plots.palette import GREY, Style
from workbench.savings import Yardsticks
from workbench.widgets.controls import choice, slider

_USUAL_PRICE = 10  # cents per kWh
_SCHEDULES = ("hold", "set-back", "plan", "free end")


class SavingsLesson(Lesson):
    def make_controls(self) -> dict[str, Any]:
        return {
            "schedule": choice(_SCHEDULES, "plan"),
            "price": slider("price in step 1", 30, _USUAL_PRICE, 40, 5),
        }

    def draw(self, schedule: str, price: int) -> None:
        free, prices = office(3), np.array([_USUAL_PRICE, price, _USUAL_PRICE])
        room = free.with_baseline_end()
        plans = [aggregate(each).minimize_cost(prices).power for each in (room, free)]
        powers = np.array([room.baseline_total(), Yardsticks(room).set_back, *plans])
        costs, chosen = powers @ prices, _SCHEDULES.index(schedule)
        left = drawing.bars("<b>Cost</b>", [(Style("cost", "cost", GREY), costs)], _SCHEDULES, "", 135)
        left["layout"]["yaxis"]["title"]["text"] = "cents"
        left["data"][0]["marker"]["color"] = [
            drawing.SCHEDULE.colour if name == schedule else "#C9D1D9" for name in _SCHEDULES
        ]
        title = f"<b>{schedule.capitalize()}</b> {numbers(powers[chosen])}"
        self.figures.show(
            left=left, right=drawing.temperatures(title, free, [(drawing.SCHEDULE, powers[chosen])])
        )
        fixed, shifting, borrowed = map(number, -np.diff(costs))
        self.say(
            f"The prices are {numbers(prices)} cents per kWh. With a free end, the office seems to save "
            f"{number(costs[0] - costs[-1])} cents.",
            f"Of those, a fixed setting gives {fixed}, shifting gives {shifting}, "
            f"and {borrowed} are borrowed.",
        )
