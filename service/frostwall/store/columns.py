"""Many readings at once as arrays, for exports and colour maps. No transaction stays open."""

import zlib
from collections.abc import Iterator, Sequence
from sqlite3 import Connection
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from frostwall.store import blocks, readings
from frostwall.store.database import Database
from frostwall.store.packing import GOOD, WITHDRAWN
from frostwall.store.sensors import StoredSensor, find, to_ms

_AT_A_TIME = 50_000  # readings of all sensors together, about
_BLOCKS = "FROM blocks WHERE sensor = ?1 AND last >= ?2 AND first < ?3"
_ROW = np.dtype([("ms", "i8"), ("value", "f8"), ("code", "u1"), ("batch", "i8"), ("column", "i4")])

Rows = NDArray[np.void]
"""Readings with the fields `ms`, `value` (NaN for none), `code` (of the quality) and `column`."""


class Steps(NamedTuple):
    """One entry for each step. `mean` and `high` are of the good readings, and NaN without any."""

    mean: NDArray[np.float64]
    high: NDArray[np.float64]
    last: NDArray[np.float64]  # the Unix time of the last reading, good or not; NaN without any


def between(db: Database, sensors: Sequence[str], start: float, end: float) -> Iterator[Rows]:
    """The readings with start <= time < end as the record stood at first, in parts of bounded size.

    They are in the order of time, and then of `column`, which is the sensor's place in `sensors`.
    Those of one time are in one part.
    """
    with db.read() as connection:
        upto, known = readings.last_batch(db), {sensor.id: sensor for sensor in find(connection, sensors)}
    cursors = [
        _Cursor(known[name], column, to_ms(start), to_ms(end), upto)
        for column, name in enumerate(sensors)
        if name in known
    ]
    while cursors:
        with db.read() as connection:
            for cursor in cursors:
                cursor.fill(connection, _AT_A_TIME // len(cursors) + 1)
        until = min((cursor.next for cursor in cursors if cursor.more), default=blocks.NEVER)
        rows = np.concatenate([cursor.take(until) for cursor in cursors])
        cursors = [cursor for cursor in cursors if cursor.more or cursor.rows.size]
        if rows.size:
            yield rows.take(np.argsort(rows["ms"], kind="stable"))


def count(db: Database, sensors: Sequence[str], start: float, end: float) -> int:
    """About how many readings there are, without unpacking any."""
    query = f"SELECT total(count * (min(last + 1, ?3) - max(first, ?2)) / (last + 1 - first)) {_BLOCKS}"
    with db.read() as connection:
        found = (
            connection.execute(query, (s.number, to_ms(start), to_ms(end))) for s in find(connection, sensors)
        )
        return int(sum(cursor.fetchone()[0] for cursor in found))


def extent(db: Database, sensors: Sequence[str]) -> tuple[float, float] | None:
    """The Unix times of the sensors' first and last reading; None if they have none."""
    with db.read() as connection:
        known = [sensor for sensor in find(connection, sensors) if sensor.newest is not None]
        firsts = [
            block.summary.first
            for s in known
            if (block := blocks.following(connection, s.number, -blocks.NEVER))
        ]
        firsts += [row[0] for sensor in known for row in blocks.loose(connection, sensor.number)[:1]]
    return (min(firsts) / 1000, max(sensor.newest or 0 for sensor in known) / 1000) if firsts else None


def steps(db: Database, sensor: str, edges: Sequence[float]) -> Steps:
    """A sensor's readings between consecutive Unix times. Only blocks that span an edge are unpacked."""
    bounds, size = np.array([to_ms(edge) for edge in edges]), len(edges) - 1
    total, good, high, last = np.zeros(size), np.zeros(size), np.full(size, np.nan), np.full(size, np.nan)

    def add(ms: NDArray[Any], counts: NDArray[Any], sums: NDArray[Any], highs: NDArray[Any]) -> None:
        step = np.searchsorted(bounds, ms, "right") - 1
        firsts = np.flatnonzero(np.diff(step, prepend=-2))
        inside = (step[firsts] >= 0) & (step[firsts] < size)
        at = step[firsts][inside]
        if at.size:
            good[at] += np.add.reduceat(counts, firsts)[inside]
            total[at] += np.add.reduceat(sums, firsts)[inside]
            high[at] = np.fmax(high[at], np.fmax.reduceat(highs, firsts)[inside])
            last[at] = np.fmax(last[at], np.maximum.reduceat(ms, firsts)[inside] / 1000)

    def add_rows(rows: Rows) -> None:
        rows = rows[rows["code"] < WITHDRAWN]
        usable = (rows["code"] == GOOD) & (abs(rows["value"]) < 1e300)
        values = np.where(usable, rows["value"], np.nan)
        add(rows["ms"], usable.astype(float), np.where(usable, values, 0), values)

    with db.read() as connection:
        for known in find(connection, [sensor]):
            query = f"SELECT first, last, good, total, high, pack {_BLOCKS} ORDER BY last"
            found = connection.execute(query, (known.number, int(bounds[0]), int(bounds[-1]))).fetchall()
            table = np.array(found, float).reshape(-1, 6)
            whole = np.equal(*np.searchsorted(bounds, table[:, :2], "right").T)
            add(*table[whole, 1:5].T)
            cut = table[~whole, 5].astype(int).tolist()
            for first in range(0, len(cut), 256):
                add_rows(_unpacked(connection, cut[first : first + 256]))
            add_rows(_loose(connection, known.number))
    return Steps(total / np.where(good > 0, good, np.nan), high, last)


class _Cursor:
    """One sensor's next readings. Its place is kept as a time, which holds when blocks are rewritten."""

    def __init__(self, sensor: StoredSensor, column: int, start: int, end: int, upto: int) -> None:
        self._number, self._column, self._upto = sensor.number, column, upto
        self.next, self._end = start, min(end, (sensor.newest or 0) + 1)
        self.rows: Rows = np.empty(0, _ROW)

    @property
    def more(self) -> bool:
        return self.next < self._end

    def fill(self, connection: Connection, least: int) -> None:
        query = "SELECT last, pack FROM blocks WHERE sensor = ? AND last >= ? ORDER BY last LIMIT ?"
        while self.more and self.rows.size < least:
            found = connection.execute(query, (self._number, self.next, least // blocks.FULL + 1)).fetchall()
            rows = (
                _unpacked(connection, [pack for _, pack in found])
                if found
                else _loose(connection, self._number)
            )
            rows = rows[(rows["ms"] >= self.next) & (rows["ms"] < self._end) & (rows["batch"] <= self._upto)]
            rows["column"] = self._column
            self.rows = np.concatenate([self.rows, rows])
            self.next = found[-1][0] + 1 if found else self._end

    def take(self, until: int) -> Rows:
        taken, self.rows = np.split(self.rows, [np.searchsorted(self.rows["ms"], until)])
        return taken


def _unpacked(connection: Connection, packs: Sequence[int]) -> Rows:
    """The layout of a pack is described in `packing`."""
    query = f"SELECT pack, data FROM packs WHERE pack IN ({','.join('?' * len(packs))})"
    data = dict(connection.execute(query, packs))
    parts = [np.frombuffer(zlib.decompress(data.get(pack, b"")), np.uint8).reshape(25, -1) for pack in packs]
    planes, sizes = np.hstack(parts), np.array([part.shape[1] for part in parts])
    words = np.ascontiguousarray(planes[:24].reshape(8, -1).T).view("<i8").reshape(3, -1)
    rows = np.zeros(words.shape[1], _ROW)
    rows["value"], rows["code"] = words[1].view("<f8"), planes[24]
    firsts = np.cumsum(sizes) - sizes
    for field, differences in (("ms", words[0]), ("batch", words[2])):
        # Each pack counts from zero.
        differences[firsts[1:]] -= np.add.reduceat(differences, firsts)[:-1]
        rows[field] = np.cumsum(differences)
    return rows


def _loose(connection: Connection, sensor: int) -> Rows:
    rows = blocks.loose(connection, sensor)
    return np.array([(ms, np.nan if value is None else value, *rest, 0) for ms, value, *rest in rows], _ROW)
