"""What was done to readings after they were stored. The list is append-only, and no reading is deleted."""

import hashlib
import json
import math
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass
from enum import StrEnum
from sqlite3 import Connection

from frostwall.readings import Reading
from frostwall.site import Site
from frostwall.store import blocks, hand_readings, notes, readings
from frostwall.store.database import Database
from frostwall.store.packing import Row
from frostwall.store.sensors import find, to_ms


class Kind(StrEnum):
    WITHDRAWN = "withdrawn"
    RESTORED = "restored"
    RECALIBRATED = "recalibrated"


@dataclass(frozen=True)
class Amendment:
    """It concerns `count` readings with first <= time <= last, of those that were stored before `batch`."""

    number: int
    key: str  # from its content, so the same in every record that has it
    kind: Kind
    time: float
    by: str | None
    reason: str
    sensor: str
    first: float
    last: float
    count: int
    batch: int
    undoes: str | None
    undone: bool


Change = Callable[[Row], Row]


def rewrite(db: Database, sensor: str, first: int, last: int, change: Change) -> Iterator[list[Row]]:
    """Pass a sensor's rows with first <= ms <= last through `change`, inside the caller's transaction.

    Yields those that it altered as they were, a block at a time. They keep their times and batches.
    """
    with db.write() as connection:
        for known in find(connection, [sensor]):
            number, ms = known.number, first
            while (block := blocks.following(connection, number, ms)) and block.summary.first <= last:
                old = list(blocks.rows_of(connection, block))
                new = [change(row) if first <= row[0] <= last else row for row in old]
                if new != old:
                    blocks.replace(connection, number, block, new)
                    yield [was for was, row in zip(old, new, strict=True) if was != row]
                ms = block.summary.last + 1
            if altered := _rewrite_loose(connection, number, first, last, change):
                yield altered


def _rewrite_loose(connection: Connection, sensor: int, first: int, last: int, change: Change) -> list[Row]:
    query = "SELECT position, ms, value, quality, batch FROM loose WHERE sensor = ? AND ms BETWEEN ? AND ?"
    altered = []
    for found in connection.execute(f"{query} ORDER BY ms, position", (sensor, first, last)).fetchall():
        if (row := change(found[1:])) != found[1:]:
            update = "UPDATE loose SET value = ?, quality = ? WHERE sensor = ? AND position = ?"
            connection.execute(update, (row[1], row[2], sensor, found[0]))
            altered.append(found[1:])
    return altered


def append(
    db: Database,
    kind: Kind,
    now: float,
    by: str | None,
    reason: str,
    sensor: str,
    times: tuple[int, int],
    count: int,
    undoes: str | None = None,
    key: str | None = None,
) -> Amendment:
    """`times` are its first and last, in ms. It takes a batch number, by which followers notice it.

    One that comes from another record brings its `key`.
    """
    content = (kind.value, now, by, reason, sensor, *times, count)
    with db.write() as connection:
        batch = readings.last_batch(db) + 1
        notes.put(db, "batch", batch)
        earlier = connection.execute("SELECT count(*) FROM amendments WHERE time = ?", (now,)).fetchone()[0]
        key = key or hashlib.sha256(json.dumps([*content, earlier]).encode()).hexdigest()[:16]
        query = "INSERT INTO amendments VALUES (NULL,?,?,?,?,?,?,?,?,?,?,?)"
        number = connection.execute(query, (key, *content, batch, undoes)).lastrowid
        return _select(db, "number = ?", number)[0]


def get(db: Database, number: int) -> Amendment | None:
    return next(iter(_select(db, "number = ?", max(min(number, 2**62), 0))), None)


def after(db: Database, batch: int) -> list[Amendment]:
    """Those made since a batch, oldest first."""
    return _select(db, "batch > ?", batch)


def between(
    db: Database, start: float = -math.inf, end: float = math.inf, sensors: Collection[str] | None = None
) -> list[Amendment]:
    """Those that concern readings with start <= time < end, oldest first."""
    found = _select(db, "last >= ? AND first < ?", to_ms(start), to_ms(end))
    return [each for each in found if sensors is None or each.sensor in sensors]


def detail(site: Site, made: Amendment, number: int | None = None) -> str:
    """For the journal, in no language: "#3, 12 × (2027-01-11 08:00 – 2027-01-11 10:00): cable cut"."""
    return f"#{number or made.number}, {made.count} × ({span(site, made.first, made.last)}): {made.reason}"


def span(site: Site, start: float, end: float) -> str:
    times = (f"{site.local(time):%Y-%m-%d %H:%M:%S}".removesuffix(":00") for time in (start, end))
    return " – ".join(dict.fromkeys(times))


def last_reading(db: Database, made: Amendment) -> Reading | None:
    """The sensor's last reading that counts, up to the end of an amendment's span."""
    return hand_readings.typed(db, readings.latest(db, [made.sensor], made.last)).get(made.sensor)


def _select(db: Database, condition: str, *values: object) -> list[Amendment]:
    undone = "EXISTS (SELECT 1 FROM amendments b WHERE b.undoes = a.key)"
    with db.read() as connection:
        query = f"SELECT *, {undone} FROM amendments a WHERE {condition} ORDER BY number"
        rows = connection.execute(query, values).fetchall()
    return [
        Amendment(n, key, Kind(kind), time, by, why, sensor, first / 1000, last / 1000, *rest, bool(undone))  # type: ignore[call-arg]
        for n, key, kind, time, by, why, sensor, first, last, *rest, undone in rows
    ]
