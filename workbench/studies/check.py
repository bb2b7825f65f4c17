"""`check_method`, its report, and the awkward fleets that it tries."""

from __future__ import annotations

import warnings
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from workbench import checks
from workbench.described import Described
from workbench.errors import (
    AdjustedFleetWarning,
    InputError,
)
from workbench.methods.building import attempt
from workbench.methods.table import METHODS, require_devices, require_taken
from workbench.methods.violations import Violation, any_violation, is_of_total, require_provable, worst
from workbench.model.devices import Devices
from workbench.model.fleet import Fleet
from workbench.model.heat_pumps import heat_pump_cop
from workbench.model.house_types import sample_houses
from workbench.model.populations import sample_preset, sample_tcls
from workbench.plans.plan import with_classes
from workbench.plots.display import as_figure
from workbench.plots.palette import style_of
from workbench.studies import breach_chart

if TYPE_CHECKING:
    import plotly.graph_objects as go

    from workbench.plots.print_figure import PrintFigure


def awkward_fleets() -> dict[str, Devices]:
    """Small synthetic fleets, each of which breaks an assumption that is easy to make."""
    steps = np.arange(12)
    wave = np.sin(steps / 2)
    hourly: dict[str, Any] = {"horizon": len(steps), "dt": 1.0}
    room: dict[str, Any] = {
        "resistance": [2, 3, 2.5],
        "capacitance": [2, 0.6, 5],
        "rated_power": 5.6,
        "cop": 2.5,
    }
    pinched = np.where(steps == 6, 0.0, 2.0)[None]
    cop = heat_pump_cop(2 + 7 * wave)[None]
    with warnings.catch_warnings(action="ignore", category=AdjustedFleetWarning):
        return {
            "air conditioners": sample_tcls(4, 8, 0.25),
            "heating": sample_preset("heat_pump", 3, **hourly, ambient=3 + 4 * wave, end="baseline"),
            "slow houses": sample_preset("house", 3, **hourly),
            "a varying COP": sample_preset(
                "heat_pump", 3, **hourly, ambient=2 + 7 * wave, cop=cop, on_infeasible="float"
            ),
            "a pinched band": Fleet.from_tcls(**room, setpoint=22, deadband=pinched, ambient=32, dt=0.25),
            "a mild day": sample_tcls(3, **hourly, ambient=22 + 5 * wave, on_infeasible="float"),
            "batteries": Fleet.from_batteries(
                capacity=[10, 6, 13],
                rated_power=[5, 1, 4],
                initial_energy=[5, 0, 13],
                final_energy=4,
                **hourly,
            ),
            "houses with two states": sample_houses(2, **hourly, end="baseline"),
        }


