"""The parameters that devices were built from, kept so that they can be shown and changed."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from workbench import checks
from workbench.errors import InputError
from workbench.model.parameters import PARAMETERS, VARYING
from workbench.model.tcls import Tcls
from workbench.model.timeline import Timeline, undated

if TYPE_CHECKING:
    import pandas as pd

# Tables (1 or N, 1 or T) by the name of the constructor's argument, with NaN for devices that have none.
# "kind" names the constructor, and `SETTINGS` say what was done afterwards.
Given = dict[str, NDArray[Any]]
SETTINGS = ("kind", "on_infeasible", "lockout", "min_off", "margin_scale")
ABSENT = np.full((1, 1), np.nan)
_BY_STEP = {
    "u_min": "power",
    "u_max": "power",
    "x_min": "",
    "x_max": "",
    "baseline": "power",
    "available": "power",
}
_FIRST = ("kind", "mode", "resistance", "capacitance", "rated_power", "cop", "setpoint", "deadband")


def words(value: Any) -> NDArray[Any]:
    return np.array(value, dtype=object).reshape(-1, 1)


def has_words(value: Any) -> bool:
    cells = np.asarray(value, dtype=None if hasattr(value, "dtype") else object)
    return cells.dtype.kind in "OU" and any(isinstance(cell, str) for cell in cells.flat)


def stacked(value: Any) -> Any:
    """A column of `table_of` that has an array in each cell, as devices × steps. Others stay as they are."""
    is_column = hasattr(value, "iloc") and value.ndim == 1 and value.dtype == object and len(value)
    return np.stack(list(value)) if is_column and isinstance(value.iloc[0], np.ndarray) else value


def given_of(tcls: Tcls) -> Given:
    """For TCLs that were not built from arguments."""
    own = {name: getattr(tcls, name) for name in (*_FIRST[2:], "ambient", "gains")}
    if backup := tcls.backup:
        own["rated_power"], extra = backup.parts(tcls.rated_power)
        own |= {"backup_power": extra[:, :1], "backup_cop": tcls.backup_cop}
    own |= {"initial_temperature": tcls.start, "mode": words(np.where(tcls.sign > 0, "heating", "cooling"))}
    return own | {"kind": words("tcl"), "on_infeasible": words("float")}


def table_of(given: Given, ids: NDArray[Any], horizon: int) -> pd.DataFrame:
    import pandas as pd

    columns: dict[str, Any] = {"id": ids}
    for name in dict.fromkeys([*(name for name in _FIRST if name in given), *given]):
        table = given[name]
        if name in SETTINGS and (name != "kind" or np.isin(table, ["tcl", "house"]).all()):
            continue
        if table.shape[1] > 1 and ((table != table[:, :1]) & (table == table)).any():
            columns[name] = list(np.broadcast_to(table, (len(ids), horizon)))
        else:
            columns[name] = np.broadcast_to(table[:, 0], len(ids)).copy()
    return pd.DataFrame(columns)


def changed(changes: dict[str, Any], count: int, timeline: Timeline) -> tuple[Given, Timeline]:
    """A user's changes as tables, and the steps with the dates of any that is dated."""
    by_step = _BY_STEP | {
        name: VARYING[name] for name, each in PARAMETERS.items() if each.vector_is == "steps"
    }
    given = {name: stacked(value) for name, value in changes.items()}
    plain, _, times = undated(given, VARYING | _BY_STEP, timeline.dt)
    tables = {}
    for name, value in plain.items():
        # A column of `parameters()` runs over devices, whatever its name.
        is_column = getattr(value, "name", None) == name and len(value) == count
        vector_is = "steps" if name in by_step and not is_column else "devices"
        tables[name] = (
            words(value) if has_words(value) else checks.table(name, value, vector_is, infinite=True)
        )
        if tables[name].shape[0] not in (1, count) or tables[name].shape[1] not in (1, timeline.horizon):
            raise InputError(
                f"{name} has values for {tables[name].shape[0]} device(s) and {tables[name].shape[1]} "
                f"step(s), and the fleet has {count} and {timeline.horizon}."
            )
    return tables, timeline if times is None else timeline._replace(times=times)


def arguments(given: Given, count: int) -> dict[str, Any]:
    """For the constructor of `count` devices of one kind."""
    own = {name: table for name, table in given.items() if name not in SETTINGS and (table == table).all()}
    first = next(name for name, table in own.items() if table.dtype != object)
    own[first] = np.broadcast_to(own[first], (count, own[first].shape[1]))
    return {name: table[:, 0] if has_words(table) else table.astype(float) for name, table in own.items()}
