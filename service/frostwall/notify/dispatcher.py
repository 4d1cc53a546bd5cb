"""Sends what the outbox holds, each channel on its own, until the service has taken it."""

import asyncio
import math
import time
from collections.abc import Awaitable, Callable, Sequence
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
from frostwall.notify.heartbeat import UNWRITABLE
from frostwall.notify.message import Message, MessageComposer, scheduled_drill_message
from frostwall.notify.readiness import Readiness
from frostwall.notify.record_outage import Fallback
from frostwall.notify.ringing import Ringing
from frostwall.notify.ringing_watch import RingingWatch
from frostwall.notify.roster import Roster
from frostwall.notify.scheduled_drill import DrillWatch
from frostwall.site import Site
from frostwall.store import alarms, journal, outbox
from frostwall.store.database import Database
from frostwall.store.hang_guard import HangGuard
from frostwall.store.outbox import Delivery, DeliveryStatus, Route
from frostwall.threads import in_thread

T = TypeVar("T")
Keys = dict[int | None, Key]  # of alarms, by their ids

TICK = 0.5  # real seconds, as are the pauses
FIRST_PAUSE, LONGEST_PAUSE = 1.0, 60.0


class Dispatcher:
    """At least once: an item is marked as sent only after the service took it."""

    def __init__(self, db: Database, desk: AlarmManager, site: Site, clock: Clock, health: Health) -> None:
        self._manager, self._clock, self._health = desk, clock, health
        desk.set_site(site)
        self.fallback = Fallback(desk, clock)
        self.readiness = Readiness(db, desk, clock, health, self._retry)
        self._ringing = RingingWatch(self.fallback, clock)
        self._drills = DrillWatch(desk, clock, health, self.wake)
        self._queues: dict[Route, ChannelQueue] = {}
        self._wake = asyncio.Event()

    def wake(self) -> None:
        self._wake.set()

    def set_site(self, site: Site) -> None:
        self._manager.set_site(site)
        for route in self._queues:
            self._retry(route)  # the change may be the repair
        self.wake()

    def send_unrecorded(self, findings: Sequence[Finding], delayed: bool = False) -> None:
        """Deliver and escalate these from memory, until the manager has recorded them after all.

        If the record is only `delayed`, the message does not say that it fails.
        """
        self.fallback.add_unrecorded(findings, delayed=delayed)
        self.wake()

    async def run(self, before_sending: Callable[[], Awaitable[None]] | None = None) -> None:
        """`before_sending` is awaited before each look at the outbox, and must end within seconds."""
        self._queues.clear()
        async with asyncio.TaskGroup() as tasks:
            tasks.create_task(self.readiness.run())
            tasks.create_task(self._run_timers())
            tasks.create_task(self._ringing.run())
            tasks.create_task(self._drills.run())
            while True:
                self._wake.clear()
                if before_sending:
                    await before_sending()
                for route, untried in (await self._ready()).items():
                    queue = self._queues.setdefault(route, ChannelQueue())
                    if queue.may_start(untried=untried):
                        queue.in_flight, queue.started = queue.in_flight + 1, time.monotonic()
                        tasks.create_task(self._deliver(route, queue))
                await self._wake.wait()

    async def stand_by(self) -> None:
        """In place of `run`: check that the channels could be used, and send nothing."""
        async with asyncio.TaskGroup() as tasks:
            tasks.create_task(self.readiness.run())
            while True:
                if self.fallback.in_use:  # an answer that the record did not take at once
                    await in_thread(self.fallback.tick)
                await asyncio.sleep(TICK)

    def _retry(self, route: Route) -> None:
        if queue := self._queues.get(route):
            queue.retry_at = -math.inf

    async def _run_timers(self) -> None:
        """A task of its own, since sending must not wait for the record's write lock."""
        while True:
            await in_thread(self.fallback.tick)
            self.wake()
            await asyncio.sleep(max(TICK / self._clock.speed, 0.1))

    async def _ready(self) -> dict[Route, bool]:
        if self.fallback.has_pending:
            await in_thread(self.fallback.catch_up)
        try:
            routes = await self._read(self.fallback.alarm_manager, _ready_routes, self._clock.now())
        except StoreError as error:
            await in_thread(self.fallback.begin, error)
            self.wake()
            return {}
        self._health.beat("deliver", 45)
        return routes

    async def _read(self, manager: AlarmManager, read: Callable[..., T], *arguments: object) -> T:
        work = partial(read, manager.db, *arguments)
        return await (HangGuard(manager.db).run(work) if manager is self._manager else in_thread(work))

    async def _deliver(self, route: Route, queue: ChannelQueue) -> None:
        manager, items = self.fallback.alarm_manager, []
        try:
            items = queue.choose(await self._read(manager, _due, route, self._clock.now()))
            if items and await self._attempt(manager, route, queue, items):
                queue.succeeded()
            elif items:
                queue.failed(items, FIRST_PAUSE, LONGEST_PAUSE)
        except StoreError as error:
            await in_thread(self.fallback.begin, error)
            queue.failed([], FIRST_PAUSE, LONGEST_PAUSE)
        queue.release(items)
        queue.in_flight -= 1
        self.wake()

    async def _attempt(
        self, manager: AlarmManager, route: Route, queue: ChannelQueue, items: list[Delivery]
    ) -> bool:
        roster = self._manager.roster
        save = partial(self._save_status, manager)
        if (channel := roster.channels.get(route)) is None:
            await save(items, DeliveryStatus.CANCELLED, "the site no longer has this channel")
            return True
        items = [item for item in items if item.alarm] or items  # a drill never shares a message with alarms
        message, keys = await self._read(manager, self._compose, roster, items)
        rung: list[Ringing] = []
        error = await channels.send(channel, message, rung=rung)
        if rung:
            self._ringing.add(items, keys, rung)
        if error is None:
            await save(items, DeliveryStatus.SENT, message.first_line, keys)
            # The channel is well again only when no message that it refused still waits.
            queue.refuses = bool(await self._read(self.fallback.alarm_manager, outbox.not_taken, route))
            if not queue.refuses:
                self.readiness.report(route, None)
        else:
            worst = max(items, key=lambda item: item.severity.rank)
            which = f"it takes other messages, but not the one on alarm {worst.alarm} ({worst.severity}): "
            self.readiness.report(route, (which if queue.refuses else "") + error)
            late = self._clock.now() - channel.deadline
            await save([item for item in items if item.queued <= late], DeliveryStatus.FAILED, error, keys)
            await save([item for item in items if item.queued > late], DeliveryStatus.WAITING, error, keys)
        return error is None

    def _compose(self, db: Database, roster: Roster, items: list[Delivery]) -> tuple[Message, Keys]:
        site, now, link = roster.site, self._clock.now(), None
        if address := self._manager.address:
            token = links.sign(db, items[0].id, items[-1].id, now + site.paging.link_lifetime)
            link = f"{address}/confirm/{token}"
        if items[0].alarm is None:
            return scheduled_drill_message(site, roster.language(items[0].route.person), link), {}
        failing = self.fallback.failed or any(self._health.reports().get(key) for key in UNWRITABLE)
        composer = MessageComposer(db, site, roster.language(items[0].route.person), now)
        message = composer.compose(items, link, recorded=db is self._manager.db or not failing)
        return message, alarms.keys(db, [item.alarm for item in items])

    async def _save_status(
        self,
        source: AlarmManager,
        items: list[Delivery],
        status: DeliveryStatus,
        detail: str,
        keys: Keys | None = None,
    ) -> None:
        """Save the outcome in the manager now in use, which may no longer be the `source` of the items."""

        def save(manager: AlarmManager) -> None:
            db, now = manager.db, self._clock.now()
            ours = _with_copies(db, items) if manager is source else _counterparts(db, items, keys or {})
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
            await in_thread(self.fallback.answer, save)


