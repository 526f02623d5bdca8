"""The application: its routes, its guards, and how failures are answered."""

from importlib.metadata import version

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse
from starlette.exceptions import HTTPException

from lagebild.core.runtime.errors import InputError
from lagebild.core.runtime.imports import make_safe_for_threads
from lagebild.core.runtime.precedence import Precedence
from lagebild.present.charts import script
from lagebild.present.texts import Texts
from lagebild.web import assets, background, changes, decisions, hindsight, pages, routes
from lagebild.web.admission import Admission
from lagebild.web.guard import HEALTH, Access, Guard
from lagebild.web.pages import frame
from lagebild.web.queries import ErrorReply
from lagebild.web.request_limits import IN_TIME, Busy
from lagebild.web.state import State, language
from lagebild.web.update import Update
from lagebild.web.uploads import Uploads


def create(state: State, access: Access) -> FastAPI:
    """Return the application that serves the data of `state` to those whom `access` admits."""
    make_safe_for_threads()
    app = FastAPI(
        title="lagebild",
        version=version("lagebild"),
        description=routes.DESCRIPTION,
        openapi_url="/api/openapi.json",
        docs_url=None,  # FastAPI's own pages load scripts from other hosts
        redoc_url=None,
        redirect_slashes=False,
        servers=[{"url": access.prefix}] if access.prefix else None,
    )
    app.state.lagebild = state
    app.state.uploads, app.state.update = Uploads(), Update()
    app.state.precedence = Precedence()
    app.state.jobs = background.Jobs(app.state.precedence.give_way)
    for api in (routes, hindsight, decisions, changes, background):
        app.include_router(
            api.router,
            prefix="/api",
            responses={"4XX": {"model": ErrorReply}},
            dependencies=[] if api is changes else [IN_TIME],  # uploads are limited by their size
        )
    for page in pages.ALL:
        app.include_router(page.router, include_in_schema=False, dependencies=[IN_TIME])
    app.add_api_route(HEALTH, _health)
    app.add_api_route("/static/vega.js", _vega, include_in_schema=False)
    app.mount("/static", assets.Assets(directory=assets.FOLDER))
    for kind in (InputError, RequestValidationError, HTTPException, Exception):
        app.add_exception_handler(kind, _explain)
    app.add_middleware(Guard, access=access, admission=Admission(app.state.precedence))
    return app


async def _health() -> dict[str, str]:
    """Answers as long as the server runs. It needs no password."""
    return {"status": "ok"}


def _vega() -> Response:
    return Response(script.bundle(), 200, {"Cache-Control": "max-age=86400"}, "text/javascript")


def _explain(request: Request, error: Exception) -> Response:
    t = Texts(language(request))
    if isinstance(error, InputError):
        status, text = 429 if isinstance(error, Busy) else 400, t.say(error.message)
    elif isinstance(error, RequestValidationError):
        problem = error.errors()[0]
        key = next((part for part in reversed(problem["loc"]) if isinstance(part, str)), "")
        kind = "unknown_key" if problem["type"] == "extra_forbidden" else "wrong_value"
        status, text = 400, t(f"problem.{kind}", key=key, value=str(problem["input"])[:60])
    elif isinstance(error, HTTPException):
        status = error.status_code
        kind = {400: "unreadable", 403: "read_only", 413: "too_large"}.get(status, "not_found")
        text = t(f"problem.{kind}")
    else:
        status, text = 500, t("problem.failed")
    if request.url.path.startswith("/api/"):
        return JSONResponse({"error": text}, status)
    return frame.bare("problem", request, t, status, text=text)
