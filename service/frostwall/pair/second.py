"""The standby's side: it follows the first, and decides when to watch the site itself."""

import asyncio
import logging
import math
import threading
import time
from collections import deque
from collections.abc import Awaitable, Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass

from frostwall.alarms.conditions import Condition
from frostwall.clock import Clock
from frostwall.errors import StoreError
from frostwall.health import Health
from frostwall.pair import exchange, progress
from frostwall.pair.changes import Taken
from frostwall.pair.connection import Connection, NoExchange, Refused
from frostwall.pair.rules import FIRST_DOWN, Rules, every, patience
from frostwall.readings import Reading
from frostwall.site import Site
from frostwall.site.fields import DAY
from frostwall.store import alarms, journal
from frostwall.store.database import Database
from frostwall.store.hang_guard import HangGuard
from frostwall.threads import in_thread

log = logging.getLogger(__name__)

CLOCKS_DIFFER = 30.0  # seconds, from which it is reported
_CLOCKS_AGREE = 1.0
_SHORTEST_TIMEOUT = 10.0  # real seconds, of an exchange
_WAIT_FOR_ACCOUNTS = 20.0

Problems = list[tuple[str, str, str]]


@dataclass
class FirstsClock(Clock):
    """The standby's own, set to the first's, so that timers, links and readings go on without a jump."""

    own: Clock
    offset: float = 0.0

    def __post_init__(self) -> None:
        self.speed = self.own.speed

    def now(self) -> float:
        return self.own.now() + self.offset


@dataclass(frozen=True)
class Parts:
    """Of the daemon, which is built anew whenever the standby takes over or stands down."""

    site: Callable[[], Site]
    health: Health
    rules: Rules
    problems: Callable[[], Problems]  # that would hinder a takeover; it may block
    leave_buses: Callable[[], Awaitable[None]]  # `polled` has changed


