"""A sweep's finished cells on disk: a JSON file for each, named by a hash of the cell."""

import hashlib
import json
from pathlib import Path
from typing import Any

from workbench import checks
from workbench._version import __version__
from workbench.errors import InputError, warn_input
from workbench.io.writing import write_text
from workbench.methods.table import METHODS
from workbench.studies.fingerprint import fingerprint

Cell = dict[str, Any]
_FORMAT = 2


class Checkpoint:
    """`results` names what each cell stores. With no folder, it holds nothing."""

    def __init__(self, folder: str | Path | None, methods: list[str], results: tuple[str, ...]) -> None:
        self._results = results
        self.folder = None if folder is None else Path(folder)
        functions = {name: METHODS[name].user_function for name in methods if self.folder}
        self._code = {name: function and fingerprint(function) for name, function in functions.items()}
        self._other_versions: set[str] = set()

    @staticmethod
    def _name(cell: Cell) -> str:
        return hashlib.sha256(json.dumps(cell, sort_keys=True).encode()).hexdigest()[:24] + ".json"

    def _load(self, path: Path, code: str | None) -> Cell | None:
        try:
            stored = json.loads(path.read_text(encoding="utf-8"))
            form = stored["format"]
            if form in (1, _FORMAT):
                result = {name: stored["result"][name] for name in self._results}
                made_by = stored["made_by"] if form > 1 else {"version": "0.1.0", "code": code}
                if made_by["code"] != code:
                    return None
                self._other_versions |= {str(made_by["version"])} - {__version__}
                return result
        except (FileNotFoundError, ValueError, KeyError, TypeError):  # not yet run, or damaged
            return None
        raise InputError(f"{path} has format {form!r}; upgrade, or use another checkpoint folder.")

    def finished(self, cells: list[Cell]) -> dict[int, Cell]:
        """The stored results by the cell's place, without those of a user's method that has since changed."""
        if self.folder is None:
            return {}
        found = [self._load(self.folder / self._name(cell), self._code[cell["method"]]) for cell in cells]
        if self._other_versions:
            warn_input(
                f"{self.folder} has cells from version {checks.listing(sorted(self._other_versions))}, and "
                f"this is {__version__}. They are used as stored; give another checkpoint folder to compute "
                "them anew."
            )
        return {place: result for place, result in enumerate(found) if result}

    def save(self, cell: Cell, result: Cell) -> None:
        if self.folder is not None:
            made_by = {"version": __version__, "code": self._code[cell["method"]]}
            record = {"format": _FORMAT, "made_by": made_by, "cell": cell, "result": result}
            write_text(json.dumps(record), self.folder / self._name(cell))
