"""Measure the cells of a study, here or on a Dask cluster, and resume where it stopped."""

from collections import Counter
from collections.abc import Callable, Iterator
from typing import Any
from urllib.parse import urlsplit

from tqdm.auto import tqdm

from workbench.kernels.runtime import sharing_cores
from workbench.methods.table import METHODS, Method
from workbench.studies.checkpoint import Cell, Checkpoint

Measure = Callable[[Cell, Method], Cell]


def _on_worker(cell: Cell, method: Method, measure: Measure, tasks_by_host: dict[str, int]) -> Cell:
    """The method travels with the task, so workers need not have registered it."""
    from distributed import get_worker

    with sharing_cores(tasks_by_host.get(urlsplit(get_worker().address).hostname or "", 1)):
        return measure(cell, method)


def _on_cluster(client: Any, cells: dict[int, Cell], measure: Measure) -> Iterator[tuple[int, Cell]]:
    from distributed import as_completed

    tasks_by_host: Counter[str] = Counter()
    for address, threads in client.nthreads().items():
        tasks_by_host[urlsplit(address).hostname or ""] += threads
    methods = [METHODS[cell["method"]] for cell in cells.values()]
    shared = {"measure": measure, "tasks_by_host": dict(tasks_by_host)}
    futures = client.map(_on_worker, list(cells.values()), methods, pure=False, **shared)
    places = {future.key: place for future, place in zip(futures, cells, strict=True)}
    try:
        for future in as_completed(futures):
            yield places[future.key], future.result()  # waits again if its worker has since died
    finally:
        client.cancel(futures)


def measured(
    cells: list[Cell], measure: Measure, client: Any, store: Checkpoint, title: str | None
) -> list[Cell]:
    """Each cell with its result. With a `title` there is a progress bar."""

    def compute(chosen: dict[int, Cell]) -> Iterator[tuple[int, Cell]]:
        if client is not None and chosen:
            return _on_cluster(client, chosen, measure)
        return ((place, measure(cell, METHODS[cell["method"]])) for place, cell in chosen.items())

    results = store.finished(cells, compute)
    finished = compute({place: cell for place, cell in enumerate(cells) if place not in results})
    for place, result in tqdm(finished, title, len(cells), initial=len(results), disable=not title):
        store.save(cells[place], result)
        results[place] = result
    return [cell | results[place] for place, cell in enumerate(cells)]
