"""The operator's side: virtual batteries read from a file, with no device data."""

from __future__ import annotations

from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from workbench import checks
from workbench.checks import Array
from workbench.io.text import FilePath
from workbench.model.timeline import Timeline
from workbench.offers.virtual_batteries import BatteryTables
from workbench.oracles.base import Region
from workbench.oracles.batteries import Batteries
from workbench.plans.plan import Goal, Schedule
from workbench.plots import schedules
from workbench.sets.power_set import PowerSet
from workbench.solvers.solution import Solution

if TYPE_CHECKING:
    from workbench.offers.offer_file import OfferTable

_ROUNDING = 1e-8  # of a battery's size


class Bid(Schedule):
    """An operator's schedule for an offer.

    Attributes
    ----------
    power : array (T,)
        The total, kW.
    objective, gap : float
        As in `Plan`.

    Examples
    --------
    >>> import pathlib, tempfile, workbench as wb
    >>> path = pathlib.Path(tempfile.mkdtemp(), "offer.csv")
    >>> wb.aggregate(wb.sample_tcls(2, horizon=4), "layered", classes=2).save_batteries(path)
    >>> bid = wb.read_offer(path).minimize_cost([0.1, 0.3, 0.1, 0.3])
    >>> bid.power.shape, bid.battery_power.shape
    ((4,), (2, 4))
    """

    def __init__(self, offer: Offer, timeline: Timeline, goal: Goal, solution: Solution) -> None:
        super().__init__(timeline, offer.method, goal, solution)
        self._offer, self.variables = offer, solution.variables

    @cached_property
    def battery_power(self) -> Array:
        """kW (K, T), baseline included: what the aggregator's `disaggregate` takes."""
        return self.variables()

    @property
    def by_offer(self) -> list[Array]:
        """`battery_power`, cut into the rows of each offer that was added, in their order."""
        return np.split(self.battery_power, np.cumsum(self._offer.counts)[:-1])

    def _device_paths(self) -> schedules.DevicePaths:
        energy = self._offer.tables.states(self.battery_power) * self.timeline.dt
        return schedules.DevicePaths(
            energy[schedules.sample_rows(np.arange(len(energy)), energy.shape[1])], "stored energy (kWh)"
        )


class Offer(BatteryTables, PowerSet[Bid]):
    """The power profiles that some virtual batteries can draw.

    Get one from `read_offer`; add them with `+`.

    Examples
    --------
    Two aggregators send offers, and each gets back the rows of the bid for its own batteries:

    >>> import pathlib, tempfile, workbench as wb
    >>> paths = [pathlib.Path(tempfile.mkdtemp(), "offer.csv") for _ in range(2)]
    >>> for count, path in enumerate(paths, 1):
    ...     wb.aggregate(wb.sample_tcls(2, horizon=4), "layered", classes=count).save_batteries(path)
    >>> both = wb.read_offer(paths[0]) + wb.read_offer(paths[1])
    >>> [rows.shape for rows in both.minimize_cost([0.1, 0.3, 0.1, 0.3]).by_offer]
    [(1, 4), (2, 4)]
    """

    method = "offer"

    def __init__(self, tables: Batteries, timeline: Timeline, counts: tuple[int, ...]) -> None:
        super().__init__(timeline, tables.region(), sum(counts))
        self.tables, self.counts = tables, counts

    def __add__(self, other: Offer) -> Offer:
        if not isinstance(other, Offer):
            return NotImplemented
        timeline = self.timeline.joined(other.timeline, "offer")
        return Offer(
            Batteries(*map(np.vstack, zip(self.tables, other.tables, strict=True))),
            timeline,
            self.counts + other.counts,
        )

    def __radd__(self, other: int) -> Offer:
        return self if other == 0 else NotImplemented  # for sum()

    def answer(self, timeline: Timeline, goal: Goal, solution: Solution) -> Bid:
        return Bid(self, timeline, goal, solution)

    def device_region(self, device: int) -> Region:
        return self.tables.select([device]).region()

    def from_pypsa(self, network: Any, name: str = "fleet") -> Bid:
        """The bid that PyPSA found. Results that are missing, partial or for other batteries are refused.

        Parameters
        ----------
        network : pypsa.Network
            Filled by `to_pypsa`, and optimised over all its snapshots at once.
        name : str
            As given to `to_pypsa`.

        Returns
        -------
        Bid
        """
        return self.answer(*self._accepted(self._solved(network, name)))

    def _facts(self) -> tuple[str, dict[str, str]]:
        return "Offer", self._described("batteries")


def _refuse(table: OfferTable, broken: Any, problem: str) -> None:
    if broken.any():
        raise table.body.error(table.places[broken][0], f"{problem}. Ask for the offer again.")


def read_offer(path: FilePath) -> Offer:
    """The set that an aggregator's `save_batteries` wrote. A damaged or edited row is an error that names it.

    Parameters
    ----------
    path : str or Path
        CSV or xlsx, in format 1 or 2.

    Returns
    -------
    Offer
        It answers what an aggregate does, with a `Bid` in place of a plan.

    Examples
    --------
    >>> import pathlib, tempfile, workbench as wb
    >>> path = pathlib.Path(tempfile.mkdtemp(), "offer.csv")
    >>> agg = wb.aggregate(wb.sample_tcls(20, horizon=4), "layered", classes=3)
    >>> agg.save_batteries(path)
    >>> bid = wb.read_offer(path).minimize_cost([0.1, 0.3, 0.1, 0.3])
    >>> agg.disaggregate(bid.battery_power).device_power.shape
    (20, 4)
    """
    from workbench.offers.offer_file import LIMITS, SLOPES, read_offer_table

    table = read_offer_table(path)
    hours = table.columns["step_hours"]
    dt, (count, horizon) = float(np.median(hours)), hours.shape
    checks.check_size(count, horizon)
    _refuse(table, (hours != dt) | (hours <= 0), "step_hours must be above 0, and the same in every row")
    scales = (1, 1, 1, 1, 1 / dt, 1 / dt, dt, dt)
    tables = Batteries(
        *(table.columns[name] * scale for name, scale in zip(LIMITS + SLOPES, scales, strict=True))
    )
    is_old = "format" not in table.columns
    usual = np.median(tables.retention, axis=1, keepdims=True)
    odd = (tables.retention < 0) | (is_old & ((tables.retention > 1) | (tables.retention != usual)))
    _refuse(table, odd, "this retention is not possible")
    size = np.abs(tables[1:6]).max(axis=(0, 2))[:, None]
    _refuse(table, tables.rules()[1] > _ROUNDING * size + 1e-9, "no schedule meets this row's limits")
    return Offer(tables, Timeline(horizon, dt, table.times), (count,))
