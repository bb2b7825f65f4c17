"""The experiment of the paper's Figure 4, on a short horizon and on the longest."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from workbench.errors import InputError
from workbench.figures import recipe
from workbench.figures.recipe import Recipe, Run, Subject
from workbench.figures.tracking_runs import draw_signal, rms_residuals, tracked
from workbench.plots.palette import is_relabelled
from workbench.plots.print_style import legend_above, letter, look, new_figure

_SHORTEST = 5  # steps: if the paper's set lasts no longer, half of that shows nothing


def compute(
    run: Run,
    devices: int,
    fleet: Any,
    dt: float,
    horizon: int | Sequence[int] | None,
    swing: float,
    methods: Sequence[str],
    classes: int,
    signal: Any,
) -> pd.DataFrame:
    """A user's `signal` sets the horizon, unless that is given and takes its first steps."""
    subject = Subject(fleet, devices)
    dt = subject.steps([dt])[0]
    if signal is not None and np.ndim(signal) != 1:
        raise InputError(f"signal has shape {np.shape(signal)}; give kW for each step.")
    if horizon is None and signal is not None:
        horizon = len(signal)
    elif horizon is None:
        longest = recipe.longest_horizon(run, subject, 1, dt)
        horizon = [(longest + 1) // 2, longest] if longest > _SHORTEST else [longest, subject.longest(12)]
    tables = []
    for steps in np.unique(horizon).tolist():
        own = subject.fleet(run.seed, dt, steps)
        part = signal if signal is None or len(signal) == own.horizon else signal[:steps]
        tables.append(tracked(run, own, swing, methods, classes, part).assign(horizon=own.horizon))
    table = pd.concat(tables).drop_duplicates()
    table.attrs = {"methods": ["exact", *recipe.method_list(methods)], "is_synthetic": signal is None}
    return table


def draw(table: pd.DataFrame) -> Figure:
    runs = table.groupby("horizon")
    figure, panels = new_figure(0.75 + 2.0 * len(runs), len(runs), squeeze=False)
    residuals = [rms_residuals(rows) for _, rows in runs]
    for place, (axes, (steps, rows)) in enumerate(zip(panels[:, 0], runs, strict=True)):
        draw_signal(axes, rows, "synthetic signal" if table.attrs["is_synthetic"] else "signal")
        for method in dict.fromkeys(table.attrs["methods"]):
            own, style = rows[rows["method"] == method], recipe.style_of(method, rows["classes"].iloc[0])
            found = " / ".join(f"{each[method]:.1f}" if method in each else "no set" for each in residuals)
            label = f"{style.label.removesuffix(' (paper)')}: {found}"
            sparse = {"markevery": max(len(own) // 16, 1), "linewidth": 0.9}
            axes.plot(own["hour"], own["power_kw"], **look(style._replace(label=label), **sparse))
        axes.set(xlabel="time (h)", ylabel="power (kW)")
        if len(runs) > 1:
            letter(axes, place, f"{steps} steps")
    where = " in " + " / ".join(f"({chr(ord('a') + k)})" for k in range(len(runs))) if len(runs) > 1 else ""
    legend_above(
        figure, panels[:, 0], 2, title=f"RMS residual{where}, in kW", title_fontsize=8, handlelength=2
    )
    return figure


def caption(table: pd.DataFrame, given: dict[str, Any]) -> str:
    signal = "A synthetic signal" if given["signal"] is None else "The given signal"
    sentences = [f"{signal} is followed in least squares by {recipe.devices_named(given)}."]
    rival_name = recipe.quoted("homothet") if is_relabelled("homothet") else "the homothet"
    for steps, rows in table.groupby("horizon"):
        if not {"gpolymatroid", "homothet"} <= set(rows["method"]):
            continue
        ours, rival = rms_residuals(rows).round(1)[["gpolymatroid", "homothet"]]
        verb = "beats" if ours < rival else "loses to" if ours > rival else "ties with"
        sentences.append(
            f"Over {steps} steps {recipe.named('gpolymatroid')} {verb} {rival_name}: {ours:.1f} against "
            f"{rival:.1f} kW."
        )
    if (
        given["horizon"] is None
        and given["fleet"] is None
        and given["signal"] is None
        and "gpolymatroid" in set(table.loc[table["horizon"] == table["horizon"].max(), "method"])
    ):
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
    | {"methods": recipe.PAPER_METHODS, "classes": 1, "signal": None},
)
