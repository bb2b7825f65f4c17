"""Two schedules of equal energy, one safe and one not."""

from typing import Any

from workbench.lessons import drawing
from workbench.lessons.lesson import Lesson
from workbench.lessons.two_rooms import discomfort, office
from workbench.plots.palette import Style
from workbench.widgets.controls import slider

_EARLY, _LATE = Style("early", "early", "#009E73"), Style("late", "late", "#882255")


class TimingLesson(Lesson):
    def make_controls(self) -> dict[str, Any]:
        return {"delayed": slider("kWh delayed", 4.0, 0.0, 4.0, 0.5, readout_format=".1f")}

    def draw(self, delayed: float) -> None:
        room, late = office(3), [4 - delayed, 2 + delayed / 2, 2 + delayed / 2]
        schedules = [(_EARLY, [4, 2, 2]), (_LATE, late)]
        self.figures.show(
            left=drawing.bars("<b>Two schedules</b> of 8 kWh", schedules, "012", "step t", 5.4),
            right=drawing.temperatures("<b>Their temperatures</b>", room, schedules),
        )
        misses = discomfort(room, late)
        verdict = f"The late one is not. {' '.join(misses)}" if misses else "So is the late one."
        self.say(f"Both use 8 kWh. The early one is safe. {verdict}", is_wrong=bool(misses))
