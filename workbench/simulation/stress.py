"""What a plan's set-points do when the model is wrong."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from workbench import checks
from workbench.checks import Array
from workbench.described import Described
from workbench.model.devices import Devices
from workbench.model.groups import tree_of
from workbench.model.uncertainty import Uncertainty, usual_setpoints
from workbench.plots import schedules
from workbench.plots.display import Spec, as_figure
from workbench.savings import Savings, with_baseline_note
from workbench.simulation.worlds import NOTICED, node_power, play
from workbench.solvers.goal import Goal

if TYPE_CHECKING:
    import pandas as pd
    import plotly.graph_objects as go

_PERCENTILES = {"least": 0, "5 %": 5, "median": 50, "95 %": 95, "most": 100}
_COASTING = 2e-4  # kW for each device: what a plan may draw where its set-points coast


def bounds_on_nodes(fleet: Devices, goal: Goal) -> Array:
    """The least and the most kW (2, 1 + G, T) of the fleet and of each group that has a limit."""
    none = np.full(fleet.horizon, np.inf)
    total = np.array(goal.limits[:2]) - goal.limits.base_load if goal.limits else (-none, none)
    groups = tree_of(fleet.limited_groups, len(fleet)).groups
    return np.swapaxes([total, *((group.low, group.high) for group in groups)], 0, 1)


class Stress(Described):
    """The result of `plan.stress`, for W worlds.

    Attributes
    ----------
    power, baseline : arrays (W, T)
        The fleet's kW in each world, under the plan's set-points and with no control.
    missed : float
        The share of worlds in which a limit on the total or on a group is passed, or an event is missed.
    worst_excursion : float
        The most °C by which any room leaves its band in any world.
    """

    def __init__(self, plan: Any, cost: Goal | None, doubt: Uncertainty, draws: int, seed: int) -> None:
        self._plan, self._cost, self.uncertainty, fleet = plan, cost, doubt, plan.fleet
        orders = [(plan.setpoints, plan.device_power), (usual_setpoints(fleet), fleet.baseline_power())]
        self._played, usual = play(fleet, orders, doubt, draws, [seed])
        self.power, self.baseline = self._played.power[:, 0], usual.power[:, 0]
        low, high = bounds_on_nodes(fleet, plan.goal)
        # The plan itself comes first, here and in every column of the summary.
        self._nodes = np.vstack([node_power(fleet, plan.device_power)[None], self._played.power])
        self._excess = np.maximum(self._nodes - high, low - self._nodes).max(axis=2)
        self._is_missed = self._excess > _COASTING * len(fleet) ** 0.5
        self.missed = float(self._is_missed[1:].any(axis=1).mean())
        worst = float(self._played.outside.max())
        self.worst_excursion = worst if worst > NOTICED else 0.0

    @property
    def excursions(self) -> pd.DataFrame:
        """A row for each room that left its band: `id`, `device`, `excursion_c`, and `percent_of_worlds`."""
        import pandas as pd

        worst, count = self._played.by_device.T
        rows = np.flatnonzero(count)
        columns = {"id": self._plan.fleet.ids[rows], "device": rows, "excursion_c": worst[rows]}
        return pd.DataFrame(columns | {"percent_of_worlds": 100 * count[rows] / len(self.power)})

    def _quantities(self) -> dict[str, Array]:
        """Each has the plan's own value, and then one for each world."""
        fleet, goal, power = self._plan.fleet, self._plan.goal, self._nodes[:, 0]
        usual = np.vstack([fleet.baseline_total(), self.baseline])
        rows = {"energy_kwh": power.sum(axis=1) * fleet.dt, "peak_kw": power.max(axis=1)}
        if self._cost:
            cost, usual_cost = (
                np.array([self._cost.objective(one, fleet.dt) for one in each]) for each in (power, usual)
            )
            rows |= {"cost": cost, "saving": Savings(cost, usual_cost, np.nan).saving}
        if goal.window:
            sign = 1 if goal.kind == "shed" else -1
            for name, against in (
                (f"{goal.kind}_kw", goal.series),
                (f"{goal.kind}_from_own_baseline_kw", usual),
            ):
                rows[name] = (sign * (against - power))[:, goal.window].min(axis=1)
        if goal.limits or fleet.limited_groups:
            rows["missed_percent"] = 100.0 * self._is_missed.any(axis=1)
        for node, group in enumerate(tree_of(fleet.limited_groups, len(fleet)).groups, 1):
            rows[f"missed_percent, {group.name}"] = 100.0 * self._is_missed[:, node]
        cheap, other = np.vstack([np.zeros(2), self._played.outside]).T
        return rows | {"past_cheap_edge_c": cheap, "past_other_edge_c": other}

    def summary(self) -> pd.DataFrame:
        """The plan's figures, and their spread over the worlds.

        Returns
        -------
        DataFrame
            Columns `planned`, `mean`, `least`, `5 %`, `median`, `95 %` and `most`. The rows are the energy
            and the peak; the `cost`, and the `saving` against each world's own baseline; an event's kW,
            against the forecast baseline and against each world's own; `missed_percent`, whose mean says how
            often a limit or the event is missed, also for each group; and the °C by which rooms pass each
            edge of their bands.
        """
        import pandas as pd

        rows = {
            name: [values[0], values[1:].mean(), *np.percentile(values[1:], list(_PERCENTILES.values()))]
            for name, values in self._quantities().items()
        }
        table = pd.DataFrame.from_dict(rows, orient="index", columns=["planned", "mean", *_PERCENTILES])
        return with_baseline_note(table, self._plan.fleet)

    def around(self, figure: Spec, edges: list[Any]) -> Spec:
        """A picture of the plan, with the fan of these worlds behind its power."""
        limits = self._plan.goal.limits
        load = (
            limits.base_load if limits else self._plan.goal.series if self._plan.goal.kind == "peak" else 0.0
        )
        cuts = {"all worlds": [0, 100], "90 % of worlds": [5, 95]}
        fan = {label: np.percentile(self.power + load, cut, axis=0) for label, cut in cuts.items()}
        return schedules.with_bands(figure, edges, fan)

    def plot(self) -> go.Figure:
        """The plan, inside a fan that holds the middle 90 % of the worlds and all of them.

        Returns
        -------
        plotly Figure
        """
        return as_figure(self.around(self._plan.picture(), self._plan.timeline.edges()[0]))

    def _facts(self) -> tuple[str, dict[str, str]]:
        table, facts = (
            self.summary(),
            {"worlds": f"{len(self.power):,}", "uncertainty": str(self.uncertainty)},
        )
        for name in ("peak_kw", "saving", "shed_kw", "absorb_kw"):
            if name in table.index:
                low, high, planned = table.loc[name, ["5 %", "95 %", "planned"]]
                label, unit = name.removesuffix("_kw"), " kW" if name.endswith("_kw") else ""
                facts[label] = f"{low:,.4g} to {high:,.4g}{unit} in 90 % of worlds ({planned:,.4g} planned)"
        if "missed_percent" in table.index:
            facts["a limit or the event is missed"] = f"in {100 * self.missed:.3g} % of worlds"
        named = f", by {checks.listing(list(self.excursions['id']), 5)}" if self.worst_excursion else ""
        return "Stress", facts | {"worst excursion": f"{self.worst_excursion:.3g} °C{named}"}
