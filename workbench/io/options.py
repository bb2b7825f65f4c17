"""What a user may say about a file of series, and the rows of it that could not be read."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from workbench import checks
from workbench.errors import InputError, warn_input
from workbench.io.sheets import Sheet

_FILES = {"price": "price-", "temperature": "weather-", "irradiance": "weather-", "power": "signal-"}
SUN_OPTIONS = ("column", "unit", "stamps", "totals")  # the sun shares the weather's other options


@dataclass(frozen=True)
class Options:
    """Those of `read_series`. A column that holds one of `quantities` is preferred.

    `timezone` may also say in which zone to show times, so it yields to a zone in the times' own heading.
    The command keeps the two meanings apart: `file_zone` beats that too, and `usual_zone` beats nothing.
    """

    column: str | None = None
    timezone: Any = None
    date_order: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    unit: str | None = None
    where: Mapping[str, Any] | None = None
    stamps: str | None = None
    time: str | Sequence[str] | None = None
    max_gap: Any = None
    missing: Iterable[float] | None = None
    totals: bool | None = None
    file_zone: Any = None
    usual_zone: Any = None
    quantities: tuple[str, ...] = ()
    flag: str | None = None  # what its options start with on the command line, if not as usual

    @property
    def time_headings(self) -> list[str]:
        return [self.time] if isinstance(self.time, str) else list(map(str, self.time or ()))

    def name(self, option: str) -> str:
        """The option in Python and on the command line."""
        prefix = self.flag or (_FILES[self.quantities[0]] if self.quantities else "")
        if not self.flag and "irradiance" in self.quantities and option in SUN_OPTIONS:
            prefix = "sun-"
        return f"{option}= (--{prefix}{option.replace('_', '-')})"


@dataclass
class Faults:
    """Rows that cannot be read. A few in a long file cost only their own values."""

    body: Sheet
    problems: dict[int, str] = field(default_factory=dict)

    def add(self, rows: Any, problem: str) -> None:
        for row in np.atleast_1d(rows).tolist():
            self.problems.setdefault(row, problem)
        if len(self.problems) > (max(1, len(self.body.rows) // 50) if len(self.body.rows) >= 8 else 0):
            raise self._first()

    def _first(self) -> InputError:
        return self.body.error(min(self.problems), self.problems[min(self.problems)])

    def report(self) -> str:
        """Warn of the rows, and return the warning."""
        if not self.problems:
            return ""
        rows = checks.listing(self.body.rows[sorted(self.problems)].tolist())
        warn_input(message := f"{self._first()} Left out: row {rows}.")
        return message


def from_texts(given: Mapping[str, Any]) -> dict[str, Any]:
    """Options for one file, as they are typed on a command line or in a box, without the empty ones."""
    options = {name: value for name, value in given.items() if value}
    if "timezone" in options:
        options["file_zone"] = options.pop("timezone")
    if "where" in options:
        pairs = [text.split("=", 1) for text in np.atleast_1d(options["where"])]
        if any(len(pair) < 2 for pair in pairs):
            raise InputError(f"where is {options['where']!r}; write it like Name=EAST.")
        options["where"] = {name.strip(): value.strip() for name, value in pairs}
    if "time" in options:
        options["time"] = [name.strip() for name in options["time"].split(",")]
    if "totals" in options:
        options["totals"] = checks.one_of("totals", options["totals"], ("yes", "no")) == "yes"
    if "missing" in options:
        options["missing"] = (
            [] if options["missing"] == "none" else checks.numbers("missing", options["missing"].split(","))
        )
    return options


def sun_reading(weather: Mapping[str, Any], sun: Mapping[str, Any]) -> dict[str, Any]:
    """The options for the sun's column of a weather file."""
    return {name: value for name, value in weather.items() if name not in ("column", "unit")} | dict(sun)
