"""The course's two rooms. Steps last an hour, and 1 kW cools either room by exactly 1 °C in a step."""

import math

import numpy as np
from numpy.typing import ArrayLike

from workbench.checks import Array
from workbench.model.fleet import Fleet
from workbench.plots.palette import Style

OFFICE, CABIN = Style("office", "office", "#009E73"), Style("cabin", "cabin", "#D55E00")
START = 22.0  # °C
_COP = 2.5


def _room(horizon: int, a: float, rated_power: float, ambient: float, band: tuple[float, float]) -> Fleet:
    resistance = 1 / ((1 - a) * _COP)
    return Fleet.from_tcls(
        resistance=resistance,
        capacitance=-1 / (resistance * math.log(a)),
        rated_power=rated_power,
        cop=_COP,
        setpoint=sum(band) / 2,
        deadband=band[1] - band[0],
        ambient=ambient,
        initial_temperature=START,
        horizon=horizon,
    )


def office(horizon: int, a: float = 0.8, deadband: float = 4.0, warmer: float = 0.0) -> Fleet:
    """It takes 2 kW to hold at 22 °C. A room of another retention stands in weather that keeps this so.

    A day that is `warmer` by some °C takes more.
    """
    return _room(horizon, a, 4.0, START + 2 / (1 - a) + warmer, (START - deadband / 2, START + deadband / 2))


def cabin(horizon: int, a: float = 0.5) -> Fleet:
    """It takes 1 kW to hold at 22 °C."""
    return _room(horizon, a, 3.0, START + 1 / (1 - a), (20.0, 23.0))


def temperature_path(room: Fleet, power: ArrayLike) -> Array:
    """The temperature at the start, and after each of the first steps under `power`."""
    given = np.asarray(power, dtype=float)
    padded = np.pad(given, (0, room.horizon - len(given)))
    return np.append(START, room.temperatures(padded)[0, : len(given)])


def band_of(room: Fleet) -> tuple[float, float]:
    low, high = room.temperature_band()
    return float(low[0, 0]), float(high[0, 0])


def discomfort(room: Fleet, power: ArrayLike) -> list[str]:
    """A sentence for each step that ends outside the band."""
    low, high = band_of(room)
    return [
        f"After step {step} the room is too {'cold' if value < low else 'warm'}: {value:.2f} °C."
        for step, value in enumerate(temperature_path(room, power)[1:])
        if not low - 1e-9 <= value <= high + 1e-9
    ]
