"""Long spans of readings in few numbers: for charts, reports and calibration.

The blocks' summaries answer wherever they are fine enough, so the cost follows the number of points
asked for and hardly the number of readings. Withdrawn readings count as absent.
"""

import math
import statistics
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import groupby, pairwise
from operator import itemgetter
from sqlite3 import Connection
from typing import NamedTuple

from frostwall.store import blocks
from frostwall.store.blocks import MS, NEVER
from frostwall.store.database import Database
from frostwall.store.packing import WITHDRAWN, Row, Summary, summarise
from frostwall.store.sensors import find, to_ms

MISSED = 5
"""Unless told otherwise, a gap is a silence this many times the sensor's usual interval."""

Span = tuple[float, float]


@dataclass
class Series:
    """Real good readings at their real times; a value of None breaks the line.

    `gaps` are spans without any reading and `faults` spans with readings that are not good, both to the
    resolution of the chart.
    """

    times: list[float] = field(default_factory=list)
    values: list[float | None] = field(default_factory=list)
    gaps: list[Span] = field(default_factory=list)
    faults: list[Span] = field(default_factory=list)


class Mean(NamedTuple):
    """The good readings of one interval. `time` is its start; without good readings the rest is None."""

    time: float
    mean: float | None
    low: float | None
    high: float | None
    good: int
    faulty: int


def chart(
    db: Database, sensor: str, start: float, end: float, points: int = 1500, gap: float | None = None
) -> Series:
    """At most `points` points for start <= time < end: the lowest and highest reading of each stretch.

    A silence of more than `gap` seconds is a gap, at either end of the span too.
    """
    first, last = to_ms(start), to_ms(end)
    if first >= last:
        return Series()
    width = -((first - last) // max(points // 3, 1))
    edges = [*range(first, last, width), last]
    with db.read() as connection:
        pieces = [
            piece
            for known in find(connection, [sensor])
            for piece in _pieces(connection, known.number, edges, lambda s: s.last - s.first <= width)
        ]
    longest = _usual_interval(pieces) * MISSED if gap is None else gap * 1000
    series = Series()
    heard, broken = first, False
    for _, group in groupby(pieces, lambda piece: (piece.first - first) // width):
        stretch = list(group)
        broken |= stretch[0].first - heard > longest
        for piece in stretch:
            if piece.first - heard > longest:
                _mark(series.gaps, heard, piece.first, width)
            if piece.pause > longest:
                _mark(series.gaps, piece.pause_at, piece.pause_at + piece.pause, width)
            if piece.good < piece.size:
                _mark(series.faults, piece.first, piece.last, width)
            heard = piece.last
        broken = not _draw(series, stretch, broken)
    if not pieces or last - heard > longest:
        _mark(series.gaps, heard, last, width)
    return series


def means(
    db: Database, sensors: Sequence[str] | None, start: float, end: float, every: float
) -> dict[str, list[Mean]]:
    """For each sensor (None: all in the record), one `Mean` for each `every` seconds from `start`."""
    edges = [to_ms(start + index * every) for index in range(math.ceil((end - start) / every))] + [to_ms(end)]

    def in_one_interval(summary: Summary) -> bool:
        return bisect_right(edges, summary.first) == bisect_right(edges, summary.last)

    with db.read() as connection:
        numbers = {known.id: known.number for known in find(connection, sensors)}
    result = {}
    for name in numbers if sensors is None else sensors:
        intervals: list[list[Summary]] = [[] for _ in edges[1:]]
        if name in numbers:
            with db.read() as connection:
                for piece in _pieces(connection, numbers[name], edges, in_one_interval):
                    intervals[bisect_right(edges, piece.first) - 1].append(piece)
        result[name] = [_mean(edge, pieces) for edge, pieces in zip(edges, intervals, strict=False)]
    return result


def _pieces(
    connection: Connection, sensor: int, edges: Sequence[int], fine: Callable[[Summary], bool]
) -> Iterator[Summary]:
    """Summaries in the order of time: a block's own if it is fine enough, else its parts between edges."""
    query = "SELECT first, last FROM amendments WHERE sensor = (SELECT id FROM sensors WHERE number = ?)"
    amended = connection.execute(query, (sensor,)).fetchall()
    for block in blocks.onward(connection, sensor, edges[0]):
        summary = block.summary
        if summary.first >= edges[-1]:
            return
        # A summary counts withdrawn readings among the faulty ones.
        exact = summary.good == summary.size or not any(
            a <= summary.last and summary.first <= b for a, b in amended
        )
        if edges[0] <= summary.first and summary.last < edges[-1] and exact and fine(summary):
            yield summary
        else:
            yield from _cut(list(blocks.rows_of(connection, block)), edges)
    yield from _cut(blocks.loose(connection, sensor), edges)


def _cut(rows: Sequence[Row], edges: Sequence[int]) -> Iterator[Summary]:
    if max(map(itemgetter(2), rows), default=0) >= WITHDRAWN:
        rows = [row for row in rows if row[2] < WITHDRAWN]
    start = bisect_left(rows, edges[0], key=MS)
    while start < len(rows) and rows[start][0] < edges[-1]:
        stop = bisect_left(rows, edges[bisect_right(edges, rows[start][0])], start, key=MS)
        yield summarise(rows[start:stop])
        start = stop


def _usual_interval(pieces: Sequence[Summary]) -> float:
    steps = [later.first - piece.last for piece, later in pairwise(pieces)]
    steps += [(piece.last - piece.first) // (piece.size - 1) for piece in pieces if piece.last > piece.first]
    return statistics.median_low(steps) if steps else NEVER


def _mark(spans: list[Span], start: int, end: int, width: int) -> None:
    """Spans that the chart could not tell apart become one, which bounds their number."""
    if spans and start - spans[-1][1] * 1000 < width:
        spans[-1] = (spans[-1][0], end / 1000)
    else:
        spans.append((start / 1000, end / 1000))


def _draw(series: Series, stretch: Sequence[Summary], broken: bool) -> bool:
    """Add a stretch's extremes, after a break in the line if one is due. False if it has no good reading."""
    extremes = [
        (value, ms)
        for piece in stretch
        for value, ms in ((piece.low, piece.low_at), (piece.high, piece.high_at))
        if value is not None and ms is not None
    ]
    if not extremes:
        return False
    if broken and series.times:
        series.times.append((series.times[-1] + stretch[0].first / 1000) / 2)
        series.values.append(None)
    for ms, value in sorted({(ms, value) for value, ms in (min(extremes), max(extremes))}):
        series.times.append(ms / 1000)
        series.values.append(value)
    return True


def _mean(ms: int, pieces: Sequence[Summary]) -> Mean:
    good = sum(piece.good for piece in pieces)
    return Mean(
        ms / 1000,
        sum(piece.total for piece in pieces) / good if good else None,
        min((piece.low for piece in pieces if piece.low is not None), default=None),
        max((piece.high for piece in pieces if piece.high is not None), default=None),
        good,
        sum(piece.size for piece in pieces) - good,
    )
