"""The experiment of the paper's Figure 3, on our reference fleet and on its first author's sampler."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from workbench.errors import InputError
from workbench.figures import recipe
from workbench.figures.recipe import Recipe, Run, Subject
from workbench.model.populations import authors_devices
from workbench.plots.print_style import legend_above, letter, look, new_figure

_TITLES = {"reference": "the reference fleet", "author": "the first author's sampler", "given": ""}
_TITLES["benchmarks"] = "the same sampler, with that author's benchmarks"
_AUTHORS_HORIZONS = range(2, 25, 2)
_FEWEST_STEPS = 12  # that a user's fleet is drawn over, however soon the paper's set empties
# The first author's benchmarks are slow, so their panel is smaller.
_BENCHMARKS = ["joint_homothet", "max_norm_zonotope"]
_BENCHMARK_DEVICES, _BENCHMARK_FLEETS, _BENCHMARK_HORIZONS = 10, 6, (2, 4, 6, 8, 12)


def compute(
    run: Run,
    devices: int,
    fleets: int,
    draws: int,
    fleet: Any,
    dt: float,
    horizons: Sequence[int] | None,
    methods: Sequence[str],
    classes: int,
    benchmarks: bool | None,
) -> pd.DataFrame:
    """By default the panel of `benchmarks` comes with the paper's own choice of methods, and is short."""
    names, subject = recipe.method_list(methods), Subject(fleet, devices)
    dt, own = subject.steps([dt])[0], horizons
    if own is None:
        longest = recipe.longest_horizon(run, subject, fleets, dt)
        own = range(2, 1 + (longest if fleet is None else max(longest, subject.longest(_FEWEST_STEPS))))
    panels = {"reference" if fleet is None else "given": (subject, own, names, fleets)}
    if has_sampler := fleet is None and dt == 0.25:  # that sampler has no other step
        panels["author"] = (
            Subject(authors_devices, devices),
            _AUTHORS_HORIZONS if horizons is None else horizons,
            names,
            fleets,
        )
    short = [
        steps
        for steps in np.ravel(_BENCHMARK_HORIZONS if horizons is None else horizons)
        if benchmarks or steps <= _BENCHMARK_HORIZONS[-1]
    ]
    if benchmarks and not has_sampler:
        raise InputError("The benchmarks' panel needs our own fleets and dt=0.25.")
    if benchmarks or (benchmarks is None and has_sampler and short and names == recipe.PAPER_METHODS):
        few = Subject(authors_devices, min(devices, _BENCHMARK_DEVICES))
        panels["benchmarks"] = (
            few,
            short,
            list(dict.fromkeys([*names, *_BENCHMARKS])),
            min(fleets, _BENCHMARK_FLEETS),
        )
    tables = {
        name: recipe.mean_errors(
            run, source, dt, {"horizon": steps, "classes": classes}, chosen, count, draws
        )
        for name, (source, steps, chosen, count) in panels.items()
    }
    table = pd.concat(each.assign(sampler=name) for name, each in tables.items())
    table.attrs = {"empty": {name: each.attrs["empty"] for name, each in tables.items()}}
    return table


def draw(table: pd.DataFrame) -> Figure:
    samplers = table.groupby("sampler", sort=False)
    figure, panels = new_figure(0.5 + 2.0 * len(samplers), len(samplers), squeeze=False)
    for place, (axes, (sampler, panel)) in enumerate(zip(panels[:, 0], samplers, strict=True)):
        empty = table.attrs["empty"][sampler]
        for (method, classes), rows in panel.groupby(["method", "classes"], sort=False):
            # Large and hollow, or another curve could hide it.
            hollow = (
                {"markerfacecolor": "none", "markersize": 6, "zorder": 3} if method == "gpolymatroid" else {}
            )
            recipe.banded(axes, rows["horizon"], rows, recipe.style_of(method, classes), **hollow)
        recipe.error_axis(axes, panel["error_percent"])
        axes.margins(y=0.18 if empty else 0.05)
        for method, first in empty.items():
            style, rows = (
                recipe.style_of(method),
                panel[(panel["method"] == method) & (panel["horizon"] < first)],
            )
            if len(rows):
                recipe.mark_empty(axes, rows["horizon"].iloc[-1], rows["error_percent"].iloc[-1], style)
            elif method not in set(panel["method"]):
                where = f" in ({'abc'[place]})" if len(samplers) > 1 else ""
                axes.plot(
                    [], [], **look(style._replace(label=f"{style.label}: empty{where}"), linestyle="none")
                )
        axes.xaxis.get_major_locator().set_params(integer=True)
        axes.set(xlabel=f"horizon $T$ (steps of {60 * table['dt'].iloc[0]:g} min)")
        if len(samplers) > 1:
            letter(axes, place, _TITLES[sampler])
    legend_above(figure, panels[:, 0], 2)
    return figure


def _ranking(panel: pd.DataFrame) -> str:
    ends = dict.fromkeys((panel["horizon"].min(), panel["horizon"].max()))
    winners = [recipe.least(panel[panel["horizon"] == steps]) for steps in ends]
    words = " and ".join(
        f"{row['error_percent']:.1f} % at {row['horizon']} steps ({recipe.named(row['method'])})"
        for row in winners
    )
    led = [
        steps for steps, rows in panel.groupby("horizon") if recipe.least(rows)["method"] == "gpolymatroid"
    ]
    lead = (
        f" There {recipe.named('gpolymatroid')} leads up to {max(led)} steps."
        if 0 < len(led) < panel["horizon"].nunique()
        else ""
    )
    return f"the least error is {words}.{lead}"


def caption(table: pd.DataFrame, given: dict[str, Any]) -> str:
    sentences = [recipe.bands(given), "A method is shown only on horizons where every fleet has its set."]
    for sampler, panel in table.groupby("sampler", sort=False):
        where = f"On {_TITLES[sampler] or 'these devices'}"
        if sampler == "benchmarks":
            sizes = min(given["fleets"], _BENCHMARK_FLEETS), min(given["devices"], _BENCHMARK_DEVICES)
            where = "The benchmarks in the first author's code are slow, so (c) has "
            where += "{} fleets of {} devices. On those".format(*sizes)
        sentences.append(f"{where}, {_ranking(panel)}")
    return " ".join(sentences)


RECIPE = Recipe(
    "Error against horizon",
    compute,
    draw,
    caption,
    recipe.REPEATS
    | {"dt": 0.25, "horizons": None, "methods": recipe.PAPER_METHODS, "classes": 1, "benchmarks": None},
    recipe.FEWER,
)
