"""Numbers as people write them: decimal commas, thousands separators, and marks for "no value"."""

import re
import unicodedata
from collections.abc import Iterable

import numpy as np
import pandas as pd

from workbench import checks
from workbench.checks import Array
from workbench.io.options import Faults
from workbench.io.sheets import Cells, Sheet

MISSING = {"", "-", "--", "–", "—", "n/a", "n/e", "na", "n.a.", "nan", "null", "none", "#n/a", "#nv"}
MISSING |= {"unavailable", "unknown", "missing"}
_SAMPLE = 2000
_PLAIN = str.maketrans({"−": "-", "–": "-"} | dict.fromkeys(" \u00a0\u2009\u202f'’€$£"))
_SIGNED = re.compile(r"\((?P<loss>.+)\)|(?P<owed>[^-+]+)-|(?P<sign>[-+]?)(?P<size>.+)")
_FORMS = {
    mark: re.compile(
        rf"(?=[.,]?\d)(\d*|[1-9]\d{{0,2}}(\{other}\d{{2,3}})*\{other}\d{{3}})(\{mark}\d*)?([eE][-+]?\d+)?"
    )
    for mark, other in (".,", ",.")
}


def readings(cell: str) -> dict[str, float]:
    """The cell's value under each decimal mark that can explain it."""
    parts = _SIGNED.fullmatch(unicodedata.normalize("NFKC", cell).translate(_PLAIN))
    if not parts:
        return {}
    size = parts["size"] or parts["loss"] or parts["owed"]
    sign = 1 if parts["sign"] in ("", "+") else -1
    return {
        mark: sign * float(size.replace(other, "").replace(mark, "."))
        for mark, other in (".,", ",.")
        if _FORMS[mark].fullmatch(size)
    }


def is_missing(cell: str) -> bool:
    return cell.lower() in MISSING


def _mark_shown(cells: Iterable[str]) -> str | None:
    marks = {next(iter(found)) for found in map(readings, set(cells)) if len(found) == 1}
    return marks.pop() if len(marks) == 1 else None


def _sample(cells: Cells) -> Cells:
    return cells[:: max(1, cells.size // _SAMPLE)].ravel()


def _plain_numbers(cells: Cells, mark: str | None) -> Array | None:
    """The quick way, for a column with nothing but bare numbers."""
    text = "\n".join(cells)
    if mark is None or re.search(rf"[^-+\deE\n\{mark}]", text):
        return None
    try:
        values = np.array(text.replace(",", ".").split("\n"), dtype=np.float64)
    except ValueError:
        return None
    return values if len(values) == len(cells) and np.isfinite(values).all() else None


def read_numbers(
    body: Sheet, column: int, heading: str, decimal: str | None, faults: Faults | None = None
) -> Array:
    """A column's numbers, with NaN where there is none.

    A cell such as 1,234 follows `decimal`, or else the rest of its column, or else the rest of the file.
    """
    cells = body.cells[:, column]
    mark = checks.one_of("decimal", decimal, _FORMS) if decimal else _mark_shown(_sample(cells))
    mark = mark or _mark_shown(_sample(body.cells))
    if (values := _plain_numbers(cells, mark)) is not None:
        return values
    codes, distinct = pd.factorize(cells)
    mark = mark or _mark_shown(distinct)
    values = np.full(len(distinct), np.nan)
    for code, cell in enumerate(distinct):
        if is_missing(cell):
            continue
        found = readings(cell)
        chosen = mark or ("." if body.delimiter == "," and "," not in cell else "")
        options = {found[chosen]} if chosen in found else set(found.values())
        if len(options) == 1 and np.isfinite(value := next(iter(options))):
            values[code] = value
            continue
        problem = "is not a number. Correct it"
        if len(options) > 1:
            problem = f"may be {min(options):g} or {max(options):g}. Set decimal= (--decimal) to '.' or ','"
        problem = f"{cell!r:.60} under {heading!r} {problem}."
        if faults is None or len(options) > 1:
            raise body.error(int(np.argmax(codes == code)), problem)
        faults.add(np.flatnonzero(codes == code), problem)
    return values[codes]
