"""Adding readings and reading them back. Each commit that adds some gets the next batch number."""

import heapq
import math
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import chain, pairwise, starmap
from operator import itemgetter, lt
from sqlite3 import Connection
from typing import NamedTuple

from frostwall.readings import Quality, Reading
from frostwall.store import blocks, notes
from frostwall.store.blocks import MS, NEVER
from frostwall.store.database import Database
from frostwall.store.packing import CODES, GOOD, QUALITIES, Row
from frostwall.store.sensors import StoredSensor, find, register, to_ms

LOOSE, MOST_LOOSE = 32, 96
PACKED_SHARE = 40
"""From LOOSE readings on, one in this many of a commit's sensors is packed, so that no commit takes long."""

_ROWS_A_STATEMENT = 512
_UPDATE_SENSORS = (
    "INSERT INTO sensors (number, id, newest, loose, batch) VALUES {} ON CONFLICT (number)"
    " DO UPDATE SET newest = excluded.newest, loose = excluded.loose, batch = excluded.batch"
)

_Entry = tuple[int, int, int, str, float | None, int]  # ms, sensor number, rank, id, value, quality code


class Added(NamedTuple):
    batch: int
    new: int


@dataclass
class _Pending:
    """Rows that are written for all sensors together."""

    may_pack: int
    loose: list[Sequence[object]] = field(default_factory=list)
    sensors: list[Sequence[object]] = field(default_factory=list)


def add(db: Database, readings: Sequence[Reading]) -> Added:
    """Store readings in one commit, their times rounded to the millisecond.

    One whose sensor, time and value are already there changes nothing. Another value for the same
    sensor and time is kept beside the first.
    """
    with db.write():
        batch = last_batch(db) + 1
        by_sensor: dict[str, list[Row]] = defaultdict(list)
        last, ms = math.nan, 0
        for name, time, value, quality in readings:
            if time != last:
                last, ms = time, round(time * 1000)
            by_sensor[name].append((ms, value if value == value else None, CODES[quality], batch))
        return add_rows(db, by_sensor)


