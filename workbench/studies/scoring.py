"""Compare methods by how much of the achievable gain over the baseline each one loses."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from workbench import checks
from workbench.checks import Array
from workbench.errors import EmptySetError, InfeasibleDeviceError, UnsuitedMethodError, warn_input
from workbench.methods.table import METHODS, require_devices, usual_methods
from workbench.methods.violations import NotInnerError, deliverable, require_inner
from workbench.model.devices import Devices
from workbench.oracles.savings import energy_owed, set_back_total, worth
from workbench.plans.plan import Goal, Plan
from workbench.sets.aggregate import Aggregate
from workbench.solvers.limited import LimitError

if TYPE_CHECKING:
    import pandas as pd

GOALS = {"cost": "price", "track": "power", "peak": "power"}
DAY_LONG_METHODS = ("exact", "sequential", "leaky", "homothet", "layered")
Built = dict[str, Aggregate | EmptySetError | UnsuitedMethodError]
_NOISE = 1e-9  # kW of rounding in a device's power


class Yardsticks(NamedTuple):
    """The fleet's total kW (T,) with nobody in control: at the set-points, and at the cheap edges."""

    baseline: Array
    set_back: Array

    @classmethod
    def of(cls, fleet: Devices) -> Yardsticks:
        return cls(fleet.baseline_total(), set_back_total(fleet))

    def objectives(self, goal: Goal, dt: float) -> tuple[float, float]:
        """That of the baseline, and that of the better of the two."""
        usual, fixed = (goal.objective(power, dt) for power in self)
        return usual, min(usual, fixed)


class Score(NamedTuple):
    """A plan's gain over the baseline and over the better fixed setting, each with the % of the achievable
    one that is lost. Where there is no `plan`, `reason` says why.
    """

    plan: Plan | None
    gain: float = np.nan
    lost: float = np.nan
    shifting: float = np.nan
    shifting_lost: float = np.nan
    reason: str = ""
    is_inner: bool = True


def build_all(fleet: Devices, methods: Iterable[str], classes: int | None) -> Built:
    """The exact set and each method's, or the reason that it has none."""
    built: Built = {}
    for name in dict.fromkeys(["exact", *methods]):
        try:
            built[name] = found = METHODS[name].aggregate(fleet, classes)
            require_inner(found)
        except (EmptySetError, UnsuitedMethodError) as reason:
            built[name] = reason
    return built


def rounding(fleet: Devices, goal: Goal) -> float:
    """A difference in the goal's objective that means nothing."""
    size = np.abs(goal.series).sum() * fleet.dt if goal.kind == "cost" else fleet.horizon**0.5
    return float(_NOISE * len(fleet) * size)


def scores(built: Built, goal: Goal, yardsticks: Yardsticks) -> dict[str, Score]:
    """`built` must have the exact set."""
    built, plans = dict(built), {}
    for name, found in built.items():
        if isinstance(found, Aggregate):
            try:
                plans[name] = deliverable(found, found.pursue(goal))
            except NotInnerError as reason:
                built[name] = reason
    best = plans["exact"]
    usual, fixed = yardsticks.objectives(goal, best.fleet.dt)

    def against(level: float, plan: Plan) -> tuple[float, float]:
        achievable = level - best.objective
        if achievable <= 2 * best.gap + 1e-7 * abs(level) + rounding(best.fleet, goal):
            achievable = np.nan  # nothing to gain, so no share of it to lose
        return level - plan.objective, 100 * (plan.objective - best.objective) / achievable

    def score(name: str) -> Score:
        if name not in plans:
            return Score(None, reason=str(built[name]), is_inner=not isinstance(built[name], NotInnerError))
        plan = plans[name]
        return Score(plan, *against(usual, plan), *against(fixed, plan), is_inner=METHODS[name].inner)

    return {name: score(name) for name in built}


def repaying_plan(plan: Plan, classes: int | None) -> Plan | None:
    """The same method's plan for the same goal under `end="baseline"`; None if it then has no set."""
    if plan.fleet.bound_end.all():
        return plan
    try:
        return METHODS[plan.method].aggregate(plan.fleet.with_baseline_end(), classes).pursue(plan.goal)
    except (EmptySetError, InfeasibleDeviceError, LimitError):
        return None


def borrowed(plan: Plan, repaying: Plan | None) -> float:
    """What a plan gains from its free end. With no `repaying` plan, the missing heat is priced instead."""
    if repaying is not None:
        return max(repaying.objective - plan.objective, 0.0)
    if plan.goal.kind != "cost" or not METHODS[plan.method].inner:
        return np.nan
    return worth(energy_owed(plan.fleet, plan.device_power), plan.goal.series)


def compare(
    fleet: Devices,
    series: ArrayLike,
    methods: str | Iterable[str] | None = None,
    *,
    goal: str = "cost",
    classes: int = 16,
) -> pd.DataFrame:
    """Score methods by the share of the achievable saving that they lose.

    Unlike the paper's ratio, that stays meaningful at zero or negative prices.

    Parameters
    ----------
    fleet : Fleet or Houses
    series : array (T,) or dated Series
        Prices per kWh, or a signal or base load in kW.
    methods : a name or several, optional
        By default every inner method but "affine" and "vertex".
    goal : "cost", "track" or "peak"
    classes : int
        For "leaky", "homothet" and "layered".

    Returns
    -------
    DataFrame
        A row for each method. `objective` is the plan's. `saving` is its gain over the baseline, and
        `saving_lost_percent` the share of the exact set's saving that the method loses (NaN if there is
        nothing to save). `empty` marks a method that has no set for this fleet. `shifting_saving` is the
        gain over the baseline or a thermostat at the cheap edge of its band, whichever is better, and
        `shifting_lost_percent` the share of that which is lost. `borrowed` is the part of `saving` that
        `end="baseline"` would take away. `inner` is False for "outer", and for a registered method that
        is caught offering what the devices cannot do; such a method gets a warning and no numbers.

    Examples
    --------
    >>> import workbench as wb
    >>> table = wb.compare(wb.sample_tcls(10, 24, 1.0), [0.2] * 24, ["exact", "leaky"])
    >>> saving, shifting = table.loc["exact", ["saving", "shifting_saving"]]
    >>> print(saving > 0, abs(shifting) < 1e-9)  # at a flat price, a fixed setting saves as much
    True True
    """
    import pandas as pd

    quantity = GOALS[checks.one_of("goal", goal, GOALS)]
    aim = Goal(goal, require_devices(fleet).timeline.profile("series", series, quantity)[0])
    names = (
        usual_methods(inner_only=True) if methods is None else checks.name_list("method", methods, METHODS)
    )
    found = scores(build_all(fleet, names, classes), aim, Yardsticks.of(fleet))

    def row(score: Score) -> dict[str, Any]:
        plan = score.plan
        return {
            "objective": plan.objective if plan else np.nan,
            "saving": score.gain,
            "saving_lost_percent": score.lost,
            "empty": not plan and score.is_inner,
            "shifting_saving": score.shifting,
            "shifting_lost_percent": score.shifting_lost,
            "borrowed": borrowed(plan, repaying_plan(plan, classes)) if plan else np.nan,
            "inner": score.is_inner,
        }

    for score in found.values():
        if not score.plan and not score.is_inner:
            warn_input(score.reason)
    rows = {name: row(score) for name, score in found.items() if name in names}
    return pd.DataFrame.from_dict(rows, orient="index", columns=list(row(Score(None)))).rename_axis("method")
