"""Set-up files agree, the course is copied safely, and a read-only install works."""

import os
import re
import runpy
import shutil
import subprocess
import sys
import tomllib

import pytest
import yaml
from conftest import ROOT
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from workbench.cli.course_files import copy_notebooks

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]


def test_conda_environment_matches_pyproject():
    *conda, pip = yaml.safe_load((ROOT / "environment.yml").read_text())["dependencies"]
    for_pypoman = {"cvxopt", "cddlib", "c-compiler", "pip"}
    assert set(conda) - for_pypoman == {f"python{PROJECT['requires-python']}", *PROJECT["dependencies"]}
    assert pip["pip"][1:] == re.findall("pypoman==.*", (ROOT / "constraints.txt").read_text())


def test_every_dependency_has_a_plain_pin():
    lines = [line for line in (ROOT / "constraints.txt").read_text().splitlines() if line[0] != "#"]
    assert all(re.fullmatch(r"[\w.-]+==[\w.]+", line) for line in lines)
    pins = {canonicalize_name(name): version for name, version in (line.split("==") for line in lines)}
    extras = [line for extra in PROJECT["optional-dependencies"].values() for line in extra]
    for wanted in map(Requirement, PROJECT["dependencies"] + extras):
        assert pins[canonicalize_name(wanted.name)] in wanted.specifier


def test_copying_the_course_spares_an_edited_notebook(tmp_path):
    assert copy_notebooks(tmp_path) == []
    edited, deleted = sorted(tmp_path.glob("*.ipynb"))[:2]
    edited.write_text("my work"), deleted.unlink()
    assert copy_notebooks(tmp_path) == [edited]
    assert edited.read_text() == "my work"
    assert deleted.is_file()


def test_kernels_run_where_nothing_can_be_written(tmp_path):
    """Files stand where the cache folders would go, since permissions do not stop root."""
    shutil.copytree(ROOT / "workbench", tmp_path / "workbench", ignore=shutil.ignore_patterns("__pycache__"))
    for blocked in ("workbench/kernels/__pycache__", "home"):
        (tmp_path / blocked).touch()
    env = os.environ | dict.fromkeys(("HOME", "XDG_CACHE_HOME"), str(tmp_path / "home"))
    env.pop("NUMBA_CACHE_DIR", None)
    code = "import workbench as wb; fleet = wb.Fleet(1, 0, 0, 1, 0, 1.5, 2)\n"
    code += "print(wb.__file__, wb.aggregate(fleet).max_energy([0, 1]))"
    printed = subprocess.check_output([sys.executable, "-c", code], cwd=tmp_path, env=env, text=True)
    assert str(tmp_path) in printed
    assert printed.split()[-1] == "1.5"


def test_the_cache_is_used_until_a_callee_in_another_file_changes(tmp_path):
    shutil.copytree(ROOT / "workbench", tmp_path / "workbench", ignore=shutil.ignore_patterns("__pycache__"))
    kernels, head = tmp_path / "workbench" / "kernels", "from workbench.kernels.runtime import kernel\n"
    caller = "from workbench.kernels.callee import level\n@kernel\ndef twice(): return 2 * level()"
    (kernels / "caller.py").write_text(head + caller)
    code = "from workbench.kernels.caller import twice\nprint(twice(), len(twice.stats.cache_hits))"
    env = {name: value for name, value in os.environ.items() if name != "NUMBA_CACHE_DIR"}

    def answer_and_cache_hits(level):
        (kernels / "callee.py").write_text(f"{head}@kernel\ndef level(): return {level}")
        return subprocess.check_output([sys.executable, "-c", code], cwd=tmp_path, env=env, text=True).split()

    assert [answer_and_cache_hits(level) for level in (1, 1, 10)] == [["2", "0"], ["2", "1"], ["20", "0"]]
    assert len(list(kernels.glob("__pycache__/caller.*.nbi"))) == 1  # the old one was removed


@pytest.fixture
def installer(monkeypatch):
    """install.py's functions, with every command recorded instead of run. Those in `failing` fail."""
    script = runpy.run_path(str(ROOT / "install.py"))["main"].__globals__
    script |= {"ran": [], "failing": (), "listing": ""}

    def run(command, cwd, env):
        script["ran"].append((command[2], command[-1], env.get("UV_INDEX_URL")))
        return subprocess.CompletedProcess(
            command, command[2] in script["failing"] or command[-1] in script["failing"]
        )

    monkeypatch.delenv("INSTALLER", raising=False), monkeypatch.delenv("UV_INDEX_URL", raising=False)
    monkeypatch.setattr(subprocess, "run", run)
    monkeypatch.setattr(subprocess, "check_output", lambda *_, **__: script["listing"])
    monkeypatch.setattr("venv.create", lambda *_, **__: None)
    return script


def test_uv_uses_the_mirror_that_pip_is_set_to(installer):
    installer["listing"] = (
        ":env:.index-url='https://mirror.example/b'\nglobal.index-url='https://mirror.example/a'"
    )
    installer["main"]("lab")
    assert installer["ran"] == [("pip", "uv", None), ("uv", ".", "https://mirror.example/b")]


@pytest.mark.parametrize("trouble", [{"failing": ("uv",)}, {"listing": "global.no-index='true'"}])
def test_pip_installs_where_uv_cannot(installer, trouble):
    installer |= trouble
    installer["main"]("lab")
    assert installer["ran"][-1] == ("pip", ".", None)


def test_a_missing_compiler_costs_only_pypoman(installer, capsys):
    installer["failing"] = ("cvxopt",)  # the last word of the command that builds pycddlib
    installer["main"]("all")
    assert "pypoman is left out" in capsys.readouterr().out
    assert "pypoman" not in [package for _, package, _ in installer["ran"]]
