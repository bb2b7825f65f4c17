"""What the two figures of tracking share."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from workbench.figures.recipe import Run, method_list
from workbench.model.devices import Devices
from workbench.studies.signals import mid_step_hours, synthetic_generation


def tracked(
    run: Run, fleet: Devices, swing: float, methods: Sequence[str], classes: int, given: Any = None
) -> pd.DataFrame:
    """The true set comes first, whether or not it is among the `methods`. A user's signal may be `given`."""
    if given is None:
        signal = synthetic_generation(fleet.baseline_total(), swing, run.seed)
    else:
        signal = fleet.timeline.profile("signal", given, "power")[0]
    frames = []
    for method in dict.fromkeys(["exact", *method_list(methods)]):
        if not (built := run.built(fleet, method, classes)):
            continue
        power = built.track(signal, tol=1e-6 if built.is_registered else 1e-9).power
        columns = {"hour": mid_step_hours(fleet.horizon, fleet.dt), "signal_kw": signal, "power_kw": power}
        table = pd.DataFrame(columns | {"residual_kw": power - signal}).round(2) + 0.0
        frames.append(table.assign(method=method, hour=columns["hour"], classes=classes))
    return pd.concat(frames)


def rms_residuals(table: pd.DataFrame) -> pd.Series:
    return np.sqrt((table["residual_kw"] ** 2).groupby(table["method"], sort=False).mean())


def draw_signal(axes: Any, table: pd.DataFrame, label: str = "synthetic signal") -> None:
    first = table[table["method"] == "exact"]
    axes.plot(first["hour"], first["signal_kw"], color="#c8c8c8", linewidth=3, label=label)
    axes.grid(True)
