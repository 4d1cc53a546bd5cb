"""The page for entering readings, and a reading by hand."""

from urllib.parse import quote

from fastapi import APIRouter, Request, Response

from frostwall.errors import BadInput
from frostwall.status.sensors import of_id
from frostwall.tables.cells import parse_number
from frostwall.web.access import Operator
from frostwall.web.pages.forms import Posted, go_to, moment_in
from frostwall.web.pages.hand_round import enter_or_ask
from frostwall.web.pages.render import render
from frostwall.web.snapshot import Now, TheDaemon

router = APIRouter()


@router.get("/readings")
def readings_page(request: Request, visitor: Operator, shot: Now, entered: str = "") -> Response:
    view = of_id(shot, entered if entered in shot.site.sensors_by_id else None)
    return render(request, "readings.html", visitor, entered=view, upload=None)


@router.post("/readings")
async def enter(form: Posted, shot: Now, live: TheDaemon, request: Request = None) -> Response:  # type: ignore[assignment]
    sensor, value, time = form.text("sensor").strip(), parse_number(form.text("value")), moment_in(form, shot)
    if value is None:
        raise BadInput(f"{form.text('value')[:40]!r} is not a number; write it like -12.5, with no unit")
    asking = await enter_or_ask(request, form, shot, live, {sensor: form.text("value")}, time)
    return asking or go_to(f"/readings?entered={quote(sensor, safe='')}")
