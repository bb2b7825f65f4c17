"""The lowest peak, by column generation with smoothed prices."""

from functools import partial

import highspy
import numpy as np

from workbench.checks import Array
from workbench.dispatch.solution import Finished, Solution, replay, vertex
from workbench.regions.base import Region

_SMOOTHING = 0.8  # weight of the best prices so far in the next question to the oracle


class _Master:
    """The lowest peak over mixtures of the loads seen so far. HiGHS keeps its basis between solves."""

    def __init__(self, horizon: int, level: float, unit: float) -> None:
        self.level, self.unit, self.rows = level, unit, np.arange(horizon + 1, dtype=np.int32)
        self.highs = highspy.Highs()
        options: dict[str, bool | str | float] = {
            "output_flag": False,
            "presolve": "off",
            "simplex_strategy": 4,  # primal: a new column leaves the last basis feasible
            "primal_feasibility_tolerance": 1e-10,
            "dual_feasibility_tolerance": 1e-10,
        }
        for option, value in options.items():
            self.highs.setOptionValue(option, value)
        none = np.empty(0, dtype=np.int32)
        lower, upper = np.append(np.full(horizon, -np.inf), 1.0), np.append(np.zeros(horizon), 1.0)
        self.highs.addRows(horizon + 1, lower, upper, 0, none, none, np.empty(0))
        self.highs.addCol(1.0, -np.inf, np.inf, horizon, self.rows[:-1], -np.ones(horizon))

    def add(self, load: Array) -> tuple[Array, Array] | None:
        """The mixture's weights and the steps' prices, with one more load to choose from."""
        column = np.append((load - self.level) / self.unit, 1.0)
        self.highs.addCol(0.0, 0.0, np.inf, len(column), self.rows, column)
        self.highs.run()
        if self.highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            return None
        solution = self.highs.getSolution()
        return _shares(np.array(solution.col_value[1:])), _shares(-np.array(solution.row_dual[:-1]))


def _shares(values: Array) -> Array:
    values = np.maximum(values, 0.0)
    return values / values.sum()


def peak_bound(region: Region, base_load: Array, direction: Array) -> tuple[float, Array, Array]:
    """A lower bound on the peak (no weighted mean exceeds it), the weights, and their total load."""
    prices = _shares(direction)
    load = base_load + vertex(region, prices)
    return float(prices @ load), prices, load


def certified_peak(region: Region, base_load: Array, variables: Array, direction: Array) -> Solution:
    """The solution for feasible `variables` found by other means, with the bound that `direction` proves."""
    power, (bound, prices, _) = region.total(variables), peak_bound(region, base_load, direction)
    return Solution(power, float((base_load + power).max()), bound, prices, partial(np.asarray, variables))


def lowest_peak(region: Region, base_load: Array, finished: Finished, iterations: int) -> Solution:
    bound, proof, load = peak_bound(region, base_load, np.ones(region.horizon))
    master = _Master(region.horizon, bound, float(np.ptp(load)) or 1.0)
    loads, costs, weights, smoothing = [load], [proof], np.ones(1), _SMOOTHING
    for _ in range(iterations):
        if (answer := master.add(loads[-1])) is None:
            break
        weights, duals = answer
        peak = float((weights @ loads).max())
        if finished(peak, bound):
            break
        lower, prices, load = peak_bound(region, base_load, smoothing * proof + (1 - smoothing) * duals)
        if lower > bound:
            bound, proof = lower, prices
        # A load that the master will not use means the prices were smoothed too much.
        helps = duals @ load < peak - 1e-12 * master.unit
        if not helps and not smoothing:
            break
        smoothing = _SMOOTHING if helps else max(smoothing - 0.2001, 0.0)
        loads.append(load)
        costs.append(prices)
    total = weights @ loads[: len(weights)]
    variables = replay(region, costs[: len(weights)], weights)
    return Solution(total - base_load, float(total.max()), bound, proof, variables)
