"""What makes a print figure, and the pieces that several share."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from workbench.methods.gpolymatroid import longest_horizons
from workbench.methods.table import METHODS
from workbench.model.populations import sample_tcls
from workbench.plots.palette import Style
from workbench.plots.print_style import look
from workbench.studies.sweeps import sweep

PAPER_METHODS = ("gpolymatroid", "homothet", "zonotope")
DAY_STEPS = (0.25, 1.0)
LONGEST = 400  # steps over which the paper's set is tried
ERROR_LABEL = "approximation error (%)"
REPEATS = {"devices": 100, "fleets": 20, "draws": 50}
FEWER = {"fleets": 3, "draws": 10}
BANDS = (
    "Lines are means over {fleets} synthetic fleets of {devices} air conditioners and {draws} prices "
    "uniform in [0, 1]; bands run from the 10th to the 90th percentile of the fleets."
)


class Run(NamedTuple):
    """Fleet k of a figure is drawn with seed `seed` + k."""

    seed: int = 0
    client: Any = None


class Recipe(NamedTuple):
    """`compute(run, **parameters)` gives the table that `draw(table)` and `caption(table, parameters)` take.

    A caption states only what it reads from the table, or what holds for any parameters.
    """

    title: str
    compute: Callable[..., pd.DataFrame]
    draw: Callable[[pd.DataFrame], Figure]
    caption: Callable[[pd.DataFrame, dict[str, Any]], str]
    parameters: dict[str, Any]
    quick: dict[str, Any] = {}  # noqa: RUF012


def style_of(method: str) -> Style:
    return METHODS[method].style


def named(method: str) -> str:
    return {"gpolymatroid": "the paper's method", "exact": "the true set"}.get(method, f"`{method}`")


def step_name(dt: float) -> str:
    return "hourly steps" if dt == 1 else f"{60 * dt:g}-minute steps"


def longest_horizon(run: Run, devices: int, fleets: int, dt: float) -> int:
    """The most steps over which the paper's set exists for every device."""
    sampled = (sample_tcls(devices, LONGEST, dt, run.seed + k) for k in range(fleets))
    return min(int(longest_horizons(fleet).min()) for fleet in sampled)


def mean_errors(
    run: Run, grid: dict[str, Any], methods: Sequence[str], fleets: int, draws: int
) -> pd.DataFrame:
    """Mean and 10 to 90 % range over fleets, wherever the method has an error for all of them."""
    seeds = range(run.seed, run.seed + fleets)
    rows = sweep(grid, seeds, methods, draws=draws, client=run.client, progress=False)
    percents = rows.groupby(["method", *grid], sort=False)["error_percent"]
    summary = {
        "error_percent": percents.mean(),
        "low": percents.quantile(0.1),
        "high": percents.quantile(0.9),
    }
    return pd.DataFrame(summary)[percents.count() == fleets].reset_index()


def banded(axes: Any, x: Any, rows: pd.DataFrame, style: Style, **more: Any) -> None:
    axes.fill_between(x, rows["low"], rows["high"], color=style.colour, alpha=0.16, linewidth=0)
    axes.plot(x, rows["error_percent"], **look(style, **more))
    axes.grid(True)


def least(rows: pd.DataFrame, column: str = "error_percent") -> pd.Series:
    return rows.iloc[int(np.argmin(rows[column]))]
