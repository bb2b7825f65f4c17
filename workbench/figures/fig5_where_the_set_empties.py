"""The first horizon at which the paper's set is empty, by retention."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from workbench import checks
from workbench.checks import Indices
from workbench.figures.recipe import LONGEST, Recipe, Run, style_of
from workbench.methods.gpolymatroid import longest_horizons
from workbench.model.populations import REFERENCE, sample_tcls
from workbench.plots.palette import tint
from workbench.plots.print_style import legend_above, log_axis, new_figure


def compute(run: Run, devices: int, points: int) -> pd.DataFrame:
    def first_empty(a: float, count: int, spread: float) -> Indices:
        capacitance = -0.25 / np.log(a) / REFERENCE["resistance"]
        return (
            longest_horizons(
                sample_tcls(count, LONGEST, 0.25, run.seed, spread=spread, capacitance=capacitance)
            )
            + 1
        )

    rows = []
    for a in 1 - np.geomspace(0.5, 0.01, checks.whole_number("points", points)):
        spread = first_empty(a, devices, 0.3)
        rows.append((a, first_empty(a, 1, 0.0)[0], spread.min(), spread.max()))
    return pd.DataFrame(rows, columns=["a", "mean_device", "first_of_fleet", "last_of_fleet"], dtype=float)


def draw(table: pd.DataFrame) -> Figure:
    figure, axes = new_figure(2.7)
    memory, colour = 1 / (1 - table["a"]), style_of("gpolymatroid").colour
    axes.fill_between(memory, table["last_of_fleet"], 1000, color="#dddddd", linewidth=0)
    spread = {"color": tint(colour), "linewidth": 0, "label": "first to last of the fleet"}
    axes.fill_between(memory, table["first_of_fleet"], table["last_of_fleet"], **spread)
    axes.plot(memory, table["mean_device"], color=colour, label="mean device")
    axes.plot(memory, memory, ":", color="black", label="$1/(1-a)$")
    axes.text(0.08, 0.85, "empty for every device", transform=axes.transAxes)
    axes.text(0.92, 0.12, "the paper's set exists", transform=axes.transAxes, ha="right")
    log_axis(axes, "y", [2, 4, 8, 24, 48, 96, 192])
    retentions = np.array([0.5, 0.8, 0.9, 0.95, 0.98, 0.99])
    log_axis(axes, "x", 1 / (1 - retentions))
    axes.set_xticklabels([f"{a:g}" for a in retentions])
    axes.set(
        xlim=(2, 100.01), ylim=(1.8, 260), xlabel="retention $a$", ylabel="first empty horizon $T$ (steps)"
    )
    legend_above(figure, axes, 3)
    return figure


def caption(table: pd.DataFrame, given: dict[str, Any]) -> str:
    lives = table["mean_device"] * (1 - table["a"])
    return (
        f"The first horizon at which the set is empty, for the mean device and across {given['devices']} "
        f"synthetic devices spread around it. For the mean device it is {lives.min():.1f} to "
        f"{lives.max():.1f} time constants of 1/(1 − a) steps. At 15-minute steps the reference device has "
        "a = 0.94, and a day is 96 steps."
    )


RECIPE = Recipe(
    "Where the paper's set empties", compute, draw, caption, {"devices": 100, "points": 60}, {"points": 12}
)
