"""G-polymatroids: Lemma 3's set functions, Theorem 1's sums and Edmonds' greedy algorithm."""

from collections.abc import Iterable
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from workbench.checks import Array, Indices
from workbench.described import Described
from workbench.errors import InputError
from workbench.kernels.stores import Stores, pack
from workbench.model.fleet import Fleet
from workbench.model.timeline import Timeline
from workbench.sets.aggregate import StoreAggregate


def base_stores(stores: Stores, retention: Array | float, y_min: Array, y_max: Array) -> Stores:
    """Base polytopes: the devices' power limits, and bounds on s(t) = retention·s(t-1) + u(t)."""
    tables = [retention, 0.0, stores.u_min, stores.u_max, y_min, y_max]
    return pack(tables, *stores.shape)


def lossless_base(fleet: Fleet, y_min: Array, y_max: Array) -> Stores:
    """The paper's base polytope B(y_min, y_max) for each device."""
    return base_stores(fleet.stores, 1.0, y_min, y_max)


def lemma_3(base: Stores, chosen: np.ndarray) -> tuple[Array, Array]:
    """Each device's b of the `chosen` steps and p of the others. In the paper the retention is 1."""
    retention, u_min, u_max, y_min, y_max = (
        np.broadcast_to(table, base.shape)
        for table in (base.a, base.u_min, base.u_max, base.x_min, base.x_max)
    )
    b, p = np.zeros((2, base.shape[0]))
    for t, is_chosen in enumerate(chosen):
        b = retention[:, t] * b + (u_max[:, t] if is_chosen else 0.0)
        p = retention[:, t] * p + (0.0 if is_chosen else u_min[:, t])
        b, p = np.minimum(b, y_max[:, t] - p), np.maximum(p, y_min[:, t] - b)
    return b, p


class RetentionClass(Described):
    """Devices whose base sets share one retention r, and so sum exactly (Theorem 1).

    The sum is the g-polymatroid Q(p, b) in the scaled power v(t) = weights[t]·u(t), where
    weights[t] = r^(T-1-t). For r = 1 that is the power itself. Where the COP varies so does r, and
    a weight is the product of the later steps' r.

    Attributes
    ----------
    devices : int array
        Their rows in the fleet.
    retention : float
        r at the first step.
    weights : array (T,)
    """

    def __init__(self, stores: Stores, devices: Indices, timeline: Timeline) -> None:
        self.timeline = timeline
        self.devices, self._base = devices, stores.select(devices)
        self.retention = float(self._base.a[0, 0])
        by_step = np.broadcast_to(self._base.a[0], stores.horizon)
        self.weights: Array = np.append(by_step[:0:-1].cumprod()[::-1], 1.0)

    def _summed(self, chosen: np.ndarray) -> tuple[float, float]:
        """Theorem 1: the sum's b and p are the sums of the devices'."""
        b, p = lemma_3(self._base, chosen)
        return float(b.sum()), float(p.sum())

    def _mask(self, steps: Iterable[int]) -> np.ndarray:
        return np.isin(np.arange(self._base.horizon), self.timeline.steps(steps))

    def b(self, steps: Iterable[int]) -> float:
        """The largest sum of v over `steps`: submodular.

        Parameters
        ----------
        steps : ints counted from 0, clock times such as "17:00", or timestamps

        Returns
        -------
        float, kW
        """
        return self._summed(self._mask(steps))[0]

    def p(self, steps: Iterable[int]) -> float:
        """The smallest sum of v over `steps`: supermodular.

        Parameters
        ----------
        steps : ints counted from 0, clock times such as "17:00", or timestamps

        Returns
        -------
        float, kW
        """
        return self._summed(~self._mask(steps))[1]

    def greedy_moves(self, prices: ArrayLike) -> list[tuple[int, str, float]]:
        """Edmonds' algorithm, a move at a time: the step, the function asked ("b" or "p"), its kW.

        Steps that pay are filled first, best first, as far as b allows. Steps that cost are then
        given the least that p allows, dearest first.
        """
        prices = self.timeline.profile("prices", prices, "price")[0]
        if self.weights[0] < 1e-8:
            raise InputError(
                f"With retention {self.retention:.3g} the scaling r^T is lost in rounding; "
                "use minimize_cost, which never forms it."
            )
        order = np.argsort(prices / self.weights, kind="stable")
        paying, costing = order[prices[order] < 0], order[prices[order] >= 0][::-1]
        moves = []
        for name, steps in (("b", paying), ("p", costing)):
            values = [getattr(self, name)(steps[:count]) for count in range(len(steps) + 1)]
            power = np.diff(values) / self.weights[steps]
            moves += [(int(step), name, float(kw)) for step, kw in zip(steps, power, strict=True)]
        return moves

    def greedy(self, prices: ArrayLike) -> Array:
        """The cheapest total power, from the summed set functions alone.

        Parameters
        ----------
        prices : array (T,), per kWh

        Returns
        -------
        array (T,), kW
        """
        return np.array([power for _, _, power in sorted(self.greedy_moves(prices))])

    def _facts(self) -> tuple[str, dict[str, str]]:
        return "RetentionClass", {"devices": f"{len(self.devices):,}", "retention": f"{self.retention:.6g}"}


class ClassAggregate(StoreAggregate):
    """A sum of scaled g-polymatroids, one for each retention."""

    @property
    def y_min(self) -> Array:
        """Lower bounds (N, T) on each base store's state, in kW·steps."""
        return self.stores.x_min

    @property
    def y_max(self) -> Array:
        """Upper bounds (N, T) on each base store's state, in kW·steps."""
        return self.stores.x_max

    @cached_property
    def classes(self) -> list[RetentionClass]:
        """The classes, in order of retention."""
        order = np.lexsort(self.stores.a.T[::-1])
        groups = np.split(order, np.flatnonzero(np.diff(self.stores.a[order], axis=0).any(axis=1)) + 1)
        return [RetentionClass(self.stores, devices, self.timeline) for devices in groups]

    def greedy(self, prices: ArrayLike) -> Array:
        """The cheapest total power, by Edmonds' greedy algorithm on each class's p and b.

        Parameters
        ----------
        prices : array (T,), per kWh

        Returns
        -------
        array (T,), kW
        """
        prices = self.timeline.profile("prices", prices, "price")[0]
        return np.sum([group.greedy(prices) for group in self.classes], axis=0)


class PolymatroidAggregate(ClassAggregate):
    """One g-polymatroid Q(p, b), from bounds on each device's cumulative power."""

    def p(self, steps: Iterable[int]) -> float:
        """The smallest sum of power over `steps`, by Lemma 3 and Theorem 1.

        Parameters
        ----------
        steps : ints counted from 0, clock times such as "17:00", or timestamps

        Returns
        -------
        float, kW
        """
        return self.classes[0].p(steps)

    def b(self, steps: Iterable[int]) -> float:
        """The largest sum of power over `steps`, by Lemma 3 and Theorem 1.

        Parameters
        ----------
        steps : ints counted from 0, clock times such as "17:00", or timestamps

        Returns
        -------
        float, kW
        """
        return self.classes[0].b(steps)
