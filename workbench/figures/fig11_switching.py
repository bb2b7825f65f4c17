"""When continuous power is a good model of devices that switch."""

import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from workbench.errors import InputWarning
from workbench.figures.recipe import Recipe, Run
from workbench.methods.table import aggregate
from workbench.model.populations import sample_tcls
from workbench.plots.palette import Style
from workbench.plots.print_style import legend_above, letter, log_axis, look, new_figure
from workbench.studies.scoring import compare
from workbench.studies.signals import hourly_prices

_PLANS = {
    "cheapest": Style("cheapest", "cheapest plan", "#D55E00", "solid", "circle"),
    "margin": Style("margin", "cheapest with a margin", "#0072B2", "dash", "square"),
    "inside": Style("inside", "a signal inside the set", "#009E73", "dot", "diamond"),
}


def _played(run: Run, devices: int, minutes: float) -> list[dict[str, Any]]:
    fleet, prices = sample_tcls(devices, seed=run.seed, end="baseline"), hourly_prices(96, 0.25)
    baseline, exact = fleet.baseline_total(), aggregate(fleet)
    safe = fleet.with_margin(minutes / 60)
    plans = {
        "cheapest": exact.minimize_cost(prices),
        "margin": aggregate(safe).minimize_cost(prices),
        "inside": exact.track(baseline * (1 + 0.15 * np.sin(np.arange(96) / 2))),
    }
    possible, safest = (compare(each, prices, "exact").iloc[0] for each in (fleet, safe))
    rows, fixed = [], safest["saving"] - safest["shifting_saving"]  # a thermostat needs the margin too
    for name, plan in plans.items():
        with warnings.catch_warnings(action="ignore", category=InputWarning):
            played = plan.simulate(minutes / 60)
        row = {
            "plan": name,
            "devices": devices,
            "lockout_min": minutes,
            "error_percent": played.error_percent,
        }
        if name != "inside":
            saving, borrowed = played.summary()["delivered"][["saving", "borrowed"]]
            row["delivered_percent"] = 100 * (saving - borrowed) / possible["saving"]
            row["shifting_percent"] = 100 * (saving - borrowed - fixed) / possible["shifting_saving"]
        rows.append(row | {"left_band": len(played.excursions)})
    return rows


def compute(run: Run, sizes: Sequence[int], lockouts: Sequence[float], lockout: float) -> pd.DataFrame:
    by_size = [{"varied": "devices"} | row for devices in sizes for row in _played(run, devices, lockout)]
    return pd.DataFrame(
        by_size
        + [
            {"varied": "lockout_min"} | row
            for minutes in lockouts
            for row in _played(run, max(sizes), minutes)
        ]
    )


def draw(table: pd.DataFrame) -> Figure:
    figure, panels = new_figure(6.8, 4)
    error, sizes = "RMS error (%)", table[table["varied"] == "devices"]
    shown = [
        ("devices", "error_percent", error),
        ("lockout_min", "error_percent", error),
        ("lockout_min", "delivered_percent", "whole saving (%)"),
        ("lockout_min", "shifting_percent", "shifting saving (%)"),
    ]
    for place, (axes, (varied, column, label)) in enumerate(zip(panels, shown, strict=True)):
        for name, rows in table[table["varied"] == varied].groupby("plan", sort=False):
            axes.plot(rows[varied], rows[column], **look(_PLANS[name]))
        axes.set(xlabel="devices" if varied == "devices" else "lock-out (min)", ylabel=label)
        axes.grid(True)
        letter(
            axes,
            place,
            f"{sizes['devices'].max():,} devices"
            if place
            else f"a lock-out of {sizes['lockout_min'].max():g} min",
        )
        if column == "error_percent":
            log_axis(axes, "y")
    log_axis(panels[0], "x")
    legend_above(figure, panels[0], 2)
    return figure


def caption(table: pd.DataFrame, given: dict[str, Any]) -> str:
    last = table[(table["varied"] == "devices") & (table["devices"] == max(given["sizes"]))].set_index("plan")
    errors, saved, shifted = (last[f"{name}_percent"] for name in ("error", "delivered", "shifting"))
    left = table[table["left_band"] > 0]
    bands = (
        f"Some devices leave their bands from a lock-out of {left['lockout_min'].min():g} min."
        if len(left)
        else "No device leaves its band."
    )
    return (
        "Synthetic air conditioners switch each minute to follow a day's plan at synthetic hourly prices. "
        "The error is a share of the mean baseline. Savings are those delivered, with nothing borrowed, as a "
        "share of what devices that modulate would save: against the set-point in (c), and in (d) against "
        "the set-point or the cheap edge of the band, whichever costs less. "
        f"With {max(given['sizes']):,} devices and {given['lockout']:g} min, the "
        f"cheapest plan is missed by {errors['cheapest']:.1f} % and delivers {saved['cheapest']:.0f} % and "
        f"{shifted['cheapest']:.0f} % of the two savings; with a margin, {errors['margin']:.1f} %, "
        f"{saved['margin']:.0f} % and {shifted['margin']:.0f} %. The signal inside the set is missed by "
        f"{errors['inside']:.2f} %. {bands}"
    )


RECIPE = Recipe(
    "When continuous power describes devices that switch",
    compute,
    draw,
    caption,
    {"sizes": [3, 10, 30, 100, 300, 1000], "lockouts": [1, 2, 3, 5, 7, 10, 15], "lockout": 5},
    {"sizes": [10, 100], "lockouts": [2, 10]},
)
