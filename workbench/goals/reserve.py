"""Buy energy and sell reserve together. Each device takes a fixed part of the signal, with no foresight."""

from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from workbench import checks
from workbench.checks import Array
from workbench.errors import InputError, UnsuitedMethodError
from workbench.goals.capacity import steps_in
from workbench.kernels import oracle, tube
from workbench.kernels.stores import Stores, pack
from workbench.methods.table import require_devices
from workbench.model.devices import Devices
from workbench.model.fleet import Fleet
from workbench.model.timeline import Timeline
from workbench.oracles.chain_sum import chains_of, cheapest_inputs
from workbench.plans.given import plan_of
from workbench.plans.plan import Plan
from workbench.plots import schedules
from workbench.plots.display import Spec
from workbench.sets.aggregate import StoreAggregate
from workbench.solvers.goal import Goal
from workbench.solvers.solution import Solution

_ROUNDING = 1e-9
_NO_RESERVE = 1e-6  # kW: what the solver leaves of none
_SHRINKING = (1 - 1e-8, 1 - 1e-6, 1 - 1e-3, 0.0)  # tried in turn, until a device's limits hold exactly


class Blocks:
    """Runs of `length` steps. In each, a signal in [-1, 1] has a running sum within ± `depth` steps."""

    def __init__(self, horizon: int, length: int, depth: float) -> None:
        self.length, self.depth = min(length, horizon), min(depth, length)
        self.block_of, self.place = np.divmod(np.arange(horizon), self.length)
        self.firsts, self.is_last = np.flatnonzero(self.place == 0), self.place == self.length - 1

    def swings(self, stores: Stores) -> Array:
        """How far (N, T) one kW of reserve can have moved each state since its block began.

        The signals are themselves a lossless store, so that is a call of the oracle.
        """
        steps = self.length if stores.a.shape[1] == 1 else stores.horizon
        retention, signals = (
            np.broadcast_to(stores.a, (len(stores.a), steps)),
            pack([1.0, 0.0, -1.0, 1.0, -self.depth, self.depth], 1, self.length),
        )
        found, weights = np.empty(retention.shape), np.zeros((len(retention), self.length))
        for t, place in enumerate(self.place[:steps]):
            weights *= retention[:, t, None] if place else 0.0
            weights[:, place] = 1.0
            found[:, t] = -(oracle.cheapest_totals(signals, -weights) * -weights).sum(axis=1)
        return found if steps == stores.horizon else found[:, self.place]

    def reach(self, stores: Stores, swings: Array, reserve: Array) -> Array:
        """How far (N, T) any signal can move each state, with what earlier blocks have left."""
        own = swings * reserve
        return own + tube.simulate(stores.a, 0.0, own * self.is_last) - own * self.is_last

    def require(self, signal: Array, timeline: Timeline) -> None:
        checks.require(
            "signal", signal[None], np.abs(signal[None]) <= 1 + _ROUNDING, "what was sold lies in [-1, 1]"
        )
        sums = signal.cumsum()
        sums -= (sums - signal)[self.firsts][self.block_of]
        if np.abs(sums).max() > self.depth + _ROUNDING:
            step = int(np.argmax(np.abs(sums) > self.depth + _ROUNDING))
            raise InputError(
                f"The signal's running total in its block reaches {sums[step] * timeline.dt:.4g} h at "
                f"{timeline.named(step)}, and only ±{self.depth * timeline.dt:g} h were sold (energy_hours)."
            )


def _best_reserve(stores: Stores, blocks: Blocks, swings: Array, costs: Array) -> tuple[Array, float]:
    """Each device's kW (N, T), and a bound on the objective. `costs` are for power and for reserve, (2, T).

    The second input is a block's reserve. The states are the store's, what earlier blocks' signals may have
    added to it, and the reserve.
    """
    nominal, own = tube.deviations(stores)
    is_first = (blocks.place == 0) * 1.0
    sold, carried = (is_first, 1 - is_first), swings * blocks.is_last
    moves: list[Any] = [
        [1, 0, own.a, 0, 0],
        [0, carried * sold[0], 0, own.a, carried * sold[1]],
        [0, sold[0], 0, 0, sold[1]],
    ]
    rows: list[Any] = [([0, -sold[0], 0, 0, -sold[1]], 0.0)]
    for way, power in ((1, own.u_max), (-1, -own.u_min)):
        rows += [([way, sold[0], 0, 0, sold[1]], power)]
        rows += [([way, swings * sold[0], way * own.a, own.a, swings * sold[1]], own.x_max)]
    width = own.u_max - own.u_min
    inputs, bound = cheapest_inputs(
        chains_of(moves, rows, [width, width * is_first], stores.shape), costs[None]
    )
    most = np.minimum.reduceat(width, blocks.firsts, axis=1) / 2 * (costs[1, blocks.firsts] < 0)
    found = np.minimum(inputs[:, 1, blocks.firsts], most)
    return np.where(found > _NO_RESERVE, found, 0.0)[:, blocks.block_of], bound + float(
        costs[0] @ nominal.sum(axis=0)
    )


