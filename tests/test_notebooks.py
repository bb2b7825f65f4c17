"""The course runs from top to bottom, and is committed clean."""

import re

import nbformat
import pytest
from conftest import ROOT
from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError

NOTEBOOKS = sorted((ROOT / "notebooks").glob("*.ipynb"))
# Widgets show or log a callback's exception and go on. These cells make it fail the run.
WATCH = """
import IPython
_failures = []
IPython.get_ipython().showtraceback = lambda *a, **k: _failures.append(__import__("traceback").format_exc())
"""
NUDGE = """
import gc
from workbench.plots.controls import Dashboard
for _board in [found for found in gc.get_objects() if type(found) in (*Dashboard.__subclasses__(), *(
        deeper for kind in Dashboard.__subclasses__() for deeper in kind.__subclasses__()))]:
    for _control in [c for c in _board.controls.values() if hasattr(c, "readout")][:3]:
        _control.value = _control.min if _control.value != _control.min else _control.max
    _board.wait()
"""
VERDICT = "del IPython.get_ipython().showtraceback\nassert not _failures, _failures"


def execute(notebook, folder):
    code = nbformat.v4.new_code_cell
    notebook.cells = [code(WATCH), *notebook.cells, code(NUDGE), code(VERDICT)]
    NotebookClient(notebook, timeout=300, kernel_name="python3", store_widget_state=False).execute(cwd=folder)
    return [output for cell in notebook.cells for output in cell.get("outputs", [])]


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_notebook_runs(path, tmp_path):
    outputs = execute(nbformat.read(path, 4), tmp_path)
    assert any("application/vnd.jupyter.widget-view+json" in output.get("data", {}) for output in outputs)
    assert [
        o.text for o in outputs if o.get("name") == "stderr" and re.search("Warning|Traceback", o.text)
    ] == []


def test_an_exception_in_a_callback_fails_the_run(tmp_path):
    code = "import ipywidgets\nb = ipywidgets.Button()\nb.on_click(lambda _: 1 / 0)\nb.click()"
    with pytest.raises(CellExecutionError, match="ZeroDivisionError"):
        execute(nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(code)]), tmp_path)


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_notebook_is_clean_and_complete(path):
    notebook = nbformat.read(path, 4)
    assert "widgets" not in notebook.metadata
    assert not any(cell.get("outputs") or cell.get("execution_count") for cell in notebook.cells)
    opening, ending = notebook.cells[0].source, notebook.cells[-1].source
    assert "?" in opening and (path.parent / re.search(r"images/\w+\.png", opening)[0]).is_file()
    assert ending.count("<details>") in (2, 3)
