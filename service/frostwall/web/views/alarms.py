"""Alarms, the journal and deliveries, in the shape that `frostwall alarms --json` also prints."""

import math
from datetime import datetime
from typing import Any

from pydantic import BaseModel

from frostwall.alarms.lifecycle.alarm import Alarm, State
from frostwall.alarms.lifecycle.message_schedule import Kind
from frostwall.alarms.wording import describe
from frostwall.notify import views
from frostwall.site import Site
from frostwall.site.fields import Severity
from frostwall.status.walls import Cause
from frostwall.store import journal, outbox
from frostwall.store.alarm_metrics import Frequent
from frostwall.store.database import Database
from frostwall.web.views.common import MAX_ID, Page


class MarkView(BaseModel):
    time: datetime
    by: str
    comment: str


class AlarmView(BaseModel):
    id: int
    rule: str
    subject: str
    severity: Severity
    state: State
    standing: bool
    vital: bool
    headline: str
    detail: str
    action: str
    cause: Cause | None
    facts: dict[str, Any]
    since: datetime
    raised: datetime
    cleared: datetime | None
    on_site_due: datetime | None
    acknowledged: MarkView | None
    on_site: MarkView | None
    shelved: MarkView | None
    shelved_until: datetime | None
    out_of_service: MarkView | None


class EntryView(BaseModel):
    id: int
    time: datetime
    event: str
    by: str | None
    subject: str
    detail: str
    alarm: int | None
    rule: str | None
    severity: Severity | None
    state: State | None
    headline: str | None


class DeliveryView(BaseModel):
    id: int
    alarm: int | None
    kind: Kind
    person: str
    channel: int
    queued: datetime
    status: outbox.DeliveryStatus
    finished: datetime | None
    attempts: int
    detail: str


class LoadView(BaseModel):
    """The figures of ISA-18.2."""

    start: datetime
    end: datetime
    alarms: int
    per_day: float
    most_in_ten_minutes: int
    flood_share: float
    by_severity: dict[str, int]
    most_frequent: list[Frequent]
    chattering: int
    stale: int
    median_seconds_to_acknowledge: float | None
    reactions_missed: int


def of_alarm(alarm: Alarm, site: Site, language: str) -> AlarmView:
    words = describe(alarm.condition, site, language)
    return AlarmView.model_validate(views.of_alarm(alarm, site, language) | words._asdict())


def journal_page(
    db: Database,
    site: Site,
    language: str,
    alarm: int | None = None,
    cursor: int = MAX_ID,
    limit: int = 100,
    span: tuple[float, float] = (-math.inf, math.inf),
) -> Page[EntryView]:
    entries = journal.entries(db, *span, alarm=alarm, before=cursor, limit=limit)
    items = [EntryView.model_validate(views.of_entry(entry, site, language)) for entry in entries]
    return Page(items=items, next=items[-1].id if len(items) == limit else None)


def delivery_page(
    db: Database, site: Site, alarm: int | None = None, cursor: int = MAX_ID, limit: int = 100
) -> Page[DeliveryView]:
    found = outbox.deliveries(db, alarm=alarm, before=cursor, limit=limit)
    items = [DeliveryView.model_validate(views.of_delivery(item, site)) for item in found]
    return Page(items=items, next=items[-1].id if len(items) == limit else None)
