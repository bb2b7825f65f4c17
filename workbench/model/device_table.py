"""From a table of devices, as `read_devices` gives it, to a fleet in given weather."""

from typing import Any

import numpy as np
import pandas as pd

from workbench import checks
from workbench.checks import Array
from workbench.errors import InputError
from workbench.model import machines
from workbench.model.fleet import Fleet
from workbench.model.houses import Houses

_NEEDED = ("resistance", "capacitance", "rated_power", "cop", "setpoint", "deadband")
_OPTIONAL = ("id", "mode", "initial_temperature", "ambient", "gains", "solar_aperture", *machines.ARGUMENTS)
_MASS = (
    "mass_resistance",
    "mass_capacitance",
    "wall_resistance",
    "initial_mass_temperature",
    "mass_gains",
    "mass_solar_aperture",
)


def device_columns(devices: Any) -> dict[str, Any]:
    """A value for each device under each name."""
    try:
        table = pd.DataFrame(
            {name: devices[name] for name in devices},
            index=None if any(np.ndim(devices[name]) for name in devices) else [0],
        )
    except (TypeError, ValueError, KeyError, IndexError):
        raise InputError(f"devices is {devices!r:.60}; give a table, such as read_devices gives.") from None
    checks.name_list("column of devices", list(table), (*_NEEDED, *_OPTIONAL, *_MASS))
    needed = _NEEDED + (_MASS[:2] if set(_MASS) & set(table) else ())
    if missing := [name for name in needed if name not in table]:
        raise InputError(f"devices has no column for {', '.join(missing)}.")
    return {name: table[name].to_numpy() for name in table}


def needs_sun(columns: dict[str, Any]) -> bool:
    return any(np.any(columns[name]) for name in columns if name.endswith("solar_aperture"))


def fleet_of(
    columns: dict[str, Any], times: pd.DatetimeIndex, outdoors: Array, **more: Any
) -> Fleet | Houses:
    """Houses if the columns describe a mass. `more` are other arguments of either."""
    checks.check_size(len(columns["resistance"]), len(times))
    given = columns | {name: columns[name][:, None] for name in ("gains", "mass_gains") if name in columns}
    own = checks.numbers("ambient", columns.get("ambient", [np.nan]))[:, None]  # such as a fridge's kitchen
    if np.isnan(own).all():
        given["ambient"] = pd.Series(outdoors, times)
    else:
        given["ambient"] = pd.DataFrame(np.where(np.isnan(own), outdoors, own), columns=times)
    return Houses(**given, **more) if "mass_resistance" in given else Fleet.from_tcls(**given, **more)
