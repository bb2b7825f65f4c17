"""Compile kernels and spread them over cores.

Kernels release the GIL and share no state, so any thread may call them at any time. Chunks
depend on the problem alone and are combined in order, so results do not depend on the cores.
"""

import os
import sys
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from typing import Any, TypeVar

import numba
from numba.core import event

from workbench.checks import whole_number
from workbench.kernels.cache import keep_on_disk

Result = TypeVar("Result")

_SHARED_BY = ContextVar("tasks that share the cores", default=1)
LANES = 64  # devices that advance together, so that inner loops compile to vector instructions
_CHUNK_WORK = 50_000  # device-steps in a chunk: about a quarter of a millisecond


def kernel(function: Callable[..., Any]) -> Any:
    options: dict[str, Any] = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
    compiled = numba.njit(**options)(function)
    keep_on_disk(compiled)
    return compiled


class _CompileNotice(event.Listener):
    """Say once why nothing is happening. Loading a kernel from the cache raises no event."""

    said = False

    def on_start(self, compiling: Any) -> None:
        if not self.said and compiling.data["dispatcher"].py_func.__module__.startswith("workbench."):
            self.said = True
            print("Compiling kernels on their first use. Later runs reuse them.", file=sys.stderr)

    def on_end(self, compiling: Any) -> None:
        pass


event.register("numba:compile", _CompileNotice())


def thread_count() -> int:
    if setting := os.environ.get("WORKBENCH_THREADS"):
        return whole_number("WORKBENCH_THREADS", int(setting) if setting.isdecimal() else setting)
    return max(numba.config.NUMBA_NUM_THREADS // _SHARED_BY.get(), 1)  # type: ignore[attr-defined]


@contextmanager
def sharing_cores(tasks: int) -> Iterator[None]:
    """Use only this task's share of the cores, as one of `tasks` that run on the machine at once."""
    before = _SHARED_BY.set(tasks)
    try:
        yield
    finally:
        _SHARED_BY.reset(before)


@cache
def _pool(process: int) -> ThreadPoolExecutor:
    # Keyed by process, because a forked child inherits a pool without its threads.
    return ThreadPoolExecutor(max_workers=256, thread_name_prefix="workbench")


def map_chunks(
    work: Callable[[int, int], Result], devices: int, effort: int, most: int | None = None
) -> list[Result]:
    """Call `work(first, stop)` on runs of devices; `effort` is one device's cost in simple steps.

    `most` limits the number of runs, for work whose results are large.
    """
    size = max(1, _CHUNK_WORK // effort)
    if size > LANES // 8:
        size = max(LANES, size - size % LANES)
    size = max(size, -(-devices // (most or devices)))
    starts = range(0, devices, size)
    waiting = iter(starts)
    results: dict[int, Result] = {}

    def drain() -> None:
        for first in waiting:
            results[first] = work(first, min(first + size, devices))

    worth_waking = 1 + devices * effort // (2 * _CHUNK_WORK)
    threads = min(thread_count(), len(starts), worth_waking)
    helpers = [_pool(os.getpid()).submit(drain) for _ in range(threads - 1)]
    try:
        drain()
    finally:
        for _ in waiting:  # after an interrupt, leave the helpers nothing to start
            pass
    for helper in helpers:
        if not helper.cancel():
            helper.result()
    return [results[first] for first in starts]
