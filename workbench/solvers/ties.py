"""Among a sum of stores' equally cheap plans, the one that keeps nearest to the baseline."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
from numpy.typing import NDArray

from workbench.checks import Array, Indices
from workbench.kernels import oracle, tube
from workbench.kernels.stores import Stores
from workbench.solvers.solution import Solution

_MOST_CELLS = 2_000_000  # device-steps: more would take a noticeable time, and tables that a plan avoids


def tied_rows(stores: Stores, is_lossless: NDArray[np.bool_], prices: Array) -> Indices:
    """A leak breaks ties, unless a price is 0."""
    is_tied = is_lossless & (len(np.unique(prices)) < len(prices)) | (not prices.all())
    rows = np.flatnonzero(is_tied)
    return rows if len(rows) * stores.horizon <= _MOST_CELLS else rows[:0]


def _with_rows(variables: Callable[[], Array], rows: Indices, power: Array) -> Array:
    table = variables()
    table[rows] = power
    return table


def nearest_to(baseline: Array, found: Solution, stores: Stores, rows: Indices, prices: Array) -> Solution:
    """In each step, the stores in `rows` take the best state that is nearest to their `baseline`'s."""
    own, direction = stores.select(rows), prices / (np.abs(prices).max() or 1.0)
    wanted = np.clip(tube.simulate(own.a, own.x0, baseline), *oracle.best_states(own, direction))
    power, before = tube.follow(own, wanted), oracle.cheapest_totals(own, direction[None])[0]
    total = found.power - before + power.sum(axis=0)
    return replace(found, power=total, variables=partial(_with_rows, found.variables, rows, power))
