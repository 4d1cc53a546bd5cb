"""One moment of the running daemon, which a request's thread may read at leisure."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Annotated, overload

from fastapi import Depends, Request

from frostwall.alarms.conditions import Condition
from frostwall.health import Fault
from frostwall.limits import Limits
from frostwall.readings import Reading
from frostwall.site import Site
from frostwall.store.database import Database
from frostwall.web.live import Live


@dataclass(frozen=True)
class Snapshot:
    db: Database
    now: float
    limits: Limits
    latest: Mapping[str, Reading]
    conditions: Sequence[Condition]
    faults: Sequence[Fault] = ()
    obstacles: Sequence[str] = ()
    desk_db: Database | None = None

    @property
    def alarm_db(self) -> Database:
        """Where the open alarms are: in memory, while the record cannot be written."""
        return self.desk_db or self.db

    @property
    def site(self) -> Site:
        return self.limits.site

    @overload
    def local(self, time: float) -> datetime: ...
    @overload
    def local(self, time: float | None) -> datetime | None: ...
    def local(self, time: float | None) -> datetime | None:
        return None if time is None else self.site.local(int(time))


async def _live(request: Request) -> Live:
    live: Live = request.app.state.live
    return live


TheDaemon = Annotated[Live, Depends(_live)]


async def take(request: Request, live: TheDaemon) -> Snapshot:
    """A coroutine, so that it runs in the event loop, to which the engine belongs."""
    engine = live.engine
    request.state.shot = shot = Snapshot(
        db=live.db,
        now=live.clock.now(),
        limits=live.limits(),
        latest=dict(engine.latest()),
        conditions=engine.conditions(),
        faults=live.health.faults(),
        obstacles=live.obstacles(),
        desk_db=live.desk.db,
    )
    return shot


Now = Annotated[Snapshot, Depends(take)]
