"""One device's band, shared between a slow virtual battery and a fast one."""

from functools import cache
from typing import Any

import numpy as np

from workbench.lessons.lesson import Lesson
from workbench.methods.layered.method import LayeredAggregate
from workbench.methods.table import aggregate
from workbench.model.fleet import Fleet
from workbench.plots import strata
from workbench.plots.display import axis, line
from workbench.plots.schedules import PRICE
from workbench.studies.signals import bump, mid_step_hours
from workbench.widgets.controls import slider

_ROOMS = 21
_CAPACITANCES = np.geomspace(2.5, 25, _ROOMS)  # kWh/°C


@cache
def _two_batteries() -> LayeredAggregate:
    alike: dict[str, Any] = {"resistance": 2, "rated_power": 5.6, "cop": 2.5, "setpoint": 22.5, "deadband": 2}
    rooms = Fleet.from_tcls(capacitance=_CAPACITANCES, ambient=32, horizon=96, dt=0.25, **alike)
    return aggregate(rooms, "layered", classes=2)


class LayersLesson(Lesson):
    _COLUMNS, _HEIGHT = 1, 420

    def make_controls(self) -> dict[str, Any]:
        return {
            "room": slider("light to heavy", 9, 0, _ROOMS - 1, 1),
            "peak": slider("peak at hour", 17, 6, 21, 1),
            "ripple": slider("price ripple", 0.3, 0.0, 0.6, 0.05, readout_format=".0%"),
        }

    def draw(self, room: int, peak: int, ripple: float) -> None:
        offer, hours = _two_batteries(), mid_step_hours(96, 0.25)
        prices = 0.1 * (1 + 2.5 * bump(hours, peak, 5) + ripple * np.sin(2 * np.pi * hours / 3))
        energy = offer.tables.states(offer.region.best_variables(prices))
        charge = energy / offer.tables.x_max
        figure = strata.layers(offer.timeline.edges(), np.arange(2), offer.shares[room], charge)
        figure["data"].append(line(PRICE, hours, prices, 1.5, yaxis="y3"))
        beside = {
            "overlaying": "y",
            "side": "right",
            "showgrid": False,
            "range": [0, 0.45],
            "tickmode": "auto",
        }
        figure["layout"] |= {
            "yaxis3": axis("price", **beside),
            "margin": {"l": 52, "r": 52, "t": 28, "b": 40},
        }
        self.figures.show(layers=figure)
        lent = " and ".join(
            f"{100 * share:.0f} % to battery {k}" for k, share in enumerate(offer.shares[room])
        )
        self.say(
            f"Room {room} of {_ROOMS} synthetic ones has R·C = {2 * _CAPACITANCES[room]:.0f} h. "
            f"Of its band it lends {lent}. Battery 0 is the slow one.",
            "Each layer is filled as far as its battery is charged. The bottom of the band is its warm edge, "
            "and the top its cold edge.",
        )
