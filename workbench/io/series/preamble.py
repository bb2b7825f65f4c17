"""What a file says above or below its table: a time zone, or a column's unit."""

import datetime as dt
import re
from collections.abc import Iterator
from itertools import pairwise

from workbench.io import units
from workbench.io.numerals import readings
from workbench.io.series import zones
from workbench.io.sheets import Cells
from workbench.io.words import words


def _pairs(remarks: Cells) -> Iterator[tuple[tuple[str, ...], str]]:
    """Names with values: side by side, around a colon or an equals sign, or in one row above another."""
    for upper, lower in pairwise(remarks):
        if sum(cell != "" for cell in upper) > 2:
            yield from ((words(name), value) for name, value in zip(upper, lower, strict=True) if value)
    for row in remarks:
        cells = [cell for cell in row if cell]
        if len(parts := re.split(r"\s*[:=]\s*", ", ".join(cells), maxsplit=1)) == 2:
            yield words(parts[0]), parts[1].lstrip(", ")
        yield from ((words(name), value) for name, value in pairwise(cells))


def stated_zone(remarks: Cells) -> dt.tzinfo | None:
    """A stated offset holds for the whole file, so it comes before a zone's name."""
    named = []
    for name, value in _pairs(remarks):
        if name in (("time", "zone"), ("timezone",), ("tz",), ("zeitzone",)) or (
            "offset" in name and {"utc", "gmt"} & set(name)
        ):
            if (number := next(iter(readings(value).values()), None)) is not None:
                return zones.fixed_zone(
                    number / 60 if "seconds" in name else number if "minutes" in name else 60 * number
                )
            named.append(f"UTC{value}" if value[:1] in "+-" else value)
    # A zone beside a clock time is that of the export, not of the data.
    named += [cell for cell in remarks.ravel() if cell and not re.search(r"(?<![-+\d])\d?\d:\d\d", cell)]
    return next(filter(None, map(zones.zone_in_heading, named)), None)


def stated_unit(remarks: Cells, heading: str) -> str:
    own = words(heading)
    for name, value in _pairs(remarks):
        if name in (own, (*own, "units"), (*own, "unit"), ("unit",), ("units",), ("einheit",)) and (
            unit := units.unit_in(value, alone=True)
        ):
            return unit
    # A title's unit, unless the remark defines some other column.
    titles = [cell for cell in remarks.ravel() if cell and not re.match(r"\W*[\w()]+\s*[:=]", cell)]
    found = {units.parse_unit(text): text for cell in titles if (text := units.unit_in(cell))}
    return found.popitem()[1] if len(found) == 1 else ""
