"""Devices' ids, through selections and sums."""

from itertools import count
from typing import Any, NamedTuple

import numpy as np

from workbench.errors import InputError


class Names(NamedTuple):
    """`given` is None until a device has another id than its row. `own` marks ids that a user chose."""

    given: Any = None
    own: Any = False

    def ids(self, devices: int) -> Any:
        return np.arange(devices) if self.given is None else self.given

    def select(self, rows: Any) -> "Names":
        return Names(
            rows if self.given is None else self.given[rows],
            self.own[rows] if np.ndim(self.own) else self.own,
        )


def checked_names(ids: Any, devices: int) -> Names:
    if ids is None:
        return Names()
    given = np.array(ids, dtype=object).reshape(-1)
    if len(given) != devices:
        raise InputError(f"id has {len(given)} values for {devices} devices; give one for each.")
    return Names(given, True)


def joined_names(*parts: tuple[Names, int]) -> Names:
    """Users' ids are kept. Other devices take their new row, or a later number if that is someone's id."""
    own = np.concatenate([np.broadcast_to(names.own, size) for names, size in parts])
    if not own.any():
        return Names()
    ids = np.concatenate([names.ids(size).astype(object) for names, size in parts])
    taken = set(ids[own])
    spare = (number for number in count(len(ids)) if number not in taken)
    ids[~own] = [next(spare) if row in taken else row for row in np.flatnonzero(~own).tolist()]
    return Names(ids, own)
