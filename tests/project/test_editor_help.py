"""What editors, type checkers and help() show of the package."""

import inspect
import re
import subprocess
import sys

import jedi
import pytest
from conftest import ROOT

import workbench as wb
from workbench.model.devices import Devices
from workbench.oracles.base import Region

API = ROOT / "docs" / "api.md"
SCRIPT = """
import workbench as wb

fleet = wb.sample_tcls(3)
plan: wb.Plan = wb.aggregate(fleet, "leaky", classes=2).minimize_cost([1.0] * 96)
total: float = wb.aggregate(fleet, "sequential").b([0]) + plan.simulate().rms_error
wb.aggregate(fleet, "layered").save_batteries("offer.csv")
wb.agregate(fleet)
wb.aggregate(fleet, "leaky").save_batteries("offer.csv")
name: str = fleet.dt
wb.Fleet.from_tcls(resistence=2)
"""


def test_mypy_finds_a_users_mistakes_and_no_others(tmp_path):
    (tmp_path / "script.py").write_text(SCRIPT)
    command = [
        sys.executable,
        "-m",
        "mypy",
        "--follow-imports=silent",
        "--no-site-packages",
        f"--cache-dir={tmp_path}",
        str(tmp_path / "script.py"),
    ]
    printed = subprocess.run(command, cwd=ROOT, capture_output=True, text=True).stdout
    assert set(re.findall(r"script.py:(\d+): error", printed)) == {"8", "9", "10", "11"}, printed


@pytest.mark.parametrize(
    ("typed", "offered"),
    [
        ("wb.", set(wb.__all__)),
        ("wb.sample_tcls().", {"with_margin", "times", "tube"}),
        ("wb.read_offer('x').", {"minimize_cost", "batteries"}),
    ],
)
def test_jedi_completes(typed, offered, tmp_path, monkeypatch):
    monkeypatch.setattr(jedi.settings, "cache_directory", tmp_path)
    script = jedi.Script(f"import workbench as wb\n{typed}", project=jedi.Project(ROOT))
    assert offered <= {found.name for found in script.complete()}


def public_callables():
    described = set(re.findall(r"\w+", " ".join(re.findall(r"(?s)`+(.*?)`+", API.read_text("utf-8")))))
    fleet = wb.sample_tcls(2, 4)
    kinds = [type(wb.aggregate(fleet, name)) for name in ("sequential", "leaky", "homothet", "layered")]
    for found in [getattr(wb, name) for name in wb.__all__] + kinds:
        if inspect.isfunction(found) or found in (wb.Fleet, wb.Houses):
            yield found
        if inspect.isclass(found) and not issubclass(found, Exception):
            members = inspect.getmembers(
                found, lambda member: inspect.isfunction(member) or inspect.ismethod(member)
            )
            yield from (member for name, member in members if name in described and name[0] != "_")


def test_docstrings_list_parameters_and_results():
    lacking = set()
    for function in public_callables():
        text, signature = inspect.getdoc(function) or "", inspect.signature(function)
        listed = text.partition("Parameters\n----------")[2]
        missing = [
            name for name in signature.parameters if name != "self" and not re.search(rf"\b{name}\b", listed)
        ]
        returns = inspect.isfunction(
            getattr(function, "__func__", function)
        ) and signature.return_annotation not in (None, "None")
        if missing or (returns and "Returns\n-------" not in text):
            lacking.add(function.__qualname__)
    assert lacking == set()


def test_minimising_a_cost_loads_no_drawing_and_no_general_solver():
    code = """
import sys, workbench as wb
for method in ("exact", "leaky", "layered"):
    wb.aggregate(wb.sample_tcls(5, 8), method).minimize_cost(range(8)).temperatures
print(sorted({"plotly", "matplotlib", "ipywidgets", "highspy", "cvxpy"} & set(sys.modules)))
"""
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "[]"


def test_the_reference_names_all_that_is_exported():
    described = set(re.findall(r"\w+", " ".join(re.findall(r"(?s)`+(.*?)`+", API.read_text("utf-8")))))
    assert set(wb.__all__) - described == {"__version__"}


def test_the_guide_names_all_that_a_new_kind_must_provide():
    guide = set(re.findall(r"\w+", (ROOT / "docs" / "extending.md").read_text("utf-8")))
    for interface in (Devices, Region, wb.Aggregate):
        assert interface.__abstractmethods__ <= guide


def test_help_lists_the_figures():
    assert re.findall(r"(\d+)\. .*\(fig\d+_", wb.figure.__doc__) == [str(number) for number in range(1, 15)]
