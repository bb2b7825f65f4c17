"""`workbench lab` and `workbench demo`. Both listen on loopback and ask for a token."""

import os
import subprocess
import sys
import tempfile
from argparse import Namespace
from pathlib import Path

from workbench.cli.course_files import FIRST_CHAPTER, ORIGINALS, copy_notebooks, working_folder
from workbench.cli.warm_up import compiling_in_background

_JUPYTER = Path(__file__).with_name("jupyter")  # a JupyterLab plugin and a Voilà template
# A page that crashes or loses its network cannot end its kernel, so one with no page ends after two minutes.
_END_ORPHANS = ("--MappingKernelManager.cull_idle_timeout=120", "--MappingKernelManager.cull_interval=15")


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
    folder = working_folder()
    for path in copy_notebooks(folder):
        print(f"Keeping your {path}; rename it to get a fresh copy beside it.", flush=True)
    arguments = ["--ip=127.0.0.1", f"--LabApp.default_url=/lab/tree/{folder.name}/{FIRST_CHAPTER}"]
    if ORIGINALS.is_relative_to(Path.cwd().resolve()):
        arguments.append("--ServerApp.contents_manager_class=workbench.cli.contents.SparingOriginals")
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
        arguments = ["--Voila.ip=127.0.0.1", "--token", "--template=offline", *_END_ORPHANS]
        _serve(_command("voila", options, str(page), *arguments))
