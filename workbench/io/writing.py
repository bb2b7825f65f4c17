"""Write files whole or not at all, and keep users' text as text."""

from __future__ import annotations

import os
import secrets
import shutil
import signal
import threading
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from workbench.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

_SHEET_ROWS = 2**20
_FORMULA_START = ("=", "+", "-", "@", "\t", "\r")


@contextmanager
def _uninterrupted() -> Iterator[None]:
    """Hold back Ctrl-C and termination until the block is over."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    caught: list[int] = []
    before = {s: signal.signal(s, lambda n, _: caught.append(n)) for s in (signal.SIGINT, signal.SIGTERM)}
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
    for received in caught:
        signal.raise_signal(received)


@contextmanager
def staged(folder: Path) -> Iterator[Path]:
    """A scratch folder whose files replace their namesakes in `folder` only if the block succeeds."""
    stage = folder / f".partial-{secrets.token_hex(4)}"
    try:
        stage.mkdir(parents=True)
    except OSError as error:
        raise InputError(f"Cannot write in {folder}: {error.strerror}. Choose another folder.") from None
    try:
        yield stage
        files = sorted(stage.iterdir())
        for file in files:
            if (folder / file.name).is_dir():
                raise InputError(f"{folder / file.name} is a folder; move it or choose another place.")
        with _uninterrupted():
            for file in files:
                os.replace(file, folder / file.name)
    finally:
        shutil.rmtree(stage, ignore_errors=True)


def write_text(text: str, path: Path) -> None:
    with staged(path.parent) as stage:
        (stage / path.name).write_text(text, encoding="utf-8")


def _as_text(value: Any) -> Any:
    """A leading apostrophe stops a spreadsheet from running a CSV cell as a formula."""
    risky = isinstance(value, str) and (value.startswith(_FORMULA_START) or value.lstrip().startswith("="))
    return f"'{value}" if risky else value


def write_csv(pieces: Iterable[pd.DataFrame], path: Path, float_format: str | None = None) -> None:
    """Write the pieces of one table, one after another."""
    with staged(path.parent) as stage, open(stage / path.name, "w", encoding="utf-8", newline="") as file:
        for number, piece in enumerate(pieces):
            texts = piece.select_dtypes(exclude=["number", "bool", "datetime", "datetimetz"])
            safe = piece.assign(**{name: texts[name].astype("category").map(_as_text) for name in texts})
            safe.to_csv(file, index=False, header=not number, float_format=float_format, lineterminator="\n")


def write_table(table: pd.DataFrame, path: Path) -> None:
    """Write CSV, or a workbook if the name ends in .xlsx."""
    if path.suffix.lower() != ".xlsx":
        return write_csv([table], path)
    import pandas as pd

    if len(table) >= _SHEET_ROWS:
        raise InputError(f"A workbook holds {_SHEET_ROWS - 1:,} rows, not {len(table):,}; save it as .csv.")
    with staged(path.parent) as stage, pd.ExcelWriter(stage / path.name, engine="openpyxl") as writer:
        table.to_excel(writer, index=False)
        for row in writer.book.active.iter_rows():
            for cell in row:
                if cell.data_type == "f":
                    cell.data_type = "s"
