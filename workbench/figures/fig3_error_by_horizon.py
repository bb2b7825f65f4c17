"""The experiment of the paper's Figure 3, on our reference fleet and on its first author's sampler."""

from collections.abc import Sequence
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from workbench.figures import recipe
from workbench.figures.recipe import Recipe, Run, Subject
from workbench.model.populations import authors_devices
from workbench.plots.print_style import legend_above, letter, new_figure

_TITLES = {"reference": "the reference fleet", "author": "the first author's sampler", "given": ""}
_AUTHORS_HORIZONS = range(2, 25, 2)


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
) -> pd.DataFrame:
    names, subject = recipe.method_list(methods), Subject(fleet, devices)
    dt = subject.steps([dt])[0]
    own = range(2, recipe.longest_horizon(run, subject, fleets, dt) + 1) if horizons is None else horizons
    panels = {"reference" if fleet is None else "given": (subject, own)}
    if fleet is None and dt == 0.25:  # that sampler has no other step
        panels["author"] = (
            Subject(authors_devices, devices),
            _AUTHORS_HORIZONS if horizons is None else horizons,
        )
    return pd.concat(
        recipe.mean_errors(
            run, source, dt, {"horizon": steps, "classes": classes}, names, fleets, draws
        ).assign(sampler=name)
        for name, (source, steps) in panels.items()
    )


def draw(table: pd.DataFrame) -> Figure:
    samplers = table.groupby("sampler", sort=False)
    figure, panels = new_figure(0.5 + 2.0 * len(samplers), len(samplers), squeeze=False)
    for place, (axes, (sampler, panel)) in enumerate(zip(panels[:, 0], samplers, strict=True)):
        for (method, classes), rows in panel.groupby(["method", "classes"], sort=False):
            recipe.banded(axes, rows["horizon"], rows, recipe.style_of(method, classes))
        recipe.error_axis(axes, panel["error_percent"])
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
        f" The paper's method leads up to {max(led)} steps."
        if 0 < len(led) < panel["horizon"].nunique()
        else ""
    )
    return f"the least error is {words}.{lead}"


def caption(table: pd.DataFrame, given: dict[str, Any]) -> str:
    sentences = [recipe.bands(given), "A method is shown only on horizons where every fleet has its set."]
    for sampler, panel in table.groupby("sampler", sort=False):
        sentences.append(f"On {_TITLES[sampler] or 'these devices'}, {_ranking(panel)}")
    return " ".join(sentences)


RECIPE = Recipe(
    "Error against horizon",
    compute,
    draw,
    caption,
    recipe.REPEATS | {"dt": 0.25, "horizons": None, "methods": recipe.PAPER_METHODS, "classes": 1},
    recipe.FEWER,
)
