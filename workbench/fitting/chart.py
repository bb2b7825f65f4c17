"""The picture of a fit."""

import numpy as np
import pandas as pd

from workbench.checks import Array, Indices
from workbench.fitting.log import Log
from workbench.plots.display import Spec, axis, layout, line
from workbench.plots.palette import GREY, Style

_MEASURED, _POWER = Style("measured", "measured", "#222222"), Style("power", "power", GREY)
_FORECASTS = {
    False: Style("fitted", "forecast, fitted", "#56B4E9"),
    True: Style("tested", "forecast of a test day", "#D55E00"),
}


def fitted_log(log: Log, paths: list[tuple[Indices, Array]], split: float) -> Spec:
    """`paths` are forecasts: their readings and °C. Those from the hour `split` on were not fitted."""
    clock = (
        (log.origin.tz_localize(None) + pd.to_timedelta(log.hours, "h")).strftime("%Y-%m-%d %H:%M").to_numpy()
    )
    data = [
        line(
            _MEASURED,
            clock.tolist(),
            np.where(log.measured, log.air, np.nan),
            1.2,
            yaxis="y2",
            connectgaps=bool(log.known.all()),
        )
    ]
    for is_tested, style in _FORECASTS.items():
        own = [path for path in paths if (log.hours[path[0][0]] >= split) == is_tested]
        times = [time for readings, _ in own for time in (*clock[readings], None)]
        data.append(
            line(style, times, [value for _, air in own for value in (*air, np.nan)], 1.8, yaxis="y2")
        )
    data.append(
        line(
            _POWER,
            clock[:-1].tolist(),
            np.where(log.known, log.power, np.nan),
            1,
            shape="hv",
            showlegend=False,
        )
    )
    frame = layout(
        "",
        showlegend=True,
        legend={"orientation": "h", "y": 1.01, "yanchor": "bottom", "x": 0},
        margin={"l": 62, "r": 16, "t": 30, "b": 56},
        xaxis=axis("time"),
        yaxis=axis("power (kW)", domain=[0, 0.26]),
        yaxis2=axis("indoors (°C)", domain=[0.32, 1]),
    )
    return {"data": data, "layout": frame}
