"""A cheapest plan, played on air conditioners that switch on and off."""

import warnings

import ipywidgets as widgets
import numpy as np

from workbench.checks import Array
from workbench.errors import AdjustedFleetWarning, InputWarning
from workbench.io.examples import example_year
from workbench.io.grid import align, time_grid
from workbench.methods.table import aggregate
from workbench.model.fleet import Fleet
from workbench.model.populations import sample_tcls
from workbench.plots.display import Spec, axis, line
from workbench.plots.palette import GREY, Style, translucent
from workbench.plots.schedules import PRICE
from workbench.savings import Yardsticks
from workbench.simulation.delivery import Delivery
from workbench.widgets import tables
from workbench.widgets.controls import Dashboard, Ladder, slider

_AMBIENT = 32.0
_SAVINGS = {"saving": "saving", "shifting_saving": "by shifting", "borrowed": "borrowed"}
_BAND = Style("band", "band", GREY, "dot")


def _with_prices_and_band(run: Delivery, fleet: Fleet, prices: Array) -> Spec:
    """The delivery's picture, with the prices behind the power and one room alone inside its band."""
    figure, hours = run.picture(), fleet.dt * np.arange(fleet.horizon + 1)
    *others, raster, air = figure["data"][:4]
    low, high = (edge[0, 0] for edge in fleet.temperature_band())
    shade = {"fill": "tonexty", "fillcolor": translucent(GREY, 0.12), "showlegend": False}
    figure["data"] = [
        *others,
        raster,
        line(PRICE, hours, np.append(prices, prices[-1]), 1.5, shape="hv", yaxis="y4"),
        line(_BAND, [0, hours[-1]], [low] * 2, 1),
        line(_BAND, [0, hours[-1]], [high] * 2, 1, **shade),
        air,
    ]
    frame = figure["layout"]
    frame["yaxis4"] = axis("price (EUR/kWh)", overlaying="y3", side="right", showgrid=False, tickmode="auto")
    frame["yaxis"]["title"]["text"], frame["margin"]["r"] = "room 0 (°C)", 56
    return figure


def _fixed_setting_saves(fleet: Fleet, lockout: float, prices: Array) -> float:
    """By thermostats that cycle as near to the cheap edge as they can, whatever margin the plan keeps."""
    cycling = fleet.with_baseline_end().with_margin(lockout)
    return max(float(prices @ (fleet.baseline_total() - Yardsticks(cycling).set_back)) * fleet.dt, 0.0)


class SwitchingLesson(Dashboard):
    def __init__(self) -> None:
        super().__init__(figure_height=460)
        self.controls = {
            "devices": Ladder("fleet size", 100, (1, 2, 5, 10, 20, 50, 100, 200, 500, 1000)),
            "lockout": slider("lock-out (min)", 5, 1, 20, 1),
            "deadband": slider("deadband (°C)", 2.0, 0.5, 4.0, 0.1, readout_format=".1f"),
            "margin": slider("margin", 0.0, 0.0, 2.0, 0.1, readout_format=".0%"),
            "warmer": slider("warmer by (°C)", 0.0, -4.0, 4.0, 0.5, readout_format="+.1f"),
        }
        self._prices = align(
            example_year()["price"], time_grid("2024-07-15", timezone="Europe/Berlin")
        ).to_numpy()
        self.table = widgets.HTML()
        self.arrange(list(self.controls.values()), [self.table])
        self.refresh()

    def redraw(self) -> None:
        devices, minutes, deadband, margin, warmer = (control.value for control in self.controls.values())
        fleet, prices = sample_tcls(devices, deadband=deadband, end="baseline"), self._prices
        plan = aggregate(fleet.with_margin(minutes / 60, scale=margin)).minimize_cost(prices)
        with warnings.catch_warnings():
            for category in (InputWarning, AdjustedFleetWarning):  # the note says it
                warnings.simplefilter("ignore", category)
            plant = (
                sample_tcls(devices, deadband=deadband, ambient=_AMBIENT + warmer, on_infeasible="relax")
                if warmer
                else None
            )
            self.run = run = plan.simulate(minutes / 60, 15, plant)
        self.figures.show(delivery=_with_prices_and_band(run, fleet, prices))
        saving = run.summary().loc[list(_SAVINGS), ["promised", "delivered"]]
        fixed = [_fixed_setting_saves(each, minutes / 60, prices) for each in (fleet, plant or fleet)]
        saving.loc["shifting_saving"] = saving.loc["saving"] - saving.loc["borrowed"] - fixed
        self.saving = 100 * saving / devices
        savings = [[_SAVINGS[name], *map(tables.percent, row)] for name, row in self.saving.iterrows()]
        rows = {
            "RMS power error": f"{tables.percent(run.error_percent)} %",
            "starts an hour": f"{run.starts_per_hour:.1f}",
            "a thermostat's": f"{run.thermostat_starts_per_hour:.1f}",
            "worst excursion": f"{run.worst_excursion:.2f} °C",
        }
        self.table.value = tables.table_html(
            ["cents a device", "promised", "delivered"], savings
        ) + tables.table_html([], list(rows.items()))
        left = [
            f"{count:,} of {devices:,} devices left their bands, each because {reason}."
            for reason, count in run.excursions["reason"].value_counts().items()
        ]
        self.note.value = tables.notes_html(
            left,
            "Synthetic air conditioners at Germany's prices of 15 July 2024 (Bundesnetzagentur, SMARD.de). "
            "“By shifting” is the saving beyond a thermostat at its usual setting or at its band's cheap "
            "edge, whichever costs less. The power error is a share of the mean baseline. "
            "“Warmer by” is the forecast's error.",
        )


def explore_switching() -> SwitchingLesson:
    """What a plan delivers on devices that switch, by fleet size, lock-out, deadband, margin and
    forecast error.

    Returns
    -------
    widget

    Examples
    --------
    >>> import workbench as wb
    >>> wb.explore_switching()
    <SwitchingLesson: a live widget. Run this cell in Jupyter to see it.>
    """
    return SwitchingLesson()
