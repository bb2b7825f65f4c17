"""The kW that can be promised, against the size of the doubt."""

import warnings
from collections.abc import Sequence
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from workbench.errors import AdjustedFleetWarning
from workbench.figures.recipe import Recipe, Run
from workbench.goals.capacity import capacity
from workbench.io.examples import example_year
from workbench.io.grid import align, time_grid
from workbench.model.populations import sample_preset
from workbench.model.uncertainty import Uncertainty
from workbench.plots.palette import GREY, Style
from workbench.plots.print_style import legend_above, letter, look, new_figure

_KINDS = {"heat_pump": "quick rooms", "house": "slow houses"}
_LOOKS = {
    "assumed": (GREY, "dash", "x"),
    "confident": ("#E69F00", "solid", "square"),
    "guaranteed": ("#0072B2", "solid", "circle"),
}


def compute(
    run: Run,
    devices: int,
    day: str,
    start: str,
    hours: float,
    degrees: Sequence[float],
    share_per_degree: float,
    confidence: float,
) -> pd.DataFrame:
    ambient, rows = align(example_year()["ambient"], time_grid(day, step="1h", timezone="Europe/Berlin")), []
    for kind in _KINDS:
        fleet = sample_preset(
            kind, devices, seed=run.seed, ambient=ambient, on_infeasible="float", end="baseline"
        )
        for degree in degrees:
            share = share_per_degree * degree
            with warnings.catch_warnings(action="ignore", category=AdjustedFleetWarning):
                plans: Any = (
                    capacity(
                        fleet, start, hours, uncertainty=Uncertainty(degree, share, share), confidence=level
                    )
                    for level in (1.0, confidence)
                )
                sure, likely = plans
            row = {
                "kind": kind,
                "ambient_error_c": degree,
                "r_c_error_percent": 100 * share,
                "confidence": confidence,
            }
            row |= {"baseline_kw": sure.goal.series[sure.goal.window].min(), "assumed_kw": sure.assumed}
            rows.append(row | {"confident_kw": likely.objective, "guaranteed_kw": sure.objective})
    return pd.DataFrame(rows).round(2)


def draw(table: pd.DataFrame) -> Figure:
    figure, panels = new_figure(3.9, 2, sharex=True)
    labels = "with a perfect model", f"in {100 * table['confidence'].iloc[0]:g} % of worlds", "guaranteed"
    for place, (axes, (kind, rows)) in enumerate(zip(panels, table.groupby("kind", sort=False), strict=True)):
        axes.axhline(0, color="black", linewidth=0.6)
        for (name, stroke), label in zip(_LOOKS.items(), labels, strict=True):
            axes.plot(rows["ambient_error_c"], rows[f"{name}_kw"], **look(Style(name, label, *stroke)))
        axes.set_ylabel("power shed (kW)")
        axes.grid(True)
        letter(axes, place, f"{_KINDS[kind]}, which draw {rows['baseline_kw'].iloc[0]:,.0f} kW")
    ticks = [f"±{row.ambient_error_c:g} °C\n±{row.r_c_error_percent:g} %" for row in rows.itertuples()]
    axes.set_xticks(rows["ambient_error_c"], ticks)
    axes.set_xlabel("error of the weather, and of $R$ and $C$")
    legend_above(figure, panels[0], 3, handlelength=1.8)
    return figure


def caption(table: pd.DataFrame, given: dict[str, Any]) -> str:
    return (
        f"The kW that {given['devices']:,} synthetic heat pumps can promise to shed below their forecast "
        f"baseline, for {given['hours']:g} h from {given['start']}, in hourly steps and the example year's "
        f"weather of {given['day']}. Below 0 they can promise only to stay so far above that baseline. A "
        "room "
        "that is too weak for its worst case may fall short of its band."
    )


RECIPE = Recipe(
    "What can be promised when the model is wrong",
    compute,
    draw,
    caption,
    {"devices": 50, "day": "2024-01-15", "start": "17:00", "hours": 4}
    | {"degrees": [0, 1, 2, 3, 4], "share_per_degree": 0.1, "confidence": 0.95},
    {"devices": 5, "degrees": [0, 2]},
)
