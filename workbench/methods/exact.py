"""The true Minkowski sum, known through each device's own optimum."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import cached_property, partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from workbench.checks import Array
from workbench.errors import warn_input
from workbench.model.devices import Devices
from workbench.model.fleet import Fleet
from workbench.oracles.base import Region
from workbench.oracles.chain_sum import ChainSum, cheapest_inputs
from workbench.sets.aggregate import Aggregate, StoreAggregate
from workbench.sets.grouped import GroupedAggregate
from workbench.solvers.limited import LimitError
from workbench.solvers.solution import Solution
from workbench.solvers.true_set import by_device, true_region

_UNNOTICED = 1e-3  # of the objective


class HouseAggregate(Aggregate):
    def device_region(self, device: int) -> Region:
        return true_region(self.fleet[device])

    def device_model(self, power: Any) -> list[Any]:
        return self._ruled(power, lambda schedules: schedules)


def _straight(fleet: Devices) -> Aggregate:
    if fleet.limited_groups:
        return GroupedAggregate(fleet, _straight)
    return (
        StoreAggregate(fleet, fleet.stores)
        if isinstance(fleet, Fleet)
        else HouseAggregate(fleet, true_region(fleet))
    )


def _split(built: Aggregate, found: Solution) -> Array:
    return built.split(found.variables())


def _input(place: int, part: Region, variables: Array) -> Array:
    """The change in the whole power, or in the backup's. A part with no backup heater has no such choice."""
    return variables[:, place] if isinstance(part, ChainSum) else np.full(part.variable_shape, np.nan)


class BackupAggregate(Aggregate):
    """The true set with backup heaters, which is not convex.

    A question is first solved with compressor and backup both free, which gives the bound. It is then solved
    again on the straight pieces on which that answer's heat lies, which a real machine can follow. The two
    agree unless wasting power pays.
    """

    def __init__(self, fleet: Devices) -> None:
        super().__init__(fleet, true_region(fleet))

    @cached_property
    def _loose(self) -> Any:
        return true_region(self.fleet.without_groups()) if self.fleet.limited_groups else self.region

    def _heat(self, whole: Array, backup_change: Array) -> Array:
        tcls, nominal = self.fleet.tcls, self._loose.nominal
        return tcls.heat(nominal) + np.nan_to_num(whole + (tcls.backup.ratio - 1) * backup_change)

    def _heats(self, relaxed: Solution) -> Iterator[Array]:
        """Feasible schedules of heat, whose pieces are tried in turn."""
        changes = [by_device(self.region, relaxed.variables(), partial(_input, place)) for place in (0, 1)]
        yield self._heat(*changes)
        # This one uses the backup least, so that no plan without a backup is missed.
        on_backup = np.array([[np.zeros(self.timeline.horizon), np.ones(self.timeline.horizon)]])
        yield self._heat(*cheapest_inputs(self._loose.chains, on_backup)[0].swapaxes(0, 1))
        plain, heat = self.fleet.without_groups().in_heat(), self.fleet.tcls.heat
        yield heat(self.fleet.baseline_power())
        yield true_region(plain).repaired(heat(self._loose.nominal + np.nan_to_num(changes[0])))

    def solved(self, solve: Callable[[Region], Solution]) -> Solution:
        relaxed, best = solve(self.region), None
        allowed = 2 * relaxed.gap + _UNNOTICED * abs(relaxed.objective) + 1e-6 * self.region.extent()
        for heat in self._heats(relaxed):
            with suppress(LimitError):
                straight = _straight(self.fleet.on_pieces(heat))
                found = solve(straight.region)
                if best is None or found.objective < best.objective:
                    best = replace(found, bound=relaxed.bound, variables=partial(_split, straight, found))
            if best and best.objective - relaxed.objective <= allowed:
                return best
        cause = "a backup heater runs before its compressor is at its limit, which a real one never does"
        if best is None:
            raise LimitError(f"No plan was found that keeps the limits: in the nearest, {cause}.")
        warn_input(
            f"This result rests on a restriction, and may be up to {best.gap:.3g} from the best. In the "
            f"plan that gives this bound, {cause}."
        )
        return best

    def _restricted(self, what: str) -> Aggregate:
        return _straight(self.fleet.straightened(what))

    def convex_region(self) -> Region:
        return self._restricted("a picture or a model of the set").region

    def contains(self, profile: ArrayLike, *, tol: float = 1e-7) -> bool:
        nearest = self.track(profile, tol=max(tol, 1e-6))
        return bool(nearest.objective <= 2 * max(tol, 1e-6) * np.linalg.norm(nearest.goal.series))

    def device_region(self, device: int) -> Region:
        return true_region(self.fleet.without_groups()[device].straightened("one device's set"))

    def device_model(self, power: Any) -> list[Any]:
        return self._restricted("device_constraints").device_model(power)

    def _described(self, terms: str) -> dict[str, str]:
        return {terms: f"{self.terms:,}", "horizon": str(self.timeline)}


def exact(fleet: Devices) -> Aggregate:
    return BackupAggregate(fleet) if fleet.tcls.backup else _straight(fleet)
