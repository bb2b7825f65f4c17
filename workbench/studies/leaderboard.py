"""Every method's place on a few fixed suites of problems."""

import time
import warnings
from collections.abc import Iterable, Mapping
from functools import lru_cache, partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from workbench import checks
from workbench.checks import Array
from workbench.errors import AdjustedFleetWarning, InputError
from workbench.methods.approximation import least_costs
from workbench.methods.building import attempt
from workbench.methods.table import METHODS, Method, aggregate, require_taken
from workbench.methods.violations import checked_costs, deliverable, require_inner
from workbench.model.fleet import Fleet
from workbench.plots.palette import relabelled, style_of
from workbench.savings import Savings, Yardsticks, lost_percent
from workbench.solvers.goal import Goal
from workbench.studies.cells import measured
from workbench.studies.checkpoint import Cell, Checkpoint
from workbench.studies.intervals import interval, ranks
from workbench.studies.signals import goal_series
from workbench.studies.suites import PAPERS_ERROR, PUBLISHED_METHODS, SUITES, is_too_slow, published_percent

_RESULTS = ("status", "costs", "track", "peak", "proved", "size", "seconds")
_GOAL_FLEETS = 5  # the first so many fleets of a case also track a signal and shave a peak
_PERCENTS = (
    *("error_percent", "error_low", "error_high", "shifting_lost_percent", "error_ci_low", "error_ci_high"),
    *("summed_percent", "summed_ci_low", "summed_ci_high", "track_lost_percent", "peak_lost_percent"),
)
_COLUMNS = (
    *("suite", "case", "method", "classes", "status", "inner", "score", *_PERCENTS, "rank", "tied"),
    *("size", "size_counted", "seconds", "proof", "causal", "devices", "fleets"),
)


@lru_cache(32)
def _problems(suite: str, case: str, seed: int, devices: int, draws: int) -> list[tuple[Fleet, Array, Array]]:
    """Each fleet and its prices, with the costs of the optimum, the baseline and the set-back."""
    found = []
    for fleet, prices in SUITES[suite].problems(case, seed, devices, draws):
        fixed = Yardsticks(fleet)
        set_back = prices @ fixed.set_back if fleet.bound_end.all() else np.full(len(prices), np.nan)
        best = least_costs(aggregate(fleet).region, prices)
        found.append((fleet, prices, np.column_stack([best, prices @ fixed.baseline, set_back])))
    return found


@lru_cache(32)
def _goals(fleet: Fleet, seed: int) -> dict[str, tuple[Goal, float, float]]:
    """Tracking and peak shaving, each with the objectives of the optimum and of the baseline."""
    true, baseline = aggregate(fleet), fleet.baseline_total()
    goals = [Goal(kind, series) for kind, series in goal_series(true.region, baseline, seed).items()]
    return {
        goal.kind: (goal, true.pursue(goal).objective, goal.objective(baseline, fleet.dt)) for goal in goals
    }


def _scored(cell: Cell, method: Method) -> Cell:
    """`costs` has a row for each price: the method's, the optimum, the baseline's and the set-back's.

    `track` and `peak` have the first three of those objectives, for the middle one of the cell's problems.
    """
    problems = _problems(*(cell[key] for key in ("suite", "case", "seed", "devices", "draws")))
    costs, sizes, seconds, proved, goals = [], [], [], True, {}
    has_goals = cell["seed"] < _GOAL_FLEETS and cell["case"] in SUITES[cell["suite"]].cases
    for place, (fleet, prices, yardsticks) in enumerate(problems):
        start = time.perf_counter()
        built = method.aggregate(fleet, cell["classes"], **cell.get("options", {}))
        seconds.append(time.perf_counter() - start)
        sizes.append(built.size)
        proved &= require_inner(built)
        costs += np.column_stack([checked_costs(built, prices), yardsticks]).tolist()
        if has_goals and place == len(problems) // 2:
            for kind, (goal, best, usual) in _goals(fleet, cell["seed"]).items():
                goals[kind] = [deliverable(built, built.pursue(goal)).objective, best, usual]
    return goals | {
        "costs": costs,
        "proved": proved,
        "size": int(np.median(sizes)),
        "seconds": float(np.median(seconds)),
    }


def _measure(cell: Cell, method: Method) -> Cell:
    with warnings.catch_warnings(action="ignore", category=AdjustedFleetWarning):
        outcome = attempt(_scored, cell, method)
    return dict.fromkeys(_RESULTS) | (outcome.found or {}) | {"status": outcome.status}


def _summed(suite: str, costs: Array) -> Array:
    """The suite's score of the summed costs. `costs` is (samples, fleets, prices, 4)."""
    own, best, usual, _ = costs.sum(axis=(1, 2)).T
    return 100 * (own - best) / (best if SUITES[suite].score == PAPERS_ERROR else usual - best)


