"""Run the course, and store what it shows for readers with no kernel: `make course`.

A live picture is stored as a photograph, with a signature of its numbers by which a test knows it is current.
"""

import base64
import io
import re
import sys
import tempfile
import time
from html import unescape
from pathlib import Path

import nbformat
from browser import PATIENCE, chromium_page, run_all, served, settle
from nbclient import NotebookClient
from PIL import Image

ROOT = Path(__file__).parents[1]
NOTEBOOKS = sorted((ROOT / "notebooks").glob("*.ipynb"))
SIGNATURE = "application/x-signature+json"
STILL = "*This is a still. Its controls work once you run the cell in Jupyter.*"
# Widgets show or log a callback's exception and go on; the first lines make it fail the run.
PRELUDE = f"""
import IPython, numpy, plotly.graph_objects
from workbench.widgets.controls import Dashboard, Ladder
from workbench.plots.print_figure import PrintFigure
_failures, _boards = [], []
IPython.get_ipython().showtraceback = lambda *a, **k: _failures.append(__import__("traceback").format_exc())

def _sizes(traces):
    found = [numpy.array(trace[axis]) for trace in traces for axis in "xy" if axis in trace]
    return [float(numpy.nanmax(abs(each), initial=0)) for each in found if each.dtype.kind == "f"]

def _live(board, **_):
    board.wait(), _boards.append(board)
    traces = [trace for spec in board.figures.shown.values() for trace in spec["data"]]
    return {{{SIGNATURE!r}: {{"numbers": _sizes(traces), "text": board.note.value}}}}

Dashboard._repr_mimebundle_ = _live
plotly.graph_objects.Figure._ipython_display_ = lambda figure: IPython.display.display(
    {{{SIGNATURE!r}: {{"numbers": _sizes(figure.data), "text": ""}}}}, raw=True
)
"""
VERDICT = """
for _board in _boards:
    _sliders = [c for c in _board.controls.values() if isinstance(c, Ladder) or hasattr(c, "readout")]
    for _control in _sliders[:3]:
        _control.value = _control.min if _control.value != _control.min else _control.max
    _board.wait()
del IPython.get_ipython().showtraceback
assert not _failures, _failures
"""


def answers_of(notebook):
    folded = re.findall(r"(?s)<details>.*?</details>", "".join(cell.source for cell in notebook.cells))
    return re.findall(r"(?s)```python\n(.*?)```", "".join(folded))


def _is_progress(output):
    """Whether it shows depends on the machine's speed. Our own widgets give a signature instead."""
    is_bar = "application/vnd.jupyter.widget-view+json" in output.get("data", {})
    return is_bar or "Compiling kernels" in output.get("text", "")


def execute(notebook, folder):
    """Each cell's outputs. The exercises' answers run last and must pass, and then the sliders are moved."""
    answers = answers_of(notebook)
    code = [
        PRELUDE,
        *(cell.source * (cell.cell_type == "code") for cell in notebook.cells),
        *answers,
        VERDICT,
    ]
    run = nbformat.v4.new_notebook(cells=list(map(nbformat.v4.new_code_cell, code)))
    NotebookClient(run, timeout=300, kernel_name="python3", store_widget_state=False).execute(cwd=folder)
    for cell in run.cells[1 + len(notebook.cells) :]:
        assert "check_answer" not in cell.source or "Correct" in str(cell.outputs), cell.outputs
    return [
        [output for output in cell.outputs if not _is_progress(output)]
        for cell in run.cells[1 : 1 + len(notebook.cells)]
    ]


def signature(output):
    if output.output_type == "stream":
        return {"numbers": [], "text": output.text}
    plain = {"numbers": [], "text": output.data.get("text/plain", "")}
    return output.metadata.get("signature") or output.data.get(SIGNATURE) or plain


