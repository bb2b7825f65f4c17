"""A point in the power plane, and the temperature that it leads to."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from workbench.checks import Array
from workbench.lessons.one_device import OneDeviceLesson, marked, temperature_path, temperature_paths
from workbench.methods.table import aggregate
from workbench.plots import sets
from workbench.plots.display import Spec, line
from workbench.plots.palette import ALERT, Style
from workbench.widgets.controls import slider
from workbench.widgets.tables import notes_html

_PATH = Style("path", "this schedule", "#44617B")
_TEMPERATURE_LIMITS = (18.5, 26.5)


def _point_in_plane(polygon: Array, point: Sequence[float], most: float, inside: bool) -> Spec:
    """The feasible polygon, a chosen point, and an invisible grid that catches clicks."""
    spec = sets.polygons([sets.Shape(sets.TRUE_SET, polygon)], (0, 1), 2, (-0.04 * most, 1.04 * most))
    spec["data"][0]["hoverinfo"] = "skip"
    dot = line(
        _PATH, [point[0]], [point[1]], hoverinfo="skip", **marked(_PATH.colour if inside else ALERT, 15)
    )
    grid = np.meshgrid(*[np.linspace(0, most, 29)] * 2)
    spec["data"] += [dot, line(_PATH, *grid, mode="markers", opacity=0, hoverinfo="none")]
    spec["layout"]["title"]["text"] = "<b>The power plane</b>: click to move the point"
    return spec


class ThermostatLesson(OneDeviceLesson):
    def __init__(self) -> None:
        super().__init__(
            {f"u{t}": slider(f"u({t}) (kW)", kw, 0.0, 5.6, 0.1) for t, kw in ((1, 2.6), (2, 3.6))}
        )
        self.figures.on_msg(self._move_to_click)

    def _move_to_click(self, _: Any, click: dict[str, float], buffers: Any) -> None:
        if click.get("place") == 0:
            with self.quietly():
                self.controls["u1"].value, self.controls["u2"].value = click["x"], click["y"]
            self.refresh()

    def redraw(self) -> None:
        _, fleet, band = self.device(2)
        point = [self.controls[name].value for name in ("u1", "u2")]
        path = temperature_path(fleet, np.array(point))
        misses = [
            f"After step {t} the room is too {'cold' if value < band[0] else 'warm'}: {value:.2f} °C."
            for t, value in enumerate(path)
            if not band[0] - 1e-9 <= value <= band[1] + 1e-9
        ]
        polygon = aggregate(fleet).shadow((0, 1))
        self.figures.show(left=_point_in_plane(polygon, point, fleet.u_max.max(), not misses))
        self.figures.show(
            right=temperature_paths(
                "<b>Its temperature</b> and the band", [(_PATH, path)], band, _TEMPERATURE_LIMITS, 2
            )
        )
        self.note.value = notes_html(
            misses, "The point is inside the polygon, so the room stays in its band."
        )


def explore_thermostat() -> ThermostatLesson:
    """Move a point in the power plane, and watch its temperature path leave the band.

    Returns
    -------
    widget
    """
    return ThermostatLesson()
