"""A wrong forecast: where its error goes, and which errors average out over a fleet."""

from typing import Any

import numpy as np

from workbench.checks import Array
from workbench.lessons import drawing
from workbench.lessons.drawing import SCHEDULE, number
from workbench.lessons.lesson import Lesson
from workbench.lessons.two_rooms import discomfort, office, temperature_path
from workbench.model.uncertainty import Uncertainty
from workbench.plots.display import Spec, axis, layout, line, listed
from workbench.plots.palette import GREY, Style
from workbench.widgets.controls import Ladder, choice, slider

_HORIZON, _WORLDS = 8, 1000
_PLANNED = Style("planned", "planned", GREY, "dot")
_BINS = np.linspace(1.5, 2.6, 45)  # kW for each room


class OrdersLesson(Lesson):
    def make_controls(self) -> dict[str, Any]:
        return {
            "send": choice(["power", "temperatures"], "power"),
            "warmer": slider("warmer by (°C)", 3.0, -4.0, 4.0, 0.5, readout_format=".1f"),
        }

    def draw(self, send: str, warmer: float) -> None:
        real, planned = office(_HORIZON, warmer=warmer), office(_HORIZON).baseline_total()
        power, steps = planned if send == "power" else real.baseline_total(), np.arange(_HORIZON)
        frame = layout(
            "<b>Power</b> (dotted: planned)",
            xaxis=axis("step t", dtick=1),
            yaxis=axis("power (kW)", range=[0, 4.2]),
        )
        bars = {
            "type": "bar",
            "name": "kW",
            "x": listed(steps),
            "y": power,
            "marker": {"color": SCHEDULE.colour},
        }
        self.figures.show(
            left=drawing.temperatures("<b>The room</b> and its band", real, [(SCHEDULE, power)]),
            right={
                "data": [
                    bars,
                    line(_PLANNED._replace(colour="#222222"), [-0.5, _HORIZON - 0.5], planned[:2]),
                ],
                "layout": frame,
            },
        )
        faults = discomfort(real, power)
        self.say(
            f"The room draws {number(power[0])} kW where {number(planned[0])} were planned, and ends at "
            f"{number(temperature_path(real, power)[-1])} °C.",
            faults[0] if faults else "It stays in its band.",
            is_wrong=bool(faults),
        )


def _histogram(title: str, kw: Array) -> Spec:
    shares = 100 * np.histogram(kw, _BINS)[0] / len(kw)
    bars = {"type": "bar", "name": "%", "x": (_BINS[1:] + _BINS[:-1]) / 2, "y": shares}
    frame = layout(
        title,
        xaxis=axis("the fleet's kW for each room", range=[_BINS[0], _BINS[-1]]),
        yaxis=axis("% of worlds", range=[0, max(10, 1.1 * shares.max())]),
        bargap=0.05,
    )
    return {"data": [bars | {"marker": {"color": SCHEDULE.colour}}], "layout": frame}


class AveragingLesson(Lesson):
    def make_controls(self) -> dict[str, Any]:
        return {"rooms": Ladder("rooms", 100, (1, 2, 4, 10, 25, 100, 400))}

    def draw(self, rooms: int) -> None:
        fleet = office(1)[np.zeros(rooms, dtype=int)]
        plan = fleet.plan(fleet.baseline_power())
        houses, weather = (
            plan.stress(doubt, draws=_WORLDS).power[:, 0] / rooms
            for doubt in (Uncertainty(resistance=0.2), Uncertainty(ambient=2))
        )
        self.figures.show(
            left=_histogram("<b>Each room's R</b> is up to 20 % off", houses),
            right=_histogram("<b>The weather</b> is up to 2 °C off", weather),
        )
        left, right = (number(np.percentile(kw, 95)) for kw in (houses, weather))
        self.say(
            f"In 95 % of {_WORLDS:,} worlds, the fleet draws at most {left} kW for each room on the left, "
            f"and {right} on the right.",
            "The forecast was 2 kW.",
        )
