"""The command's options. Nothing heavy is imported here, so that --help is instant."""

import argparse
from pathlib import Path
from typing import Any

from workbench._version import __version__

READING: dict[str, dict[str, Any]] = {
    "column": {"metavar": "NAME", "help": "part of the heading of the values"},
    "unit": {"metavar": "UNIT", "help": "such as EUR/MWh, MW or °F; it overrules the file's own"},
    "stamps": {
        "choices": ["start", "end"],
        "help": "which end of its interval a time or a numbered hour names",
    },
    "where": {"metavar": "NAME=VALUE", "action": "append", "help": "pick one series' rows from a long table"},
    "time": {"metavar": "NAMES", "help": "the heading of the times, or several with commas between"},
    "max_gap": {"metavar": "LENGTH", "help": "bridge gaps up to this long, such as 2h"},
    "missing": {
        "metavar": "NUMBERS",
        "help": "the marks for no value, or 'none' (default: -999 and its kin)",
    },
    "totals": {"choices": ["yes", "no"], "help": "whether energy is a meter's running total"},
}
_EXAMPLE_YEAR = "use the real prices and weather of 2024 that come with the package, where no file is given"


def _add_reading(group: Any, prefix: str = "", without: tuple[str, ...] = ()) -> None:
    for name, settings in READING.items():
        if name not in without:
            group.add_argument(
                f"--{prefix}{name.replace('_', '-')}", **settings | ({"help": None} if prefix else {})
            )


def _add_sun(command: argparse.ArgumentParser) -> None:
    group = command.add_argument_group("reading the sunshine in --weather")
    _add_reading(group, "sun-", without=("where", "time", "max_gap", "missing"))


def _add_spelling(group: Any, zone_of: str) -> None:
    add = group.add_argument
    add("--timezone", metavar="TZ", help=f"of {zone_of}, such as Europe/Berlin")
    add("--date-order", choices=["dmy", "mdy", "ymd"], help="for dates such as 01/02/2024")
    add("--decimal", choices=[".", ","], metavar="MARK", help="'.' or ',' for numbers such as 1,234")
    add("--encoding", metavar="NAME", help="of text files, if it is guessed wrongly, such as cp1250")


def _add_group_limit(command: argparse.ArgumentParser) -> None:
    command.add_argument(
        "--group-limit",
        action="append",
        default=[],
        metavar="NAME=KW",
        help="a cap on a group of the devices' column `group`, or NAME=LEAST:MOST; give it for each group",
    )


def _add_dispatch(command: argparse.ArgumentParser) -> None:
    command.usage = "workbench dispatch [--devices F] [--weather F] [--prices F] [options] --out DIR"
    add = command.add_argument
    add(
        "--devices",
        type=Path,
        metavar="F",
        help="CSV or xlsx, a row for each device (default: 100 synthetic)",
    )
    add(
        "--weather",
        type=Path,
        metavar="F",
        help="a weather file or a temperature series (default: Greensboro)",
    )
    add("--prices", type=Path, metavar="F", help="price series to minimise cost against (default: synthetic)")
    goal = command.add_mutually_exclusive_group().add_argument
    goal("--track", type=Path, metavar="F", help="follow this power series instead")
    goal("--peak", type=Path, metavar="F", help="minimise the peak on top of this load series instead")
    goal(
        "--base-load", type=Path, metavar="F", help="other load, which counts towards the limits and the peak"
    )
    add("--max-power", type=float, metavar="KW", help="a cap on the fleet plus the base load")
    _add_group_limit(command)
    add("--min-power", type=float, metavar="KW", help="a floor on the same")
    add(
        "--peak-charge",
        type=float,
        default=0.0,
        metavar="PRICE",
        help="for each kW of the period's peak, or each day's",
    )
    add("--example-year", action="store_true", help=_EXAMPLE_YEAR)
    add("--start", metavar="DATE", help="such as 2024-07-15 or '2024-07-15 06:00' (default: the first day)")
    add("--hours", type=float, help="length (default: one calendar day, so 23 or 25 when clocks change)")
    add(
        "--days", type=int, metavar="N", help="plan N days, one after another; --method may then list several"
    )
    add("--step", default="15min", help="such as 15min or 1h (default: %(default)s)")
    add("--method", default="exact", help="aggregation method (default: %(default)s)")
    add("--classes", type=int, metavar="K", help="for methods that have classes")
    add(
        "--end",
        choices=["free", "baseline"],
        help="baseline borrows nothing from the next day (default: free; with --days, baseline)",
    )
    add(
        "--on-infeasible",
        choices=["raise", "float", "relax", "drop"],
        help="float acts as a thermostat does (default: raise; relax for the example; float with --days)",
    )
    add(
        "--lockout",
        metavar="LENGTH",
        help="such as 5min: plan with a margin, and report what on/off devices deliver",
    )
    add("--out", type=Path, metavar="DIR", required=True, help="folder for the tables and the report")
    _add_spelling(command.add_argument_group("reading every file"), "--start, and of files that name none")
    _add_reading(command.add_argument_group("reading --prices, or else --track or --peak, or else --weather"))
    for prefix, file in (("price-", "--prices"), ("signal-", "--track or --peak"), ("weather-", "--weather")):
        group = command.add_argument_group(f"the same for {file} alone")
        _add_reading(group, prefix)
        group.add_argument(f"--{prefix}timezone", metavar="TZ", help="of this file, whatever it says")
    _add_sun(command)


