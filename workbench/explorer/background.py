"""Work that runs behind the sliders."""

import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager


class Superseded(Exception):
    """Newer work has been asked for."""


Job = Callable[[Callable[[], None]], None]


class LatestOnly:
    """Runs jobs one at a time on a background thread, keeping only the newest.

    A job gets a function to call now and then, which raises once the job is superseded.
    """

    def __init__(self, on_error: Callable[[Exception], None]) -> None:
        self._on_error, self._lock = on_error, threading.Lock()
        self._waiting: Job | None = None
        self._thread: threading.Thread | None = None
        self._error: Exception | None = None

    def submit(self, job: Job) -> None:
        with self._lock:
            self._waiting = job
            if self._thread is None:
                self._thread = threading.Thread(target=self._run, name="workbench-background")
                self._thread.start()

    def cancel(self) -> None:
        if self._thread is not None:
            self.submit(lambda stop_if_stale: None)

    @contextmanager
    def giving_way(self) -> Iterator[None]:
        """Make a running job hand back the interpreter at once. Otherwise a job in plain Python keeps it
        for 5 ms whenever the caller lets go of it, which is at every kernel.
        """
        usual = sys.getswitchinterval()
        sys.setswitchinterval(usual if self._thread is None else 5e-5)
        try:
            yield
        finally:
            sys.setswitchinterval(usual)

    def _stop_if_stale(self) -> None:
        if self._waiting is not None:
            raise Superseded

    def _run(self) -> None:
        while True:
            with self._lock:
                job, self._waiting = self._waiting, None
                if job is None:
                    self._thread = None
                    return
            try:
                job(self._stop_if_stale)
            except Superseded:
                pass
            except Exception as error:
                self._error = error
                self._on_error(error)

    def wait(self) -> None:
        """Return when nothing is left to do; raise what a job raised."""
        while thread := self._thread:
            thread.join()
        error, self._error = self._error, None
        if error:
            raise error
