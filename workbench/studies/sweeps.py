"""Run parameters × seeds × methods, here or on a Dask cluster, and resume where it stopped."""

import math
from collections.abc import Iterable, Iterator, Mapping
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from tqdm.auto import tqdm

from workbench import checks
from workbench.errors import EmptySetError, InfeasibleDeviceError, InputError, UnsuitedMethodError
from workbench.methods.table import METHODS, Method, aggregate, usual_methods
from workbench.model.populations import REFERENCE, sample_tcls
from workbench.studies.approximation import least_costs, percent_error, random_prices
from workbench.studies.checkpoint import Cell, Checkpoint

_PARAMETERS = ("n", "horizon", "dt", "spread", "ambient", "classes", *REFERENCE)
_STATUS = {EmptySetError: "empty", InfeasibleDeviceError: "infeasible", UnsuitedMethodError: "refused"}


def _measure(cell: Cell, method: Method) -> Cell:
    """One row. The method travels with the task, so workers need not have registered it."""
    arguments = {name: value for name, value in cell.items() if name not in ("method", "classes", "draws")}
    try:
        fleet = sample_tcls(**arguments)
        built = method.aggregate(fleet, cell.get("classes"))
    except (EmptySetError, InfeasibleDeviceError, UnsuitedMethodError) as error:
        return {"status": _STATUS[type(error)], "error_percent": None, "size": None}
    prices = random_prices(cell["seed"], cell["draws"], fleet.horizon)
    value = percent_error(*(least_costs(each._region, prices) for each in (built, aggregate(fleet))))
    return {"status": "ok", "error_percent": None if math.isnan(value) else value, "size": int(built.size)}


def _cells(
    grid: Mapping[str, Any], seeds: int | Iterable[int], methods: Iterable[str], draws: int
) -> list[Cell]:
    axes: dict[str, list[Any]] = {}
    for name, values in grid.items():
        checks.table(checks.one_of("parameter", name, _PARAMETERS), values, "steps")
        listed = np.ravel(values).tolist()
        is_count = name in ("n", "horizon", "classes")
        axes[name] = [checks.whole_number(name, value) if is_count else float(value) for value in listed]
    seeds = seeds if isinstance(seeds, Iterable) else range(checks.whole_number("seeds", seeds))
    axes["seed"] = [checks.whole_number("seed", seed, minimum=0) for seed in seeds]
    axes["method"] = list(methods)
    axes["draws"] = [checks.whole_number("draws", draws)]
    if not axes["seed"] or not axes["method"]:
        raise InputError("A sweep needs at least one seed and one method.")
    return [dict(zip(axes, values, strict=True)) for values in product(*axes.values())]


def _on_cluster(client: Any, cells: dict[int, Cell]) -> Iterator[tuple[int, Cell]]:
    from distributed import as_completed

    methods = [METHODS[cell["method"]] for cell in cells.values()]
    futures = client.map(_measure, list(cells.values()), methods, pure=False)
    places = {future.key: place for future, place in zip(futures, cells, strict=True)}
    try:
        for future in as_completed(futures):
            yield places[future.key], future.result()  # waits again if its worker has since died
    finally:
        client.cancel(futures)


def sweep(
    grid: Mapping[str, Any],
    seeds: int | Iterable[int] = 1,
    methods: str | Iterable[str] | None = None,
    *,
    draws: int = 20,
    client: Any = None,
    checkpoint: str | Path | None = None,
    progress: bool = True,
) -> pd.DataFrame:
    """The paper's error for every combination of `grid`, seed and method, a row for each.

    Parameters
    ----------
    grid : dict
        Values for arguments of `sample_tcls`, in its units, and for "classes".
    seeds : int or ints
        How many fleets, or their seeds.
    methods : a name or several, optional
        By default all but "affine" and "vertex".
    draws : int
        Random prices, over which the error is the mean.
    client : distributed.Client, optional
        Run the cells on this Dask cluster.
    checkpoint : str or Path, optional
        A folder that keeps finished cells. They run again only if their registered method has changed.
    progress : bool
        Show a progress bar.

    Returns
    -------
    DataFrame
        The grid's columns, `seed`, `method`, `error_percent`, `size`, and `status`: "ok", "empty",
        "infeasible", or "refused" where a method cannot take a problem of that size.
    """
    names = usual_methods() if methods is None else checks.name_list("method", methods, METHODS)
    cells, store = _cells(grid, seeds, names, draws), Checkpoint(checkpoint, names)
    results = store.finished(cells)
    waiting = {place: cell for place, cell in enumerate(cells) if place not in results}
    local = ((place, _measure(cell, METHODS[cell["method"]])) for place, cell in waiting.items())
    finished = local if client is None or not waiting else _on_cluster(client, waiting)
    for place, result in tqdm(
        finished, desc="sweep", total=len(cells), initial=len(results), disable=not progress
    ):
        store.save(cells[place], result)
        results[place] = result
    table = pd.DataFrame([cell | results[place] for place, cell in enumerate(cells)])
    return table.drop(columns="draws").astype({"error_percent": float, "size": "Int64"})