def _small(png):
    picture, packed = Image.open(io.BytesIO(png)).convert("RGB"), io.BytesIO()
    picture.quantize(dither=Image.Dither.NONE, method=Image.Quantize.MAXCOVERAGE, kmeans=2).save(
        packed, "png", optimize=True
    )
    return packed.getvalue(), picture.width // 2


def _stored(output, photograph):
    """Pictures as plain images, which every code host shows, each with words for those who cannot see it."""
    html = output.get("data", {}).get("text/html", "")
    if printed := re.search("base64,([^']+)'><p[^>]*>(.*)</p>", html):
        png, captions = base64.b64decode(printed[1]), [unescape(printed[2])]
        alt = captions[0].partition(". ")[0]
    elif SIGNATURE in output.get("data", {}):
        png, titles, has_controls = photograph()
        captions = [STILL] if has_controls else []
        alt = f"{'A still of a live picture' if has_controls else 'A chart'}: {'; '.join(titles)}"
    else:
        return [output]
    png, width = _small(png)
    data = {"image/png": base64.b64encode(png).decode(), "text/plain": alt}
    metadata = {"image/png": {"width": width, "alt": alt}, "signature": signature(output)}
    shown = [nbformat.v4.new_output("display_data", {"text/markdown": caption}) for caption in captions]
    return [nbformat.v4.new_output("display_data", data, metadata=metadata), *shown]


def _store(path, address, folder):
    notebook, (server, _, token) = nbformat.read(path, 4), re.split(r"(/lab\S*\?)", address)
    with chromium_page(width=1440, height=860, scale=2) as page:
        page.goto(f"{server}/lab/workspaces/{path.stem}/tree/notebooks/{path.name}?{token}")
        found = execute(notebook, folder)
        run_all(page)
        page.mouse.click(900, 42)  # takes over the scrolling

        def photograph():
            cell = page.locator(".jp-Notebook .jp-Cell").nth(place)
            deadline = time.monotonic() + PATIENCE / 1000
            while not cell.locator(".main-svg").first.is_visible():  # Run All may scroll away again
                assert time.monotonic() < deadline, f"cell {place} of {path.name} shows no picture"
                cell.evaluate("each => each.scrollIntoView({block: 'center'})")
                page.wait_for_timeout(1000)
            cell.evaluate("each => each.scrollIntoView({block: 'center'})")
            picture = cell.locator(".wb-explorer, .js-plotly-plot").first
            is_tall = picture.bounding_box()["height"] > 720  # the window's frame would cover its foot
            page.set_viewport_size({"width": 1440, "height": 1150 if is_tall else 860})
            settle(page)
            page.mouse.move(0, 0)  # so that no toolbar or hover label shows
            picture.evaluate("each => each.scrollIntoView({block: 'center'})")
            page.get_by_text(re.compile(r"\| Idle")).wait_for()
            cell.get_by_text("No answer from Python").wait_for(state="hidden")  # later cells kept it busy
            settle(page)
            titles = picture.locator(".gtitle").all_text_contents()
            titles = titles or picture.locator(".infolayer [class^=g-y] text").all_text_contents()
            titles = [title.replace("\u200b", "") for title in titles]
            return picture.screenshot(), titles, bool(cell.locator(".wb-explorer").count())

        count = 0
        for place, (cell, outputs) in enumerate(zip(notebook.cells, found, strict=True)):  # noqa: B007
            if cell.cell_type == "code":
                cell.execution_count = count = count + 1
                cell.outputs = [each for output in outputs for each in _stored(output, photograph)]
                for output in cell.outputs:
                    output.update({"execution_count": count} if "execution_count" in output else {})
    nbformat.write(notebook, path)
    if path == NOTEBOOKS[0]:
        (ROOT / "docs" / "explorer.png").write_bytes(
            base64.b64decode(notebook.cells[1].outputs[0].data["image/png"])
        )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch, served("lab", Path(scratch)) as lab:
        for each in NOTEBOOKS:
            if not sys.argv[1:] or any(part in each.name for part in sys.argv[1:]):
                print(each.name, flush=True)
                _store(each, lab, scratch)
