"""The paper's error for parameters × seeds × methods."""

import math
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from workbench import checks
from workbench.errors import InputError
from workbench.methods.approximation import least_costs, percent_error, random_prices
from workbench.methods.building import attempt, checked_set
from workbench.methods.table import METHODS, Method, classes_column, usual_methods
from workbench.methods.violations import checked_costs
from workbench.model.devices import Devices
from workbench.sets.aggregate import true_region
from workbench.studies.cells import measured
from workbench.studies.checkpoint import Cell, Checkpoint
from workbench.studies.fleet_source import FleetSource

_OWN_KEYS = ("method", "classes", "draws", "fleet")
_RESULTS = ("status", "error_percent", "size")


def _fleet_parameters(cell: Cell) -> dict[str, Any]:
    return {name: value for name, value in cell.items() if name not in _OWN_KEYS}


def _with_digests(cells: list[Cell], source: FleetSource) -> list[Cell]:
    """Each cell with the digest of its own fleet, which is sampled once for all methods."""
    digests: dict[str, str] = {}
    for parameters in map(_fleet_parameters, cells):
        if repr(parameters) not in digests:
            digests[repr(parameters)] = source.digest(**parameters)
    return [cell | {"fleet": digests[repr(_fleet_parameters(cell))]} for cell in cells]


def _measure(cell: Cell, method: Method, source: FleetSource) -> Cell:
    def result() -> Cell:
        fleet = source.sample(**_fleet_parameters(cell))
        built = checked_set(fleet, method, cell.get("classes"))
        prices = random_prices(cell["seed"], cell["draws"], fleet.horizon)
        value = percent_error(checked_costs(built, prices), least_costs(true_region(fleet), prices))
        return {"error_percent": None if math.isnan(value) else value, "size": int(built.size)}

    outcome = attempt(result)
    return (outcome.found or dict.fromkeys(_RESULTS)) | {"status": outcome.status}


def _values(name: str, values: Any, source: FleetSource) -> list[Any]:
    if not source.takes_anything or name in ("seed", "method", "draws", "fleet"):
        checks.one_of("parameter", name, (*source.parameters, "classes"))
    listed = np.ravel(values).tolist()
    is_count = name in ("n", "horizon", "classes")
    if source.given is not None and not is_count and listed:  # a user's function may take words
        return listed
    checks.table(name, values, "steps")
    return [checks.whole_number(name, value) if is_count else float(value) for value in listed]


def _cells(
    grid: Mapping[str, Any],
    seeds: int | Iterable[int],
    methods: Iterable[str],
    draws: int,
    source: FleetSource,
) -> list[Cell]:
    axes = {name: _values(name, values, source) for name, values in grid.items()}
    seeds = seeds if isinstance(seeds, Iterable) else range(checks.whole_number("seeds", seeds))
    axes["seed"] = [checks.whole_number("seed", seed, minimum=0) for seed in seeds]
    axes["method"] = list(methods)
    axes["draws"] = [checks.whole_number("draws", draws)]
    if not axes["seed"] or not axes["method"]:
        raise InputError("A sweep needs at least one seed and one method.")
    return [dict(zip(axes, values, strict=True)) for values in product(*axes.values())]


def sweep(
    grid: Mapping[str, Any],
    seeds: int | Iterable[int] = 1,
    methods: str | Iterable[str] | None = None,
    *,
    fleet: Devices | Callable[..., Devices] | None = None,
    draws: int = 20,
    client: Any = None,
    checkpoint: str | Path | None = None,
    progress: bool = True,
) -> pd.DataFrame:
    """The paper's error for every combination of `grid`, seed and method, a row for each.

    Parameters
    ----------
    grid : dict
        Values for arguments of `sample_tcls`, in its units, and for "classes". With your own `fleet`, the
        parameters are "horizon", "classes" and any that your function names.
    seeds : int or ints
        How many fleets, or their seeds.
    methods : a name or several, optional
        By default all but "affine" and "vertex".
    fleet : Fleet, Houses or function, optional
        Your own devices, in place of the reference fleet. A function is called with `seed` and the grid's
        values, by name. For one fixed fleet, a horizon takes its first steps and a seed changes the prices.
    draws : int
        Random prices, over which the error is the mean.
    client : distributed.Client, optional
        Run the cells on this Dask cluster.
    checkpoint : str or Path, optional
        A folder that keeps finished cells. They run again if your fleet or your method has changed.
    progress : bool
        Show a progress bar.

    Returns
    -------
    DataFrame
        The grid's columns, `seed`, `method`, `error_percent`, `size`, `classes`, and `status`: "ok", "empty",
        "infeasible", "refused" where a method cannot take that problem, or "not inner" where a registered
        method was caught offering what the devices cannot do. Only "ok" has an error.

    Examples
    --------
    >>> import workbench as wb
    >>> fridges = lambda seed: wb.sample_preset("fridge", 5, seed=seed)
    >>> table = wb.sweep({"horizon": [4, 8]}, 2, "sequential", fleet=fridges, progress=False)
    >>> table["status"].tolist()
    ['ok', 'ok', 'ok', 'ok']
    """
    names = usual_methods() if methods is None else checks.name_list("method", methods, METHODS)
    source = FleetSource(fleet)
    store = Checkpoint(checkpoint, names, _RESULTS, source.former_digest() if checkpoint else None)
    cells, title = _cells(grid, seeds, names, draws, source), "sweep" if progress else None
    if checkpoint and fleet is not None:
        cells = _with_digests(cells, source)
    table = pd.DataFrame(measured(cells, partial(_measure, source=source), client, store, title))
    table = table.drop(columns=["draws", "fleet"], errors="ignore")
    if "classes" not in table:
        table["classes"] = classes_column(table["method"], None)
    return table.astype({"error_percent": float, "size": "Int64"})
