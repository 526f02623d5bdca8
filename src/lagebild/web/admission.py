"""Admission control: requests take the interpreter in turn, and background work gives way to them.

Threads that share it evenly all finish late, and lose much of it in handing it over.
"""

import asyncio
import time
from threading import Event, local

from starlette.types import ASGIApp, Receive, Scope, Send

TURN = 0.5  # seconds after which a request that is still running lets the next one in
BACKGROUND_SHARE = 0.15  # of the time, that background work gets however many requests wait
_LONGEST_WAIT = 2.0  # seconds for which it gives way at one step
_AT_ONCE = ("/static/", "/health", "/api/jobs/", "/api/boundaries", "/api/upload", "/api/update")


class Admission:
    """The requests that a server is answering."""

    def __init__(self) -> None:
        self._turn, self._open, self._idle = asyncio.Lock(), 0, Event()
        self._idle.set()
        self._thread = local()

    async def answer(self, app: ASGIApp, scope: Scope, receive: Receive, send: Send) -> None:
        """Let the `app` answer a request in its turn; one that computes nothing does not wait."""
        if scope["path"].startswith(_AT_ONCE):
            await app(scope, receive, send)
            return
        self._open += 1
        self._idle.clear()
        try:
            async with self._turn:
                reply = asyncio.ensure_future(app(scope, receive, send))
                await asyncio.wait([reply], timeout=TURN)
        finally:
            self._open -= 1
            if not self._open:
                self._idle.set()
        await reply

    def give_way(self) -> None:
        """Pause this thread while requests wait, but leave it its `BACKGROUND_SHARE`."""
        worked = time.monotonic() - getattr(self._thread, "since", time.monotonic())
        self._idle.wait(min(worked * (1 / BACKGROUND_SHARE - 1), _LONGEST_WAIT))
        self._thread.since = time.monotonic()
