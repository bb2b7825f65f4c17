"""The paper's error for parameters × seeds × methods."""

import math
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from workbench import checks
from workbench.errors import InputError
from workbench.methods.approximation import least_costs, percent_error, random_prices
from workbench.methods.building import attempt, checked_set
from workbench.methods.table import METHODS, Method, classes_column, require_taken, usual_methods
from workbench.methods.violations import checked_costs
from workbench.model.devices import Devices
from workbench.sets.aggregate import true_region
from workbench.studies.cells import measured
from workbench.studies.checkpoint import Cell, Checkpoint
from workbench.studies.fleet_source import FleetSource

_OWN_KEYS = ("method", "draws", "fleet")
_RESULTS = ("status", "error_percent", "size")


class _Roles(NamedTuple):
    """The grid's names that go to the fleet, and those that go to the methods. One may go to both."""

    parameters: list[str]
    options: list[str]

    @classmethod
    def of(cls, grid: Iterable[str], methods: list[str], source: FleetSource) -> "_Roles":
        roles = cls([], [])
        for name in grid:
            is_named = name == "classes" or any(METHODS[each].takes(name, by_name=True) for each in methods)
            if name in ("seed", *_OWN_KEYS, *_RESULTS):
                raise InputError(f"The grid cannot have {name!r}, which is the sweep's own.")
            if for_fleet := name != "classes" and (
                name in source.parameters or (source.takes_anything and not is_named)
            ):
                roles.parameters.append(name)
            if is_named or not for_fleet:
                roles.options.append(name)
        try:
            require_taken(roles.options, methods)
        except InputError as error:
            raise InputError(
                f"{error} The fleet's parameters are {checks.listing(source.parameters, 20)}."
            ) from None
        return roles

    def for_fleet(self, cell: Cell) -> dict[str, Any]:
        return {name: cell[name] for name in (*self.parameters, "seed")}


def _with_digests(cells: list[Cell], source: FleetSource, roles: _Roles) -> list[Cell]:
    """Each cell with the digest of its own fleet, which is sampled once for all methods."""
    digests: dict[str, str] = {}
    for parameters in map(roles.for_fleet, cells):
        if repr(parameters) not in digests:
            digests[repr(parameters)] = source.digest(**parameters)
    return [cell | {"fleet": digests[repr(roles.for_fleet(cell))]} for cell in cells]


def _measure(cell: Cell, method: Method, source: FleetSource, roles: _Roles) -> Cell:
    def result() -> Cell:
        fleet = source.sample(**roles.for_fleet(cell))
        built = checked_set(fleet, method, **method.own_options({name: cell[name] for name in roles.options}))
        prices = random_prices(cell["seed"], cell["draws"], fleet.horizon)
        value = percent_error(checked_costs(built, prices), least_costs(true_region(fleet), prices))
        return {"error_percent": None if math.isnan(value) else value, "size": int(built.size)}

    outcome = attempt(result)
    return dict.fromkeys(_RESULTS) | (outcome.found or {}) | {"status": outcome.status}


def _values(name: str, values: Any, source: FleetSource, roles: _Roles) -> list[Any]:
    if name not in (*roles.parameters, "classes"):  # a method's option may be anything
        listed = list(values) if isinstance(values, list | tuple | range | np.ndarray) else [values]
        if not listed:
            raise InputError(f"The grid has no values for {name!r}.")
        return [value.item() if isinstance(value, np.generic) else value for value in listed]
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
    roles: _Roles,
) -> list[Cell]:
    axes = {name: _values(name, values, source, roles) for name, values in grid.items()}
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
        Values for arguments of `sample_tcls`, in its units, and for the methods' options, such as "classes".
        With your own `fleet`, the parameters are "horizon" and any that your function names. An option goes
        to the methods that take it, and one that none takes is an error.
    seeds : int or ints
        How many fleets, or their seeds.
    methods : a name or several, optional
        By default all but those that run only on request.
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
    roles = _Roles.of(grid, names, source)
    store = Checkpoint(checkpoint, names, _RESULTS, source.former_digest() if checkpoint else None)
    cells, title = _cells(grid, seeds, names, draws, source, roles), "sweep" if progress else None
    if checkpoint and fleet is not None:
        cells = _with_digests(cells, source, roles)
    table = pd.DataFrame(measured(cells, partial(_measure, source=source, roles=roles), client, store, title))
    table = table.drop(columns=["draws", "fleet"], errors="ignore")
    if "classes" not in table:
        table["classes"] = classes_column(table["method"], None)
    return table.astype({"error_percent": float, "size": "Int64"})
