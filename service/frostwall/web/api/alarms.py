"""Alarms, answers to them, and their record."""

import math
from typing import Annotated

from fastapi import APIRouter, Query
from pydantic import BaseModel, Field

from frostwall.notify import views
from frostwall.site.fields import DAY
from frostwall.store import alarm_metrics, alarms
from frostwall.web import actions
from frostwall.web.access import AnyVisitor, ApiOperator
from frostwall.web.api.parameters import Cursor, LanguageQuery, Limit, When
from frostwall.web.snapshot import Now, TheDaemon
from frostwall.web.views.alarms import (
    AlarmView,
    DeliveryView,
    EntryView,
    LoadView,
    delivery_page,
    journal_page,
    of_alarm,
)
from frostwall.web.views.common import MAX_ID, Page, page_of, timestamp

router = APIRouter(tags=["alarms"])
OfAlarm = Annotated[int | None, Query(ge=1, le=MAX_ID, description="Only those of this alarm.")]


class AnswerBody(BaseModel):
    comment: str = Field(
        "", max_length=2000, description="Needed as the reason to shelve or take out of service."
    )
    duration: str | None = Field(None, description="Of a shelf.", examples=["8h"])
    by: str | None = Field(None, description="Needed only while the site has no accounts.")


@router.get("/alarms")
def open_alarms(
    _: AnyVisitor, shot: Now, cursor: Cursor = 0, limit: Limit = 100, language: LanguageQuery = "en"
) -> Page[AlarmView]:
    """The open alarms, those that most need a person first."""
    items = [
        of_alarm(a, shot.site, language) for a in alarms.open_page(shot.alarm_db, offset=cursor, limit=limit)
    ]
    return Page(items=items, next=cursor + limit if len(items) == limit else None)


@router.get("/alarm-history")
def alarm_history(
    _: AnyVisitor,
    shot: Now,
    start: When = None,
    end: When = None,
    cursor: Cursor = MAX_ID,
    limit: Limit = 100,
    language: LanguageQuery = "en",
) -> Page[AlarmView]:
    """The alarms that stood at some time in the period, newest first."""
    span = timestamp(shot.site, start, -math.inf), timestamp(shot.site, end, math.inf)
    items = [
        of_alarm(a, shot.site, language) for a in alarms.history(shot.db, *span, before=cursor, limit=limit)
    ]
    return Page(items=items, next=items[-1].id if len(items) == limit else None)


@router.get("/alarms/{id}")
def get_alarm(_: AnyVisitor, live: TheDaemon, id: int, language: LanguageQuery = "en") -> AlarmView:
    return of_alarm(actions.find_alarm(live, id), live.limits().site, language)


@router.get("/alarms/{id}/consequences")
def list_consequences(
    _: AnyVisitor,
    live: TheDaemon,
    id: int,
    cursor: Cursor = 0,
    limit: Limit = 100,
    language: LanguageQuery = "en",
) -> Page[AlarmView]:
    """The open alarms that this one explains."""
    site, found = (
        live.limits().site,
        alarms.consequences(live.alarm_manager.db, actions.find_alarm(live, id).key),
    )
    return page_of([of_alarm(alarm, site, language) for alarm in found], cursor, limit)


@router.post("/alarms/{id}/{action}")
async def answer_alarm(
    visitor: ApiOperator, live: TheDaemon, id: int, action: actions.Answer, body: AnswerBody | None = None
) -> AlarmView:
    body = body or AnswerBody.model_construct()
    (alarm,) = await actions.answer(live, [id], action, visitor.signing(body.by), body.comment, body.duration)
    return of_alarm(alarm, live.limits().site, "en")


@router.get("/journal")
def read_journal(
    _: AnyVisitor,
    shot: Now,
    alarm: OfAlarm = None,
    cursor: Cursor = MAX_ID,
    limit: Limit = 100,
    language: LanguageQuery = "en",
) -> Page[EntryView]:
    """What happened and who did what, newest first."""
    return journal_page(shot.db, shot.site, language, alarm, cursor, limit)


@router.get("/deliveries")
def list_deliveries(
    _: AnyVisitor, shot: Now, alarm: OfAlarm = None, cursor: Cursor = MAX_ID, limit: Limit = 100
) -> Page[DeliveryView]:
    """Who was told when, newest first."""
    return delivery_page(shot.db, shot.site, alarm, cursor, limit)


@router.get("/alarm-load")
def alarm_load(_: AnyVisitor, shot: Now, days: Annotated[int, Query(ge=1, le=366)] = 7) -> LoadView:
    load = alarm_metrics.load(shot.db, shot.now - days * DAY, shot.now)
    return LoadView.model_validate(views.of_load(load, shot.site))
