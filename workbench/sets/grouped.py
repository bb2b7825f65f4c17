"""A method's set for a fleet with limits on groups: the method is built for each smallest group apart."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from workbench.checks import Array
from workbench.errors import EmptySetError, InputError
from workbench.model.devices import Devices
from workbench.model.groups import tree_of
from workbench.oracles.base import Region
from workbench.sets.aggregate import Aggregate
from workbench.solvers.grouped import GroupedSum


class NotWithGroupsError(InputError, AttributeError):
    """A member that the method's set has only for a fleet with no limits on groups."""


class GroupedAggregate(Aggregate):
    """`parts` are the method's sets for the devices in each of `rows`."""

    region: GroupedSum

    def __init__(self, fleet: Devices, build: Callable[[Any], Aggregate]) -> None:
        tree, plain = tree_of(fleet.limited_groups, len(fleet)), fleet.without_groups()
        self.rows, self.parts = list(tree.parts().values()), []
        for rows in self.rows:
            try:
                self.parts.append(build(plain[rows]))
            except EmptySetError as error:
                error.devices = rows[error.devices].tolist()
                raise
        regions = dict(zip(tree.parts(), (part.region for part in self.parts), strict=True))
        super().__init__(fleet, GroupedSum(tree, regions, fleet.timeline))

    def split(self, variables: Array) -> Array:
        return self.region.by_device(variables, [part.any_split for part in self.parts])

    def device_region(self, device: int) -> Region:
        place = next(place for place, rows in enumerate(self.rows) if device in rows)
        return self.parts[place].device_region(int(np.searchsorted(self.rows[place], device)))

    def device_model(self, power: Any) -> list[Any]:
        import cvxpy as cp

        constraints = [
            one
            for rows, part in zip(self.rows, self.parts, strict=True)
            for one in part.device_model(power[rows])
        ]
        for group in self.fleet.limited_groups:
            for sign, limit in ((1, group.high), (-1, group.low)):
                if len(steps := np.flatnonzero(np.isfinite(limit))):
                    constraints.append(sign * cp.sum(power[group.rows], axis=0)[steps] <= sign * limit[steps])
        return constraints

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or not hasattr(vars(self).get("parts", [None])[0], name):
            raise AttributeError(name)
        if name in ("p", "b"):  # cut by limits on nested groups, a g-polymatroid is still one (Frank)
            return self._least_sum if name == "p" else self._most_sum
        raise NotWithGroupsError(
            f"{name} cannot honour limits on groups, so this set does not have it. Build the set of a fleet "
            "that has none, or make an offer for each group and state its limit beside it."
        )

    def _least_sum(self, steps: Iterable[int]) -> float:
        return self.min_energy(steps) / self.timeline.dt

    def _most_sum(self, steps: Iterable[int]) -> float:
        return self.max_energy(steps) / self.timeline.dt
