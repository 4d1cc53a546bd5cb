"""The fibres' traces as their instruments gave them, each as one array.

A trace is one zlib stream: the steps from point to point in 0.01 K, as 16-bit numbers with the sign in the
lowest bit, first all low bytes and then all high ones. Traces with the same distances share an axis, which
is a zlib stream of the steps in mm, as little-endian int32.
"""

import hashlib
import math
import sqlite3
import zlib
from collections.abc import Iterable, Sequence
from functools import lru_cache

import numpy as np

from frostwall.fibre.signal import COLDEST, WARMEST
from frostwall.store.database import Database
from frostwall.traces import Floats, Trace

TRACES_A_COMMIT = 500
_NO_VALUE = -32768
_FAR = 2**62
_SELECT = "SELECT ms, axes.data, traces.data FROM traces JOIN fibre_axes AS axes USING (axis) WHERE fibre = ?"


def add(db: Database, traces: Iterable[Trace]) -> int:
    """Returns how many were new. Of two with the same fibre and time, the one with more points stays."""
    new = 0
    packed = [(trace, _pack_axis(trace.distances), _pack(trace.temperatures)) for trace in traces]
    with db.write() as connection:
        for trace, axis, data in packed:
            key, points = (trace.fibre, _ms(trace.time)), len(trace.distances)
            query = "SELECT points FROM traces JOIN fibre_axes USING (axis) WHERE fibre = ? AND ms = ?"
            if (known := connection.execute(query, key).fetchone()) and known[0] >= points:
                continue
            row = (*key, _axis_number(connection, axis, points), data)
            connection.execute(
                "INSERT OR REPLACE INTO traces (fibre, ms, axis, data) VALUES (?, ?, ?, ?)", row
            )
            new += 1
    return new


def last(db: Database, fibre: str, until: float, count: int = 1) -> list[Trace]:
    """Its newest traces up to a time, oldest first."""
    with db.read() as connection:
        rows = connection.execute(
            f"{_SELECT} AND ms <= ? ORDER BY ms DESC LIMIT ?", (fibre, _ms(until), count)
        )
        return [_trace(fibre, row) for row in rows][::-1]


def times(db: Database, fibre: str, start: float, end: float) -> list[float]:
    """Those of its traces from `start` to `end`, both included."""
    with db.read() as connection:
        query = "SELECT ms FROM traces WHERE fibre = ? AND ms BETWEEN ? AND ? ORDER BY ms"
        return [ms / 1000 for (ms,) in connection.execute(query, (fibre, _ms(start), _ms(end)))]


def last_times(db: Database, fibre: str, edges: Sequence[float]) -> list[float | None]:
    """For each period between two edges, the time of its last trace."""
    query = "SELECT max(ms) FROM traces WHERE fibre = ? AND ms > ? AND ms <= ?"
    with db.read() as connection:
        periods = zip(map(_ms, edges), map(_ms, edges[1:]), strict=False)
        found = [connection.execute(query, (fibre, *period)).fetchone()[0] for period in periods]
    return [None if ms is None else ms / 1000 for ms in found]


def first_time(db: Database, fibre: str) -> float | None:
    with db.read() as connection:
        (ms,) = connection.execute("SELECT min(ms) FROM traces WHERE fibre = ?", (fibre,)).fetchone()
    return None if ms is None else ms / 1000


def arrived(db: Database, after: int, most: int) -> list[tuple[int, str, float]]:
    """The number, fibre and time of the traces that were stored after the one of that number."""
    with db.read() as connection:
        query = "SELECT trace, fibre, ms FROM traces WHERE trace > ? ORDER BY trace LIMIT ?"
        return [(number, fibre, ms / 1000) for number, fibre, ms in connection.execute(query, (after, most))]


def last_number(db: Database) -> int:
    with db.read() as connection:
        return int(connection.execute("SELECT coalesce(max(trace), 0) FROM traces").fetchone()[0])


def drop(db: Database, before: float, upto: int) -> int:
    """Drop traces before a time, except those of higher numbers. Call it again until it returns 0."""
    old = "SELECT trace FROM traces INDEXED BY traces_by_time WHERE ms < ? AND trace <= ? LIMIT ?"
    with db.write() as connection:
        query = f"DELETE FROM traces WHERE trace IN ({old})"
        return connection.execute(query, (_ms(before), upto, TRACES_A_COMMIT)).rowcount


def _ms(time: float) -> int:
    return round(time * 1000) if math.isfinite(time) else int(math.copysign(_FAR, time))


def _axis_number(connection: sqlite3.Connection, data: bytes, points: int) -> int:
    digest = hashlib.sha256(data).digest()
    connection.execute("INSERT OR IGNORE INTO fibre_axes VALUES (NULL, ?, ?, ?)", (digest, points, data))
    return int(connection.execute("SELECT axis FROM fibre_axes WHERE sha256 = ?", (digest,)).fetchone()[0])


def _pack_axis(distances: Floats) -> bytes:
    return zlib.compress(np.diff(np.rint(distances * 1000), prepend=0).astype("<i4").tobytes())


@lru_cache(maxsize=16)
def _unpack_axis(data: bytes) -> Floats:
    distances: Floats = np.cumsum(np.frombuffer(zlib.decompress(data), "<i4")) / 1000
    distances.flags.writeable = False
    return distances


def _pack(temperatures: Floats) -> bytes:
    possible = (temperatures >= COLDEST) & (temperatures <= WARMEST)
    hundredths = np.where(possible, np.rint(temperatures * 100), _NO_VALUE).astype(np.int16)
    steps = np.diff(hundredths, prepend=np.int16(0))  # they wrap around, and so does their sum
    planes = ((steps << 1) ^ (steps >> 15)).astype("<i2").view(np.uint8).reshape(-1, 2).T
    packer = zlib.compressobj(strategy=zlib.Z_RLE)
    # Each plane gets a code table of its own.
    low = packer.compress(planes[0].tobytes()) + packer.flush(zlib.Z_BLOCK)
    return low + packer.compress(planes[1].tobytes()) + packer.flush()


def _trace(fibre: str, row: tuple[int, bytes, bytes]) -> Trace:
    ms, axis, data = row
    low, high = np.frombuffer(zlib.decompress(data), np.uint8).reshape(2, -1).astype(np.uint16)
    coded = low | high << 8
    hundredths = np.cumsum((coded >> 1) ^ -(coded & 1), dtype=np.uint16).view(np.int16)
    return Trace(
        fibre, ms / 1000, _unpack_axis(axis), np.where(hundredths == _NO_VALUE, np.nan, hundredths / 100)
    )


def warm_alarms(db: Database, start: float, end: float) -> list[tuple[str, float]]:
    """The subject of each warm stretch that was raised in a period, and when."""
    query = "SELECT subject, raised FROM alarms WHERE rule = 'fibre_limit' AND raised > ? AND raised <= ?"
    with db.read() as connection:
        return connection.execute(query, (start, end)).fetchall()


def earliest_after(db: Database, after: int, start: float) -> dict[str, float]:
    """By fibre, the earliest time from `start` on among the traces stored after the one of that number."""
    query = "SELECT fibre, min(ms) FROM traces NOT INDEXED WHERE trace > ? AND ms >= ? GROUP BY fibre"
    with db.read() as connection:
        return {fibre: ms / 1000 for fibre, ms in connection.execute(query, (after, _ms(start)))}
