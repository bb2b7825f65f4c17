"""The explorer's settings, and the fleet and sets that they describe."""

import math
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import Any

import numpy as np

from workbench import checks
from workbench.errors import InfeasibleDeviceError, InputError
from workbench.methods.table import METHODS, aggregate
from workbench.model.fleet import Fleet
from workbench.model.populations import REFERENCE, reference_devices
from workbench.model.variants import first_steps, rescaled
from workbench.oracles.base import Region
from workbench.plots.palette import Style, style_of
from workbench.sets.aggregate import Aggregate

MAX_HORIZON = 96
_LONGEST_OWN = 672  # steps of a user's fleet that the explorer goes up to
PAPER_METHODS = ("exact", "gpolymatroid", "homothet", "zonotope")
OUR_METHODS = ("sequential", "leaky", "layered")
LIMITS: dict[str, tuple[Any, Any]] = {
    "a": (0.0, 0.99999),
    "deadband": (0.0, 6.0),
    "horizon": (2, MAX_HORIZON),
    "classes": (1, 32),
}
LIMITS |= {"dt": (0.05, 2.0), "ambient": (15.0, 50.0), "rated_power": (0.5, 12.0), "start": (0.0, 1.0)}
LIMITS |= {"devices": (1, 500), "spread": (0.0, 0.6), "seed": (0, 99)}
LIMITS |= {"time_constant_scale": (0.05, 20.0), "deadband_scale": (0.05, 20.0)}
_SYNTHETIC = {"a", "deadband", "dt", "ambient", "rated_power", "start", "devices", "spread"}
_OWN = {"time_constant_scale", "deadband_scale"}


def opening_methods() -> tuple[str, ...]:
    """The paper's comparison, and whatever the user has registered."""
    return tuple(name for name, method in METHODS.items() if name in PAPER_METHODS or method.user_function)


@dataclass(frozen=True)
class Settings:
    """`a` is the mean device's retention. `start` runs from the band's cold edge (0) to its warm one."""

    a: float = 0.9
    deadband: float = 2.0
    horizon: int = 3
    classes: int = 1
    dt: float = 0.25
    ambient: float = 32.0
    rated_power: float = 5.6
    start: float = 0.5
    devices: int = 100
    spread: float = 0.3
    seed: int = 0
    summed: bool = True
    steps: tuple[int, ...] | None = None  # on the x, y and z axes; None for the last ones
    methods: tuple[str, ...] = field(default_factory=opening_methods)
    fleet: Fleet | None = None  # the user's own, in place of the synthetic one
    time_constant_scale: float = 1.0
    deadband_scale: float = 1.0

    @property
    def longest(self) -> int:
        """The longest horizon on offer."""
        return MAX_HORIZON if self.fleet is None else min(self.fleet.horizon, _LONGEST_OWN)

    @property
    def time_constant(self) -> float:
        """R·C in hours."""
        return -self.dt / math.log(self.a) if self.a > 0 else 0.0

    @property
    def means(self) -> dict[str, float]:
        """The arguments of `sample_tcls` that set the mean device. A tiny capacitance gives a = 0."""
        capacitance = max(self.time_constant, 1e-6) / REFERENCE["resistance"]
        return {"capacitance": capacitance} | {
            k: getattr(self, k) for k in ("rated_power", "deadband", "start")
        }

    @property
    def axes(self) -> list[int]:
        """The chosen steps, each moved to the nearest free one within the horizon."""
        last = self.horizon - 1
        free, axes = list(range(self.horizon)), []
        for wanted in (self.steps or (last - 1, last, last - 2))[: self.horizon]:
            axes.append(free.pop(int(np.argmin(np.abs(np.array(free) - wanted)))))
        return axes

    def options(self, method: str) -> dict[str, Any]:
        """Every method that has classes gets the same number of them."""
        return {"classes": self.classes} if METHODS[method].has_classes else {}

    def style(self, method: str) -> Style:
        """The method's look, with its number of classes in its label."""
        style = style_of(method)
        return style._replace(label=f"{style.label}, K = {self.classes}") if self.options(method) else style


_PAIR, _REPAIRED = ("exact", "gpolymatroid"), ("exact", "gpolymatroid", "sequential", "leaky")
PRESETS: dict[str, dict[str, Any]] = {
    "Reference fleet": {"a": 0.94, "horizon": 8, "methods": PAPER_METHODS},
    # The one thermostat whose polytope is exactly the paper's hexagon.
    "Paper's Figure 1": {
        "a": 0.7, "deadband": 1.5, "horizon": 2, "dt": 1.0, "ambient": 24.75, "rated_power": 1.0,
        "start": 4 / 7, "devices": 1, "spread": 0.0, "summed": False, "steps": (0, 1, 2), "methods": _PAIR,
    },
    "One device, three steps": {
        "a": 0.88, "dt": 0.5, "horizon": 3, "summed": False, "steps": (0, 1, 2), "methods": _PAIR,
    },
    "The paper's set empties": {
        "a": 0.94, "horizon": 24, "devices": 1, "spread": 0.0, "summed": False, "methods": _PAIR,
    },
    "A whole day": {"a": 0.94, "horizon": 96, "classes": 16, "methods": _REPAIRED},
    "Slow houses: it lasts a day": {"a": 0.997, "horizon": 96, "methods": PAPER_METHODS},
    "Hourly: homothets win": {"a": 0.78, "dt": 1.0, "horizon": 3, "methods": PAPER_METHODS},
    "Almost lossless": {"a": 0.999, "deadband": 0.05, "horizon": 3, "methods": PAPER_METHODS},
}  # fmt: skip


