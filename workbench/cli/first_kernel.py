"""A Jupyter server extension: the first notebook's kernel loads the explorer while the browser
loads the page.
"""

from pathlib import Path
from typing import Any

from workbench.cli.course_files import FIRST_CHAPTER, working_folder

_PREPARE = "__import__('workbench.explorer.widget').explorer.widget.prepare()"


async def _start(server: Any) -> None:
    notebook = (working_folder() / FIRST_CHAPTER).as_posix()
    if not (Path(server.root_dir) / notebook).is_file():
        return
    session = await server.session_manager.create_session(notebook, FIRST_CHAPTER, "notebook", "python3")
    client = server.kernel_manager.get_kernel(session["kernel"]["id"]).client()
    client.start_channels(stdin=False, hb=False, iopub=False)
    try:
        await client.execute(_PREPARE, silent=True, stop_on_error=False, reply=True)
    finally:
        client.stop_channels()


def _jupyter_server_extension_points() -> list[dict[str, str]]:
    return [{"module": __name__}]


def _load_jupyter_server_extension(server: Any) -> None:
    server.io_loop.add_callback(_start, server)