def _error(suite: str, costs: Array) -> Array:
    own, best, usual, _ = np.moveaxis(costs, -1, 0)
    if SUITES[suite].score == PAPERS_ERROR:
        return 100 * np.mean(own / best - 1, axis=(1, 2))
    if suite == "batteries":  # the study reports a median
        return 100 * np.median((own - best) / (usual - best), axis=(1, 2))
    return _summed(suite, costs)


def _scores(suite: str, runs: pd.DataFrame) -> dict[str, float]:
    costs, found = np.array(runs["costs"].tolist()), {}
    for name, score in (("error", partial(_error, suite)), ("summed", partial(_summed, suite))):
        found[f"{name}_percent"] = score(costs[None])[0]
        found[f"{name}_ci_low"], found[f"{name}_ci_high"] = interval(score, costs)
    by_seed = _error(suite, costs[:, None])
    own, best, usual, set_back = costs.sum(axis=(0, 1))
    if not np.isnan(set_back):
        kept, most = (Savings(cost, usual, set_back).shifting_saving for cost in (own, best))
        found["shifting_lost_percent"] = lost_percent(kept, most, 1e-9 * abs(best))
    for kind in ("track", "peak"):
        if objectives := runs[kind].dropna().tolist():
            own, best, usual = np.sum(objectives, axis=0)
            # These optima are found only to a gap, so further digits mean nothing.
            found[f"{kind}_lost_percent"] = round(
                lost_percent(usual - own, usual - best, 1e-3 * abs(usual)), 1
            )
    return found | {"error_low": by_seed.min(), "error_high": by_seed.max()}


def _row(runs: pd.DataFrame) -> dict[str, Any]:
    row = runs.iloc[0][["suite", "case", "method", "devices"]].to_dict()
    suite, entry, classes = row["suite"], METHODS[row["method"]], int(runs["classes"].iloc[0])
    failed = runs.loc[runs["status"] != "ok", "status"].tolist()
    status = "not inner" if "not inner" in failed else [*failed, "ok"][0]
    row |= {"classes": entry.class_count(classes), "status": status, "score": SUITES[suite].score}
    row |= {"inner": entry.inner and status != "not inner", "causal": entry.is_causal(classes)}
    row |= {
        "size_counted": bool(entry.user_function and not entry.declared_size),
        "fleets": len(runs) if status != "skipped" else 0,
    }
    if not failed:
        # The least time, because a first build may also load or compile its kernels.
        row |= _scores(suite, runs) | {"size": runs["size"].median(), "seconds": runs["seconds"].min()}
        row["proof"] = None if not entry.inner else "proved" if runs["proved"].all() else "tested"
    if suite == "batteries":
        is_ours = not entry.user_function and row["classes"] in (None, 1)
        row["published_percent"] = (
            published_percent(entry.name, row["case"], row["devices"]) if is_ours else np.nan
        )
        row["published_cuboids_percent"] = published_percent("cuboids", row["case"], row["devices"])
    return row


def _table(runs: pd.DataFrame) -> pd.DataFrame:
    table = pd.DataFrame([_row(rows) for _, rows in runs.groupby(["suite", "case", "method"], sort=False)])
    table = table.reindex(columns=[*_COLUMNS, *(name for name in table if name.startswith("published"))])
    table[list(_PERCENTS)] = table[list(_PERCENTS)].round(8) + 0.0  # an exact method shows 0, and not -0
    scored = table[(table["status"] == "ok") & table["inner"]]
    for _, rows in scored.groupby(["suite", "case"]):
        found = ranks(rows["error_ci_low"].round(4), rows["error_ci_high"].round(4))
        table.loc[rows.index, ["rank", "tied"]] = found.astype(float)
    kinds = dict.fromkeys(("size", "classes", "rank"), "Int64") | dict.fromkeys(("tied", "causal"), "boolean")
    return table.round({"size": 0}).astype(kinds | {"proof": object})


def _usual_methods(suite: str, quick: bool) -> list[str]:
    """Every inner method but the slow ones. The study of batteries is about the published rivals."""
    left_out = [] if suite == "batteries" and not quick else ["affine", *PUBLISHED_METHODS]
    if quick:
        left_out.append("blend")
    return [
        name for name, one in METHODS.items() if one.inner and (one.user_function or name not in left_out)
    ]


