"""Write print figures to a folder, with their tables, a manifest and a gallery."""

import json
import os
import platform
import threading
import time
from collections.abc import Iterable, Iterator
from concurrent.futures import ProcessPoolExecutor, as_completed
from contextlib import ExitStack, contextmanager, suppress
from importlib.metadata import version
from multiprocessing import get_context, parent_process
from pathlib import Path
from typing import Any

from tqdm import tqdm

from workbench._version import __version__
from workbench.errors import InputError
from workbench.figures.catalogue import CATALOGUE, build, full_name, number_of
from workbench.figures.recipe import Run
from workbench.io.writing import staged
from workbench.kernels.runtime import thread_count

_FORMAT = 1
_FEW = 3
_LOCK_SECONDS = 10
_SLOWEST = (
    "fig10_offers",
    "fig3_error_by_horizon",
    "fig6_full_day",
    "fig12_best_gpolymatroid",
)  # started first
_GALLERY_HEADING = "# Figures\n\n<!-- Written by `workbench figures`. -->"


def _earlier_records(folder: Path) -> dict[str, Any]:
    """The manifest's entries. Files of these names that someone else wrote are never replaced."""
    gallery, manifest = folder / "README.md", folder / "manifest.json"
    foreign = "was not written by this version of `workbench figures`; move it or choose another --out."
    if gallery.exists() and not gallery.read_text("utf-8", errors="replace").startswith(_GALLERY_HEADING):
        raise InputError(f"{gallery} {foreign}")
    if not manifest.exists():
        return {}
    try:
        stored = json.loads(manifest.read_text("utf-8"))
        if stored["format"] == _FORMAT:
            return dict(stored["figures"])
    except (ValueError, KeyError, TypeError):
        pass
    raise InputError(f"{manifest} {foreign}")


def _gallery(records: dict[str, Any]) -> str:
    paragraphs = [
        _GALLERY_HEADING,
        "Figures 1 to 4 repeat those of Mukhi and Abate, *Aggregate Flexibility of Thermostatically "
        "Controlled Loads using Generalized Polymatroids*; the others are this project's. The paper gives no "
        "device parameters, so its experiments run on our synthetic reference fleet. "
        "[manifest.json](manifest.json) has each figure's parameters, seed and package versions.",
    ]
    for name, record in records.items():
        paragraphs += [
            f"## {number_of(name)}. {record['title']}",
            f'<img src="{name}.png" width="480" alt="{record["title"]}">',
        ]
        paragraphs += [f"{record['caption']} ([PDF]({name}.pdf), [data]({name}.csv))"]
    return "\n\n".join(paragraphs) + "\n"


def _saved(name: str, stage: Path, run: Run, quick: bool, files: dict[str, Any]) -> dict[str, Any]:
    entry = CATALOGUE[name]
    parameters = entry.parameters | (entry.quick if quick else {})
    given = {key: value for key, value in files.items() if key in parameters}
    built = build(name, run, parameters | given)
    built.save(stage / name)
    parameters |= {key: getattr(value, "name", value) for key, value in given.items()}
    return {
        "title": entry.title,
        "caption": built.caption,
        "seed": run.seed,
        "quick": quick,
        "parameters": parameters,
    }


def _end_with_parent() -> None:
    """A worker would otherwise wait for ever if the command is killed."""

    def watch() -> None:
        if parent := parent_process():
            parent.join()
            os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


@contextmanager
def _alone_in(folder: Path) -> Iterator[None]:
    """Keep other runs from the manifest. It is held for a moment, so a lock that lasts is a dead run's."""
    lock, deadline = folder / ".lock", time.monotonic() + _LOCK_SECONDS
    while time.monotonic() < deadline:
        with suppress(FileExistsError):
            lock.touch(exist_ok=False)
            break
        time.sleep(0.02)
    try:
        yield
    finally:
        lock.unlink(missing_ok=True)


def _each(jobs: dict[str, tuple[Any, ...]], run: Run) -> Iterator[tuple[str, dict[str, Any]]]:
    """Figures are drawn side by side, unless they are few or a cluster does their work."""
    if len(jobs) <= _FEW or run.client is not None or thread_count() == 1:
        yield from ((name, _saved(*job)) for name, job in jobs.items())
        return
    pool = ProcessPoolExecutor(min(thread_count(), len(jobs)), get_context("spawn"), _end_with_parent)
    try:
        order = sorted(jobs, key=lambda name: _SLOWEST.index(name) if name in _SLOWEST else len(_SLOWEST))
        started = {pool.submit(_saved, *jobs[name]): name for name in order}
        yield from ((started[future], future.result()) for future in as_completed(started))
    finally:
        pool.shutdown(cancel_futures=True)


def write_figures(names: Iterable[str], folder: Path, run: Run, quick: bool, files: dict[str, Any]) -> None:
    """Rebuild the named figures, or all. Nothing in `folder` changes unless every one succeeds."""
    chosen = list(dict.fromkeys(map(full_name, names))) or list(CATALOGUE)
    if files and not any(set(files) <= set(CATALOGUE[name].parameters) for name in chosen):
        raise InputError(f"--{next(iter(files))} cannot apply to these figures; it is for Figure 10.")
    _earlier_records(folder)  # so that a foreign folder is refused before any work
    drawn = {}
    versions = {"python": platform.python_version(), "tcl-workbench": __version__}
    versions |= {package: version(package) for package in ("numpy", "scipy", "numba", "pandas", "matplotlib")}
    with ExitStack() as until_written, staged(folder) as stage:
        jobs = {name: (name, stage, run, quick, files) for name in chosen}
        for name, record in tqdm(_each(jobs, run), unit="figure", total=len(jobs)):
            drawn[name] = record | {"versions": versions}
        until_written.enter_context(_alone_in(folder))
        records = _earlier_records(folder) | drawn
        records = {name: records[name] for name in sorted(records, key=number_of)}
        manifest = json.dumps({"format": _FORMAT, "figures": records}, indent=1, ensure_ascii=False)
        (stage / "manifest.json").write_text(manifest + "\n", encoding="utf-8")
        (stage / "README.md").write_text(_gallery(records), encoding="utf-8")
