"""From a table of devices, as `read_devices` gives it, to a fleet in given weather."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from workbench import checks
from workbench.checks import Array
from workbench.errors import InputError
from workbench.model.fleet import Fleet
from workbench.model.houses import Houses
from workbench.model.parameters import PARAMETERS
from workbench.model.policies import Kind


def device_columns(devices: Any) -> dict[str, Any]:
    """A value for each device under each name."""
    try:
        table = pd.DataFrame(
            {name: devices[name] for name in devices},
            index=None if any(np.ndim(devices[name]) for name in devices) else [0],
        )
    except (TypeError, ValueError, KeyError, IndexError):
        raise InputError(f"devices is {devices!r:.60}; give a table, such as read_devices gives.") from None
    checks.name_list(
        "column of devices",
        list(table),
        ["id", "group", *(name for name in PARAMETERS if name != "irradiance")],
    )
    has_mass = any(each.is_of_mass for name, each in PARAMETERS.items() if name in table)
    needed = [
        name for name, each in PARAMETERS.items() if each.is_needed and (has_mass or not each.is_of_mass)
    ]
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


def with_group_limits(fleet: Kind, limits: Mapping[str, Any]) -> Kind:
    """`limits` has the most kW, or a pair of the least and the most, for names in the column `group`."""
    for name, limit in limits.items():
        if not fleet.groups:
            raise InputError(
                f"There is a limit for the group {name!r}, but the devices have no column `group`."
            )
        least, most = limit if isinstance(limit, tuple) else (None, limit)
        fleet = fleet.with_group_limit(
            checks.one_of("group", name, [each.name for each in fleet.groups]), most, least
        )
    return fleet