def _cells(
    suite: str,
    named: list[str] | None,
    methods: list[str],
    quick: bool,
    classes: int,
    options: dict[str, Any],
) -> list[Cell]:
    """One that would take too long comes with its result, which is that it was skipped."""
    own, cells = SUITES[suite], []
    cases = own.cases if quick else own.further or own.cases
    for case in cases if named is None else [name for name in named if name in (*own.cases, *own.on_request)]:
        seeds, devices, draws = own.sizes(case, quick)
        for method in methods:
            cell = {
                "suite": suite,
                "devices": devices,
                "draws": draws,
                "classes": classes,
                "case": case,
                "method": method,
            }
            if given := METHODS[method].own_options(options):
                cell["options"] = given
            is_built_in = not METHODS[method].user_function
            if suite == "batteries" and named is None and is_built_in and is_too_slow(method, case, devices):
                cells.append(cell | dict.fromkeys(_RESULTS) | {"status": "skipped"})
            else:
                cells += [cell | {"seed": seed} for seed in range(seeds)]
    return cells


def leaderboard(
    suite: str | Iterable[str] = "reference",
    methods: str | Iterable[str] | None = None,
    *,
    quick: bool = False,
    classes: int = 1,
    cases: str | Iterable[str] | None = None,
    labels: Mapping[str, str] | None = None,
    out: str | Path | None = None,
    client: Any = None,
    checkpoint: str | Path | None = None,
    progress: bool = True,
    **options: Any,
) -> pd.DataFrame:
    """Score methods side by side, on fleets and prices that are the same for all.

    Parameters
    ----------
    suite : a name or several
        "reference", "author" (the sampler of the paper's first author), "batteries" (the study of Öztürk et
        al.), "vehicles" or "real_days" (quick rooms and slow houses in `example_year`).
    methods : a name or several, optional
        By default every inner method, registered ones included. The published rivals and "affine" are slow,
        so they run only in a full study of "batteries", or where they are named. A quick run leaves
        out "blend" too.
    quick : bool
        Use fewer seeds, devices and prices.
    classes : int
        For "leaky", "homothet" and "layered" alike.
    cases : a name or several, optional
        Only these, such as "15 min × 8" or "15 min × 24, 50 batteries". No slow cell is then skipped.
    labels : dict, optional
        Your own words for some methods, in the LaTeX table and the figure.
    out : str or Path, optional
        A folder for leaderboard.csv, a LaTeX table in leaderboard.tex, and a figure as PDF and PNG.
    client, checkpoint, progress
        As in `sweep`.
    **options
        Each goes to the methods that take it.

    Returns
    -------
    DataFrame
        A row for each `suite`, `case` and `method`, over `fleets` fleets of `devices` devices.
        `error_percent` is the suite's `score`. `error_low` and `error_high` are its least and greatest for
        one fleet, and `error_ci_low` and `error_ci_high` its 95 % interval from resampling the fleets.
        `summed_percent` is the same score of the summed costs, with `summed_ci_low` and `summed_ci_high`.
        `rank` is `tied` if the interval meets another method's. `track_lost_percent`, `peak_lost_percent`
        and `shifting_lost_percent` are as in `compare`; the last is given only where nothing may be borrowed.
        `size` is the numbers that describe the set, `size_counted` marks one that its method did not
        declare, and `seconds` is the time to build it. `status` is as in `sweep`, or "skipped". `inner` is
        False for a method that was caught leaving the true set, `proof` is "proved" or "tested", and
        `causal` says whether a total can be split without knowing its future. The batteries also have
        `published_percent`, and `published_cuboids_percent` for a rival that is not built in.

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
    named = None if methods is None else checks.name_list("method", methods, METHODS)
    suites, count = checks.name_list("suite", suite, SUITES), checks.whole_number("classes", classes)
    known = dict.fromkeys(case for name in suites for case in (*SUITES[name].cases, *SUITES[name].on_request))
    chosen = None if cases is None else checks.name_list("case", cases, known)
    cells = []
    for name in suites:
        own = _usual_methods(name, quick) if named is None else named
        cells += _cells(name, chosen, own, quick, count, options)
    if not (names := list(dict.fromkeys(cell["method"] for cell in cells))):
        raise InputError("A leaderboard needs at least one suite and one method.")
    require_taken(options, names)
    with relabelled(labels):
        styles = {name: style_of(name, METHODS[name].class_count(count)) for name in names}
    store = Checkpoint(checkpoint, names, _RESULTS)
    waiting = [cell for cell in cells if "status" not in cell]
    runs = iter(measured(waiting, _measure, client, store, "leaderboard" if progress else None))
    table = _table(pd.DataFrame([cell if "status" in cell else next(runs) for cell in cells]))
    if out is not None:
        from workbench.plots.leaderboard import write_leaderboard

        drawn = {name: chosen or SUITES[name].cases for name in suites}
        write_leaderboard(table, styles, {name: SUITES[name].title for name in suites}, drawn, Path(out))
    return table