class Second:
    """Times are `time.monotonic`, unless they are those of readings."""

    def __init__(self, connection: Connection, clock: Clock) -> None:
        self.connection, self.clock = connection, FirstsClock(clock)
        self.watching = False
        self.turned = asyncio.Event()  # `watching` has changed
        self.polled: frozenset[str] = frozenset()  # the buses that the first is seen to poll
        self.trouble: NoExchange | None = None  # of the last exchange
        self.troubled_since = math.inf
        self.caught_up = asyncio.Event()
        self.standing: list[Condition] = []  # the record's alarms
        self._well = time.monotonic()  # when the first was last known to judge
        self._answered = self._merged = -math.inf
        self._well_since = math.inf
        self._held: deque[tuple[float, Sequence[Reading]]] = deque()
        self._taken: deque[Taken] = deque()
        self._unstored: Problems = []
        self._wake, self._exchanging = asyncio.Event(), threading.Lock()

    async def begin(self, db: Database, site: Site, *, spare: bool) -> None:
        """Look at the first once. A `spare` record is in memory, which has no room for the first's."""
        self._db, self._spare, self._guard = db, spare, HangGuard(db)
        least = 0.0
        with suppress(StoreError):
            known = progress.take_role(db, second=True)
            self.watching |= known.watching
            # Without the first's accounts, no page is served to the network.
            least = 0.0 if known.received.digests or self.watching else _WAIT_FOR_ACCOUNTS
            self.standing = _standing(db)
        if self.watching:
            self._well = -math.inf
        await self._look(site, max(patience(site), least))
        if self._answered > -math.inf:
            with suppress(TimeoutError):
                await asyncio.wait_for(
                    self._exchange(site, list), max(site.rules.first_down.delay / 3, least)
                )

    async def run(self, parts: Parts) -> None:
        async with asyncio.TaskGroup() as tasks:
            tasks.create_task(self._keep_exchanging(parts))
            while not self.turned.is_set():
                site, polled = parts.site(), self.polled
                self._report(parts.health, site)
                left = self._well + site.rules.first_down.delay - time.monotonic()
                await self._look(site, min(max(left, patience(site)), 10.0))
                if self.polled != polled:
                    await parts.leave_buses()
                await self._decide(site)
                await asyncio.sleep(every(site) / 2)

    def wake(self) -> None:
        """Someone has answered an alarm here, which the first should hear at once."""
        self._wake.set()

    def obstacles(self, site: Site) -> list[str]:
        """Why the standby's pages may not show how the site stands."""
        if self.watching:
            return []
        if self._silent(site):
            return ["the first computer is silent"]
        if self.trouble:
            return [str(self.trouble)]
        return [] if self.caught_up.is_set() else ["the standby is still catching up"]

    def clock_problems(self) -> Problems:
        offset = self.clock.offset / self.clock.speed
        way = "behind" if offset > 0 else "ahead of"
        detail = f"its clock is {abs(offset):.0f} s {way} the first's; give both a time server"
        return [("clock", "standby", detail)] if abs(offset) > CLOCKS_DIFFER else []

    async def hold(self, readings: Sequence[Reading]) -> None:
        """Keep what a broker sends until the first is known to have outlived it."""
        self._held.append((time.monotonic(), readings))

    def take_held(self) -> list[Reading]:
        held, self._held = self._held, deque()
        return [reading for _, readings in held for reading in readings]

    def _silent(self, site: Site) -> bool:
        return time.monotonic() - self._well > patience(site)

    async def _look(self, site: Site, seconds: float) -> None:
        asked, watch = time.monotonic(), None
        with suppress(TimeoutError):  # also of a name server, or of an answer that trickles
            watch = await asyncio.wait_for(in_thread(self.connection.look, seconds), seconds)
        now = time.monotonic()
        if watch:
            if now - self._answered > patience(site):
                self._wake.set()  # the first is back, and holds its messages for the exchange
            self._answered, self._well = now, max(self._well, now - watch.idle)
            self.polled = frozenset(
                (bus.id for bus in site.modbus) if watch.polling is None else watch.polling
            )
            if watch.time is not None and not self.watching and now - asked < _CLOCKS_AGREE:
                offset = watch.time - self.clock.own.now()
                if abs(offset - self.clock.offset) > _CLOCKS_AGREE * self.clock.speed:
                    self.clock.offset = offset
        elif now - self._answered >= site.rules.first_down.delay:
            self.polled = frozenset()
        self._well_since = math.inf if not watch or self._silent(site) else min(self._well_since, now)
        while self._held and self._held[0][0] < self._well - patience(site):
            self._held.popleft()

    async def _decide(self, site: Site) -> None:
        now, delay = time.monotonic(), site.rules.first_down.delay
        if not self.watching:
            if now - self._well >= delay:
                await self._turn("took_over")
        # Without an exchange too: the first judges, and the standby may not read its buses.
        elif now - self._well_since >= (patience(site) if self._merged > self._well_since else delay):
            await self._turn("stood_down")

    async def _turn(self, event: str) -> None:
        watching = event == "took_over"
        log.warning("the standby takes over" if watching else "the first judges again; the standby follows")

        def store() -> None:
            with self._db.write():
                progress.save(self._db, progress.load(self._db).model_copy(update={"watching": watching}))
                journal.append(self._db, self.clock.now(), event, None, "standby", self.connection.url)

        with suppress(StoreError):  # a failing record must not keep it from calling
            await self._guard.run(store)
        self.watching = watching
        self.turned.set()

    def _report(self, health: Health, site: Site) -> None:
        """Only the first ends this alarm, which shows that it can call again."""
        if self.watching and (self._silent(site) or FIRST_DOWN not in health.reports()):
            answers = time.monotonic() - self._answered < site.rules.first_down.delay
            what = "answers, but does not judge" if answers else "does not answer"
            health.fail(*FIRST_DOWN, f"{self.connection.url} {what}", {"kind": "idle" if answers else None})

    async def _keep_exchanging(self, parts: Parts) -> None:
        while True:
            self._wake.clear()
            more = await self._exchange(parts.site(), parts.problems)
            while self._taken:
                taken, oldest = self._taken.popleft(), self.clock.now() - DAY
                if taken.readings:
                    parts.rules.observe(taken.batch, [each for each in taken.readings if each.time > oldest])
                parts.rules.adopt(taken.alarms)
            with suppress(TimeoutError):
                await asyncio.wait_for(self._wake.wait(), 0.05 if more else every(parts.site()))

    async def _exchange(self, site: Site, problems: Callable[[], Problems]) -> bool:
        """Returns whether more is to come."""
        began = time.monotonic()
        try:
            more, merged = await in_thread(self._exchange_now, site, problems)
        except (NoExchange, StoreError) as error:
            trouble = error if isinstance(error, NoExchange) else NoExchange(str(error))
            if str(trouble) != str(self.trouble):
                level = logging.ERROR if isinstance(trouble, Refused) else logging.WARNING
                log.log(level, "the standby does not follow: %s", trouble)
            if type(trouble) is not type(self.trouble):
                self.troubled_since = began
            self.trouble = trouble
            return False
        if self.trouble or self._merged == -math.inf:
            log.info("the standby follows %s", self.connection.url)
        self.trouble, self.troubled_since = None, math.inf
        self._merged = began if merged else max(self._merged, 0.0)
        if not more:
            self.caught_up.set()
        return more

    def _exchange_now(self, site: Site, problems: Callable[[], Problems]) -> tuple[bool, bool]:
        """Whether more is to come, and whether both have all the alarms."""
        if self._spare:
            raise StoreError("the standby's record cannot be opened")
        with self._exchanging:  # one that a change of role has left behind may still be under way
            db = self._db
            if progress.load(db).watching != self.watching:  # the record failed when the role changed
                with db.write():
                    progress.save(db, progress.load(db).model_copy(update={"watching": self.watching}))
            request = exchange.ask(db, problems() + self._unstored, self.clock.now())
            reply = self.connection.exchange(request, max(site.rules.first_down.delay, _SHORTEST_TIMEOUT))
            self._unstored = [("disk", "standby", "it cannot store what the first sends; see its log")]
            taken = exchange.settle(db, site, request, reply, self.clock.now())
            self._unstored = []
            if taken is None:
                return True, False
            self._taken.append(taken)
            if taken.alarms:
                self.standing = _standing(db)
        sent, received = request.changes, reply.changes
        return sent.more or received.more, sent.alarms_complete and received.alarms_complete


def _standing(db: Database) -> list[Condition]:
    return [alarm.condition for alarm in alarms.all_open(db) if alarm.standing]