class MethodReport(Described):
    """What `check_method` found.

    Attributes
    ----------
    inner : bool
        No violation was found.
    proved : bool
        That is a proof, for the fleets in `checked`. It never is for a set of the total.
    worst_excursion : float
        By how much the worst schedule passes a limit, in `unit`; 0 if none does.
    unit : str
        "°C" if any device leaves its band. Otherwise "kWh" for stored energy, or "kW" for power.
    fleet, device, step, schedule
        Where that happens, and the kW (T,) that do it; None if nothing was found. For a set of the total,
        `device` is None and `schedule` is the total.
    checked : dict
        Each fleet's name, and what was found on it.
    """

    class_count: int | None = None

    def __init__(
        self,
        method: str,
        checked: dict[str, str],
        is_proof: bool,
        found: Violation | None,
        fleet: Devices | None,
    ) -> None:
        self.method, self.checked, self.fleet, self._found = method, checked, fleet, found
        self.inner, self.proved = found is None, found is None and is_proof
        facts: tuple[Any, ...] = found or (0.0, "°C", None, None, None)
        self.worst_excursion, self.unit, self.device, self.step, self.schedule = facts

    def plot(self) -> go.Figure:
        """The worst schedule, and where it passes its limit.

        Returns
        -------
        plotly Figure
        """
        return as_figure(breach_chart.picture(*self._breach()))

    def figure(self) -> PrintFigure:
        """The same picture for print.

        Returns
        -------
        PrintFigure
            With `figure` (matplotlib), `data`, `caption` and `save(stem)`.
        """
        return breach_chart.printed(*self._breach())

    def save(self, stem: str | Path) -> None:
        """Write `figure()` as PDF and PNG, and its numbers as CSV.

        Parameters
        ----------
        stem : str or Path
            The files' path without the ending.
        """
        self.figure().save(stem)

    def _breach(self) -> tuple[Any, ...]:
        if self._found is None or self.fleet is None:
            raise InputError(f"No violation of {self.method!r} was found, so there is nothing to plot.")
        found, title = self._found, f"{style_of(self.method).label}: {self._found.described(self.fleet)}"
        return self.fleet, found.device, found.step, found.schedule, found.unit, title

    def _facts(self) -> tuple[str, dict[str, str]]:
        if self._found and self.fleet:
            verdict = f"NOT inner: {self._found.described(self.fleet)}"
        elif self.proved:
            verdict = "inner, proved for the fleets below"
        else:
            verdict = "no violation found, but not proved: a set of the total can only be tested"
        return "MethodReport", {
            "method": with_classes(self.method, self.class_count),
            "verdict": verdict,
        } | self.checked


def check_method(
    method: str,
    fleet: Devices | None = None,
    *,
    classes: int | None = None,
    progress: bool = False,
    **options: Any,
) -> MethodReport:
    """Prove that a method keeps every device within its limits, or find the schedule that does not.

    A method that gives each device a set is proved inner, to 1e-6 °C, by 4T optimisations over that set.
    One that gives a set for the total is only tested.

    Parameters
    ----------
    method : str
        A built-in or registered name.
    fleet : Fleet or Houses, optional
        By default small awkward fleets: heating, a varying COP, a pinched band, a mild day, batteries and
        more. Those for which the method has no set are listed, and skipped.
    classes : int, optional
        For "leaky", "homothet" and "layered".
    progress : bool
        Show a progress bar.
    **options
        The method's own.

    Returns
    -------
    MethodReport
        With `inner`, `proved`, `worst_excursion`, `unit`, `fleet`, `device`, `step`, `schedule`, `checked`
        and `plot()`. `figure()` and `save(stem)` give that picture for print.

    Examples
    --------
    >>> import workbench as wb
    >>> fleet = wb.sample_tcls(3, 8)
    >>> wb.check_method("sequential", fleet).proved, wb.check_method("outer", fleet).inner
    (True, False)
    """
    from tqdm.auto import tqdm

    entry = METHODS[checks.one_of("method", method, METHODS)]
    require_taken(options, [method])
    fleets = awkward_fleets() if fleet is None else {"the given fleet": require_devices(fleet)}
    checked, found, is_proof = {}, {}, True
    for name, devices in fleets.items():
        require_provable(devices)
        try:
            outcome = attempt(entry.aggregate, devices, classes, **options)
        except InputError as error:
            raise InputError(f"{error} The fleet was {name!r}.") from error
        if outcome.error and fleet is not None:
            raise outcome.error
        if not (built := outcome.found):
            checked[name] = f"skipped: {'its set is empty' if outcome.status == 'empty' else outcome.error}"
            continue
        is_proof &= not is_of_total(built)
        found[name] = one = any_violation(built, tqdm(range(len(devices)), name, disable=not progress))
        checked[name] = one.described(devices) if one else "no violation"
    if not found:
        raise InputError(
            f"The method {method!r} has no set for any of the usual fleets; give it one as fleet=."
        )
    violation = worst(found.values())
    where = next((fleets[name] for name, one in found.items() if one and one is violation), None)
    report = MethodReport(method, checked, is_proof, violation, where)
    report.class_count = entry.class_count(classes)
    return report
