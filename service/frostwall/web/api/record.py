"""Withdrawals, notes and the versions of the site."""

import math
from datetime import datetime

from fastapi import APIRouter, HTTPException
from pydantic import BaseModel, ConfigDict, Field

from frostwall.site import Site
from frostwall.store import amendments, calibrations, site_notes, site_versions
from frostwall.store.amendments import Amendment, Kind
from frostwall.store.site_notes import SiteNote
from frostwall.web import record_actions
from frostwall.web.access import AnyVisitor, ApiOperator
from frostwall.web.api.parameters import Cursor, Limit, When
from frostwall.web.api.readings import Stored
from frostwall.web.snapshot import Now, TheDaemon
from frostwall.web.views.common import MAX_ID, Page, page_of, timestamp

router = APIRouter(tags=["record"])


class Signed(BaseModel):
    model_config = ConfigDict(extra="forbid")

    by: str | None = Field(None, description="Your name, where no account gives one.")


class Undoing(Signed):
    reason: str


class Withdrawal(Undoing):
    sensor: str
    start: datetime
    end: datetime = Field(description="Left out, unless it is the same as `start`.")


class NewNote(Signed):
    text: str
    about: str = Field("", description="A sensor or a chain; by default the whole site.")
    time: datetime | None = Field(None, description="When it happened; by default now.")


class AmendmentView(BaseModel):
    number: int
    kind: Kind
    time: datetime
    by: str | None
    reason: str
    sensor: str
    first: datetime
    last: datetime
    count: int
    undone: bool


class NoteView(BaseModel):
    time: datetime
    written: datetime
    by: str
    about: str
    text: str


class DifferenceView(BaseModel):
    where: list[str]
    old: str | None
    new: str | None


class VersionView(BaseModel):
    number: int
    time: datetime
    by: str | None = Field(description="Null where the file was edited directly.")
    comment: str
    files: list[tuple[str, str]] = Field(description="Each file's name and SHA-256.")
    differences: list[DifferenceView]


@router.post("/withdrawals")
async def withdraw_readings(visitor: ApiOperator, live: TheDaemon, body: Withdrawal) -> AmendmentView:
    """The readings stay stored, with the quality `withdrawn`."""
    site = live.limits().site
    start, end = timestamp(site, body.start, 0), timestamp(site, body.end, 0)
    made = await record_actions.withdraw(live, body.sensor, start, end, visitor.signing(body.by), body.reason)
    return _amendment(site, made)


@router.post("/withdrawals/{number}/undo")
async def undo_withdrawal(visitor: ApiOperator, live: TheDaemon, number: int, body: Undoing) -> AmendmentView:
    made = await record_actions.restore(live, number, visitor.signing(body.by), body.reason)
    return _amendment(live.limits().site, made)


@router.get("/amendments")
def list_amendments(
    _: AnyVisitor, shot: Now, sensor: str | None = None, cursor: Cursor = 0, limit: Limit = 100
) -> Page[AmendmentView]:
    """The withdrawals, their undoing and the recalibrations of stored readings, oldest first."""
    found = amendments.between(shot.db, sensors=None if sensor is None else [sensor])
    return page_of([_amendment(shot.site, each) for each in found], cursor, limit)


@router.get("/amendments/{number}/former-values")
def list_former_values(
    _: AnyVisitor, shot: Now, number: int, cursor: Cursor = 0, limit: Limit = 1000
) -> Page[Stored]:
    """The readings as they were before a recalibration."""
    if not (made := amendments.get(shot.db, number)):
        raise HTTPException(404, f"There is no amendment number {number}.")
    page = page_of(calibrations.former_values(shot.db, made), cursor, limit)
    return Page(items=Stored.of(shot, page.items), next=page.next)


@router.post("/notes")
def write_note(visitor: ApiOperator, live: TheDaemon, body: NewNote) -> NoteView:
    site = live.limits().site
    time = timestamp(site, body.time, 0) if body.time else None
    return _note(site, record_actions.note(live, body.text, body.about, time, visitor.signing(body.by)))


@router.get("/notes")
def list_notes(
    _: AnyVisitor, shot: Now, start: When = None, end: When = None, cursor: Cursor = 0, limit: Limit = 100
) -> Page[NoteView]:
    """Oldest first, by the time of which they speak."""
    site = shot.site
    found = site_notes.between(shot.db, timestamp(site, start, -math.inf), timestamp(site, end, math.inf))
    return page_of([_note(site, each) for each in found], cursor, limit)


@router.get("/site-versions")
def list_site_versions(
    _: AnyVisitor, shot: Now, cursor: Cursor = MAX_ID, limit: Limit = 100
) -> Page[VersionView]:
    """Newest first."""
    items = [
        VersionView(
            number=each.number,
            time=shot.local(each.time),
            by=each.by,
            comment=each.comment,
            files=list(each.fingerprints),
            differences=[
                DifferenceView(where=list(at), old=old, new=new) for at, old, new in each.differences
            ],
        )
        for each in site_versions.page(shot.db, cursor, limit)
    ]
    return Page(items=items, next=items[-1].number if len(items) == limit else None)


def _amendment(site: Site, made: Amendment) -> AmendmentView:
    times = {name: site.local(getattr(made, name)) for name in ("time", "first", "last")}
    return AmendmentView.model_validate(vars(made) | times)


def _note(site: Site, note: SiteNote) -> NoteView:
    time, written = site.local(note.time), site.local(note.written)
    return NoteView(time=time, written=written, by=note.by, about=note.subject, text=note.text)
