"""Readings in and out."""

import math
from datetime import datetime
from itertools import islice
from typing import Annotated, Literal

from fastapi import APIRouter, Query, Request
from pydantic import BaseModel, ConfigDict, Field

from frostwall.collect.files import Options
from frostwall.readings import Quality, Reading
from frostwall.store import readings
from frostwall.web import actions
from frostwall.web.access import AnyVisitor, ApiOperator
from frostwall.web.api.parameters import Cursor, Limit, When
from frostwall.web.snapshot import Now, TheDaemon
from frostwall.web.views.common import Page, named, timestamp

router = APIRouter(tags=["readings"])
MAX_PUSH = 10_000


class Pushed(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)

    sensor: str
    value: float | None = Field(description="In the sensor's unit, before calibration. Null reports a fault.")
    time: datetime | None = Field(None, description="By default now. Give it, and sending twice is harmless.")


class Push(BaseModel):
    readings: list[Pushed] = Field(min_length=1, max_length=MAX_PUSH)


class Accepted(BaseModel):
    accepted: int


class Stored(BaseModel):
    sensor: str
    time: datetime
    value: float | None
    quality: Quality


class FileOptions(BaseModel):
    """What a logger file cannot say for itself, as the flags of `frostwall import`."""

    name: str = "upload"
    by: str | None = None
    date_order: Literal["dmy", "mdy", "ymd"] | None = None
    zone: str | None = None
    repeated_hour: Literal["first", "second"] | None = None
    decimal: Literal["point", "comma"] | None = None
    sheet: str | None = None
    encoding: str | None = None

    def for_reader(self) -> Options:
        return Options(**self.model_dump(exclude={"name", "by"}))


@router.get("/readings")
def list_readings(
    _: AnyVisitor,
    shot: Now,
    sensor: str,
    start: When = None,
    end: When = None,
    cursor: Cursor = 0,
    limit: Limit = 1000,
) -> Page[Stored]:
    """One sensor's readings as stored, oldest first. Those of one millisecond stay on one page."""
    site = shot.site
    first, last = max(timestamp(site, start, 0), cursor / 1000), timestamp(site, end, math.inf)
    found = readings.between(shot.db, first, last, [named("sensor", site.sensors, sensor).id])
    page = list(islice(found, limit))
    while (following := next(found, None)) and following.time == page[-1].time:
        page.append(following)
    items = [Stored(sensor=r.sensor, time=site.local(r.time), value=r.value, quality=r.quality) for r in page]
    return Page(items=items, next=round(following.time * 1000) if following else None)


@router.post("/readings")
async def push_readings(visitor: ApiOperator, live: TheDaemon, body: Push) -> Accepted:
    """Store and judge readings, all or none. The answer comes once they are on disk."""
    site, now = live.limits().site, live.clock.now()
    pushed = [Reading(item.sensor, timestamp(site, item.time, now), item.value) for item in body.readings]
    note = f"{len(pushed)} through the API" if visitor.proof == "login" else None
    await actions.enter(live, pushed, visitor.name or "", note)
    return Accepted(accepted=len(pushed))


@router.post(
    "/files",
    openapi_extra={
        "requestBody": {
            "content": {"application/octet-stream": {"schema": {"type": "string", "format": "binary"}}}
        }
    },
)
async def upload_file(
    visitor: ApiOperator, live: TheDaemon, request: Request, options: Annotated[FileOptions, Query()]
) -> actions.Upload:
    """Import a logger file, sent as the body."""
    by = visitor.signing(options.by)
    return await actions.upload(live, request.stream(), options.name, options.for_reader(), by)
