"""The questions that every set of power profiles answers: a fleet's aggregate, or an offer from a file."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, Any, Generic, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from workbench import checks
from workbench.checks import Array
from workbench.described import Described
from workbench.errors import InputError
from workbench.geometry.shadow import shadow
from workbench.model.limits import checked_limits
from workbench.model.timeline import Timeline
from workbench.model.uncertainty import Uncertainty
from workbench.oracles.base import Region
from workbench.plans.plan import Schedule
from workbench.plots import shadows
from workbench.promises.promise import refuse_lone_confidence
from workbench.solvers import search
from workbench.solvers.goal import TOLERANCE, Goal
from workbench.solvers.solution import Solution, cheapest_solution

if TYPE_CHECKING:
    import pandas as pd
    import plotly.graph_objects as go

Answer = TypeVar("Answer", bound=Schedule)


class PowerSet(Described, ABC, Generic[Answer]):
    """`terms` counts the devices or batteries whose sum it is."""

    method: str

    def __init__(self, timeline: Timeline, region: Region, terms: int) -> None:
        self.timeline, self.region, self.terms = timeline, region, terms

    @abstractmethod
    def answer(self, timeline: Timeline, goal: Goal, solution: Solution) -> Answer: ...

    @abstractmethod
    def device_region(self, device: int) -> Region:
        """One term of the Minkowski sum."""

    def _backdrop(self) -> dict[str, Region]:
        """Sets to draw behind this one, by their methods' names."""
        return {}

    @property
    def size(self) -> int:
        """How many numbers someone needs in order to optimise over this set."""
        return self.region.size

    @property
    def times(self) -> pd.DatetimeIndex | None:
        """The start of each step (T,), or None if they are not dated."""
        return self.timeline.times

    def solved(self, solve: Callable[[Region], Solution]) -> Solution:
        """The answer to a question that `solve` minimises over a convex set."""
        return solve(self.region)

    def convex_region(self) -> Region:
        """The set, for what can only be shown or stated of a convex one."""
        return self.region

    def pursue(self, goal: Goal, timeline: Timeline | None = None, *stopping: Any) -> Answer:
        """The answer to a checked goal. `stopping` are the gap to reach and the most iterations."""
        timeline = timeline or self.timeline
        return self.answer(
            timeline, goal, self.solved(lambda own: goal.solution(own, self.terms, timeline, *stopping))
        )

    def minimize_cost(
        self,
        prices: ArrayLike,
        max_power: ArrayLike | None = None,
        min_power: ArrayLike | None = None,
        peak_charge: float = 0,
        *,
        base_load: ArrayLike | None = None,
        uncertainty: Uncertainty | None = None,
        confidence: float = 1.0,
    ) -> Answer:
        """The cheapest plan. With no limit and no peak charge it is exact, so its gap is 0.

        Limits that cannot be met are an `InputError`, which says when and gives the tightest that can.

        Parameters
        ----------
        prices : array (T,) or dated Series
            Per kWh.
        max_power, min_power : float, array (T,) or dated Series, optional
            kW, on the total with the base load. A step with no limit has `inf`, or `-inf`.
        peak_charge : float
            The price for each kW of the highest total, base load included.
        base_load : float, array (T,) or dated Series, optional
            kW of other load behind the same connection. Its energy is not part of the cost.
        uncertainty : Uncertainty, optional
            How wrong the model may be. The plan's `setpoints` then keep the limits, and its objective is a
            cost that is not exceeded. It also has `verdict`, `assumed` and `price_of_doubt`.
        confidence : float
            The share of worlds in which that holds. At 1 it is a guarantee, for all within the bounds.

        Returns
        -------
        Plan, or Bid from an offer
            Its objective is Σ price·power·dt plus the peak's charge. `limit_prices` has each step's price
            of the limit.

        Examples
        --------
        >>> import workbench as wb
        >>> agg = wb.aggregate(wb.sample_tcls(10, 4, 1.0))
        >>> plan = agg.minimize_cost([0.1, 0.4, 0.1, 0.4], max_power=22)
        >>> print(round(plan.power.max(), 3), plan.limit_prices.round(3) > 0)
        22.0 [ True False  True False]
        """
        series, timeline = self.timeline.profile("prices", prices, "price")
        limits = checked_limits(timeline, max_power, min_power, peak_charge, base_load)
        if uncertainty is not None:
            return self.pursue_in_doubt(Goal("cost", series, limits), timeline, uncertainty, confidence)
        refuse_lone_confidence(confidence)
        return self.pursue(Goal("cost", series, limits), timeline)

    def pursue_in_doubt(
        self, goal: Goal, timeline: Timeline, doubt: Uncertainty, confidence: float
    ) -> Answer:
        raise InputError(
            f"The set of {self.method!r} cannot be built again for other weather or houses, so it takes no "
            "uncertainty."
        )

    def track(
        self, signal: ArrayLike, *, tol: float = TOLERANCE, max_iterations: int | None = None
    ) -> Answer:
        """The plan nearest to a signal in least squares.

        Parameters
        ----------
        signal : array (T,) or dated Series
            kW.
        tol : float
            The gap to reach, as a share of ‖signal‖.
        max_iterations : int, optional
            If these run out, there is a `ConvergenceWarning` and a feasible plan with its true gap.

        Returns
        -------
        Plan, or Bid from an offer
            Its objective is the Euclidean distance, in kW.
        """
        series, timeline = self.timeline.profile("signal", signal, "power")
        return self.pursue(
            Goal("track", series), timeline, checks.positive_number("tol", tol), max_iterations
        )

    def shave_peak(
        self, base_load: ArrayLike, *, tol: float = TOLERANCE, max_iterations: int | None = None
    ) -> Answer:
        """The plan with the lowest peak of base load plus power.

        Parameters
        ----------
        base_load : array (T,) or dated Series
            kW.
        tol : float
            The gap to reach, as a share of the peak.
        max_iterations : int, optional
            As in `track`.

        Returns
        -------
        Plan, or Bid from an offer
            Its objective is the peak, in kW.
        """
        series, timeline = self.timeline.profile("base_load", base_load, "power")
        return self.pursue(Goal("peak", series), timeline, checks.positive_number("tol", tol), max_iterations)

    def contains(self, profile: ArrayLike, *, tol: float = 1e-7) -> bool:
        """Whether a profile lies in the set.

        Parameters
        ----------
        profile : array (T,) or dated Series
            kW.
        tol : float
            The distance allowed, as a share of ‖profile‖.

        Returns
        -------
        bool
        """
        return self.separating_prices(profile, tol=tol) is None

    def separating_prices(self, profile: ArrayLike, *, tol: float = 1e-7) -> Array | None:
        """The proof that a profile is outside the set. `track` gives the nearest one that is inside.

        Parameters
        ----------
        profile : array (T,) or dated Series
            kW.
        tol : float
            As in `contains`.

        Returns
        -------
        array (T,) or None
            Prices at which `profile` costs less than any plan can; None if it is in the set.
        """
        series = self.timeline.profile("profile", profile, "power")[0]
        return search.separating_prices(
            self.convex_region(), self.terms, series, checks.positive_number("tol", tol)
        )

    def _extreme_energy(self, steps: Iterable[int], sign: float) -> float:
        chosen = np.zeros(self.timeline.horizon)
        chosen[self.timeline.steps(steps)] = 1.0
        return (
            float(chosen @ self.solved(lambda own: cheapest_solution(own, sign * chosen, 1.0)).power)
            * self.timeline.dt
        )

    def max_energy(self, steps: Iterable[int]) -> float:
        """The most energy that can be taken in some steps: b(A)·dt.

        Parameters
        ----------
        steps : ints counted from 0, clock times such as "17:00", or timestamps

        Returns
        -------
        float, kWh
        """
        return self._extreme_energy(steps, -1.0)

    def min_energy(self, steps: Iterable[int]) -> float:
        """The least energy that can be taken in some steps: p(A)·dt.

        Parameters
        ----------
        steps : ints counted from 0, clock times such as "17:00", or timestamps

        Returns
        -------
        float, kWh
        """
        return self._extreme_energy(steps, 1.0)

    def _axes(self, steps: Iterable[int]) -> list[int]:
        axes = self.timeline.steps(steps)
        if len(axes) not in (2, 3) or len(set(axes)) < len(axes):
            raise InputError(f"steps is {axes}; a shadow needs two or three different steps.")
        return axes

    def shadow(self, steps: Iterable[int], *, tol: float | None = None, device: int | None = None) -> Array:
        """The set's projection on a few steps.

        Parameters
        ----------
        steps : two or three ints counted from 0, clock times such as "17:00", or timestamps
        tol : float, optional
            Corners that stand out by less than this share of the width are left out. By default
            1e-9 for up to 200 devices in 2D or 20 in 3D, and 1e-4 for more.
        device : int, optional
            Project this device's (or an offer's battery's) term of the sum instead.

        Returns
        -------
        array (V, 2) or (V, 3)
            Vertices in kW. A polygon's run anticlockwise.
        """
        axes = self._axes(steps)
        region = (
            self.convex_region()
            if device is None
            else self.device_region(checks.row_number(device, self.terms))
        )
        if tol is None:
            tol = max(region.precision, 1e-9 if self.terms <= (200 if len(axes) == 2 else 20) else 1e-4)
        return shadow(region.projected(axes), len(axes), checks.positive_number("tol", tol)).vertices

    def constraints(self, u: Any) -> list[Any]:
        """The set, for your own cvxpy problem.

        Parameters
        ----------
        u : cvxpy expression (T,)
            Total power, kW.

        Returns
        -------
        list of cvxpy constraints
            They can hold exactly when `u` lies in the set.
        """
        horizon = self.timeline.horizon
        if not hasattr(u, "is_affine") or u.shape != (horizon,):
            raise InputError(f"u must be a cvxpy expression of shape ({horizon},), not {u!r:.60}.")
        _, total, constraints = self.convex_region().model()
        return [u == total, *constraints]

    def plot(self, steps: Iterable[int] = (0, 1)) -> go.Figure:
        """The shadow on a few steps, with the true set's for comparison if the devices are known.

        Parameters
        ----------
        steps : two or three ints counted from 0, clock times such as "17:00", or timestamps

        Returns
        -------
        plotly Figure
        """
        axes = [0] if self.timeline.horizon == 1 else self._axes(steps)
        regions = self._backdrop() | {self.method: self.convex_region()}
        oracles = {name: region.projected(axes) for name, region in regions.items()}
        return shadows.figure(oracles, axes, self.timeline.horizon, self.times)

    def _described(self, terms: str) -> dict[str, str]:
        steps = range(self.timeline.horizon)
        return {
            terms: f"{self.terms:,}",
            "horizon": str(self.timeline),
            "total energy": f"{self.min_energy(steps):,.5g} to {self.max_energy(steps):,.5g} kWh",
            "described by": f"{self.size:,} numbers",
        }
