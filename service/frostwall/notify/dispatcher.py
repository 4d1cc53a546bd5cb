"""Sends what the outbox holds, each channel on its own, until the service has taken it."""

import asyncio
import math
import time
from collections.abc import Callable, Sequence
from functools import partial
from typing import TypeVar

from frostwall.alarms.conditions import Finding
from frostwall.clock import Clock
from frostwall.errors import StoreError
from frostwall.health import Health, Key
from frostwall.notify import channels, links
from frostwall.notify.alarm_manager import AlarmManager
from frostwall.notify.calls import to_send
from frostwall.notify.channel_queue import ChannelQueue
from frostwall.notify.fallback import Fallback
from frostwall.notify.heartbeat import UNWRITABLE
from frostwall.notify.message import Message, MessageComposer
from frostwall.notify.readiness import Readiness
from frostwall.notify.roster import Roster
from frostwall.site import Site
from frostwall.store import alarms, journal, outbox
from frostwall.store.attempts import Attempts
from frostwall.store.database import Database
from frostwall.store.outbox import Delivery, DeliveryStatus, Route
from frostwall.store.threads import in_thread

T = TypeVar("T")
Keys = dict[int | None, Key]  # of alarms, by their ids

TICK = 0.5  # real seconds, as are the pauses
FIRST_PAUSE, LONGEST_PAUSE = 1.0, 60.0


