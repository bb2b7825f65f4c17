"""Least squares on the error 1 to 24 hours ahead, and how well the log settles each parameter."""

from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import least_squares

from workbench.checks import Array
from workbench.fitting.log import FURTHEST, Log, Windows
from workbench.kernels.forecasts import forecasts
from workbench.model.two_states import step_matrices

# A typical house, and the power of its size by which each parameter grows. They are fitted by their
# logarithms.
_TYPICAL = {
    1: {"resistance": (5.0, -1), "capacitance": (8.0, 1)},
    2: {
        "resistance": (15.0, -1),
        "capacitance": (2.0, 1),
        "mass_resistance": (0.5, -1),
        "mass_capacitance": (15.0, 1),
        "wall_resistance": (8.0, -1),
    },
}
_SENSOR = 0.03  # °C: no log is taken to be more exact
_PULL = 0.02  # °C for a factor of e from the first guess: it decides only what the log leaves open
_USUAL_SPREAD = 2.0  # of the fitted numbers: the worse the model fits, the more the first guess counts
_RANGE = 9.0  # in logarithms, around the first guess


class Model(NamedTuple):
    """`size` scales the typical house to the log. `sun_scale` turns the log's sun into kW for each m²."""

    log: Log
    states: int
    sign: float
    size: float
    sun_scale: float

    @property
    def positive(self) -> list[str]:
        return list(_TYPICAL[self.states])

    @property
    def names(self) -> list[str]:
        apertures = ["solar_aperture", "mass_solar_aperture"][: self.states] if self.sun_scale else []
        return [*self.positive, "gains", *apertures]

    @property
    def units(self) -> Array:
        """What one unit of each fitted number stands for."""
        sun = self.size / max(self.sun_scale * np.abs(self.log.sun).max(), 1e-9)
        typical = [value * self.size**power for value, power in _TYPICAL[self.states].values()]
        return np.array([*typical, self.size, sun, sun][: len(self.names)])

    def parameters(self, x: Array) -> dict[str, float]:
        count = len(self.positive)
        return dict(
            zip(
                self.names,
                (self.units * np.append(np.exp(x[:count]), x[count : len(self.names)])).tolist(),
                strict=True,
            )
        )

    def predicted(self, x: Array, ahead: Windows) -> Array:
        """`x` ends with the first mass temperature's distance from balance, for two states."""
        given, log = self.parameters(x), self.log
        outer, inner, wall = (
            np.array(1 / given.get(name, np.inf))
            for name in ("resistance", "mass_resistance", "wall_resistance")
        )
        sizes = np.array(given["capacitance"]), np.array(given.get("mass_capacitance", 1.0))
        lengths, length_of = np.unique(np.diff(log.hours).round(9), return_inverse=True)
        matrices, sun = (
            step_matrices(*sizes, outer, inner, wall, lengths)[length_of],
            self.sun_scale * log.sun,
        )
        to_air = (
            outer * log.ambient
            + self.sign * log.heat
            + given["gains"]
            + given.get("solar_aperture", 0.0) * sun
        )
        heat = np.column_stack([to_air, wall * log.ambient + given.get("mass_solar_aperture", 0.0) * sun])
        mass = (
            (inner * log.air[0] + wall * log.ambient[0]) / (inner + wall) + x[-1] if self.states == 2 else 0.0
        )
        return forecasts(matrices, heat, log.air, float(mass), ahead.starts, ahead.stops, ahead.scored)

    def misses(self, x: Array, ahead: Windows) -> Array:
        return self.predicted(x, ahead) - self.log.air[ahead.targets]


def estimate(model: Model, ahead: Windows) -> tuple[Array, Array]:
    """The fitted numbers and their covariance."""
    count, logs = len(model.names) + (model.states == 2), len(model.positive)
    low, high = np.full(count, -np.inf), np.full(count, np.inf)
    low[:logs], high[:logs], low[logs + 1 : len(model.names)] = -_RANGE, _RANGE, 0.0

    def fitted(first: Array, pull: float) -> Any:
        return least_squares(
            lambda x: np.append(model.misses(x, ahead), pull * x),
            first,
            bounds=(low, high),
            max_nfev=60,
            ftol=1e-7,
        )

    fits = []
    for heavier in (0.0, 1.5, -1.5):
        first = np.where(low == 0, 0.1, 0.0)
        first[1:logs:2] = heavier  # the capacitances
        fits.append(fitted(first, _PULL))
    best = min(fits, key=lambda fit: fit.cost)
    # Forecasts overlap, so only those that start on different days count as separate evidence.
    day_of = np.unique(model.log.hours[ahead.origins] // FURTHEST, return_inverse=True)[1]
    days = day_of.max() + 1
    pull = max(_PULL, np.sqrt(2 * best.cost / days) / _USUAL_SPREAD)
    best = fitted(best.x, pull)
    slopes, misses = best.jac[:-count], best.fun[:-count]
    pulls = np.array([np.bincount(day_of, column * misses) for column in slopes.T])
    inverse = np.linalg.inv(slopes.T @ slopes + np.eye(count) * (1e-10 + 1e-13 * (slopes**2).sum()))
    floor = max(_SENSOR**2, np.mean(misses**2) / 4) * len(misses) / days / 4
    return best.x, 2 * days / max(days - 1, 1) * inverse @ pulls @ pulls.T @ inverse + floor * inverse
