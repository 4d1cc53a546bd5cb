"""Readings as the text of a CSV file, in pieces. Whole arrays are formatted at once, for speed."""

import io
from collections.abc import Iterable, Iterator, Sequence
from datetime import timedelta
from typing import Any

import numpy as np
from numpy.typing import NDArray

from frostwall.export import wide
from frostwall.export.wide import Selection
from frostwall.site import Site
from frostwall.store import columns
from frostwall.store.database import Database
from frostwall.store.packing import QUALITIES
from frostwall.tables.csv_output import Cell, Writer

_QUARTER = 900_000  # ms; clocks change only on the quarter of an hour
_CHARACTERS_AT_A_TIME = 2_000_000

Texts = NDArray[Any]


def long_form(db: Database, chosen: Selection) -> Iterator[str]:
    """`time,sensor,value,quality`, a line for each reading."""
    yield lines([("time", "sensor", "value", "quality")])
    names = _texts(f",{lines([[name]])[:-1]}," for name in chosen.sensors)
    qualities = _texts(f",{quality}\n" for quality in QUALITIES)
    for rows in columns.between(db, chosen.sensors, chosen.start, chosen.end):
        times, at = np.unique(rows["ms"], return_inverse=True)
        stamps = _stamps(chosen.site, times)[at]
        parts = stamps, names[rows["column"]], _numbers(rows["value"]), qualities[rows["code"]]
        yield "".join(np.column_stack(parts).ravel().tolist())


def wide_form(db: Database, chosen: Selection, about: Iterable[Sequence[Cell]] = ()) -> Iterator[str]:
    """`time,ID,ID,…`, then the rows of `about`, then a line for each time with its good readings."""
    parts, width = wide.cells(db, chosen), len(chosen.sensors)
    yield lines([("time", *chosen.sensors), *about])
    commas = _texts("," * count for count in range(width + 1))
    for ms, rows, at, values in parts:
        # A row is its time, each value behind the commas that lead to it, the last commas, and its end.
        counts = np.bincount(rows, minlength=ms.size)
        ends = np.cumsum(2 * counts + 3)
        places = 2 * np.arange(rows.size) + 3 * rows + 1
        before = np.where(np.diff(rows, prepend=-1) > 0, -1, np.roll(at, 1))
        filled = np.zeros(ms.size, int)
        np.maximum.at(filled, rows, at + 1)
        pieces = np.full(ends[-1], "\n", object)
        pieces[ends - 2 * counts - 3], pieces[ends - 2] = _stamps(chosen.site, ms), commas[width - filled]
        pieces[places], pieces[places + 1] = commas[at - before], _numbers(values)
        step = _CHARACTERS_AT_A_TIME // (width // 5 + 10)
        for first in range(0, pieces.size, step):
            yield "".join(pieces[first : first + step].tolist())


def lines(rows: Iterable[Iterable[Cell]]) -> str:
    text = io.StringIO()
    Writer(text).rows(rows)
    return text.getvalue()


def offsets(site: Site, ms: NDArray[np.int64]) -> tuple[NDArray[np.int64], list[str], NDArray[np.intp]]:
    """The site's clock at each time in ms, the offsets from UTC like `+01:00`, and which each time has."""
    quarters, at = np.unique(ms // _QUARTER, return_inverse=True)
    local = [site.local(quarter * _QUARTER / 1000) for quarter in quarters.tolist()]
    ahead = np.array([(moment.utcoffset() or timedelta()) // timedelta(milliseconds=1) for moment in local])
    return ms + ahead[at], [moment.isoformat()[19:] for moment in local], at


def _stamps(site: Site, ms: NDArray[np.int64]) -> Texts:
    """ISO 8601 with the site's offset, and with milliseconds only where there are any."""
    local, zones, at = offsets(site, ms)
    texts = np.datetime_as_string(local.astype("datetime64[ms]"))
    clocks: Texts = np.where(ms % 1000 == 0, texts.astype("U19"), texts).astype(object)
    clocks += _texts(zones)[at]
    return clocks


def _numbers(values: NDArray[np.float64]) -> Texts:
    distinct, at = np.unique(np.ascontiguousarray(values).view(np.int64), return_inverse=True)  # -0.0 stays
    numbers = distinct.view(np.float64)
    return np.where(np.isfinite(numbers), _texts(map(repr, numbers.tolist())), "")[at]


def _texts(texts: Iterable[str]) -> Texts:
    return np.array(list(texts), object)
