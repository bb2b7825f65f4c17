"""What a file says above or below its table: a time zone, or a column's unit."""

import datetime as dt
import re
from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from workbench.io import units
from workbench.io.numerals import readings
from workbench.io.series import zones
from workbench.io.sheets import Cells
from workbench.io.words import words

# What one clause of a remark says of its subject: "time in UTC", "ssrd: J/m2", "T (°C)".
_CLAUSE = re.compile(
    r"\W*(?:units?\s*:\s*)?(.+?)(?:\s+(?:is\s+|are\s+)?(?=in\s)|\s*[:=]|\s*(?=[(\[]))(.+)", re.IGNORECASE
)


def about(remarks: Cells, headings: Sequence[str], columns: Sequence[int]) -> tuple[list[str], Cells]:
    """What the remarks say of some columns by name; and the remarks that name no column at all."""
    names, own, general = [words(units.split_heading(each)[0]) for each in headings], [], remarks.copy()
    for place, cell in np.ndenumerate(remarks):
        for clause in filter(None, map(_CLAUSE.fullmatch, re.split(r"[,;]\s", cell))):
            if (subject := words(clause[1])) and subject in names:
                own += [clause[2].strip()] if subject in [names[k] for k in columns] else []
                general[place] = ""
    return own, general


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


def _names_zone(name: tuple[str, ...]) -> bool:
    is_offset = "offset" in name and bool({"utc", "gmt"} & set(name))
    return is_offset or name in (("time", "zone"), ("timezone",), ("tz",), ("zeitzone",))


def stated_offset(remarks: Cells) -> dt.tzinfo | None:
    """An offset from UTC in a field of its own. It holds for the whole file."""
    for name, value in _pairs(remarks):
        if _names_zone(name) and (number := next(iter(readings(value).values()), None)) is not None:
            return zones.fixed_zone(
                number / 60 if "seconds" in name else number if "minutes" in name else 60 * number
            )
    return None


def named_zones(own: list[str], remarks: Cells) -> list[dt.tzinfo]:
    """The different zones that are said to be the times' own, or the file's, or that are just mentioned."""
    files = [
        f"UTC{value}" if value[:1] in "+-" else value for name, value in _pairs(remarks) if _names_zone(name)
    ]
    for texts in (own, files, remarks.ravel()):
        # A zone beside a clock time is that of the export, not of the data.
        found = [
            zones.zone_in_heading(text) for text in texts if not re.search(r"(?<![-+\d])\d?\d:\d\d", text)
        ]
        if any(found):
            return list(dict.fromkeys(filter(None, found)))
    return []


def stated_unit(remarks: Cells, headings: Sequence[str], column: int) -> str:
    (said, remarks), own = about(remarks, headings, [column]), words(headings[column])
    if said:
        return next(filter(None, (units.unit_in(text.removeprefix("in "), alone=True) for text in said)), "")
    for name, value in _pairs(remarks):
        if name in (own, (*own, "units"), (*own, "unit"), ("unit",), ("units",), ("einheit",)) and (
            unit := units.unit_in(value, alone=True)
        ):
            return unit
    # A title's unit, unless the remark defines some other column.
    titles = [cell for cell in remarks.ravel() if cell and not re.match(r"\W*[\w()]+\s*[:=]", cell)]
    found = {units.parse_unit(text): text for cell in titles if (text := units.unit_in(cell))}
    return found.popitem()[1] if len(found) == 1 else ""
