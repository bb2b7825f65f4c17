"""How many kilowatts a fleet can shed or absorb in a window, and what that does to its rooms."""

import math
import warnings
from collections.abc import Callable
from functools import partial
from itertools import combinations

import ipywidgets as widgets
import numpy as np

from workbench.goals.capacity import SIGNS, capacity, told_at
from workbench.io.examples import example_year
from workbench.methods.table import aggregate
from workbench.model.fleet import Fleet
from workbench.model.populations import sample_preset
from workbench.model.uncertainty import Uncertainty
from workbench.plans.plan import Plan
from workbench.plots import schedules
from workbench.plots.display import Spec, line
from workbench.plots.palette import GREY, Style, style_of, translucent
from workbench.solvers.limited import LimitError
from workbench.widgets import tables
from workbench.widgets.controls import Dashboard, Ladder, choice, folded, slider

_KINDS = {"Slow houses": "house", "Quick rooms": "heat_pump"}
_MEAN = Style("mean", "mean of all rooms", "#44617B")
_WORLDS = 200
_DEVICES, _DAY, _HOURS = 100, "2024-01-15", 24


def _by_set_functions(fleet: Fleet, window: range, direction: str) -> float:
    """The kW of `sequential` with no solver: the worst set of steps in the window decides it."""
    inner, usual = aggregate(fleet, "sequential"), fleet.baseline_total()
    extreme = inner.p if direction == "shed" else inner.b
    subsets = (list(steps) for count in range(len(window)) for steps in combinations(window, count + 1))
    return min(SIGNS[direction] * (usual[steps].sum() - extreme(steps)) / len(steps) for steps in subsets)


def _picture(plan: Plan, window: range, told: int) -> Spec:
    """The plan's power and rooms, with the window shaded. Each room is drawn against its own band."""
    low, high = plan.fleet.temperature_band()
    rows = schedules.sample_rows(np.arange(len(plan.fleet)), _HOURS)[::3]
    warmer = plan.temperatures - (low + high) / 2
    paths = schedules.DevicePaths(warmer[rows], "°C from the set-point")
    drawn = [schedules.Line(style_of(plan.method)._replace(label="plan"), plan.power)]
    figure = schedules.schedule(
        (list(range(_HOURS + 1)), "hour of the day"), schedules.goal_lines(*plan.goal[:3], drawn), paths
    )
    figure["data"].append(line(_MEAN, np.arange(1, _HOURS + 1), warmer.mean(axis=0), 3))
    whole_height = {"yref": "paper", "y0": 0, "y1": 1, "layer": "below"}
    shaded = {"type": "rect", "fillcolor": translucent(GREY, 0.15), "line": {"width": 0}}
    notice = {"type": "line", "x0": told, "x1": told, "line": {"color": GREY, "width": 1}}
    figure["layout"]["shapes"] = [whole_height | shaded | {"x0": window.start, "x1": window.stop}]
    if told:
        figure["layout"]["shapes"].append(whole_height | notice)
        label = {"text": "notice", "showarrow": False, "xanchor": "right", "yanchor": "top"}
        figure["layout"]["annotations"] = [label | {"x": told, "y": 1, "yref": "paper"}]
    return figure


def _or_endless(word: str) -> Callable[[float], str]:
    return lambda value: word if math.isinf(value) else f"{value:g}"


def _kilowatts(kw: float) -> str:
    return f"{round(kw, 1) + 0.0:,.1f} kW".replace("-", "−")


def _guarantee(ask: Callable[..., Plan], doubt: Uncertainty, direction: str) -> tuple[str, str]:
    """The kW that hold in every world, and a sentence about them."""
    if direction == "absorb":
        return "no proof", "Only shedding can be guaranteed, since a room that is too warm may draw nothing."
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            kw = ask(uncertainty=doubt).objective
        except LimitError:
            return "nothing", "No plan keeps this cap on the rebound in every world."
    words = "The guaranteed kW need a more careful plan, which is not drawn."
    if kw < 0:
        words = "A negative guarantee means that even the baseline cannot be promised."
    if any("Too weak" in str(each.message) for each in caught):
        words += " Some heat pumps are too weak for their worst case, so their rooms may get too cold."
    return _kilowatts(kw), words


