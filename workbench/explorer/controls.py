"""The explorer's controls."""

from typing import Any

import ipywidgets as widgets

from workbench.explorer.settings import LIMITS, MAX_HORIZON, Settings
from workbench.widgets.controls import Ladder, choice, slider

# About a third of the way for each factor of ten in 1 - a.
RETENTIONS: tuple[float, ...] = (
    0,
    0.2,
    0.3,
    0.4,
    0.5,
    0.6,
    0.65,
    0.7,
    0.75,
    0.8,
    0.85,
    0.88,
    0.9,
    0.91,
    0.92,
    0.93,
    0.94,
    0.95,
    0.96,
    0.97,
)
RETENTIONS += (
    0.975,
    0.98,
    0.985,
    0.988,
    0.99,
    0.992,
    0.993,
    0.994,
    0.995,
    0.996,
    0.997,
    0.9975,
    0.998,
    0.9985,
    0.999,
)
HORIZONS = (2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 14, 16, 18, 20, 24, 28, 32, 40, 48, 56, 64, 80, MAX_HORIZON)
_MINUTES = (3, 5, 10, 15, 20, 30, 45, 60, 90, 120)


def _retention_text(a: float) -> str:
    return f"{round(a, 3 if a < 0.99 else 4 if a < 0.999 else 5):g}"


def setting_controls(at: Settings) -> dict[str, Any]:
    return {
        "a": Ladder("retention a", at.a, [float(a) for a in RETENTIONS], _retention_text, LIMITS["a"]),
        "deadband": slider("deadband (°C)", at.deadband, *LIMITS["deadband"], 0.05),
        "horizon": Ladder("horizon T", at.horizon, HORIZONS),
        "classes": slider("leaky classes K", at.classes, *LIMITS["classes"], 1),
        "dt": Ladder(
            "step (min)", at.dt, [minutes / 60 for minutes in _MINUTES], lambda hours: f"{60 * hours:.3g}"
        ),
        "ambient": slider("ambient (°C)", at.ambient, *LIMITS["ambient"], 0.25),
        "rated_power": slider("rated (kW)", at.rated_power, *LIMITS["rated_power"], 0.1),
        "start": slider("start in band", at.start, *LIMITS["start"], 0.01, readout_format=".0%"),
        "devices": slider("fleet size", at.devices, *LIMITS["devices"], 1),
        "spread": slider("spread", at.spread, *LIMITS["spread"], 0.01, readout_format=".0%"),
        "seed": slider("seed", at.seed, *LIMITS["seed"], 1),
        "summed": choice([("one device", False), ("the fleet's sum", True)], at.summed),
    }


def step_boxes() -> list[Any]:
    return [widgets.BoundedIntText(1, min=1, max=MAX_HORIZON, layout={"width": "46px"}) for _ in "xyz"]
