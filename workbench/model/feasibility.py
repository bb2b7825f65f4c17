"""Devices that cannot hold their bounds: which, why, and the record of what was done about them."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from workbench.checks import Array, Indices
from workbench.errors import InfeasibleDeviceError
from workbench.kernels.stores import Stores
from workbench.kernels.tube import first_failures, tube
from workbench.model.tcls import Tcls

POLICIES = ("raise", "float", "relax", "drop")
_LISTED = 10


class Failure(NamedTuple):
    """One device outside its bounds. `excess` is its worst miss, in °C for a TCL, over `steps` steps."""

    device: int
    step: int
    reason: str
    excess: float
    steps: int


class Misses(NamedTuple):
    """For some `devices`: their first failing steps, and the °C (n, T) by which they must be too
    cold or warm.
    """

    devices: Indices
    first: Indices
    cold: Array
    warm: Array


def _thermal_reason(tcls: Tcls, device: int, step: int, too_cold: bool, miss: float) -> str:
    start, edge = tcls.value("start", device), tcls.value("low" if too_cold else "high", device, step)
    outcome = f"{miss:.3g} °C {'below' if too_cold else 'above'} its limit of {edge:.4g} °C"
    if step == 0 and (start < edge if too_cold else start > edge):
        return f"starts outside its band, at {start:.4g} °C, and is still {outcome} after one step"
    if too_cold == (tcls.value("sign", device) < 0):
        return f"drifts {outcome} even when off: the weather is too {'cool' if too_cold else 'warm'}"
    return f"is too weak for the weather: {outcome} even at full power"


def thermal_failures(tcls: Tcls, misses: Misses) -> list[Failure]:
    worst = np.maximum(misses.cold, misses.warm)
    excess, counts = worst.max(axis=1).tolist(), np.maximum((worst > 1e-9).sum(axis=1), 1).tolist()
    failures = []
    for k, (device, step) in enumerate(zip(misses.devices.tolist(), misses.first.tolist(), strict=True)):
        too_cold = bool(misses.cold[k, step] > misses.warm[k, step])
        reason = _thermal_reason(tcls, device, step, too_cold, worst[k, step])
        failures.append(Failure(device, step, reason, excess[k], counts[k]))
    return failures


def store_misses(stores: Stores) -> tuple[Indices, Indices, Array, Array]:
    """The infeasible stores, their first failing steps, and how far (n, T) they must be under or over."""
    first = first_failures(stores)
    devices = np.flatnonzero(first < stores.horizon)
    if not len(devices):
        return devices, devices, np.empty((0, stores.horizon)), np.empty((0, stores.horizon))
    failing = stores.select(devices)
    low, high = tube(failing, viable=False)
    return devices, first[devices], failing.x_min - high, low - failing.x_max


def require_feasible(stores: Stores, advice: str) -> Stores:
    failures = []
    for device, step, under, over in zip(*store_misses(stores), strict=True):
        side = "over its upper" if over[step] > under[step] else "under its lower"
        miss = float(max(over[step], under[step]))
        failures.append(
            Failure(int(device), int(step), f"must have a state {miss:.3g} {side} bound", miss, 1)
        )
    if failures:
        raise infeasible_error(failures, None, None, advice)
    return stores


def infeasible_error(
    failures: list[Failure], ids: Any, times: Sequence[Any] | None, advice: str
) -> InfeasibleDeviceError:
    lines = [f"{len(failures):,} device(s) cannot hold their bounds:"]
    for device, step, reason, _, _ in failures[:_LISTED]:
        name = device if ids is None else f"{device} ({ids[device]})"
        when = "" if times is None else f" ({times[step]})"
        lines.append(f"  device {name}, at step {step}{when}, {reason}")
    if len(failures) > _LISTED:
        lines.append(f"  and {len(failures) - _LISTED:,} more")
    first_step = min(failure.step for failure in failures)
    return InfeasibleDeviceError("\n".join([*lines, advice]), [f.device for f in failures], first_step)