class EventLesson(Dashboard):
    def __init__(self) -> None:
        super().__init__(figure_height=480)
        ambient = example_year().loc[_DAY, "ambient"].to_numpy()
        self._fleets = {
            kind: sample_preset(
                kind, _DEVICES, _HOURS, 1.0, ambient=ambient, on_infeasible="float", end="baseline"
            )
            for kind in _KINDS.values()
        }
        self.controls = {
            "kind": choice(list(_KINDS.items()), "house"),
            "direction": choice([(name.title(), name) for name in SIGNS], "shed"),
            "start": slider("start (hour)", 17, 0, 20, 1),
            "hours": slider("duration (h)", 2, 1, 4, 1),
            "notice": Ladder("notice (h)", math.inf, (0, 1, 2, 3, 4, 6, 8, 12, math.inf), _or_endless("all")),
            "rebound": Ladder(
                "rebound (kW)", math.inf, (0, 1, 2, 5, 10, 20, 50, math.inf), _or_endless("any")
            ),
        }
        self.table = widgets.HTML()
        event = list(self.controls.values())
        doubts = {
            "weather_error": slider("weather (± °C)", 0.0, 0.0, 4.0, 0.5, readout_format=".1f"),
            "house_error": slider("R and C (±)", 0.0, 0.0, 0.3, 0.05, readout_format=".0%"),
        }
        self.controls |= doubts
        self.arrange([*event, folded("If the forecast is wrong", doubts.values())], [self.table])
        self.refresh()

    def redraw(self) -> None:
        kind, direction, start, hours, *limits, weather, house = (
            control.value for control in self.controls.values()
        )
        notice, rebound = (None if math.isinf(value) else value for value in limits)
        fleet, window = self._fleets[kind], range(start, start + hours)
        self.plan = plan = capacity(fleet, start, hours, direction, notice, rebound)
        told, usual = told_at(fleet, start, notice), fleet.baseline_total()
        picture = _picture(plan, window, told)
        outside = np.delete(SIGNS[direction] * (plan.power - usual), window)
        self.kw = {
            "least baseline": usual[window].min(),
            f"the fleet can {direction}": plan.objective,
            "largest rebound": max(outside.max(), 0.0),
        }
        if rebound is None:
            name = f"sequential, from {'p' if direction == 'shed' else 'b'}"
            self.kw[name] = _by_set_functions(fleet.with_baseline_until(told), window, direction)
        rows, remark = [(name, _kilowatts(kw)) for name, kw in self.kw.items()], ""
        if weather or house:
            doubt = Uncertainty(ambient=weather, resistance=house, capacitance=house)
            worlds = plan.stress(doubt, draws=_WORLDS)
            picture = worlds.around(picture, list(range(_HOURS + 1)))
            sure, remark = _guarantee(
                partial(capacity, fleet, start, hours, direction, notice, rebound), doubt, direction
            )
            rows += [("this plan misses in", f"{100 * worlds.missed:.0f} % of worlds"), ("guaranteed", sure)]
            remark = f" The fan is this plan in {_WORLDS} sampled worlds. {remark}"
        self.figures.show(event=picture)
        self.table.value = tables.table_html([], rows)
        self.note.value = tables.notes_html(
            [],
            f"{_DEVICES} synthetic heat pumps on a January day. The window is shaded, and the thin lines are "
            "ten of the rooms. Each room ends the day at least as warm as its thermostat would leave it."
            + remark,
        )


def explore_capacity() -> EventLesson:
    """The most that a fleet can shed or absorb, by the event's start, duration, notice and rebound.

    Its folded sliders add a doubt about the weather and the houses, and show what can then be guaranteed.

    Returns
    -------
    widget

    Examples
    --------
    >>> import workbench as wb
    >>> wb.explore_capacity()
    <EventLesson: a live widget. Run this cell in Jupyter to see it.>
    """
    return EventLesson()
