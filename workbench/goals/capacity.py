"""How many kilowatts a fleet can shed or absorb, and for how long."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import partial
from itertools import product
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from workbench import checks
from workbench.checks import Array
from workbench.errors import InputError
from workbench.methods.building import Outcome, method_set
from workbench.methods.table import METHODS, TABLE_CLASSES, classes_column, method_named, require_devices
from workbench.methods.violations import deliverable
from workbench.model.devices import Devices
from workbench.model.uncertainty import Uncertainty
from workbench.plans.plan import Plan
from workbench.promises.promise import Promise, refuse_lone_confidence
from workbench.promises.question import Question
from workbench.savings import with_baseline_note
from workbench.solvers.events import Event, deepest_solution
from workbench.solvers.limited import LimitError

if TYPE_CHECKING:
    import pandas as pd

SIGNS = {"shed": 1, "absorb": -1}


def steps_in(name: str, hours: Any, dt: float) -> int:
    count = checks.positive_number(name, hours) / dt
    if abs(count - round(count)) > 1e-6 or not round(count):
        raise InputError(f"{name} is {hours:g}, which is not a whole number of steps of {dt:g} h.")
    return round(count)


def told_at(fleet: Devices, first: int, notice: float | None) -> int:
    """The first step at which devices may leave their baselines."""
    if notice is None:
        return 0
    return max(first - int(checks.non_negative_number("notice", notice) / fleet.dt + 1e-9), 0)


def _rebound(rebound: float | None) -> float:
    return np.inf if rebound is None else checks.non_negative_number("rebound", rebound)


def _at_rest(fleet: Devices, method: str) -> Callable[[], Array] | None:
    return (
        fleet.baseline_power
        if method == "exact" and not (fleet.limited_groups or fleet.tcls.backup)
        else None
    )


def capacity(
    fleet: Devices,
    start: Any = "17:00",
    hours: float = 2,
    direction: str = "shed",
    notice: float | None = None,
    rebound: float | None = None,
    method: str = "exact",
    *,
    classes: int | None = None,
    uncertainty: Uncertainty | None = None,
    confidence: float = 1.0,
) -> Plan:
    """The most kW that a fleet can shed or absorb, against its baseline, at every step of a window.

    Of the plans that reach that figure, this is the nearest to the baseline outside the window, in
    least squares. For a fleet with a margin it is within 5 % of the nearest, which leaves devices that
    switch the slack that they need.

    Parameters
    ----------
    fleet : Fleet or Houses
    start : int, clock time or timestamp
        The window's first step. Steps that have no dates start at midnight.
    hours : float
        The window's length.
    direction : "shed" or "absorb"
    notice : float, optional
        Each device follows its own baseline until this many hours before the window. By default it may
        prepare from the first step.
    rebound : float, optional
        The most kW by which the total may exceed the baseline, before the window and after it. When
        absorbing, the most by which it may fall short.
    method, classes
        As in `aggregate`. A registered method that is found not to be inner is an `InputError`.
    uncertainty, confidence
        As in `minimize_cost`. The kW are then promised against the forecast baseline.

    Returns
    -------
    Plan
        Its objective is the kW, and the true figure for the method's set is at most `gap` higher. It is
        negative if that set cannot even keep to the baseline.

    Examples
    --------
    >>> import workbench as wb
    >>> houses = wb.sample_preset("house", 20, end="baseline")
    >>> plan = wb.capacity(houses, "17:00", hours=2, notice=1, rebound=5)
    >>> bool((plan.power - houses.baseline_total()).max() <= 5 + 1e-6), plan.objective > 0
    (True, True)
    """
    timeline, sign = require_devices(fleet).timeline, SIGNS[checks.one_of("direction", direction, SIGNS)]
    first = timeline.step(start, "start")
    window = range(first, first + steps_in("hours", hours, fleet.dt))
    if window.stop > fleet.horizon:
        raise InputError(
            f"{hours:g} h from {timeline.named(first)} is past the end of the fleet's {timeline}. Choose an "
            "earlier start, fewer hours, or a fleet with a longer horizon."
        )
    told = told_at(fleet, first, notice)
    event = Event(fleet.baseline_total(), window, sign, _rebound(rebound), told, _at_rest(fleet, method))
    build = partial(method_named(method, classes).checked, classes=classes, options={})
    question = Question(fleet, timeline, event.goal(-np.inf), build, event)
    if uncertainty is not None:
        return Promise(question._replace(event=event._replace(at_rest=None)), uncertainty, confidence)
    refuse_lone_confidence(confidence)
    built = question.set_of(fleet)
    found = built.solved(question.solution)
    plan = deliverable(built, built.answer(timeline, event.goal(-found.objective), found))
    plan.objective = -found.objective
    plan.fleet = fleet  # with its real power limits, on which the plan is played
    return plan


def capacity_map(
    fleet: Devices,
    hours: ArrayLike = (1, 2, 3, 4),
    methods: str | Iterable[str] = "exact",
    *,
    starts: Iterable[Any] | None = None,
    notice: float | None = None,
    rebound: float | None = None,
    classes: int = TABLE_CLASSES,
    progress: bool = True,
) -> pd.DataFrame:
    """`capacity` for every start, duration and direction, with what each method gives away.

    Parameters
    ----------
    fleet : Fleet or Houses
    hours : a duration or several
    methods : a name or several
        The exact set is always among them.
    starts : steps, clock times or timestamps, optional
        By default every hour of the first day. Windows that pass the horizon are left out.
    notice, rebound
        As in `capacity`.
    classes : int
        For "leaky", "homothet" and "layered".
    progress : bool
        Show a progress bar.

    Returns
    -------
    DataFrame
        A row for each `method`, `direction`, `start` (the hour of the day), `step` and `hours`. It has `kw`,
        the window's mean `baseline_kw`, `percent_of_exact`, and the `classes` that were used. `kw` is NaN
        where a method has no set for this fleet, is not inner, or cannot keep the rebound.

    Examples
    --------
    >>> import workbench as wb
    >>> fleet = wb.sample_tcls(10, 24, 1.0)
    >>> table = wb.capacity_map(fleet, [1, 4], starts=["17:00"], progress=False)
    >>> shed = table.query("direction == 'shed'")["kw"]
    >>> bool(shed.iloc[0] > shed.iloc[1] > 0)
    True
    """
    import pandas as pd
    from tqdm.auto import tqdm

    timeline, cap = require_devices(fleet).timeline, _rebound(rebound)
    names = list(dict.fromkeys(["exact", *checks.name_list("method", methods, METHODS)]))
    lengths = sorted(
        {steps_in("hours", each, fleet.dt) for each in np.ravel(checks.numbers("hours", hours)).tolist()}
    )
    hourly = range(0, min(fleet.horizon, round(24 / fleet.dt)), max(round(1 / fleet.dt), 1))
    firsts = hourly if starts is None else timeline.steps(starts)
    windows = [range(first, first + n) for first in firsts for n in lengths if first + n <= fleet.horizon]
    if not windows:
        raise InputError(f"No window fits in the fleet's {timeline}; choose fewer hours or earlier starts.")
    baseline, rows = fleet.baseline_total(), []
    built: dict[tuple[str, int], Outcome] = {}
    for name, window, direction in tqdm(
        list(product(names, windows, SIGNS)), "capacity", disable=not progress
    ):
        key, kw = (name, told_at(fleet, window.start, notice)), np.nan
        if key not in built:
            built = {key: method_set(fleet.with_baseline_until(key[1]), METHODS[name], classes)}
            if name == "exact" and (error := built[key].error):
                raise error
        if found := built[key].found:
            with suppress(LimitError):
                event = Event(baseline, window, SIGNS[direction], cap, key[1], _at_rest(fleet, name))
                kw = -found.solved(
                    partial(deepest_solution, terms=found.terms, event=event, timeline=timeline)
                ).objective
        row = {"method": name, "direction": direction, "start": timeline.hour_of_day(window.start)}
        row |= {"step": window.start, "hours": len(window) * fleet.dt}
        rows.append(row | {"kw": kw, "baseline_kw": baseline[window].mean()})
    table = pd.DataFrame(rows)
    exact = np.tile(table["kw"][: len(table) // len(names)], len(names))
    is_something = exact > 1e-6 * np.abs(fleet.u_max - fleet.u_min).sum(axis=0).max()
    table["percent_of_exact"] = 100 * table["kw"] / np.where(is_something, exact, np.nan)
    return with_baseline_note(table.assign(classes=classes_column(table["method"], classes)), fleet)
