"""Readings by hand: a whole round in one form, and the question about a value that looks mistyped."""

from collections.abc import Mapping
from dataclasses import dataclass
from urllib.parse import urlencode

from fastapi import APIRouter, HTTPException, Request, Response

from frostwall.collect.hand_check import Query
from frostwall.locale import N_
from frostwall.readings import Reading
from frostwall.site import Sensor
from frostwall.site.queries.sources import wired_sensors
from frostwall.status import sensors
from frostwall.status.snapshot import Snapshot
from frostwall.tables.cells import parse_number
from frostwall.web import actions, record_actions
from frostwall.web.access import Operator
from frostwall.web.api.parameters import Cursor
from frostwall.web.pages.forms import Form, Posted, go_to, moment_in
from frostwall.web.pages.render import render
from frostwall.web.running_daemon import RunningDaemon
from frostwall.web.snapshot import Now, TheDaemon
from frostwall.web.views.common import page_of

router = APIRouter()
A_PAGE = 500  # sensors, each with up to two of a form's fields
_VALUE, _MEANT = "value:", "meant:"  # before a sensor's id, in the names of fields


@dataclass(frozen=True)
class Question:
    """A value that was not stored. Without a `query` it is no number."""

    sensor: Sensor
    typed: str
    query: Query | None


@router.get("/readings/round")
def round_page(
    request: Request,
    visitor: Operator,
    shot: Now,
    chain: str = "",
    unwired: bool = False,
    cursor: Cursor = 0,
    stored: int = 0,
) -> Response:
    site, wired = shot.site, wired_sensors(shot.site)
    chosen = [s for s in site.sensors if chain in ("", s.chain) and not (unwired and s.id in wired)]
    page = page_of(chosen, cursor, A_PAGE)
    return render(
        request,
        "round.html",
        visitor,
        rows=[sensors.of_sensor(shot, sensor) for sensor in page.items],
        more=page.next and urlencode({"chain": chain, "unwired": unwired, "cursor": page.next}),
        chain=chain,
        unwired=unwired,
        some_wired=0 < len(wired) < len(site.sensors),
        stored=stored,
    )


@router.post("/readings/round")
async def enter_round(request: Request, form: Posted, shot: Now, live: TheDaemon) -> Response:
    typed = {name.removeprefix(_VALUE): form.text(name) for name in form.fields if name.startswith(_VALUE)}
    typed = {sensor: text for sensor, text in typed.items() if text.strip()}
    if not typed and not form.text("asked"):
        raise HTTPException(400, N_("Type at least one value."))
    asking = await enter_or_ask(request, form, shot, live, typed, moment_in(form, shot))
    return asking or go_to(
        f"/readings/round?{urlencode({'chain': form.text('chain'), 'stored': len(typed)})}"
    )


async def enter_or_ask(
    request: Request, form: Form, shot: Snapshot, live: RunningDaemon, typed: Mapping[str, str], time: float
) -> Response | None:
    """Store the values that fit, so that none of them waits. Returns the page that asks about any others."""
    if time > shot.now + 60:
        raise HTTPException(400, N_("That time has not come yet."))
    site, by = shot.site, form.by
    actions.require_sensors(site, typed)
    readings = [Reading(sensor, time, parse_number(text)) for sensor, text in typed.items()]
    unsure = [each for each in readings if form.text(_MEANT + each.sensor) != typed[each.sensor]]
    queries = await record_actions.queries(live, unsure)
    open_ = [each for each in readings if each.value is None or each in queries]
    if fitting := [each for each in readings if each.value is not None and each not in queries]:
        values = ", ".join(f"{each.sensor} {each.value:g}" for each in fitting)
        detail = f"{fitting[0].value:g}" if len(fitting) == 1 else values
        await actions.enter(live, fitting, by, f"{detail} at {shot.local(time):%Y-%m-%d %H:%M}")
    if not open_:
        return None
    return render(
        request,
        "questions.html",
        form.visitor,
        questions=[Question(site.sensors_by_id[r.sensor], typed[r.sensor], queries.get(r)) for r in open_],
        stored=len(fitting),
        taken=shot.local(time),
        by=by,
    )
