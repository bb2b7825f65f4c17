"""How far from each edge of its band a switching device can hold its mean temperature."""

from typing import Any

import numpy as np

from workbench import checks
from workbench.checks import Array
from workbench.errors import InputError
from workbench.model.tcls import Tcls
from workbench.model.two_states import overall_conductance

# Shares of a cycle's height that are kept clear, at the edge that power moves away from and at the other.
_CHEAP_EDGE, _DEAR_EDGE = 0.55, 0.8


def least_times(lockout: Any, min_off: Any, devices: int) -> tuple[Array, Array]:
    """Hours (1 or N, 1) off and on."""
    given = {"lockout": lockout} | ({} if min_off is None else {"min_off": min_off})
    tables = {name: checks.per_device(name, hours) for name, hours in given.items()}
    checks.common_shape({"the fleet": np.broadcast_to(0.0, (devices, 1))} | tables, 1)
    if any(len(hours) > devices for hours in tables.values()):
        raise InputError("The fleet has one device; give one lock-out.")
    for name, hours in tables.items():
        checks.require(name, hours, (hours >= 0) & (hours <= 24), "give hours from 0 to 24, such as 5 / 60")
    return tables.get("min_off", tables["lockout"]), tables["lockout"]


def cycle_height(tcls: Tcls, edge: Array, off: Array, on: Array) -> Array:
    """The °C that the shortest allowed cycle spans at `edge`: its rise or its fall, whichever is larger."""
    through_mass = (
        tcls.mass_gains
        * (1 / tcls.mass_resistance)
        / np.maximum(1 / tcls.mass_resistance + 1 / tcls.wall_resistance, 1e-300)
    )
    loss = tcls.sign * (overall_conductance(tcls) * (edge - tcls.ambient) - tcls.gains - through_mass)
    most = tcls.rated_power * tcls.cop
    loss = np.clip(loss, 0, most)
    return np.maximum((most - loss) * on, loss * off) / tcls.capacitance


def margins(tcls: Tcls, held: Array, lockout: Any, min_off: Any, scale: float) -> tuple[Array, Array]:
    """°C to keep clear above the band's lower edge and below its upper one.

    They stop short of `held`, the baseline's temperatures (N, T).
    """
    times = least_times(0.0 if lockout is None else lockout, min_off, len(held))
    scale = 0.0 if np.array_equal(scale, 0) else checks.positive_number("scale", scale)
    found = []
    for side, edge in ((1, tcls.low), (-1, tcls.high)):
        wanted = (
            scale * np.where(side * tcls.sign > 0, _CHEAP_EDGE, _DEAR_EDGE) * cycle_height(tcls, edge, *times)
        )
        margin = np.nan_to_num(np.clip(side * (held - edge), 0, wanted))
        found.append(margin if (margin != margin[:, :1]).any() else margin[:, :1].copy())
    return found[0], found[1]