class Dispatcher:
    """At least once: an item is marked as sent only after the service took it."""

    def __init__(self, db: Database, desk: AlarmManager, site: Site, clock: Clock, health: Health) -> None:
        self._desk, self._clock, self._health = desk, clock, health
        desk.set_site(site)
        self.fallback = Fallback(desk, clock)
        self.readiness = Readiness(db, desk, clock, health, self._retry)
        self._lanes: dict[Route, ChannelQueue] = {}
        self._wake = asyncio.Event()

    def wake(self) -> None:
        self._wake.set()

    def set_site(self, site: Site) -> None:
        self._desk.set_site(site)
        for route in self._lanes:
            self._retry(route)  # the change may be the repair
        self.wake()

    def send_unrecorded(self, findings: Sequence[Finding], delayed: bool = False) -> None:
        """Deliver and escalate these from memory, until the desk has recorded them after all.

        If the record is only `delayed`, the message does not say that it fails.
        """
        self.fallback.take(findings, delayed=delayed)
        self.wake()

    async def run(self) -> None:
        self._lanes.clear()
        async with asyncio.TaskGroup() as tasks:
            tasks.create_task(self.readiness.run())
            tasks.create_task(self._keep_time())
            while True:
                self._wake.clear()
                for route, news in (await self._ready()).items():
                    lane = self._lanes.setdefault(route, ChannelQueue())
                    if lane.may_start(news=news):
                        lane.attempts, lane.started = lane.attempts + 1, time.monotonic()
                        tasks.create_task(self._deliver(route, lane))
                await self._wake.wait()

    def _retry(self, route: Route) -> None:
        if lane := self._lanes.get(route):
            lane.retry_at = -math.inf

    async def _keep_time(self) -> None:
        """Apart from sending, which must not wait for the record's write lock."""
        while True:
            await in_thread(self.fallback.tick)
            self.wake()
            await asyncio.sleep(max(TICK / self._clock.speed, 0.1))

    async def _ready(self) -> dict[Route, bool]:
        """The routes with something to send, and whether any of it is untried."""

        def ready(db: Database, now: float) -> dict[Route, bool]:
            routes = outbox.ready(db, now)
            news = routes and outbox.ready(db, now, untried=True)
            return {route: route in news for route in routes}

        if self.fallback.behind:
            await in_thread(self.fallback.catch_up)
        try:
            routes = await self._read(self.fallback.desk, ready, self._clock.now())
        except StoreError as error:
            await in_thread(self.fallback.begin, error)
            self.wake()
            return {}
        self._health.beat("deliver", 45)
        return routes

    async def _read(self, desk: AlarmManager, read: Callable[..., T], *arguments: object) -> T:
        work = partial(read, desk.db, *arguments)
        return await (Attempts(desk.db).run(work) if desk is self._desk else in_thread(work))

    async def _deliver(self, route: Route, lane: ChannelQueue) -> None:
        desk, items = self.fallback.desk, []
        try:
            items = lane.choose(await self._read(desk, _due, route, self._clock.now()))
            if items and await self._attempt(desk, route, lane, items):
                lane.succeeded()
            elif items:
                lane.failed(items, FIRST_PAUSE, LONGEST_PAUSE)
        except StoreError as error:
            await in_thread(self.fallback.begin, error)
            lane.failed([], FIRST_PAUSE, LONGEST_PAUSE)
        lane.release(items)
        lane.attempts -= 1
        self.wake()

    async def _attempt(
        self, desk: AlarmManager, route: Route, lane: ChannelQueue, items: list[Delivery]
    ) -> bool:
        roster = self._desk.roster
        channel = roster.channels.get(route)
        if channel is None:
            await self._note(desk, items, DeliveryStatus.CANCELLED, "the site no longer has this channel")
            return True
        message, keys = await self._read(desk, self._compose, roster, items)
        note = partial(self._note, desk, keys=keys)
        error = await channels.send(channel, message)
        if error is None:
            await note(items, DeliveryStatus.SENT, message.first_line)
            # One that it takes does not make up for another that it refuses.
            lane.refuses = bool(await self._read(self.fallback.desk, outbox.not_taken, route))
            if not lane.refuses:
                self.readiness.report(route, None)
        else:
            worst = max(items, key=lambda item: item.severity.rank)
            which = f"it takes other messages, but not the one on alarm {worst.alarm} ({worst.severity}): "
            self.readiness.report(route, (which if lane.refuses else "") + error)
            late = self._clock.now() - channel.deadline
            await note([item for item in items if item.queued <= late], DeliveryStatus.FAILED, error)
            await note([item for item in items if item.queued > late], DeliveryStatus.WAITING, error)
        return error is None

    def _compose(self, db: Database, roster: Roster, items: list[Delivery]) -> tuple[Message, Keys]:
        site, now, link = roster.site, self._clock.now(), None
        if address := self._desk.address:
            token = links.sign(db, items[0].id, items[-1].id, now + site.paging.link_lifetime)
            link = f"{address}/confirm/{token}"
        failing = self.fallback.failed or any(self._health.reports().get(key) for key in UNWRITABLE)
        composer = MessageComposer(db, site, roster.language(items[0].route.person), now)
        message = composer.compose(items, link, recorded=db is self._desk.db or not failing)
        return message, alarms.keys(db, [item.alarm for item in items])

    async def _note(
        self,
        source: AlarmManager,
        items: list[Delivery],
        status: DeliveryStatus,
        detail: str,
        keys: Keys | None = None,
    ) -> None:
        """At the desk that is in use by now, which may be another than the `source` of the items."""

        def note(desk: AlarmManager) -> None:
            db, now = desk.db, self._clock.now()
            ours = _with_copies(db, items) if desk is source else _counterparts(db, items, keys or {})
            with db.write():
                if status is DeliveryStatus.WAITING:
                    outbox.note_failure(db, [item.id for item in ours], detail)
                else:
                    outbox.finish(db, [item.id for item in ours], status, now, detail)
                if status is DeliveryStatus.FAILED and ours:
                    numbers = ", ".join(dict.fromkeys(str(item.alarm) for item in ours))
                    what = f"on alarm {numbers}: {detail}"
                    journal.append(db, now, "message_given_up", None, str(ours[0].route), what)

        if items:
            await in_thread(self.fallback.answer, note)


def _due(db: Database, route: Route, now: float) -> list[Delivery]:
    """Judged again here, since what made the route ready may have been sent or answered meanwhile."""
    return to_send(db, route, now) if route in outbox.ready(db, now) else []


def _with_copies(db: Database, items: list[Delivery]) -> list[Delivery]:
    """A stand-in that came and went while these were under way has queued them anew."""
    said = {(item.alarm, item.kind, item.queued) for item in items}
    copies = (item for item in outbox.waiting(db, items[0].route) if item.id > items[-1].id)
    return items + [item for item in copies if (item.alarm, item.kind, item.queued) in said]


def _counterparts(db: Database, items: list[Delivery], keys: Keys) -> list[Delivery]:
    """The waiting items that say the same as these of another desk, whose alarms have those `keys`."""
    said = {(keys.get(item.alarm), item.kind, item.severity) for item in items}
    waiting = outbox.waiting(db, items[0].route)
    ours = alarms.keys(db, [item.alarm for item in waiting]) if keys else {}
    return [item for item in waiting if (ours.get(item.alarm), item.kind, item.severity) in said]
