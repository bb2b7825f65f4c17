"""Compare methods by how much of the achievable gain over the baseline each one loses."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from workbench import checks
from workbench.dispatch.plan import Goal, Plan
from workbench.errors import EmptySetError, UnsuitedMethodError
from workbench.methods.table import METHODS, require_devices, usual_methods
from workbench.model.devices import Devices
from workbench.sets.aggregate import Aggregate

if TYPE_CHECKING:
    import pandas as pd

GOALS = {"cost": "price", "track": "power", "peak": "power"}
DAY_LONG_METHODS = ("exact", "sequential", "leaky", "homothet", "layered")
Built = dict[str, Aggregate | EmptySetError | UnsuitedMethodError]
_NOISE = 1e-9  # kW of rounding in a device's power


class Score(NamedTuple):
    """`lost` is a % of the achievable gain. Where there is no `plan`, `reason` says why."""

    plan: Plan | None
    gain: float = np.nan
    lost: float = np.nan
    reason: str = ""


def build_all(fleet: Devices, methods: Iterable[str], classes: int | None) -> Built:
    """The exact set and each method's, or the reason that it has none."""
    built: Built = {}
    for name in dict.fromkeys(["exact", *methods]):
        try:
            built[name] = METHODS[name].aggregate(fleet, classes)
        except (EmptySetError, UnsuitedMethodError) as reason:
            built[name] = reason
    return built


def rounding(fleet: Devices, goal: Goal) -> float:
    """A difference in the goal's objective that means nothing."""
    size = np.abs(goal.series).sum() * fleet.dt if goal.kind == "cost" else fleet.horizon**0.5
    return float(_NOISE * len(fleet) * size)


def scores(built: Built, goal: Goal, baseline: float) -> dict[str, Score]:
    """`built` has the exact set, and `baseline` is the objective of holding the set-points."""
    plans = {name: found._pursue(goal) for name, found in built.items() if isinstance(found, Aggregate)}
    best = plans["exact"]
    achievable = baseline - best.objective
    if achievable <= 2 * best.gap + 1e-12 * abs(baseline) + rounding(best.fleet, goal):
        achievable = np.nan  # nothing to gain, so no share of it to lose

    def score(plan: Plan) -> Score:
        return Score(plan, baseline - plan.objective, 100 * (plan.objective - best.objective) / achievable)

    return {
        name: score(plans[name]) if name in plans else Score(None, reason=str(built[name])) for name in built
    }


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
        A row for each method: `objective`, `saving` over holding the set-points, `saving_lost_percent`
        (NaN if there is nothing to save), and `empty`, for a method that has no set for this fleet.
    """
    import pandas as pd

    quantity = GOALS[checks.one_of("goal", goal, GOALS)]
    aim = Goal(goal, require_devices(fleet)._timeline.profile("series", series, quantity)[0])
    names = (
        usual_methods(inner_only=True) if methods is None else checks.name_list("method", methods, METHODS)
    )
    baseline = aim.objective(fleet.baseline_total(), fleet.dt)
    found = scores(build_all(fleet, names, classes), aim, baseline)
    rows = {
        name: (baseline - s.gain, s.gain, s.lost, not s.plan) for name, s in found.items() if name in names
    }
    columns = ["objective", "saving", "saving_lost_percent", "empty"]
    return pd.DataFrame.from_dict(rows, orient="index", columns=columns).rename_axis("method")
