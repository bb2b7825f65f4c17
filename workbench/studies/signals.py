"""Synthetic prices, generation and load, for examples and figures. None of it is measured."""

import numpy as np

from workbench.checks import Array
from workbench.oracles.base import Region


def bump(hours: Array, centre: float, width: float) -> Array:
    """A daily bell of height 1; `width` is its full width at half height, in hours."""
    away = (hours - centre + 12) % 24 - 12
    return 0.5 ** ((2 * away / width) ** 2)


def mid_step_hours(horizon: int, dt: float) -> Array:
    return (np.arange(horizon) + 0.5) * dt


def synthetic_prices(hours: Array) -> Array:
    """Per kWh, by hour of the day: a solar dip at noon and an evening peak."""
    return 0.09 + 0.04 * bump(hours, 7.5, 3) - 0.07 * bump(hours, 13, 5) + 0.12 * bump(hours, 19.5, 3)


def synthetic_generation(baseline: Array, swing: float, seed: int) -> Array:
    """`baseline` times a slow wave and smoothed noise, together about ±`swing`."""
    rng, phase = np.random.default_rng([seed, 2]), np.linspace(0, 1, len(baseline))
    noise = np.convolve(rng.normal(size=len(baseline) + 4), np.array([1, 2, 3, 2, 1]) / 9, "valid")
    cycles = max(1.0, len(baseline) / 32)
    return baseline.mean() * np.maximum(
        1 + swing * (0.8 * np.sin(2 * np.pi * cycles * phase) + 0.4 * noise), 0
    )


def shaped_series(
    kind: str, baseline: Array, dt: float, height: float, hour: float, width: float, ripple: float
) -> Array:
    """The dispatch explorer's prices, signal or base load: a level, a bump on it, and a ripple."""
    hours = mid_step_hours(len(baseline), dt)
    shape = 1 + height * bump(hours, hour, width) + ripple * np.sin(2 * np.pi * hours / 3)
    return shape * {"cost": 0.1, "track": baseline.mean(), "peak": 2 * baseline.mean()}[kind]


def hourly_prices(horizon: int, dt: float) -> Array:
    """`synthetic_prices`, held for each hour as a market's are."""
    return synthetic_prices(np.floor(mid_step_hours(horizon, dt)) + 0.5)


def goal_series(true: Region, baseline: Array, seed: int) -> dict[str, Array]:
    """A signal that the `true` set can follow, and a base load about as large as the fleet's swing.

    Both come from one wave. The signal is 3/4 of the way from the baseline to the extreme along it.
    """
    wave, eye = synthetic_generation(np.ones(len(baseline)), 1.0, seed), np.eye(len(baseline))
    swing = np.diag(true.cheapest(-eye) - true.cheapest(eye)).mean()
    extreme = true.cheapest((wave.mean() - wave)[None])[0]
    return {"track": baseline + 0.75 * (extreme - baseline), "peak": swing * wave}
