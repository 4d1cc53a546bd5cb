"""From a template to a response, in the visitor's language."""

import secrets
from typing import Any
from urllib.parse import quote

from fastapi import Request, Response
from fastapi.responses import HTMLResponse
from jinja2 import Environment, PackageLoader, StrictUndefined

from frostwall.alarms.wording import describe
from frostwall.editing.words import say
from frostwall.locale import LANGUAGES, best_match, catalogue
from frostwall.site import Site
from frostwall.status import forecast_scores, labels, wall_remarks
from frostwall.status.chains import chain_ids
from frostwall.status.translator import Translator, typeset
from frostwall.status.verdict import present_verdict
from frostwall.web.access import CSRF_COOKIE, Visitor
from frostwall.web.pages import drawing
from frostwall.web.running_daemon import RunningDaemon

LANGUAGE_COOKIE = "frostwall_language"
_YEAR = 365 * 86400

_templates = Environment(
    loader=PackageLoader("frostwall.web"),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
    auto_reload=False,
)
_templates.filters["segment"] = lambda name: quote(name, safe="")
_templates.filters["typeset"] = typeset
_templates.globals.update(
    drawing=drawing,
    wall_remarks=wall_remarks,
    forecast_scores=forecast_scores,
    labels=labels,
    languages=LANGUAGES,
    catalogue=catalogue,
)
_templates.globals.update(said=say, describe=describe)


def language_of(request: Request) -> str:
    """The visitor's choice, else their browser's, else the site's."""
    accepted = (part.partition(";")[0] for part in request.headers.get("accept-language", "").split(","))
    wishes = (request.query_params.get("language"), request.cookies.get(LANGUAGE_COOKIE), *accepted)
    site: Site = request.app.state.live.limits().site
    return best_match(wishes) or site.language


def is_refresh(request: Request) -> bool:
    """Whether an open page asks, which then takes only its `data-live` parts from the answer."""
    return "frostwall-refresh" in request.headers


def render(
    request: Request, template: str, visitor: Visitor | None, status: int = 200, **values: Any
) -> Response:
    live: RunningDaemon = request.app.state.live
    site, language = live.limits().site, values.pop("language", None) or language_of(request)
    csrf = request.cookies.get(CSRF_COOKIE) or secrets.token_urlsafe(24)
    now = live.clock.now()
    # Every page carries the verdict, so that nobody studies one chain while an alarm stands elsewhere.
    snapshot = getattr(request.state, "snapshot", None) if visitor and status == 200 else None
    if "verdict" not in values:
        values["verdict"] = present_verdict(snapshot) if snapshot else None
    page = _templates.get_template(template).render(
        request=request,
        visitor=visitor,
        site=site,
        chains=chain_ids(site),
        now=site.local(now),
        csrf=csrf,
        in_memory=live.fallback.in_use and live.fallback.failed,
        second=live.second,
        followed=bool(live.first and live.first.followed),
        t=Translator(language, now),
        **values,
    )
    response = HTMLResponse(page.encode(errors="replace"), status)
    if CSRF_COOKIE not in request.cookies:
        set_cookie(request, response, CSRF_COOKIE, csrf, _YEAR)
    if "language" in request.query_params:
        set_cookie(request, response, LANGUAGE_COOKIE, language, _YEAR)
    return response


def set_cookie(request: Request, response: Response, name: str, value: str, lasts: int) -> None:
    secure = "https" in (request.url.scheme, request.headers.get("x-forwarded-proto"))
    response.set_cookie(name, value, lasts, httponly=True, samesite="lax", secure=secure)