def _ready_routes(db: Database, now: float) -> dict[Route, bool]:
    """The routes with something to send, and whether any of it is untried."""
    routes = outbox.ready(db, now)
    untried = routes and outbox.ready(db, now, untried=True)
    return {route: route in untried for route in routes}


def _due(db: Database, route: Route, now: float) -> list[Delivery]:
    """What to send now. It is read again, since it may have been sent or answered since `_ready_routes`."""
    return to_send(db, route, now) if route in outbox.ready(db, now) else []


def _with_copies(db: Database, items: list[Delivery]) -> list[Delivery]:
    """The items, and their copies if a fallback that came and went meanwhile has queued them anew."""
    said = {(item.alarm, item.kind, item.queued) for item in items}
    copies = (item for item in outbox.waiting(db, items[0].route) if item.id > items[-1].id)
    return items + [item for item in copies if (item.alarm, item.kind, item.queued) in said]


def _counterparts(db: Database, items: list[Delivery], keys: Keys) -> list[Delivery]:
    """The waiting items that say the same as these of another manager, whose alarms have those `keys`."""
    said = {(keys.get(item.alarm), item.kind, item.severity) for item in items}
    waiting = outbox.waiting(db, items[0].route)
    ours = alarms.keys(db, [item.alarm for item in waiting]) if keys else {}
    return [item for item in waiting if (ours.get(item.alarm), item.kind, item.severity) in said]