def add_rows(db: Database, by_sensor: Mapping[str, list[Row]]) -> Added:
    """As `add`, within the transaction in which the rows were given the next batch number."""
    with db.write() as connection:
        batch = last_batch(db) + 1
        pending = _Pending(may_pack=1 + len(by_sensor) // PACKED_SHARE)
        new = sum(_add(connection, s, by_sensor[s.id], pending) for s in register(connection, by_sensor))
        _insert(connection, "INSERT INTO loose VALUES {}", pending.loose)
        _insert(connection, _UPDATE_SENSORS, pending.sensors)
        if not new:
            return Added(batch - 1, 0)
        notes.put(db, "batch", batch)
        return Added(batch, new)


def last_batch(db: Database) -> int:
    return int(notes.get(db, "batch", 0))


def sensor_ids(db: Database) -> list[str]:
    with db.read() as connection:
        return [sensor.id for sensor in find(connection)]


def between(
    db: Database, start: float = -math.inf, end: float = math.inf, sensors: Sequence[str] | None = None
) -> Iterator[Reading]:
    """Readings with start <= time < end, in the order of time, in constant memory.

    It gives the record as it stood at the first reading, and yet holds no transaction open: a slow
    consumer does not make the write-ahead log grow.
    """
    with db.read() as connection:
        upto, known = last_batch(db), find(connection, sensors)
    streams = [_stream(db, sensor, to_ms(start), to_ms(end), 0, upto) for sensor in known]
    for ms, _, _, name, value, code in heapq.merge(*streams):
        yield Reading(name, ms / 1000, value, QUALITIES[code])


def arrived(db: Database, after_batch: int, start: float = -math.inf) -> Iterator[Reading]:
    """Readings from `start` on that came after a batch, in the order of time."""
    for reading, _ in ranked(db, after_batch, last_batch(db), start):
        yield reading


def ranked(db: Database, after_batch: int, upto: int, start: float) -> Iterator[tuple[Reading, int]]:
    """As `arrived`, up to a batch; each with the count of earlier values for its sensor and time."""
    with db.read() as connection:
        changed = [sensor for sensor in find(connection) if sensor.batch > after_batch]
        query = "SELECT sensor, min(last) FROM blocks INDEXED BY blocks_by_batch WHERE batch > ? GROUP BY 1"
        first_changed = dict(connection.execute(query, (after_batch,)))
        streams = []
        for sensor in changed:
            # Begin behind the last block that has nothing new, however long the sensor's past is.
            old = blocks.preceding(connection, sensor.number, first_changed.get(sensor.number, NEVER))
            first = max(to_ms(start), old.summary.last + 1 if old else -NEVER)
            streams.append(_stream(db, sensor, first, NEVER, after_batch, upto))
    for ms, _, rank, name, value, code in heapq.merge(*streams):
        yield Reading(name, ms / 1000, value, QUALITIES[code]), rank


def latest(
    db: Database, sensors: Sequence[str] | None = None, at: float = math.inf, within: float = math.inf
) -> dict[str, Reading]:
    """Each sensor's last reading, good or not, up to and including `at` and at most `within` before it.

    Withdrawn ones are passed over.
    """
    oldest = to_ms(at - within) if math.isfinite(within) else -NEVER
    found = {}
    with db.read() as connection:
        for sensor in find(connection, sensors):
            row = _last_row(connection, sensor.number, to_ms(at))
            if row and row[0] >= oldest:
                found[sensor.id] = Reading(sensor.id, row[0] / 1000, row[1], QUALITIES[row[2]])
    return found


def good_around(db: Database, sensor: str, time: float) -> list[Reading]:
    """Its last good reading up to a time and its first after it, as far as it has them."""
    ms, rows = to_ms(time), []
    with db.read() as connection:
        for known in find(connection, [sensor]):
            near = blocks.good_around(connection, known.number, ms)
            rows = [row for block in near for row in blocks.rows_of(connection, block)]
            rows += blocks.loose(connection, known.number)
    good = [Reading(sensor, row[0] / 1000, row[1]) for row in rows if row[2] == GOOD and row[1] is not None]
    after = bisect_right(good, ms / 1000, key=itemgetter(1))
    return good[max(after - 1, 0) : after + 1]


def before(db: Database, sensor: str, end: float, count: int) -> list[Reading]:
    """Its last `count` readings before a time, of any quality, newest first. One time's stay together."""
    ms, rows = to_ms(end), []
    with db.read() as connection:
        for known in find(connection, [sensor]):
            rows = [row for row in blocks.loose(connection, known.number) if row[0] < ms]
            block = blocks.following(connection, known.number, ms) or blocks.preceding(
                connection, known.number, ms
            )
            while block and len(rows) <= count:
                rows[:0] = [row for row in blocks.rows_of(connection, block) if row[0] < ms]
                block = blocks.preceding(connection, known.number, block.summary.first)
    oldest = rows[-count][0] if len(rows) > count else -NEVER
    return [
        Reading(sensor, row[0] / 1000, row[1], QUALITIES[row[2]])
        for row in reversed(rows)
        if row[0] >= oldest
    ]


def _add(connection: Connection, sensor: StoredSensor, rows: list[Row], pending: _Pending) -> int:
    number, batch, late = sensor.number, rows[0][3], 0
    newest = -NEVER if sensor.newest is None else sensor.newest
    if rows[0][0] <= newest or (len(rows) > 1 and not all(starmap(lt, pairwise(map(MS, rows))))):
        waiting = blocks.loose(connection, number)
        rows = blocks.unseen(sorted(rows, key=MS), waiting)
        edge = waiting[0][0] if waiting else newest + 1
        late = blocks.merge(connection, number, [row for row in rows if row[0] < edge])
        rows = [row for row in rows if row[0] >= edge]
        if not late and not rows:
            return 0
    count = sensor.loose + len(rows)
    if count < (LOOSE if pending.may_pack > 0 else MOST_LOOSE):
        for position, row in enumerate(rows, sensor.loose):
            pending.loose.append((number, position, *row))
    else:
        both = sorted(blocks.take_loose(connection, number) + rows, key=MS) if sensor.loose else rows
        blocks.merge(connection, number, both)
        count, pending.may_pack = 0, pending.may_pack - 1
    pending.sensors.append((number, sensor.id, max(newest, rows[-1][0]) if rows else newest, count, batch))
    return late + len(rows)


def _insert(connection: Connection, statement: str, rows: Sequence[Sequence[object]]) -> None:
    """Many rows a statement: `executemany` gives up the GIL for each, which a busy loop then keeps."""
    start = 0
    while left := min(len(rows) - start, _ROWS_A_STATEMENT):
        count = 1 << left.bit_length() - 1  # powers of two, so that few statements are prepared and kept
        marks = ",".join([f"({','.join('?' * len(rows[0]))})"] * count)
        connection.execute(statement.format(marks), list(chain.from_iterable(rows[start : start + count])))
        start += count


def _stream(
    db: Database, sensor: StoredSensor, start: int, end: int, after: int, upto: int
) -> Iterator[_Entry]:
    """One block a transaction. The place is kept as a time, which holds when blocks are rewritten."""
    number, name = sensor.number, sensor.id
    end = min(end, (sensor.newest or 0) + 1)
    while start < end:
        with db.read() as connection:
            block = blocks.following(connection, number, start, after)
            rows = blocks.rows_of(connection, block) if block else blocks.loose(connection, number)
        previous, rank = None, 0
        for ms, value, code, batch in rows:
            previous, rank = ms, rank + 1 if ms == previous else 0
            if start <= ms < end and after < batch <= upto:
                yield ms, number, rank, name, value, code
        start = block.summary.last + 1 if block else end


def _last_row(connection: Connection, sensor: int, ms: int) -> Row | None:
    def last_of(rows: Iterable[Row]) -> Row | None:
        kept = (row for row in reversed([*rows]) if QUALITIES[row[2]] is not Quality.WITHDRAWN)
        return next((row for row in kept if row[0] <= ms), None)

    if row := last_of(blocks.loose(connection, sensor)):
        return row
    block = blocks.following(connection, sensor, ms)
    if block is None or block.summary.first > ms:
        block = blocks.preceding(connection, sensor, ms)
    while block and not (row := last_of(blocks.rows_of(connection, block))):
        block = blocks.preceding(connection, sensor, block.summary.first)
    return row
