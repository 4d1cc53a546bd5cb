"""Readings in and out."""

import math
from collections.abc import Sequence
from datetime import datetime
from itertools import islice
from typing import Annotated, Literal, Self

from fastapi import APIRouter, HTTPException, Query, Request
from pydantic import BaseModel, ConfigDict, Field

from frostwall.collect.files import Options
from frostwall.readings import Quality, Reading
from frostwall.status.snapshot import Snapshot
from frostwall.store import hand_readings, readings
from frostwall.web import actions, record_actions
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
    by: str | None = Field(None, description="Who took them by hand. One far from its neighbours is queried.")
    confirmed: bool = Field(False, description="With `by`: store them even so.")


class Accepted(BaseModel):
    accepted: int


class Stored(BaseModel):
    sensor: str
    time: datetime
    value: float | None
    quality: Quality
    entered_by: str | None = Field(None, description="For a reading by hand.")

    @classmethod
    def of(cls, shot: Snapshot, found: Sequence[Reading]) -> list[Self]:
        by_hand = hand_readings.taken_by(shot.db, found)
        return [cls(**r._asdict() | {"time": shot.local(r.time)}, entered_by=by_hand.get(r)) for r in found]


class FileOptions(BaseModel):
    """What a logger file cannot say for itself, as the flags of `frostwall import`."""

    name: str = "upload"
    by: str | None = None
    date_order: Literal["dmy", "mdy", "ymd"] | None = None
    zone: str | None = None
    repeated_hour: Literal["first", "second"] | None = None
    decimal: Literal["point", "comma", "space"] | None = None
    sheet: str | None = None
    encoding: str | None = None
    time_column: str | None = None
    id_column: str | None = None
    same_time: Literal["keep"] | None = None
    unit: list[str] = []

    def for_reader(self) -> Options:
        return Options(**self.model_dump(exclude={"name", "by", "unit"})).with_units(self.unit)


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
    return Page(items=Stored.of(shot, page), next=round(following.time * 1000) if following else None)


@router.post("/readings", responses={409: {"description": "A reading by hand is far from its neighbours."}})
async def push_readings(visitor: ApiOperator, live: TheDaemon, body: Push) -> Accepted:
    """Store and judge readings, all or none. The answer comes once they are on disk."""
    site, now = live.limits().site, live.clock.now()
    pushed = [Reading(item.sensor, timestamp(site, item.time, now), item.value) for item in body.readings]
    asked = body.by is not None and not body.confirmed
    for reading, query in (await record_actions.queries(live, pushed) if asked else {}).items():
        others = " and ".join(f"{near.value:g}" for near in query.neighbours)
        raise HTTPException(
            409,
            f"Nothing was stored: {query.value:g} is far from {others}, which {reading.sensor} read around "
            "that time. Correct it, or send it with `confirmed`.",
        )
    by = visitor.name or "" if body.by is None else visitor.signing(body.by)
    note = f"{len(pushed)} through the API" if visitor.proof == "login" or body.by is not None else None
    await actions.enter(live, pushed, by, note)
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
