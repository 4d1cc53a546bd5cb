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
from typing import Any, NamedTuple

from frostwall.readings import Quality

WITHDRAWN = 128  # this bit of a code is set by a withdrawal; the others keep the former quality
CODES = {quality: code for code, quality in enumerate(Quality)}
CODES[Quality.WITHDRAWN] |= WITHDRAWN  # as from an export that is imported
QUALITIES = (*Quality, *[Quality.WITHDRAWN] * (256 - len(Quality)))
"""By code."""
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


def pack(rows: Sequence[Row]) -> tuple[bytes, Summary, int]:
    """The bytes, the summary and the highest batch."""
    times, values, codes, batches = zip(*rows, strict=True)
    size, steps = len(rows), list(map(sub, times[1:], times))
    numbers = _numbers(values)
    words = struct.pack(
        f"<{size}q{size}d{size}q", times[0], *steps, *numbers, batches[0], *map(sub, batches[1:], batches)
    )
    data = zlib.compress(b"".join([words[byte::8] for byte in range(8)]) + bytes(codes), 1)
    return data, _summary(times, steps, numbers, codes), max(batches)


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
    times, values, codes, _ = zip(*rows, strict=True)
    return _summary(times, list(map(sub, times[1:], times)), _numbers(values), codes)


def _numbers(values: Sequence[Any]) -> Sequence[float]:
    try:
        sum(values)  # the fastest way to learn that none is missing
    except TypeError:
        return [math.nan if value is None else value for value in values]
    return values


def _summary(
    times: Sequence[int], steps: list[int], values: Sequence[float], codes: Sequence[int]
) -> Summary:
    pause = max(steps, default=0)
    span, silence = (times[0], times[-1], len(times)), (pause, times[steps.index(pause) if steps else 0])
    total = sum(values)
    if codes.count(GOOD) < len(codes) or not math.isfinite(total):
        good = [index for index, code in enumerate(codes) if code == GOOD and abs(values[index]) < 1e300]
        if not good:
            return Summary(*span, 0, 0.0, None, None, None, None, *silence)
        times, values = [times[index] for index in good], [values[index] for index in good]
        total = sum(values)
    low, high = min(values), max(values)
    low_at, high_at = times[values.index(low)], times[values.index(high)]
    return Summary(*span, len(values), total, low, low_at, high, high_at, *silence)
