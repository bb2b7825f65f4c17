"""Batteries, electric vehicles and PV as stores with a = 1. A state is energy divided by dt."""

import numpy as np
from numpy.typing import ArrayLike

from workbench import checks
from workbench.checks import Array
from workbench.kernels.stores import Stores, pack
from workbench.model.feasibility import require_feasible
from workbench.model.timeline import Timeline, horizon_of, undated

# The stores, their steps, and the states that they head for when nobody controls them.
Lossless = tuple[Stores, Timeline, Array]


def _amounts(given: dict[str, ArrayLike], horizon: int, dt: float) -> tuple[dict[str, Array], int, Timeline]:
    plain, dt, _ = undated(given, {}, dt)
    tables = {name: checks.per_device(name, value) for name, value in plain.items()}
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
    return require_feasible(stores, "Lower final_energy (a state is kWh ÷ dt)."), timeline, stores.x0


def vehicles(given: dict[str, ArrayLike], horizon: int, dt: float) -> Lossless:
    tables, devices, timeline = _amounts(given, horizon, dt)
    horizon, dt, _ = timeline
    arrival, departure, needed = tables["arrival"], tables["departure"], tables["energy"] / dt
    departure = departure + 24 * ((departure < arrival) & (arrival <= 24))
    checks.require("departure", departure, departure >= arrival, "it cannot be before arrival")
    advice = (
        f"the horizon ends after {horizon * dt:g} h. Times are hours from the start, so an overnight stay "
        "from 18 to 7 needs a horizon of 31 h, or is 6 to 19 on a day that starts at noon"
    )
    checks.require("departure", departure, departure <= horizon * dt * (1 + 1e-12), advice)
    steps = np.arange(horizon)
    plugged_in = np.clip(np.minimum(departure / dt, steps + 1) - np.maximum(arrival / dt, steps), 0, 1)
    x_min = needed * (steps + 1 >= np.minimum(departure / dt, horizon))
    stores = pack([1.0, 0.0, 0.0, tables["rated_power"] * plugged_in, x_min, needed], devices, horizon)
    advice = "The stay is too short: lower energy or raise rated_power (a state is kWh ÷ dt)."
    return require_feasible(stores, advice), timeline, np.full((1, 1), np.inf)


def pv(available: ArrayLike, curtailable: bool, horizon: int | None, dt: float | None) -> Lossless:
    plain, dt, times = undated({"available": available}, {"available": "power"}, dt)
    output = checks.table("available", plain["available"], "steps")
    checks.require("available", output, output >= 0, "give generation as a positive number of kW")
    devices, steps = checks.common_shape({"available": output}, horizon_of(horizon, times))
    stores = pack([1.0, 0.0, -output, 0.0 if curtailable else -output, -np.inf, np.inf], devices, steps)
    return stores, Timeline(steps, dt, times), np.full((1, 1), -np.inf)
