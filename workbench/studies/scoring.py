"""Compare methods by how much of the achievable gain over the baseline each one loses."""

from __future__ import annotations

from collections.abc import Iterable
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from workbench import checks
from workbench.errors import warn_input
from workbench.methods.building import Outcome, method_set
from workbench.methods.table import METHODS, TABLE_CLASSES, classes_column, require_devices, usual_methods
from workbench.methods.violations import deliverable
from workbench.model.devices import Devices
from workbench.plans.plan import Plan
from workbench.savings import Account, Savings, Yardsticks, lost_percent
from workbench.solvers.goal import Goal

if TYPE_CHECKING:
    import pandas as pd

GOALS = {"cost": "price", "track": "power", "peak": "power"}
DAY_LONG_METHODS = ("exact", "sequential", "leaky", "homothet", "layered")
Built = dict[str, Outcome]


class Score:
    """A method's `plan` and what it saves, beside the `best`. Where it has no plan, `reason` says why."""

    def __init__(self, method: str, outcome: Outcome, account: Account, best: Score | None = None) -> None:
        self.plan: Plan | None = outcome.found
        self.status, self.reason = outcome.status, str(outcome.error or "")
        self.is_inner = METHODS[method].inner if self.plan else self.status != "not inner"
        self._account, self._best = account, best or self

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


def build_all(fleet: Devices, methods: Iterable[str], classes: int | None) -> Built:
    """The exact set and each method's, or the reason that it has none."""
    return {name: method_set(fleet, METHODS[name], classes) for name in dict.fromkeys(["exact", *methods])}


def scores(built: Built, goal: Goal, yardsticks: Yardsticks) -> dict[str, Score]:
    """`built` must have the exact set."""
    if error := built["exact"].error:
        raise error
    account = Account(yardsticks, goal)
    plans = {
        name: each.then(lambda found: deliverable(found, found.pursue(goal))) for name, each in built.items()
    }
    best = Score("exact", plans["exact"], account)
    return {name: Score(name, plan, account, best) for name, plan in plans.items()} | {"exact": best}


def compare(
    fleet: Devices,
    series: ArrayLike,
    methods: str | Iterable[str] | None = None,
    *,
    goal: str = "cost",
    classes: int = TABLE_CLASSES,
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
        nothing to save). `empty` marks a method that has no set for this fleet. `borrowed` and
        `shifting_saving` are parts of the saving, as in `Plan.savings`, and `shifting_lost_percent` is the
        share of the latter that is lost. `inner` is False for "outer", and for a registered method that is
        caught offering what the devices cannot do; such a method gets a warning and no numbers. `classes`
        is the number that the method used.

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
    found = scores(build_all(fleet, names, classes), aim, Yardsticks(fleet))

    def row(score: Score) -> dict[str, Any]:
        if score.status == "not inner":
            warn_input(score.reason)
        return {
            "objective": score.plan.objective if score.plan else np.nan,
            "saving": score.savings.saving,
            "saving_lost_percent": score.lost,
            "empty": not score.plan and score.is_inner,
            "shifting_saving": score.savings.shifting_saving,
            "shifting_lost_percent": score.shifting_lost,
            "borrowed": score.savings.borrowed,
            "inner": score.is_inner,
        }

    table = pd.DataFrame(map(row, found.values()), pd.Index(list(found), name="method"))
    return table.assign(classes=classes_column(found, classes))[table.index.isin(names)]
