"""Plan day after day, each from where the last one ended."""

import warnings
from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import ThreadPoolExecutor
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from tqdm.auto import tqdm

from workbench import checks
from workbench.checks import Array
from workbench.errors import AdjustedFleetWarning, InputError, warn
from workbench.io.grid import length_of
from workbench.kernels.runtime import thread_count
from workbench.methods.building import method_set
from workbench.methods.table import METHODS, TABLE_CLASSES, classes_column
from workbench.methods.violations import deliverable
from workbench.model.device_table import device_columns, fleet_of, with_group_limits
from workbench.model.devices import Devices
from workbench.model.houses import Houses
from workbench.plans.plan import Plan
from workbench.savings import Account, Savings, Yardsticks, set_back_power, worth
from workbench.studies.calendar import Day, calendar_of


class _Outcome(NamedTuple):
    """`ends` are the last °C (2, N) of air and mass."""

    fleet: Devices
    plan: Plan | None
    total: Array
    ends: Array
    status: str = "ok"


class _Course:
    """The devices under one rule, with their temperatures carried from day to day."""

    def __init__(self, columns: dict[str, Any], **options: Any) -> None:
        self.columns, self.options = dict(columns), options

    def fleet(self, day: Day) -> Devices:
        return fleet_of(self.columns, day.times, day.ambient, irradiance=day.irradiance, **self.options)

    def follow(self, fleet: Devices, power: Array, plan: Plan | None = None) -> _Outcome:
        ends = fleet.end_temperatures(power)
        self.columns["initial_temperature"] = ends[0]
        if isinstance(fleet, Houses):
            self.columns["initial_mass_temperature"] = ends[1]
        return _Outcome(fleet, plan, power.sum(axis=0), ends)

    def plan(self, day: Day, method: str, classes: int) -> _Outcome:
        fleet = with_group_limits(self.fleet(day), day.group_limits)
        built = method_set(fleet, METHODS[method], classes)
        planned = built.then(lambda found: deliverable(found, found.pursue(day.goal)))
        if planned.error and (method == "exact" or planned.status == "refused"):  # no table can go on
            raise planned.error
        power = planned.found.device_power if planned.found else fleet.baseline_power()
        return self.follow(fleet, power, planned.found)._replace(status=planned.status)


class _Thermostats:
    """The two fixed settings, each carried on by itself: the set-point, and the cheap edge of the band."""

    def __init__(self, columns: dict[str, Any], end: str, **options: Any) -> None:
        self.holding, self.edge = (_Course(columns, **options, end=rule) for rule in (end, "free"))
        self.is_free, self.debt = end == "free", 0.0

    def advance(self, day: Day) -> tuple[_Outcome, dict[str, float]]:
        """The baseline, and the day's cost at the cheap edge: left there, and under the plans' end rule."""
        held, fleet = self.holding.fleet(day), self.edge.fleet(day)
        usual = self.holding.follow(held, held.baseline_power())
        cost = day.goal.objective(self.edge.follow(fleet, set_back_power(fleet)).total, fleet.dt)
        coming_back, owed_before = set_back_power(fleet.with_baseline_end()), self.debt
        self.debt = day.goal.objective(coming_back.sum(axis=0), fleet.dt) - cost
        self.debt += _older_debt(day, fleet, coming_back, usual)
        cost += self.debt - owed_before
        # Under a bound end the set-back comes back to the baseline every night, so it starts where that does.
        set_back = cost if self.is_free else day.goal.objective(set_back_power(held).sum(axis=0), held.dt)
        return usual, {"cheap_edge_cost": cost, "set_back_cost": set_back}


def _older_debt(day: Day, fleet: Devices, repaying: Array, usual: _Outcome) -> float:
    """What devices still owe after `repaying` the day, because they began it behind the `usual` course."""
    lack = fleet.tcls.sign[:, 0] * fleet.kwh_per_degree() * (usual.ends - fleet.end_temperatures(repaying))
    return worth(float(lack.sum()), day.prices)


def _row(day: Day, method: str, own: _Outcome, usual: _Outcome) -> dict[str, Any]:
    dt = own.fleet.dt
    cost, usual_cost = (day.goal.objective(each.total, dt) for each in (own, usual))
    row = {
        "date": day.times[0].tz_localize(None).normalize(),
        "method": method,
        "cost": cost,
        "baseline_cost": usual_cost,
        "saving": Savings(cost, usual_cost, np.nan).saving,
        "energy_kwh": own.total.sum() * dt,
        "baseline_energy_kwh": usual.total.sum() * dt,
        "peak_kw": own.total.max(),
        "hours": own.fleet.horizon * dt,
        "relaxed_devices": sum(len(each.ids) for each in own.fleet.history if each.action == "relax"),
        "status": own.status,
    }
    if day.group_limits:
        row["highest_group_price"] = own.plan.group_prices.abs().max(axis=None) if own.plan else np.nan
    if day.limits:
        row["total_peak_kw"] = (own.total + day.limits.base_load).max()
        row["highest_limit_price"] = np.abs(own.plan.limit_prices).max() if own.plan else np.nan
    return row


def _owed(day: Day, own: _Outcome, usual: _Outcome) -> float:
    """What a free end owes tonight."""
    goal = own.plan.goal if own.plan else day.goal
    today = own.plan.accounted(Account(Yardsticks(own.fleet), goal)).borrowed if own.plan else 0.0
    return today + _older_debt(day, own.fleet, own.fleet.baseline_power(), usual)


