"""JupyterLab's view of the files in a checkout."""

from pathlib import Path

from jupyter_server.services.contents.largefilemanager import AsyncLargeFileManager

from workbench.cli.course_files import ORIGINALS


class SparingOriginals(AsyncLargeFileManager):
    """The course's originals open read-only, so that no autosave replaces the pictures that they store."""

    def is_writable(self, path: str) -> bool:
        is_original = Path(self.root_dir, path.strip("/")).resolve().parent == ORIGINALS
        return not is_original and bool(super().is_writable(path))
