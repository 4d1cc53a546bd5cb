"""Runs the rules on what arrives, and puts what they find on record."""

import asyncio
import logging
import time
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from functools import partial
from itertools import islice

from frostwall.alarms.conditions import Finding
from frostwall.alarms.engine import Engine
from frostwall.clock import Clock
from frostwall.daemon import alarm_flood
from frostwall.errors import StoreError
from frostwall.health import Health, Key
from frostwall.limits import Limits
from frostwall.notify.alarm_manager import AlarmManager
from frostwall.notify.dispatcher import Dispatcher
from frostwall.readings import HandReading, ImportedReading, Reading
from frostwall.site.fields import DAY
from frostwall.store import amendments, leaks, notes, readings
from frostwall.store.database import Database
from frostwall.store.hang_guard import HangGuard, RecordBusy
from frostwall.threads import log_failure
from frostwall.traces import Profile
from frostwall.wall_state import WallState

log = logging.getLogger(__name__)

LOOKBACK = DAY  # readings older than this, imported or stored before a restart, tell the rules nothing
TICK = 0.5  # real seconds, as are the next five
FOLLOW_EVERY = 1.0  # between checks for readings that another process has stored
FOLLOW_TIMEOUT = 3.0  # for one read, after which the rules go on beside it
SAVE_EVERY = 60.0
SAVE_AGAIN_AFTER = 5.0
SAVE_AFTER_FINDINGS = 2.0
SAVING_SHARE = 0.002  # of the event loop's time, however many sensors and findings there are


