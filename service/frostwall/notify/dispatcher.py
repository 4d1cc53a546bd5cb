"""Sends what the outbox holds, each channel on its own, until the service has taken it."""

import asyncio
import math
import time
from collections.abc import Sequence
from dataclasses import dataclass

from frostwall.alarms.conditions import Finding
from frostwall.clock import Clock
from frostwall.errors import StoreError
from frostwall.health import Health
from frostwall.notify import channels, links
from frostwall.notify.calls import to_send
from frostwall.notify.desk import Desk
from frostwall.notify.fallback import Fallback
from frostwall.notify.message import Composer, Message
from frostwall.notify.readiness import Readiness
from frostwall.site import Site
from frostwall.store import outbox
from frostwall.store.database import Database
from frostwall.store.outbox import Item, Route, Status

TICK = 0.5  # real seconds, as are the pauses
FIRST_PAUSE, LONGEST_PAUSE = 1.0, 60.0


@dataclass
class _Lane:
    busy: bool = False
    pause: float = 0.0
    retry_at: float = -math.inf
    newest_tried: int = 0  # anything newer is tried at once, whatever the pause


class Dispatcher:
    """At least once: an item is marked as sent only after the service took it."""

    def __init__(self, db: Database, desk: Desk, site: Site, clock: Clock, health: Health) -> None:
        self._desk, self._clock, self._health = desk, clock, health
        desk.set_site(site)
        self.fallback = Fallback(desk, clock)
        self._readiness = Readiness(db, desk, clock, health)
        self._unrecorded: list[tuple[Sequence[Finding], int]] = []
        self._lanes: dict[Route, _Lane] = {}
        self._wake = asyncio.Event()

    def wake(self) -> None:
        self._wake.set()

    def set_site(self, site: Site) -> None:
        self._desk.set_site(site)
        for lane in self._lanes.values():
            lane.retry_at = -math.inf  # the change may be the repair
        self.wake()

    def send_unrecorded(self, findings: Sequence[Finding]) -> None:
        """Deliver and escalate these from memory, until the desk has recorded them after all."""
        self._unrecorded.append((list(findings), self._desk.batches_recorded))
        self.wake()

    async def run(self) -> None:
        self._lanes.clear()
        async with asyncio.TaskGroup() as tasks:
            tasks.create_task(self._readiness.run())
            tasks.create_task(self._keep_time())
            while True:
                self._wake.clear()
                for route, newest in (await self._ready()).items():
                    lane = self._lanes.setdefault(route, _Lane())
                    if not lane.busy and (newest > lane.newest_tried or time.monotonic() >= lane.retry_at):
                        lane.busy, lane.newest_tried = True, newest
                        tasks.create_task(self._deliver(route, lane))
                await self._wake.wait()

    async def _keep_time(self) -> None:
        """Apart from sending, which must not wait for the record's write lock."""
        while True:
            await asyncio.to_thread(self.fallback.tick)
            self.wake()
            await asyncio.sleep(max(TICK / self._clock.speed, 0.1))

    async def _ready(self) -> dict[Route, int]:
        while self._unrecorded:
            await asyncio.to_thread(self.fallback.record, *self._unrecorded[0])
            del self._unrecorded[0]
        try:
            ready = await asyncio.to_thread(outbox.ready, self.fallback.desk.db, self._clock.now())
        except StoreError:
            await asyncio.to_thread(self.fallback.begin)
            return {}
        self._health.beat("deliver", 45)
        return ready

    async def _deliver(self, route: Route, lane: _Lane) -> None:
        try:
            done = await self._attempt(self.fallback.desk, route)
        except StoreError:
            await asyncio.to_thread(self.fallback.begin)
            done = False
        lane.pause = 0.0 if done else min(max(2 * lane.pause, FIRST_PAUSE), LONGEST_PAUSE)
        lane.busy, lane.retry_at = False, time.monotonic() + lane.pause
        self.wake()

    async def _attempt(self, desk: Desk, route: Route) -> bool:
        channel = self._desk.roster.channels.get(route)
        items, message = await asyncio.to_thread(self._compose, desk, route)
        if channel is None:
            await self._note(desk, items, Status.CANCELLED, "the site no longer has this channel")
        if channel is None or message is None:
            return True
        error = await channels.send(channel, message)
        self._readiness.report(route, error)
        if error is None:
            await self._note(desk, items, Status.SENT, message.first_line)
        else:
            late = self._clock.now() - channel.deadline
            await self._note(desk, [item for item in items if item.queued <= late], Status.FAILED, error)
            await self._note(desk, [item for item in items if item.queued > late], Status.WAITING, error)
        return error is None

    def _compose(self, desk: Desk, route: Route) -> tuple[list[Item], Message | None]:
        roster, now, link = self._desk.roster, self._clock.now(), None
        site, recorded = roster.site, desk is self._desk
        items = to_send(desk.db, route, now)
        # Judged again here, since what made the route ready may have been sent or answered meanwhile.
        if not items or route not in roster.channels or route not in outbox.ready(desk.db, now):
            return items, None
        if address := self._desk.address:
            token = links.sign(desk.db, items[0].id, items[-1].id, now + site.paging.link_lifetime)
            link = f"{address}/confirm/{token}"
        composer = Composer(desk.db, site, roster.language(route.person), now)
        return items, composer.compose(items, link, recorded=recorded)

    async def _note(self, desk: Desk, items: list[Item], status: Status, detail: str) -> None:
        def note(db: Database) -> None:
            ids = [item.id for item in items]
            if status is Status.WAITING:
                outbox.note_failure(db, ids, detail)
            else:
                outbox.finish(db, ids, status, self._clock.now(), detail)

        def note_somewhere() -> None:
            try:
                note(desk.db)
            except StoreError:
                self.fallback.begin()
            if desk is self._desk and self.fallback.in_use:  # the copy has the same items
                note(self.fallback.desk.db)

        if items:
            await asyncio.to_thread(note_somewhere)
