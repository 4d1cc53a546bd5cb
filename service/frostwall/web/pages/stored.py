"""A sensor's readings as they are stored, with withdrawing them and undoing that."""

import math
from urllib.parse import quote

from fastapi import APIRouter, HTTPException, Request, Response

from frostwall.locale import N_
from frostwall.report.day import day_of
from frostwall.store import amendments, hand_readings, readings
from frostwall.store.sensors import to_ms
from frostwall.web import record_actions
from frostwall.web.access import AnyVisitor
from frostwall.web.api.parameters import Cursor
from frostwall.web.pages.forms import Posted, go_to, moment_in
from frostwall.web.pages.hand_round import enter_or_ask
from frostwall.web.pages.render import render
from frostwall.web.snapshot import Now, TheDaemon
from frostwall.web.views.common import named

router = APIRouter()
A_PAGE = 30


@router.get("/stored/{id:path}")
def stored_page(
    request: Request,
    visitor: AnyVisitor,
    shot: Now,
    id: str,
    cursor: Cursor = 0,
    day: str = "",
    at: Cursor = 0,
) -> Response:
    """`cursor` is the ms before which the list begins, and `at` that of a reading to be withdrawn."""
    sensor = named("sensor", shot.site.sensors, id)
    end = cursor / 1000 if cursor else day_of(shot.site, day, shot.now).end if day else math.inf
    found = readings.before(shot.db, sensor.id, end, A_PAGE)
    chosen = list(readings.between(shot.db, at / 1000, (at + 1) / 1000, [sensor.id])) if at else []
    return render(
        request,
        "stored.html",
        visitor,
        sensor=sensor,
        readings=found,
        by_hand=hand_readings.taken_by(shot.db, found),
        older=to_ms(found[-1].time) if len(found) >= A_PAGE else None,
        chosen=[reading for reading in chosen if reading.quality != "withdrawn"],
        amendments=amendments.between(shot.db, sensors=[sensor.id])[::-1][:100],
        day=day,
    )


@router.post("/withdrawals")
async def withdraw(request: Request, form: Posted, shot: Now, live: TheDaemon) -> Response:
    if not (form.text("from").strip() and form.text("to").strip()):
        raise HTTPException(400, N_("Give both times."))
    sensor, start, end = form.text("sensor"), moment_in(form, shot, "from"), moment_in(form, shot, "to")
    await record_actions.withdraw(live, sensor, start, end, form.by, form.text("reason"))
    right = {sensor: form.text("value")} if form.text("value").strip() else {}
    asking = await enter_or_ask(request, form, shot, live, right, start) if right else None
    return asking or _back_to(sensor, end + 1)


@router.post("/withdrawals/{number}/undo")
async def undo(form: Posted, live: TheDaemon, number: int) -> Response:
    made = await record_actions.restore(live, number, form.by, form.text("reason"))
    return _back_to(made.sensor, made.last + 1)


def _back_to(sensor: str, end: float) -> Response:
    return go_to(f"/stored/{quote(sensor, safe='')}?cursor={to_ms(end)}")
