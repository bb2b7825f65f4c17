"""A CSV file or a workbook as a grid of text cells, before any of them has a meaning."""

import datetime as dt
import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple, TypeVar

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from workbench import checks
from workbench.errors import InputError
from workbench.io.text import decode

Cells = NDArray[np.object_]
Table = TypeVar("Table")

MAX_ROWS = checks.MAX_DEVICES + 1000
MAX_CELLS = 200_000_000
MAX_WORKBOOK_BYTES = 1_000_000_000  # unpacked
HEAD_ROWS = 200  # a table starts within this many rows
_DELIMITERS = "\t;|,"
_NUMBER_LIKE = re.compile(r"[\s\"]*[-+−]?\d[\d.,]*[\s\"]*")
_MARKUP = {
    "JSON": r'[\s\[]*(\{\s*"[^"]*"\s*:|\[\s*\[)',
    "XML": r"\s*<\?xml",
    "HTML": r"(?i)\s*<(!doctype|html)",
}
_OTHER_FORMATS = {
    b"\xd0\xcf\x11\xe0": "an old or password-protected Excel file",
    b"\x1f\x8b": "compressed",
    b"%PDF": "a PDF",
    b"PAR1": "a Parquet file",
    b"SQLite format": "a database",
    b"\x89HDF": "a NetCDF or HDF file",
    b"CDF\x01": "a NetCDF file",
    b"CDF\x02": "a NetCDF file",
    b"GRIB": "a GRIB file",
}


class Sheet(NamedTuple):
    """Rows that are not blank, and their numbers as an editor or a spreadsheet shows them."""

    name: str
    cells: Cells
    rows: checks.Indices
    delimiter: str

    def select(self, rows: Any) -> "Sheet":
        return self._replace(cells=self.cells[rows], rows=self.rows[rows])

    def error(self, row: int, problem: str) -> InputError:
        return InputError(f"{self.name}, row {self.rows[row]}: {problem}")

    def refuse(self, is_wrong: Any, problem: str) -> None:
        """Name the first row that `is_wrong`, if there is one."""
        if is_wrong.any():
            raise self.error(int(np.argmax(is_wrong)), problem)


class NoTable(InputError):
    """This sheet does not hold the table that is wanted; another may."""


def _sheet(name: str, cells: Cells, delimiter: str) -> Sheet:
    cells = np.asarray(np.frompyfunc(str.strip, 1, 1)(cells))
    filled = cells != ""
    rows = np.flatnonzero(filled.any(axis=1))
    return Sheet(name, cells[np.ix_(rows, filled.any(axis=0))], rows + 1, delimiter)


def _check_size(name: str, rows: int, columns: int) -> None:
    if rows > MAX_ROWS or rows * columns > MAX_CELLS:
        raise InputError(
            f"{name} has {rows:,} rows of {columns:,} columns; the limits are {checks.MAX_DEVICES:,} rows "
            f"and {MAX_CELLS:,} cells. Split the file."
        )


def _guess_delimiter(lines: list[str]) -> str:
    """The rarest separator that sets numbers apart, since commas also occur inside them."""

    def merit(delimiter: str) -> tuple[bool, bool]:
        split = [line.split(delimiter) for line in lines if delimiter in line]
        with_numbers = sum(any(map(_NUMBER_LIKE.fullmatch, cells)) for cells in split)
        return 2 * with_numbers >= len(digit_lines) > 0, 2 * len(split) >= len(lines)

    digit_lines = [line for line in lines if re.search(r"\d\W*$|[\t;|,]\W*\d", line)]
    return max(_DELIMITERS, key=merit)


