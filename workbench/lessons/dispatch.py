"""Pick a goal, shape its signal, and compare the methods' plans."""

from html import escape

import ipywidgets as widgets
import numpy as np

from workbench.methods.table import METHODS, require_devices, usual_methods
from workbench.model.devices import Devices
from workbench.model.populations import sample_tcls
from workbench.plans.plan import Goal
from workbench.plots import schedules
from workbench.plots.palette import style_of
from workbench.studies import scoring
from workbench.studies.signals import shaped_series
from workbench.widgets import tables
from workbench.widgets.controls import Dashboard, MethodToggles, choice, slider

_GOALS = {"cost": ("Cost", "cost"), "track": ("Tracking", "RMS kW"), "peak": ("Peak", "peak kW")}


class DispatchExplorer(Dashboard):
    def __init__(self, fleet: Devices) -> None:
        super().__init__(figure_height=480)
        self.add_class("wb-wide-table")
        self._fleet, self._yardsticks = fleet, scoring.Yardsticks(fleet)
        self._baseline = self._yardsticks.baseline
        self._methods, self._built_for = usual_methods(), 0
        self._built: scoring.Built = {}
        hours = min(fleet.horizon * fleet.dt, 24.0)
        inner = [(style_of(name).label, name) for name in self._methods if METHODS[name].inner]
        self.controls = {
            "goal": choice([(label, kind) for kind, (label, _) in _GOALS.items()], "track"),
            "height": slider("bump height", 0.8, -1.0, 2.0, 0.05, readout_format=".0%"),
            "hour": slider("at hour", 0.5 * hours, 0.0, hours, hours / 48, readout_format=".1f"),
            "width": slider("width (h)", hours / 8, hours / 48, hours / 2, hours / 48, readout_format=".1f"),
            "ripple": slider("ripple", 0.2, 0.0, 0.9, 0.05, readout_format=".0%"),
            "classes": slider("classes K", 4, 1, 32, 1),
            "devices": widgets.Dropdown(
                options=inner, value="leaky", description="devices of", layout={"width": "auto"}
            ),
        }
        self.toggles = MethodToggles([style_of(name) for name in self._methods], "", scoring.DAY_LONG_METHODS)
        self.arrange(list(self.controls.values()), [self.toggles], self.toggles.boxes.values())
        self.refresh()

    def redraw(self) -> None:
        kind, *shape, classes, shown = (control.value for control in self.controls.values())
        fleet, ticked, is_cost = self._fleet, self.toggles.ticked, kind == "cost"
        if classes != self._built_for:
            self._built, self._built_for = {}, classes
        for name in self.replaced_methods():
            self._built.pop(name, None)
        self._built |= scoring.build_all(
            fleet, [name for name in (shown, *ticked) if name not in self._built], classes
        )
        goal = Goal(kind, shaped_series(kind, self._baseline, fleet.dt, *shape))
        wanted = {name: self._built[name] for name in ("exact", shown, *ticked)}
        self.scores = scoring.scores(wanted, goal, self._yardsticks)
        plans = {name: score.plan for name, score in self.scores.items() if score.plan}
        lines = [schedules.Line(schedules.BASELINE, self._baseline)]
        lines += [
            schedules.Line(
                style_of(name), plans[name].power if name in plans and name in ticked else np.empty(0)
            )
            for name in self._methods
        ]
        sample = (
            fleet.device_paths(plans[shown].device_power)
            if shown in plans
            else schedules.no_paths(fleet.horizon)
        )
        self.figures.show(
            plans=schedules.schedule(fleet.timeline.edges(), schedules.goal_lines(*goal[:3], lines), sample)
        )

        def cells(name: str) -> list[str]:
            if name not in ticked or name not in plans:
                return [tables.unscored_cell(self.scores[name].is_inner)] if name in ticked else []
            score = self.scores[name]
            value = plans[name].objective / (fleet.horizon**0.5 if kind == "track" else 1)
            best, usual = self.scores["exact"], goal.objective(self._baseline, fleet.dt)
            row = [f"{value:,.1f}", tables.share_lost(score.lost, best.gain, usual)]
            return [*row, tables.share_lost(score.shifting_lost, best.shifting, usual)] if is_cost else row

        self.toggles.table.value = tables.table_html(
            [escape(_GOALS[kind][1]), "% lost", *(["of shift"] if is_cost else [])],
            list(map(cells, self._methods)),
        )
        empty = [
            f"The {style_of(name).label} set is empty over this horizon."
            if wanted[name].status == "empty"
            else self.scores[name].reason
            for name in wanted
            if name not in plans
        ]
        key = (
            f"{len(fleet):,} devices against a synthetic series. “% lost” is the share of the true set's "
            "gain over holding the set-point that a method gives up."
        )
        if is_cost:
            key += " “Of shift” is the same for the gain over the better fixed setting: the set-point, or "
            key += "the cheap edge of the band."
        if not fleet.bound_end.all():
            key += " The end is free, so the gains include heat that is borrowed."
        if fleet.invented_baseline:
            key += f" Gains are measured {fleet.invented_baseline}."
        self.note.value = tables.notes_html(empty[:2], key)


def explore_dispatch(fleet: Devices | None = None) -> DispatchExplorer:
    """Pick a goal, shape its signal, and compare the methods' plans.

    Parameters
    ----------
    fleet : Fleet or Houses, optional
        By default the reference fleet, for a day that borrows nothing from the next.

    Returns
    -------
    widget

    Examples
    --------
    >>> import workbench as wb
    >>> wb.explore_dispatch(wb.sample_tcls(10, horizon=24))
    <DispatchExplorer: a live widget. Run this cell in Jupyter to see it.>
    """
    return DispatchExplorer(sample_tcls(end="baseline") if fleet is None else require_devices(fleet))