@lru_cache(maxsize=1)
def _rescaled(fleet: Fleet, longest: int, time_constants: float, deadbands: float) -> tuple[Fleet, str]:
    made = rescaled(fleet, time_constants, deadbands)
    moved = 0 if made is fleet else made.adjustments["id"].nunique()
    remark = f"The bands of {moved:,} devices give way to the weather, since they could not be held."
    return first_steps(made, longest), remark if moved and not fleet.history else ""


def fleet_for(settings: Settings, horizon: int) -> tuple[Fleet | None, str]:
    """The devices over a horizon, and a sentence about any that could not be taken as they are."""
    if settings.fleet is None:
        return _sampled_fleet(settings, horizon)
    scales = settings.time_constant_scale, settings.deadband_scale
    fleet, remark = _rescaled(settings.fleet, settings.longest, *scales)
    return first_steps(fleet, horizon), remark


def _sampled_fleet(settings: Settings, horizon: int) -> tuple[Fleet | None, str]:
    """The devices that can hold their bands, and a sentence about any that cannot."""
    devices = reference_devices(settings.devices, settings.seed, settings.spread, REFERENCE | settings.means)
    weather: dict[str, Any] = {"ambient": settings.ambient, "horizon": horizon, "dt": settings.dt}
    try:
        return Fleet.from_tcls(**devices, **weather), ""
    except InfeasibleDeviceError as error:
        failing = error.devices
    if settings.ambient > devices["setpoint"][failing].mean():
        why = f"too weak for {settings.ambient:g} °C outside: raise the rated power or lower the ambient"
    else:
        why = f"too cold even when off at {settings.ambient:g} °C outside: raise the ambient"
    if len(failing) == settings.devices:
        return None, f"No device can hold its band for {horizon} steps; each is {why}."
    kept: dict[str, Any] = {name: np.delete(values, failing) for name, values in devices.items()}
    return Fleet.from_tcls(
        **kept, **weather
    ), f"{len(failing)} of {settings.devices} devices are left out, being {why}."


def shown_fleet(settings: Settings, fleet: Fleet) -> Fleet:
    return fleet if settings.summed else fleet[0]


def shown_set(settings: Settings, fleet: Fleet, method: str) -> tuple[Aggregate, Region]:
    """The method's set for the fleet or for its first device, whose class comes from the whole fleet."""
    source = fleet if METHODS[method].has_classes else shown_fleet(settings, fleet)
    built = aggregate(source, method, **settings.options(method))
    return built, built.region if settings.summed else built.device_region(0)


def _check_fleet(fleet: Any, given: set[str]) -> None:
    if fleet is None and given & _OWN:
        raise InputError(f"{min(given & _OWN)} scales your own devices, so it needs fleet=.")
    if fleet is None:
        return
    if not isinstance(fleet, Fleet):
        raise InputError(f"fleet is {fleet!r:.60}; give a Fleet. For Houses, that is houses.one_state().")
    fleet.refuse_groups("The explorer")
    if fleet.horizon < 2:
        raise InputError("fleet has one step; the explorer needs at least two.")
    if given & _SYNTHETIC:
        raise InputError(
            f"{min(given & _SYNTHETIC)} describes the synthetic fleet. With fleet=, use time_constant_scale, "
            "deadband_scale and horizon."
        )


def wanted_settings(given: dict[str, Any]) -> Settings:
    """The settings for the keywords of `explore`. Giving `classes` also shows "leaky"."""
    for name in given:
        checks.one_of("setting", name, vars(Settings()))
    _check_fleet(given.get("fleet"), set(given))
    longest = Settings(fleet=given.get("fleet")).longest
    given = {"horizon": min(Settings.horizon, longest)} | given
    steps = None if given.get("steps") is None else tuple(checks.step_list(given["steps"], max(longest, 3)))
    if steps is not None and len(steps) != 3:
        raise InputError(f"steps is {list(steps)}; give three, for the x, y and z axes.")
    usual = [*opening_methods(), *(["leaky"] if "classes" in given else [])]
    named = checks.name_list("method", given.get("methods", usual), METHODS)
    settings = replace(
        Settings(**given), steps=steps, methods=tuple(name for name in METHODS if name in named)
    )
    for name, (low, high) in (LIMITS | {"horizon": (2, longest)}).items():
        value, kind = getattr(settings, name), int if isinstance(high, int) else (int, float)
        value = value.item() if hasattr(value, "item") else value
        if not isinstance(value, kind) or not low <= value <= high:
            raise InputError(
                f"{name} is {value!r}; give {'a whole number' if kind is int else 'a number'} from "
                f"{low:g} to {high:g}."
            )
    return settings
