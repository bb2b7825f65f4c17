"""A problem that couples the devices only through rows on their total power.

Peak shaving, cost under limits and events all have this form. Any multipliers on the rows give a lower
bound through one call of the oracle, so every answer comes with a proven gap.
"""

from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from workbench.checks import Array, Indices
from workbench.oracles.base import Region
from workbench.solvers.solution import Lowest, Solution


class Rows(NamedTuple):
    """sign·u[step] ≤ bound. A `soft` row may be exceeded by the level z, which the objective pays for."""

    steps: Indices
    signs: Array
    bounds: Array
    soft: NDArray[np.bool_]

    @classmethod
    def of(cls, sign: float, limit: Array, soft: bool = False) -> "Rows":
        """u ≤ `limit` (T,) for a sign of 1, and u ≥ `limit` for -1, at the steps where it is finite."""
        steps = np.flatnonzero(np.isfinite(limit))
        return cls(steps, np.full(len(steps), float(sign)), sign * limit[steps], np.full(len(steps), soft))

    def joined(self, *others: "Rows") -> "Rows":
        return Rows(*map(np.concatenate, zip(self, *others, strict=True)))

    def excess(self, power: Array) -> Array:
        return self.signs * power[self.steps] - self.bounds

    def hard(self) -> "Rows":
        return Rows._make(column[~self.soft] for column in self)

    def by_step(self, multipliers: Array, horizon: int) -> Array:
        """The price that `multipliers` put on each step's power."""
        return np.bincount(self.steps, self.signs * multipliers, horizon).astype(float)


class Program(NamedTuple):
    """Minimise cost·u + weight·z + ½‖u - target‖² within `rows`. Steps whose target is NaN have no square.

    If there are hard rows, `inside` is a point that keeps them, and `size` is the kW of a step's range.
    """

    rows: Rows
    cost: Array
    weight: float = 0.0
    target: Array | None = None
    inside: Solution | None = None
    size: float = 0.0

    @classmethod
    def lowest_level(cls, rows: Rows, horizon: int) -> "Program":
        return cls(rows, np.zeros(horizon), 1.0)

    @property
    def rounding(self) -> float:
        """The kW by which a row that leaves no room at all may be missed."""
        return 1e-9 * self.size

    def opened(self) -> "Program":
        """With a little room in the hard rows that leave none, since their multipliers would be endless."""
        if self.inside is None:
            return self
        tight = np.maximum(self.rows.excess(self.inside.power) + self.rounding / 2, 0.0) * ~self.rows.soft
        return self._replace(rows=self.rows._replace(bounds=self.rows.bounds + tight))

    def misses(self, power: Array) -> Array:
        return np.zeros(len(power)) if self.target is None else np.nan_to_num(power - self.target)

    def objective(self, power: Array) -> float:
        level = self.rows.excess(power)[self.rows.soft].max() if self.weight else 0.0
        return float(self.cost @ power + self.weight * level + (self.misses(power) ** 2).sum() / 2)

    def normalised(self, multipliers: Array) -> Array:
        """Multipliers that give a finite bound: none is negative, and those of soft rows sum to `weight`."""
        kept, soft = np.maximum(multipliers, 0.0), self.rows.soft
        if soft.any():
            shares = kept[soft] if kept[soft].any() else np.ones(soft.sum())
            kept[soft] = self.weight * shares / shares.sum()
        return kept

    def bound(
        self, region: Region, multipliers: Array, misses: Array | None = None, lowest: Lowest | None = None
    ) -> tuple[float, Array, Array]:
        """The lower bound from `normalised` multipliers, their prices, and the oracle's answer.

        With `lowest` the oracle is not asked, and the answer is empty.
        """
        prices, rest = (
            self.cost + self.rows.by_step(multipliers, region.horizon),
            multipliers @ self.rows.bounds,
        )
        if misses is not None and self.target is not None:
            prices, rest = prices + misses, rest + misses @ (np.nan_to_num(self.target) + misses / 2)
        if lowest:
            return float(lowest(prices) - rest), prices, np.empty(0)
        direction = prices / (np.abs(prices).max() or 1.0)
        least, power = region.lowest(direction)
        # Where the rows leave no room, multipliers grow far past the prices and magnify an oracle's rounding.
        magnified = max(
            np.abs(multipliers).max(initial=0.0) - 100 * (self.weight + np.abs(self.cost).sum()), 0
        )
        doubt = 0.0 if misses is not None else region.oracle_error * magnified * self.size
        return float(least * (np.abs(prices).max() or 1.0) - rest - doubt), direction, power

    def share_of_inside(self, power: Array) -> float:
        """How much of `inside` must be mixed into `power` for it to keep the hard rows."""
        if self.inside is None:
            return 0.0
        hard = self.rows.hard()
        own, safe = hard.excess(power), hard.excess(self.inside.power)
        over = own - np.maximum(safe + self.rounding, 0.0)
        return float(np.max(over[over > 0] / (own - safe)[over > 0], initial=0.0))

    def certified(
        self,
        region: Region,
        variables: Array,
        multipliers: Array,
        misses: Array | None = None,
        lowest: Lowest | None = None,
    ) -> Solution:
        """The solution for `variables` of the set that some engine found, with the bound that it proves."""
        if self.inside is not None and (share := self.share_of_inside(region.total(variables))):
            variables = variables + min(share * (1 + 1e-6), 1.0) * (self.inside.variables() - variables)
        power, multipliers = region.total(variables), self.normalised(multipliers)
        bound = self.bound(region, multipliers, misses, lowest)[0]
        return Solution(power, self.objective(power), bound, multipliers, partial(np.asarray, variables))
