"""How a set answers a price within one interior-point step: its total is `free` - slopes·price."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any

import numpy as np

from workbench.checks import Array
from workbench.kernels import chains, newton, slopes
from workbench.kernels.runtime import map_chunks
from workbench.kernels.stores import frozen
from workbench.kernels.tube import deviations
from workbench.oracles.base import Region
from workbench.oracles.chain_sum import ChainSum
from workbench.oracles.house_sum import HouseSum
from workbench.oracles.stacked import Stacked
from workbench.oracles.store_sum import StoreSum
from workbench.solvers.couplings import Solve
from workbench.solvers.tree import dense_solver, tree_solver

_LARGEST = 5_000_000  # variables, at 300 to 400 bytes each
_LARGEST_DENSE = 50_000_000  # entries of the (T, T) matrices of slopes


class Response(ABC):
    """`nominal` are the variables at which the search starts, and `count` is the number of constraints."""

    nominal: Array
    count: int

    @abstractmethod
    def start(self, gap: float) -> None:
        """Give every constraint the same `gap`."""

    @abstractmethod
    def assemble(self, step: float) -> Array:
        """Take `step` along the last direction. Returns the total's change from the start, at price 0."""

    @abstractmethod
    def correct(self, centring: float) -> Array:
        """Centre the step, and return that change again."""

    @abstractmethod
    def direct(self, price: Array) -> list[Array]:
        """Set the direction. Each row has 1/(longest step), Σ slack·dual and Σ Δslack·Δdual."""

    @abstractmethod
    def variables(self, step: float) -> Array:
        """After `step` along the last direction."""

    @abstractmethod
    def lowest(self, cost: Array, step: float | None) -> float:
        """As in `Region`. The duals after `step` may give it sooner; there are none before the start."""

    def slopes(self) -> Array:
        """The lower triangle of the (T, T) matrix."""
        raise NotImplementedError

    def solver(self, diagonal: Array | float) -> tuple[Solve, Callable[[Array], Array]]:
        """The inverse of slopes + `diagonal`; and what its stiffening adds to the total at some price."""
        matrix = self.slopes()
        stiffening = slopes.STIFFENING * matrix.diagonal()
        return dense_solver(matrix + np.diag(diagonal + stiffening)), lambda price: stiffening * price


class _Stores(Response):
    def __init__(self, region: StoreSum) -> None:
        self.region, (self.nominal, self.stores) = region, deviations(region.stores)
        self.count = 4 * self.nominal.size

    def _each(self, function: Any, *arguments: Any) -> list[Array]:
        devices, horizon = self.stores.shape
        return map_chunks(lambda *chunk: function(*arguments, *chunk), devices, 4 * horizon)

    def start(self, gap: float) -> None:
        devices, horizon = self.stores.shape
        self.a = frozen(np.broadcast_to(self.stores.a, self.stores.shape))
        self.work = np.empty((devices, newton.ROWS, 4 * horizon))
        self.terms = np.empty((devices, slopes.TERMS, horizon))
        self.excess = np.concatenate(self._each(newton.start, self.stores, gap, self.work))

    def assemble(self, step: float) -> Array:
        self.excess *= 1 - step
        return np.add.reduce(self._each(newton.assemble, self.a, self.work, self.excess, self.terms, step))

    def correct(self, centring: float) -> Array:
        return np.add.reduce(self._each(newton.correct, self.a, self.work, centring))

    def direct(self, price: Array) -> list[Array]:
        return self._each(newton.direct, self.a, self.work, self.excess, price)

    def variables(self, step: float) -> Array:
        return self.nominal + newton.powers_after(self.work, step)

    def lowest(self, cost: Array, step: float | None) -> float:
        return self.region.lowest(cost)[0]

    def slopes(self) -> Array:
        return slopes.summed(self.terms)

    def solver(self, diagonal: Array | float) -> tuple[Solve, Callable[[Array], Array]]:
        if 2 * len(self.terms) >= self.stores.horizon:
            return super().solver(diagonal)
        stiffening = slopes.STIFFENING * self.terms[:, slopes.DIAGONAL].sum(axis=0)
        return slopes.solver(self.terms, diagonal), lambda price: stiffening * price


