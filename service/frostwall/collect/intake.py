"""The one door through which live readings pass: screened, committed, then judged."""

import asyncio
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from itertools import chain

from frostwall.clock import Clock
from frostwall.collect.quality import QualityCheck
from frostwall.errors import StoreError
from frostwall.health import Health
from frostwall.readings import Quality, Reading
from frostwall.site import Site
from frostwall.site.fields import DAY, HOUR, MINUTE
from frostwall.store import calibrations, withdrawals
from frostwall.store import readings as stored
from frostwall.store.database import Database
from frostwall.store.hang_guard import HangGuard, RecordBusy

MAX_BACKLOG = 500_000  # readings held in memory while the record cannot be written
CATCH_UP = 20_000  # of them in one commit, so that live readings never wait long
_LEVELS = (Quality.GOOD, Quality.STUCK)

OnReadings = Callable[[int | None, list[Reading]], None]


def _last_words(db: Database, now: float) -> Iterator[Reading]:
    """What each sensor last read. Where that was falsely cold: its last level, and any spike since."""
    for last in stored.latest(db, at=now).values():
        if last.quality in _LEVELS:
            yield last
        for span in (HOUR, DAY, 30 * DAY) if last.quality in (Quality.SPIKE, Quality.TOO_COLD) else ():
            level = spike = None
            for reading in chain(stored.between(db, last.time - span, last.time, [last.sensor]), [last]):
                if reading.quality in _LEVELS:
                    level, spike = reading, None
                elif reading.quality is Quality.SPIKE:
                    spike = reading
            if level:
                yield from filter(None, (level, spike))
                break


class Intake:
    def __init__(self, db: Database, site: Site, clock: Clock, health: Health, on_readings: OnReadings):
        self._db, self._clock, self._health, self._on_readings = db, clock, health, on_readings
        self._site, self._screen = site, QualityCheck(site)
        with suppress(StoreError):  # the first commit reports a failing record
            self._screen.resume(_last_words(db, clock.now()))
        self._waiting: list[tuple[list[Reading], asyncio.Future[None]]] = []
        self._committer: asyncio.Task[None] | None = None
        self._backlog: list[Reading] = []
        self._lost = 0
        self._attempts = HangGuard(db)

    def set_site(self, site: Site) -> None:
        self._site = site
        self._screen.set_site(site)

    async def accept(self, readings: Sequence[Reading]) -> None:
        """Returns once the readings are on disk. With none, it tries whether the record works again.

        A record that fails, or is silent for some seconds, raises `StoreError`. The readings are then judged
        all the same, and wait in memory.
        """
        done = asyncio.get_running_loop().create_future()
        self._waiting.append((self._screen.screen(readings, self._clock.now()), done))
        # A task of its own, so that a caller who is cancelled does not take the others' commit along.
        if self._committer is None or self._committer.done():
            self._committer = asyncio.create_task(self._commit_waiting())
        await done

    async def accept_patiently(self, readings: Sequence[Reading]) -> None:
        """As `accept`, for a caller that has nothing else to do: it sits out another command's lock."""
        try:
            await self.accept(readings)
        except RecordBusy:
            while self._backlog:
                await asyncio.sleep(0.1)
                with suppress(RecordBusy):
                    await self.accept([])

    async def _commit_waiting(self) -> None:
        while self._waiting:
            calls, self._waiting = self._waiting, []
            failure = None
            try:
                await self._commit([reading for readings, _ in calls for reading in readings])
            except Exception as error:  # each caller raises it
                failure = error
            for _, done in calls:
                if failure and not done.done():
                    done.set_exception(failure)
                elif not done.done():
                    done.set_result(None)

    async def _commit(self, readings: list[Reading]) -> None:
        overdue = self._backlog[:CATCH_UP]
        if not readings and not overdue:
            return
        done, waited_for, counting = len(overdue), True, readings

        def add() -> stored.Added:
            nonlocal counting
            # Only what is not of this minute can come from a file that is read again.
            new = [*calibrations.without_repeats(self._db, self._site, readings, self._clock.now() - MINUTE)]
            added = stored.add(self._db, overdue + new)
            if added.new < len(overdue) + len(readings):
                counting = withdrawals.without_withdrawn(self._db, new)
            return added

        def committed(added: stored.Added) -> None:
            del self._backlog[:done]
            self._lost = 0
            self._health.recover("disk", "record")
            if not waited_for:
                self._on_readings(added.batch, [])

        try:
            added = await self._attempts.run(add, committed)
        except StoreError as error:
            waited_for, whole = False, len(self._backlog) == len(overdue)
            self._hold(readings, error)
            done = len(self._backlog) if whole else done  # for a commit that ends after all
            self._on_readings(None, readings)
            raise
        self._on_readings(added.batch, counting)

    def _hold(self, readings: list[Reading], error: StoreError) -> None:
        self._backlog += readings
        self._lost += max(len(self._backlog) - MAX_BACKLOG, 0)
        del self._backlog[MAX_BACKLOG:]
        if isinstance(error, RecordBusy) and not self._lost:
            return
        lost = f", {self._lost:,} more were judged but are lost" if self._lost else ""
        detail = f"readings cannot be stored ({error}); {len(self._backlog):,} wait in memory{lost}"
        self._health.fail("disk", "record", detail)
