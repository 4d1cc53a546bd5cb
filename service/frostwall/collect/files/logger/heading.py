"""The names and units of a logger file's columns, from the rows above its table."""

import re
from collections.abc import Container, Sequence
from dataclasses import dataclass
from datetime import tzinfo
from itertools import takewhile

from frostwall.collect.files.logger.declared_scales import StatedScale, is_row_of_scales, scales_of
from frostwall.collect.files.logger.declared_units import (
    Mention,
    channel_blocks,
    mentions,
    unit_among_words,
    unit_in_heading,
    units_in_preamble,
)
from frostwall.collect.files.logger.declared_zone import find_zone
from frostwall.collect.files.logger.layout import TableLayout, filled_width, usual_width
from frostwall.collect.files.logger.numbers import is_value
from frostwall.collect.files.logger.time_columns import names_a_time
from frostwall.tables.cells import bare_unit, cell_at, is_unit, loosely, names_a_depth, split_unit, tidy
from frostwall.tables.csv_output import from_text
from frostwall.tables.grid import SPACES, FileRow
from frostwall.tables.units import kind_of

_ROWS_SEARCHED = 40
_DATE_OR_TIME = re.compile(r"\d:\d\d:\d\d|\d[-/.]\d+[-/.]\d\d")
_ONLY_A_TIME = re.compile(r"(?:date|time|stamp|datum|uhr|zeit|stempel|and|und|local|utc|gmt|[ymdhs]{2}|\d)+")


@dataclass(frozen=True)
class Heading:
    line: int | None
    """None where the file has no header."""
    written: Sequence[str]
    names: Sequence[str]
    units: Sequence[str | None]
    zone: tzinfo | None
    """The logger's clock, where the file declares one for all its rows."""
    zone_column: int | None
    zone_note: str | None
    tags: Sequence[int] = ()
    """The columns that the file itself declares to tell its series apart."""
    mentions: Sequence[Mention] = ()
    """Units that the lines around the header name."""
    scales: Sequence[tuple[StatedScale, ...]] = ()
    """For each column, those that may be meant for it."""


def read_heading(layout: TableLayout, above: Sequence[FileRow]) -> Heading:
    """Finds the header among the rows `above` the table, and gives a name and a unit for every column."""
    times, width = layout.timing.cells, usual_width(layout.data)
    first_rows = [row for _, row in layout.data[:20]]
    valued = {i for row in first_rows for i, cell in enumerate(row) if i not in times and is_value(cell)}
    # Cut at its spaces, any sentence of a preamble could pass for a header.
    near = above[-5:] if layout.grid.delimiter == SPACES else above[-_ROWS_SEARCHED:]
    rows = [(line, _aligned(layout, line, row, width)) for line, row in near]
    at = _header_among([row for _, row in rows], times, valued or set(range(width)) - set(times))
    line, header = (None, []) if at is None else rows[at]
    below = [] if at is None else [row for _, row in rows[at + 1 :]]
    widest = max(filled_width(row) for _, row in layout.data)
    # Columns past the header count only where the header's own row makes room for them.
    size = widest if at is None else max(filled_width(header), min(len(header), widest))
    # Commas may have split decimals. Otherwise cells past the header are columns without a name.
    if layout.grid.delimiter != "," or any("." in cell_at(row, i) for row in first_rows for i in valued):
        size = max(size, width)
    written = [from_text(cell_at(header, i)) for i in range(size)]
    unit_row = next((row for row in below if _holds_units(row, times, 0.3)), [])
    split = _split_units(written, unit_row)
    names = [name for name, _ in split]
    names_recur = len({names[i] for i in valued if i < size}) < len(valued)
    # Beyond an empty line stands the preamble, and no row of groups.
    if names_recur and at and rows[at - 1][0] + 1 == line:
        names = _with_groups(names, rows[at - 1][1], times)
    others = [row for row in above if row[0] != line]
    declared = units_in_preamble(others, [name for name, _ in split])
    channels, free = channel_blocks(others), [i for i in range(size) if i not in times]
    declared |= {loosely(name): unit for name, unit in channels if unit}
    in_blocks = dict(zip(free, channels, strict=True)) if len(free) == len(channels) else {}
    units: list[str | None] = []
    for i, (name, unit) in enumerate(split):
        own_name, own_unit = in_blocks.get(i, ("", None))
        names[i] = names[i] or own_name
        unit = unit or bare_unit(cell_at(unit_row, i)).strip("-") or declared.get(loosely(name))
        unit = unit or unit_in_heading(written[i]) or own_unit
        units.append(unit if not unit or kind_of(unit) else unit_among_words(unit) or unit)
    over_times = [" ".join(cell_at(row, i) for i in times) for row in (header, *below)]
    zone = find_zone(layout, names, over_times, others)
    groups = next((row for _, row in others if row[0].strip() == "#group"), [])
    tags = [i for i, cell in enumerate(groups[:size]) if cell.strip() == "true"]
    stating = next(filter(is_row_of_scales, below), unit_row)
    headings = [f"{cell} [{cell_at(stating, i)}]" for i, cell in enumerate(written)]
    prose = [row for row in others if line is None or row[0] < line or len(row[1]) < size]
    scales = scales_of(headings, names, prose)
    return Heading(line, written, names, units, *zone, tags, mentions(others), scales)


