import asyncio
import shutil
from dataclasses import replace
from types import SimpleNamespace

import pytest

from frostwall.errors import BadInput
from frostwall.health import Health
from frostwall.readings import Reading
from frostwall.site import parse_site
from frostwall.store import housekeeping, journal, readings, retention
from frostwall.store import mirror_cursor as cursor
from frostwall.store.database import Database
from frostwall.store.housekeeping import Housekeeping
from tests.support.clock import ManualClock
from tests.support.records import DAMAGE, filled

NOW = 1_800_000_000.0
DAY = 86400.0
HOURLY = [Reading("a", NOW - hours * 3600, -5.0) for hours in range(90 * 24, 0, -1)]
LAST_MONTH = HOURLY[-30 * 24 :]


def keeper(db, text=""):
    site, clock = parse_site(f"name: Shaft\n{text}"), ManualClock(NOW)
    health = Health(clock)
    return SimpleNamespace(
        part=Housekeeping(db, clock, health, lambda: site), health=health, clock=clock, site=site
    )


async def test_little_room_is_a_fault_until_there_is_clearly_enough(db, monkeypatch):
    k, seen = keeper(db), []
    for free in (520, 480, 520, 600):
        monkeypatch.setattr(shutil, "disk_usage", lambda _, free=free: SimpleNamespace(free=free * 1e6))
        await k.part.watch()
        fault = k.health.reports()["disk", "space"]
        seen.append(fault and fault.facts["free_mb"])
    assert seen == [None, 480, 520, None]


async def test_a_flipped_bit_in_old_readings_is_found_though_nobody_asks_for_them(tmp_path, monkeypatch):
    monkeypatch.setattr(housekeeping, "PACKS_A_ROUND", 10)
    path = filled(tmp_path)
    path.write_bytes(DAMAGE["one bit"](path.read_bytes()))
    with Database(tmp_path) as db:
        k = keeper(db)
        await k.part.watch()
        assert k.health.reports()["disk", "damage"] is None
        for _ in range(3):
            await k.part.watch()
    assert "is damaged" in k.health.reports()["disk", "damage"].detail


async def test_nothing_is_dropped_unless_the_site_asks(db):
    readings.add(db, HOURLY)
    await keeper(db).part.apply_retention()
    assert list(readings.between(db)) == HOURLY


async def test_retention_drops_old_readings_exactly_and_never_the_journal(db, monkeypatch):
    monkeypatch.setattr(retention, "BLOCKS_A_COMMIT", 2)
    manual = [Reading("b", NOW - 50 * DAY, 1.0), Reading("b", NOW - 1, 2.0)]
    readings.add(db, [*HOURLY, *manual])
    journal.append(db, NOW - 80 * DAY, "started")
    k = keeper(db, "record: {retention: 30d}")
    task = asyncio.create_task(k.part.run())
    await asyncio.sleep(0)
    k.clock.monotonic = lambda: k.clock.time + 3600
    while len(entries := journal.entries(db)) < 2 and not task.done():  # noqa: ASYNC110
        await asyncio.sleep(0.02)
    task.cancel()
    assert [entry.event for entry in entries] == ["retention", "started"]
    assert entries[0].detail.startswith("1441 readings")
    assert list(readings.between(db)) == [*LAST_MONTH, manual[1]]
    assert readings.add(db, [Reading("b", NOW, 3.0)]).new == 1


async def test_retention_waits_for_the_mirror(db):
    k = keeper(db, "record: {retention: 30d}\ninfluxdb: {url: 'http://127.0.0.1:1', database: d}")
    readings.add(db, HOURLY[::2])
    await k.part.apply_retention()
    assert list(readings.between(db)) == HOURLY[::2]
    cursor.save(db, replace(cursor.load(db, k.site), batch=1, upto=1))
    readings.add(db, HOURLY[1::2])
    await k.part.apply_retention()
    assert list(readings.between(db)) == sorted({*HOURLY[1::2], *LAST_MONTH})


async def test_a_clock_that_jumps_ten_years_does_not_empty_the_record(db):
    readings.add(db, HOURLY)
    k = keeper(db, "record: {retention: 30d}")
    await k.part.apply_retention()
    k.clock.time += 3650 * DAY
    await k.part.apply_retention()
    assert list(readings.between(db)) == HOURLY[-28 * 24 :]


def test_months_written_as_minutes_are_refused():
    with pytest.raises(BadInput, match="m means minutes"):
        parse_site("name: Shaft\nrecord: {retention: 12m}")
