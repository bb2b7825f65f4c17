"""`workbench leaderboard` and `workbench capacity`."""

import math
import sys
import traceback
from argparse import Namespace
from collections.abc import Callable, Iterator
from itertools import product
from pathlib import Path
from typing import Any

from workbench.cli.outputs import dask_client
from workbench.errors import InputError, WorkbenchError
from workbench.methods.table import METHODS
from workbench.studies.registration import register_method


def _load_methods(given: str) -> list[str]:
    """Run FILE, which registers its methods; FILE:NAME also registers its function of that name."""
    file, colon, name = given.rpartition(":")
    file, name = (file, name) if colon and name.isidentifier() else (given, "")
    path, before = Path(file), dict(METHODS)
    space: dict[str, Any] = {"__name__": "workbench_user_file", "__file__": str(path)}
    source = path.read_bytes()
    sys.path.insert(0, str(path.resolve().parent))  # so that it can import its neighbours
    try:
        exec(compile(source, path, "exec"), space)
    except WorkbenchError:
        raise
    except Exception as error:
        lines = [
            frame.lineno for frame in traceback.extract_tb(error.__traceback__) if frame.filename == str(path)
        ]
        place = f", line {lines[-1]}" if lines else ""
        raise InputError(f"{path}{place}: {type(error).__name__}: {error}") from None
    if name and name not in space:
        raise InputError(f"{path} has no function called {name!r}.")
    if name and METHODS.get(name) is before.get(name):
        register_method(name, space[name])
    if not (added := [each for each, method in METHODS.items() if method is not before.get(each)]):
        raise InputError(
            f"{path} registers no method. Call wb.register_method in it, or write {path}:FUNCTION."
        )
    return added


def _grid(rows: Any, cell: Callable[[Any], str], title: str) -> str:
    """A row for each method and a column for each case."""
    cells = [cell(row) if row["status"] == "ok" else row["status"] for _, row in rows.iterrows()]
    shown = rows.assign(cell=cells, case=rows["case"].str.partition(",")[0])
    wide = shown.pivot_table("cell", "method", "case", aggfunc="first", sort=False)
    return f"{title}\n{wide.rename_axis(index=None, columns=None).to_string()}\n"


def _beside_published(row: Any) -> str:
    from workbench.studies.suites import VARIANT_OF

    has_own = row["method"] not in VARIANT_OF and not math.isnan(row["published_percent"])
    return f"{row['error_percent']:.2f}" + (f" ({row['published_percent']:.2f})" if has_own else "")


def _printed(table: Any, classes: int) -> Iterator[str]:
    from workbench.plots.leaderboard import causal_of, inner_of, rank_of
    from workbench.studies.suites import SUITES

    def ranked(row: Any) -> str:
        return (
            "{error_percent:.1f} [{error_ci_low:.1f}, {error_ci_high:.1f}] ".format(**row)
            + f"{rank_of(row):3}"
        )

    for suite, rows in table.groupby("suite", sort=False):
        yield f"{SUITES[suite].title}: {SUITES[suite].score} in %, with K = {classes}\n"
        if suite == "batteries":
            for count, own in rows.groupby("devices"):
                yield _grid(own, _beside_published, f"{count} batteries: ours (the study's)")
            if (rows := rows[rows["case"].isin(SUITES[suite].cases)]).empty:
                continue
        yield _grid(
            rows,
            ranked,
            "The score [95 % interval] and rank; = marks a rank that the intervals cannot tell apart",
        )
        others = "{summed_percent:.1f} / {track_lost_percent:.1f} / {peak_lost_percent:.1f}"
        yield _grid(
            rows,
            others.format_map,
            "The score of the summed costs / gain lost in tracking / gain lost in peak shaving",
        )
        if suite == "real_days":
            yield _grid(rows, "{shifting_lost_percent:.1f}".format_map, "The shifting saving lost")
    for method, rows in table.groupby("method", sort=False):
        words = [inner_of(row) for _, row in rows.iterrows()]
        weakest = next((word for word in ("no", "tested", "proved") if word in words), "not tried")
        yield f"{method:20} inner: {weakest:10} causal: {causal_of(rows.iloc[0])}"
    if "batteries" in set(table["suite"]):
        yield "\nThe study's figures are those of Öztürk et al., from klaus-rheinberger/AggrFlex_Supplement."
    if "skipped" in set(table["status"]):
        yield "To run a skipped cell: --case '15 min x 16' or --case '15 min x 12, 6 batteries'."


