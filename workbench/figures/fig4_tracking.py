"""The experiment of the paper's Figure 4, on a short horizon and on the longest."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from workbench.figures import recipe
from workbench.figures.recipe import Recipe, Run
from workbench.figures.tracking_runs import draw_signal, rms_residuals, tracked
from workbench.model.populations import sample_tcls
from workbench.plots.print_style import letter, look, new_figure


def compute(
    run: Run, devices: int, dt: float, horizon: int | Sequence[int] | None, swing: float
) -> pd.DataFrame:
    if horizon is None:
        longest = recipe.longest_horizon(run, devices, 1, dt)
        horizon = [(longest + 1) // 2, longest]
    methods = ("exact", *recipe.PAPER_METHODS)
    return pd.concat(
        tracked(sample_tcls(devices, steps, dt, run.seed), swing, run.seed, methods).assign(horizon=steps)
        for steps in np.unique(horizon).tolist()
    )


def draw(table: pd.DataFrame) -> Figure:
    runs = table.groupby("horizon")
    figure, panels = new_figure(2.35 * len(runs), len(runs), squeeze=False)
    for place, (axes, (steps, rows)) in enumerate(zip(panels[:, 0], runs, strict=True)):
        draw_signal(axes, rows)
        for method, rms in rms_residuals(rows).items():
            own, style = rows[rows["method"] == method], recipe.style_of(method)
            axes.plot(
                own["hour"],
                own["power_kw"],
                **look(style, label=f"{style.label.split(' (')[0]}: {rms:.1f}", linewidth=0.9),
            )
        low, high = axes.get_ylim()
        axes.set(xlabel="time (h)", ylabel="power (kW)", ylim=(low, high + 0.3 * (high - low)))
        axes.legend(loc="upper right", ncols=2, fontsize=7.5, handlelength=2, borderaxespad=0)
        letter(axes, place, f"{steps} steps; RMS residuals in kW")
    return figure


def caption(table: pd.DataFrame, given: dict[str, Any]) -> str:
    sentences = [f"{given['devices']} synthetic air conditioners follow a synthetic signal in least squares."]
    for steps, rows in table.groupby("horizon"):
        ours, rival = rms_residuals(rows).round(1)[["gpolymatroid", "homothet"]]
        verb = "beats" if ours < rival else "loses to" if ours > rival else "ties with"
        sentences.append(
            f"Over {steps} steps the paper's method {verb} the homothet: {ours:.1f} against {rival:.1f} kW."
        )
    if given["horizon"] is None:
        sentences.append(
            f"{table['horizon'].max()} steps is the most on which the paper's set exists for every device."
        )
    return " ".join(sentences)


RECIPE = Recipe(
    "Tracking a generation signal",
    compute,
    draw,
    caption,
    {"devices": 100, "dt": 0.25, "horizon": None, "swing": 1.0},
)
