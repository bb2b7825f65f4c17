"""One look for each method, on screen and in print. The first seven colours are Okabe and Ito's."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from types import MappingProxyType
from typing import NamedTuple

from workbench import checks
from workbench.errors import InputError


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
    Style("blend", "blend", "#332288", "dash", "square"),
    Style("affine", "affine", "#999933", "dot", "hexagon"),
    Style("vertex", "vertex", "#6655BB", "dashdot", "pentagon"),
    # The published rivals are darker or paler shades of our variants.
    Style("published_homothet", "homothet (published)", "#A66F00", "dash", "triangle-left"),
    Style("joint_homothet", "joint homothet", "#6B4423", "longdash", "triangle-right"),
    Style("published_zonotope", "weighted zonotope", "#8F4F74", "dash", "diamond-tall"),
    Style("max_norm_zonotope", "max-norm zonotope", "#4D5D73", "dot", "square"),
    Style("published_vertex", "vertex (published)", "#A79CDB", "dot", "octagon"),
    Style("ellipsoid", "ellipsoid", "#44AA99", "longdash", "circle"),
    Style("best_gpolymatroid", "best g-polymatroid", "#882255", "dot", "star"),
    Style("offer", "offer", "#882255", "solid", "star"),
)
STYLES = {style.name: style for style in _BUILT_IN}
# Ours are all muted, so a user's are vivid.
_EXTRA_LOOKS = (
    ("#E600E6", "dash", "hexagon"),
    ("#1A1AFF", "longdash", "pentagon"),
    ("#4CC800", "dot", "star"),
    ("#FF0A4B", "dashdot", "cross"),
)
_LABELS: ContextVar[Mapping[str, str]] = ContextVar("labels", default=MappingProxyType({}))
DASHES = {"solid": (), "dash": (4, 1.5), "dot": (1, 1.3), "dashdot": (4, 1.2, 1, 1.2), "longdash": (7, 2)}
GREY = "#777777"
ALERT = "#B2182B"


def style_of(method: str, classes: int | None = None) -> Style:
    """A method's look. One that this process does not know, as in a stored table, is grey.

    The label has any number of `classes`, unless the user has worded it.
    """
    style = STYLES.get(method, Style(method, method, GREY))
    usual = style.label if classes is None else f"{style.label}, K = {classes}"
    return style._replace(label=_LABELS.get().get(method, usual))


def is_relabelled(method: str) -> bool:
    return method in _LABELS.get()


@contextmanager
def relabelled(labels: Mapping[str, str] | None) -> Iterator[None]:
    """Give some methods the user's own labels, for one figure or table."""
    if not isinstance(labels or {}, Mapping) or not all(
        isinstance(text, str) for text in (labels or {}).values()
    ):
        raise InputError(
            f"labels is {labels!r:.60}; give text for each method, as in {{'leaky': 'Proposed'}}."
        )
    for method in labels or {}:
        checks.one_of("method", method, STYLES)
    before = _LABELS.set(labels or {})
    try:
        yield
    finally:
        _LABELS.reset(before)


def _as_hex(colour: str) -> str:
    from matplotlib.colors import to_hex

    try:
        return to_hex(colour).upper()
    except ValueError:
        raise InputError(f"color is {colour!r:.60}; give one such as '#1A1AFF' or 'teal'.") from None


def add_style(name: str, label: str, colour: str | None = None) -> None:
    """Give a user's method a look. One that is registered again keeps the look that it had."""
    own = {each.name: each for each in STYLES.values() if each not in _BUILT_IN}
    style = own.get(name, Style(name, label, *_EXTRA_LOOKS[len(own) % len(_EXTRA_LOOKS)]))
    STYLES[name] = style._replace(label=label, colour=style.colour if colour is None else _as_hex(colour))


def translucent(colour: str, opacity: float) -> str:
    red, green, blue = bytes.fromhex(colour[1:])
    return f"rgba({red},{green},{blue},{opacity})"


def tint(colour: str, strength: float = 0.25) -> str:
    """An opaque, pale version for print."""
    return (
        "#"
        + bytes(round(strength * level + (1 - strength) * 255) for level in bytes.fromhex(colour[1:])).hex()
    )
