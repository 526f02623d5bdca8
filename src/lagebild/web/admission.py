"""Admission control: requests take the interpreter in turn, and background work gives way to them.

Threads that share it evenly all finish late, and lose much of it in handing it over.
"""

import asyncio

from starlette.types import ASGIApp, Receive, Scope, Send

from lagebild.core.runtime.precedence import Precedence

TURN = 0.5  # seconds after which a request that is still running lets the next one in
_AT_ONCE = ("/static/", "/health", "/api/jobs/", "/api/boundaries", "/api/upload", "/api/update")


class Admission:
    """Lets requests in, and tells a `precedence` how many are waiting or in their turn."""

    def __init__(self, precedence: Precedence) -> None:
        self._turn, self._precedence = asyncio.Lock(), precedence

    async def answer(self, app: ASGIApp, scope: Scope, receive: Receive, send: Send) -> None:
        """Let the `app` answer a request in its turn; one that computes nothing does not wait."""
        if scope["path"].startswith(_AT_ONCE):
            await app(scope, receive, send)
            return
        self._precedence.waiting += 1
        try:
            async with self._turn:
                reply = asyncio.ensure_future(app(scope, receive, send))
                await asyncio.wait([reply], timeout=TURN)
        finally:
            self._precedence.waiting -= 1
        await reply
