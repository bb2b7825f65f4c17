"""Least squares for a house, the choice of the machine's terms, and how well the log settles each number."""

from itertools import product
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import least_squares

from workbench.checks import Array
from workbench.fitting.log import FURTHEST, Windows
from workbench.fitting.model import Model

_SENSOR = 0.03  # °C: no log is taken to be more exact
_PULL = 0.02  # °C for a factor of e from the first guess: it decides only what the log leaves open
_USUAL_SPREAD = 2.0  # of the fitted numbers: the worse the model fits, the more the first guess counts
# First guesses, in logarithms: a typical, a heavy and a light house.
_WEIGHTS_OF_HOUSES = [dict.fromkeys(("capacitance", "mass_capacitance"), more) for more in (0.0, 1.5, -1.5)]
# A term of the machine earns its place if it lowers the product of the two errors by this share.
_EARNS = {"backup": 0.1, "cop_slope": 0.02}
_LEAST_BACKUP = 0.005  # of the time
_MOST_BACKUP = 0.5  # of the time that the machine runs
_LAGS = (1.0, 2.0, 3.0, 5.0)  # hours
_SLACK = 0.15  # the share by which the error of forecasts may grow for a better fit of power


class Estimate(NamedTuple):
    """The numbers `x` that were fitted for a model."""

    model: Model
    x: Array

    def by_name(self) -> dict[str, float]:
        return dict(zip(self.model.unknowns, self.x, strict=True))

    def error(self, ahead: Windows) -> float:
        """RMS °C of forecasts."""
        return rms(self.model.misses(self.model.run(self.x), ahead))

    def power_error(self, until: float) -> float:
        return rms(self.model.power_misses(self.x, self.model.run(self.x), until))


def rms(values: Array) -> float:
    return float(np.sqrt(np.mean(values**2))) if len(values) else 0.0


def _solved(model: Model, misses: Any, first: Array, pull: float, tolerance: float = 1e-7) -> Any:
    low, high = np.array([(own.low, own.high) for own in model.unknowns.values()]).T
    return least_squares(
        lambda x: np.append(misses(x), pull * x), first, bounds=(low, high), max_nfev=60, ftol=tolerance
    )


def _first_guess(model: Model, known: dict[str, float]) -> Array:
    return np.array([known.get(name, 0.1 if own.low == 0 else 0.0) for name, own in model.unknowns.items()])


