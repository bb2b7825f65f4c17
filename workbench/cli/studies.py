"""`workbench leaderboard` and `workbench capacity`."""

import sys
import traceback
from argparse import Namespace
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


def leaderboard(options: Namespace) -> None:
    from workbench.studies import leaderboard as board
    from workbench.studies.suites import SUITES

    own = [name for given in options.load for name in _load_methods(given)]
    methods = options.methods and [*options.methods.split(","), *own]
    settings = {name: getattr(options, name) for name in ("quick", "classes", "out", "checkpoint")}
    with dask_client(options.scheduler) as client:
        table = board.leaderboard(options.suites or list(SUITES), methods, client=client, **settings)
    for suite, rows in table.groupby("suite", sort=False):
        scores = {"error_percent": SUITES[suite].score}
        if suite == "real_days":
            scores["shifting_lost_percent"] = "shifting saving lost"
        for column, score in scores.items():
            cells = rows[column].map("{:.1f}".format).where(rows["status"] == "ok", rows["status"])
            wide = rows.assign(cell=cells).pivot_table("cell", "method", "case", aggfunc="first", sort=False)
            print(f"{SUITES[suite].title}: {score} in %, with K = {options.classes}")
            print(wide.rename_axis(index=None, columns=None).to_string(), end="\n\n")
    print(f"Wrote leaderboard.csv, .tex, .pdf and .png to {options.out}.")


def capacity(options: Namespace) -> None:
    from workbench.cli.dispatch import printed_notes, reading_options, show
    from workbench.figures.catalogue import figure
    from workbench.own_data.inputs import Inputs, load_case, noted

    try:
        hours = [float(each) for each in options.durations.split(",")]
    except ValueError:
        raise InputError(f"--durations is {options.durations!r}; give hours, such as 1,2,4.") from None
    names = ("devices", "weather", "example_year", "start", "step", "on_infeasible", "end", "group_limit")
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
    print(f"Wrote capacity.csv, .pdf and .png to {options.out}.")
