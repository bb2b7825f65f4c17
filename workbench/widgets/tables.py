"""Small pieces of HTML beside the figures: the legend, live numbers and notes."""

from collections.abc import Sequence
from html import escape

import numpy as np

from workbench.plots.palette import ALERT, DASHES, Style

ROW_HEIGHT = 22  # pixels; tick boxes line up with the table
ALERT_COLOUR = f"var(--wb-alert, {ALERT})"


def alert(text: str) -> str:
    return f"<span style='color:{ALERT_COLOUR}'>{escape(text)}</span>"


EMPTY_CELL, NOT_INNER_CELL = alert("empty"), alert("not inner")


def unscored_cell(is_inner: bool) -> str:
    """What stands in place of a method's figures: why it has none."""
    return EMPTY_CELL if is_inner else NOT_INNER_CELL


def percent(value: float) -> str:
    if np.isnan(value):
        return "–"
    if abs(value) >= 9999.5:  # more digits would run into the next column
        return "≫100" if value > 0 else "≪0"
    return (f"{value:.0f}" if abs(value) >= 9.95 else f"{round(value, 1) + 0.0:.1f}").replace("-", "−")


def is_negligible(saving: float, usual: float) -> bool:
    """Whether a saving is under a thousandth of the `usual` cost, so that shares of it mean nothing."""
    return not saving > 1e-3 * abs(usual)


def share_lost(lost: float, saving: float, usual: float) -> str:
    """The % of a saving that is `lost`. Beyond ten times the saving, the digits say no more."""
    if is_negligible(saving, usual):
        return "–"
    return "&gt;999" if lost > 999 else percent(lost)


def table_html(headings: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    """A compact grid of ready-made cells. A row with one cell spans the table."""

    def row(cells: Sequence[str], style: str = "") -> str:
        inner = "".join(
            f"<span style='flex:1;text-align:right;white-space:nowrap'>{cell}</span>" for cell in cells
        )
        size = f"height:{ROW_HEIGHT}px;line-height:{ROW_HEIGHT}px"
        look = f"display:flex;gap:3px;{size};font-variant-numeric:tabular-nums;{style}"
        return f"<div style='{look}'>{inner}</div>"

    return row(headings, "font-size:12px;font-weight:bold") + "".join(map(row, rows))


def legend_html(styles: Sequence[Style]) -> str:
    """A stroke for each row of the table. Black follows the text's colour, for dark themes."""
    strokes = "".join(
        f"<g data-method='{style.name}' style='cursor:pointer'>"
        f"<rect y='{(row + 1) * ROW_HEIGHT}' width='22' height='{ROW_HEIGHT}' fill='transparent'/>"
        f"<path d='M0 {(row + 1.5) * ROW_HEIGHT}h20' stroke-width='3' "
        f"stroke='{'currentColor' if style.name == 'exact' else style.colour}' "
        f"stroke-dasharray='{' '.join(str(1.6 * length) for length in DASHES[style.dash]) or 'none'}'/></g>"
        for row, style in enumerate(styles)
    )
    return f"<svg width='22' height='{(len(styles) + 1) * ROW_HEIGHT}' style='display:block'>{strokes}</svg>"


def notes_html(notes: Sequence[str], otherwise: str = "") -> str:
    colour, text = (ALERT_COLOUR, " ".join(notes)) if notes else ("inherit", otherwise)
    return f"<div style='color:{colour};line-height:1.3;white-space:pre-line'>{escape(text)}</div>"


def folded_html(title: str, lines: Sequence[str]) -> str:
    summary = f"<summary style='cursor:pointer'>{escape(title)}</summary>"
    body = notes_html([], "\n".join(lines))
    return f"<details style='margin-top:4px'>{summary}{body}</details>"
