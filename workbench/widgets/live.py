"""A grid of plotly figures that redraws in place.

plotly's own FigureWidget answers every change with its whole layout and draws every change it is
sent. Here figures flow one way, and the browser draws only the newest state. plotly.js is kept out of
the widget's state: a reloaded page fetches every widget's at once, and gives up on those that come late.
"""

import gzip
import threading
import time
import uuid
from functools import cache
from typing import Any

import anywidget
import traitlets

from workbench.plots.display import Spec, to_json
from workbench.widgets.pages import plotly_module, script

LARGEST_UPLOAD = 200_000_000  # bytes
_LONGEST_PAINT = 0.6  # seconds; a hidden page never reports
_RESEND_AFTER = 6.0  # seconds; a busy kernel gets a page's repeated requests all at once
_served: dict[float, float] = {}


@cache
def packed_plotly() -> bytes:
    return gzip.compress(plotly_module().encode(), 1)


class LiveFigures(anywidget.AnyWidget):
    """`shown` holds the current figures by name, as dictionaries that `go.Figure` accepts.

    The page reports what the user has done to them: `camera` is the direction of the 3D view's eye,
    `solid` and `highlight` name methods, and `ranges` has the x and y limits of each zoomed figure.
    """

    _esm = script("figures.js") + script("live.js")
    own_id = traitlets.Unicode().tag(sync=True)
    specs = traitlets.List(traitlets.Unicode()).tag(sync=True)
    revision = traitlets.Int().tag(sync=True)
    problem = traitlets.Unicode().tag(sync=True)
    columns = traitlets.Int().tag(sync=True)
    height = traitlets.Int().tag(sync=True)
    resets = traitlets.Int().tag(sync=True)
    largest_upload = traitlets.Int(LARGEST_UPLOAD).tag(sync=True)

    def __init__(self, height: int, columns: int = 1) -> None:
        own_id = uuid.uuid4().hex
        super().__init__(height=height, columns=columns, model_id=own_id, own_id=own_id)
        self.add_class("wb-figures")
        self.shown: dict[str, Spec] = {}
        self.reset_view()
        self._texts: dict[str, str] = {}
        self._painted, self._has_page = threading.Event(), False
        self.on_msg(self._hear)

    def reset_view(self) -> None:
        """Undo the user's turns, zooms and choice of a method."""
        self.camera: tuple[float, ...] | None = None
        self.solid: str | None = None
        self.highlight: str | None = None
        self.ranges: dict[str, Any] = {}
        self.resets += 1

    def _hear(self, _: Any, message: dict[str, Any], buffers: Any) -> None:
        if message.get("painted"):
            self._has_page = True
            self._painted.set()
        if camera := message.get("camera"):
            self.camera = tuple(round(camera["eye"][axis] - camera["center"][axis], 3) for axis in "xyz")
        if view := message.get("view"):
            self.solid, self.highlight = view["solid"] or None, view["highlight"] or None
            self.ranges = {name: ends for name, ends in zip(self.shown, view["ranges"], strict=False) if ends}
        if (page := message.get("needs_plotly")) and time.monotonic() > _served.get(
            page, -1e9
        ) + _RESEND_AFTER:
            _served[page] = time.monotonic()
            self.send({"plotly": True}, [packed_plotly()])
        if message.get("ping"):
            if message.get("resend"):
                self.send_state(["specs", "revision", "problem"])
            self.send({"revision": self.revision, "resent": bool(message.get("resend"))})

    def wait_for_page(self) -> None:
        """Let the browser finish painting, so that background work does not take its cores."""
        self._painted.wait(_LONGEST_PAINT * self._has_page)

    def show(self, **figures: Spec) -> None:
        """Replace the named figures. They lie in the grid in the order in which they first came."""
        self._painted.clear()
        self.shown |= figures
        self._texts |= {name: to_json(spec) for name, spec in figures.items()}
        with self.hold_sync():
            self.specs, self.revision = list(self._texts.values()), self.revision + 1
