"""The record of what `on_infeasible` did, which follows the devices through selections and sums."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from workbench.checks import Indices


class Adjustment(NamedTuple):
    """One action on the devices in `rows`, which are sorted. `failures` has the other fields of `Failure`.

    Devices that were dropped keep the rows and `ids` that they had.
    """

    action: str
    ids: NDArray[Any]
    rows: Indices
    failures: tuple[NDArray[Any], ...]

    def selected(self, rows: Indices) -> "Adjustment":
        if self.action == "drop":
            return self
        places = np.minimum(np.searchsorted(self.rows, rows), len(self.rows) - 1)
        kept = np.flatnonzero(self.rows[places] == rows)
        return Adjustment(
            self.action, self.ids[places[kept]], kept, tuple(each[places[kept]] for each in self.failures)
        )

    def moved(self, offset: int, ids: NDArray[Any]) -> "Adjustment":
        return (
            self
            if self.action == "drop"
            else self._replace(ids=ids[self.rows + offset], rows=self.rows + offset)
        )
