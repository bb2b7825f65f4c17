"""What ties the stores together in an interior-point step: a signal to track, or the rows of a program.

The stores answer a price on total power with `free` - H·price. A coupling adds its own `diagonal` to H,
and finds the price at which both sides agree.
"""

from collections.abc import Callable

import numpy as np

from workbench.checks import Array
from workbench.oracles.base import Region
from workbench.solvers.program import Program
from workbench.solvers.solution import Lowest, Solution
from workbench.solvers.tracking import certified_distance

Solve = Callable[[Array], Array]
_LEAST_CURVATURE = 1e-60  # of a step that has no row, whose price is then its cost
# Squares are minimised in a thin slice of the set, whose multipliers are large. From small ones, the search
# would creep up to them.
_BOLD_START = 1e3


class Tracking:
    """The price is the miss: total power minus the signal."""

    diagonal: Array | float = 1.0

    def __init__(self, signal: Array, nominal: Array) -> None:
        self.signal, self.offset, self.price = signal, nominal - signal, nominal - signal

    def certified(self, region: Region, variables: Array, lowest: Lowest | None) -> Solution:
        return certified_distance(region, self.signal, variables, self.price, lowest)

    def start(self, first: Solution, count: int) -> float:
        """The gap that each of the stores' constraints starts with."""
        return 4 * first.objective**2 / count

    def direct(self, solve: Solve, free: Array, centring: float | None) -> Array:
        """Set `price` for the stores' power at price 0. Returns this coupling's share of `newton.direct`."""
        self.price = solve(free + self.offset)
        return np.zeros(3)

    def advance(self, step: float) -> None:
        pass

    def promise(self, gap: float) -> tuple[float, float]:
        """The objective and the bound that a duality gap would give."""
        distance = float(np.linalg.norm(self.price))
        return distance, float(np.sqrt(max(distance**2 - gap, 0.0)))


class Limiting:
    """Each row has a `slack` and a `dual`. In Newton's step it acts as a spring on its step's power.

    A square in the objective is one more spring, of stiffness 1, and comes after the rows.
    """

    def __init__(self, program: Program, nominal: Array) -> None:
        self.program, self.rows, self.horizon = program, program.rows, len(nominal)
        self.excess, self.price = program.rows.excess(nominal), program.cost
        self.dual, self.misses = program.normalised(np.zeros(len(self.excess))), np.zeros(len(nominal))
        target = np.full(len(nominal), np.nan) if program.target is None else program.target - nominal
        self.squared = np.flatnonzero(~np.isnan(target))
        self.targets, self.steps = target[self.squared], np.append(self.rows.steps, self.squared)

    def certified(self, region: Region, variables: Array, lowest: Lowest | None) -> Solution:
        return self.program.certified(region, variables, self.dual, self.misses, lowest)

    def start(self, first: Solution, count: int) -> float:
        soft, size, weight = self.rows.soft, self.program.size, self.program.weight
        self.level = self.excess[soft].max() + min(first.gap / weight, size or np.inf) if weight else 0.0
        self.slack = np.where(soft, self.level - self.excess, np.maximum(-self.excess, 0.0) + 0.2 * size)
        gap = first.gap * (_BOLD_START if len(self.squared) else 1)
        self.dual = np.where(soft, self.dual, gap / len(soft) / self.slack)
        self.guess = first.bound
        return 4 * gap / count

    @property
    def diagonal(self) -> Array:
        self.stiffness = np.append(self.dual / self.slack, np.ones(len(self.squared)))
        self.curvature = np.maximum(self._summed(self.stiffness), _LEAST_CURVATURE)
        return 1 / self.curvature

    def _summed(self, values: Array) -> Array:
        return np.bincount(self.steps, values, self.horizon).astype(float)

    def _balance(self, solve: Solve, rests: Array, free: Array, cost: Array) -> tuple[Array, Array]:
        """The price, and each spring's force, for springs that are at rest at the powers `rests`."""
        centre = self._summed(self.stiffness * rests) / self.curvature
        price = solve(free - centre + cost / self.curvature)
        forces = self.stiffness * (centre[self.steps] - rests)
        # Sharing out what is left of the price also cancels the rounding of a very stiff spring.
        left = (price - cost - self._summed(forces)) / self.curvature
        return price, forces + self.stiffness * left[self.steps]

    def direct(self, solve: Solve, free: Array, centring: float | None) -> Array:
        (_, signs, _, soft), count = self.rows, len(self.dual)
        pull = 0.0 if centring is None else (centring - self.d_slack * self.d_dual) / self.dual
        rests = np.append(signs * (soft * self.level - self.excess - self.slack - pull), self.targets)
        self.price, forces = self._balance(solve, rests, free, self.program.cost)
        self.rise = 0.0
        if self.program.weight:  # move the level until the soft rows' duals sum to its weight
            moved, zero = np.append(signs * soft, 0 * self.targets), np.zeros(self.horizon)
            d_price, d_forces = self._balance(solve, moved, zero, zero)
            self.rise = float((self.program.weight - moved @ forces) / (moved @ d_forces))
            self.price, forces = self.price + self.rise * d_price, forces + self.rise * d_forces
        aim, self.next_misses = signs * forces[:count], forces[count:]
        self.d_slack: Array = pull - aim / self.stiffness[:count]
        self.d_dual: Array = aim - self.dual
        blocking = max((-self.d_slack / self.slack).max(), (-self.d_dual / self.dual).max())
        return np.array([blocking, self.slack @ self.dual, self.d_slack @ self.d_dual])

    def advance(self, step: float) -> None:
        self.slack, self.dual = self.slack + step * self.d_slack, self.dual + step * self.d_dual
        self.level += step * self.rise
        self.misses[self.squared] += step * (self.next_misses - self.misses[self.squared])

    def promise(self, gap: float) -> tuple[float, float]:
        value = self.guess if self.program.cost.any() else self.program.weight * self.level
        value += float(self.misses @ self.misses) / 2
        return value, value - gap / 2
