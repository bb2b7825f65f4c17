"""Batteries, electric vehicles and PV as stores with a = 1. A state is energy divided by dt."""

import datetime
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from workbench import checks
from workbench.checks import Array
from workbench.errors import InputError
from workbench.kernels.stores import Stores, pack
from workbench.model.feasibility import require_feasible
from workbench.model.given import Given, words
from workbench.model.timeline import Timeline, horizon_of, undated

# The stores, their steps, the states that they head for when nobody controls them, and their parameters.
Lossless = tuple[Stores, Timeline, Array, Given]


def _amounts(given: dict[str, ArrayLike], horizon: int, dt: float) -> tuple[dict[str, Array], int, Timeline]:
    plain, dt, _ = undated(given, {}, dt)
    tables = {name: checks.per_device(name, value).copy() for name, value in plain.items()}
    for name, values in tables.items():
        checks.require(name, values, values >= 0, "it cannot be negative")
    devices, horizon = checks.common_shape(tables, horizon)
    return tables, devices, Timeline(horizon, dt)


def batteries(given: dict[str, ArrayLike], horizon: int, dt: float) -> Lossless:
    tables, devices, timeline = _amounts(given, horizon, dt)
    capacity, power, final = tables["capacity"], tables["rated_power"], tables["final_energy"]
    for name in ("initial_energy", "final_energy"):
        checks.require(name, tables[name], tables[name] <= capacity, "it cannot exceed capacity")
    horizon, dt, _ = timeline
    x_min = final / dt * (np.arange(horizon) == horizon - 1) if final.any() else 0.0
    stores = pack(
        [1.0, tables["initial_energy"] / dt, -power, +power, x_min, capacity / dt], devices, horizon
    )
    require_feasible(stores, "Lower final_energy (a state is kWh ÷ dt).")
    return stores, timeline, stores.x0, tables | {"kind": words("battery")}


def steps_of(horizon: int | None, dt: float | None, times: Any) -> Timeline:
    if times is None:
        if horizon is None:
            raise InputError("horizon is missing; give the number of steps, or their times.")
        return Timeline(horizon, 1.0 if dt is None else dt)
    import pandas as pd

    if not isinstance(times, pd.DatetimeIndex):
        raise InputError(f"times is {times!r:.60}; give a DatetimeIndex, such as time_grid makes.")
    _, dt, times = undated({"times": pd.Series(0.0, times)}, {"times": ""}, dt)
    return Timeline(horizon_of(horizon, times) or 0, dt, times)


def _hours(name: str, value: Any, times: Any) -> Any:
    """Timestamps as hours from the first step. One that has no zone is in the steps' own."""
    cells = np.asarray(value).ravel()
    if cells.dtype.kind != "M" and not any(isinstance(cell, str | datetime.date) for cell in cells[:1]):
        return value
    if times is None:
        raise InputError(f"{name} has timestamps, so give the steps as times=, such as time_grid makes.")
    import pandas as pd

    try:
        stamps = [pd.Timestamp(str(cell) if isinstance(cell, str) else cell) for cell in cells]
        if times.tz is None and any(stamp.tz for stamp in stamps):
            raise ValueError("it has a time zone, and times has none")
        stamps = [stamp if stamp.tz else stamp.tz_localize(times.tz) for stamp in stamps]
    except ValueError as error:
        raise InputError(f"{name} cannot be placed on the steps: {error}.") from None
    hours = np.array([(stamp - times[0]).total_seconds() / 3600 for stamp in stamps])[:, None]
    checks.require(
        name,
        hours,
        hours >= 0,
        f"that is hours from the first step, {times[0]}, and must be 0 or more",
    )
    return hours


def vehicles(given: dict[str, ArrayLike], steps: Timeline) -> tuple[Lossless, Array]:
    """Each takes as much of its energy as its stay allows; and the kWh (N,) that it then lacks."""
    hours = {name: _hours(name, given[name], steps.times) for name in ("arrival", "departure")}
    tables, devices, timeline = _amounts(given | hours, steps.horizon, steps.dt)
    horizon, dt, _ = timeline
    arrival, departure, room = (
        tables["arrival"],
        tables["departure"],
        tables.get("max_energy", tables["energy"]),
    )
    checks.require("max_energy", room, room >= tables["energy"], "it cannot be less than energy")
    if hours["departure"] is given["departure"]:
        departure = departure + 24 * ((departure < arrival) & (arrival <= 24))
    checks.require("departure", departure, departure >= arrival, "it cannot be before arrival")
    advice = (
        f"the horizon ends after {horizon * dt:g} h. Times are hours from the start, so an overnight stay "
        "from 18 to 7 needs a horizon of 31 h, or is 6 to 19 on a day that starts at noon"
    )
    if steps.times is not None:
        advice = (
            f"that is hours from the first step, and the last ends after {horizon * dt:g}; lengthen times"
        )
    checks.require("departure", departure, departure <= horizon * dt * (1 + 1e-12), advice)
    step = np.arange(horizon)
    plugged_in = np.clip(np.minimum(departure / dt, step + 1) - np.maximum(arrival / dt, step), 0, 1)
    most = tables["rated_power"] * plugged_in
    needed = np.minimum(tables["energy"] / dt, most.sum(axis=1, keepdims=True))
    x_min = needed * (step + 1 >= np.minimum(departure / dt, horizon))
    stores = pack([1.0, 0.0, 0.0, most, x_min, room / dt], devices, horizon)
    parts = stores, timeline._replace(times=steps.times), needed, tables | {"kind": words("vehicle")}
    return parts, np.broadcast_to(tables["energy"] - needed * dt, (devices, 1))[:, 0]


def pv(available: ArrayLike, curtailable: bool, horizon: int | None, dt: float | None) -> Lossless:
    curtailable = bool(np.all(curtailable))
    plain, dt, times = undated({"available": available}, {"available": "power"}, dt)
    output = checks.table("available", plain["available"], "steps")
    checks.require("available", output, output >= 0, "give generation as a positive number of kW")
    devices, steps = checks.common_shape({"available": output}, horizon_of(horizon, times))
    stores = pack([1.0, 0.0, -output, 0.0 if curtailable else -output, -np.inf, np.inf], devices, steps)
    given = {
        "kind": words("pv"),
        "available": output.copy(),
        "curtailable": np.full((1, 1), float(curtailable)),
    }
    return stores, Timeline(steps, dt, times), np.full((1, 1), -np.inf), given
