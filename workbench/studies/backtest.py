"""Plan day after day, each from where the last one ended."""

import warnings
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from tqdm.auto import tqdm

from workbench import checks
from workbench.checks import Array
from workbench.dispatch.plan import Plan
from workbench.errors import AdjustedFleetWarning, EmptySetError, InputError, warn
from workbench.io.grid import align, length_of, time_grid
from workbench.kernels.runtime import thread_count
from workbench.methods.table import METHODS
from workbench.model.device_table import device_columns, fleet_of
from workbench.model.devices import Devices
from workbench.model.houses import Houses

_MOST_DAYS = 36_600


def day_grids(start: Any, days: int, step: Any, timezone: Any) -> list[pd.DatetimeIndex]:
    if checks.whole_number("days", days) > _MOST_DAYS:
        raise InputError(f"days is {days:,}; the limit is {_MOST_DAYS:,}.")
    grids = [time_grid(start, None, step, timezone)]
    while len(grids) < days:
        grids.append(time_grid(grids[-1][-1] + length_of("step", step), None, step))
    return grids


def _by_day(series: pd.Series, grids: list[pd.DatetimeIndex]) -> tuple[list[Array], str]:
    """The aligned values of each day, and their unit. An error names every day that lacks some."""
    try:
        whole = align(series, grids[0].append(grids[1:]) if len(grids) > 1 else grids[0])
    except InputError as first:
        if "no value for" not in str(first):
            raise
        missing = []
        for grid in grids:
            try:
                with warnings.catch_warnings(action="ignore"):
                    align(series, grid)
            except InputError:
                missing.append(f"{grid[0]:%Y-%m-%d}")
        raise InputError(
            f"Values are missing on {len(missing):,} day(s): {checks.listing(missing)}. {first}"
        ) from None
    return np.split(whole.to_numpy(), np.cumsum([len(grid) for grid in grids])[:-1]), whole.attrs["unit"]


class _Day(NamedTuple):
    times: pd.DatetimeIndex
    prices: Array
    ambient: Array
    irradiance: Array | None


class _Course:
    """The devices under one method, or holding their set-points, with their temperatures carried on."""

    def __init__(self, columns: dict[str, Any], method: str | None, classes: int, **options: Any) -> None:
        self.columns, self.method, self.classes, self.options = dict(columns), method, classes, options

    def advance(self, day: _Day) -> tuple[Devices, Plan | None, Array]:
        """The day's fleet, its plan if the method has a set, and its total kW."""
        fleet = fleet_of(self.columns, day.times, day.ambient, irradiance=day.irradiance, **self.options)
        plan = None
        if self.method:
            with suppress(EmptySetError):
                plan = METHODS[self.method].aggregate(fleet, self.classes).minimize_cost(day.prices)
        power = plan.device_power if plan else fleet.baseline_power()
        self.columns["initial_temperature"] = fleet.temperatures(power)[:, -1]
        if isinstance(fleet, Houses):
            self.columns["initial_mass_temperature"] = fleet.mass_temperatures(power)[:, -1]
        return fleet, plan, power.sum(axis=0)


def _row(day: _Day, method: str | None, fleet: Devices, total: Array, usual: Array) -> dict[str, Any]:
    return {
        "date": day.times[0].tz_localize(None).normalize(),
        "method": method,
        "cost": day.prices @ total * fleet.dt,
        "baseline_cost": day.prices @ usual * fleet.dt,
        "saving": day.prices @ (usual - total) * fleet.dt,
        "energy_kwh": total.sum() * fleet.dt,
        "baseline_energy_kwh": usual.sum() * fleet.dt,
        "peak_kw": total.max(),
        "hours": fleet.horizon * fleet.dt,
        "relaxed_devices": sum(len(each.ids) for each in fleet._history if each.action == "relax"),
    }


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
    classes: int = 16,
    on_infeasible: str = "float",
    end: str = "baseline",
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
    progress : bool
        Show a progress bar.
    on_plan : function, optional
        Called with each day's `Plan` of each method.

    Returns
    -------
    DataFrame
        A row for each `date` and `method`: `cost`, `baseline_cost`, `saving`, `energy_kwh`,
        `baseline_energy_kwh`, `peak_kw`, `hours`, `relaxed_devices` (too weak for that day), and
        `status`: "ok", or "empty" where the method had no set and the devices held their set-points.
    """
    columns = device_columns(devices)
    names = checks.name_list("method", methods, [name for name, method in METHODS.items() if method.inner])
    checks.one_of("on_infeasible", on_infeasible, ("float", "relax", "raise"))
    if not isinstance(prices, pd.Series) or getattr(prices.index, "tz", None) is None or not prices.count():
        raise InputError("prices must be a Series on a time-zone-aware index, such as read_series gives.")
    first = time_grid(prices.dropna().index.min(), 1, "1h", timezone)[0]
    first = time_grid(first.tz_localize(None).ceil("D") if start is None else start, 1, "1h", first.tz)[0]
    last = prices.dropna().index.max().tz_convert(first.tz) + pd.Timedelta(hours=1)
    days = max((last.tz_localize(None) - first.tz_localize(None)).days, 1) if days is None else days
    grids = day_grids(first, days, step, None)
    (per_kwh, unit), outdoors = _by_day(prices, grids), _by_day(weather, grids)[0]
    sun = [None] * days if irradiance is None else _by_day(irradiance, grids)[0]
    calendar = [_Day(*day) for day in zip(grids, per_kwh, outdoors, sun, strict=True)]
    options = {"dt": length_of("step", step) / pd.Timedelta(hours=1), "on_infeasible": on_infeasible}
    holding, rows = _Course(columns, None, classes, **options), []
    courses = [_Course(columns, name, classes, **options, end=end) for name in names]
    quiet = warnings.catch_warnings(action="ignore", category=AdjustedFleetWarning)
    with quiet, ThreadPoolExecutor(1) as beside:
        for day in tqdm(calendar, "backtest", unit="day", disable=not progress):
            usual = beside.submit(holding.advance, day)
            if thread_count() == 1:
                usual.result()
            for course in courses:
                fleet, plan, total = course.advance(day)
                if plan and on_plan:
                    on_plan(plan)
                row = _row(day, course.method, fleet, total, usual.result()[2])
                rows.append(row | {"status": "ok" if plan else "empty"})
    table = pd.DataFrame(rows)
    table.attrs["currency"] = unit.removesuffix("/kWh")
    if count := table.loc[table["relaxed_devices"] > 0, "date"].nunique():
        warn(
            f"On {count:,} day(s) some devices could not hold their bands, which were relaxed; see "
            "`relaxed_devices`.",
            AdjustedFleetWarning,
        )
    return table
