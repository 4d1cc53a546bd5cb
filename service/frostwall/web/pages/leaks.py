"""The form by which an engineer releases the wall after a leak."""

from fastapi import APIRouter, Response

from frostwall.store import leaks
from frostwall.web.pages.forms import Posted, go_to
from frostwall.web.snapshot import TheDaemon

router = APIRouter()


@router.post("/leaks/release")
def release_wall(form: Posted, live: TheDaemon) -> Response:
    leaks.release(live.db, form.text("plant"), live.clock.now(), form.by, form.text("reason"))
    return go_to("/")
