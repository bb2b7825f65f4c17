"""A linear program on the total, by column generation with smoothed multipliers."""

from functools import partial

import numpy as np

from workbench.checks import Array
from workbench.oracles.base import Region
from workbench.solvers.program import Program
from workbench.solvers.solution import Finished, Solution

_SMOOTHING = 0.8  # weight of the best multipliers so far in the next question to the oracle
_HIGHS_OPTIONS: dict[str, bool | str | float] = {
    "output_flag": False,
    "presolve": "off",
    "simplex_strategy": 4,  # primal: a new column leaves the last basis feasible
    "primal_feasibility_tolerance": 1e-10,
    "dual_feasibility_tolerance": 1e-10,
}


class _Master:
    """The best mixture of the points seen so far. HiGHS keeps its basis between solves."""

    def __init__(self, program: Program, first: Array) -> None:
        import highspy

        rows, excess = program.rows, program.rows.excess(first)
        self.program, self.first, self.highs = program, first, highspy.Highs()
        # Points count from the first, and kW and costs are of size 1, so that HiGHS's tolerances fit.
        self.kw = program.size or float(np.ptp(excess)) or float(np.abs(first).max()) or 1.0
        self.price = program.weight + float(np.abs(program.cost).sum()) or 1.0
        self._optimal, self._places = (
            highspy.HighsModelStatus.kOptimal,
            np.arange(len(excess) + 1, dtype=np.int32),
        )
        for option, value in _HIGHS_OPTIONS.items():
            self.highs.setOptionValue(option, value)
        room = np.where(rows.soft, excess[rows.soft].max(initial=-np.inf) - excess, np.maximum(-excess, 0.0))
        lower, upper = np.append(np.full(len(room), -np.inf), 1.0), np.append(room / self.kw, 1.0)
        none, level = np.empty(0, dtype=np.int32), -rows.soft.astype(float)
        self.highs.addRows(len(upper), lower, upper, 0, none, none, np.empty(0))
        self.highs.addCol(program.weight / self.price, -np.inf, np.inf, len(room), self._places[:-1], level)

    def add(self, point: Array) -> tuple[Array, Array] | None:
        """The mixture's weights and the rows' multipliers, with one more point to choose from."""
        rows, change = self.program.rows, (point - self.first) / self.kw
        column = np.append(rows.signs * change[rows.steps], 1.0)
        self.highs.addCol(
            float(self.program.cost @ change) / self.price, 0.0, np.inf, len(column), self._places, column
        )
        self.highs.run()
        if self.highs.getModelStatus() != self._optimal:
            return None
        solution = self.highs.getSolution()
        weights = np.maximum(solution.col_value[1:], 0.0)
        return weights / weights.sum(), self.program.normalised(
            -self.price * np.array(solution.row_dual[:-1])
        )


def _replayed(region: Region, inside: Solution | None, costs: Array, weights: Array) -> Array:
    """The variables of a mixture of oracle answers. If there is an `inside`, it has the first weight."""
    used = np.flatnonzero(weights > 0)
    used = used if inside is None else used[used > 0]
    mixed = region.mixed_variables(costs[used], weights[used]) if len(used) else np.zeros(1)
    return mixed if inside is None else mixed + weights[0] * inside.variables()


def best_mixture(region: Region, program: Program, finished: Finished, iterations: int) -> Solution:
    proof = program.normalised(np.zeros(len(program.rows.steps)))
    bound, prices, point = program.bound(region, proof)
    points, costs = [point if program.inside is None else program.inside.power], [prices]
    master, weights, smoothing = _Master(program, points[0]), np.ones(1), _SMOOTHING
    # A row with no room gets a multiplier so large that an inexact oracle would see no other price.
    ceiling = 10 * master.price if region.oracle_error else np.inf
    for _ in range(iterations):
        if (answer := master.add(points[-1])) is None:
            break
        weights, duals = answer
        mixed = weights @ points
        if finished(program.objective(mixed), bound):
            break
        multipliers = smoothing * proof + (1 - smoothing) * np.minimum(duals, ceiling)
        lower, prices, point = program.bound(region, multipliers)
        if lower > bound:
            bound, proof = lower, multipliers
        # A point that the master will not use means that the multipliers were smoothed too much.
        gain = (program.cost + program.rows.by_step(duals, region.horizon)) @ (mixed - point)
        helps = gain > 1e-12 * master.kw * master.price
        if not helps and not smoothing:
            if duals.max() <= ceiling:
                break
            ceiling *= 10
        smoothing = _SMOOTHING if helps else max(smoothing - 0.2001, 0.0)
        points.append(point)
        costs.append(prices)
    share = program.share_of_inside(weights @ points[: len(weights)])
    weights = (1 - share) * weights + share * np.eye(1, len(weights))[0]
    power = weights @ points[: len(weights)]
    variables = partial(_replayed, region, program.inside, np.array(costs), weights)
    return Solution(power, program.objective(power), bound, proof, variables)
