"""The kW that a fleet can shed or absorb, by hour of day and duration."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from workbench import checks
from workbench.errors import InputError
from workbench.figures import recipe
from workbench.figures.recipe import Recipe, Run
from workbench.goals.capacity import capacity_map
from workbench.io.examples import example_year
from workbench.io.grid import align, time_grid
from workbench.model.populations import sample_preset
from workbench.plots.print_style import legend_above, letter, look, new_figure
from workbench.studies.fleet_source import FleetSource


def compute(
    run: Run,
    devices: int,
    kind: str,
    day: str,
    fleet: Any,
    hours: Sequence[float],
    methods: Sequence[str],
    classes: int,
    notice: float | None,
    rebound: float | None,
    progress: bool,
) -> pd.DataFrame:
    if run.options:
        raise InputError(
            f"This figure cannot pass on {checks.listing(list(run.options))}; fix it in the method."
        )
    if fleet is None:
        ambient = align(example_year()["ambient"], time_grid(day, 32, timezone="Europe/Berlin"))
        fleet = sample_preset(
            kind, devices, seed=run.seed, ambient=ambient, on_infeasible="float", end="baseline"
        )
    own, names = FleetSource(fleet).sample(run.seed), recipe.method_list(methods)
    names = [name for name in names if name == "exact" or run.built(own, name, classes)]
    table = capacity_map(
        own, hours, names, notice=notice, rebound=rebound, classes=classes, progress=progress
    )
    return table.round({"kw": 3, "baseline_kw": 3, "percent_of_exact": 1}).assign(classes=classes)


def _kept(table: pd.DataFrame) -> pd.DataFrame:
    """Each method's kW as a % of the exact set's, summed over starts and directions, by duration."""
    total = table.assign(kw=table["kw"].clip(lower=0)).pivot_table(
        "kw", "hours", "method", aggfunc="sum", sort=False
    )
    return (100 * total.div(total["exact"].where(total["exact"] > 0), axis=0)).drop(columns="exact")


def draw(table: pd.DataFrame) -> Figure:
    kept = _kept(table)
    figure, panels = new_figure(5.1, 3) if kept.shape[1] else new_figure(3.1, 2)
    exact = table[table["method"] == "exact"].groupby("direction", sort=False)
    for place, (axes, (direction, rows)) in enumerate(zip(panels, exact, strict=False)):
        kw = rows.pivot_table("kw", "hours", "step")
        colours = {
            "cmap": "Blues" if direction == "shed" else "Oranges",
            "vmin": 0,
            "vmax": max(rows["kw"].max(), 1e-3),
        }
        figure.colorbar(axes.pcolormesh(kw, **colours), ax=axes, label="kW", pad=0.02, aspect=12)
        starts = rows.groupby("step")["start"].first().to_numpy()
        ticks = np.arange(0, len(starts), max(len(starts) // 6, 1))
        axes.set_xticks(ticks + 0.5, [f"{int(hour):02}:{round(60 * hour) % 60:02}" for hour in starts[ticks]])
        axes.set_yticks(np.arange(len(kw)) + 0.5, [f"{length:g}" for length in kw.index])
        axes.set(xlabel="start", ylabel="duration (h)")
        letter(axes, place, f"what the fleet can {direction}")
    for method in kept:
        panels[2].plot(kept.index, kept[method], **look(recipe.style_of(method, table["classes"].iloc[0])))
    if kept.shape[1]:
        panels[2].set(xlabel="duration (h)", ylabel="share of the kW (%)", xticks=kept.index, ylim=(0, None))
        panels[2].set_ylim(top=max(panels[2].get_ylim()[1], 105))
        panels[2].grid(True)
        legend_above(figure, panels[2], 2, loc="outside lower center")
        letter(panels[2], 2, "what each method keeps")
    return figure


def caption(table: pd.DataFrame, given: dict[str, Any]) -> str:
    subject = "the given devices"
    if given["fleet"] is None:
        subject = f"{given['devices']:,} synthetic devices of the `{given['kind']}` preset, "
        subject += f"in the example year's weather of {given['day']}"
    notice = "all the notice there is" if given["notice"] is None else f"{given['notice']:g} h of notice"
    rebound = "any rebound" if given["rebound"] is None else f"a rebound of at most {given['rebound']:g} kW"
    text = f"The kW that can be held throughout an event, against the baseline, by {subject}, "
    text += f"with {notice} and {rebound}."
    kept = _kept(table).mean().dropna()
    shares = ", ".join(f"{recipe.quoted(method)} {share:.0f} %" for method, share in kept.items())
    if len(kept):
        text += f" Over all starts, durations and both directions, the methods keep: {shares}."
    return text


RECIPE = Recipe(
    "How many kilowatts, for how long",
    compute,
    draw,
    caption,
    {"devices": 100, "kind": "heat_pump", "day": "2024-01-15", "fleet": None, "hours": [1, 2, 3, 4]}
    | {"methods": ["sequential", "leaky", "homothet", "layered"], "classes": 16}
    | {"notice": None, "rebound": None, "progress": False},
    {"devices": 20, "hours": [1, 4], "methods": ["sequential"]},
)
