"""The course runs from top to bottom, its answers' code passes, and what it stores for readers is current."""

import re

import nbformat
import pytest
from course import NOTEBOOKS, answers_of, execute, signature
from nbclient.exceptions import CellExecutionError


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_notebook_runs_and_its_outputs_are_current(path, tmp_path):
    notebook = nbformat.read(path, 4)
    for cell, outputs in zip(notebook.cells, execute(notebook, tmp_path), strict=True):
        stored = [each for each in cell.get("outputs", []) if "text/markdown" not in each.get("data", {})]
        assert len(stored) == len(outputs)
        assert not any(each.get("name") == "stderr" for each in outputs)
        for then, now in zip(map(signature, stored), map(signature, outputs), strict=True):
            assert then["text"] == now["text"], "run `make course`"
            assert then["numbers"] == pytest.approx(now["numbers"], rel=0.02, abs=1e-6), "run `make course`"


def test_an_exception_in_a_callback_fails_the_run(tmp_path):
    code = "import ipywidgets\nb = ipywidgets.Button()\nb.on_click(lambda _: 1 / 0)\nb.click()"
    with pytest.raises(CellExecutionError, match="ZeroDivisionError"):
        execute(nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(code)]), tmp_path)


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_notebook_reads_as_a_chapter_with_no_kernel(path):
    notebook = nbformat.read(path, 4)
    kinds = {
        kind
        for cell in notebook.cells
        for output in cell.get("outputs", [])
        for kind in output.get("data", {})
    }
    assert "image/png" in kinds
    assert not any("vnd" in kind for kind in kinds)
    assert "widgets" not in notebook.metadata
    assert path.stat().st_size < 1.5e6
    assert "?" in notebook.cells[0].source
    assert answers_of(notebook)
    assert sum(cell.source.count("<details>") for cell in notebook.cells) >= 2
    for link in re.findall(r"\]\((\w+\.ipynb)\)", path.read_text("utf-8")):
        assert (path.parent / link).is_file()
