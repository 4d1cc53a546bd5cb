"""The application: its routes, and what a refusal looks like."""

import asyncio
from collections.abc import Mapping
from importlib.metadata import version
from urllib.parse import quote

from fastapi import Depends, FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse, RedirectResponse
from starlette.exceptions import HTTPException
from starlette.staticfiles import StaticFiles

from frostwall.editing.words import Refused, say
from frostwall.errors import BadInput, StoreError
from frostwall.locale import N_
from frostwall.pair.messages import HEADER, NOT_A_FIRST
from frostwall.status.translator import Translator
from frostwall.web import api, export_download, metrics, pages, report_download
from frostwall.web.access import Visitor, visitor_of
from frostwall.web.guard import Guard
from frostwall.web.pages.render import language_of, render
from frostwall.web.running_daemon import RunningDaemon
from frostwall.web.throttle import Throttle


def create_app(live: RunningDaemon, *, loopback: bool) -> FastAPI:
    # FastAPI's own documentation pages load their scripts from the internet.
    app = FastAPI(title="frostwall", version=version("frostwall"), openapi_url=None, redirect_slashes=False)
    app.state.live, app.state.loopback, app.state.throttle = live, loopback, Throttle()
    app.state.workbook_turn = asyncio.Lock()
    app.add_middleware(Guard)

    # First, since a request sets up each route that it passes, and this one is asked during a restart.
    @app.get("/healthz", include_in_schema=False)
    async def healthz() -> JSONResponse:
        obstacles = live.obstacles()
        # A standby that is pointed at another standby must not take that for a first.
        watch = {HEADER: live.first.watch() if live.first else NOT_A_FIRST}
        return JSONResponse({"ok": not obstacles, "obstacles": obstacles}, 503 if obstacles else 200, watch)

    for router in (api.router, metrics.router, pages.router, report_download.pages, export_download.pages):
        app.include_router(router)
    app.mount("/static", StaticFiles(packages=[("frostwall.web", "static")]))
    for kind in (HTTPException, RequestValidationError, BadInput, StoreError):
        app.add_exception_handler(kind, _refuse)

    @app.get("/api/v1/openapi.json", include_in_schema=False, dependencies=[Depends(visitor_of)])
    def openapi() -> JSONResponse:
        return JSONResponse(app.openapi())

    return app


async def _refuse(request: Request, error: Exception) -> Response:
    headers: Mapping[str, str] | None = None
    if isinstance(error, HTTPException):
        status, detail, headers = error.status_code, error.detail, error.headers
    elif isinstance(error, RequestValidationError):
        problems = (f"{'.'.join(map(str, found['loc']))}: {found['msg']}" for found in error.errors()[:5])
        status, detail = 422, "; ".join(problems)
    else:
        status, detail = 400 if isinstance(error, BadInput) else 503, str(error)
    if isinstance(error, Refused):
        detail = say(error.words, Translator(language_of(request), 0.0))
    detail = detail.encode(errors="replace").decode()
    path = request.scope["path"]
    if path.startswith(("/api/", "/static/")) or path == "/metrics":
        return JSONResponse({"detail": detail}, status, headers)
    if status == 401:
        wanted = f"{quote(path)}?{request.url.query}".rstrip("?") if request.method == "GET" else "/"
        return RedirectResponse(f"/login?next={quote(wanted, safe='')}", 303)
    if isinstance(error, StoreError):
        detail = N_("The record cannot be used, so nothing was stored. See to the site computer's disk.")
    visitor: Visitor | None = getattr(request.state, "visitor", None)
    return render(request, "refusal.html", visitor, status, detail=detail)
