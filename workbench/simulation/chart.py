"""The picture of a delivery."""

from typing import Any

import numpy as np

from workbench.checks import Array
from workbench.plots.display import Spec, axis, layout, line
from workbench.plots.palette import GREY, Style, translucent

_PROMISED, _DELIVERED = (
    Style("promised", "promised", GREY, "dash"),
    Style("delivered", "delivered", "#0072B2"),
)
_ROOM = Style("room", "devices", translucent("#5B87B0", 0.6))
_ROOMS_DRAWN = 4


def delivery(
    clock: tuple[list[Any], str], promised: Array, delivered: Array, load: Array, air: Array
) -> Spec:
    """`clock` has the edges of the sub-steps.

    `load` is a sample of devices' power as a share of their rating.
    """
    edges, title = clock
    steps = edges[:: (len(edges) - 1) // len(promised)]
    data = [
        line(style, steps, np.append(power, power[-1]), 2, shape="hv", yaxis="y3")
        for style, power in ((_DELIVERED, delivered), (_PROMISED, promised))
    ]
    raster = {
        "type": "heatmap",
        "x": edges,
        "y0": 1,
        "z": (load.round(2) + 0.0).tolist(),
        "zmin": 0,
        "zmax": 1,
        "yaxis": "y2",
    }
    raster |= {
        "colorscale": [[0, translucent(_DELIVERED.colour, 0.05)], [1, _DELIVERED.colour]],
        "showscale": False,
    }
    data += [
        raster | {"hoverinfo": "skip"},
        *(line(_ROOM, edges[1:], path, 1, showlegend=False) for path in air[:_ROOMS_DRAWN]),
    ]
    frame = layout(
        "",
        showlegend=True,
        legend={"orientation": "h", "y": 1.01, "yanchor": "bottom", "x": 0},
        margin={"l": 62, "r": 16, "t": 30, "b": 56 if isinstance(edges[0], str) else 42},
        xaxis=axis(title, range=[edges[0], edges[-1]]),
        yaxis=axis("air (°C)", domain=[0, 0.22]),
        yaxis2=axis("device on", domain=[0.26, 0.52], showgrid=False),
        yaxis3=axis("power (kW)", domain=[0.56, 1], rangemode="tozero"),
    )
    return {"data": data, "layout": frame}
