"""Follows the site file, the files it names and the recorded phase starts and faces."""

import asyncio
import logging
import time
from collections.abc import Awaitable, Callable
from contextlib import suppress
from functools import partial

from frostwall.clock import Clock
from frostwall.daemon.site_file import SiteFile, changes
from frostwall.errors import StoreError
from frostwall.health import Health
from frostwall.site import Site
from frostwall.store import phases, readings, site_in_force
from frostwall.store.database import Database
from frostwall.store.hang_guard import HangGuard, journal_if_possible
from frostwall.store.site_in_force import SiteInForce

log = logging.getLogger(__name__)

LOOK_EVERY = 1.0  # real seconds, as is the next
RETRY_EVERY = 30.0  # a refused file may lack only a table that is still to be copied


class SiteWatch:
    """A wrong file is reported and the old site stays in force."""

    def __init__(
        self, file: SiteFile, reload: asyncio.Event, db: Database, clock: Clock, health: Health
    ) -> None:
        self._file, self._asked = file, reload
        self._db, self._clock, self._health = db, clock, health
        self._starts, self._faces = phases.starts(db), phases.faces(db)
        self._saving, self._reading = (
            HangGuard(db),
            HangGuard(db),
        )  # a disk that hangs must hold up no reload
        self._retry_at = time.monotonic() + RETRY_EVERY
        self._unapplied = False  # outlives a failure, or half of the parts would keep the old site
        self._batch = readings.last_batch(db)
        # The last good copy, which stands in for a refused file, is on record from the run before.
        self._unrecorded = [] if file.refusal else [self._in_force()]
        self._recording = HangGuard(db)
        self.on_record = asyncio.Event()
        """Set while the record's latest version of the site is the one in force."""
        self._report()

    @property
    def site(self) -> Site:
        return self._file.site.with_phase_starts(self._starts).with_faces(self._faces)

    async def follow(self, apply: Callable[[Site], Awaitable[None]]) -> None:
        await self._save_copy()
        stamps = self._file.stamps()
        while True:
            await self._record()
            await asyncio.sleep(LOOK_EVERY)
            previous, stamps = stamps, await asyncio.to_thread(self._file.stamps)
            retry = self._file.refusal and time.monotonic() >= self._retry_at
            wanted = self._asked.is_set() or stamps != self._file.read_at or retry
            # An editor may be half way through saving, so a change must be the same at two checks.
            reloaded = wanted and stamps == previous and await self._reload()
            if await self._confirmed() or reloaded or self._unapplied:
                if reloaded:
                    self.on_record.clear()
                    self._unrecorded.append(self._in_force())
                self._unapplied = True
                await apply(self.site)
                self._unapplied = False

    async def _reload(self) -> bool:
        file = self._file
        old, refused = file.site, file.refusal
        self._asked.clear()
        await asyncio.to_thread(file.reload)
        self._retry_at = time.monotonic() + RETRY_EVERY
        self._report()
        now = self._clock.now()
        if file.refusal:
            if file.refusal != refused:
                await journal_if_possible(self._db, now, "site_refused", file.path.name, file.refusal)
            return False
        changed = changes(old, file.site)
        log.info("reloaded %s", "; ".join(filter(None, (str(file.path), changed))))
        await self._save_copy()
        await journal_if_possible(self._db, now, "site_reloaded", file.path.name, changed)
        return True

    def _in_force(self) -> SiteInForce:
        file = self._file
        return SiteInForce(file.path, file.text, file.site, self._clock.now(), *file.author, self._batch)

    async def _record(self) -> None:
        """What the record does not take now is offered again."""
        with suppress(StoreError):
            while self._unrecorded:
                work = partial(site_in_force.record, self._db, self._unrecorded[0])
                await self._recording.run(work, lambda _: self._unrecorded.pop(0))
            self.on_record.set()

    async def _save_copy(self) -> None:
        with suppress(StoreError):
            await self._saving.run(self._file.save_copy)

    def _report(self) -> None:
        if self._file.refusal:
            self._health.fail("site_file", self._file.path.name, self._file.refusal)
        else:
            self._health.recover("site_file", self._file.path.name)

    async def _confirmed(self) -> bool:
        before = self._starts, self._faces
        with suppress(StoreError):
            self._starts, self._faces, self._batch = await self._reading.run(
                lambda: (phases.starts(self._db), phases.faces(self._db), readings.last_batch(self._db))
            )
        return (self._starts, self._faces) != before
