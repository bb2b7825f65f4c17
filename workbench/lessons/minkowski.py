"""A Minkowski sum: one polygon slid round another."""

import numpy as np

from workbench.checks import Array
from workbench.geometry.hull import hull
from workbench.methods.table import METHODS, aggregate
from workbench.model.fleet import Fleet
from workbench.plots import sets
from workbench.plots.display import Spec, line
from workbench.plots.palette import Style, translucent
from workbench.widgets.controls import Dashboard, slider
from workbench.widgets.tables import notes_html

_FIRST, _SECOND = Style("first", "device 1", "#009E73"), Style("second", "device 2", "#E69F00")
_LEGEND = {"showlegend": True, "legend": {"orientation": "h", "x": 0, "y": -0.17, "yanchor": "top"}}
_COPIES = 24


def _along(polygon: Array, share: Array | float) -> Array:
    """The points at these shares of the way round a polygon."""
    ring = np.vstack([polygon, polygon[:1]])
    lengths = np.append(0, np.linalg.norm(np.diff(ring, axis=0), axis=1).cumsum())
    return np.stack([np.interp(share * lengths[-1], lengths, side) for side in ring.T], axis=-1)


def _plane(title: str, traces: list[Spec], top: float) -> Spec:
    frame = sets.polygons([], (0, 1), 2, (-0.05 * top, 1.05 * top))["layout"]
    frame["title"]["text"], frame["margin"]["b"] = title, 90
    return {"data": traces, "layout": frame | _LEGEND}


class MinkowskiLesson(Dashboard):
    def __init__(self) -> None:
        super().__init__(400, columns=2)
        self.controls = {
            "slid": slider("slide round", 0.7, 0.0, 1.0, 0.01, readout_format=".0%"),
            "first": slider("a of device 1", 0.8, 0.4, 1.0, 0.05),
            "second": slider("a of device 2", 0.5, 0.4, 1.0, 0.05),
        }
        self.arrange(list(self.controls.values()))
        self.refresh()

    def redraw(self) -> None:
        slid, *retentions = (control.value for control in self.controls.values())
        fleet = Fleet(retentions, 0, 0, [[1.0], [0.6]], [[0, 0.3], [0, 0.15]], [[1.3], [0.75]])
        true, inner, paper = aggregate(fleet), aggregate(fleet, "gpolymatroid"), METHODS["gpolymatroid"].style
        first, second = (true.shadow((0, 1), device=k) for k in (0, 1))
        own = [
            sets.polygon(sets.Shape(style, corners))
            for style, corners in ((_FIRST, first), (_SECOND, second))
        ]
        for k, style in enumerate((_FIRST, _SECOND)):
            dotted = style._replace(dash="dot", label="g-polymatroids")
            own.append(
                sets.polygon(sets.Shape(dotted, inner.shadow((0, 1), device=k))) | {"showlegend": not k}
            )
        ring = np.vstack([second, second[:1], [np.nan] * 2])
        swept = (_along(first, np.linspace(0, slid, 1 + round(_COPIES * slid)))[:, None] + ring).reshape(
            -1, 2
        )
        point, total, within = _along(first, slid), true.shadow((0, 1)), inner.shadow((0, 1))
        summed = [
            line(
                _SECOND._replace(colour=translucent(_SECOND.colour, 0.35)),
                swept[:, 0],
                swept[:, 1],
                1,
                showlegend=False,
            ),
            own[0] | {"showlegend": False},
            sets.polygon(sets.Shape(_SECOND, point + second))
            | {"fillcolor": translucent(_SECOND.colour, 0.3), "showlegend": False},
            line(
                _SECOND,
                *point[:, None],
                mode="markers",
                marker={"color": _SECOND.colour, "size": 9},
                showlegend=False,
            ),
            sets.polygon(sets.Shape(sets.TRUE_SET._replace(label="their sum"), total)),
            sets.polygon(sets.Shape(paper._replace(label="the g-polymatroids' sum", dash="dash"), within)),
        ]
        self.figures.show(
            left=_plane("<b>Two devices</b>", own, 1.6),
            right=_plane("<b>Device 2 slid round device 1</b>", summed, 1.6),
        )
        self.note.value = notes_html(
            [],
            "The dot is a schedule of device 1; device 2 can add any of its own to it. The sum has "
            f"{len(total)} edges. The g-polymatroids' sum has {len(within)}, and "
            f"{100 * hull(within).volume / hull(total).volume:.0f} % of its area.",
        )


def explore_sum() -> MinkowskiLesson:
    """Slide one device's polygon round another's, and see their sum with the g-polymatroids' sum inside it.

    Returns
    -------
    widget
    """
    return MinkowskiLesson()
