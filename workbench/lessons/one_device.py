"""What the lessons on a single air conditioner share."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from workbench.checks import Array
from workbench.explorer.panels import WITH_BOUNDS
from workbench.explorer.settings import Settings
from workbench.model.fleet import Fleet
from workbench.model.populations import sample_tcls
from workbench.plots.display import Spec, axis, layout, line
from workbench.plots.palette import ALERT, GREY, Style, translucent
from workbench.widgets.controls import Dashboard, slider

_BAND = Style("band", "band", GREY, "dash")


class OneDeviceLesson(Dashboard):
    """The mean air conditioner, in half-hour steps, under sliders for `a` and the deadband."""

    def __init__(self, own_controls: dict[str, Any], *below: Any) -> None:
        super().__init__(330, columns=2)
        self.controls = own_controls | {
            "a": slider("retention a", 0.85, 0.5, 0.99, 0.01),
            "deadband": slider("deadband (°C)", 2.0, 0.2, 5.0, 0.1),
        }
        self.arrange(list(self.controls.values()), below)
        self.refresh()

    def device(self, horizon: int) -> tuple[Settings, Fleet, list[float]]:
        shared = {name: self.controls[name].value for name in ("a", "deadband")}
        settings = Settings(**shared, horizon=horizon, dt=0.5, devices=1, spread=0.0, methods=WITH_BOUNDS)
        means: dict[str, Any] = settings.means
        fleet = sample_tcls(1, horizon, settings.dt, spread=0, **means)
        return settings, fleet, [float(edge[0, 0]) for edge in fleet.temperature_band()]


def temperature_path(fleet: Fleet, power: Array) -> Array:
    """The temperature from the start, under `power` for the first steps."""
    padded = np.pad(power, (0, fleet.horizon - len(power)))
    return np.append(fleet._tcls.start, fleet.temperatures(padded)[0, : len(power)])


def marked(colour: str, size: int = 8) -> Spec:
    return {"mode": "lines+markers", "marker": {"color": colour, "size": size}}


def temperature_paths(
    title: str, paths: list[tuple[Style, Array]], band: Sequence[float], limits: Sequence[float], horizon: int
) -> Spec:
    """Paths from step 0 against the band; points outside it are ringed."""
    shade = {"fill": "tonexty", "fillcolor": translucent(GREY, 0.12)}
    data = [line(_BAND, [0, horizon], [band[0]] * 2, 1), line(_BAND, [0, horizon], [band[1]] * 2, 1, **shade)]
    for style, path in paths:
        steps, outside = np.arange(len(path)), (path < band[0] - 1e-9) | (path > band[1] + 1e-9)
        data.append(line(style, steps, path, **marked(style.colour, 6)))
        ring = {"color": ALERT, "size": 15, "symbol": "circle-open", "line": {"width": 3}}
        data.append(line(style, steps[outside], path[outside], mode="markers", marker=ring))
    frame = layout(
        title,
        xaxis=axis("step t", range=[-0.03 * horizon, 1.04 * horizon], dtick=max(1, horizon // 6)),
        yaxis=axis("temperature (°C)", range=list(limits)),
    )
    return {"data": data, "layout": frame}
