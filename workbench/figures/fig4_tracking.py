"""The experiment of the paper's Figure 4, on a short horizon and on the longest."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from workbench.figures import recipe
from workbench.figures.recipe import Recipe, Run, Subject
from workbench.figures.tracking_runs import draw_signal, rms_residuals, tracked
from workbench.plots.print_style import letter, literal, look, new_figure


def compute(
    run: Run,
    devices: int,
    fleet: Any,
    dt: float,
    horizon: int | Sequence[int] | None,
    swing: float,
    methods: Sequence[str],
    classes: int,
) -> pd.DataFrame:
    subject = Subject(fleet, devices)
    dt = subject.steps([dt])[0]
    if horizon is None:
        longest = recipe.longest_horizon(run, subject, 1, dt)
        horizon = [(longest + 1) // 2, longest]
    fleets = (subject.fleet(run.seed, dt, steps) for steps in np.unique(horizon).tolist())
    return pd.concat(
        tracked(run, each, swing, methods, classes).assign(horizon=each.horizon) for each in fleets
    )


def draw(table: pd.DataFrame) -> Figure:
    runs = table.groupby("horizon")
    figure, panels = new_figure(2.35 * len(runs), len(runs), squeeze=False)
    for place, (axes, (steps, rows)) in enumerate(zip(panels[:, 0], runs, strict=True)):
        draw_signal(axes, rows)
        for method, rms in rms_residuals(rows).items():
            own, style = rows[rows["method"] == method], recipe.style_of(method, rows["classes"].iloc[0])
            axes.plot(
                own["hour"],
                own["power_kw"],
                **look(
                    style, label=f"{literal(style.label.removesuffix(' (paper)'))}: {rms:.1f}", linewidth=0.9
                ),
            )
        low, high = axes.get_ylim()
        axes.set(xlabel="time (h)", ylabel="power (kW)", ylim=(low, high + 0.3 * (high - low)))
        axes.legend(loc="upper right", ncols=2, fontsize=7.5, handlelength=2, borderaxespad=0)
        letter(axes, place, f"{steps} steps; RMS residuals in kW")
    return figure


def caption(table: pd.DataFrame, given: dict[str, Any]) -> str:
    sentences = [f"A synthetic signal is followed in least squares by {recipe.devices_named(given)}."]
    for steps, rows in table.groupby("horizon"):
        if not {"gpolymatroid", "homothet"} <= set(rows["method"]):
            continue
        ours, rival = rms_residuals(rows).round(1)[["gpolymatroid", "homothet"]]
        verb = "beats" if ours < rival else "loses to" if ours > rival else "ties with"
        sentences.append(
            f"Over {steps} steps the paper's method {verb} the homothet: {ours:.1f} against {rival:.1f} kW."
        )
    if given["horizon"] is None and given["fleet"] is None:
        sentences.append(
            f"{table['horizon'].max()} steps is the most on which the paper's set exists for every device."
        )
    return " ".join(sentences)


RECIPE = Recipe(
    "Tracking a generation signal",
    compute,
    draw,
    caption,
    {"devices": 100, "dt": 0.25, "horizon": None, "swing": 1.0, "fleet": None}
    | {"methods": recipe.PAPER_METHODS, "classes": 1},
)
