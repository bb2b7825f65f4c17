"""The explorer's controls."""

from typing import Any

import ipywidgets as widgets

from workbench.explorer.settings import LIMITS, Settings
from workbench.widgets.controls import Ladder, choice, slider

# About a third of the way for each factor of ten in 1 - a.
RETENTIONS = (
    0.0, 0.2, 0.3, 0.4, 0.5, 0.6, 0.65, 0.7, 0.75, 0.8, 0.85, 0.88, 0.9, 0.91, 0.92, 0.93, 0.94, 0.95,
    0.96, 0.97, 0.975, 0.98, 0.985, 0.988, 0.99, 0.992, 0.993, 0.994, 0.995, 0.996, 0.997, 0.9975,
    0.998, 0.9985, 0.999,
)  # fmt: skip
_HORIZONS = (*range(2, 13), 14, 16, 18, 20, 24, 28, 32, 40, 48, 56, 64, 80, 96, 144, 192, 288, 384)
_MINUTES = (3, 5, 10, 15, 20, 30, 45, 60, 90, 120)
_FACTORS = (
    0.05,
    0.1,
    0.15,
    0.2,
    0.3,
    0.4,
    0.5,
    0.6,
    0.8,
    1.0,
    1.25,
    1.5,
    2.0,
    3.0,
    4.0,
    5.0,
    7.0,
    10.0,
    20.0,
)


def _retention_text(a: float) -> str:
    return f"{round(a, 5):g}"


def setting_controls(at: Settings) -> dict[str, Any]:
    """A control for each setting that applies: to the synthetic fleet, or to the user's own."""
    shared = {
        "horizon": Ladder("horizon T", at.horizon, [*(T for T in _HORIZONS if at.longest > T), at.longest]),
        "classes": slider("classes K", at.classes, *LIMITS["classes"], 1),
        "summed": choice([("one device", False), ("the fleet's sum", True)], at.summed),
    }
    if at.fleet is not None:
        return {
            "time_constant_scale": Ladder("each R·C ×", at.time_constant_scale, _FACTORS),
            "deadband_scale": Ladder("deadbands ×", at.deadband_scale, _FACTORS),
        } | shared
    return {
        "a": Ladder("retention a", at.a, RETENTIONS, _retention_text, LIMITS["a"]),
        "deadband": slider("deadband (°C)", at.deadband, *LIMITS["deadband"], 0.05),
        **shared,
        "dt": Ladder(
            "step (min)", at.dt, [minutes / 60 for minutes in _MINUTES], "{:.3g}".format, unit=1 / 60
        ),
        "ambient": slider("ambient (°C)", at.ambient, *LIMITS["ambient"], 0.25),
        "rated_power": slider("rated (kW)", at.rated_power, *LIMITS["rated_power"], 0.1),
        "start": slider("start in band", at.start, *LIMITS["start"], 0.01, readout_format=".0%"),
        "devices": slider("fleet size", at.devices, *LIMITS["devices"], 1),
        "spread": slider("spread", at.spread, *LIMITS["spread"], 0.01, readout_format=".0%"),
        "seed": slider("seed", at.seed, *LIMITS["seed"], 1),
    }


def step_boxes(longest: int) -> list[Any]:
    return [
        widgets.BoundedIntText(0, min=0, max=max(longest - 1, 2), layout={"width": "46px"}) for _ in "xyz"
    ]
