"""The hull of summed extreme schedules, after Öztürk, Rheinberger, Faulwasser, Worthmann and Preißinger."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from workbench import checks
from workbench.checks import Array
from workbench.errors import UnsuitedMethodError
from workbench.kernels.runtime import kernel, map_chunks
from workbench.kernels.stores import Stores, clip, entry, frozen
from workbench.kernels.tube import tube
from workbench.model.fleet import Fleet
from workbench.oracles.base import Region
from workbench.oracles.point_hull import PointHull
from workbench.sets.aggregate import Aggregate

ALL_PATTERNS_UP_TO = 8  # steps
_MOST_NUMBERS = 20_000_000  # patterns × steps
_BATCH_WORK = 1_000_000_000  # devices × patterns × steps between two moves of the progress bar
_USUAL_WORK = 10_000_000_000  # devices × patterns × steps: some seconds


@kernel
def _walk(
    stores: Stores, low: Array, high: Array, ups: Array, weights: Array, mixed: Array, first: int, stop: int
) -> Array:
    """Summed power (T, M) when devices go as far as they can, up or down.

    With `weights`, fill `mixed` too.
    """
    totals, state, power = np.zeros(ups.shape), np.empty(ups.shape[1]), np.empty(ups.shape[1])
    for device in range(first, stop):
        state[:] = stores.x0[device, 0]
        for t in range(len(ups)):
            a, least, most = (
                entry(stores.a, device, t),
                entry(stores.u_min, device, t),
                entry(stores.u_max, device, t),
            )
            bottom, width = low[device, t], high[device, t] - low[device, t]
            for m in range(len(state)):
                power[m] = clip(bottom + ups[t, m] * width - a * state[m], least, most)
                state[m] = a * state[m] + power[m]
                totals[t, m] += power[m]
            for m in range(len(weights)):
                mixed[device, t] += weights[m] * power[m]
    return totals


def all_patterns(horizon: int) -> Array:
    return frozen(np.arange(2**horizon) >> np.arange(horizon)[:, None] & 1)


def _patterns(count: int, horizon: int) -> Array:
    """(T, M) of 0 for down and 1 for up. Most change freely; the rest have long runs, as real prices do."""
    if horizon < 30 and count >= 2**horizon:
        return all_patterns(horizon)
    rng = np.random.default_rng(0)
    turn, up_share = 1.0 / horizon ** rng.random(count), rng.uniform(0.15, 0.45, count)
    turn[: 7 * count // 10] = 1.0
    ups = np.empty((horizon, count))
    for t in range(horizon):
        ups[t] = np.where(rng.random(count) < (turn if t else 1), rng.random(count) < up_share, ups[t - 1])
    ups[:, :2] = [0, 1][:count]
    return frozen(ups)


def vertex(fleet: Fleet, vertices: int | None = None) -> "VertexAggregate":
    devices, horizon = fleet.shape
    most, usual = _MOST_NUMBERS // horizon, 2**horizon if horizon <= ALL_PATTERNS_UP_TO else horizon**2
    count = max(2, min(usual, most, _USUAL_WORK // (devices * horizon)))
    count = count if vertices is None else checks.whole_number("vertices", vertices)
    if min(count, 2 ** min(horizon, 30)) > most:
        raise UnsuitedMethodError(f"vertices is {count:,}; over {horizon:,} steps the limit is {most:,}.")
    return VertexAggregate(fleet, _patterns(count, horizon))


class VertexAggregate(Aggregate):
    """The last point is the baseline, so that a plan is never worse than holding the set-points.

    `shown` may put a progress bar on the batches of devices.
    """

    def __init__(
        self, fleet: Fleet, patterns: Array, shown: Callable[[list[slice]], Iterable[slice]] = iter
    ) -> None:
        self._ups = frozen(patterns)
        super().__init__(fleet, self._hull(fleet, shown))

    def _walked(self, stores: Stores, ups: Array, weights: Array, mixed: Array) -> Array:
        low, high = tube(stores)
        variables = map_chunks(
            lambda *chunk: _walk(stores, low, high, ups, weights, mixed, *chunk), len(low), ups.size, 4
        )
        return np.sum(variables, axis=0)

    def _hull(self, fleet: Fleet, shown: Callable[[list[slice]], Iterable[slice]] = iter) -> PointHull:
        batches = fleet.stores.batches(_BATCH_WORK // self._ups.shape[1])
        totals = np.zeros(self._ups.shape)
        for rows in shown(batches):
            totals += self._walked(fleet.stores.select(rows), self._ups, np.empty(0), np.empty((0, 0)))
        return PointHull(np.vstack([totals.T, fleet.baseline_total()]))

    def split(self, variables: Array) -> Array:
        used, mixed = np.flatnonzero(variables[:-1]), variables[-1] * self.fleet.baseline_power()
        if len(used):
            self._walked(self.fleet.stores, frozen(self._ups[:, used]), variables[used], mixed)
        return mixed

    def device_model(self, power: Any) -> list[Any]:
        count = self.region.variable_count
        if count * power.size > _MOST_NUMBERS:
            raise UnsuitedMethodError(
                f"The rule of {self.method!r} has {count * power.size:,} numbers here, and the limit is "
                f"{_MOST_NUMBERS:,}. Give it fewer vertices."
            )
        corners = np.array([self.split(np.eye(1, count, place)[0]).ravel() for place in range(count)])
        return self._ruled(power, lambda weights: (weights @ corners).reshape(power.shape, order="C"))

    def device_region(self, device: int) -> Region:
        return self._hull(self.fleet[device])
