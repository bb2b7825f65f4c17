"""One look for each method, on screen and in print. The first seven colours are Okabe and Ito's."""

from typing import NamedTuple


class Style(NamedTuple):
    """`dash` and `marker` use plotly's names. They tell methods apart in greyscale."""

    name: str
    label: str
    colour: str
    dash: str = "solid"
    marker: str = "circle"


_BUILT_IN = (
    Style("exact", "true set", "#222222", "solid", "x"),
    Style("gpolymatroid", "g-polymatroid (paper)", "#0072B2", "solid", "circle"),
    Style("sequential", "sequential", "#56B4E9", "dash", "square"),
    Style("leaky", "leaky", "#009E73", "solid", "diamond"),
    Style("homothet", "homothet", "#E69F00", "dashdot", "triangle-up"),
    Style("zonotope", "zonotope", "#CC79A7", "dot", "triangle-down"),
    Style("outer", "outer", "#D55E00", "longdash", "cross"),
    Style("layered", "layered", "#882255", "solid", "star"),
    Style("affine", "affine", "#999933", "dot", "hexagon"),
    Style("vertex", "vertex", "#6655BB", "dashdot", "pentagon"),
    Style("best_gpolymatroid", "best g-polymatroid", "#882255", "dot", "star"),
    Style("offer", "offer", "#882255", "solid", "star"),
)
STYLES = {style.name: style for style in _BUILT_IN}
_EXTRA_LOOKS = (
    ("#44AA99", "dash", "hexagon"),
    ("#AA4499", "longdash", "pentagon"),
    ("#8C613C", "dot", "star"),
)
DASHES = {"solid": (), "dash": (4, 1.5), "dot": (1, 1.3), "dashdot": (4, 1.2, 1, 1.2), "longdash": (7, 2)}
GREY = "#777777"
ALERT = "#B2182B"


def style_of(method: str) -> Style:
    """A method's look. One that this process does not know, as in a stored table, is grey."""
    return STYLES.get(method, Style(method, method, GREY))


def add_style(name: str, label: str) -> None:
    """Give a user's method a look. One that is registered again keeps its colour."""
    look = _EXTRA_LOOKS[(len(STYLES) - len(_BUILT_IN)) % len(_EXTRA_LOOKS)]
    STYLES[name] = STYLES.get(name, Style(name, label, *look))._replace(label=label)


def translucent(colour: str, opacity: float) -> str:
    red, green, blue = bytes.fromhex(colour[1:])
    return f"rgba({red},{green},{blue},{opacity})"


def tint(colour: str, strength: float = 0.25) -> str:
    """An opaque, pale version for print."""
    return (
        "#"
        + bytes(round(strength * level + (1 - strength) * 255) for level in bytes.fromhex(colour[1:])).hex()
    )
