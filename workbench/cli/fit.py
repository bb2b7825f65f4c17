"""`workbench fit` and `workbench inspect`."""

from argparse import Namespace
from pathlib import Path
from typing import Any

import pandas as pd

from workbench.cases.inputs import WINTER_START, noted
from workbench.cli.dispatch import printed_notes, reading_options, show
from workbench.errors import InputError
from workbench.fitting.fit import fit_house
from workbench.fitting.log_file import SERIES, read_log
from workbench.io.devices import with_usual_units
from workbench.io.options import Options
from workbench.io.series import inspection
from workbench.io.writing import write_table


def _options(options: Namespace) -> Options:
    shared = {name: getattr(options, name) for name in ("timezone", "date_order", "decimal", "encoding")}
    return Options(**shared | reading_options(options, ""))


def inspect(options: Namespace) -> None:
    with printed_notes() as notes, noted(notes):
        show({"Columns": inspection.columns(options.file, _options(options))})
        show(inspection.facts(options.file, _options(options)))


def _likely_mode(log: dict[str, pd.Series]) -> str:
    """Whether the power is on when it is colder outdoors than usual, or warmer."""
    hourly = pd.DataFrame({name: series.resample("h").mean() for name, series in log.items()}).dropna()
    lift = hourly["temperature"] - hourly["ambient"]
    return "heating" if (hourly["power"] * (lift - 3)).sum() >= 0 else "cooling"


def _fitted(path: Path, options: Namespace, notes: list[str]) -> dict[str, Any]:
    given_units = {"temperature": options.temperature_unit, "power": options.power_unit}
    log = read_log(path, _options(options), {name: getattr(options, name) for name in SERIES}, given_units)
    mode = options.mode or _likely_mode(log)
    notes += [f"{path.name} is taken to be of {mode}; set --mode if not."] * (options.mode is None)
    try:
        fit = fit_house(
            log["temperature"],
            log["ambient"],
            log["power"],
            log.get("sun"),
            options.cop,
            mode,
            options.states,
        )
        show(
            {"Log": path.name}
            | {name: f"{series.name}: {series.attrs['understood']}" for name, series in log.items()}
            | fit.facts()
        )
        return {"id": path.stem} | fit.as_row()
    except InputError as error:
        raise InputError(f"{path.name}: {error}") from None


def fit(options: Namespace) -> None:
    if options.out.exists():
        raise InputError(f"{options.out} already exists; move it, or name another file with --out.")
    with printed_notes() as notes, noted(notes):
        table = pd.DataFrame([_fitted(path, options, notes) for path in options.logs])
    if table["id"].duplicated().any():
        table["id"] += [f" ({number})" for number in range(1, len(table) + 1)]
    write_table(with_usual_units(table), options.out)
    season = f" --start {WINTER_START}" if (table["mode"] == "heating").any() else ""
    print(
        f"Wrote {options.out}. Its set-points, deadbands and ratings are guesses from the logs: "
        "check them. Then:\n"
        f"  workbench dispatch --devices {options.out}{season} --on-infeasible float --end baseline "
        "--out results"
    )
