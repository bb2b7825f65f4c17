"""The table in which virtual batteries go to an operator. docs/offers.md has the format."""

import zlib
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from workbench import checks
from workbench.checks import Array
from workbench.errors import InputError
from workbench.io.numerals import read_numbers
from workbench.io.series.zones import shown_as
from workbench.io.sheets import HEAD_ROWS, NoTable, Sheet, find_table
from workbench.io.text import FilePath, read_bytes
from workbench.io.writing import write_table

FORMAT = 2
LIMITS = ("retention", "baseline_kw", "charge_min_kw", "charge_max_kw", "energy_min_kwh", "energy_max_kwh")
SLOPES = ("charge_min_kw_per_kwh", "charge_max_kw_per_kwh")
_FORMAT_1 = ("battery", "step", "step_hours", *LIMITS)
_CHECKED = (*_FORMAT_1, *SLOPES, "format", "batteries", "steps")
_DIGITS = "{:.13g}".format  # as many as survive a workbook, or a program that reads and saves the file
_ASK = "Ask for the offer again."


class OfferTable(NamedTuple):
    """`columns` are (K, T), and `places` are the rows of `body` that they came from."""

    columns: dict[str, Array]
    times: pd.DatetimeIndex | None
    body: Sheet
    places: checks.Indices


def _check_codes(numbers: Array, times: Any) -> list[str]:
    """A code for each row. It starts with a letter, so that a spreadsheet leaves it alone."""
    rows = (
        ",".join([*map(_DIGITS, row), time])
        for row, time in zip((numbers + 0.0).tolist(), times, strict=True)
    )
    return [f"c{zlib.crc32(row.encode()):08x}" for row in rows]


def write_offer(table: pd.DataFrame, path: Path) -> None:
    sizes = {"batteries": table["battery"].nunique(), "steps": table["step"].nunique()}
    full = table.assign(**{name: table.get(name, 0.0) for name in SLOPES}, format=FORMAT, **sizes)
    for name in ("step_hours", *LIMITS, *SLOPES):
        full[name] = [float(_DIGITS(value)) + 0.0 for value in full[name]]
    times = [time.isoformat() for time in table["time"]] if "time" in table else [""] * len(table)
    codes = _check_codes(full[list(_CHECKED)].to_numpy(dtype=float), times)
    write_table(
        full.assign(time=times, check=codes)[[*_FORMAT_1, *SLOPES, "time", *_CHECKED[-3:], "check"]], path
    )


def _locate(sheet: Sheet) -> tuple[list[str], Sheet]:
    for top, row in enumerate(sheet.cells[:HEAD_ROWS]):
        headings = [cell.lower().replace(" ", "_") for cell in row]
        if "baseline_kw" in headings or "step_hours" in headings:
            if top + 1 == len(sheet.rows):
                raise sheet.error(top, f"there are headings but no batteries. {_ASK}")
            return headings, sheet.select(slice(top + 1, None))
    raise NoTable(f"{sheet.name} is not an offer: no row has the headings that save_batteries writes.")


def _numbers(body: Sheet, headings: list[str], names: tuple[str, ...]) -> dict[str, Array]:
    if missing := [name for name in names if name not in headings]:
        raise InputError(f"{body.name}, row {body.rows[0] - 1}: no column {checks.listing(missing)}. {_ASK}")
    columns = {
        name: read_numbers(body, headings.index(name), name, None) for name in names if name in _CHECKED
    }
    for name, values in columns.items():
        body.refuse(np.isnan(values), f"{name} is empty. {_ASK}")
    return columns


def _places(body: Sheet, columns: dict[str, Array]) -> checks.Indices:
    """The row of each battery and step, of which there must be exactly one."""
    battery, step = columns["battery"], columns["step"]
    is_odd = (battery % 1 != 0) | (step % 1 != 0) | (battery < 0) | (step < 0)
    body.refuse(is_odd, f"battery and step must be whole numbers from 0. {_ASK}")
    count, steps = (
        int(columns[n][0] if n in columns else v.max() + 1)
        for n, v in (("batteries", battery), ("steps", step))
    )
    is_foreign = (battery >= count) | (step >= steps) | (columns.get("batteries", count) != count)
    body.refuse(is_foreign, f"this row belongs to another offer. {_ASK}")
    order = np.lexsort((step, battery))
    found = (battery * steps + step)[order]
    wrong = np.flatnonzero(found != np.arange(len(found)))
    if len(wrong) or len(found) < count * steps:
        place = int(wrong[0]) if len(wrong) else len(found)
        if len(wrong) and found[place] < place:
            raise body.error(order[place], f"this battery and step have come before. {_ASK}")
        lost = f"the row for battery {place // steps}, step {place % steps} is missing here. {_ASK}"
        raise body.error(order[min(place, len(found) - 1)], lost)
    return order.reshape(count, steps)


def _times(texts: Any) -> pd.DatetimeIndex | None:
    if not texts[0]:
        return None
    stamps = [pd.Timestamp(text) for text in texts]
    clock = pd.DatetimeIndex([stamp.tz_localize(None) for stamp in stamps], name="time")
    if stamps[0].tz is None:
        return clock
    return shown_as(pd.to_datetime(stamps, utc=True).rename("time"), clock, anywhere=True)


def read_offer_table(path: FilePath) -> OfferTable:
    headings, body = find_table(*read_bytes(path), None, _locate)
    if not {"format", "check", *SLOPES} & set(headings):
        columns = _numbers(body, headings, _FORMAT_1)
        columns |= {name: np.zeros(len(body.rows)) for name in SLOPES}
        texts = np.full(len(body.rows), "")
    else:
        version = _numbers(body, headings, ("format",))["format"]
        body.refuse(
            version != FORMAT, f"format is {version.max():g}; this version reads 1 and {FORMAT}. Upgrade."
        )
        columns = _numbers(body, headings, (*_CHECKED, "time", "check"))
        texts = body.cells[:, headings.index("time")]
        codes = _check_codes(np.column_stack(list(columns.values())), texts)
        body.refuse(
            body.cells[:, headings.index("check")] != np.array(codes, dtype=object),
            f"it does not match its check code, so it was edited, rounded or damaged. {_ASK}",
        )
    places = _places(body, columns)
    return OfferTable(
        {name: v[places] for name, v in columns.items()}, _times(texts[places[0]]), body, places
    )
