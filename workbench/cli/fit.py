"""`workbench fit` and `workbench inspect`."""

from argparse import Namespace
from pathlib import Path

import pandas as pd

from workbench.cli.dispatch import printed_notes, reading_options, show
from workbench.errors import InputError
from workbench.fitting.fit import HouseFit, fit_house
from workbench.io.devices import with_usual_units
from workbench.io.options import Options
from workbench.io.series import inspection
from workbench.io.writing import write_table
from workbench.logs.log_file import LogOptions, read_log
from workbench.logs.readings import QUANTITIES, converted
from workbench.own_data.inputs import WINTER_START, noted


def _options(options: Namespace) -> Options:
    shared = {name: getattr(options, name) for name in ("timezone", "date_order", "decimal", "encoding")}
    return Options(**shared | reading_options(options, ""))


def inspect(options: Namespace) -> None:
    with printed_notes() as notes, noted(notes):
        show({"Columns": inspection.columns(options.file, _options(options))})
        show(inspection.facts(options.file, _options(options)))


def _likely_mode(log: dict[str, pd.Series]) -> str:
    """Whether the power is on when it is colder outdoors than usual, or warmer."""
    hourly = {
        name: converted(name, series).tz_convert("UTC").resample("h").median() for name, series in log.items()
    }
    lift = hourly["temperature"] - hourly["ambient"]
    power = log["power"].tz_convert("UTC").abs().resample("h").mean()
    return "heating" if (power * (lift - 3)).sum() >= 0 else "cooling"


def _log_options(options: Namespace) -> LogOptions:
    spelling = {name: getattr(options, name) for name in ("date_order", "decimal", "encoding")}
    weather = [name for name in ("column", "unit", "timezone") if getattr(options, f"weather_{name}")]
    if weather and not options.weather:
        raise InputError(f"--weather-{weather[0]} cannot apply without --weather.")
    return LogOptions(
        reading=_options(options),
        columns={name: getattr(options, name) for name in QUANTITIES},
        cop=options.cop,
        temperature_unit=options.temperature_unit,
        power_unit=options.power_unit,
        rated_power=options.rated_power,
        subtract=tuple(options.subtract or ()),
        add=tuple(options.add or ()),
        ignore=tuple(options.ignore or ()),
        weather=options.weather,
        weather_reading=spelling | {"usual_zone": options.timezone} | reading_options(options, "weather_"),
        sun_reading=reading_options(options, "sun_"),
    )


def _fitted(path: Path, options: Namespace, notes: list[str]) -> HouseFit:
    log, own = read_log(path, _log_options(options)), list[str]()
    try:
        with noted(own):
            mode = options.mode or _likely_mode(log)
            if options.mode is None:
                own.append(f"the log is taken to be of {mode}; set --mode if not.")
            fit = fit_house(**log, cop=options.cop, mode=mode, states=options.states)
    except InputError as error:
        raise InputError(f"{path.name}: {error}") from None
    notes += [f"{path.name}: {note}" for note in own if note != fit.verdict]
    read_as = {name: f"{series.name}: {series.attrs['understood']}" for name, series in log.items()}
    show({"Log": path.name} | read_as | fit.key_figures())
    return fit


def fit(options: Namespace) -> None:
    if options.out.exists():
        raise InputError(f"{options.out} already exists; move it, or name another file with --out.")
    with printed_notes() as notes, noted(notes):
        fits = [(path, _fitted(path, options, notes)) for path in options.logs]
    doubted = [f"{path.name}: {fit.verdict}" for path, fit in fits if not fit.plannable]
    if doubted and not options.force:
        raise InputError(
            "\n".join([*doubted, "No table was written. To write one all the same, add --force."])
        )
    table = pd.DataFrame(
        [{"id": path.stem} | fit.table_row() | (fit.state if options.from_end else {}) for path, fit in fits]
    )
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
