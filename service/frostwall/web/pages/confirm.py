"""Where a message's link leads. The signed token is the login, and it is also the guard against forgery."""

import asyncio
from functools import partial

from fastapi import APIRouter, Depends, Request, Response

from frostwall.errors import StoreError
from frostwall.notify import links
from frostwall.site import Sensor
from frostwall.site.fields import DAY, HOUR
from frostwall.status.snapshot import Snapshot
from frostwall.web.pages.forms import text_of
from frostwall.web.pages.render import render
from frostwall.web.running_daemon import RunningDaemon
from frostwall.web.snapshot import TheDaemon, take
from frostwall.web.views import series, whereabouts
from frostwall.web.views.alarms import of_alarm

router = APIRouter(dependencies=[Depends(take)])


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
    return await asyncio.to_thread(_page, request, live, grant, action)


def _page(request: Request, live: RunningDaemon, grant: links.SignedLink, done: str | None) -> Response:
    shot: Snapshot = request.state.snapshot
    site, language = live.limits().site, live.alarm_manager.roster.language(grant.person)
    alarms = [of_alarm(alarm, site, language) for alarm in grant.alarms]
    place = whereabouts.of_alarm(site, grant.alarms[0].condition) if grant.alarms else None
    # A disk that hangs must not hold up the answer.
    charted = place.sensors if place and not live.fallback.in_use else []
    return render(
        request,
        "confirm.html",
        None,
        language=language,
        person=grant.person,
        alarms=alarms,
        done=done,
        drill=grant.is_drill,
        place=place,
        charts=_charts(shot, charted, grant.alarms[0].condition.since) if charted else [],
        people=whereabouts.to_ring(live.alarm_manager.roster, grant.alarms, shot.now, but=grant.person),
    )


def _charts(shot: Snapshot, sensors: list[Sensor], since: float) -> list[series.SeriesView]:
    """From a day before the alarm, but a week at most. A link may be passed on, so notes are left out."""
    start = max(min(since, shot.now) - DAY, shot.now - 7 * DAY)
    try:
        found = [series.of_series(shot, sensor, start, shot.now + 2 * HOUR, 400) for sensor in sensors]
    except StoreError:
        return []  # the alarm can be answered all the same
    return [chart.model_copy(update={"marks": []}) for chart in found]