def _split_units(written: Sequence[str], unit_row: Sequence[str]) -> list[tuple[str, str | None]]:
    known, split = set(written), []
    for index, cell in enumerate(written):
        name, unit = split_unit(cell)
        is_depth = names_a_depth(name, unit) and is_unit(bare_unit(cell_at(unit_row, index)))
        split.append((cell, None) if is_depth or _is_lettered(cell, unit, known) else (name, unit))
    return split


def _is_lettered(cell: str, unit: str | None, others: Container[str]) -> bool:
    """Beside `Temp_E`, `Temp_F` is the next sensor. Converted from °F it would read falsely cold."""
    if not unit or len(unit) > 1 or not unit.isalpha():
        return False
    before, _, after = cell.rpartition(unit)
    return any(f"{before}{chr(ord(unit) + step)}{after}" in others for step in (-1, 1))


def _header_among(rows: Sequence[Sequence[str]], times: Sequence[int], valued: set[int]) -> int | None:
    """The header's index: the last row with a word for time over the times, or else names over the values."""
    covering = [at for at, row in enumerate(rows) if len(row) > 1 and re.search(r"\w", "".join(row))]
    over_values = {at: [cell_at(rows[at], i) for i in valued] for at in covering}
    covering = [at for at in covering if 2 * sum(map(bool, over_values[at])) >= len(valued)]
    timed = [at for at in covering if any(names_a_time(cell_at(rows[at], i)) for i in times)]
    # "Start time:;12:00" in a preamble names a time too, but gives it straight away.
    timed = [at for at in timed if not any(map(_DATE_OR_TIME.search, over_values[at]))]
    if timed:
        named = [at for at in timed if not _holds_units(rows[at], times, 0.3) or at - 1 not in timed]
        # Rows of details, such as "Calibration date", may stand between the header and the readings.
        block = list(takewhile(covering.__contains__, range(named[-1], -1, -1)))
        plain = (at for at in block if at in named and _is_only_a_time(rows[at], times))
        return next(plain, named[-1])
    # Numbers are names too, such as depths, where there are several or nothing stands over the time.
    numbers = {at for at in covering if any(map(is_value, over_values[at]))}
    worded = [
        at for at in covering if at not in numbers or len(valued) > 2 or not cell_at(rows[at], times[0])
    ]
    worded = [at for at in worded if at >= len(rows) - 4 and not cell_at(rows[at], 0).endswith(":")]
    named = [at for at in worded if not _holds_units(rows[at], times, 0.6) or at - 1 not in worded]
    return named[-1] if named else None


def _is_only_a_time(row: Sequence[str], times: Sequence[int]) -> bool:
    names = [loosely(cell_at(row, i).partition("(")[0])[:60] for i in times]
    return any(map(_ONLY_A_TIME.fullmatch, names))


def _holds_units(row: Sequence[str], times: Sequence[int], share: float) -> bool:
    cells = [cell for index, cell in enumerate(row) if cell.strip("-") and index not in times]
    units = sum(bare_unit(cell) != cell or is_unit(cell) for cell in cells)
    return units > 0 and units >= share * len(cells)


def _with_groups(names: Sequence[str], groups: Sequence[str], times: Sequence[int]) -> list[str]:
    """Tell apart columns of one name by the row above, whose merged cells span several."""
    result, group = [], ""
    for index, name in enumerate(names):
        group = "" if index in times else cell_at(groups, index) or group
        result.append(f"{group} {name}".strip() if not name or names.count(name) > 1 else name)
    return result if len(set(result)) > len(set(names)) else list(names)


def _aligned(layout: TableLayout, line: int, row: Sequence[str], width: int) -> list[str]:
    """The cells of a possible header, each moved to the index of the column that it names."""
    cells = [tidy(cell) for cell in row]
    times = layout.timing.cells
    if layout.grid.delimiter != SPACES:
        if len(cells) != width - 1:
            return cells
        if min(times) == 1 and names_a_time(cells[0]):
            return ["", *cells]  # R writes no name over its row numbers
        if [names_a_time(cell_at(cells, i)) for i in times] == [True, False]:
            cells.insert(times[1], "")  # one name over the date and the time
        return cells
    text = next((text for number, text in layout.grid.lines() if number == line), "").strip().lstrip("#%")
    if re.search(r"=| : |^\[[^]]*\]$", text):
        return []  # a setting, or the title of some
    words = [tidy(word).strip('"') for word in text.split()]
    with_units = re.findall(r'(?:"[^"]*"|\S+)(?: ?(?:\[[^]]*\]|\([^)]*\)|°\w))*', text)
    for names in (with_units, re.split(r"\s{2,}|\t", text.strip()), words):
        names = [tidy(name).strip('"') for name in names]
        if len(names) == width:
            return names
        # One name, or none, may stand over a date and a time together.
        if width - len(times) <= len(names) < width and min(times) <= 1:
            at = min(times) + (len(names) > width - len(times))
            return [*names[:at], *[""] * (width - len(names)), *names[at:]]
    return []
