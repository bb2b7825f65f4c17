"""The set functions p and b, and the greedy algorithm."""

from collections.abc import Sequence

import ipywidgets as widgets
import numpy as np
from numpy.typing import NDArray

from workbench.checks import Array
from workbench.methods.table import METHODS, aggregate
from workbench.model.populations import sample_tcls
from workbench.plots.display import Spec, axis, layout, notice
from workbench.plots.palette import GREY, Style
from workbench.studies.approximation import random_prices
from workbench.widgets.controls import Dashboard, slider
from workbench.widgets.tables import notes_html, table_html

_PAPER = METHODS["gpolymatroid"].style


def _power_bars(
    title: str,
    series: list[tuple[Style, Array]],
    chosen: NDArray[np.bool_],
    most: float,
    labels: Sequence[str],
) -> Spec:
    """Bars side by side for each step. Steps that are not `chosen` are faint."""
    data = [
        {
            "type": "bar",
            "name": style.label,
            "x": np.arange(1.0, len(power) + 1),
            "y": power,
            "marker": {"color": style.colour, "opacity": np.where(chosen, 1.0, 0.25)},
        }
        for style, power in series
    ]
    ticks = {"tickvals": list(range(1, len(labels) + 1)), "ticktext": list(labels), "tickangle": 0}
    frame = layout(
        title,
        xaxis=axis("step t", range=[0.4, len(labels) + 0.6], **ticks),
        yaxis=axis("power (kW)", range=[0, 1.22 * most]),
        margin={"l": 52, "r": 12, "t": 28, "b": 56},
        showlegend=True,
        legend={"orientation": "h", "x": 0, "y": 1, "yanchor": "top"},
        annotations=[notice("")],
    )
    return {"data": data, "layout": frame}


class GreedyLesson(Dashboard):
    _HORIZON = 6

    def __init__(self) -> None:
        super().__init__(330, columns=2)
        fleet = sample_tcls(3, self._HORIZON)
        self._set = aggregate(fleet, "gpolymatroid")
        self._devices = [aggregate(fleet[i], "gpolymatroid") for i in range(3)]
        steps = {
            f"step{t}": widgets.ToggleButton(t in (1, 2, 4), description=str(t + 1), layout={"width": "46px"})
            for t in range(self._HORIZON)
        }
        sliders = {
            "moves": slider("greedy moves", 3, 0, self._HORIZON, 1),
            "seed": slider("price draw", 0, 0, 20, 1),
        }
        self.controls, self.table = steps | sliders, widgets.HTML()
        left = [
            widgets.Label("The set of steps A:"),
            widgets.HBox(list(steps.values())),
            self.table,
            *sliders.values(),
        ]
        self.arrange(left)
        self.refresh()

    def redraw(self) -> None:
        *ticks, count, seed = (control.value for control in self.controls.values())
        chosen, most, steps = np.array(ticks), self._set.fleet.u_max[:, 0].sum(), np.arange(self._HORIZON)
        extremes = [
            (Style("p", "least in A", GREY), self._set.minimize_cost(chosen * 1.0).power),
            (_PAPER._replace(label="most in A"), self._set.minimize_cost(chosen * -1.0).power),
        ]
        labels = [str(t + 1) for t in steps]
        self.figures.show(
            left=_power_bars("<b>Schedules that attain p(A) and b(A)</b>", extremes, chosen, most, labels)
        )
        named = [
            *((f"device {i + 1}", one) for i, one in enumerate(self._devices)),
            ("<b>their sum</b>", self._set),
        ]
        rows = [[name, f"{one.p(steps[chosen]):.2f}", f"{one.b(steps[chosen]):.2f}"] for name, one in named]
        self.table.value = table_html(["", "p(A) (kW)", "b(A) (kW)"], rows)

        prices = random_prices(seed, 1, self._HORIZON)[0] - 0.5
        moves = self._set.classes[0]._greedy_moves(prices)[:count]
        power = np.full(self._HORIZON, np.nan)
        power[[step for step, _, _ in moves]] = [kw for _, _, kw in moves]
        labels = [f"{t + 1}<br>{price:+.2f}".replace("-", "−") for t, price in enumerate(prices)]
        fixed = [(_PAPER._replace(label="fixed so far"), power)]
        self.figures.show(
            right=_power_bars("<b>Greedy</b>, with each step's price", fixed, power >= -1, most, labels)
        )
        self.note.value = notes_html([], self._explain(moves))

    @staticmethod
    def _explain(moves: list[tuple[int, str, float]]) -> str:
        if not moves:
            return "Nothing is fixed yet. Steps that pay go first, best first; then the rest, dearest first."
        step, function, power = moves[-1]
        after = [t + 1 for t, asked, _ in moves if asked == function]
        now, before = (
            "{" + ", ".join(map(str, group)) + "}" if group else "∅" for group in (after, after[:-1])
        )
        aim = (
            "pays, so it takes all that is left"
            if function == "b"
            else "costs, so it takes no more than it must"
        )
        return f"Step {step + 1} {aim}: {function}({now}) − {function}({before}) = {abs(power):.2f} kW."


def explore_greedy() -> GreedyLesson:
    """The functions p and b for a chosen set of steps, and Edmonds' algorithm a move at a time.

    Returns
    -------
    widget
    """
    return GreedyLesson()
