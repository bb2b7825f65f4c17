"""Many tiny linear programs: maximise Σ value·share with Σ share ≤ 1 and Σ demand·share ≤ 1 in each row."""

import numpy as np

from workbench.checks import Array, Indices
from workbench.kernels.runtime import kernel

_PIVOTS = 40


@kernel
def _pack(
    values: Array, demand: Array, columns: Indices, table: Array, labels: Indices, shares: Array
) -> float:
    """The simplex method on the chosen `columns`. Fills their `shares`, and returns the value."""
    count, rows = len(columns), demand.shape[1] + 1
    for j in range(count):
        for r in range(rows - 1):
            table[r, j] = demand[columns[j], r]
        table[rows - 1, j], table[rows, j], labels[j] = 1.0, -values[columns[j]], j
    for r in range(rows):
        table[r, count], labels[count + r] = 1.0, -1
    table[rows, count] = 0.0
    for _ in range(_PIVOTS):
        enters, leaves, best, step = -1, -1, -1e-12 * table[rows, count], np.inf
        for j in range(count):
            if table[rows, j] < best:
                enters, best = j, table[rows, j]
        if enters < 0:
            break
        for r in range(rows):
            if table[r, enters] > 1e-9 and table[r, count] < step * table[r, enters]:
                leaves, step = r, table[r, count] / table[r, enters]
        if leaves < 0:
            break
        inverse, pivot_row = 1.0 / table[leaves, enters], table[leaves]
        pivot_row[enters] = 1.0
        for j in range(count + 1):
            pivot_row[j] *= inverse
        for r in range(rows + 1):
            factor = table[r, enters]
            if r != leaves and factor != 0.0:
                table[r, enters] = 0.0
                for j in range(count + 1):
                    table[r, j] -= factor * pivot_row[j]
        labels[enters], labels[count + leaves] = labels[count + leaves], labels[enters]
    shares[:] = 0.0
    for r in range(rows):
        if labels[count + r] >= 0:
            shares[columns[labels[count + r]]] = max(table[r, count], 0.0)
    return table[rows, count]


@kernel
def _scratch(demand: Array) -> tuple[Array, Indices]:
    _, count, rows = demand.shape
    return np.empty((rows + 2, count + 1)), np.empty(count + rows + 1, dtype=np.int64)


@kernel
def best_shares(values: Array, demand: Array) -> Array:
    """Each device's shares (N, K), for `values` (N, K) and `demand` (N, K, rows)."""
    shares, columns = np.empty(values.shape), np.arange(values.shape[1])
    table, labels = _scratch(demand)
    for i in range(len(values)):
        _pack(values[i], demand[i], columns, table, labels, shares[i])
    return shares


@kernel
def thin_out(values: Array, demand: Array, keep: int) -> tuple[Indices, float]:
    """The `keep` columns left after dropping, again and again, the least missed; and the devices'
    total value.
    """
    devices, count = values.shape
    table, labels = _scratch(demand)
    columns, shares, spare = np.arange(count), np.empty(values.shape), np.empty(count)
    worth, missed = np.empty(devices), np.zeros(count)
    stale, checked = np.ones(devices, dtype=np.bool_), np.zeros(count, dtype=np.bool_)
    while True:
        for i in range(devices):
            if stale[i]:
                worth[i], stale[i] = _pack(values[i], demand[i], columns, table, labels, shares[i]), False
        if len(columns) <= keep:
            return columns, worth.sum()
        # A column is missed more as others go, so an old figure is a lower bound: renew the least only.
        checked[:] = False
        while True:
            least = columns[np.argmin(missed[columns])]
            if checked[least]:
                break
            others, missed[least], checked[least] = columns[columns != least], 0.0, True
            for i in range(devices):
                if shares[i, least] > 0:
                    missed[least] += worth[i] - _pack(values[i], demand[i], others, table, labels, spare)
        columns = columns[columns != least]
        for i in range(devices):
            stale[i] = shares[i, least] > 0
