"""Readings arranged with a row for each time and a column for each sensor."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime, time, timedelta
from itertools import islice
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from frostwall.errors import BadInput
from frostwall.export.choices import STEPS, Every
from frostwall.site import Site
from frostwall.store import columns
from frostwall.store.database import Database
from frostwall.store.packing import GOOD

_CELLS_AT_A_TIME = 200_000
_MOST_STEPS = 5_000_000


@dataclass(frozen=True)
class Selection:
    """Sensors from `start` up to `end`, in Unix times. With `every`, their means instead of each reading."""

    site: Site
    sensors: Sequence[str]
    start: float
    end: float
    every: Every | None = None


class FilledCells(NamedTuple):
    """Some rows: the time of each in ms, and the filled cells in the order of row and column."""

    ms: NDArray[np.int64]
    rows: NDArray[np.intp]
    columns: NDArray[np.intp]
    values: NDArray[np.float64]


def cells(db: Database, chosen: Selection) -> Iterator[FilledCells]:
    if chosen.every:
        return _means(db, chosen, _edges(db, chosen, chosen.every))
    return map(_good, columns.between(db, chosen.sensors, chosen.start, chosen.end))


def size(db: Database, chosen: Selection) -> int:
    """About how many cells are filled."""
    found = columns.count(db, chosen.sensors, chosen.start, chosen.end)
    if chosen.every is None:
        return found
    return int(min(found, len(chosen.sensors) * (chosen.end - chosen.start) / STEPS[chosen.every]))


def _good(found: columns.Rows) -> FilledCells:
    """A sensor's second good value for one time gets a further row with that time, so none is lost."""
    times = np.unique(found["ms"])
    good = found[(found["code"] == GOOD) & np.isfinite(found["value"])]
    moment, column, index = np.searchsorted(times, good["ms"]), good["column"], np.arange(good.size)
    first = (np.diff(moment, prepend=-1) != 0) | (np.diff(column, prepend=-1) != 0)
    rank = index - np.maximum.accumulate(np.where(first, index, 0))
    heights = np.ones(times.size, int)
    np.maximum.at(heights, moment[~first], rank[~first] + 1)
    rows = (np.cumsum(heights) - heights)[moment] + rank
    order = np.argsort(rows, kind="stable")
    return FilledCells(
        np.repeat(times, heights), rows[order], column[order].astype(np.intp), good["value"][order]
    )


def _edges(db: Database, chosen: Selection, every: Every) -> Iterator[float]:
    """The starts of the steps by the site's clock, and the last one's end, as far as there are readings."""
    site, step = chosen.site, STEPS[every]
    first, last = columns.extent(db, chosen.sensors) or (np.inf, 0)
    start, end = max(chosen.start, first), min(chosen.end, last + 0.001)
    if start >= end:
        return iter(())
    if (end - start) / step > _MOST_STEPS:
        raise BadInput(f"this would be over {_MOST_STEPS:,} rows; choose a shorter period or longer steps")
    midnight = datetime.combine(site.local(start).date(), time())

    def onward() -> Iterator[float]:
        edge, days = start - (start - site.timestamp(midnight)) % step, 0
        if every == "1d":
            edge = site.timestamp(midnight)
        while edge < end:
            yield edge
            days += 1
            edge = site.timestamp(midnight + timedelta(days)) if every == "1d" else edge + step
        yield edge

    return onward()


def _means(db: Database, chosen: Selection, ahead: Iterator[float]) -> Iterator[FilledCells]:
    edges = list(islice(ahead, 1))
    while more := list(islice(ahead, _CELLS_AT_A_TIME // (len(chosen.sensors) + 1) + 1)):
        edges = [edges[-1], *more]
        within = np.clip(edges, chosen.start, chosen.end).tolist()
        means = np.transpose([columns.steps(db, name, within).mean for name in chosen.sensors])
        rows, at = np.nonzero(np.isfinite(means))
        yield FilledCells(
            np.rint(np.multiply(edges[:-1], 1000)).astype(np.int64), rows, at, means[rows, at].round(4)
        )