class _Chains(Response):
    def __init__(self, region: ChainSum) -> None:
        self.region, self.own = region, region.chains
        self.nominal, self.count = np.zeros(region.variable_shape), self.own.limits.size

    def _each(self, function: Any, *arguments: Any, most: int | None = None) -> list[Any]:
        devices, _, horizon = self.own.reach.shape
        return map_chunks(
            lambda *chunk: function(self.own, self.work, *arguments, *chunk), devices, 8 * horizon, most
        )

    def start(self, gap: float) -> None:
        self.work = chains.new_work(self.own, len(self.own.reach))
        self._each(chains.start, gap)

    def assemble(self, step: float) -> Array:
        return np.add.reduce(self._each(chains.assemble, step))

    def correct(self, centring: float) -> Array:
        return np.add.reduce(self._each(chains.correct, centring))

    def direct(self, price: Array) -> list[Array]:
        return self._each(chains.direct, np.array([price, 0 * price]))

    def variables(self, step: float) -> Array:
        return self.work.inputs[:, 0] + step * self.work.inputs[:, 1]

    def lowest(self, cost: Array, step: float | None) -> float:
        at_start = float(cost @ self.region.nominal.sum(axis=0))
        if step is None:
            return at_start - float(np.abs(cost) @ self.own.reach[:, 0].sum(axis=0))
        return at_start + sum(self._each(chains.bound, step, np.array([cost, 0 * cost])))

    def slopes(self) -> Array:
        return np.add.reduce(self._each(chains.slopes, most=slopes.PARTIAL_SUMS))


class _Houses(_Chains):
    """Their variables are the schedules themselves."""

    def __init__(self, region: HouseSum) -> None:
        super().__init__(region.chained())
        self.nominal = self.region.nominal

    def variables(self, step: float) -> Array:
        return self.nominal + super().variables(step)[:, 0]


class _Tree(Response):
    def __init__(self, region: Stacked) -> None:
        self.region, self.parts = region, [response_of(part) for part in region.parts]
        self.nominal = np.concatenate([part.nominal for part in self.parts], axis=None)
        self.count = sum(part.count for part in self.parts)

    def _each(self, work: Callable[[Response, int], Any]) -> list[Any]:
        def run(first: int, stop: int) -> list[Any]:
            return [work(self.parts[place], place) for place in range(first, stop)]

        runs = map_chunks(run, len(self.parts), max(self.count // len(self.parts), 7000))
        return [one for each in runs for one in each]

    def start(self, gap: float) -> None:
        self._each(lambda part, _: part.start(gap))

    def assemble(self, step: float) -> Array:
        return self.region.summed(self._each(lambda part, _: part.assemble(step)))

    def correct(self, centring: float) -> Array:
        return self.region.summed(self._each(lambda part, _: part.correct(centring)))

    def direct(self, price: Array) -> list[Array]:
        prices = self.region.prices(price)
        return [row for rows in self._each(lambda part, place: part.direct(prices[place])) for row in rows]

    def variables(self, step: float) -> Array:
        return np.concatenate([part.variables(step) for part in self.parts], axis=None)

    def lowest(self, cost: Array, step: float | None) -> float:
        prices = self.region.prices(cost)
        return sum(self._each(lambda part, place: part.lowest(prices[place], step)))

    def solver(self, diagonal: Array | float) -> tuple[Solve, Callable[[Array], Array]]:
        region, matrices = self.region, self._each(lambda part, _: part.slopes())
        stiffening = slopes.STIFFENING * np.array([matrix.diagonal() for matrix in matrices])
        for matrix, extra in zip(matrices, stiffening, strict=True):
            np.fill_diagonal(matrix, matrix.diagonal() + extra)
        diagonals = np.broadcast_to(diagonal, region.horizon).reshape(-1, region.steps)
        solve = tree_solver(matrices, region.homes, region.parents, diagonals)
        return solve, lambda price: region.summed(list(stiffening * region.prices(price)))


_KINDS: dict[type, Any] = {StoreSum: _Stores, ChainSum: _Chains, HouseSum: _Houses, Stacked: _Tree}


def response_of(region: Region) -> Response:
    return next(response for kind, response in _KINDS.items() if isinstance(region, kind))(region)


def responds(region: Region) -> bool:
    """Whether the interior-point method takes this set."""
    if not isinstance(region, tuple(_KINDS)) or region.variable_count > _LARGEST:
        return False
    if isinstance(region, Stacked):
        return region.horizon * region.steps <= _LARGEST_DENSE and all(map(responds, region.parts))
    return isinstance(region, StoreSum) or region.horizon**2 <= _LARGEST_DENSE / slopes.PARTIAL_SUMS
