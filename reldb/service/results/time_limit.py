"""Analyses on behalf of others, whose cost must be bounded whatever the plugin does."""

import multiprocessing
import signal
import threading
from multiprocessing.pool import Pool

from reldb.service.results.allowance import BeyondAllowanceError, BusyError
from reldb.service.results.computing import Task, compute
from reldb.store.results import NewResult

_MOST_WAITING = 8


class TimedWorker:
    """One analysis at a time, in a process that is ended if it takes too long."""

    def __init__(self, max_seconds: float) -> None:
        self._max_seconds = max_seconds
        self._places = threading.BoundedSemaphore(_MOST_WAITING)
        self._turn = threading.Lock()
        self._pool: Pool | None = None

    def compute(self, task: Task) -> NewResult:
        if not self._places.acquire(blocking=False):
            raise BusyError("Too many analyses are waiting. Try again shortly.")
        try:
            with self._turn:
                return self._perform(task)
        finally:
            self._places.release()

    def _perform(self, task: Task) -> NewResult:
        if self._pool is None:
            context = multiprocessing.get_context("spawn")
            self._pool = context.Pool(1, signal.signal, (signal.SIGINT, signal.SIG_IGN))
        try:
            return self._pool.apply_async(compute, [task]).get(self._max_seconds)
        except multiprocessing.TimeoutError:
            self.close()
            raise BeyondAllowanceError(
                f"The analysis was stopped after {self._max_seconds:g} s, and nothing was stored.",
                "max_seconds",
            ) from None

    def close(self) -> None:
        if self._pool is not None:
            self._pool.terminate()
            self._pool = None
