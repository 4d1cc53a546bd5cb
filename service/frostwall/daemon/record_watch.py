"""Notices a record that is no longer at its place. SQLite would write on into a file that nobody can open."""

import asyncio
from contextlib import suppress

from frostwall.errors import StoreError
from frostwall.health import Health
from frostwall.readings import Accept
from frostwall.store.database import Database

LOOK_EVERY = 1.0  # real seconds


async def watch(db: Database, health: Health, accept: Accept) -> None:
    """Report a record that is gone. Otherwise flush buffered readings: the next may be hours away."""
    while True:
        was_gone = db.gone
        await asyncio.to_thread(db.check_place)
        if db.gone:
            health.fail("disk", "record", db.gone)
        else:
            if was_gone:
                health.recover("disk", "record")
            with suppress(StoreError):  # the intake reports it
                await accept([])
        await asyncio.sleep(LOOK_EVERY)
