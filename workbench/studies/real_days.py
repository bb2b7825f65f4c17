"""The reference fleet in a year's weather: it heats on days whose mean is below 19 °C, and cools on
the others.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from workbench import checks
from workbench.checks import Array
from workbench.io.grid import align, time_grid
from workbench.model.fleet import Fleet
from workbench.model.populations import REFERENCE, reference_devices
from workbench.studies.signals import synthetic_prices

_HEATING_BELOW = 19.0  # °C


def real_days(
    weather: pd.Series,
    prices: pd.Series | None,
    devices: int,
    days: int,
    step: str = "15min",
    seed: int = 0,
    end: str = "free",
) -> Iterator[tuple[Fleet, Array]]:
    """A fleet and its prices per kWh for `days` spread evenly over the prices' span.

    Without prices they are synthetic.
    """
    known = time_grid("2024-01-01", 8784, "1h", weather.index.tz) if prices is None else prices.dropna().index
    dates = pd.date_range(
        known[0].tz_localize(None).ceil("D"), known[-1].tz_localize(None) - pd.Timedelta(hours=23)
    )
    for place in (np.arange(checks.whole_number("days", days)) + 0.5) * len(dates) / days:
        times = time_grid(dates[int(place)], None, step, known.tz)
        ambient = align(weather, times)
        heats = ambient.mean() < _HEATING_BELOW
        given: dict[str, Any] = reference_devices(
            devices, seed, 0.3, REFERENCE | ({"setpoint": 20.5} if heats else {})
        )
        given |= {"cop": 3.5, "mode": "heating"} if heats else {}
        price = (
            synthetic_prices(times.hour.to_numpy() + 0.5)
            if prices is None
            else align(prices, times).to_numpy()
        )
        yield Fleet.from_tcls(**given, ambient=ambient, on_infeasible="float", end=end), price
