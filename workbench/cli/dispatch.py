"""`workbench dispatch`."""

from argparse import Namespace
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import fields
from typing import Any

from workbench import checks
from workbench.cli.arguments import READING
from workbench.errors import InputError
from workbench.io.grid import length_of
from workbench.io.options import from_texts
from workbench.methods.table import METHODS, aggregate
from workbench.own_data import audit
from workbench.own_data.inputs import FILES, Inputs, load_case, noted
from workbench.own_data.report import TABLES, write_results
from workbench.own_data.year import run_days


def reading_options(options: Namespace, prefix: str) -> dict[str, Any]:
    names = [*READING, "timezone"] if prefix else list(READING)
    return from_texts({name: getattr(options, prefix + name, None) for name in names})


def show(lines: dict[str, str]) -> None:
    for name, value in lines.items():
        print(f"{name + ': ':{max(22, *(len(each) + 2 for each in lines))}}{value}")


@contextmanager
def printed_notes() -> Iterator[list[str]]:
    """They are printed after an error too, which they may explain."""
    notes: list[str] = []
    try:
        yield notes
    finally:
        for note in notes:
            print(f"Note: {note}")


def _protect_inputs(options: Namespace) -> None:
    """The template and an output are both called devices.csv."""
    for path in filter(
        None,
        (options.devices, options.weather, options.prices, options.track, options.peak, options.base_load),
    ):
        for output in (options.out / name for name in (*TABLES, "report.html")):
            if output.exists() and path.exists() and output.samefile(path):
                raise InputError(
                    f"The results would replace your input {path}; give another folder as --out."
                )


def _one_period(inputs: Inputs, options: Namespace, notes: list[str]) -> str:
    lockout = (
        None if options.lockout is None else length_of("--lockout", options.lockout).total_seconds() / 3600
    )
    case, run = load_case(inputs, notes), None
    with noted(notes):
        fleet = case.fleet if lockout is None else case.fleet.with_margin(lockout)
        plan, baseline = (
            aggregate(fleet, options.method, classes=options.classes).pursue(case.goal),
            case.fleet.baseline_total(),
        )
        figures = audit.results(case, plan, baseline)
        if lockout is not None:
            run = plan.simulate(lockout, max(1, round(fleet.dt / min(lockout, 1 / 60))), prices=case.prices)
            figures |= audit.delivered(case, run, options.lockout)
    write_results(case, plan, baseline, figures, options.out, run)
    show(case.sources | figures)
    written = "aggregate.csv, devices.csv and report.html"
    more = [
        name
        for name, has in (("adjustments.csv", case.fleet.history), ("groups.csv", case.fleet.groups))
        if has
    ]
    return f"{written}, and {' and '.join(more)}," if more else written


def dispatch(options: Namespace) -> None:
    methods = checks.name_list(
        "method", options.method.split(",") if options.days else options.method, METHODS
    )
    for name in methods:
        if not METHODS[name].inner:
            raise InputError(f"The method {name!r} is only a bound and gives no schedules; try 'exact'.")
    _protect_inputs(options)
    reading = {"first": reading_options(options, "")} | {
        file: reading_options(options, f"{file}_") for file in (*FILES, "sun")
    }
    inputs = Inputs(
        **{each.name: vars(options)[each.name] for each in fields(Inputs) if each.name in options},
        reading=reading,
    )
    with printed_notes() as notes:
        if options.days is None:
            written = _one_period(inputs, options, notes)
        else:
            for name in ("track", "peak", "hours", "lockout"):
                if getattr(options, name) is not None:
                    raise InputError(
                        f"--{name} cannot apply with --days, which minimises the cost of whole days."
                    )
            show(
                run_days(
                    inputs,
                    checks.whole_number("--days", options.days),
                    methods,
                    options.classes,
                    options.out,
                    notes,
                )
            )
            written = "days.csv and report.html"
    print(f"Wrote {written} to {options.out}.")
