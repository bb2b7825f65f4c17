"""The course's original notebooks, and the copies that a reader works in."""

import os
import shutil
from pathlib import Path

from workbench.io.writing import staged

_PACKAGE = Path(__file__).resolve().parents[1]
ORIGINALS = _PACKAGE / "course" if (_PACKAGE / "course").is_dir() else _PACKAGE.parent / "notebooks"
FIRST_CHAPTER = "01_explorer.ipynb"


def working_folder() -> Path:
    """`notebooks`, unless that holds the originals, as it does in a checkout."""
    usual = Path("notebooks")
    is_checkout = usual.resolve() == ORIGINALS or Path("workbench", "cli", "course_files.py").is_file()
    return Path("my-notebooks") if is_checkout else usual


def copy_notebooks(target: Path) -> list[Path]:
    """Copy the course to `target`, never over a file. Returns the files there that differ from it."""
    kept = []
    for file in sorted(ORIGINALS.glob("*.ipynb")):
        copy = target / file.name
        if not os.path.lexists(copy):
            with staged(target) as stage:
                shutil.copyfile(file, stage / file.name)
        elif not copy.is_file() or copy.read_bytes() != file.read_bytes():
            kept.append(copy)
    return kept
