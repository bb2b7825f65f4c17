"""Compare methods by how much of the achievable gain over the baseline each one loses."""

from __future__ import annotations

import warnings
from collections.abc import Iterable
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from workbench import checks
from workbench.errors import WorkbenchError, warn_input
from workbench.methods.building import Outcome, method_set
from workbench.methods.table import (
    METHODS,
    TABLE_CLASSES,
    Method,
    classes_column,
    require_devices,
    require_taken,
    usual_methods,
)
from workbench.methods.violations import deliverable
from workbench.model.devices import Devices
from workbench.plans.plan import Plan
from workbench.savings import Account, Savings, Yardsticks, lost_percent, with_baseline_note
from workbench.solvers.goal import Goal

if TYPE_CHECKING:
    import pandas as pd

GOALS = {"cost": "price", "track": "power", "peak": "power"}
DAY_LONG_METHODS = ("exact", "sequential", "leaky", "homothet", "layered")
Built = dict[str, Outcome]


def _planned(built: Outcome, goal: Goal) -> Outcome:
    return built.then(lambda found: deliverable(found, found.pursue(goal)))


class Score:
    """A method's `plan` and what it saves, beside the `best`. Where it has no plan, `reason` says why."""

    def __init__(self, method: str, outcome: Outcome, account: Account, best: Score | None = None) -> None:
        self.plan: Plan | None = outcome.found
        self.status, self.reason = outcome.status, str(outcome.error or "")
        self.is_inner = METHODS[method].inner if self.plan else self.status != "not inner"
        self._account, self._best = account, best or self

    def of_scratch_method(self, method: Method, classes: int | None, options: dict[str, Any]) -> Score:
        """The score, beside this best one, of a user's method that nobody asked about. It never speaks up."""
        try:
            with warnings.catch_warnings(action="ignore"):
                built = method_set(self._account.fleet, method, classes, **method.own_options(options))
                return Score(method.name, _planned(built, self._account.goal), self._account, self)
        except WorkbenchError as error:
            return Score(method.name, Outcome(None, error), self._account, self)

    @cached_property
    def savings(self) -> Savings:
        return self.plan.accounted(self._account) if self.plan else Savings(np.nan, np.nan, np.nan, np.nan)

    def _lost(self, own: float, best: float) -> float:
        plan = self._best.plan
        assert plan
        return lost_percent(own, best, 2 * plan.gap + 1e-7 * abs(plan.objective) + self._account.noise)

    @property
    def gain(self) -> float:
        """The saving alone, which is quick: it needs no account of what is borrowed."""
        return self._account.savings(self.plan.power).saving if self.plan else np.nan

    @property
    def shifting(self) -> float:
        return self.savings.shifting_saving

    @property
    def lost(self) -> float:
        """The % of the achievable saving that is lost."""
        return self._lost(self.gain, self._best.gain)

    @property
    def shifting_lost(self) -> float:
        return self._lost(self.shifting, self._best.shifting)


def build_all(fleet: Devices, methods: Iterable[str], classes: int | None, **options: Any) -> Built:
    """The exact set and each method's, or the reason that it has none."""
    return {
        name: method_set(fleet, METHODS[name], classes, **METHODS[name].own_options(options))
        for name in dict.fromkeys(["exact", *methods])
    }


def scores(built: Built, goal: Goal, yardsticks: Yardsticks) -> dict[str, Score]:
    """`built` must have the exact set."""
    if error := built["exact"].error:
        raise error
    account = Account(yardsticks, goal)
    plans = {name: _planned(each, goal) for name, each in built.items()}
    best = Score("exact", plans["exact"], account)
    return {name: Score(name, plan, account, best) for name, plan in plans.items()} | {"exact": best}


def compare(
    fleet: Devices,
    series: ArrayLike,
    methods: str | Iterable[str] | None = None,
    *,
    goal: str = "cost",
    classes: int = TABLE_CLASSES,
    **options: Any,
) -> pd.DataFrame:
    """Score methods by the share of the achievable saving that they lose.

    Unlike the paper's ratio, that stays meaningful at zero or negative prices.

    Parameters
    ----------
    fleet : Fleet or Houses
    series : array (T,) or dated Series
        Prices per kWh, or a signal or base load in kW.
    methods : a name or several, optional
        By default every inner method but those that run only on request. A registered method that you did
        not name gives no warning or error; its `status` says what became of it.
    goal : "cost", "track" or "peak"
    classes : int
        For "leaky", "homothet" and "layered".
    **options
        Each goes to the methods that take it.

    Returns
    -------
    DataFrame
        A row for each method. `objective` is the plan's. `saving` is its gain over the baseline, and
        `saving_lost_percent` the share of the exact set's saving that the method loses (NaN if there is
        nothing to save). `empty` marks a method that has no set for this fleet. `borrowed` and
        `shifting_saving` are parts of the saving, as in `Plan.savings`, and `shifting_lost_percent` is the
        share of the latter that is lost. `inner` is False for "outer", and for a registered method that is
        caught offering what the devices cannot do; such a method gets a warning and no numbers. `classes`
        is the number that the method used, and `status` is as in `sweep`, or "failed".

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
    require_taken(options, names)
    unasked = [name for name in names if methods is None and METHODS[name].user_function]
    built = build_all(fleet, [name for name in names if name not in unasked], classes, **options)
    found = scores(built, aim, Yardsticks(fleet))
    for score in found.values():
        if score.status == "not inner":
            warn_input(score.reason)
    found |= {name: found["exact"].of_scratch_method(METHODS[name], classes, options) for name in unasked}

    def row(score: Score) -> dict[str, Any]:
        return {
            "objective": score.plan.objective if score.plan else np.nan,
            "saving": score.savings.saving,
            "saving_lost_percent": score.lost,
            "empty": score.status not in ("ok", "not inner", "failed"),
            "shifting_saving": score.savings.shifting_saving,
            "shifting_lost_percent": score.shifting_lost,
            "borrowed": score.savings.borrowed,
            "inner": score.is_inner,
        }

    table = pd.DataFrame(map(row, found.values()), pd.Index(list(found), name="method"))
    statuses = [score.status for score in found.values()]
    table = table.assign(classes=classes_column(found, classes), status=statuses)
    return with_baseline_note(table[table.index.isin(names)], fleet)
