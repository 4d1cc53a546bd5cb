"""What an operator adds to the record, the same from a page and through the API."""

import asyncio
from collections.abc import Sequence
from contextlib import suppress

from frostwall.collect import hand_check
from frostwall.errors import StoreError
from frostwall.readings import Reading
from frostwall.store import amendments, site_notes, withdrawals
from frostwall.store.amendments import Amendment
from frostwall.store.hang_guard import HangGuard
from frostwall.store.site_notes import SiteNote
from frostwall.web.running_daemon import RunningDaemon


async def queries(live: RunningDaemon, typed: Sequence[Reading]) -> dict[Reading, hand_check.Query]:
    """Those that are far from their neighbours in time. A failing record keeps no reading from the rules."""
    site = live.limits().site

    def check() -> dict[Reading, hand_check.Query]:
        known = (reading for reading in typed if reading.sensor in site.sensors_by_id)
        return {reading: found for reading in known if (found := hand_check.query(live.db, site, reading))}

    with suppress(StoreError):
        return await HangGuard(live.db).run(check)
    return {}


async def withdraw(
    live: RunningDaemon, sensor: str, start: float, end: float, by: str, reason: str
) -> Amendment:
    site, now = live.limits().site, live.clock.now()
    made = await asyncio.to_thread(withdrawals.withdraw, live.db, site, sensor, start, end, now, by, reason)
    return await _told_to_rules(live, made)


async def restore(live: RunningDaemon, number: int, by: str, reason: str) -> Amendment:
    site, now = live.limits().site, live.clock.now()
    made = await asyncio.to_thread(withdrawals.undo, live.db, site, number, now, by, reason)
    return await _told_to_rules(live, made)


def note(live: RunningDaemon, text: str, about: str, time: float | None, by: str) -> SiteNote:
    now = live.clock.now()
    written = SiteNote(now if time is None else time, now, by, about.strip(), text)
    return site_notes.add(live.db, live.limits().site, written)


async def _told_to_rules(live: RunningDaemon, made: Amendment) -> Amendment:
    """They would find it in the record by themselves, but only after the next page is shown."""
    instead = await asyncio.to_thread(amendments.last_reading, live.db, made)
    live.engine.amend(made.sensor, made.first, made.last, instead)
    return made
