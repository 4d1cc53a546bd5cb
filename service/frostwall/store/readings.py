"""Readings in the record."""

import math
import sqlite3
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from frostwall.readings import Quality, Reading
from frostwall.store import notes
from frostwall.store.database import Database

SLOT_MS = 300_000
QUALITIES = tuple(Quality)
_CODES = {quality: code for code, quality in enumerate(QUALITIES)}
_SELECT = (
    "SELECT id, slot, ms, value, quality FROM slots CROSS JOIN readings USING (slot)"
    " CROSS JOIN sensors ON number = sensor"
)


class Added(NamedTuple):
    batch: int
    new: int


def add(db: Database, readings: Sequence[Reading]) -> Added:
    """Store readings in one commit. One that is already there changes nothing."""
    with db.write() as connection:
        numbers = _numbers(connection, {reading.sensor for reading in readings})
        batch = last_batch(db) + 1
        rows = []
        for sensor, time, value, quality in readings:
            slot, ms = divmod(round(time * 1000), SLOT_MS)
            rows.append((slot, numbers[sensor], ms, _pack(value), _CODES[quality], batch))
        new = connection.executemany(
            "INSERT OR IGNORE INTO readings VALUES (?, ?, ?, ?, ?, ?)", rows
        ).rowcount
        if new <= 0:
            return Added(batch - 1, 0)
        connection.executemany("INSERT OR REPLACE INTO slots VALUES (?, ?)", {(r[0], batch) for r in rows})
        notes.put(db, "batch", batch)
        return Added(batch, new)


def last_batch(db: Database) -> int:
    return int(notes.get(db, "batch", 0))


def between(
    db: Database, start: float = -math.inf, end: float = math.inf, sensors: Sequence[str] | None = None
) -> Iterator[Reading]:
    """Readings with start <= time < end, in the order of time, in constant memory."""
    yield from _in_order(db, start, end, sensors, 0)


def arrived(db: Database, after_batch: int, start: float = -math.inf) -> Iterator[Reading]:
    """Readings from `start` on that came after a batch, in the order of time."""
    yield from _in_order(db, start, math.inf, None, after_batch)


def _in_order(
    db: Database, start: float, end: float, sensors: Sequence[str] | None, after_batch: int
) -> Iterator[Reading]:
    wanted = None if sensors is None else set(sensors)
    with db.read() as connection:
        rows = connection.execute(
            f"{_SELECT} WHERE slots.slot BETWEEN ? AND ? AND slots.batch > ?3 AND readings.batch > ?3"
            " ORDER BY slots.slot, ms, sensor",
            (start * 1000 / SLOT_MS - 1, end * 1000 / SLOT_MS, after_batch),
        )
        for sensor, slot, ms, value, quality in rows:
            time = (slot * SLOT_MS + ms) / 1000
            if start <= time < end and (wanted is None or sensor in wanted):
                yield Reading(sensor, time, _unpack(value), QUALITIES[quality])


def _numbers(connection: sqlite3.Connection, ids: set[str]) -> dict[str, int]:
    connection.executemany("INSERT OR IGNORE INTO sensors (id) VALUES (?)", ((name,) for name in sorted(ids)))
    return dict(connection.execute("SELECT id, number FROM sensors"))


def _pack(value: float | None) -> int | float | None:
    """Most readings have few decimals, and as integers take half the room."""
    if value is None or not abs(value) < 1e9:
        return value if value is None else float(value)
    millionths = round(value * 1e6)
    return millionths if millionths / 1e6 == value else float(value)


def _unpack(value: int | float | None) -> float | None:
    return value / 1e6 if isinstance(value, int) else value


def sensor_ids(db: Database) -> list[str]:
    with db.read() as connection:
        return [name for (name,) in connection.execute("SELECT id FROM sensors ORDER BY id")]
