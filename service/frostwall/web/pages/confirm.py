"""Where a message's link leads. The signed token is the login, and it is also the guard against forgery."""

import asyncio
from functools import partial

from fastapi import APIRouter, Request, Response

from frostwall.notify import links
from frostwall.web.pages.forms import text_of
from frostwall.web.pages.render import render
from frostwall.web.running_daemon import RunningDaemon
from frostwall.web.snapshot import TheDaemon
from frostwall.web.views.alarms import of_alarm

router = APIRouter()


@router.get("/confirm/{token}")
def confirm_page(request: Request, live: TheDaemon, token: str) -> Response:
    """Changes nothing, since mail scanners open links."""
    return _page(request, live, links.verify(live.alarm_manager, token, live.clock.now()), None)


@router.post("/confirm/{token}")
async def confirm(request: Request, live: TheDaemon, token: str) -> Response:
    async with request.form(max_files=0, max_fields=10) as fields:
        action, comment = text_of(fields, "action"), text_of(fields, "comment")
    give = partial(links.confirm, token=token, action=action, now=live.clock.now(), comment=comment)
    grant = await asyncio.to_thread(live.fallback.answer, give)
    live.deliver()
    return _page(request, live, grant, action)


def _page(request: Request, live: RunningDaemon, grant: links.SignedLink, done: str | None) -> Response:
    site, language = live.limits().site, live.alarm_manager.roster.language(grant.person)
    alarms = [of_alarm(alarm, site, language) for alarm in grant.alarms]
    return render(
        request, "confirm.html", None, language=language, person=grant.person, alarms=alarms, done=done
    )