def _days(model: Model, ahead: Windows) -> Any:
    """Each forecast's day. Forecasts overlap, so only those of different days are separate evidence."""
    return np.unique(model.log.hours[ahead.origins] // FURTHEST, return_inverse=True)[1]


def _pull(model: Model, ahead: Windows, squares: float) -> float:
    return max(_PULL, np.sqrt(squares / (_days(model, ahead).max() + 1)) / _USUAL_SPREAD)


def _on_forecasts(model: Model, ahead: Windows, guesses: list[Array]) -> Estimate:
    """The least error 1 to 24 hours ahead, from the best of some first guesses."""

    def misses(x: Array) -> Array:
        return model.misses(model.run(x), ahead)

    fits = [_solved(model, misses, guess, _PULL) for guess in guesses]
    best = min(fits, key=lambda fit: fit.cost)
    return Estimate(model, _solved(model, misses, best.x, _pull(model, ahead, 2 * best.cost)).x)


def _on_both(model: Model, start: Estimate, ahead: Windows, until: float, **guess: float) -> Estimate:
    """The least product of the error of forecasts and the error of power one step ahead.

    Forecasts settle the slow behaviour. The power settles the quick one, and the machine.
    """
    best = Estimate(model, _first_guess(model, start.by_name() | guess))
    for _ in range(3):
        size = max(best.error(ahead), _SENSOR) * np.sqrt(len(ahead.targets))
        weight = size / max(np.linalg.norm(model.power_misses(best.x, model.run(best.x), until)), 1e-9)

        def misses(x: Array, weight: Any = weight) -> Array:
            run = model.run(x)
            return np.append(model.misses(run, ahead), weight * model.power_misses(x, run, until))

        best = Estimate(model, _solved(model, misses, best.x, _pull(model, ahead, size**2) / 4, 1e-4).x)
    return best


def _flaw(found: Estimate, ahead: Windows, until: float) -> float:
    """The product of the two errors, with a charge for each term of the machine."""
    model = found.model
    if "backup" in model.terms:
        is_above = model.log.power > model.run(found.x).limit
        # A "backup" that runs whenever the machine does is only another COP for the whole.
        if is_above.mean() < _LEAST_BACKUP or is_above.sum() > _MOST_BACKUP * (model.log.power > 0).sum():
            return np.inf
    charge = np.prod([1 - _EARNS[term] for term in model.terms])
    return float(max(found.error(ahead), _SENSOR) * found.power_error(until) / charge)


def estimate(
    model: Model, ahead: Windows, tested: Windows, until: float, earlier: Estimate | None = None
) -> Estimate:
    """The best house on the log up to the hour `until`, with the machine's terms that earn their place.

    Noisy readings, or a model that is too simple, make the fit of power pull the house out of shape. So the
    `tested` days check it against the plain house, which is fitted on forecasts alone.
    An `earlier` estimate, from part of the log, saves trying several first guesses.
    """
    guesses = _WEIGHTS_OF_HOUSES if earlier is None else [earlier.by_name()]
    plain = _on_forecasts(model, ahead, [_first_guess(model, guess) for guess in guesses])
    if not model.log.power.any():
        return plain
    found = [_on_both(model, plain, ahead, until)]
    if np.ptp(model.log.cop) == 0:  # otherwise the user has said how the COP changes
        found.append(_on_both(model.with_term("cop_slope"), found[0], ahead, until))
    if model.sign > 0:
        found += [
            _on_both(start.model.with_term("backup"), start, ahead, until, rated_power=guess)
            for start in found
            for guess in (0.3, -0.2)
        ]
    best = min(found, key=lambda each: _flaw(each, ahead, until))
    if best.error(tested) <= (1 + _SLACK) * plain.error(tested):
        return best
    return min(plain, _on_forecasts(best.model, ahead, [best.x]), key=lambda each: each.error(tested))


def with_one_state(found: Estimate, ahead: Windows) -> Estimate:
    model = Model(found.model.log, 1, found.model.sign, found.model.sun_scale)
    return _on_forecasts(model, ahead, [_first_guess(model, {})])


def with_late_heat(found: Estimate, ahead: Windows) -> tuple[float, Estimate]:
    """The hours by which to delay the heat so that the forecasts are best, and the house that then fits."""
    log, tried = found.model.log, []
    energy = np.append(0, np.cumsum(log.power * np.diff(log.hours)))
    # Heat seeps out of a floor; a wrong clock shifts it whole.
    delays = -np.log((np.arange(24) + 0.5) / 24), np.ones(1)
    for hours, spread in product(_LAGS, delays):
        arrived = np.mean([np.interp(log.hours - hours * each, log.hours, energy) for each in spread], axis=0)
        late = log._replace(power=np.diff(arrived) / np.diff(log.hours))
        model = Model(late, found.model.states, found.model.sign, found.model.sun_scale)
        solved = _solved(
            model,
            lambda x, model=model: model.misses(model.run(x), ahead),
            _first_guess(model, {}),
            _PULL,
            1e-2,
        )
        tried.append((hours, Estimate(model, solved.x)))
    return min(tried, key=lambda each: each[1].error(ahead))


def covariance(found: Estimate, ahead: Windows) -> Array:
    """That of the fitted numbers, judged by the forecasts alone."""
    model, x = found
    misses, day_of = model.misses(model.run(x), ahead), _days(model, ahead)
    slopes = np.column_stack(
        [model.misses(model.run(x + 1e-6 * step), ahead) - misses for step in np.eye(len(x))]
    )
    slopes, days = slopes / 1e-6, day_of.max() + 1
    pulls = np.array([np.bincount(day_of, column * misses) for column in slopes.T])
    inverse = np.linalg.inv(slopes.T @ slopes + np.eye(len(x)) * (1e-10 + 1e-13 * (slopes**2).sum()))
    floor = max(_SENSOR**2, np.mean(misses**2) / 4) * len(misses) / days / 4
    return 2 * days / max(days - 1, 1) * inverse @ pulls @ pulls.T @ inverse + floor * inverse
