"""What a plan promised, beside what the devices delivered."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from workbench import checks
from workbench.checks import Array
from workbench.described import Described
from workbench.errors import InputError, warn_input
from workbench.kernels.air_and_mass import holding_power
from workbench.model.devices import Devices
from workbench.model.margin import cycle_height, least_times
from workbench.model.timeline import Timeline
from workbench.model.two_states import plant_of
from workbench.plots import schedules
from workbench.plots.display import Spec, as_figure
from workbench.savings import Account, Savings, Yardsticks, with_baseline_note
from workbench.simulation import chart
from workbench.simulation.runs import Trial
from workbench.simulation.worlds import NOTICED
from workbench.solvers.goal import Goal

if TYPE_CHECKING:
    import pandas as pd
    import plotly.graph_objects as go

_NARROW, _WEAK = "the band is too narrow for the lock-out", "the unit cannot keep up with the band"
_SHOWN = {
    "cost": ("cost", ""),
    "saving": ("saving", ""),
    "borrowed": ("of it borrowed", ""),
    "shifting_saving": ("of it by shifting", ""),
    "peak_kw": ("peak", " kW"),
}


class Promised(NamedTuple):
    """A plan, as far as a simulation needs it. `cost` is None if there are no prices."""

    fleet: Devices
    device_power: Array
    timeline: Timeline
    cost: Goal | None
    accounted: Callable[[Account], Savings]


def _checked_plant(model: Devices, plant: Any) -> Devices:
    if not isinstance(plant, Devices):
        raise InputError(f"plant is {plant!r:.60}; give the Fleet or Houses as they really are.")
    if (
        plant.shape != model.shape
        or not np.isclose(plant.dt, model.dt)
        or (plant.is_thermal != model.is_thermal).any()
    ):
        raise InputError(
            f"The plan is for {len(model):,} devices over {model.timeline}, and the plant has "
            f"{len(plant):,} over {plant.timeline}; it needs the same steps, and a device of the same kind "
            "in each row."
        )
    return plant


class Delivery(Described):
    """The result of `plan.simulate`.

    Attributes
    ----------
    promised, power : arrays (T,)
        The plan's kW, and the mean kW that was drawn in each step.
    rms_error : float
        Between those two, kW.
    worst_excursion : float
        The most °C by which any device left its band.

    Examples
    --------
    >>> import workbench as wb
    >>> fleet = wb.sample_tcls(100, horizon=8).with_margin(lockout=5 / 60)
    >>> run = wb.aggregate(fleet).minimize_cost([0.1, 0.3] * 4).simulate(lockout=5 / 60)
    >>> run.worst_excursion, list(run.summary().columns)
    (0.0, ['promised', 'delivered', 'baseline'])
    """

    def __init__(
        self, promise: Promised, *, lockout: Any, min_off: Any, substeps: int, plant: Devices | None
    ) -> None:
        model, planned, timeline, cost, _ = self._promise = promise
        self.timeline, self.prices = timeline, cost.series if cost else None
        self.substeps = checks.whole_number("substeps", substeps)
        checks.check_size(1, timeline.horizon * self.substeps // 50)
        self.plant = model if plant is None else _checked_plant(model, plant)
        self._planned, self._rows = planned, np.flatnonzero(model.is_thermal)
        self._hours = (
            None
            if lockout is None and min_off is None
            else least_times(lockout if lockout is not None else 0, min_off, len(model))
        )
        self._trial = self._make_trial(model) if len(self._rows) else None
        self._shown = schedules.sample_rows(np.arange(len(self._rows)), timeline.horizon * self.substeps)
        self._record = self._trial.run(self._shown) if self._trial else None
        self.promised: Array = planned.sum(axis=0)
        self._total = planned[~model.is_thermal].sum(axis=0).repeat(self.substeps) + (
            self._record.total if self._record else 0
        )
        self.power: Array = self._total.reshape(-1, self.substeps).mean(axis=1)
        self.rms_error = float(np.sqrt(np.mean((self.power - self.promised) ** 2)))
        worst = float(self._record.excursions.max()) if self._record else 0.0
        self.worst_excursion = worst if worst > NOTICED else 0.0
        if self.worst_excursion:
            found = self.excursions.groupby("reason")["id"]
            groups = "; ".join(f"{checks.listing(list(ids))}: {reason}" for reason, ids in found)
            warn_input(
                f"Devices left their bands, by up to {worst:.3g} °C ({groups}). `excursions` lists them."
            )

        self._overloads = self._passed_limits()
        if self._overloads:
            passed = checks.listing([f"{name!r} by {kw:.3g} kW" for name, kw in self._overloads.items()], 5)
            warn_input(
                f"The controller follows only the fleet's total, and groups passed their limits: {passed}."
            )

    def _passed_limits(self) -> dict[str, float]:
        """The most kW by which each group's mean over a step is outside its limits."""
        found = {}
        for group in self._promise.fleet.limited_groups:
            total = self.device_power[group.rows].sum(axis=0).reshape(-1, self.substeps).mean(axis=1)
            found[group.name] = float(np.maximum(total - group.high, group.low - total).max())
        return {name: kw for name, kw in found.items() if kw > 1e-3}

    def _make_trial(self, model: Devices) -> Trial:
        locks, is_exact = None, self.plant is model
        if self._hours is not None:
            hours = np.broadcast_to(np.hstack(np.broadcast_arrays(*self._hours)), (len(model), 2))[self._rows]
            locks = np.maximum(np.ceil(hours * self.substeps / model.dt - 1e-9), 1).astype(
                np.int64, order="C"
            )
        plant, power = self.plant, self._planned
        if len(self._rows) < len(model):
            model, plant, power = model[self._rows], plant[self._rows], power[self._rows]
        # With a backup heater, the machine that switches is the one on whose piece the step lies.
        model = model.on_pieces(model.tcls.heat(power))
        if not is_exact and plant.tcls.backup:
            plant = plant.on_pieces(
                holding_power(plant_of(plant.tcls, plant.dt), model.temperatures(power), plant.shape)
            )
        return Trial(model, power, model if is_exact else plant, self.substeps, locks)

    @cached_property
    def _every_device(self) -> tuple[Array, Array]:
        checks.check_size(len(self.plant) * self.substeps, self.timeline.horizon)
        power = self._planned.repeat(self.substeps, axis=1)
        air = np.full(power.shape, np.nan)
        if self._trial:
            power[self._rows], air[self._rows] = self._trial.run(np.arange(len(self._rows)))[-2:]
        return power, air

    @property
    def device_power(self) -> Array:
        """kW (N, T·substeps), worked out when first asked for."""
        return self._every_device[0]

    @property
    def temperatures(self) -> Array:
        """°C (N, T·substeps) at the end of each sub-step; NaN for devices that are not TCLs."""
        return self._every_device[1]

    @cached_property
    def baseline(self) -> Array:
        """The kW (T,) that the plant needs to hold its set-points."""
        return self.plant.baseline_total()

    @property
    def error_percent(self) -> float:
        """`rms_error` as a % of the mean baseline; NaN if the fleet is idle."""
        mean = float(np.abs(self.baseline).mean())
        return 100 * self.rms_error / mean if mean > 1e-9 * len(self.plant) else np.nan

    def _per_hour(self, starts: Array) -> float:
        return float(starts.mean()) / (self.timeline.horizon * self.timeline.dt)

    @property
    def starts_per_hour(self) -> float:
        """The mean over the TCLs; NaN if they modulate."""
        return self._per_hour(self._record.starts) if self._record and self._hours else np.nan

    @cached_property
    def thermostat_starts_per_hour(self) -> float:
        """The same if each device simply cycled between the edges of its band."""
        return (
            self._per_hour(self._trial.run(self._shown[:0], False).starts)
            if self._trial and self._hours
            else np.nan
        )

    @cached_property
    def excursions(self) -> pd.DataFrame:
        """A row for each device that left its band: `id`, `device` (its row), `excursion_c` and `reason`."""
        import pandas as pd

        worst, narrow = np.zeros(len(self.plant)), np.zeros(len(self.plant), dtype=bool)
        worst[self._rows] = self._record.excursions if self._record else 0.0
        rows, tcls = np.flatnonzero(worst > NOTICED), self.plant.tcls
        if self._hours and len(rows):
            sub_step = self.timeline.dt / self.substeps
            off, on = (hours + 2 * sub_step for hours in self._hours)
            narrow |= (cycle_height(tcls, tcls.setpoint, off, on) > tcls.high - tcls.low).any(axis=1)
        reasons = np.where(narrow[rows], _NARROW, _WEAK)
        return pd.DataFrame(
            {"id": self.plant.ids[rows], "device": rows, "excursion_c": worst[rows], "reason": reasons}
        )

    def _end_energy(self) -> Array:
        """That of the plan on the plant, moved by how far the rooms really ended from there."""
        plant, planned = self.plant, self._planned
        ends = np.hstack([plant[rows].end_energy(planned[rows]) for rows in plant.batches()])
        if self._record:
            rooms = plant[self._rows]
            miss = self._record.ends - rooms.end_temperatures(planned[self._rows])
            ends[:, self._rows] += rooms.tcls.sign[:, 0] * rooms.kwh_per_degree() * miss
        return ends

    @cached_property
    def _savings(self) -> list[Savings]:
        """The promise is held against the model's own baseline, and the delivery against the plant's."""
        model, _, _, cost, accounted = self._promise
        assert cost
        own = Account(Yardsticks(model), cost)
        real = own if self.plant is model else Account(Yardsticks(self.plant), cost)
        return [accounted(own), real.savings(self.power, real.borrowed(self._end_energy()))]

    def summary(self) -> pd.DataFrame:
        """Promised against delivered.

        Returns
        -------
        DataFrame
            Columns `promised`, `delivered` and `baseline` (holding the set-points), with the rows
            `energy_kwh` and `peak_kw`. If there are prices, it also has `cost`, `saving`, `borrowed` and
            `shifting_saving`, as in `Plan.savings`.
        """
        import pandas as pd

        power, dt = np.array([self.promised, self.power, self.baseline]), self.timeline.dt
        rows = {"energy_kwh": power.sum(axis=1) * dt, "peak_kw": power.max(axis=1)}
        if self.prices is not None:
            promised, delivered = (each.terms() for each in self._savings)
            usual = {"cost": delivered.pop("baseline_cost")}
            rows |= {
                name: np.array([promised[name], value, usual.get(name, 0.0)])
                for name, value in delivered.items()
            }
        table = pd.DataFrame.from_dict(rows, orient="index", columns=["promised", "delivered", "baseline"])
        return with_baseline_note(table, self.plant)

    def to_frame(self) -> pd.DataFrame:
        """A row for each step.

        Returns
        -------
        DataFrame
            `promised_kw`, `power_kw`, `baseline_kw`, and `price` and `time` where they are known.
        """
        import pandas as pd

        columns: dict[str, Any] = {
            "promised_kw": self.promised,
            "power_kw": self.power,
            "baseline_kw": self.baseline,
        }
        columns |= {} if self.prices is None else {"price": self.prices}
        columns |= {} if self.timeline.times is None else {"time": self.timeline.times.array}
        return pd.DataFrame(columns).rename_axis("step")

    def picture(self) -> Spec:
        none = np.empty((0, len(self._total)))
        power, air = (self._record.power, self._record.air) if self._record else (none, none)
        rated = self.plant.u_max[self._rows[self._shown], :1]
        fine = self.timeline._replace(horizon=len(self._total), dt=self.timeline.dt / self.substeps)
        return chart.delivery(fine.edges(), self.promised, self.power, power / np.maximum(rated, 1e-300), air)

    def plot(self) -> go.Figure:
        """Promised and delivered power, above the on/off raster and the temperatures of a sample of devices.

        Returns
        -------
        plotly Figure
        """
        return as_figure(self.picture())

    def key_figures(self) -> dict[str, str]:
        share = "" if np.isnan(self.error_percent) else f", {self.error_percent:.2g} % of the mean baseline"
        facts, table = {"RMS error": f"{self.rms_error:,.3g} kW{share}"}, self.summary().round(6) + 0.0
        for row, (name, unit) in _SHOWN.items():
            if row in table.index:
                facts[name] = "{delivered:,.2f}{0} delivered, {promised:,.2f}{0} promised".format(
                    unit, **table.loc[row]
                )
        if not np.isnan(self.starts_per_hour):
            facts["starts an hour"] = (
                f"{self.starts_per_hour:.2f} (a thermostat: {self.thermostat_starts_per_hour:.2f})"
            )
        facts |= {
            f"group {name}": f"passes its limit by {kw:,.3g} kW" for name, kw in self._overloads.items()
        }
        named = f", by {checks.listing(list(self.excursions['id']))}" if self.worst_excursion else ""
        return facts | {"worst excursion": f"{self.worst_excursion:.3g} °C{named}"}

    def _facts(self) -> tuple[str, dict[str, str]]:
        return "Delivery", self.key_figures()
