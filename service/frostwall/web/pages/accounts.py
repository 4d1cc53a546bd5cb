"""Users and tokens. These are in the record and not in the site file, and change at once."""

import asyncio
import secrets
from typing import Any, Literal

from fastapi import APIRouter, Depends, HTTPException, Request, Response

from frostwall.locale import N_
from frostwall.store import accounts
from frostwall.store.accounts import LONGEST_PASSWORD, SHORTEST_PASSWORD, Account, Kind, Role
from frostwall.web.access import AnyVisitor, Visitor, require_admin
from frostwall.web.pages.forms import Form, Posted, go_to
from frostwall.web.pages.login import HASHING
from frostwall.web.pages.render import render
from frostwall.web.running_daemon import RunningDaemon
from frostwall.web.snapshot import Now, TheDaemon

PAGE = "/settings/accounts"
router = APIRouter(prefix=PAGE, dependencies=[Depends(require_admin)])

ROLES = N_({
    Role.VIEWER: "may only look",
    Role.OPERATOR: "also answers alarms and enters readings",
    Role.ADMIN: "also changes the site",
})  # fmt: skip
_LETTERS = "abcdefghjkmnpqrstuvwxyz23456789"  # none that is mistaken for another


def _page(request: Request, visitor: Visitor, live: RunningDaemon, **values: Any) -> Response:
    users, tokens = (accounts.listed(live.db, kind) for kind in ("user", "token"))
    address = live.limits().site.public_url or str(request.base_url).rstrip("/")
    values = {"users": users, "tokens": tokens, "roles": ROLES, "address": address, "made": None} | values
    return render(request, "settings_accounts.html", visitor, **values)


@router.get("")
def accounts_page(request: Request, visitor: AnyVisitor, shot: Now, live: TheDaemon) -> Response:
    return _page(request, visitor, live)


def _account(form: Form) -> Account:
    if form.text("role") not in list(Role):
        raise HTTPException(400, N_("Choose one of these."))
    return Account(form.text("name").strip(), Role(form.text("role")))


def _password(form: Form) -> str:
    """The typed one, or else one that is made up."""
    if not (typed := form.text("password")):
        return "-".join("".join(secrets.choice(_LETTERS) for _ in range(4)) for _ in range(4))
    if not SHORTEST_PASSWORD <= len(typed) <= LONGEST_PASSWORD:
        raise HTTPException(400, N_("A password takes 10 to 256 characters."))
    return typed


def _require_free(live: RunningDaemon, name: str) -> None:
    if any(name == other.name for kind in ("user", "token") for other in accounts.listed(live.db, kind)):
        raise HTTPException(400, N_("There is already a user or token of this name. Choose another."))


def _refuse_own(form: Form) -> None:
    """So there is always an admin left."""
    if form.text("name").strip() == form.visitor.name:
        raise HTTPException(400, N_("Only another admin can remove your account or change its role."))


@router.post("/user/{verb}")
async def with_password(
    request: Request, verb: Literal["add", "password"], form: Posted, live: TheDaemon
) -> Response:
    name, password, by, now = form.text("name").strip(), _password(form), form.by, live.clock.now()

    def work() -> Response:
        if verb == "password":
            accounts.set_password(live.db, name, password, now, by)
        else:
            account = _account(form)
            if account.role is not Role.ADMIN and not accounts.any_user(live.db):
                raise HTTPException(
                    400, N_("The first user must be an admin, or nobody could add the others.")
                )
            _require_free(live, name)
            accounts.add_user(live.db, account, password, now, by)
        secret = "" if form.text("password") else password
        return _page(request, form.visitor, live, made={"kind": "user", "name": name, "secret": secret})

    return await asyncio.get_running_loop().run_in_executor(HASHING, work)


@router.post("/role")
def change_role(form: Posted, live: TheDaemon) -> Response:
    _refuse_own(form)
    accounts.set_role(live.db, _account(form), live.clock.now(), form.by)
    return go_to(PAGE)


@router.post("/token")
def add_token(request: Request, form: Posted, live: TheDaemon) -> Response:
    account = _account(form)
    _require_free(live, account.name)
    token = accounts.add_token(live.db, account, live.clock.now(), form.by)
    return _page(request, form.visitor, live, made={"kind": "token", "name": account.name, "secret": token})


@router.post("/remove/{kind}")
def remove(kind: Kind, form: Posted, live: TheDaemon) -> Response:
    _refuse_own(form)
    accounts.remove(live.db, kind, form.text("name").strip(), live.clock.now(), form.by)
    return go_to(PAGE)
