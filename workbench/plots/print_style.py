"""What all print figures share: IEEE column width, embedded fonts, and lines that survive greyscale."""

import re
import textwrap
from contextlib import AbstractContextManager
from io import BytesIO
from typing import Any

import matplotlib.style
import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from workbench.plots.palette import DASHES, Style

COLUMN, PAGE = 3.5, 7.16  # inches
_USUAL_LEGEND = 0.7  # inches: the most that the figures' heights allow for
_FORMULA = re.compile(r"(?<!\\)\$")
_MARKERS = {"x": "x", "circle": "o", "square": "s", "diamond": "D", "triangle-up": "^", "triangle-down": "v"}
_MARKERS |= {"cross": "P", "star": "*", "hexagon": "h", "pentagon": "p", "octagon": "8"}
_MARKERS |= {"triangle-left": "<", "triangle-right": ">", "diamond-tall": "d"}
_SETTINGS = {
    "font.family": "STIXGeneral",  # ships with matplotlib, and matches Times
    "mathtext.fontset": "stix",
    "font.size": 8.5,
    "axes.titlesize": 8.5,
    "legend.fontsize": 8,
    "legend.frameon": False,
    "legend.handlelength": 2.6,
    "legend.columnspacing": 1.0,
    "legend.labelspacing": 0.25,
    "pdf.fonttype": 42,
    "axes.linewidth": 0.6,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "grid.color": "#e4e4e4",
    "grid.linewidth": 0.5,
    "axes.axisbelow": True,
    "lines.linewidth": 1.1,
    "lines.markersize": 3.2,
    "hatch.linewidth": 0.5,
}


def print_settings() -> AbstractContextManager[None]:
    """Draw and save inside this, whatever the user's own matplotlib settings are."""
    return matplotlib.style.context(["default", _SETTINGS])


def new_figure(height: float, rows: int = 1, **more: Any) -> tuple[Figure, Any]:
    figure = Figure((COLUMN, height), layout="constrained")
    return figure, figure.subplots(rows, **more)


def literal(text: str) -> str:
    """A user's words, which matplotlib must not read as a formula or leave out of a legend."""
    return text.replace("$", r"\$").lstrip("_")


def look(style: Style, **more: Any) -> dict[str, Any]:
    """Keywords for `plot`."""
    stroke = {"color": style.colour, "linestyle": (0, DASHES[style.dash]), "marker": _MARKERS[style.marker]}
    return stroke | {"label": literal(style.label)} | more


def log_axis(axes: Any, which: str, ticks: Any = None) -> None:
    """A logarithmic axis with plain numbers."""
    axes.set(**{f"{which}scale": "log"})
    axis = getattr(axes, f"{which}axis")
    if ticks is not None:
        axis.set_ticks(ticks)
        axis.set_ticks([], minor=True)
    elif np.ptp(np.log10(axis.get_view_interval())) < 3.5:
        axis.set_major_locator(LogLocator(subs=(1, 3)))
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    axis.set_minor_formatter(NullFormatter())


def wrapped(text: str, width: int = 56) -> str:
    """On as many lines as fit a column."""
    return textwrap.fill(text, width) if len(text) > width else text


def legend_above(figure: Figure, axes: Any, columns: int, **more: Any) -> None:
    """One legend for what is drawn in `axes`: one panel, or several. It lies outside them.

    It takes fewer `columns` if those do not fit, and the figure grows if it is taller than usual.
    """
    entries: dict[str, Any] = {}
    for panel in [axes] if hasattr(axes, "get_legend_handles_labels") else axes:
        handles, labels = panel.get_legend_handles_labels()
        entries = entries | dict(zip(labels, handles, strict=True))
    texts = [label if _FORMULA.search(label) else wrapped(label) for label in entries]
    more.setdefault("loc", "outside upper center")
    for count in range(columns, 0, -1):
        legend = figure.legend(entries.values(), texts, ncols=count, **more)
        width, height = np.divide(legend.get_window_extent().size, figure.dpi)
        if width <= figure.get_figwidth() or count == 1:
            break
        legend.remove()
    figure.set_figheight(figure.get_figheight() + max(height - _USUAL_LEGEND, 0.0))


def render(figure: Figure, kind: str, dpi: int = 300) -> bytes:
    """The figure as "pdf" or "png". Without a date, the same figure gives the same bytes."""
    buffer = BytesIO()
    with print_settings():
        figure.savefig(
            buffer, format=kind, dpi=dpi, metadata={"CreationDate": None} if kind == "pdf" else None
        )
    return buffer.getvalue()


def letter(axes: Any, place: int, text: str = "") -> None:
    """Title a panel "(a) text"."""
    axes.set_title(wrapped(f"({chr(ord('a') + place)}) {text}".strip()), loc="left", pad=3)
