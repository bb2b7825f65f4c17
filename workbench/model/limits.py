"""Limits on a fleet's total power, as a network operator sets them."""

from typing import Any, NamedTuple

import numpy as np

from workbench import checks
from workbench.checks import Array
from workbench.errors import InputError
from workbench.model.timeline import Timeline, times_of, undated


class Limits(NamedTuple):
    """low ≤ base_load + power ≤ high, each (T,) in kW and infinite where there is no limit.

    `peak_charge` is paid for each kW of the highest base load plus power.
    """

    low: Array
    high: Array
    base_load: Array
    peak_charge: float = 0.0

    def charge(self, power: Array) -> float:
        return self.peak_charge * float((self.base_load + power).max())


def _by_step(name: str, value: Any, missing: float, timeline: Timeline) -> Array:
    if value is None:
        return np.full(timeline.horizon, missing)
    values = checks.numbers(
        name, undated({name: value}, {name: "power"}, timeline.dt, timeline.times)[0][name]
    )
    values = values if times_of(value) is None else values.ravel()
    if values.shape not in ((), (timeline.horizon,)):
        raise InputError(f"{name} has shape {values.shape}; give one value, or ({timeline.horizon},).")
    row = np.atleast_2d(values)
    advice = f"give kW, or {missing} for no limit at a step" if missing else "give kW"
    checks.require(name, row, np.isfinite(row) | (row == missing), advice)
    return np.broadcast_to(values, timeline.horizon).copy()


def checked_limits(
    timeline: Timeline, max_power: Any, min_power: Any, peak_charge: Any, base_load: Any
) -> Limits | None:
    """None if nothing is limited or charged for."""
    low, high = (
        _by_step("min_power", min_power, -np.inf, timeline),
        _by_step("max_power", max_power, np.inf, timeline),
    )
    load = _by_step("base_load", base_load, 0.0, timeline)
    checks.require("min_power", low[None], low[None] <= high, "it cannot exceed max_power")
    charge = checks.non_negative_number("peak_charge", peak_charge)
    return Limits(low, high, load, charge) if charge or np.isfinite([low, high]).any() else None
