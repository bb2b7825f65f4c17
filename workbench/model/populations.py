"""Synthetic populations of TCLs."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from workbench import checks
from workbench.checks import Array
from workbench.errors import InputError
from workbench.model.fleet import Fleet
from workbench.model.timeline import horizon_of, times_of, undated

REFERENCE = {
    "resistance": 2.0,
    "capacitance": 2.0,
    "rated_power": 5.6,
    "deadband": 2.0,
    "setpoint": 22.5,
    "start": 0.5,
}
HEATING_BELOW = 19.0  # mean °C outdoors below which example devices heat
_REFERENCE_SPREAD = 0.3
_RANGES = ("resistance", "capacitance", "rated_power", "cop", "setpoint", "deadband")

# Each range is centred on the default of the Open Modeling Framework's virtual-battery model;
# docs/api.md has the source. Order: mode, ambient °C, then _RANGES.
_PRESETS: dict[str, tuple[Any, ...]] = {
    "air_conditioner": ("cooling", 32, (1.5, 2.5), (1.5, 2.5), (4, 7.2), (2.5, 2.5), (18, 27), (0.25, 1)),
    "heat_pump": ("heating", 5, (1.5, 2.5), (1.5, 2.5), (4, 7.2), (3.5, 3.5), (15, 24), (0.25, 1)),
    "water_heater": ("heating", 20, (100, 140), (0.2, 0.6), (4, 5), (1, 1), (43, 54), (2, 4)),
    "fridge": ("cooling", 20, (80, 100), (0.4, 0.8), (0.15, 0.45), (2, 2), (1.7, 3.3), (1, 2)),
    # R and C span the 10th to 90th percentile of Sperber, Frey and Bertsch's German house types. The
    # power is a multiple of what DESIGN_LIFT needs.
    "house": ("heating", 5, (2.0, 10.8), (13, 30), (1.1, 1.5), (3.5, 3.5), (19.5, 21.5), (1.5, 2.5)),
}
DESIGN_LIFT = 35.0  # K between indoors and the coldest weather that a house is built for
_DRAWS = ((7.0, 2.2), (12.5, 0.7), (18.5, 1.1), (21.0, 2.0))  # usual hour and kWh; synthetic


def uniform_draws(n: int, seed: int, count: int) -> Array:
    """`count` rows of n numbers in [-1, 1]. A larger fleet starts with the devices of a smaller one."""
    checks.check_size(checks.whole_number("n", n), 1)
    return np.random.default_rng(checks.whole_number("seed", seed, minimum=0)).uniform(-1, 1, (n, count)).T


def reference_devices(n: int, seed: int, spread: float, means: dict[str, float]) -> dict[str, Any]:
    """Arguments of `Fleet.from_tcls`, (n,) each, around the `means` that `sample_tcls` takes."""
    for name, value in (means | {"spread": spread}).items():
        if checks.per_device(name, value).size > 1:
            raise InputError(f"{name} must be one number here; Fleet.from_tcls takes one for each device.")
    if not 0 <= spread < 1:
        raise InputError(f"spread is {spread:g}; give a share from 0 up to, but not including, 1.")
    if not 0 <= means["start"] <= 1:
        raise InputError(f"start is {means['start']:g}; give a place in the band, from 0 to 1.")
    *draws, setpoint_draw, start_draw = uniform_draws(n, seed, 6)
    names = ("resistance", "capacitance", "rated_power", "deadband")
    devices = {name: means[name] * (1 + spread * draw) for name, draw in zip(names, draws, strict=True)}
    scatter = spread / _REFERENCE_SPREAD
    setpoint = means["setpoint"] + scatter * setpoint_draw
    place = np.clip(means["start"] + 0.4 * scatter * start_draw, 0, 1)
    start = setpoint + (place - 0.5) * devices["deadband"]
    return devices | {"cop": np.full(n, 2.5), "setpoint": setpoint, "initial_temperature": start}


def usual_steps(horizon: int | None, dt: float | None, *varying: Any) -> dict[str, Any]:
    """A day of quarter hours, unless an argument is dated."""
    if all(times_of(value) is None for value in varying):
        horizon, dt = 96 if horizon is None else horizon, 0.25 if dt is None else dt
    return {"horizon": horizon, "dt": dt}


def sample_tcls(
    n: int = 100,
    horizon: int | None = None,
    dt: float | None = None,
    seed: int = 0,
    *,
    spread: float = _REFERENCE_SPREAD,
    resistance: float = REFERENCE["resistance"],
    capacitance: float = REFERENCE["capacitance"],
    rated_power: float = REFERENCE["rated_power"],
    deadband: float = REFERENCE["deadband"],
    setpoint: float = REFERENCE["setpoint"],
    ambient: ArrayLike = 32.0,
    start: float = REFERENCE["start"],
    on_infeasible: str = "raise",
    gains: ArrayLike = 0.0,
    end: str = "free",
) -> Fleet:
    """Synthetic air conditioners with a COP of 2.5. The defaults are the reference fleet.

    Parameters
    ----------
    n, horizon, dt, seed : int, int, float, int
        Devices, steps, hours in a step, and the random seed. The steps are those of a dated
        `ambient`, or else 96 of 0.25 h.
    spread : float
        The next four are uniform within ± this share of their values. At the default, set-points
        vary by ±1 °C and starts by ±0.4; both scale with it.
    resistance, capacitance, rated_power, deadband : float
        Means, in °C/kW, kWh/°C, kW and °C.
    setpoint : float
        The mean, °C.
    start : float
        The first temperature's mean place between the band's cold edge (0) and its warm edge (1).
    ambient, gains, on_infeasible, end
        As in `Fleet.from_tcls`: °C, kW, and the two policies.

    Returns
    -------
    Fleet

    Examples
    --------
    >>> import workbench as wb
    >>> wb.sample_tcls(3, spread=0).a.round(2).tolist()  # R·C = 4 h, in steps of 15 minutes
    [0.94, 0.94, 0.94]
    """
    means = dict(
        zip(REFERENCE, (resistance, capacitance, rated_power, deadband, setpoint, start), strict=True)
    )
    steps = usual_steps(horizon, dt, ambient, gains)
    checks.check_size(
        checks.whole_number("n", n), 1 if horizon is None else checks.whole_number("horizon", horizon)
    )
    devices = reference_devices(n, seed, spread, means)
    return Fleet.from_tcls(
        **devices, **steps, ambient=ambient, gains=gains, on_infeasible=on_infeasible, end=end
    )


def authors_devices(n: int, horizon: int, seed: int) -> Fleet:
    """Stores in 15-minute steps, drawn as in the paper's first author's `karanmukhi/flexitroid`.

    The state is the temperature itself. The rare device that cannot hold its band is passed over.
    """
    spans = np.array([(2.2, 2.6), (2.2, 2.6), (1, 2), (20, 25), (1.5, 2.5), (-0.5, 0.5)])
    draws = spans.mean(axis=1)[:, None] + np.diff(spans) / 2 * uniform_draws(2 * n + 20, seed, len(spans))
    resistance, capacitance, most, setpoint, deadband, place = draws
    a, low = np.exp(-0.25 / (resistance * capacitance)), setpoint - deadband / 2
    rows = np.flatnonzero(most >= (1 - a) * low)[:n]
    u_max, x_min, x_max = (each[rows, None] for each in (most, low, low + deadband))
    return Fleet(a[rows], (setpoint + place * deadband)[rows], 0.0, u_max, x_min, x_max, horizon, 0.25)


def preset_devices(kind: str, n: int, seed: int) -> dict[str, Any]:
    """Arguments of `Fleet.from_tcls` for a preset, with its usual ambient."""
    mode, ambient, *ranges = _PRESETS[checks.one_of("kind", kind, _PRESETS)]
    *draws, start_draw = uniform_draws(n, seed, len(_RANGES) + 1)
    devices = {
        name: low + (high - low) * (1 + draw) / 2
        for name, (low, high), draw in zip(_RANGES, ranges, draws, strict=True)
    }
    devices["initial_temperature"] = devices["setpoint"] + 0.4 * start_draw * devices["deadband"]
    if kind == "house":
        devices["rated_power"] *= DESIGN_LIFT / (devices["resistance"] * devices["cop"])
    return devices | {"mode": mode, "ambient": ambient}


def _synthetic_draws(rated_power: Array, hours: Array, dt: float, seed: int) -> Array:
    """Heat (N, T) that hot water takes, in kW: four draws a day, none faster than the element can follow."""
    rng, heat = np.random.default_rng([seed, 3]), np.zeros((len(rated_power), len(hours)))
    for day in range(int(hours[0] // 24), int((hours[-1] + dt) // 24) + 1):
        today = slice(*np.searchsorted(hours, [24 * day - dt, 24 * day + 26]))
        for usual_hour, usual_kwh in _DRAWS:
            begin = 24 * day + usual_hour + rng.uniform(-1.5, 1.5, (len(heat), 1))
            rate = 0.4 * rated_power[:, None]
            finish = begin + usual_kwh * rng.uniform(0.5, 1.5, (len(heat), 1)) / rate
            overlap = np.minimum(finish, hours[today] + dt) - np.maximum(begin, hours[today])
            heat[:, today] += rate * np.maximum(overlap, 0) / dt
    return heat


def sample_preset(
    kind: str,
    n: int = 100,
    horizon: int | None = None,
    dt: float | None = None,
    seed: int = 0,
    *,
    ambient: ArrayLike | None = None,
    on_infeasible: str = "raise",
    cop: ArrayLike | None = None,
    gains: ArrayLike = 0.0,
    draws: bool = False,
    end: str = "free",
) -> Fleet:
    """Synthetic devices of one kind.

    Parameters
    ----------
    kind : "air_conditioner", "heat_pump", "house", "water_heater" or "fridge"
        "house" is a heat pump in a building with a time constant of 26 to 324 h.
    n, horizon, dt, seed : int, int, float, int
        Devices, steps, hours in a step, and the random seed. The steps are those of the dated
        arguments, or else 96 of 0.25 h.
    ambient, cop : optional
        As in `Fleet.from_tcls` (°C; no unit), in place of the preset's own.
    gains, on_infeasible, end
        As in `Fleet.from_tcls`: kW, and the two policies.
    draws : bool
        Let water heaters deliver about 6 kWh of hot water a day, on a seeded synthetic profile. An
        undated fleet starts at midnight.

    Returns
    -------
    Fleet

    Examples
    --------
    >>> import workbench as wb
    >>> wb.sample_preset("fridge", 20, horizon=24, dt=1.0).shape
    (20, 24)
    """
    devices: dict[str, Any] = preset_devices(kind, n, seed) | {"gains": gains}
    devices |= {name: value for name, value in (("ambient", ambient), ("cop", cop)) if value is not None}
    devices |= usual_steps(horizon, dt, ambient, cop, gains)
    if draws:
        if kind != "water_heater":
            raise InputError(f"Only water heaters have draws, not {kind!r}; use gains= for other heat.")
        plain, dt, times = undated(devices, {"ambient": "", "cop": "", "gains": ""}, devices["dt"])
        first = 0.0 if times is None else times[0].hour + times[0].minute / 60
        steps = checks.whole_number("horizon", horizon_of(devices["horizon"], times))
        checks.check_size(n, steps)
        drawn = _synthetic_draws(devices["rated_power"], first + dt * np.arange(steps), dt, seed)
        other = checks.table("gains", plain["gains"], "steps")
        checks.common_shape({"the draws": drawn, "gains": other}, steps)
        devices["gains"] = other - drawn if times is None else _dated(other - drawn, times)
    return Fleet.from_tcls(**devices, on_infeasible=on_infeasible, end=end)


def _dated(table: Array, times: Any) -> Any:
    import pandas as pd

    return pd.DataFrame(table, columns=times)
