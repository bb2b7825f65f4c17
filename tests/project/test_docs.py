"""The docs match the product."""

import re
import shlex

import pytest
from conftest import ROOT

import workbench as wb
from workbench.cli.arguments import parser

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md")), ROOT / "figures" / "README.md"]
WITH_EXAMPLES = (
    "api",
    "data",
    "delivery",
    "houses",
    "limits",
    "offers",
    "own_methods",
    "published",
    "own_model",
    "extending",
    "promises",
)


def text(name):
    return (ROOT / name).read_text("utf-8")


@pytest.mark.filterwarnings("ignore::FutureWarning", "ignore::DeprecationWarning")
@pytest.mark.parametrize("name", ["README.md", *(f"docs/{page}.md" for page in WITH_EXAMPLES)])
def test_examples_run(name, tmp_path, monkeypatch, own_methods):
    pytest.importorskip("pypsa")
    monkeypatch.chdir(tmp_path)
    examples = re.findall(r"(?s)```python\n(.*?)```", text(name))
    assert examples
    exec("\n".join(examples), {})


def test_commands_are_written_as_the_parser_takes_them():
    blocks = [
        block for page in PAGES for block in re.findall(r"(?s)```sh\n(.*?)```", page.read_text("utf-8"))
    ]
    commands = re.findall(r"(?m)^workbench (.*)", "".join(blocks).replace("\\\n", ""))
    assert len(commands) > 5
    for command in commands:
        assert parser().parse_known_args(shlex.split(command, comments=True))[1] == [], command


def test_every_public_name_is_in_the_reference():
    words = set(re.findall(r"\w+", text("docs/api.md")))
    assert set(wb.__all__) - words == {"__version__"}


def test_cited_tests_and_linked_files_exist():
    cited = set(re.findall(r"`(test_\w+)`", text("docs/paper.md")))
    assert cited
    assert cited <= set(re.findall(r"def (\w+)", text("tests/methods/test_gpolymatroid.py")))
    for page in PAGES:
        links = re.findall(r'(?:\]\(|src=")([^#)"]+)', page.read_text("utf-8"))
        assert [link for link in links if "://" not in link and not (page.parent / link).exists()] == []


def test_table_of_errors_is_current():
    table = text("docs/methods.md").partition("| method | K |")[2].partition("\n\n")[0]
    grids = [
        {"dt": int(minutes) / 60, "horizon": int(T)} for minutes, T in re.findall(r"(\d+) min × (\d+)", table)
    ]
    rows = [[cell.strip(" `") for cell in line.split("|")[1:-1]] for line in table.split("\n")[2:]]
    assert len(rows) > 5
    for method, classes, *cells in rows:
        own = {"classes": int(classes)} if classes else {}
        for grid, cell in zip(grids, cells, strict=True):
            found = wb.sweep(grid | own, 20, [method], draws=50, progress=False)
            if cell == "empty":
                assert (found["status"] == "empty").all()
            else:
                last_digit = 0.1 ** len(cell.partition(".")[2])
                expected = pytest.approx(float(cell.replace("−", "-")), abs=0.6 * last_digit)
                assert found["error_percent"].mean() == expected
