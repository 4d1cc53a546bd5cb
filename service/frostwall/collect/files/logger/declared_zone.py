"""The time zone that a logger file declares: over its times, in a column, or in its preamble."""

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import UTC, timedelta, timezone, tzinfo
from functools import lru_cache
from typing import NamedTuple

from frostwall.collect.files.logger.layout import TableLayout, filled_width
from frostwall.collect.files.logger.time_columns import zone_in_heading
from frostwall.tables.cells import cell_at, loosely, parse_number, tidy
from frostwall.tables.grid import FileRow
from frostwall.tables.timestamps import parse_offset, parse_zone

_OFFSET_LABEL = r"(?:utc|gmt)[ _-]?offset|offset[ _]?(?:from|to)[ _]?(?:utc|gmt)"
_LABEL = re.compile(rf"(?:time[ _]?zone|zeitzone|{_OFFSET_LABEL})(?: ?offset)?", re.IGNORECASE)
_NUMBER_BEHIND = re.compile(r"[ :=,;]*([-+]?\d[\d:.,]*)")
_COLUMN = re.compile(r"tz(?:cd)?|(?:time|zeit)zone|(?:utc|gmt|tz|timezone)offset|offsetfromutc")
_NONE_GIVEN = ("", "n", "none", "local")
_MOST_QUARTER_HOURS = 56
_REMEDY = "Unless it is the site's own, give --zone."
_TOMST = "It has the columns of a TOMST logger, whose times are UTC; --zone changes that."


class DeclaredZone(NamedTuple):
    whole_file: tzinfo | None = None
    column: int | None = None
    """The index of a column that gives each row's offset from UTC."""
    note: str | None = None


def find_zone(
    layout: TableLayout, names: Sequence[str], over_times: Sequence[str], above: Sequence[FileRow]
) -> DeclaredZone:
    """`over_times` are the heading's texts above the time, and `above` the other rows before the table."""
    if zone := next(filter(None, map(_declared, over_times)), None):
        return DeclaredZone(zone)
    found = _in_a_column(layout, names)
    if found.whole_file or found.column is not None:
        return found
    for line, row in above:
        if label := _LABEL.search(text := tidy(" ".join(row)[:200])):
            if zone := _declared(text):
                return DeclaredZone(zone)
            if loosely(text[label.end() :]) not in _NONE_GIVEN:
                found = DeclaredZone(note=f"The time zone on line {line} is not understood. {_REMEDY}")
    if not any(names) and _is_tomst(layout):
        return DeclaredZone(UTC, note=_TOMST)
    return found


@lru_cache(maxsize=64)
def offset_in(cell: str) -> int | None:
    """Seconds ahead of UTC. A number counts only as hours or `+hhmm`: -300 could be minutes."""
    if (hours := parse_number(cell)) is None or re.fullmatch(r"[-+]\d{4}", tidy(cell)):
        return parse_offset(cell)
    return round(3600 * hours) if abs(hours) <= 14 else None


def _declared(text: str) -> tzinfo | None:
    """The word UTC in `UTC offset` declares nothing."""
    label = _LABEL.search(text)
    if label and (number := _NUMBER_BEHIND.match(text, label.end())):
        offset = offset_in(number[1]) if _is_offset(number[1], label[0]) else None
        return None if offset is None else timezone(timedelta(seconds=offset))
    return zone_in_heading(_LABEL.sub(" ", text))


def _is_offset(cell: str, label: str) -> bool:
    """Under `time zone`, a number without a sign may be the maker's own count."""
    return offset_in(cell) is not None and ("offset" in label.lower() or not cell[0].isdigit())


def _in_a_column(layout: TableLayout, names: Sequence[str]) -> DeclaredZone:
    for index, name in enumerate(names):
        if index in layout.timing.cells or not _COLUMN.fullmatch(loosely(name)):
            continue
        cells = {tidy(cell_at(row, index)) for _, row in layout.data}
        if not (cells := {cell for cell in cells if cell.lower() not in _NONE_GIVEN}):
            continue
        if all(_is_offset(cell, name) for cell in cells):
            note = f"The column {name!r} gives each time's zone; --zone changes that."
            return DeclaredZone(column=index, note=note)
        if len(cells) == 1 and "/" in min(cells):
            with suppress(ValueError):
                return DeclaredZone(parse_zone(min(cells)))
        return DeclaredZone(note=f"The time zone in the column {name!r} is not understood. {_REMEDY}")
    return DeclaredZone()


def _is_tomst(layout: TableLayout) -> bool:
    """A count, the time, the reader's own zone, three temperatures in sixteenths, and three whole numbers."""

    def fits(row: Sequence[str]) -> bool:
        if filled_width(row) != 9:
            return False
        steps = zip((row[0], *row[2:9]), (1, 1, 16, 16, 16, 1, 1, 1), strict=True)
        return all((n := parse_number(cell)) is not None and (n * step).is_integer() for cell, step in steps)

    rows = [row for _, row in layout.data[:20]]
    zones = [parse_number(row[2]) or 0 for row in rows if fits(row)]
    usual = layout.timing.cells == (1,) and len(zones) >= 0.8 * len(rows)
    return usual and len(set(zones)) == 1 and abs(zones[0]) <= _MOST_QUARTER_HOURS
