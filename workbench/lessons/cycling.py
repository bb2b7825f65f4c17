"""One air conditioner that is either on or off, holding a mean temperature."""

from typing import Any

import numpy as np

from workbench.checks import Array
from workbench.lessons import drawing
from workbench.lessons.lesson import Lesson
from workbench.plots.display import axis, layout, line
from workbench.plots.palette import GREY, Style, translucent
from workbench.widgets.controls import slider

_LOW, _HIGH, _AMBIENT = 21.5, 23.5, 32.0  # °C
_RESISTANCE, _CAPACITANCE, _COOLING = 2.0, 2.0, 14.0  # °C/kW, kWh/°C, and kW of heat while it is on
_MINUTES_SHOWN = 60
_BAND, _MEAN = Style("band", "band", GREY, "dash"), Style("mean", "mean", "#222222", "dot")


def shortest_cycle(mean: float, lockout: float) -> tuple[float, float, float]:
    """Minutes on, minutes off, and the °C that they span. A cycle is so short that its rates are steady."""
    rise = (_AMBIENT - mean) / _RESISTANCE / _CAPACITANCE / 60
    fall = _COOLING / _CAPACITANCE / 60 - rise
    height = max(rise, fall) * lockout
    return height / fall, height / rise, height


class CyclingLesson(Lesson):
    _COLUMNS = 1

    def make_controls(self) -> dict[str, Any]:
        return {
            "mean": slider("mean (°C)", 22.0, _LOW, _HIGH, 0.05),
            "lockout": slider("lock-out (min)", 5, 1, 20, 1),
        }

    def draw(self, mean: float, lockout: int) -> None:
        on, off, height = shortest_cycle(mean, lockout)
        minutes: Array = np.append(0, np.cumsum([on, off] * int(_MINUTES_SHOWN / (on + off) + 1)))
        path, ends = mean + height / 2 * (-1.0) ** np.arange(len(minutes)), [0, _MINUTES_SHOWN]
        data = [
            line(_BAND, ends, [_LOW] * 2, 1),
            line(_BAND, ends, [_HIGH] * 2, 1, fill="tonexty", fillcolor=translucent(GREY, 0.12)),
            line(_MEAN, ends, [mean] * 2, 1),
            line(drawing.SCHEDULE, minutes, path),
        ]
        frame = layout(
            "<b>The shortest cycle</b> that the lock-out allows",
            xaxis=axis("minutes", range=ends),
            yaxis=axis("temperature (°C)", range=[_LOW - 0.9, _HIGH + 0.9]),
        )
        self.figures.show(cycle={"data": data, "layout": frame})
        excursion = float(max(path.max() - _HIGH, _LOW - path.min()))
        self.say(
            f"It is on for {on:.1f} minutes and off for {off:.1f}, so the room swings by {height:.3f} °C.",
            f"The room leaves its band by {excursion:.2g} °C." if excursion > 0 else "It stays in its band.",
            is_wrong=excursion > 0,
        )
