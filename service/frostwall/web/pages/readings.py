"""Readings by hand, and logger files by upload."""

from collections.abc import AsyncIterator
from urllib.parse import quote

from fastapi import APIRouter, HTTPException, Request, Response
from pydantic import ValidationError
from starlette.datastructures import UploadFile

from frostwall.errors import BadInput
from frostwall.locale import N_
from frostwall.status.sensors import of_id
from frostwall.tables.cells import parse_number
from frostwall.web import actions
from frostwall.web.access import Operator
from frostwall.web.api.readings import FileOptions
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


@router.post("/readings/file")
async def upload(request: Request, form: Posted, live: TheDaemon) -> Response:
    file = form.fields.get("file")
    if not isinstance(file, UploadFile) or not file.filename:
        raise HTTPException(400, N_("Choose a file first."))
    try:
        options = FileOptions.model_validate(
            {key: form.text(key) for key in FileOptions.model_fields if form.text(key)}
        )
    except ValidationError as error:
        raise BadInput(f"{error.errors()[0]['loc'][0]}: {error.errors()[0]['msg']}") from None
    done = await actions.upload(live, _chunks(file), file.filename, options.for_reader(), form.by)
    return render(request, "readings.html", form.visitor, entered=None, upload=done)


async def _chunks(file: UploadFile) -> AsyncIterator[bytes]:
    while chunk := await file.read(1 << 20):
        yield chunk
