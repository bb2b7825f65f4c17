"""Virtual batteries whose members share one state of charge. A device may lend its band to several."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from workbench import checks
from workbench.checks import Array
from workbench.kernels.tube import power_along, tube
from workbench.methods.layered.choice import choose
from workbench.methods.layered.shapes import Shapes, ratio, tubes_of
from workbench.model.fleet import Fleet
from workbench.offers.virtual_batteries import BatteryAggregate
from workbench.oracles.base import Region
from workbench.plots import strata
from workbench.plots.display import as_figure

if TYPE_CHECKING:
    import plotly.graph_objects as go


class LayeredAggregate(BatteryAggregate):
    """Each battery holds a fixed share of its members' bands. Its power limits are linear in its energy."""

    def __init__(self, fleet: Fleet, classes: int) -> None:
        from scipy.sparse import csr_array

        tubes, lowest = tubes_of(fleet.stores)
        (batteries, shares), self._shapes = choose(tubes, classes, fleet.dt)
        starts, shape = np.arange(len(fleet) + 1) * shares.shape[1], (len(fleet), len(self._shapes.span))
        self._shares = csr_array((shares.ravel(), batteries.ravel(), starts), shape)
        # The share of a band that no battery takes stays on the lower edge, and is booked with the first
        # layer.
        booked = shares + np.eye(1, shares.shape[1]) * (1 - shares.sum(axis=1, keepdims=True))
        baselines = csr_array((booked.ravel(), batteries.ravel(), starts), shape).T @ lowest
        super().__init__(fleet, self._shapes.tables(baselines))

    @property
    def shares(self) -> Array:
        """The share (N, K) of each device's band that each battery holds. A row sums to at most 1."""
        return self._shares.toarray()

    def _charge(self, battery_power: Array) -> Array:
        return np.clip(ratio(self.tables.states(battery_power), self.tables.x_max), 0, 1)

    def split(self, variables: Array) -> Array:
        low, high = tube(self.fleet.stores)
        return power_along(self.fleet.stores, low + (high - low) * (self._shares @ self._charge(variables)))

    def device_model(self, power: Any) -> list[Any]:
        import cvxpy as cp
        from scipy import sparse

        own, stores, lag = self.tables, self.fleet.stores, sparse.eye(self.timeline.horizon, k=1)
        (low, high), energy = tube(stores), cp.Variable(own.baseline.shape)
        above = cp.multiply(
            high - low, self._shares @ cp.multiply(ratio(np.ones(own.x_max.shape), own.x_max), energy)
        )
        schedules = power_along(stores, low) + above - cp.multiply(self.fleet.retention, above @ lag)
        batteries, _, constraints = self.region.model()
        charged = energy == cp.multiply(own.retention, energy @ lag) + batteries - own.baseline
        return [power == schedules, charged, *constraints]

    def device_region(self, device: int) -> Region:
        tubes, lowest = tubes_of(self.fleet.stores.select([device]))
        shares = self._shares[[device]].toarray()[0]
        own = Shapes(self._shapes.chords, shares[:, None, None] * tubes.span)
        return own.tables(np.eye(len(shares), 1) * lowest).region()

    def plot_layers(self, battery_power: ArrayLike, device: int = 0) -> go.Figure:
        """One device's band, cut into its layers, each filled to its battery's state of charge.

        Parameters
        ----------
        battery_power : array (K, T)
            kW, as `disaggregate` takes it.
        device : int
            Its row.

        Returns
        -------
        plotly Figure
        """
        shares = self._shares[[checks.row_number(device, len(self.fleet))]].toarray()[0]
        charge, used = self._charge(self._accepted(battery_power)[2].variables()), np.flatnonzero(shares)
        return as_figure(strata.layers(self.timeline.edges(), used, shares[used], charge[used]))