def leaderboard(options: Namespace) -> None:
    from workbench.studies import leaderboard as board
    from workbench.studies.suites import SUITES

    own = [name for given in options.load for name in _load_methods(given)]
    methods = options.methods and [*options.methods.split(","), *own]
    settings = {name: getattr(options, name) for name in ("quick", "classes", "out", "checkpoint")}
    cases = options.case and [case.replace(" x ", " × ") for case in options.case]
    with dask_client(options.scheduler) as client:
        table = board.leaderboard(
            options.suites or list(SUITES), methods, cases=cases, client=client, **settings
        )
    print(*_printed(table, options.classes), sep="\n")
    print(f"Wrote leaderboard.csv, .tex, .pdf and .png to {options.out}.")


def _promises(fleet: Any, hours: list[float], options: Namespace) -> Any:
    """A row for each direction and duration; None if no doubt is given."""
    import pandas as pd

    from workbench.goals.capacity import capacity
    from workbench.model.uncertainty import Uncertainty

    doubt = Uncertainty(*(getattr(options, f"{name}_error") for name in vars(Uncertainty())))
    if doubt == Uncertainty():
        if options.confidence is not None or options.at:
            raise InputError("--confidence and --at cannot apply without a doubt, such as --ambient-error 2.")
        return None
    rows, confidence = [], 1.0 if options.confidence is None else options.confidence
    for direction, length in product(["shed"] if confidence == 1 else ["shed", "absorb"], hours):
        event = options.at or "17:00", length, direction, options.notice, options.rebound
        plan: Any = capacity(fleet, *event, uncertainty=doubt, confidence=confidence)
        row = {"direction": direction, "start": event[0], "hours": length, "confidence": confidence}
        rows.append(
            row | {"assumed_kw": plan.assumed, "promised_kw": plan.objective, "verdict": plan.verdict}
        )
    return pd.DataFrame(rows).assign(uncertainty=str(doubt))


def capacity(options: Namespace) -> None:
    from workbench.cli.dispatch import printed_notes, reading_options, show
    from workbench.figures.catalogue import figure
    from workbench.io.writing import staged, write_csv
    from workbench.own_data.inputs import Inputs, load_case, noted

    try:
        hours = [float(each) for each in options.durations.split(",")]
    except ValueError:
        raise InputError(f"--durations is {options.durations!r}; give hours, such as 1,2,4.") from None
    names = (
        "devices",
        "weather",
        "example_year",
        "start",
        "step",
        "on_infeasible",
        "end",
        "group_limit",
        "preset",
    )
    given = {
        name: getattr(options, name) for name in (*names, "timezone", "date_order", "decimal", "encoding")
    }
    # Past midnight, so that the last windows are not cut short by the end of the period.
    inputs = Inputs(
        **given,
        hours=options.hours or 24 + 2 * max(hours),
        reading={"first": reading_options(options, ""), "sun": reading_options(options, "sun_")},
    )
    with printed_notes() as notes:
        case = load_case(inputs, notes)
        settings = {name: getattr(options, name) for name in ("notice", "rebound", "classes")}
        with noted(notes):
            promised = _promises(case.fleet, hours, options)
            drawn = figure(
                "capacity",
                fleet=case.fleet,
                hours=hours,
                methods=options.method.split(","),
                progress=True,
                **settings,
            )
        drawn.save(options.out / "capacity")
        show({name: text for name, text in case.sources.items() if not name.startswith("Prices")})
        for direction, rows in drawn.data[drawn.data["method"] == "exact"].groupby("direction", sort=False):
            wide = rows.pivot_table("kw", "start", "hours").rename(columns="{:g} h".format)
            wide.insert(0, "baseline", rows.sort_values("hours").groupby("start")["baseline_kw"].first())
            wide = wide.round(1) + 0.0
            wide.index = [f"{int(hour):02}:{round(60 * hour) % 60:02}" for hour in wide.index]
            print(f"\nkW that the fleet can {direction}, by start and duration:")
            print(wide.rename_axis(columns=None).to_string(na_rep=""))
        print(f"\n{drawn.caption}")
        if promised is not None:
            with staged(options.out) as stage:
                write_csv([promised], stage / "promises.csv")
            print(f"\nThose figures assume a perfect model. With {promised['uncertainty'][0]}:")
            for row in promised.itertuples():
                print(f"{row.hours:g} h from {row.start}, not {row.assumed_kw:,.1f} kW: {row.verdict}")
    more = "" if promised is None else ", and promises.csv,"
    print(f"Wrote capacity.csv, .pdf and .png{more} to {options.out}.")