def _with_shifting(table: pd.DataFrame) -> pd.DataFrame:
    """Turn each night's debts into what each day added to them, and take those out of the shifting saving."""
    added = table["borrowed"] - table.groupby("method")["borrowed"].shift(fill_value=0.0)
    season = Savings(table["cost"], table["baseline_cost"], table["set_back_cost"], added)
    return table.drop(columns=["set_back_cost", "cheap_edge_cost", "borrowed"]).assign(
        shifting_saving=season.shifting_saving,
        borrowed=added,
        cheap_edge_saving=season._replace(cost=table["cheap_edge_cost"]).saving,
    )


def backtest(
    devices: pd.DataFrame,
    weather: pd.Series,
    prices: pd.Series,
    start: Any = None,
    days: int | None = None,
    methods: str | Iterable[str] = "exact",
    *,
    step: Any = "15min",
    timezone: Any = None,
    irradiance: pd.Series | None = None,
    classes: int = TABLE_CLASSES,
    on_infeasible: str = "float",
    end: str = "baseline",
    max_power: float | pd.Series | None = None,
    min_power: float | pd.Series | None = None,
    peak_charge: float = 0,
    base_load: float | pd.Series | None = None,
    group_limits: Mapping[str, Any] | None = None,
    max_gap: Any = None,
    progress: bool = True,
    on_plan: Callable[[Plan], None] | None = None,
) -> pd.DataFrame:
    """Minimise each calendar day's cost in turn.

    Every method, and the baseline, carries its own temperatures on.

    Parameters
    ----------
    devices : DataFrame
        N rows, as `read_devices` gives them.
    weather, prices, irradiance : Series
        As `read_weather`, `read_series` and `read_irradiance` give them, or any that `align` takes. A
        day that lacks a value is an error that names it.
    start, days : str or datetime, and int, optional
        By default from the first whole day of the prices to their last.
    methods : a name or several
        Inner methods.
    step, timezone
        As in `time_grid`. By default the days are those of the prices' zone.
    classes : int
        For "leaky", "homothet" and "layered".
    on_infeasible, end
        As in `Fleet.from_tcls`, for each day. Devices cannot be dropped.
    max_power, min_power, peak_charge, base_load
        As in `minimize_cost`: one number, or a Series in kW that `align` takes. The charge is on each day's
        peak, and is part of every cost.
    group_limits : dict, optional
        For names in the devices' column `group`: the most kW, or a pair of the least and the most. Each is
        one number, or a Series that `align` takes.
    max_gap : str or timedelta, optional
        The longest gap in a series that is bridged, as in `align`.
    progress : bool
        Show a progress bar.
    on_plan : function, optional
        Called with each day's `Plan` of each method.

    Returns
    -------
    DataFrame
        A row for each `date` and `method`: `cost`, `baseline_cost`, `saving`, `energy_kwh`,
        `baseline_energy_kwh`, `peak_kw`, `hours`, `relaxed_devices` (too weak for that day), and
        `status`: "ok", or else "empty" or "not inner", and then the devices held their set-points.
        `borrowed` is what a free end adds that day to the debt that a later day must pay, so its sum is what
        is still owed at the end. `shifting_saving` is the saving over the better fixed setting for the
        whole period, the set-point or the cheap edge of the band, with nothing borrowed counted. That
        setting keeps the plans' end rule, so under `end="baseline"` it comes back every night.
        `cheap_edge_saving` is the saving of thermostats that never come back until the period ends. Under
        limits there are also `total_peak_kw`, with the base load, and `highest_limit_price`, per kWh.
        With limits on groups there is `highest_group_price`. `classes` is the number that the method used.

    Examples
    --------
    >>> import workbench as wb
    >>> house = dict(resistance=5, capacitance=20, rated_power=3, cop=3, setpoint=20, deadband=2)
    >>> year, house["mode"] = wb.example_year(), "heating"
    >>> days = wb.backtest(house, year["ambient"], year["price"], "2024-01-15", 3, progress=False)
    >>> bool((days["shifting_saving"] > 0).all())
    True
    """
    columns = device_columns(devices)
    names = checks.name_list("method", methods, [name for name, method in METHODS.items() if method.inner])
    if not names:
        raise InputError("methods is empty; name at least one, such as 'exact'.")
    checks.one_of("on_infeasible", on_infeasible, ("float", "relax", "raise"))
    limits = {
        "max_power": max_power,
        "min_power": min_power,
        "peak_charge": peak_charge,
        "base_load": base_load,
    }
    calendar, unit = calendar_of(
        prices, weather, irradiance, limits, group_limits or {}, (start, days, timezone), step, max_gap
    )
    options = {
        "dt": length_of("step", step) / pd.Timedelta(hours=1),
        "on_infeasible": on_infeasible,
        "end": end,
    }
    thermostats, rows = _Thermostats(columns, **options), []
    courses = {name: _Course(columns, **options) for name in names}
    quiet = warnings.catch_warnings(action="ignore", category=AdjustedFleetWarning)
    with quiet, ThreadPoolExecutor(1) as beside:
        for day in tqdm(calendar, "backtest", unit="day", disable=not progress):
            fixed = beside.submit(thermostats.advance, day)
            if thread_count() == 1:
                fixed.result()
            for name, course in courses.items():
                own = course.plan(day, name, classes)
                if own.plan and on_plan:
                    on_plan(own.plan)
                usual, fixed_costs = fixed.result()
                row = _row(day, name, own, usual) | fixed_costs
                rows.append(row | {"borrowed": _owed(day, own, usual) if end == "free" else 0.0})
    table = _with_shifting(pd.DataFrame(rows))
    table["classes"] = classes_column(table["method"], classes)
    table.attrs["currency"] = unit.removesuffix("/kWh")
    if count := table.loc[table["relaxed_devices"] > 0, "date"].nunique():
        warn(
            f"On {count:,} day(s) some devices could not hold their bands, which were relaxed; see "
            "`relaxed_devices`.",
            AdjustedFleetWarning,
        )
    return table
