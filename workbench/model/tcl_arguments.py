"""From the arguments of `Fleet.from_tcls` and `Houses` to checked tables."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from workbench import checks
from workbench.checks import Array
from workbench.errors import InputError
from workbench.model import machines
from workbench.model.given import Given, has_words, stacked, words
from workbench.model.heat_pumps import cop_table
from workbench.model.parameters import PARAMETERS, VARYING
from workbench.model.tcls import Tcls
from workbench.model.timeline import Timeline, horizon_of, times_of, undated


def _heating_sign(mode: ArrayLike) -> Array:
    modes = np.asarray(mode, dtype=object).reshape(-1, 1)
    cooling, heating = modes == "cooling", modes == "heating"
    if not (cooling | heating).all():
        device = np.argmin(cooling | heating)
        place = f" for device {device}" if len(modes) > 1 else ""
        raise InputError(f"mode is {modes[device, 0]!r}{place}; give 'cooling' or 'heating'.")
    return np.where(heating, 1.0, -1.0)


def _is_device_column(value: Any, resistance: Any) -> bool:
    """Whether `value` comes from the same table as `resistance`, as in `from_tcls(**devices)`."""
    index: Any = getattr(value, "index", None)
    return hasattr(index, "is_") and index.is_(getattr(resistance, "index", None)) and times_of(value) is None


def _tables(given: Mapping[str, Any], has_mass: bool) -> dict[str, Array]:
    tables: dict[str, Array] = {}
    for name, value in given.items():
        if name == "mode":
            tables[name] = _heating_sign(value)
        elif name in VARYING and name != "cop":
            by_step = PARAMETERS[name].vector_is == "steps" and not _is_device_column(
                value, given["resistance"]
            )
            tables[name] = checks.table(name, value, "steps" if by_step else "devices")
        elif name != "cop":
            tables[name] = checks.per_device(name, value, infinite=has_mass and name.endswith("resistance"))
    tables["cop"] = cop_table(given["cop"], tables["ambient"], tables["mode"])
    return tables


def _with_sun(tables: dict[str, Array], gains: str, aperture: str) -> Array:
    if not tables[aperture].any():
        return tables[gains]
    if "irradiance" not in tables:
        raise InputError(f"{aperture} needs irradiance in W/m²: read it with read_irradiance, and align it.")
    return tables[gains] + tables[aperture] * tables["irradiance"] / 1000


def _balanced_mass(tcls: Tcls) -> Array:
    """The mass temperature that the first step's air and weather would hold."""
    inner, outer = 1 / tcls.mass_resistance, 1 / tcls.wall_resistance
    pull = outer * (tcls.ambient[:, :1] - tcls.start) + tcls.mass_gains[:, :1]
    return tcls.start + pull / np.where(inner + outer > 0, inner + outer, np.inf)


def checked_tcls(
    given: Mapping[str, Any], horizon: int | None, dt: float | None
) -> tuple[Tcls, int, Timeline, Given]:
    """The TCLs, their number, steps and parameters, for the arguments of `Fleet.from_tcls` or `Houses`."""
    optional = ("initial_temperature", "initial_mass_temperature", "irradiance", "rated_ambient")
    given = {name: value for name, value in given.items() if name in PARAMETERS}
    given = {name: value for name, value in given.items() if value is not None or name not in optional}
    plain, dt, times = undated({name: stacked(value) for name, value in given.items()}, VARYING, dt)
    has_mass = "mass_resistance" in given
    tables = _tables(plain, has_mass)
    devices, steps = checks.common_shape(tables, horizon_of(horizon, times))
    for name, values in tables.items():
        if PARAMETERS[name].values == "positive":
            checks.require(name, values, values > 0, "give a value above 0")
        elif PARAMETERS[name].values == "not negative":
            checks.require(name, values, values >= 0, "it cannot be negative")
        elif name == "cop_slope":
            checks.require(name, values, np.abs(values) <= 0.5, "give a share for each °C, such as 0.02")
    tables = {name: values.copy() for name, values in tables.items()}
    own = {name: values for name, values in tables.items() if name in Tcls._fields}
    own |= {"sign": tables["mode"], "gains": _with_sun(tables, "gains", "solar_aperture")}
    own["start"] = tables.get("initial_temperature", tables["setpoint"][:, :1])
    own["low"], own["high"] = (own["setpoint"] + side * own["deadband"] for side in (-0.5, 0.5))
    tcls = Tcls(**own)
    if has_mass:
        tcls = tcls._replace(mass_gains=_with_sun(tables, "mass_gains", "mass_solar_aperture"))
        tcls = tcls._replace(mass_start=tables.get("initial_mass_temperature", _balanced_mass(tcls)).copy())
    kept = tables | {"mode": words(given["mode"]), "kind": words("house" if has_mass else "tcl")}
    kept |= {"cop": words(plain["cop"])} if has_words(plain["cop"]) else {}
    return machines.with_machine(tcls, tables), devices, Timeline(steps, dt, times), kept
