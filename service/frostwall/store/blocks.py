"""One sensor's rows: most in compressed blocks, the newest in the table `loose`. Times are in ms."""

from bisect import bisect_left
from collections.abc import Iterable, Iterator, Sequence
from operator import itemgetter
from sqlite3 import Connection
from typing import NamedTuple

from frostwall.store.packing import Row, Summary, pack, unpack

FULL = 256
"""A block with this many readings takes no more at its ends, and is split at twice as many."""

NEVER = 2**62  # later than any time in ms, and than any batch
MS = itemgetter(0)
_SELECT = (
    "SELECT first, last, count, good, total, low, low_at, high, high_at, pause, pause_at, batch, pack"
    " FROM blocks WHERE sensor = ?"
)


class Block(NamedTuple):
    summary: Summary
    batch: int
    pack: int


def onward(connection: Connection, sensor: int, ms: int) -> Iterator[Block]:
    """The blocks that end at `ms` or later, in order."""
    for row in connection.execute(f"{_SELECT} AND last >= ? ORDER BY last", (sensor, ms)):
        yield Block(Summary._make(row[:11]), row[11], row[12])


def following(connection: Connection, sensor: int, ms: int, after_batch: int = 0) -> Block | None:
    """The first block that ends at `ms` or later, of those that changed after a batch."""
    return _one(connection, "last >= ? AND +batch > ? ORDER BY last", sensor, ms, after_batch)


def preceding(connection: Connection, sensor: int, ms: int) -> Block | None:
    """The last block that ends before `ms`."""
    return _one(connection, "last < ? ORDER BY last DESC", sensor, ms)


def good_around(connection: Connection, sensor: int, ms: int) -> list[Block]:
    """The blocks, in order, that hold its last good reading up to `ms` and its first after it."""
    earlier = _one(connection, "last < ? AND good ORDER BY last DESC", sensor, ms)
    around = _one(connection, "last >= ? AND good ORDER BY last", sensor, ms)
    later = around and _one(connection, "last > ? AND good ORDER BY last", sensor, around.summary.last)
    return [block for block in (earlier, around, later) if block]


def rows_of(connection: Connection, block: Block) -> Iterator[Row]:
    found = connection.execute("SELECT data FROM packs WHERE pack = ?", (block.pack,)).fetchone()
    return unpack(found[0] if found else b"")


def loose(connection: Connection, sensor: int) -> list[Row]:
    query = "SELECT ms, value, quality, batch FROM loose WHERE sensor = ?"
    return sorted(connection.execute(f"{query} ORDER BY position", (sensor,)), key=MS)


def take_loose(connection: Connection, sensor: int) -> list[Row]:
    """Remove the loose rows and return them. The caller sets the count in `sensors`."""
    rows = loose(connection, sensor)
    connection.execute("DELETE FROM loose WHERE sensor = ?", (sensor,))
    return rows


def unseen(rows: Iterable[Row], known: Iterable[Row]) -> list[Row]:
    """A reading is the same as another if its time and its value are."""
    seen = {row[:2] for row in known}
    new = []
    for row in rows:
        if (key := row[:2]) not in seen:
            seen.add(key)
            new.append(row)
    return new


def merge(connection: Connection, sensor: int, rows: Sequence[Row]) -> int:
    """Put distinct rows, in the order of time, into the blocks. Returns how many were not yet there."""
    added = start = 0
    while start < len(rows):
        ms = rows[start][0]
        host = following(connection, sensor, ms)
        inside = host is not None and host.summary.first <= ms
        edge = NEVER if host is None else host.summary.last + 1 if inside else host.summary.first
        stop = bisect_left(rows, edge, start, key=MS)
        new, start = rows[start:stop], stop
        if not inside:
            neighbours = (preceding(connection, sensor, ms), host) if len(new) < FULL // 2 else ()
            host = next((block for block in neighbours if block and block.summary.size < FULL), None)
        known = list(rows_of(connection, host)) if host else []
        if inside:
            new = unseen(new, known)
        if new:
            replace(connection, sensor, host, sorted([*known, *new], key=MS) if known else new)
            added += len(new)
    return added


def replace(connection: Connection, sensor: int, old: Block | None, rows: Sequence[Row]) -> None:
    if old:
        connection.execute("DELETE FROM blocks WHERE sensor = ? AND last = ?", (sensor, old.summary.last))
        connection.execute("DELETE FROM packs WHERE pack = ?", (old.pack,))
    start = 0
    while start < len(rows):
        last = rows[start + FULL - 1 if len(rows) - start >= 2 * FULL else -1][0]
        stop = bisect_left(rows, last + 1, start, key=MS)  # readings of one time stay together
        part, start = rows[start:stop], stop
        data, summary, batch = pack(part)
        number = connection.execute("INSERT INTO packs (data) VALUES (?)", (data,)).lastrowid
        connection.execute(
            "INSERT INTO blocks VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
            (sensor, *summary, batch, number),
        )


def _one(connection: Connection, condition: str, *parameters: int) -> Block | None:
    row = connection.execute(f"{_SELECT} AND {condition} LIMIT 1", parameters).fetchone()
    return Block(Summary._make(row[:11]), row[11], row[12]) if row else None
