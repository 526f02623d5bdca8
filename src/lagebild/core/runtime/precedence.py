"""Letting work in the background give way to work that somebody is waiting for."""

import time
from threading import local

BACKGROUND_SHARE = 0.15  # of a core, that background work gets however many are waiting
_LONGEST_PAUSE = 2.0  # seconds at one step
_LOOK_EVERY = 0.02  # seconds
_thread = local()


class Precedence:
    """The number of requests that are `waiting`, to which background work gives way."""

    def __init__(self) -> None:
        self.waiting = 0

    def give_way(self) -> None:
        """Pause this thread while requests wait, but leave it its `BACKGROUND_SHARE`."""
        worked = time.thread_time() - getattr(_thread, "worked", 0)
        until = time.monotonic() + min(worked * (1 / BACKGROUND_SHARE - 1), _LONGEST_PAUSE)
        while self.waiting and (left := until - time.monotonic()) > 0:
            time.sleep(min(left, _LOOK_EVERY))
        _thread.worked = time.thread_time()