class RuleRunner:
    def __init__(
        self,
        db: Database,
        desk: AlarmManager,
        dispatcher: Dispatcher,
        limits: Limits,
        clock: Clock,
        health: Health,
        following: bool = False,
    ) -> None:
        """While a standby is `following`, the rules only keep the readings for its pages."""
        self._silent = following
        self._to_adopt: set[Key] = set()
        self._db, self._manager, self._dispatcher = db, desk, dispatcher
        self._clock, self._health = clock, health
        saved = notes.get(db, notes.RULE_STATE, {})
        self.last_judged: float | None = saved.get("time")
        standing = desk.standing()
        try:
            self.engine = Engine(limits, clock.now(), standing, saved.get("memory"))
        except Exception:  # it would fail in the same way at every start
            log.exception("the rules' saved timers cannot be used, and begin anew")
            self.engine, saved = Engine(limits, clock.now(), standing), {}
        self._seen: int = saved.get("batch", 0)  # every batch up to this one has reached the engine
        self._stored = self._stored_at_start = readings.last_batch(db)
        self._unrecorded: list[Finding] = []  # offered to the record, and not yet committed
        self._deferred: list[Finding] = []  # left for a later commit by `alarm_flood`
        self._wake = asyncio.Event()
        self._follow_at = self._save_at = self._earliest_save = self._last_read = 0.0
        self._following: asyncio.Task[None] | None = None
        self._guard = HangGuard(db)

    def observe(self, batch: int | None, fresh: Sequence[Reading]) -> None:
        """Take readings from the intake. `batch` is their commit's number, if they were stored."""
        self.engine.observe(fresh)
        if HandReading in map(type, fresh):  # the record does not say so, and a restart reads it again
            self._save_at = 0.0
        if batch == self._seen + 1:
            self._seen = batch
        self._wake.set()

    def observe_profile(self, profile: Profile) -> None:
        self.engine.observe_profile(profile)
        self._wake.set()

    def adopt(self, keys: Iterable[Key]) -> None:
        """The other computer of a pair has changed these alarms in the record."""
        self._to_adopt.update(keys)

    def set_limits(self, limits: Limits) -> None:
        self.engine.set_limits(limits)
        self._wake.set()

    def set_wall_states(self, states: Mapping[str, WallState]) -> None:
        self.engine.set_wall_states(states)
        self._wake.set()

    async def run(self) -> None:
        try:
            while True:
                self._wake.clear()
                await self._follow_unless_it_hangs()
                await self._adopt()
                await self._step()
                if time.monotonic() >= self._save_at:
                    await self.save()
                self._health.beat("judge", 45)
                with suppress(TimeoutError):
                    await asyncio.wait_for(self._wake.wait(), TICK)
        finally:
            if self._following:
                self._following.cancel()
            self._following = None

    async def save(self) -> None:
        """Keep the rules' timers and history, so that a restart resumes them."""
        self._save_at = time.monotonic() + SAVE_EVERY
        if self._unrecorded or self._deferred or self._silent:
            return  # a restart must find those again in the readings
        began = time.thread_time()
        saved = {"time": self._clock.now(), "batch": self._seen, "memory": self.engine.memory()}
        self._earliest_save = time.monotonic() + (time.thread_time() - began) / SAVING_SHARE
        conditions = self.engine.conditions()

        def write() -> None:
            notes.put(self._db, notes.RULE_STATE, saved)
            self._manager.update_facts(conditions)

        try:
            await self._guard.run(write)
        except StoreError as error:
            self._report(error)
            self._save_at = max(time.monotonic() + SAVE_AGAIN_AFTER, min(self._earliest_save, self._save_at))
        else:
            self._health.recover("disk", "alarms")  # also one that stands from before a restart

    async def _adopt(self) -> None:
        if not self._to_adopt or self._unrecorded or self._deferred:
            return
        keys, self._to_adopt = self._to_adopt, set()
        try:
            standing = {each.key: each for each in await self._guard.run(self._manager.standing)}
        except StoreError:
            self._to_adopt |= keys
        else:
            self.engine.adopt({key: standing.get(key) for key in keys})

    async def _step(self) -> None:
        self.engine.report(self._health.reports())
        findings = self.engine.step(self._clock.now())
        if self._silent:
            return
        for finding in findings:
            condition = finding.condition
            log.info("%s %s: %s (%s)", condition.rule, condition.subject, finding.event, condition.severity)
        if findings or self._unrecorded or self._deferred:
            await self._record(findings)

    async def _record(self, findings: list[Finding]) -> None:
        findings, self._deferred = alarm_flood.split(self._deferred + findings)
        self._unrecorded += findings
        batch = list(self._unrecorded)
        try:
            await self._guard.run(partial(self._manager.record, batch), lambda _: self._recorded(len(batch)))
        except Exception as error:  # whatever keeps an alarm off the record must not keep it off the phone
            if not isinstance(error, StoreError):
                log_failure("recording alarms", error)
            self._report(error)
            self._unrecorded += self._deferred
            findings, self._deferred = findings + self._deferred, []
            if findings:
                self._dispatcher.send_unrecorded(findings, isinstance(error, RecordBusy))

    def _report(self, error: Exception) -> None:
        if not isinstance(error, RecordBusy):
            cause = str(error) if isinstance(error, StoreError) else type(error).__name__
            self._health.fail("disk", "alarms", f"alarms cannot be recorded: {cause}")

    def _recorded(self, count: int) -> None:
        del self._unrecorded[:count]
        self._health.recover("disk", "alarms")
        self._dispatcher.wake()
        if self._deferred or self._unrecorded:
            self._wake.set()
        self._save_at = min(self._save_at, max(time.monotonic() + SAVE_AFTER_FINDINGS, self._earliest_save))

    async def _follow_unless_it_hangs(self) -> None:
        """Wait for `_follow` while it makes progress: half of the readings may show a breach that is over."""
        if self._following is None:
            if time.monotonic() < self._follow_at:
                return
            self._last_read = time.monotonic()
            self._following = asyncio.create_task(self._follow())
        while not self._following.done():
            left = self._last_read + FOLLOW_TIMEOUT - time.monotonic()
            if left <= 0:
                return
            await asyncio.wait([self._following], timeout=left)
        ended, self._following = self._following, None
        ended.result()

    async def _follow(self) -> None:
        """Pick up what was stored before a restart, or by another process such as `import`."""
        self._follow_at = time.monotonic() + FOLLOW_EVERY
        with suppress(StoreError):
            # Compared with the previous check, since our own newest commit may not have been announced yet.
            if self._stored > self._seen:
                newest = await asyncio.to_thread(readings.last_batch, self._db)
                await self._amend()
                await self._catch_up()
                self._seen = newest
            self._stored = await asyncio.to_thread(readings.last_batch, self._db)
            self.engine.set_leaked(bool(await asyncio.to_thread(leaks.unreleased, self._db)))

    async def _amend(self) -> None:
        for made in await asyncio.to_thread(amendments.after, self._db, self._seen):
            instead = await asyncio.to_thread(amendments.last_reading, self._db, made)
            self.engine.amend(made.sensor, made.first, made.last, instead)
            self._save_at, self._last_read = 0.0, time.monotonic()  # pages and repeats take the facts from it

    async def _catch_up(self) -> None:
        # Batches from before the start are the devices' own. Later ones come from another process.
        imported = self._seen >= self._stored_at_start
        arrivals = readings.arrived(self._db, self._seen, self._clock.now() - LOOKBACK)
        while chunk := await asyncio.to_thread(list, islice(arrivals, 20_000)):
            self.engine.observe([ImportedReading(*reading) for reading in chunk] if imported else chunk)
            self._last_read = time.monotonic()
