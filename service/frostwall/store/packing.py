"""One sensor's consecutive readings as compressed bytes, and their summary. Nothing is rounded.

A pack is one zlib stream. Of n readings it holds the steps in time (int64, ms), the values (float64, NaN
for none) and the steps in batch (int64), as eight planes of 3n bytes from the lowest byte to the highest,
and then n quality codes. The first step is from 0. In planes, bytes that seldom change lie together.
"""

import math
import struct
import sys
import zlib
from array import array
from collections.abc import Iterator, Sequence
from itertools import accumulate
from operator import sub
from typing import NamedTuple

from frostwall.readings import Quality

QUALITIES = tuple(Quality)
CODES = {quality: code for code, quality in enumerate(QUALITIES)}
GOOD = CODES[Quality.GOOD]

Row = tuple[int, float | None, int, int]
"""Milliseconds, value, quality code and batch."""


class Summary(NamedTuple):
    """The columns of `blocks`, where they are explained."""

    first: int
    last: int
    size: int
    good: int
    total: float
    low: float | None
    low_at: int | None
    high: float | None
    high_at: int | None
    pause: int
    pause_at: int


def pack(rows: Sequence[Row]) -> bytes:
    times, values, codes, batches = zip(*rows, strict=True)
    size = len(rows)
    words = struct.pack(
        f"<{size}q{size}d{size}q",
        *map(sub, times, (0, *times)),
        *[math.nan if value is None else value for value in values],
        *map(sub, batches, (0, *batches)),
    )
    return zlib.compress(b"".join([words[byte::8] for byte in range(8)]) + bytes(codes), 1)


def unpack(data: bytes) -> Iterator[Row]:
    """Raises `zlib.error` if the bytes are damaged. Rows are made on demand, as thousands may be open."""
    planes = zlib.decompress(data)
    size = len(planes) // 25
    words = bytearray(24 * size)
    for byte in range(8):
        place = byte if sys.byteorder == "little" else 7 - byte
        words[place::8] = planes[3 * size * byte : 3 * size * (byte + 1)]
    numbers = array("d", words[8 * size : 16 * size])
    values = (None if math.isnan(v) else v for v in numbers) if math.isnan(sum(numbers)) else numbers
    times, batches = array("q", words[: 8 * size]), array("q", words[16 * size :])
    return zip(accumulate(times), values, planes[24 * size :], accumulate(batches), strict=True)


def summarise(rows: Sequence[Row]) -> Summary:
    times = [row[0] for row in rows]
    steps = list(map(sub, times[1:], times)) or [0]
    pause = max(steps)
    span, silence = (times[0], times[-1], len(rows)), (pause, times[steps.index(pause)])
    good = [row for row in rows if row[2] == GOOD and row[1] is not None and abs(row[1]) < 1e300]
    values: list[float] = [row[1] for row in good]  # type: ignore[misc]
    if not values:
        return Summary(*span, 0, 0.0, None, None, None, None, *silence)
    low, high = min(values), max(values)
    low_at, high_at = good[values.index(low)][0], good[values.index(high)][0]
    return Summary(*span, len(values), sum(values), low, low_at, high, high_at, *silence)
