"""Every method's place on a few fixed suites of problems."""

import time
import warnings
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from workbench import checks
from workbench.errors import AdjustedFleetWarning, InputError
from workbench.methods.approximation import least_costs
from workbench.methods.building import attempt
from workbench.methods.table import METHODS, Method
from workbench.methods.violations import checked_costs, require_inner
from workbench.plots.palette import style_of
from workbench.savings import Savings, Yardsticks, lost_percent
from workbench.sets.aggregate import true_region
from workbench.studies.cells import measured
from workbench.studies.checkpoint import Cell, Checkpoint
from workbench.studies.suites import PAPERS_ERROR, PUBLISHED, SUITES

_RESULTS = ("status", "costs", "size", "seconds")


def _measure(cell: Cell, method: Method) -> Cell:
    """`costs` has a row for each price: the method's, the optimum, the baseline's and the set-back's."""
    problems = SUITES[cell["suite"]].problems(cell["case"], cell["seed"], cell["devices"], cell["draws"])
    costs, sizes, seconds = [], [], []

    def measure_all() -> None:
        for fleet, prices in problems:
            start = time.perf_counter()
            built = method.aggregate(fleet, cell["classes"])
            seconds.append(time.perf_counter() - start)
            sizes.append(built.size)
            require_inner(built)
            own, best = checked_costs(built, prices), least_costs(true_region(fleet), prices)
            fixed = Yardsticks(fleet)
            costs.extend(
                np.column_stack([own, best, prices @ fixed.baseline, prices @ fixed.set_back]).tolist()
            )

    with warnings.catch_warnings(action="ignore", category=AdjustedFleetWarning):
        if (outcome := attempt(measure_all)).error:
            return dict.fromkeys(_RESULTS) | {"status": outcome.status}
    return {
        "status": "ok",
        "costs": costs,
        "size": int(np.median(sizes)),
        "seconds": float(np.median(seconds)),
    }


def _error(suite: str, costs: Any) -> float:
    own, best, usual, _ = np.transpose(costs)
    if SUITES[suite].score == PAPERS_ERROR:
        return 100 * float(np.mean(own / best - 1))
    if suite == "batteries":  # the study reports a median
        return 100 * float(np.median((own - best) / (usual - best)))
    return 100 * float((own - best).sum() / (usual - best).sum())


def _row(runs: pd.DataFrame) -> dict[str, Any]:
    suite, case, method = runs.iloc[0][["suite", "case", "method"]]
    failed = runs.loc[runs["status"] != "ok", "status"].tolist()
    status = "not inner" if "not inner" in failed else [*failed, "ok"][0]
    classes = runs["classes"].iloc[0] if METHODS[method].has_classes else None
    row: dict[str, Any] = {
        "suite": suite,
        "case": case,
        "method": method,
        "classes": classes,
        "status": status,
    }
    row |= {"inner": METHODS[method].inner and status != "not inner", "score": SUITES[suite].score}
    row |= dict.fromkeys(
        ("error_percent", "error_low", "error_high", "shifting_lost_percent", "size", "seconds"), np.nan
    )
    if not failed:
        costs, by_seed = np.vstack(list(runs["costs"])), [_error(suite, each) for each in runs["costs"]]
        own, best, usual, set_back = costs.sum(axis=0)
        kept, shifting = (Savings(cost, usual, set_back).shifting_saving for cost in (own, best))
        row |= {"error_percent": _error(suite, costs), "error_low": min(by_seed), "error_high": max(by_seed)}
        row |= {"shifting_lost_percent": lost_percent(kept, shifting, 1e-9 * abs(best))}
        # The least time, because a first build may also load or compile its kernels.
        row |= {"size": runs["size"].median(), "seconds": runs["seconds"].min()}
    if suite == "batteries":
        is_same = method in PUBLISHED and classes in (None, 1)
        row["published_percent"] = PUBLISHED[method][case] if is_same else np.nan
        row["published_cuboids_percent"] = PUBLISHED["cuboid homothets"][case]
    return row


def leaderboard(
    suite: str | Iterable[str] = "reference",
    methods: str | Iterable[str] | None = None,
    *,
    quick: bool = False,
    classes: int = 1,
    out: str | Path | None = None,
    client: Any = None,
    checkpoint: str | Path | None = None,
    progress: bool = True,
) -> pd.DataFrame:
    """Score methods side by side, on fleets and prices that are the same for all.

    Parameters
    ----------
    suite : a name or several
        "reference", "author" (the sampler of the paper's first author), "batteries" (the study of Öztürk et
        al.) or "real_days" (quick rooms and slow houses in `example_year`).
    methods : a name or several, optional
        By default every inner method, registered ones included. "affine" takes most of the time, so a
        quick run leaves it out unless it is named.
    quick : bool
        Use fewer seeds, devices and prices.
    classes : int
        For "leaky", "homothet" and "layered" alike.
    out : str or Path, optional
        A folder for leaderboard.csv, a LaTeX table in leaderboard.tex, and a figure as PDF and PNG.
    client, checkpoint, progress
        As in `sweep`.

    Returns
    -------
    DataFrame
        A row for each `suite`, `case` and `method`. `error_percent` is the suite's `score`, and `error_low`
        and `error_high` are its least and greatest for one seed. `shifting_lost_percent` is as in `compare`.
        `size` counts the numbers that describe the set, and `seconds` is the time to build it. `status` is
        as in `sweep`, and `inner` is False for a method that was caught leaving the true set. The batteries
        also have `published_percent`, and `published_cuboids_percent` for a rival that is not built in.

    References
    ----------
    Öztürk, Rheinberger, Faulwasser, Worthmann and Preißinger (2022), for the batteries.

    Examples
    --------
    >>> import workbench as wb
    >>> table = wb.leaderboard("batteries", ["gpolymatroid"], quick=True, progress=False)
    >>> table["error_percent"].round(6).tolist()  # batteries do not leak, so the paper's method is exact
    [0.0, 0.0, 0.0]
    """
    usual = [name for name, one in METHODS.items() if one.inner and not (quick and name == "affine")]
    names = usual if methods is None else checks.name_list("method", methods, METHODS)
    suites, count = checks.name_list("suite", suite, SUITES), checks.whole_number("classes", classes)
    if not names or not suites:
        raise InputError("A leaderboard needs at least one suite and one method.")
    cells = []
    for name in suites:
        seeds, devices, draws = SUITES[name].quick if quick else SUITES[name].full
        shared = {"suite": name, "devices": devices, "draws": draws, "classes": count}
        cells += [
            shared | {"case": case, "method": method, "seed": seed}
            for case in SUITES[name].cases
            for method in names
            for seed in range(seeds)
        ]
    store = Checkpoint(checkpoint, names, _RESULTS)
    runs = pd.DataFrame(measured(cells, _measure, client, store, "leaderboard" if progress else None))
    table = pd.DataFrame([_row(rows) for _, rows in runs.groupby(["suite", "case", "method"], sort=False)])
    percents = [column for column in table if column.startswith(("error", "shifting"))]
    table[percents] = table[percents].round(8) + 0.0  # an exact method shows 0, and not -0
    table = table.round({"size": 0}).astype({"size": "Int64", "classes": "Int64"})
    if out is not None:
        from workbench.plots.leaderboard import write_leaderboard

        styles = {name: style_of(name) for name in names}
        write_leaderboard(table, styles, {name: SUITES[name].title for name in suites}, Path(out))
    return table
