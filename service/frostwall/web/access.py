"""Who is asking, and whether they may."""

import hmac
import ipaddress
import time
from dataclasses import dataclass
from typing import Annotated, Literal
from urllib.parse import urlsplit

from fastapi import Depends, HTTPException, Request
from fastapi.security import HTTPAuthorizationCredentials, HTTPBearer

from frostwall.locale import N_
from frostwall.store import accounts
from frostwall.store.accounts import Role
from frostwall.web.running_daemon import RunningDaemon
from frostwall.web.snapshot import TheDaemon

LOGIN_COOKIE, CSRF_COOKIE = "frostwall_login", "frostwall_csrf"
_PROXY_HEADERS = ("forwarded", "x-forwarded-for", "x-forwarded-host", "x-real-ip")
_bearer = HTTPBearer(auto_error=False, description="A token from `frostwall token add`.")


@dataclass(frozen=True)
class Visitor:
    """Until the site has a user, whoever sits at its computer is an admin, and gives a name to act."""

    name: str | None
    role: Role
    proof: Literal["login", "token", "local"]

    @property
    def operator(self) -> bool:
        return self.role is not Role.VIEWER

    @property
    def admin(self) -> bool:
        return self.role is Role.ADMIN

    def signing(self, given: str | None) -> str:
        """The name for the journal: the account's, or else the one `given` in the form."""
        if name := self.name or " ".join((given or "").split())[:120]:
            return name
        raise HTTPException(400, N_("The journal needs to know who did this. Give your name."))


def is_loopback(host: str | None) -> bool:
    try:
        return host == "localhost" or ipaddress.ip_address(host or "").is_loopback
    except ValueError:
        return False


def visitor_of(
    request: Request,
    live: TheDaemon,
    bearer: Annotated[HTTPAuthorizationCredentials | None, Depends(_bearer)],
) -> Visitor:
    request.state.visitor = visitor = _identify(request, live, bearer)
    return visitor


def _identify(request: Request, live: RunningDaemon, bearer: HTTPAuthorizationCredentials | None) -> Visitor:
    if bearer:
        if account := accounts.of_token(live.db, bearer.credentials):
            return Visitor(*account, "token")
    # Logins age by the computer's clock, since a simulated site's runs fast.
    elif account := accounts.of_login(live.db, request.cookies.get(LOGIN_COOKIE, ""), time.time()):
        return Visitor(*account, "login")
    elif _at_this_computer(request) and not accounts.any_user(live.db):
        return Visitor(None, Role.ADMIN, "local")
    raise HTTPException(401, "Log in, or send a valid token.", {"WWW-Authenticate": "Bearer"})


def _at_this_computer(request: Request) -> bool:
    """Whether the request is from this computer: not through a proxy, and not to another host name."""
    proxied = any(header in request.headers for header in _PROXY_HEADERS)
    return request.app.state.loopback and not proxied and is_loopback(_host(request.headers.get("host", "")))


def _host(authority: str) -> str | None:
    try:
        return urlsplit(f"//{authority}").hostname
    except ValueError:
        return None


AnyVisitor = Annotated[Visitor, Depends(visitor_of)]


def _operator(request: Request, visitor: AnyVisitor) -> Visitor:
    if not visitor.operator:
        raise HTTPException(403, N_("A viewer may only look. Ask for an operator's account."))
    if visitor.proof != "token" and request.method != "GET":
        refuse_other_origins(request)
    return visitor


Operator = Annotated[Visitor, Depends(_operator)]


def require_admin(visitor: AnyVisitor, live: TheDaemon) -> None:
    if live.second:
        raise HTTPException(
            403, N_("This is the standby. Change the site and the accounts on the first computer.")
        )
    if not visitor.admin:
        raise HTTPException(403, N_("Only an admin may change the site. Ask for an admin's account."))


def _api_operator(request: Request, visitor: Operator) -> Visitor:
    if visitor.proof == "login":
        check_csrf(request, request.headers.get("x-csrf-token"))
    return visitor


ApiOperator = Annotated[Visitor, Depends(_api_operator)]


def refuse_other_origins(request: Request) -> None:
    """Refuses what another site's page made a browser send. Programs name no origin, and may pass."""
    fetched, origin = request.headers.get("sec-fetch-site"), request.headers.get("origin")
    ours = (request.headers.get("host"), request.headers.get("x-forwarded-host"))
    foreign = (
        fetched not in ("same-origin", "none")
        if fetched
        else origin and origin.partition("://")[2] not in ours
    )
    if foreign:
        raise HTTPException(403, "This request came from another site's page, and was refused.")


def check_csrf(request: Request, sent: object) -> None:
    kept = request.cookies.get(CSRF_COOKIE, "")
    if not (
        kept and isinstance(sent, str) and hmac.compare_digest(kept.encode(), sent.encode(errors="replace"))
    ):
        raise HTTPException(403, N_("This form has expired. Go back, reload the page and try again."))
