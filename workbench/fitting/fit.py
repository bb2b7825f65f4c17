"""A house fitted to a log of its temperature."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from workbench import checks
from workbench.checks import Array
from workbench.described import Described
from workbench.errors import InputError, warn_input
from workbench.fitting import chart
from workbench.fitting.estimate import Model, estimate
from workbench.fitting.log import FURTHEST, Log, gathered, windows
from workbench.io.units import parse_unit
from workbench.model.fleet import Fleet
from workbench.model.houses import Houses
from workbench.model.timeline import times_of
from workbench.plots.display import as_figure

if TYPE_CHECKING:
    import plotly.graph_objects as go

_UNITS = {"resistance": "°C/kW", "capacitance": "kWh/°C", "gains": "kW", "aperture": "m²"}
_SETTLED, _USABLE = 0.5, 1.0  # standard errors of a logarithm
_LEAST_FORECASTS = 200


def _rms(values: Array) -> float:
    return float(np.sqrt(np.mean(values**2)))


class HouseFit(Described):
    """The result of `fit_house`.

    Attributes
    ----------
    parameters : dict
        Under the names, and in the units, that `Houses` or `Fleet.from_tcls` takes. If the log does
        not settle the house as a whole, those in `unsettled` are NaN.
    uncertainties : dict
        A standard error for each, in its unit; infinite for those in `unsettled`.
    unsettled : list of str
        Parameters that the log leaves open.
    error, no_change_error : float
        RMS °C, 1 to 24 hours ahead, on the last third of the log, which was not fitted; and the same
        for the forecast that nothing changes.
    """

    def __init__(self, model: Model, device: dict[str, Any], sun_is_heat: bool) -> None:
        log, self._model, self._device, self._sun_is_heat = model.log, model, device, sun_is_heat
        self._split = 2 * log.hours[-1] / 3
        fitted, tested = windows(log, 0, self._split, 1.0), windows(log, self._split, log.hours[-1], 0.25)
        if len(fitted.targets) < _LEAST_FORECASTS or not len(tested.targets):
            raise InputError(
                "The log has too few readings between its gaps: it needs stretches of some hours in which "
                "every series has values, both in its first two thirds and in its last."
            )
        self._x, covariance = estimate(model, fitted)
        self.error: float = _rms(model.misses(self._x, tested))
        self.no_change_error: float = _rms(log.air[tested.origins] - log.air[tested.targets])
        self._judge(model.parameters(self._x), covariance)

    def _judge(self, best: dict[str, float], covariance: Array) -> None:
        model, logs = self._model, len(self._model.positive)
        spread, values = np.sqrt(np.diag(covariance))[: len(best)], np.array(list(best.values()))
        sizes = np.where(np.arange(len(best)) < logs, values, model.units)
        is_open = spread * sizes > _SETTLED * np.where(
            np.arange(len(best)) < logs, values, np.maximum(np.abs(values), sizes)
        )

        def overall(x: Array) -> Array:
            given = model.parameters(x)
            through_mass = 1 / (given.get("mass_resistance", np.inf) + given.get("wall_resistance", np.inf))
            return np.log([1 / given["resistance"] + through_mass, given["capacitance"]])

        slopes = (
            np.array([overall(self._x + 1e-5 * step) - overall(self._x) for step in np.eye(len(self._x))])
            / 1e-5
        )
        self.usable = bool((np.diag(slopes.T @ covariance @ slopes) < _USABLE**2).all())
        is_open[logs:] |= not self.usable
        self.unsettled: list[str] = [name for name, open_ in zip(best, is_open, strict=True) if open_]
        self.parameters: dict[str, float] = best | (
            {} if self.usable else dict.fromkeys(self.unsettled, np.nan)
        )
        self.uncertainties: dict[str, float] = dict(
            zip(best, np.where(is_open, np.inf, spread * sizes).tolist(), strict=True)
        )
        if self.unsettled:
            warn_input(f"The log does not settle {checks.listing(self.unsettled)}: {self._reason()}.")

    def _reason(self) -> str:
        log, fitted = self._model.log, self._model.log.hours[:-1] < self._split
        if self.usable:
            return "other values fit about as well, though the house as a whole is settled"
        if not log.heat[fitted].any():
            return "the power was never on, so nothing gives the size of the house"
        if np.std(log.air[:-1][fitted]) < 0.1:
            return "the temperature hardly moved. Log some days on which the set-point changes"
        return "check `mode` and `cop`, or log more days on which the set-point and the weather change"

    def summary(self) -> pd.DataFrame:
        """The parameters as a table.

        Returns
        -------
        DataFrame
            A row for each: `value` and `standard_error` (NaN unless `settled`), and `unit`.
        """
        table = pd.DataFrame({"value": self.parameters, "standard_error": self.uncertainties}).rename_axis(
            "parameter"
        )
        units = _UNITS | ({"aperture": "kW/kW"} if self._sun_is_heat else {})
        settled = ~table.index.isin(self.unsettled)
        return table.where(pd.Series(settled, table.index), axis=0).assign(
            unit=[units[name.split("_")[-1]] for name in table.index], settled=settled
        )

    def as_row(self, with_sun: bool = True) -> dict[str, Any]:
        """The house as a row of a devices file.

        Without sun, the log's mean sunshine is added to the gains.
        """
        if not self.usable:
            raise InputError(f"The log does not settle {checks.listing(self.unsettled)}: {self._reason()}.")
        row, log = dict(self.parameters), self._model.log
        for part in ("", "mass_") if not with_sun or self._sun_is_heat else ():
            if f"{part}solar_aperture" in row:
                sun = self._model.sun_scale * float(np.average(log.sun, weights=np.diff(log.hours)))
                row[f"{part}gains"] = row.get(f"{part}gains", 0.0) + row.pop(f"{part}solar_aperture") * sun
        return row | self._device

    def fleet(self, ambient: ArrayLike, **changes: Any) -> Fleet | Houses:
        """This house in any weather.

        Its set-point is the log's median temperature, its deadband 2 °C, and its rating the log's most
        power. Unless `irradiance` is given and the sun was logged in W/m², it gets the log's mean sunshine.

        Parameters
        ----------
        ambient : float, array (T,) or dated Series
            °C.
        **changes
            Any other arguments of `Houses` or `Fleet.from_tcls`. An array (N,) makes N such houses.

        Returns
        -------
        Houses for two states, or Fleet for one
        """
        given: dict[str, Any] = self.as_row(with_sun="irradiance" in changes) | {"ambient": ambient} | changes
        return Houses(**given) if self._model.states == 2 else Fleet.from_tcls(**given)

    def plot(self) -> go.Figure:
        """The measured temperature with a day's forecast from each day's start, above the heat.

        Returns
        -------
        plotly Figure
        """
        log = self._model.log
        ahead = windows(log, 0, log.hours[-1], 0.25)
        predicted, starts = self._model.predicted(self._x, ahead), np.unique(ahead.origins)
        daily = starts[np.unique(log.hours[starts] // FURTHEST, return_index=True)[1]]
        paths = [
            (
                np.append(k, ahead.targets[ahead.origins == k]),
                np.append(log.air[k], predicted[ahead.origins == k]),
            )
            for k in daily
        ]
        return as_figure(chart.fitted_log(log, paths, self._split))

    def facts(self) -> dict[str, str]:
        facts = {
            str(name): f"{round(row.value, 6) + 0.0:.3g} ± {row.standard_error:.2g} {row.unit}"
            if row.settled
            else "not settled by this log"
            for name, row in self.summary().iterrows()
        }
        return facts | {
            "error 1 to 24 h ahead": f"{self.error:.2f} °C (no change: {self.no_change_error:.2f} °C)"
        }

    def _facts(self) -> tuple[str, dict[str, str]]:
        return "HouseFit", self.facts()


def _sun_scale(sun: Any, log: Log) -> tuple[float, bool]:
    """kW for each m² and unit of `sun`, and whether it is heat rather than irradiance."""
    if sun is None:
        return 0.0, False
    unit = parse_unit(text) if (text := sun.attrs.get("unit")) else None
    if unit and unit.quantity in ("power", "irradiance"):
        return (unit.scale, True) if unit.quantity == "power" else (unit.scale / 1000, False)
    return (1.0, True) if log.sun.max() < 50 else (1e-3, False)


def fit_house(
    temperature: pd.Series,
    ambient: pd.Series,
    power: pd.Series,
    sun: pd.Series | None = None,
    cop: float | pd.Series = 1.0,
    mode: str = "heating",
    states: int = 2,
) -> HouseFit:
    """Fit a house to a log, on the error 1 to 24 hours ahead in its first two thirds.

    The series may have gaps and uneven steps, and need not share their times.

    Parameters
    ----------
    temperature, ambient : dated Series
        °C indoors and outdoors, each at its time.
    power : dated Series
        Electrical kW, from each time until the next.
    sun : dated Series, optional
        Irradiance in W/m², or kW through the windows, likewise. With no unit in its `attrs`, values
        that all stay below 50 are taken for kW.
    cop : float or dated Series
        Heat moved for each kW.
    mode : "heating" or "cooling"
    states : 1 or 2
        The air alone, or air and mass.

    Returns
    -------
    HouseFit
    """
    sign = 1.0 if checks.one_of("mode", mode, ("heating", "cooling")) == "heating" else -1.0
    if checks.whole_number("states", states) > 2:
        raise InputError(f"states is {states}; give 1 or 2.")
    log = gathered(temperature, ambient, power, sun, cop)
    lift = max(float(np.abs(log.air[:-1] - log.ambient).mean()), 3.0)
    size = 5.0 * float(np.abs(log.heat).mean()) / lift or 1.0
    sun_scale, sun_is_heat = _sun_scale(sun, log)
    usual_cop = float(cop if times_of(cop) is None else np.nanmedian(cop))
    device = {
        "mode": mode,
        "cop": usual_cop,
        "rated_power": float(power.max()),
        "setpoint": round(float(np.median(log.air)), 1),
        "deadband": 2.0,
    }
    return HouseFit(Model(log, states, sign, size, sun_scale), device, sun_is_heat)
