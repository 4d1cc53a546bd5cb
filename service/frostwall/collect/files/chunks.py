"""A table's rows by the hundred and in columns, which is several times faster than one by one."""

import math
from collections.abc import Hashable, Iterable, Iterator, Sequence
from itertools import compress, groupby
from operator import itemgetter
from typing import NamedTuple

from frostwall.collect.files.columns import Columns, Series

Line = tuple[int, float, int | None, Columns, list[str]]
"""Its number; seconds since 1970 on the logger's clock; the offset written; how to read it; its cells."""


class Chunk(NamedTuple):
    """Consecutive rows under one header. Each sequence has one item a row, as in `Line`."""

    columns: Columns
    lines: Sequence[int]
    walls: Sequence[float]
    offsets: Sequence[int | None]
    rows: Sequence[list[str]]
    series: Sequence[Series]

    def where(self, keep: Sequence[object]) -> "Chunk":
        return (
            self if all(keep) else Chunk._make([self.columns, *(list(compress(c, keep)) for c in self[1:])])
        )


def chunks_of(lines: Iterable[Line]) -> Iterator[Chunk]:
    for columns, under_it in groupby(lines, itemgetter(3)):
        numbers, walls, offsets, _, rows = zip(*under_it, strict=True)
        yield Chunk(columns, numbers, walls, offsets, rows, columns.series_of(rows))


def times_before(
    last: dict[Hashable, float], series: Iterable[Hashable], times: Iterable[float]
) -> list[float]:
    """For each row the time of its series' previous row, or NaN. `last` is kept up to date."""
    before, none = [], math.nan
    for each, time in zip(series, times, strict=True):
        before.append(last.get(each, none))
        last[each] = time
    return before