def _add_capacity(command: argparse.ArgumentParser) -> None:
    add = command.add_argument
    add("--devices", type=Path, metavar="F", help="as for dispatch (default: 100 synthetic)")
    add("--preset", metavar="KIND", help="100 synthetic devices of this kind instead, such as house")
    add("--weather", type=Path, metavar="F", help="as for dispatch (default: Greensboro)")
    add("--example-year", action="store_true", help=_EXAMPLE_YEAR)
    add("--start", metavar="DATE", help="the day, such as 2024-01-15")
    add("--durations", default="1,2,3,4", metavar="HOURS", help="of the events (default: %(default)s)")
    add("--notice", type=float, metavar="HOURS", help="in which devices may prepare (default: all there is)")
    _add_group_limit(command)
    add("--rebound", type=float, metavar="KW", help="allowed outside the event (default: any)")
    add(
        "--method",
        default="sequential,leaky,layered",
        help="to hold against the exact set (default: %(default)s)",
    )
    add("--classes", type=int, default=16, metavar="K", help="for methods that have classes (default: 16)")
    add("--hours", type=float, help="of the whole period (default: a day and twice the longest event)")
    add("--step", default="15min", help="such as 15min or 1h (default: %(default)s)")
    add("--end", choices=["free", "baseline"], default="baseline", help="as for dispatch (default: baseline)")
    add(
        "--on-infeasible",
        choices=["raise", "float", "relax", "drop"],
        default="float",
        help="(default: float)",
    )
    add("--out", type=Path, default=Path("results"), metavar="DIR", help="(default: %(default)s)")
    _add_spelling(command.add_argument_group("reading every file"), "--start, and of files that name none")
    add = command.add_argument_group("what can be promised if the model is wrong").add_argument
    add("--ambient-error", type=float, default=0.0, metavar="DEGREES", help="± °C outdoors, such as 2")
    for name in ("resistance", "capacitance", "cop"):
        add(f"--{name}-error", type=float, default=0.0, metavar="SHARE", help="± a share, such as 0.2")
    add("--confidence", type=float, metavar="SHARE", help="of worlds, such as 0.95 (default: a guarantee)")
    add("--at", metavar="TIME", help="the start of the promised events (default: 17:00)")
    _add_reading(command.add_argument_group("reading --weather"))
    _add_sun(command)


def _add_leaderboard(command: argparse.ArgumentParser) -> None:
    add = command.add_argument
    add(
        "suites",
        nargs="*",
        metavar="SUITE",
        help="reference, author, batteries, vehicles or real_days (default: all)",
    )
    add(
        "--load",
        action="append",
        default=[],
        metavar="FILE[:FUNCTION]",
        help="run this Python file, and score its methods too",
    )
    add(
        "--methods",
        metavar="NAMES",
        help="the rivals, with commas between (default: the usual inner methods)",
    )
    add("--classes", type=int, default=1, metavar="K", help="for methods that have classes (default: 1)")
    add("--case", action="append", metavar="NAME", help="only this case, such as '15 min x 24, 50 batteries'")
    add("--quick", action="store_true", help="fewer fleets, devices and prices, and no slow rivals")
    add("--checkpoint", type=Path, metavar="DIR", help="keep finished cells here, and resume from them")
    add("--scheduler", metavar="ADDRESS", help="run on this Dask cluster")
    add("--out", type=Path, default=Path("results"), metavar="DIR", help="(default: %(default)s)")


