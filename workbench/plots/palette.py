"""One look for each method, on screen and in print. The first seven colours are Okabe and Ito's."""

from typing import NamedTuple


class Style(NamedTuple):
    """`dash` and `marker` use plotly's names. They tell methods apart in greyscale."""

    name: str
    label: str
    colour: str
    dash: str = "solid"
    marker: str = "circle"


_LOOKS = (
    ("#222222", "solid", "x"),
    ("#0072B2", "solid", "circle"),
    ("#56B4E9", "dash", "square"),
    ("#009E73", "solid", "diamond"),
    ("#E69F00", "dashdot", "triangle-up"),
    ("#CC79A7", "dot", "triangle-down"),
    ("#D55E00", "longdash", "cross"),
    ("#882255", "solid", "star"),
    ("#999933", "dot", "hexagon"),
    ("#6655BB", "dashdot", "pentagon"),
)
_EXTRA_LOOKS = (
    ("#44AA99", "dash", "hexagon"),
    ("#AA4499", "longdash", "pentagon"),
    ("#8C613C", "dot", "star"),
)
DASHES = {"solid": (), "dash": (4, 1.5), "dot": (1, 1.3), "dashdot": (4, 1.2, 1, 1.2), "longdash": (7, 2)}
GREY = "#777777"
ALERT = "#B2182B"


def method_style(place: int, name: str, label: str) -> Style:
    """The style of the method at `place` in the table."""
    look = _LOOKS[place] if place < len(_LOOKS) else _EXTRA_LOOKS[(place - len(_LOOKS)) % len(_EXTRA_LOOKS)]
    return Style(name, label, *look)


def translucent(colour: str, opacity: float) -> str:
    red, green, blue = bytes.fromhex(colour[1:])
    return f"rgba({red},{green},{blue},{opacity})"


def tint(colour: str, strength: float = 0.25) -> str:
    """An opaque, pale version for print."""
    return (
        "#"
        + bytes(round(strength * level + (1 - strength) * 255) for level in bytes.fromhex(colour[1:])).hex()
    )
