"""The nearest point to a signal, by Wolfe's minimum-norm-point method."""

from functools import partial

import numpy as np
from scipy.linalg import qr_delete
from scipy.linalg.lapack import dtrtrs

from workbench.checks import Array
from workbench.oracles.base import Region
from workbench.solvers.solution import Finished, Lowest, Solution, replay, vertex


class _Corral:
    """Affinely independent points, and the weights of the least-norm point of their hull.

    With the points as columns under a constant row, the least-norm point of their affine hull is a
    least-squares solution, so one QR factorisation is updated as points come and go.
    """

    def __init__(self, point: Array, cost: Array) -> None:
        self.height = float(np.linalg.norm(point)) or 1.0
        column = np.append(self.height, point)[:, None]
        self.r = np.linalg.norm(column, axis=0, keepdims=True)
        self.q = column / self.r
        self.points, self.costs, self.weights = point[None], [cost], np.ones(1)

    def add(self, point: Array, cost: Array) -> bool:
        """Take in a point and settle the weights. False if rounding has stopped all progress."""
        rest, count = np.append(self.height, point), len(self.costs)
        r = np.zeros((count + 1, count + 1), order="F")
        r[:count, :count] = self.r
        for _ in range(2):  # the second pass restores the orthogonality that the first loses
            overlap = rest @ self.q
            rest -= self.q @ overlap
            r[:count, count] += overlap
        r[count, count] = np.linalg.norm(rest)
        if r[count, count] <= 1e-14 * self.height or count == len(rest):
            return False
        self.q, self.r = np.column_stack([self.q, rest / r[count, count]]), r
        self.points, self.weights = np.vstack([self.points, point]), np.append(self.weights, 0.0)
        self.costs.append(cost)
        self._settle()
        return self.costs[-1] is cost

    def _settle(self) -> None:
        while True:
            affine = dtrtrs(self.r, self.q[0])[0]
            affine /= affine.sum()
            leaving = np.flatnonzero(affine <= 0)
            if not len(leaving):
                self.weights = affine
                return
            shares = self.weights[leaving] / np.maximum(self.weights[leaving] - affine[leaving], 1e-300)
            first = leaving[shares.argmin()]
            moved = np.maximum(self.weights + shares.min() * (affine - self.weights), 0.0)
            self.weights, self.points = np.delete(moved, first), np.delete(self.points, first, axis=0)
            del self.costs[first]
            q, r = qr_delete(self.q, self.r, first, which="col", check_finite=False)
            self.q, self.r = q[:, : len(self.costs)], r[: len(self.costs)]

    def nearest(self) -> Array:
        """The least-norm point, made orthogonal to the hull again: its direction is the next price."""
        rest = np.append(0.0, self.weights @ self.points)
        rest[0] = -(rest @ rest) / self.height
        return (rest - self.q @ (rest @ self.q))[1:]


def distance_bound(region: Region, signal: Array, direction: Array) -> tuple[float, Array, Array]:
    """A lower bound on the distance to `signal`, the unit prices that prove it, and their vertex."""
    prices = direction / (np.linalg.norm(direction) or 1.0)
    least, point = region.lowest(prices)
    return least - float(prices @ signal), prices, point - signal


def certified_distance(
    region: Region, signal: Array, variables: Array, direction: Array, lowest: Lowest | None = None
) -> Solution:
    """The solution for feasible `variables` found by other means, with the bound that `direction` proves."""
    power, length = region.total(variables), float(np.linalg.norm(direction)) or 1.0
    least = lowest(direction) if lowest else region.lowest(direction / length)[0] * length
    distance, bound = float(np.linalg.norm(power - signal)), (least - float(direction @ signal)) / length
    return Solution(power, distance, max(bound, 0.0), direction / length, partial(np.asarray, variables))


def nearest_point(region: Region, signal: Array, finished: Finished, iterations: int) -> Solution:
    _, prices, offset = distance_bound(region, signal, vertex(region, np.zeros_like(signal)) - signal)
    corral, bound, proof = _Corral(offset, prices), 0.0, np.zeros_like(signal)
    for _ in range(iterations):
        lower, prices, offset = distance_bound(region, signal, corral.nearest())
        if lower > bound:
            bound, proof = lower, prices
        distance = float(np.linalg.norm(corral.weights @ corral.points))
        if finished(distance, bound) or not corral.add(offset, prices):
            break
    residual = corral.weights @ corral.points
    variables = replay(region, corral.costs, corral.weights)
    return Solution(signal + residual, float(np.linalg.norm(residual)), bound, proof, variables)
