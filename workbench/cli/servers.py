"""`workbench lab` and `workbench demo`. Both listen on loopback and ask for a token."""

import os
import shutil
import subprocess
import sys
import tempfile
from argparse import Namespace
from pathlib import Path

from workbench.cli.first_kernel import FIRST_NOTEBOOK
from workbench.cli.warm_up import compiling_in_background
from workbench.io.writing import staged

_PACKAGE = Path(__file__).parents[1]
_JUPYTER = Path(__file__).with_name("jupyter")  # a JupyterLab plugin and a Voilà template


def copy_notebooks(target: Path) -> list[Path]:
    """Copy the course to `target`, never over a file. Returns the files there that differ from it."""
    source = _PACKAGE / "course" if (_PACKAGE / "course").is_dir() else _PACKAGE.parent / "notebooks"
    kept = []
    for file in sorted(source.glob("*.ipynb")):
        copy = target / file.relative_to(source)
        if not os.path.lexists(copy):
            with staged(copy.parent) as stage:
                shutil.copyfile(file, stage / file.name)
        elif not copy.is_file() or copy.read_bytes() != file.read_bytes():
            kept.append(copy)
    return kept


def _command(module: str, options: Namespace, *arguments: str) -> list[str]:
    command = [sys.executable, "-m", module, *arguments]
    command += [] if options.port is None else [f"--port={options.port}"]
    return command + ["--no-browser"] * options.no_browser + options.extra


def _serve(command: list[str]) -> None:
    paths = os.pathsep.join(filter(None, [str(_JUPYTER), os.environ.get("JUPYTER_PATH")]))
    with subprocess.Popen(command, env=os.environ | {"JUPYTER_PATH": paths}) as server:
        try:
            status = server.wait()
        except KeyboardInterrupt:
            server.terminate()
            return
    if status:
        raise SystemExit(status)


def lab(options: Namespace) -> None:
    for path in copy_notebooks(Path("notebooks")):
        print(f"Keeping your {path}; delete it to get a fresh copy.", flush=True)
    arguments = ["--ip=127.0.0.1", f"--LabApp.default_url=/lab/tree/{FIRST_NOTEBOOK}"]
    arguments.append("--ServerApp.jpserver_extensions=workbench.cli.first_kernel=True")
    if hasattr(os, "geteuid") and os.geteuid() == 0:  # as in most containers
        arguments.append("--allow-root")
    with compiling_in_background():
        _serve(_command("jupyterlab", options, *arguments))


def demo(options: Namespace) -> None:
    import nbformat

    from workbench.explorer.scene import build_scene
    from workbench.explorer.settings import Settings

    build_scene(Settings())  # compile here, where the message can be seen
    code = "from workbench.lessons.demo import demo_page\ndemo_page()"
    kernel = {"kernelspec": {"name": "python3", "display_name": "Python 3", "language": "python"}}
    # Saved views go where the command was given, not beside the temporary notebook.
    cells = [nbformat.v4.new_code_cell(f"import os\nos.chdir({os.getcwd()!r})\n{code}")]
    with tempfile.TemporaryDirectory() as folder:
        page = Path(folder) / "TCL Workbench.ipynb"
        nbformat.write(nbformat.v4.new_notebook(cells=cells, metadata=kernel), page)
        _serve(_command("voila", options, str(page), "--Voila.ip=127.0.0.1", "--token", "--template=offline"))
