"""A house fitted to a log of its temperature."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from threadpoolctl import threadpool_limits

from workbench import checks
from workbench.described import Described
from workbench.errors import InfeasibleDeviceError, InputError, warn_input
from workbench.fitting import chart, machine, verdict
from workbench.fitting.estimate import Estimate, covariance, estimate, rms, with_one_state
from workbench.fitting.log import DULL, FURTHEST, Windows, gathered, longest_gap, mean_day, windows
from workbench.fitting.model import FIRST_MASS, Model
from workbench.model.fleet import Fleet
from workbench.model.houses import Houses
from workbench.model.timeline import times_of
from workbench.plots.display import as_figure

if TYPE_CHECKING:
    import plotly.graph_objects as go

_UNITS = {"resistance": "°C/kW", "capacitance": "kWh/°C", "gains": "kW", "aperture": "m²"}
_MACHINE = ("cop_slope", "rated_power", "rated_power_slope", "backup_cop")
_SETTLED, _USABLE = 0.5, 1.0  # standard errors of a logarithm
_LEAST_FORECASTS = 200
_SOON = pd.Timedelta(hours=1)
# An argument of `fleet` that replaces a fitted value also replaces what was fitted around it.
_REPLACES = {"cop": ("cop_slope",), "rated_power": ("rated_power_slope", "backup_power")}


def _standard_errors(found: Estimate, ahead: Windows) -> tuple[dict[str, float], bool]:
    """Those of the parameters, infinite if the log leaves one open; and whether the whole is settled."""
    (model, x), matrix = found, covariance(found, ahead)

    def overall(x: Any) -> Any:
        given = model.parameters(x)
        return np.log([verdict.conductance(given), given["capacitance"]])

    slopes = np.array([overall(x + 1e-5 * step) - overall(x) for step in np.eye(len(x))]) / 1e-5
    is_settled = bool((np.diag(slopes.T @ matrix @ slopes) < _USABLE**2).all())
    errors = {}
    for (name, value), spread in zip(model.parameters(x).items(), np.sqrt(np.diag(matrix)), strict=True):
        own = model.unknowns[name]
        error = float(spread * (value if own.is_positive else abs(own.unit)))
        size = value if own.is_positive else max(abs(value), abs(own.unit))
        is_open = error > _SETTLED * size or not (is_settled or own.is_positive)
        errors[name] = np.inf if is_open else error
    return errors, is_settled


def _one_state_is_enough(found: Estimate, ahead: Windows) -> bool:
    simple = with_one_state(found, ahead)
    return _standard_errors(simple, ahead)[1] and simple.error(ahead) < 1.1 * found.error(ahead) + 0.02


class HouseFit(Described):
    """The result of `fit_house`.

    Attributes
    ----------
    plannable : bool
        Whether plans on this house can be trusted.
    verdict : str
        The same in words. If they cannot, it says why, and what to log next. For one state, it also says
        if two would do much better.
    parameters : dict
        The house, under the names and in the units that `Houses` or `Fleet.from_tcls` takes. If the power
        was never on, or the temperature never moved, those in `unsettled` are NaN.
    uncertainties : dict
        A standard error for each, in its unit; infinite for those in `unsettled`.
    unsettled : list of str
        Parameters that the log leaves open. Some usually are, even in a fit that is `plannable`.
    machine : dict
        `cop` and `rated_power`, with whichever of `cop_slope`, `rated_power_slope`, `rated_ambient`,
        `backup_power` and `backup_cop` the log shows.
    state : dict
        `initial_temperature` and, for two states, `initial_mass_temperature`: the °C at `end`.
    end : Timestamp
        When the log's last step ends.
    error, no_change_error : float
        RMS °C, 1 to 24 hours ahead, on the last third of the log, for a fit to the first two thirds; and
        the same for the forecast that nothing changes.

    Examples
    --------
    Plan the day after a log, from the state in which the log left the house:

    >>> import workbench as wb
    >>> log = wb.synthetic_log(days=6)
    >>> fit = wb.fit_house(log["temperature"], log["ambient"], log["power"], log["sun"], cop=3)
    >>> fit.verdict
    'This fit can be planned on.'
    >>> ambient = wb.align(wb.read_weather(), wb.time_grid(fit.end))
    >>> house = fit.fleet(ambient, setpoint=21, deadband=4, end="baseline")
    >>> wb.aggregate(house).minimize_cost([0.1] * 48 + [0.3] * 48).setpoints.shape
    (1, 96)
    """

    def __init__(self, model: Model) -> None:
        log = model.log
        self._split = 2 * log.hours[-2] / 3
        early, tested = windows(log, 0, self._split, 1.0), windows(log, self._split, log.hours[-1], 0.25)
        fitted = early
        if len(fitted.targets) < _LEAST_FORECASTS or not len(tested.targets):
            raise InputError(
                "The log has too few readings between its gaps: it needs stretches of some hours in which "
                "every series has values, both in its first two thirds and in its last. "
                f"{longest_gap(log)}"
            )
        found = estimate(model, fitted, tested, self._split)
        self._model, self._tested_run = found.model, found.model.run(found.x)
        self.error: float = found.error(tested)
        self.no_change_error: float = rms(log.air[tested.origins] - log.air[tested.targets])
        if verdict.has_skill(self.error, self.no_change_error):
            # The tested days are the most like tomorrow, and may be the only ones that show a backup heater.
            fitted = windows(log, 0, log.hours[-1], 1.0)
            found = estimate(model, fitted, fitted, log.hours[-1], found)

        best, (errors, is_settled) = found.model.parameters(found.x), _standard_errors(found, fitted)
        self._has_house = is_settled or not verdict.is_blank(log)
        house = {name: round(value, 9) for name, value in best.items() if name not in (FIRST_MASS, *_MACHINE)}
        self.uncertainties: dict[str, float] = {name: errors[name] for name in house}
        self.unsettled: list[str] = [name for name in house if np.isinf(errors[name])]
        self.parameters: dict[str, float] = house | dict.fromkeys(
            () if self._has_house else self.unsettled, np.nan
        )
        self.machine: dict[str, float] = machine.described(log, {n: best[n] for n in _MACHINE if n in best})

        self.end: pd.Timestamp = log.origin.as_unit("us") + pd.Timedelta(seconds=round(3600 * log.hours[-1]))
        names = ["initial_temperature", "initial_mass_temperature"][: model.states]
        last = found.model.last_state(found.model.run(found.x))
        self.state: dict[str, float] = dict(zip(names, last, strict=False))

        flaw = (
            verdict.impossible(log, model.sign, house if is_settled else None)
            or verdict.missing_heat(log)
            or verdict.uninformative(log)
            or verdict.late_heat(found, early, tested, self.error)
            or verdict.poor_forecasts(log, self.error, self.no_change_error)
        )
        if not (flaw or is_settled):
            flaw = verdict.unsettled(log, model.states == 2 and _one_state_is_enough(found, fitted))
        self.plannable: bool = flaw is None
        self.verdict: str = (
            f"This fit is not to be planned on: {flaw}" if flaw else "This fit can be planned on."
        )
        if flaw:
            warn_input(self.verdict)
        elif model.states == 1:
            richer = estimate(Model(log, 2, model.sign, model.sun_scale), early, tested, self._split)
            misses_backup = "backup" in richer.model.terms and "backup_power" not in self.machine
            self.verdict += verdict.too_simple(self.error, richer.error(tested), misses_backup)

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
        units = _UNITS | ({"aperture": "kW/kW"} if self._model.log.sun_is_heat else {})
        settled = ~table.index.isin(self.unsettled)
        return table.where(pd.Series(settled, table.index), axis=0).assign(
            unit=[units[name.split("_")[-1]] for name in table.index], settled=settled
        )

    def table_row(self, with_sun: bool = True) -> dict[str, Any]:
        """The house as a row of a devices file. Without sun, the log's mean sunshine is among the gains."""
        if not self._has_house:
            raise InputError(f"The log does not settle {checks.listing(self.unsettled)}. {self.verdict}")
        row, log = self.parameters | self.machine, self._model.log
        if log.sun_is_heat or not with_sun:
            sun = self._model.sun_scale * float(np.average(log.sun, weights=np.diff(log.hours)))
            for into in ("", "mass_"):
                if f"{into}solar_aperture" in row:
                    row[f"{into}gains"] = (
                        row.get(f"{into}gains", 0.0) + row.pop(f"{into}solar_aperture") * sun
                    )
        mode = "heating" if self._model.sign > 0 else "cooling"
        return row | {"mode": mode, "setpoint": round(float(np.median(log.air)), 1), "deadband": 2.0}

    def _sunshine(self, ambient: Any, changes: dict[str, Any]) -> dict[str, Any]:
        """The `irradiance` that suits the fitted apertures; nothing if only the mean sunshine can be used."""
        log, times, given = self._model.log, times_of(ambient), changes.get("irradiance")
        if not self._model.sun_scale or (given is None and times is None):
            return {}
        if given is None:
            return {"irradiance": 1000 * self._model.sun_scale * mean_day(log, times)}
        if log.sun_is_heat and np.max(given) < DULL:  # kW, as in the log
            return {"irradiance": 1000 * np.asarray(given, dtype=float)}
        if log.sun_is_heat:
            warn_input(
                "The log's sun is in kW through the windows, which no irradiance can be matched to. The "
                "log's own mean sunshine is used in its place."
            )
            return self._sunshine(ambient, {})
        return {"irradiance": given}

    def _follows_log(self, ambient: Any) -> bool:
        times = times_of(ambient)
        return (
            times is not None
            and (times.tz is None) == (self.end.tz is None)
            and abs(times.min() - self.end) <= _SOON
        )

    def fleet(self, ambient: ArrayLike, **changes: Any) -> Fleet | Houses:
        """This house and its machine, in any weather.

        Its set-point is the log's median temperature, and its deadband 2 °C. If `ambient` starts within an
        hour of the log's `end`, the house starts from the log's `state`.

        Parameters
        ----------
        ambient : float, array (T,) or dated Series
            °C.
        **changes
            Any other arguments of `Houses` or `Fleet.from_tcls`. An array (N,) makes N such houses. Give
            `irradiance` in W/m²: without it, the sun follows the log's mean day if `ambient` is dated, and
            is the log's constant mean if not. A `cop` or a `rated_power` replaces the fitted one whole,
            with its slope and any backup heater.

        Returns
        -------
        Houses for two states, or Fleet for one
        """
        sun, row = self._sunshine(ambient, changes), self.table_row(with_sun=False)
        if sun:
            row = {name: value for name, value in row.items() if name != "mass_gains"} | self.parameters
        if not self.plannable:
            warn_input(self.verdict)
        replaced = [name for given in changes for name in _REPLACES.get(given, ())]
        given = {name: value for name, value in row.items() if name not in replaced} | {"ambient": ambient}
        given |= changes | sun
        build: Any = Houses if self._model.states == 2 else Fleet.from_tcls
        if not self._follows_log(ambient):
            return build(**given)
        try:
            return build(**self.state | given)
        except InfeasibleDeviceError:
            house = build(**given)
            warn_input(
                "From the state at the log's end the house cannot keep its band; it starts at rest instead."
            )
            return house

    def plot(self) -> go.Figure:
        """The measured temperature with a day's forecast from each day's start, above the power.

        The forecasts are those of the test: their house was fitted to the first two thirds of the log.

        Returns
        -------
        plotly Figure
        """
        log = self._model.log
        ahead = windows(log, 0, log.hours[-1], 0.25)
        predicted, starts = self._model.predicted(self._tested_run, ahead), np.unique(ahead.origins)
        daily = starts[np.unique(log.hours[starts] // FURTHEST, return_index=True)[1]]
        paths = [
            (
                np.append(k, ahead.targets[ahead.origins == k]),
                np.append(log.air[k], predicted[ahead.origins == k]),
            )
            for k in daily
        ]
        return as_figure(chart.fitted_log(log, paths, self._split))

    def key_figures(self) -> dict[str, str]:
        facts = {
            str(name): f"{round(row.value, 6) + 0.0:.3g} ± {row.standard_error:.2g} {row.unit}"
            if row.settled
            else "not settled by this log"
            for name, row in self.summary().iterrows()
        }
        error = f"{self.error:.2f} °C (no change: {self.no_change_error:.2f} °C)"
        return (
            facts
            | machine.in_words(self.machine)
            | {
                "at the log's end": ", ".join(
                    map("{} {:.1f} °C".format, ("air", "mass"), self.state.values())
                )
            }
            | {"error 1 to 24 h ahead": error, "verdict": self.verdict}
        )

    def _facts(self) -> tuple[str, dict[str, str]]:
        return "HouseFit", self.key_figures()


def fit_house(
    temperature: pd.Series,
    ambient: pd.Series,
    power: pd.Series,
    sun: pd.Series | None = None,
    cop: float | pd.Series = 1.0,
    mode: str = "heating",
    states: int = 2,
) -> HouseFit:
    """Fit a house and its machine to a log, and judge whether they can be planned on.

    A house is fitted to the first two thirds, and tested on the last third. If it passes, it is
    fitted again to the whole log.

    The series may have gaps and uneven steps, and need not share their times. A unit in a series'
    `attrs["unit"]`, where `read_series` puts it, is converted. Readings that cannot be true are left out,
    with a warning that names them. A fit that cannot be planned on gives a warning too.

    Parameters
    ----------
    temperature, ambient : dated Series
        °C indoors and outdoors, each at its time.
    power : dated Series
        Electrical kW, from each time until the next; or a meter's kWh, for each interval or as a total.
    sun : dated Series, optional
        Irradiance in W/m², or kW through the windows, likewise. With no unit in its `attrs`, values
        that all stay below 50 are taken for kW.
    cop : float or dated Series
        Heat moved for each kW. A number holds at the log's mean outdoor temperature, and how the COP
        follows the weather is fitted.
    mode : "heating" or "cooling"
    states : 1 or 2
        The air alone, or air and mass.

    Returns
    -------
    HouseFit

    Examples
    --------
    >>> import workbench as wb
    >>> log = wb.synthetic_log(days=9)
    >>> fit = wb.fit_house(log["temperature"], log["ambient"], log["power"], log["sun"], cop=3)
    >>> fit.plannable, round(fit.parameters["capacitance"])
    (True, 2)
    >>> len(fit.fleet(ambient=2, horizon=24))
    1
    """
    sign = 1.0 if checks.one_of("mode", mode, ("heating", "cooling")) == "heating" else -1.0
    if checks.whole_number("states", states) > 2:
        raise InputError(f"states is {states}; give 1 or 2.")
    log = gathered(temperature, ambient, power, sun, cop)
    sun_scale = 0.0 if not log.sun.any() else 1.0 if log.sun_is_heat else 1e-3
    # The matrices have a dozen columns. Threads gain nothing on them, and spin if the cores are busy.
    with threadpool_limits(1, "blas"):
        return HouseFit(Model(log, states, sign, sun_scale))
