"""Lemma 3's recursion, a step at a time."""

from typing import Any

import numpy as np

from workbench.explorer.charts import step_axis
from workbench.lessons import drawing
from workbench.lessons.drawing import PAPER, number
from workbench.lessons.lesson import Lesson
from workbench.lessons.two_rooms import office
from workbench.methods.table import aggregate
from workbench.plots.display import axis, layout, line
from workbench.plots.palette import ALERT, GREY, Style
from workbench.widgets.controls import choice, slider

HORIZON = 4
SETS = {"{2, 3}": [2, 3], "{0, 1}": [0, 1], "{0, 2}": [0, 2], "{1, 3}": [1, 3]}
_MOST, _LEAST = PAPER._replace(label="most in A"), Style("least", "least outside A", "#E69F00")


class RecursionLesson(Lesson):
    def make_controls(self) -> dict[str, Any]:
        return {"steps": choice(list(SETS), "{2, 3}"), "step": slider("up to step", 3, 0, HORIZON - 1, 1)}

    def draw(self, steps: str, step: int) -> None:
        room, chosen = office(HORIZON), np.isin(np.arange(HORIZON), SETS[steps])
        inner = aggregate(room, "gpolymatroid")
        y_min, y_max = inner.y_min[0], inner.y_max[0]
        hoped, found = np.zeros((2, step + 2, 2))  # most and least, before and after the bounds act
        for t in range(step + 1):
            most, least = hoped[t + 1] = found[t] + (
                [room.u_max[0, t], 0] if chosen[t] else [0, room.u_min[0, t]]
            )
            found[t + 1] = min(most, y_max[t] - least), max(least, y_min[t] - most)
        ends, data, labels = np.arange(-1, step + 1), [], []
        for side, style in enumerate((_MOST, _LEAST)):
            data.append(line(style, ends, found[:, side], mode="lines+markers"))
            for t in np.flatnonzero(abs(hoped - found)[1:, side] > 1e-9).tolist():
                was, now = hoped[t + 1, side], found[t + 1, side]
                labels += [drawing.arrow((t, was), (t, now), ALERT)]
                labels += [
                    drawing.label(f"{number(was)} → {number(now)}", (t, max(was, now)), ALERT, yshift=12)
                ]
        frame = layout(
            "<b>Two running numbers</b>",
            xaxis=step_axis(HORIZON) | {"range": [-1.1, HORIZON - 0.4]},
            yaxis=axis("kW, summed over steps", range=[-0.5, 10.5]),
            annotations=labels,
            showlegend=True,
            legend={"x": 0, "y": 1},
        )
        power = inner.minimize_cost(np.where(chosen, -1.0, 1e-3)).power
        witness = drawing.bars(
            f"<b>A schedule</b> that attains b({steps})", [(PAPER, power)], "0123", "step t", 5
        )
        witness["data"][0]["marker"]["color"] = [PAPER.colour if each else GREY for each in chosen]
        self.figures.show(left={"data": data, "layout": frame}, right=witness)
        (most, least), (new_most, new_least) = map(number, hoped[-1]), map(number, found[-1])
        self.say(
            f"A is {steps}. Step {step} is "
            + ("in A, so most gains 4." if chosen[step] else "not, so least gains 0."),
            f"most = min({most}, {number(y_max[step])} − {least}) = {new_most}\n"
            f"least = max({least}, {number(y_min[step])} − {most}) = {new_least}",
            f"So b({steps}) = {new_most}." if step == HORIZON - 1 else "",
        )
