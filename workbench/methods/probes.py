"""Probes: the prices by which a method judges its own choices. They are never those that score it."""

from typing import Any

import numpy as np

from workbench import checks
from workbench.checks import Array
from workbench.errors import InputError
from workbench.model.timeline import Timeline

_SEED = 20_240_101
_ROUGH = 7  # of the synthetic probes come first
# A made-up day with cheap nights and noons, and dear mornings and evenings: (hour, width in hours, height).
_USUAL_DAY = ((3.5, 3.0, -0.2), (8.0, 2.0, 0.25), (13.5, 2.5, -0.15), (19.0, 2.5, 0.4))


def probe_prices(horizon: int, dt: float) -> Array:
    """Fixed synthetic prices: rough ones, and hourly ones with a daily shape. Some go below zero."""
    rng, hour_of = np.random.default_rng(_SEED), (np.arange(horizon) * dt).astype(int)
    hours, hour_of = np.unique(hour_of, return_inverse=True)
    half_day, day = (np.sin(2 * np.pi * (hours / period + rng.random((10, 1)))) for period in (12, 24))
    smooth = 1 + rng.uniform(0.1, 0.7, (10, 1)) * (half_day + 0.6 * day + 0.3 * rng.normal(size=day.shape))
    probes = np.vstack([0.6 * rng.random((_ROUGH, horizon)), smooth[:, hour_of]])
    probes[[0, -1]] = 0.3 * (probes[[0, -1]] - [[0.3], [1.0]])
    return probes


def _time_of_day(timeline: Timeline) -> float:
    """The hour at which the first step starts. Undated steps start at midnight."""
    return 0.0 if timeline.times is None else timeline.times[0].hour + timeline.times[0].minute / 60


def daily_probes(timeline: Timeline) -> Array:
    """The hourly synthetic prices and their mirror images, on top of a usual day."""
    smooth = probe_prices(timeline.horizon, timeline.dt)[_ROUGH:]
    hours = np.floor(_time_of_day(timeline) + np.arange(timeline.horizon) * timeline.dt) % 24 + 0.5
    usual = sum(height * np.exp(-(((hours - hour) / width) ** 2)) for hour, width, height in _USUAL_DAY)
    levels = np.r_[np.ones(len(smooth) - 1), 0.0][:, None]  # the last one swings around zero
    return np.vstack([smooth, 2 * levels - smooth]) + usual


def _periods(prices: Any, timeline: Timeline) -> list[Array]:
    """Each stretch of a dated series that starts at the fleet's time of day, on the fleet's steps."""
    import pandas as pd

    from workbench.io.grid import align, time_grid

    known, (horizon, dt, times) = prices.sort_index().dropna(), timeline
    if len(known) < 2:
        return []
    zone = known.index.tz if times is None or times.tz is None else times.tz
    clock = pd.Timedelta(hours=_time_of_day(timeline))
    days = pd.date_range(*(known.index[end].tz_localize(None).normalize() for end in (0, -1)))
    found, reasons = [], []
    for day in days:
        try:
            found.append(align(prices, time_grid(day + clock, horizon * dt, pd.Timedelta(hours=dt), zone)))
        except InputError as reason:  # the series does not cover this one
            reasons.append(reason)
    if not found:
        raise InputError(f"probes covers no period of {horizon * dt:g} h like the fleet's. {reasons[0]}")
    return found


def given_probes(prices: Any, timeline: Timeline) -> Array:
    """Rows (M, T) from a table of prices, from periods laid end to end, or from a dated series."""
    horizon = timeline.horizon
    if getattr(prices, "ndim", 0) == 1 and hasattr(getattr(prices, "index", None), "tz"):
        prices = _periods(prices, timeline)
    rows = checks.numbers("probes", prices)
    if rows.ndim == 1 and len(rows) % horizon == 0:
        rows = rows.reshape(-1, horizon)
    if rows.ndim != 2 or rows.shape[1] != horizon or not rows.size:
        raise InputError(
            f"probes has shape {rows.shape}; give rows of {horizon} prices each, or a dated series of prices."
        )
    checks.require("probes", rows, np.isfinite(rows), "give finite prices")
    if not rows.any():
        raise InputError("probes are all 0, so they cannot tell one set from another.")
    return rows
