"""A filled record, and the ways in which disks damage one."""

import random
from functools import cache

from frostwall.readings import Reading
from frostwall.store import readings
from frostwall.store.database import Database

PAGE = 4096


@cache
def noise():
    """So many readings that do not compress that the end of the file is all packs."""
    chance = random.Random(1)
    return [Reading("a", 1_800_000_000.0 + index, chance.random()) for index in range(8000)]


def filled(folder):
    with Database(folder) as db:
        readings.add(db, noise())
    return db.path


DAMAGE = {
    "header": lambda data: b"\xff" * 100 + data[100:],
    "middle pages": lambda data: data[: -6 * PAGE] + b"\x55" * 2 * PAGE + data[-4 * PAGE :],
    "truncated": lambda data: data[: -3 * PAGE],
    "emptied": lambda data: b"",
    "one bit": lambda data: data[:-500] + bytes([data[-500] ^ 4]) + data[-499:],
}


def fill_disk(db, full):
    """SQLite then refuses every write to the record, and still reads."""
    with db._lock:
        db._writer.execute(f"PRAGMA query_only = {int(full)}")
