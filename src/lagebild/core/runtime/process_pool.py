"""Processes of low priority, for work that would hold a server's global interpreter lock."""

import multiprocessing
import os
import signal
import sys
from collections.abc import Callable
from concurrent.futures import BrokenExecutor, Future, ProcessPoolExecutor
from threading import Lock, Thread
from typing import Any

from lagebild.core.runtime.workers import cores

_MOST_PROCESSES = 4  # as each needs half a gigabyte
_NICENESS = 3  # half a core's share beside other work; at 15 a fit on a busy machine hardly moves


class ProcessPool:
    """A pool whose processes start with the first task, and end with the program."""

    def __init__(self) -> None:
        self._lock = Lock()
        self._pool: ProcessPoolExecutor | None = None

    def submit(self, task: Callable[..., Any], /, *arguments: Any) -> Future[Any]:
        """Schedule `task(*arguments)`, and start the pool anew if a process has died."""
        with self._lock:
            try:
                self._pool = self._pool or _start()
                return self._pool.submit(task, *arguments)
            except BrokenExecutor:  # one of them was killed, perhaps for want of memory
                self._pool = _start()
                return self._pool.submit(task, *arguments)


def _start() -> ProcessPoolExecutor:
    size = min(cores(), _MOST_PROCESSES)
    context = multiprocessing.get_context("spawn")
    return ProcessPoolExecutor(size, context, _initialise_worker)


def _initialise_worker() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl+C is for the parent
    if sys.platform != "win32":
        os.nice(_NICENESS)
    Thread(target=_end_with_parent, daemon=True).start()


def _end_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(0)