def _tightened(stores: Stores, blocks: Blocks, swings: Array, reserve: Array) -> tuple[Stores, Array]:
    """The stores with room left for the signal, and the reserve that they surely have room for."""
    reach, shares = blocks.reach(stores, swings, reserve), np.ones((len(reserve), 1))
    is_over = np.ones(len(reserve), dtype=bool)
    for share in _SHRINKING:
        shares[is_over] = share
        kw, states = shares * reserve, shares * reach
        limits = stores.u_min + kw, stores.u_max - kw, stores.x_min + states, stores.x_max - states
        inner = pack([stores.a, stores.x0, *limits], *stores.shape)
        if not (is_over := tube.first_failures(inner) < stores.horizon).any():
            break
    return inner, kw


class ReservePlan(Plan):
    """The result of `reserve`. `power` is the schedule that holds when no reserve is called.

    Attributes
    ----------
    reserve, device_reserve : arrays (T,) and (N, T)
        The kW that can be called in either direction.
    income : float
        For the reserve. `objective` is the cost of the energy less this.
    """

    def __init__(
        self, plan: Plan, blocks: Blocks, device_reserve: Array, income: float, bound: float
    ) -> None:
        objective = plan.objective - income
        found = Solution(
            plan.power, objective, bound, plan.goal.series, partial(np.asarray, plan.device_power)
        )
        super().__init__(plan.fleet, plan.timeline, "exact", plan.goal, found, np.asarray)
        self._blocks, self.device_reserve, self.income, self.is_best = blocks, device_reserve, income, False
        self.reserve: Array = device_reserve.sum(axis=0)

    def activated(self, signal: ArrayLike) -> Plan:
        """What the devices do when the reserve is called. A signal outside what was sold is refused.

        Parameters
        ----------
        signal : array (T,) or dated Series
            From -1, which sheds all the reserve, to 1, which draws it all.

        Returns
        -------
        Plan
            Its objective is the cost of its energy.
        """
        called = self.timeline.profile("signal", signal, "")[0]
        self._blocks.require(called, self.timeline)
        plan = plan_of(
            self.fleet, self.device_power + self.device_reserve * called, self.goal.series, "called reserve"
        )
        plan.timeline = self.timeline
        return plan

    def picture(self) -> Spec:
        edges = self.timeline.edges()[0]
        return schedules.with_bands(
            super().picture(), edges, {"reserve": (self.power - self.reserve, self.power + self.reserve)}
        )

    def _facts(self) -> tuple[str, dict[str, str]]:
        facts = {
            "cost less income" if name == "cost" else name: text for name, text in super()._facts()[1].items()
        }
        sold = f"{self.reserve.min():,.4g} to {self.reserve.max():,.4g} kW each way"
        return "ReservePlan", facts | {"reserve": sold, "income": f"{self.income:,.6g}"}


def reserve(
    fleet: Devices,
    prices: ArrayLike,
    reserve_prices: ArrayLike,
    block_hours: float = 4,
    energy_hours: float | None = 0.25,
) -> ReservePlan:
    """The plan with the least cost of energy, less the income from symmetric reserve.

    Each device draws its schedule plus its own reserve times the signal, and keeps its limits for every
    signal that was sold.

    Parameters
    ----------
    fleet : Fleet
    prices : array (T,) or dated Series
        Per kWh.
    reserve_prices : float, array (T,) or dated Series
        For each kW of reserve and each hour.
    block_hours : float
        The reserve is constant in blocks of this length, counted from the first step.
    energy_hours : float or None
        The signal lies in [-1, 1], and within a block its running total stays within ± this many hours.
        None sets no such limit.

    Returns
    -------
    Plan
        With `reserve`, `device_reserve`, `income` and `activated(signal)`.

    Examples
    --------
    >>> import workbench as wb
    >>> battery = wb.Fleet.from_batteries(capacity=4, rated_power=5, initial_energy=2, horizon=4)
    >>> wb.reserve(battery, [0] * 4, 0.01, energy_hours=1).reserve.round(3).tolist()
    [2.0, 2.0, 2.0, 2.0]
    """
    require_devices(fleet).refuse_groups("reserve")
    if not isinstance(fleet, Fleet):
        raise UnsuitedMethodError(
            "reserve needs devices with one state. houses.one_state() is a best fit, whose bands it keeps."
        )
    series, timeline = fleet.timeline.profile("prices", prices, "price")
    paid = np.full(fleet.horizon, reserve_prices) if np.ndim(reserve_prices) == 0 else reserve_prices
    paid = timeline.profile("reserve_prices", paid, "")[0] * fleet.dt
    is_endless = energy_hours is None or np.array_equal(energy_hours, np.inf)
    depth = np.inf if is_endless else checks.positive_number("energy_hours", energy_hours) / fleet.dt
    blocks, straight = (
        Blocks(fleet.horizon, steps_in("block_hours", block_hours, fleet.dt), depth),
        fleet.straightened("reserve"),
    )
    stores, costs = straight.stores, np.array([series * fleet.dt, np.zeros(fleet.horizon)])
    costs[1, blocks.firsts] = -np.add.reduceat(paid, blocks.firsts)
    sold, bound = np.zeros(fleet.shape), None
    if costs[1].min() < 0:
        swings = blocks.swings(stores)
        sold, bound = _best_reserve(stores, blocks, swings, costs)
        stores, sold = _tightened(stores, blocks, swings, sold)
    inner = StoreAggregate(straight, stores)
    inner.method, inner.owner = "exact", fleet
    plan = inner.pursue(Goal("cost", series), timeline)
    return ReservePlan(
        plan, blocks, sold, float(paid @ sold.sum(axis=0)), plan.objective if bound is None else bound
    )
