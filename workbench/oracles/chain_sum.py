"""The Minkowski sum of devices that are small linear programs: houses, backup heaters and promises."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from workbench import checks
from workbench.checks import Array
from workbench.kernels import chains
from workbench.kernels.chains import Chains
from workbench.kernels.runtime import map_chunks
from workbench.oracles.base import Region

_ALLOWED = 1e-7  # kW by which a solver's inputs may miss a limit
Line = Sequence[Array | float]  # a coefficient (N, T), or what broadcasts to it, for each input and state


def chains_of(
    moves: Sequence[Line], rows: Sequence[tuple[Line, Array | float]], reach: Line, shape: tuple[int, int]
) -> Chains:
    """Chains from a line for each state, and a line and a limit for each row."""
    devices, horizon = shape
    width = len(moves[0])
    checks.check_memory(
        f"{devices:,} devices over {horizon:,} steps",
        8 * devices * horizon * (len(rows) + width) * (width + 7),
    )

    def table(lines: Sequence[Line]) -> Array:
        filled = np.empty((devices, len(lines), len(lines[0]), horizon))
        for place, line in enumerate(lines):
            for column, values in enumerate(line):
                filled[:, place, column] = values
        return filled

    limits = np.maximum(table([[limit for _, limit in rows]])[:, 0], 0.0)  # the path itself is feasible
    return Chains(
        table(moves), table([line for line, _ in rows]), limits, table([reach])[:, 0], (0.0,) * width
    )


def negated(line: Line) -> Line:
    return [-each for each in line]


def cheapest_inputs(own: Chains, costs: Array) -> tuple[Array, float]:
    """Each device's best inputs (N, 2, T) for `costs` (1 or N, 2, T), and a bound on their summed cost."""
    found, size = np.empty(own.reach.shape), np.abs(costs).max() or 1.0
    bounds = map_chunks(
        lambda *chunk: chains.cheapest(own, costs / size, chains.new_work(own, 1), found, *chunk),
        len(found),
        100 * found[0].size,
    )
    return within(own, found), float(size * np.concatenate(bounds).sum())


def within(own: Chains, inputs: Array) -> Array:
    """The inputs, drawn back towards 0 as far as each device's limits need."""
    return inputs / np.maximum(chains.used_share(own, inputs, _ALLOWED), 1.0)[:, None, None]


class ChainSum(Region):
    """Variables are the inputs (N, 2, T), as changes to a feasible path whose power is `nominal` (N, T)."""

    precision, oracle_error = 1e-5, 1e-7

    def __init__(self, own: Chains, nominal: Array) -> None:
        self.chains, self.nominal, self._nominal_total = own, nominal, nominal.sum(axis=0)
        self.horizon, self.variable_shape = nominal.shape[1], own.reach.shape

    def _cheapest_inputs(self, cost: Array) -> tuple[Array, float]:
        """Only the first input, the power, has a price."""
        return cheapest_inputs(self.chains, np.array([[cost, 0 * cost]], dtype=float))

    def best_variables(self, cost: Array) -> Array:
        return self._cheapest_inputs(cost)[0]

    def lowest(self, cost: Array) -> tuple[float, Array]:
        inputs, bound = self._cheapest_inputs(cost)
        return bound + float(cost @ self._nominal_total), self.total(inputs)

    def extent(self) -> float:
        return float(np.linalg.norm(np.abs(self._nominal_total) + self.chains.reach[:, 0].sum(axis=0) / 2))

    def total(self, variables: Array) -> Array:
        return self._nominal_total + variables[:, 0].sum(axis=0)

    def model(self) -> tuple[Any, Any, list[Any]]:
        import cvxpy as cp
        from scipy import sparse

        own, (devices, horizon) = self.chains, self.nominal.shape
        inputs, lag = cp.Variable((devices, 2 * horizon)), sparse.eye(horizon, k=1)
        states = [cp.Variable((devices, horizon)) for _ in own.places[2:]]
        z = [inputs[:, :horizon], inputs[:, horizon:], *(state @ lag for state in states)]

        def value(line: Array) -> Any:
            return sum(cp.multiply(line[:, j], each) for j, each in enumerate(z) if line[:, j].any() or not j)

        constraints = [state == value(own.moves[:, s]) for s, state in enumerate(states)]
        constraints += [value(own.rows[:, r]) <= own.limits[:, r] for r in range(own.rows.shape[1])]
        return inputs, self._nominal_total + cp.sum(z[0], axis=0), constraints

    def repaired(self, variables: Array) -> Array:
        return within(self.chains, np.ascontiguousarray(variables).reshape(self.chains.reach.shape))

    @property
    def size(self) -> int:
        return sum(int(np.count_nonzero(table)) for table in self.chains[:3])
