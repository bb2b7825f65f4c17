"""A device's band as a stack of layers."""

from itertools import cycle
from typing import Any

import numpy as np

from workbench.checks import Array, Indices
from workbench.plots.display import Spec, axis, layout, line
from workbench.plots.palette import GREY, Style, translucent

_COLOURS = ("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9")


def layers(clock: tuple[list[Any], str], batteries: Indices, shares: Array, charge: Array) -> Spec:
    """Each layer's strip, filled to its `charge` (L, T), above the device's place in its band, their sum."""
    times, data, bottom = clock[0][1:], [], 0.0
    for battery, share, filled, colour in zip(batteries, 100 * shares, charge, cycle(_COLOURS), strict=False):
        style, floor = (
            Style("layer", f"battery {battery}: {share:.0f} %", colour),
            np.full(len(times), bottom),
        )
        data.append(line(Style("edge", "", GREY), times, floor, 1, yaxis="y2", showlegend=False))
        data.append(
            line(
                style,
                times,
                floor + share * filled,
                1,
                yaxis="y2",
                fill="tonexty",
                fillcolor=translucent(colour, 0.6),
            )
        )
        bottom += share
    data.append(line(Style("sum", "the device: their sum", "#222222"), times, 100 * shares @ charge))
    frame = layout(
        "",
        showlegend=True,
        legend={"orientation": "h", "y": 1.01, "yanchor": "bottom", "x": 0, "traceorder": "normal"},
        xaxis=axis(clock[1]),
        yaxis=axis("charge (%)", domain=[0, 0.3], range=[-4, 104]),
        yaxis2=axis("share of the band (%)", domain=[0.36, 1], range=[0, 100], showgrid=False),
    )
    return {"data": data, "layout": frame}
