"""An upload in two steps: see how the file is understood and correct that, then store it."""

import asyncio
import json
from collections.abc import AsyncIterator
from dataclasses import asdict, replace
from pathlib import Path

from fastapi import APIRouter, HTTPException, Request, Response
from pydantic import BaseModel, ValidationError
from starlette.datastructures import UploadFile

from frostwall.collect.files import Options
from frostwall.collect.files.trial import try_file
from frostwall.errors import BadInput
from frostwall.locale import N_
from frostwall.web import actions, uploads
from frostwall.web.access import Operator
from frostwall.web.api.readings import FileOptions
from frostwall.web.pages.forms import Form, Posted, go_to
from frostwall.web.pages.render import is_refresh, render
from frostwall.web.running_daemon import RunningDaemon
from frostwall.web.snapshot import Now, TheDaemon
from frostwall.web.uploads import KeptChoice

router = APIRouter()
MOST_COLUMNS = 500  # each has two fields, and a form may have 1,100


class Shown(BaseModel):
    """What the page showed, so that a change is told from a field left alone."""

    name: str
    options: Options
    columns: list[tuple[str, str, str]]  # name, sensor and unit


@router.post("/readings/file")
async def upload(request: Request, form: Posted, live: TheDaemon) -> Response:
    """Stores at once, as scripts expect."""
    file = _file_in(form)
    done = await actions.upload(live, _chunks(file), file.filename or "", _options_in(form), form.by)
    return render(request, "readings.html", form.visitor, entered=None, upload=done)


@router.post("/readings/preview")
async def preview(request: Request, form: Posted, live: TheDaemon, _: Now) -> Response:
    file = _file_in(form)
    name = actions.file_name(file.filename or "")
    token = await uploads.hold(live, _chunks(file), name)

    def show() -> Response:
        kept = uploads.kept_choice(live, uploads.waiting(live, token))
        return _page(request, form, live, token, name, kept.options if kept else Options(), kept=kept)

    return await asyncio.to_thread(show)


@router.get("/readings/preview")
@router.get("/readings/preview/{token}")
def reopened(request: Request, visitor: Operator, _: Now) -> Response:
    """An open page asks for its verdict here."""
    if is_refresh(request):
        return render(request, "readings.html", visitor, entered=None, upload=None)
    return go_to("/readings")


@router.post("/readings/preview/{token}")
def decide(request: Request, token: str, form: Posted, live: TheDaemon, _: Now) -> Response:
    path, action = uploads.waiting(live, token), form.text("action")
    if action == "discard":
        uploads.discard(path)
        return go_to("/readings")
    try:
        shown = Shown.model_validate_json(form.text("shown"))
    except ValidationError:
        raise BadInput("the form is incomplete; upload the file again") from None
    name = actions.file_name(shown.name)
    options = Options() if action == "reset" else _corrected(form, shown)
    # Only what has been seen is stored.
    if action != "store" or options != shown.options:
        return _page(request, form, live, token, name, options, unseen=action == "store")
    return render(
        request, "readings.html", form.visitor, entered=None, upload=_store(form, live, path, name, options)
    )


def _store(form: Form, live: RunningDaemon, path: Path, name: str, options: Options) -> actions.Upload:
    done = actions.import_file(live, path, name, options, form.by)
    if form.text("keep"):
        uploads.keep_choice(live, path, KeptChoice(options, name, form.by, live.clock.now()))
    uploads.discard(path)
    return done


def _page(
    request: Request,
    form: Form,
    live: RunningDaemon,
    token: str,
    name: str,
    options: Options,
    kept: KeptChoice | None = None,
    unseen: bool = False,
) -> Response:
    trial = try_file(uploads.waiting(live, token), live.limits().site, options, name, live.clock.now())
    columns = trial.columns[:MOST_COLUMNS]
    fields = [(each.name, each.sensor, each.unit or "") for each in columns]
    return render(
        request,
        "upload.html",
        form.visitor,
        token=token,
        name=name,
        trial=trial,
        columns=columns,
        options=options,
        corrected=options != Options(),
        kept=kept,
        unseen=unseen,
        keep="shown" not in form.fields or bool(form.text("keep")),
        by=form.text("by"),
        shown=json.dumps({"name": name, "options": asdict(options), "columns": fields}),
    )


def _corrected(form: Form, shown: Shown) -> Options:
    columns, units = dict(shown.options.columns), dict(shown.options.units)
    for at, (name, sensor, unit) in enumerate(shown.columns):
        if (chosen := form.text(f"sensor.{at}").strip()) != sensor:
            columns[name] = chosen
        if (chosen := form.text(f"unit.{at}").strip()) != unit:
            units[name] = chosen
    return replace(_options_in(form), columns=columns, units={name: u for name, u in units.items() if u})


def _options_in(form: Form) -> Options:
    given = {key: form.text(key).strip() for key in FileOptions.model_fields.keys() - {"unit"}}
    try:
        return FileOptions.model_validate({key: text for key, text in given.items() if text}).for_reader()
    except ValidationError as error:
        raise BadInput(f"{error.errors()[0]['loc'][0]}: {error.errors()[0]['msg']}") from None


def _file_in(form: Form) -> UploadFile:
    file = form.fields.get("file")
    if not isinstance(file, UploadFile) or not file.filename:
        raise HTTPException(400, N_("Choose a file first."))
    return file


async def _chunks(file: UploadFile) -> AsyncIterator[bytes]:
    while chunk := await file.read(1 << 20):
        yield chunk
