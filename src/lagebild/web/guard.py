"""Who may ask the server what. Every request passes here before it reaches a route."""

import asyncio
import base64
import hmac
import ipaddress
import re
from collections.abc import Set
from contextlib import suppress
from dataclasses import dataclass

from starlette.datastructures import Headers, MutableHeaders
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import JSONResponse, PlainTextResponse, RedirectResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from lagebild.present.texts import Texts
from lagebild.web.admission import Admission
from lagebild.web.state import language

LOCAL_NAMES = frozenset({"localhost", "127.0.0.1", "[::1]"})
HEALTH = "/health"
_MOST_BYTES = 10**6  # of a request's body; uploads have a limit of their own
_PAUSE = 0.5  # seconds after a wrong password, one at a time
_POLICY = "default-src 'self'; base-uri 'none'; form-action 'self'; frame-ancestors 'none'"
_HEADERS = {
    "Content-Security-Policy": f"{_POLICY}; object-src 'none'",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "no-referrer",
}


@dataclass(frozen=True)
class Access:
    """Who may use the server: under which host names, and with which password, if any."""

    hosts: Set[str] = LOCAL_NAMES
    by_number: bool = False  # any IP address may stand as the host too
    password: str | None = None
    prefix: str = ""  # under which a proxy shows the server, whether or not it passes it on

    def knows(self, host: str) -> bool:
        """Whether the header `host` names this server. Refusing others prevents DNS rebinding."""
        name = re.sub(r":\d+$", "", host).lower()
        with suppress(ValueError):
            if self.by_number and ipaddress.ip_address(name.strip("[]")):
                return True
        return name in self.hosts

    def admits(self, authorization: str) -> bool:
        """Whether the header `authorization` has the password, by HTTP Basic authentication."""
        if self.password is None:
            return True
        scheme, _, token = authorization.partition(" ")
        with suppress(ValueError):
            given = base64.b64decode(token).partition(b":")[2]
            return scheme.lower() == "basic" and hmac.compare_digest(given, self.password.encode())
        return False


class Guard:
    """ASGI middleware that enforces `access` and `admission` before `app`, and adds its headers."""

    def __init__(self, app: ASGIApp, access: Access, admission: Admission) -> None:
        self._app, self._access, self._turn = app, access, asyncio.Lock()
        self._admission = admission

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self._app(scope, receive, send)
            return

        async def send_safely(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(_HEADERS)
            await send(message)

        prefix, path = self._access.prefix, scope["path"]
        if prefix and path.startswith(f"{prefix}/"):
            scope["path"] = path.removeprefix(prefix)
        refusal = await self._refusal(Request(scope))
        if refusal is None and prefix and path == prefix:
            refusal = RedirectResponse(f"{prefix}/")
        is_upload = scope["path"] == "/api/uploads"
        body = receive if is_upload else _bounded(receive)
        if refusal:
            await refusal(scope, body, send_safely)
        else:
            await self._admission.answer(self._app, scope, body, send_safely)

    async def _refusal(self, request: Request) -> Response | None:
        t, headers = Texts(language(request)), request.headers
        if request.scope["path"] == HEALTH:
            return None
        if not self._access.knows(headers.get("host", "")):
            return PlainTextResponse(t("problem.host"), 400)
        if not self._access.admits(given := headers.get("authorization", "")):
            if given:
                async with self._turn:
                    await asyncio.sleep(_PAUSE)
            challenge = {"WWW-Authenticate": 'Basic realm="lagebild", charset="UTF-8"'}
            return JSONResponse({"error": t("problem.password")}, 401, challenge)
        if request.method not in ("GET", "HEAD") and not _is_own(headers):
            return JSONResponse({"error": t("problem.other_site")}, 403)
        return None


def _is_own(headers: Headers) -> bool:
    """Browsers say where a request comes from. Other programs do not, and need not."""
    site, origin = headers.get("sec-fetch-site"), headers.get("origin")
    if site:
        return site == "same-origin"
    return origin is None or origin.partition("://")[2] == headers.get("host")


def _bounded(receive: Receive) -> Receive:
    size = 0

    async def counted() -> Message:
        nonlocal size
        message = await receive()
        if (size := size + len(message.get("body", b""))) > _MOST_BYTES:
            raise HTTPException(413, "too_large")
        return message

    return counted
