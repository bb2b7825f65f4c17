"""Whether someone else's schedules keep the devices' limits."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from workbench.checks import Array
from workbench.errors import InputError

if TYPE_CHECKING:
    from workbench.model.devices import Devices

_ROUNDING = 1e-3  # kW, °C or kWh by which a solver's schedule may miss a limit


def _passed(fleet: Devices, device: int, step: int) -> tuple[str, str]:
    if not fleet.is_thermal[device]:
        return "passes its limit on energy", "kWh"
    if step == fleet.horizon - 1 and fleet[device].bound_end.any():
        return "leaves its band, or ends short of its baseline,", "°C"
    return "leaves its band", "°C"


def require_kept(fleet: Devices, name: str, asked: Array, power: Array) -> None:
    """`power` is what was `asked`, cut to the power limits."""
    for excess, words in (
        (np.abs(asked - power), ("passes its power limit", "kW")),
        (fleet.overshoot(power), None),
    ):
        if count := (excess > _ROUNDING).any(axis=1).sum():
            device, step = map(int, np.unravel_index(excess.argmax(), fleet.shape))
            limit, unit = words or _passed(fleet, device, step)
            others = f" It is the worst of {count:,} devices." if count > 1 else ""
            raise InputError(
                f"With this {name}, {fleet.device_name(device)} {limit} by {excess[device, step]:.3g} {unit} "
                f"at {fleet.timeline.named(step)}.{others}"
            )
    for group in fleet.limited_groups:
        total = power[group.rows].sum(axis=0)
        excess = np.maximum(total - group.high, group.low - total)
        if excess.max() > _ROUNDING * len(group.rows) ** 0.5:
            raise InputError(
                f"With this {name}, the group {group.name!r} passes its limit by {excess.max():.3g} kW at "
                f"{fleet.timeline.named(int(excess.argmax()))}."
            )
