"""Keeping the record fit: room on the disk, damage that no query has met yet, and retention."""

import asyncio
import logging
import shutil
import zlib
from collections.abc import Callable
from contextlib import suppress

from frostwall.clock import Clock
from frostwall.errors import StoreError
from frostwall.health import Health
from frostwall.site import Site
from frostwall.site.fields import DAY, HOUR, MINUTE
from frostwall.store import (
    journal,
    mirror_cursor,
    notes,
    partial_copies,
    permissions,
    readings,
    retention,
    traces,
)
from frostwall.store.database import Database

log = logging.getLogger(__name__)

PACKS_A_ROUND = 2000
DEADBAND = 1.1  # times `min_free_mb` must be free before the fault clears


class Housekeeping:
    def __init__(self, db: Database, clock: Clock, health: Health, site: Callable[[], Site]) -> None:
        self._db, self._clock, self._health, self._site = db, clock, health, site
        self._low = False
        self._checked_pack = 0

    async def run(self) -> None:
        # Not at once: a computer without a battery starts with the wrong date.
        retention_due = self._clock.monotonic() + HOUR
        while True:
            await self.watch()
            if self._clock.monotonic() >= retention_due:
                retention_due = self._clock.monotonic() + DAY
                try:
                    await self.apply_retention()
                except StoreError as error:
                    log.warning("old readings were not dropped: %s", error)
            await self._clock.sleep(MINUTE * self._clock.speed)  # a real minute: disks do not run fast

    async def watch(self) -> None:
        await self._watch_space()
        for tidy in (
            partial_copies.remove,
            permissions.close_to_others,
        ):  # after commands that ran beside the daemon
            with suppress(OSError):
                await asyncio.to_thread(tidy, self._db.folder)
        with suppress(StoreError):  # damage is noted by the database, and collecting reports the rest
            await asyncio.to_thread(self._check_some_packs)
        if self._db.damage:
            self._health.fail("disk", "damage", self._db.damage)
        else:
            self._health.recover("disk", "damage")

    async def apply_retention(self) -> None:
        db, site = self._db, self._site()
        if site.record.retention is None:
            return
        before, upto = await asyncio.to_thread(self._limits_of_retention, site, site.record.retention)
        dropped = 0
        for sensor in await asyncio.to_thread(readings.sensor_ids, db):
            while count := await asyncio.to_thread(retention.drop, db, sensor, before, upto):
                dropped += count
        await asyncio.to_thread(retention.drop_former_values, db, before)
        if dropped:
            detail = f"{dropped} readings from before {site.local(before):%Y-%m-%d %H:%M} dropped"
            await asyncio.to_thread(journal.append, db, self._clock.now(), "retention", detail=detail)
        await asyncio.to_thread(self._drop_traces, site, before)

    def _drop_traces(self, site: Site, before: float) -> None:
        db, dropped = self._db, 0
        upto = mirror_cursor.load(db, site).trace if site.influxdb else traces.last_number(db)
        while count := traces.drop(db, before, upto):
            dropped += count
        if dropped:
            detail = f"{dropped} traces from before {site.local(before):%Y-%m-%d %H:%M} dropped"
            journal.append(db, self._clock.now(), "retention", detail=detail)

    def _limits_of_retention(self, site: Site, keep: float) -> tuple[float, int]:
        """The time and the batch up to which readings may go.

        The time moves on by at most two days a run, so a clock that jumps by years cannot empty the record.
        """
        now = self._clock.now()
        now = min(now, notes.get(self._db, "retention", now) + 2 * DAY)
        with suppress(StoreError):  # a full disk is when dropping matters most
            notes.put(self._db, "retention", now)
        batch = mirror_cursor.load(self._db, site).batch if site.influxdb else readings.last_batch(self._db)
        return now - keep, batch

    async def _watch_space(self) -> None:
        folder, wanted = self._db.folder, self._site().record.min_free_mb
        try:
            free = (await asyncio.to_thread(shutil.disk_usage, folder)).free / 1e6
        except FileNotFoundError:
            return  # a record that has vanished has its own, critical alarm
        except OSError as error:
            self._health.fail("disk", "space", f"the data folder {folder} is out of reach: {error.strerror}")
            return
        self._low = free < wanted * (DEADBAND if self._low else 1)
        if self._low:
            detail = f"only {free:.0f} MB are free for {folder}; make room before readings are lost"
            self._health.fail("disk", "space", detail, {"free_mb": round(free), "limit_mb": wanted})
        else:
            self._health.recover("disk", "space")

    def _check_some_packs(self) -> None:
        """Verify the checksums of the next `PACKS_A_ROUND` packs, starting over after the last."""
        with self._db.read() as connection:
            query = "SELECT pack, data FROM packs WHERE pack > ? ORDER BY pack LIMIT ?"
            found = connection.execute(query, (self._checked_pack, PACKS_A_ROUND)).fetchall()
            self._checked_pack = found[-1][0] if len(found) == PACKS_A_ROUND else 0
            for _, data in found:
                zlib.decompress(data)
