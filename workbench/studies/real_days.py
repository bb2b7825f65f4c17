"""The reference fleet in a year's weather: it heats on cold days, and cools on the others."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from workbench import checks
from workbench.checks import Array
from workbench.io.grid import align, time_grid
from workbench.model.fleet import Fleet
from workbench.model.populations import HEATING_BELOW, REFERENCE, reference_devices


def spread_days(prices: pd.Series, days: int) -> pd.DatetimeIndex:
    """Dates spread evenly over the whole days of `prices`."""
    known = prices.dropna().index.tz_localize(None)
    dates = pd.date_range(known[0].ceil("D"), known[-1] - pd.Timedelta(hours=23))
    return dates[((np.arange(checks.whole_number("days", days)) + 0.5) * len(dates) / days).astype(int)]


def real_days(
    weather: pd.Series,
    prices: pd.Series,
    devices: int,
    days: int,
    step: str = "15min",
    seed: int = 0,
    end: str = "free",
) -> Iterator[tuple[Fleet, Array]]:
    """A fleet and its prices per kWh for `days` spread evenly over the prices' span."""
    for date in spread_days(prices, days):
        times = time_grid(date, None, step, prices.index.tz)
        ambient = align(weather, times)
        heats = ambient.mean() < HEATING_BELOW
        given: dict[str, Any] = reference_devices(
            devices, seed, 0.3, REFERENCE | ({"setpoint": 20.5} if heats else {})
        )
        given |= {"cop": 3.5, "mode": "heating"} if heats else {}
        price = align(prices, times).to_numpy()
        yield Fleet.from_tcls(**given, ambient=ambient, on_infeasible="float", end=end), price
