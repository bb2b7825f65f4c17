"""A sweep's finished cells on disk: a JSON file for each, named by a hash of the cell.

No digest of a function shows all that it depends on, such as a file that it reads. So the cells of a user's
method carry the name of their batch, which is shared by cells that are known to come from the same
behaviour. Before a batch is used, one of its cells is computed again.
"""

import hashlib
import json
import uuid
from collections import defaultdict
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from workbench import checks
from workbench._version import __version__
from workbench.errors import InputError, warn_input
from workbench.io.writing import write_text
from workbench.methods.table import METHODS
from workbench.studies.fingerprint import fingerprint

Cell = dict[str, Any]
Compute = Callable[[dict[int, Cell]], Iterable[tuple[int, Cell]]]
_FORMAT = 3
_UNKNOWN = "older"  # the batch of cells from before there were batches


class _Stored(NamedTuple):
    """A result with no `batch` rests on nothing but its cell and the version."""

    result: Cell
    version: str
    batch: str | None


def _agree(stored: Cell, fresh: Cell) -> bool:
    def same(old: Any, new: Any) -> bool:
        if isinstance(old, float | list) and isinstance(new, float | list) and np.shape(old) == np.shape(new):
            return np.allclose(old, new, rtol=1e-7, atol=1e-7, equal_nan=True)
        return bool(old == new)

    return all(same(value, fresh[name]) for name, value in stored.items() if name != "seconds")


class Checkpoint:
    """`results` names what each cell stores. With no folder, it holds nothing.

    `former_fleet` is what stood for a user's fleet in the cells of format 2.
    """

    def __init__(
        self,
        folder: str | Path | None,
        methods: list[str],
        results: tuple[str, ...],
        former_fleet: str | None = None,
    ) -> None:
        self._results, self._former_fleet = results, former_fleet
        self.folder = None if folder is None else Path(folder)
        own = {
            name: function for name in methods if self.folder and (function := METHODS[name].user_function)
        }
        self._code = {name: fingerprint(function) for name, function in own.items()}
        self._former_code = {name: fingerprint(function, former=True) for name, function in own.items()}
        self._batches = {name: uuid.uuid4().hex for name in own}

    def _path(self, cell: Cell) -> Path:
        assert self.folder
        digest = hashlib.sha256(json.dumps(cell, sort_keys=True, default=fingerprint).encode()).hexdigest()
        return self.folder / f"{digest[:24]}.json"

    def _load(self, cell: Cell) -> _Stored | None:
        path, method = self._path(cell), cell["method"]
        try:
            stored = json.loads(path.read_text(encoding="utf-8"))
            form = stored["format"]
            if form in (1, 2, _FORMAT):
                code = (self._code if form == _FORMAT else self._former_code).get(method)
                made_by = stored["made_by"] if form > 1 else {"version": "0.1.0", "code": code}
                if made_by["code"] != code:
                    return None
                batch = made_by.get("batch", _UNKNOWN) if code else None
                result = {name: stored["result"][name] for name in self._results}
                return _Stored(result, str(made_by["version"]), batch)
        except (FileNotFoundError, ValueError, KeyError, TypeError):  # not yet run, or damaged
            return None
        raise InputError(f"{path} has format {form!r}; upgrade, or use another checkpoint folder.")

    def _find(self, cell: Cell) -> _Stored | None:
        if (found := self._load(cell)) or self._former_fleet is None:
            return found
        found = self._load(cell | {"fleet": self._former_fleet})
        return found and found._replace(batch=_UNKNOWN)

    def finished(self, cells: list[Cell], compute: Compute) -> dict[int, Cell]:
        """The stored results that still hold, by the cell's place. `compute` makes a batch's trial."""
        if self.folder is None:
            return {}
        found = {place: stored for place, cell in enumerate(cells) if (stored := self._find(cell))}
        batches = defaultdict(list)
        for place, stored in found.items():
            if stored.batch:
                batches[cells[place]["method"], stored.batch].append(place)
        # A score shows a change that a status such as "empty" would hide.
        trials = {
            max(reversed(places), key=lambda place: found[place].result["status"] == "ok"): key
            for key, places in batches.items()
        }
        renewed = {}
        for place, fresh in compute({place: cells[place] for place in trials}):
            method, batch = trials[place]
            if not _agree(found[place].result, fresh):
                found = {k: stored for k, stored in found.items() if k not in batches[method, batch]}
                renewed[place] = fresh
            elif batch != _UNKNOWN and fresh["status"] == "ok":
                self._batches[method] = batch
        for place, fresh in renewed.items():
            self.save(cells[place], fresh)
        if others := sorted({stored.version for stored in found.values()} - {__version__}):
            warn_input(
                f"{self.folder} has cells from version {checks.listing(others)}, and this is {__version__}. "
                "They are used as stored; give another checkpoint folder to compute them anew."
            )
        return {place: stored.result for place, stored in found.items()} | renewed

    def save(self, cell: Cell, result: Cell) -> None:
        if self.folder is not None:
            method = cell["method"]
            made_by = {
                "version": __version__,
                "code": self._code.get(method),
                "batch": self._batches.get(method),
            }
            record = {"format": _FORMAT, "made_by": made_by, "cell": cell, "result": result}
            write_text(json.dumps(record, default=fingerprint), self._path(cell))
