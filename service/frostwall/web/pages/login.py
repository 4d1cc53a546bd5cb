"""Logging in and out."""

import asyncio
import time
from concurrent.futures import ThreadPoolExecutor

from fastapi import APIRouter, Request, Response

from frostwall.store import accounts, journal
from frostwall.web.access import LOGIN_COOKIE, AnyVisitor, check_csrf, refuse_other_origins
from frostwall.web.pages.forms import go_to, text_of
from frostwall.web.pages.render import render, set_cookie
from frostwall.web.snapshot import TheDaemon
from frostwall.web.throttle import WINDOW, Throttle

router = APIRouter()
# Hashing takes 64 MB and a core, so one at a time, and not in the threads that alarms need.
HASHING = ThreadPoolExecutor(1, "login")


@router.get("/login")
def login_page(request: Request, live: TheDaemon, next: str = "/") -> Response:
    return render(request, "login.html", None, next=next, problem=None, any_user=accounts.any_user(live.db))


@router.post("/login")
async def log_in(request: Request, live: TheDaemon) -> Response:
    refuse_other_origins(request)
    async with request.form(max_files=0, max_fields=10) as fields:
        check_csrf(request, fields.get("csrf"))
        name, password, wanted = (text_of(fields, key) for key in ("name", "password", "next"))
    name, address = name.strip()[:121], request.client.host if request.client else ""
    throttle: Throttle = request.app.state.throttle
    if not throttle.admit(address, name):
        response = render(request, "login.html", None, 429, next=wanted, problem="throttled", any_user=True)
        response.headers["Retry-After"] = f"{WINDOW:.0f}"
        return response
    loop = asyncio.get_running_loop()
    secret = await loop.run_in_executor(HASHING, accounts.log_in, live.db, name, password, time.time())
    if secret is None:
        return render(request, "login.html", None, 403, next=wanted, problem="wrong", any_user=True)
    throttle.forgive(address, name)
    await asyncio.to_thread(journal.append, live.db, live.clock.now(), "logged_in", name, "", address)
    response = go_to(wanted)
    set_cookie(request, response, LOGIN_COOKIE, secret, accounts.LOGIN_LASTS)
    return response


@router.post("/logout")
async def log_out(request: Request, visitor: AnyVisitor, live: TheDaemon) -> Response:
    async with request.form(max_files=0, max_fields=10) as fields:
        check_csrf(request, fields.get("csrf"))
    await asyncio.to_thread(accounts.log_out, live.db, request.cookies.get(LOGIN_COOKIE, ""))
    await asyncio.to_thread(journal.append, live.db, live.clock.now(), "logged_out", visitor.name)
    response = go_to("/login")
    response.delete_cookie(LOGIN_COOKIE)
    return response