def _text_sheet(name: str, text: str) -> Sheet:
    lines = [line for line in text[:1_000_000].split("\n")[:HEAD_ROWS] if line.strip()]
    if not lines:
        raise InputError(f"{name} is empty.")
    for markup, form in _MARKUP.items():
        if re.match(form, text[:1000]):
            raise InputError(f"{name} is {markup}, and {markup} is not read. Save it as CSV or xlsx.")
    hint = re.fullmatch(r'"?sep=(.)"?[,;\t]*', lines[0], re.IGNORECASE)
    delimiter = hint[1] if hint else _guess_delimiter(lines)
    width = max(line.count(delimiter) for line in lines) + 2
    _check_size(name, text.count("\n"), width)
    try:
        table = pd.read_csv(
            io.StringIO(text),
            sep=delimiter,
            header=None,
            names=range(width),
            dtype=object,
            na_filter=False,
            skip_blank_lines=False,
            skipinitialspace=True,
            low_memory=False,
        )
    except (pd.errors.ParserError, pd.errors.EmptyDataError) as error:
        cause = str(error).strip().rpartition("error: ")[2]
        raise InputError(
            f"{name} is not a regular table: {cause}. Check its quotes and separators."
        ) from None
    return _sheet(name, table.to_numpy(), delimiter)


def _as_text(value: Any) -> str:
    if isinstance(value, dt.datetime):
        return (value + dt.timedelta(seconds=0.5)).isoformat(" ", "seconds")
    if isinstance(value, dt.timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    text = "" if value is None else str(value)
    # A fourth decimal keeps a true number such as 1.234 from being taken for a thousand and more.
    return text + "0" if isinstance(value, float) and text[-4:-3] == "." else text


def _workbook_sheets(name: str, content: bytes) -> Iterator[Sheet]:
    from openpyxl import load_workbook

    def rows_of(page: Any) -> Iterator[tuple[Any, ...]]:
        page.reset_dimensions()  # some writers state them wrongly
        return page.iter_rows(values_only=True)

    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if sum(part.file_size for part in archive.infolist()) > MAX_WORKBOOK_BYTES:
            raise InputError(f"{name} unpacks to over {MAX_WORKBOOK_BYTES // 10**6:,} MB. Save it as CSV.")
    with warnings.catch_warnings(action="ignore"):  # about styles, which are not read
        values, formulas = (
            load_workbook(io.BytesIO(content), True, data_only=only) for only in (True, False)
        )
    for page in sorted(values.worksheets, key=lambda page: page.sheet_state != "visible"):
        rows = list(rows_of(page))
        width = max(map(len, rows), default=0)
        _check_size(name, len(rows), width)
        if any(None in row for row in rows):  # a formula that was never worked out has only its text
            pairs = zip(rows, rows_of(formulas[page.title]), strict=True)
            rows = [tuple(b if a is None else a for a, b in zip(*pair, strict=True)) for pair in pairs]
        cells = np.full((len(rows), width), "", dtype=object)
        for place, row in enumerate(rows):
            cells[place, : len(row)] = list(map(_as_text, row))
        yield _sheet(name if len(values.worksheets) == 1 else f"{name} ({page.title})", cells, "")


def _sheets(name: str, content: bytes, encoding: str | None) -> Iterator[Sheet]:
    for start, what in _OTHER_FORMATS.items():
        if content.startswith(start):
            raise InputError(f"{name} is {what}. Save it as CSV or xlsx.")
    if not content.startswith(b"PK\x03\x04"):
        yield _text_sheet(name, decode(name, content, encoding))
        return
    try:
        yield from _workbook_sheets(name, content)
    except InputError:
        raise
    except Exception as error:  # openpyxl passes on whatever its zip and XML readers raise
        raise InputError(f"{name} is not a readable xlsx workbook ({error}). Save it again.") from None


def find_table(name: str, content: bytes, encoding: str | None, locate: Callable[[Sheet], Table]) -> Table:
    """What `locate` makes of the first sheet that holds its table."""
    misses = []
    for sheet in _sheets(name, content, encoding):
        try:
            if len(sheet.rows):
                return locate(sheet)
        except NoTable as miss:
            misses.append(str(miss))
    raise InputError("\n".join(misses) or f"{name} is empty.")


def check_width(body: Sheet, header: Cells) -> None:
    """Numbers past the last heading mean that the row's cells have slipped."""
    beyond = body.cells[:, np.flatnonzero(header != "")[-1] + 1 :]
    for row, column in np.argwhere(beyond != ""):
        if _NUMBER_LIKE.fullmatch(beyond[row, column]):
            raise body.error(
                row,
                "there are more values than headings. If commas both separate cells and mark decimals, "
                "save the file with semicolons.",
            )
