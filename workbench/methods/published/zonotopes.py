"""The weighted zonotope of Öztürk et al. (2022), and that of Müller, Sundström, Szabó and Lygeros (2015).

Each device gets a centre c and a half-length for each generator, with A·c + |A·G|·lengths ≤ b.
"""

from collections.abc import Callable
from functools import cache

import numpy as np

from workbench.checks import Array
from workbench.errors import UnsuitedMethodError
from workbench.methods.published import shared
from workbench.methods.published.shared import NO_ROOM, Polytope
from workbench.methods.zonotope import ZonotopeAggregate
from workbench.model.fleet import Fleet

Fit = Callable[[Polytope, Array], Array]  # from a device and its baseline to its centre and lengths


def _generators(steps: int) -> Array:
    """G (T, 2T - 1): the power of one step, and power that moves from one step to the next."""
    return np.hstack([np.eye(steps), np.diff(np.eye(steps), axis=1)])


@cache
def _windows(steps: int) -> Array:
    """F: each window of steps, scaled to length 1, with both signs."""
    first, last = np.triu_indices(steps)
    windows = (first[:, None] <= np.arange(steps)) & (np.arange(steps) <= last[:, None])
    windows = windows / np.sqrt(windows.sum(axis=1, keepdims=True))
    return np.vstack([windows, -windows])


def _support_rows(directions: Array) -> Array:
    """The rows that give a zonotope's support along each direction from its centre and lengths."""
    return np.hstack([directions, np.abs(directions @ _generators(directions.shape[1]))])


def _least(cost: Array, rows: Array, limits: Array, steps: int) -> Array:
    from scipy.optimize import linprog

    bounds = [(None, None)] * steps + [(0, None)] * (len(cost) - steps)
    found = linprog(cost, rows, limits, bounds=bounds, options={"primal_feasibility_tolerance": 1e-9})
    if found.status:
        raise UnsuitedMethodError(f"HiGHS could not fit a zonotope to a device: {found.message}")
    return found.x[: 3 * steps - 1]


def _weighted(device: Polytope, baseline: Array) -> Array:
    """The greatest sum of half-widths along F, each divided by the device's reach from its baseline."""
    steps, F = len(baseline), _windows(len(baseline))
    reach = device.support(F) - F @ (baseline - device.nominal)
    weights = np.where(reach > NO_ROOM, 1 / np.maximum(reach, NO_ROOM), 0.0) @ np.abs(F @ _generators(steps))
    cost = np.concatenate([np.zeros(steps), -weights / (weights.max() or 1.0)])
    return _least(cost, _support_rows(device.A), device.b, steps)


def _max_norm(device: Polytope, baseline: Array) -> Array:
    """The least greatest gap between the device's support along F and the zonotope's."""
    steps, F = len(baseline), _windows(len(baseline))
    rows = np.block(
        [[_support_rows(device.A), np.zeros((4 * steps, 1))], [-_support_rows(F), -np.ones((len(F), 1))]]
    )
    return _least(np.eye(3 * steps)[-1], rows, np.concatenate([device.b, -device.support(F)]), steps)


def _fitted(name: str, fleet: Fleet, fit: Fit, progress: bool) -> ZonotopeAggregate:
    centres, lengths = [], []
    for device, baseline in zip(
        shared.each_device(name, fleet, progress), fleet.baseline_power(), strict=True
    ):
        found = fit(device, baseline)
        centres.append(device.nominal + found[: fleet.horizon])
        lengths.append(found[fleet.horizon :].clip(min=0))
    return ZonotopeAggregate(fleet, np.array(centres), np.array(lengths))


def published_zonotope(fleet: Fleet, progress: bool = True) -> ZonotopeAggregate:
    name = "published_zonotope"
    shared.refuse_too_large(name, fleet, 200, 50_000 / (1 + (fleet.horizon / 28) ** 3), "zonotope")
    return _fitted(name, fleet, _weighted, progress)


def max_norm_zonotope(fleet: Fleet, progress: bool = True) -> ZonotopeAggregate:
    name = "max_norm_zonotope"
    shared.refuse_too_large(name, fleet, 100, 50_000 / (1 + (fleet.horizon / 16) ** 3.5), "zonotope")
    return _fitted(name, fleet, _max_norm, progress)
