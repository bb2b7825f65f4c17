"""The explorer: work in the kernel, and the time from a key press to a redrawn page."""

import statistics
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import nbformat
import numpy as np
from browser import chromium_page, find_chromium, handle, run_all, served, settle, wait_for_plots

import workbench as wb
from bench.measuring import Row, duration, timed, within
from workbench.explorer.settings import PAPER_METHODS
from workbench.methods.table import METHODS

BARE = """
import ipywidgets as widgets, plotly.graph_objects as go
slider = widgets.IntSlider(20, description="bare")
flat = go.FigureWidget([go.Scatter(x=[0, 1, 2], y=[0, 1, 0])], {"height": 276})
mesh = go.Mesh3d(x=[0, 1, 0, 0], y=[0, 0, 1, 0], z=[0, 0, 0, 1], alphahull=0)
solid = go.FigureWidget([mesh], {"height": 276})
def move(change):
    flat.data[0].y = [0, change.new, 0]
    solid.data[0].z = [0, 0, 0, change.new]
slider.observe(move, "value")
widgets.VBox([slider, flat, solid], layout={"width": "330px"}).add_class("wb-explorer")
"""
# Resolves at the second frame after the 2D and the 3D figure have both taken new data. WebGL draws
# in the first, so stopping there would leave out its time on one page and not on the other. Frames
# can also run ahead of WebGL, so a second time waits until a pixel can be read back.
STOPWATCH = """() => {
    const plots = [...document.querySelectorAll('.js-plotly-plot')].slice(0, 2);
    const before = plots.map(plot => plot._fullData[0]);
    window.elapsed = new Promise(done => document.addEventListener('keydown', event => {
        const stop = () => {
            const drawn = performance.now(), { gl } = plots[1]._fullLayout.scene._scene.glplot;
            gl.readPixels(0, 0, 1, 1, gl.RGBA, gl.UNSIGNED_BYTE, new Uint8Array(4));
            done([drawn, performance.now()].map(moment => (moment - event.timeStamp) / 1000));
        };
        const look = () => plots.every((plot, k) => plot._fullData[0] !== before[k])
            ? requestAnimationFrame(() => requestAnimationFrame(stop))
            : setTimeout(look, 4);
        look();
    }, {once: true, capture: true}));
}"""


def kernel_work() -> Iterator[Row]:
    def moves(explorer: Any, until_curves: bool) -> float:
        def move(a: float) -> None:
            explorer.controls["a"].value = a
            if until_curves:
                explorer.wait()

        times = []
        for step in range(15):
            explorer.wait()
            times.append(timed(lambda step=step: move(0.93 + step / 1000))[0])
        explorer.wait()
        return statistics.median(times)

    for horizon, target in ((6, 0.05), (24, 0.05), (96, 0.15)):
        yield within(
            f"explorer: a move's kernel work, T = {horizon}",
            moves(wb.explore(horizon=horizon), False),
            target,
        )
    fast = wb.explore(
        methods=[name for name, method in METHODS.items() if name in PAPER_METHODS and not method.slow]
    )
    yield within("explorer: from a move to the fast methods' error curves", moves(fast, True), 0.3)


def _open(stack: ExitStack, browser_page: Any, code: str, plots: int) -> Any:
    folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(code)])
    notebook.metadata["kernelspec"] = {"name": "python3", "display_name": "Python 3"}
    (folder / "notebooks").mkdir()
    nbformat.write(notebook, folder / "notebooks" / "01_explorer.ipynb")
    page = browser_page.context.browser.new_page(viewport=browser_page.viewport_size)
    page.goto(stack.enter_context(served("lab", folder)))
    run_all(page)
    wait_for_plots(page, plots)
    return page


def _press(page: Any, label: str) -> list[float]:
    before = settle(page)
    page.evaluate(STOPWATCH)
    handle(page, label).press("ArrowRight")
    seconds = page.evaluate("window.elapsed")
    after = settle(page)
    assert before[0] != after[0] and before[1] != after[1]
    return seconds


def first_minute() -> Iterator[Row]:
    """From the notebook's first showing, with no action."""
    stages = {
        "live sliders": "document.querySelector('.wb-explorer .noUi-handle')",
        "the first figure": "document.querySelector('.js-plotly-plot')?._fullData",
        "all four, the 3D view included": (
            "[...document.querySelectorAll('.js-plotly-plot')].filter(p => p._fullData)[3]"
        ),
    }
    with (
        tempfile.TemporaryDirectory() as folder,
        served("lab", Path(folder)) as address,
        chromium_page() as page,
    ):
        page.goto(address)
        page.wait_for_function("!!document.querySelector('.jp-CodeCell')", polling=100)
        seconds = 0.0
        for stage, script in stages.items():
            seconds += timed(lambda script=script: page.wait_for_function(f"!!({script})", polling=100))[0]
            yield within(f"`workbench lab`: from the opened notebook to {stage}", seconds, 8)


def page_redraw() -> Iterator[Row]:
    """The two pages take turns, so that a busy moment slows both."""
    if not find_chromium():
        raise SystemExit("The benchmarks need Chromium; install it, or set CHROMIUM to its path.")
    with chromium_page() as first, ExitStack() as stack:
        explorer, plain = (
            _open(stack, first, "import workbench as wb\nwb.explore()", 4),
            _open(stack, first, BARE, 2),
        )
        pairs = [
            (_press(explorer, name), _press(plain, "bare"))
            for name in ("retention", "deadband", "horizon") * 7
        ]
    works = ("slider to redrawn page, in Chromium", "the same, until WebGL's pixels can be read")
    for work, (ours, bare) in zip(works, np.median(pairs, axis=0).T, strict=True):
        yield Row(work, duration(ours), f"{duration(bare)}, a bare slider", ours / bare, 1.4, ceiling=True)