def _add_fit(command: argparse.ArgumentParser) -> None:
    add = command.add_argument
    add(
        "logs",
        nargs="+",
        type=Path,
        metavar="LOG",
        help="a table for each house: times, °C indoors and outdoors, power",
    )
    for name, what in (
        ("temperature", "°C indoors"),
        ("ambient", "°C outdoors"),
        ("power", "electrical power"),
        ("sun", "sunshine"),
    ):
        add(f"--{name}", metavar="NAME", help=f"the heading of the {what}, if its words do not show it")
    add("--temperature-unit", metavar="UNIT", help="such as °F")
    add("--power-unit", metavar="UNIT", help="such as W")
    add("--rated-power", type=float, metavar="KW", help="for a log of run times or of on and off")
    add(
        "--subtract",
        metavar="NAME",
        action="append",
        help="take this series, such as hot water, from the power",
    )
    add(
        "--add",
        metavar="NAME[=KW]",
        action="append",
        help="add this series, such as a backup heater, to the power; a run time needs its kW",
    )
    add("--ignore", metavar="NAME", action="append", help="leave this series out, though it looks like heat")
    add("--weather", type=Path, metavar="F", help="take the outdoor temperature and the sun from this file")
    add("--weather-column", metavar="NAME", help="part of the heading of its temperature")
    add("--weather-unit", metavar="UNIT", help="such as °F")
    add("--weather-timezone", metavar="TZ", help="of that file, whatever it says")
    add("--from-end", action="store_true", help="let each house start as its log ends, to plan the next day")
    add("--force", action="store_true", help="write the table even if a fit is not to be planned on")
    add("--cop", type=float, default=1.0, help="heat moved for each kW (default: %(default)s)")
    add("--mode", choices=["heating", "cooling"], help="default: judged from the log")
    add(
        "--states",
        type=int,
        choices=[1, 2],
        default=2,
        help="the air alone, or air and mass (default: %(default)s)",
    )
    add(
        "--out",
        type=Path,
        default=Path("devices.csv"),
        metavar="FILE",
        help=".csv or .xlsx (default: %(default)s)",
    )
    _add_spelling(command, "the log")
    _add_reading(command, without=("column", "unit", "max_gap", "stamps"))
    _add_sun(command)


def parser() -> argparse.ArgumentParser:
    made = argparse.ArgumentParser(prog="workbench", description="Flexibility of thermostatic loads.")
    made.add_argument("--version", action="version", version=__version__)
    commands = made.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(name: str, module: str, summary: str) -> argparse.ArgumentParser:
        one = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        one.set_defaults(module=module)
        return one

    for server in (
        command("lab", "servers", "copy the notebooks here and open JupyterLab on the explorer"),
        command("demo", "servers", "serve the explorers as a page with no code"),
    ):
        server.add_argument("--port", type=int, help="on 127.0.0.1")
        server.add_argument("--no-browser", action="store_true", help="print the address only")
    add = command("figures", "outputs", "rebuild the paper's figures and ours").add_argument
    add("names", nargs="*", metavar="NAME", help="numbers or parts of names (default: all)")
    add("--out", type=Path, default=Path("figures"), metavar="DIR")
    add("--seed", type=int, default=0, metavar="N")
    add("--quick", action="store_true", help="fewer fleets and horizons")
    add("--scheduler", metavar="ADDRESS", help="run the sweeps on this Dask cluster")
    add("--prices", type=Path, metavar="F", help="a year of prices for Figure 10 (default: the example year)")
    add("--column", metavar="NAME", help="part of their heading")
    add("--weather", type=Path, metavar="F", help="the weather for Figure 10 (default: the example year)")
    add = command(
        "export-html", "outputs", "write the explorer as one page that needs no Python"
    ).add_argument
    add("--out", type=Path, default=Path("explorer.html"), metavar="FILE")
    add = command("template", "outputs", "write an example table of devices").add_argument
    add("--out", type=Path, default=Path("devices.csv"), metavar="FILE", help=".csv or .xlsx")
    _add_dispatch(command("dispatch", "dispatch", "schedule your fleet against prices, a signal or a peak"))
    _add_capacity(
        command("capacity", "studies", "map the kW that a fleet can shed or absorb, and for how long")
    )
    _add_leaderboard(command("leaderboard", "studies", "score your method against the built-in ones"))
    inspect = command("inspect", "fit", "show how a file of series is read")
    inspect.add_argument("file", type=Path, metavar="FILE")
    _add_spelling(inspect, "the file")
    _add_reading(inspect)
    _add_fit(command("fit", "fit", "fit houses to thermostat logs, and write them as a table of devices"))
    command("compile", "warm_up", "compile the kernels now, instead of on their first use")
    return made
