"""Finding the table in a logger file: its delimiter or sheet, its times, and where its rows begin."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import islice

from frostwall.collect.files.logger.column_names import find_columns
from frostwall.collect.files.logger.numbers import is_value
from frostwall.collect.files.logger.reshaped import reshaped
from frostwall.collect.files.logger.time_columns import (
    TimeColumns,
    TimeInParts,
    WrittenTime,
    chosen_timings,
    fitted,
    likely_timings,
    names_a_time,
)
from frostwall.errors import BadInput
from frostwall.tables.cells import cell_at
from frostwall.tables.grid import SPACES, FileRow, Grid
from frostwall.tables.timestamps import DateOrder, parse_clock

_SAMPLE_ROWS = 1000
_SAMPLE_CELLS = 60_000
_FEWEST_ROWS = 50
_SEARCHED_CELLS = 300


class NoRowsYet(BadInput):
    """The file is empty or ends with its header, as a logger's new file does."""


@dataclass(frozen=True)
class TableLayout:
    grid: Grid
    timing: TimeColumns
    above: Sequence[FileRow]
    """Preamble, header and unit rows."""
    data: Sequence[FileRow]
    """A sample from the start of the table."""
    other_sheets: tuple[str, ...] = ()


def find_layout(
    grids: Sequence[Grid],
    time_column: str | None = None,
    date_order: DateOrder | None = None,
    prefer_zoned: bool = True,
) -> TableLayout:
    """The first grid and time columns that fit about as many rows as any others. `BadInput` if none fit."""
    found: list[TableLayout] = []
    samples = []
    for grid in grids:
        samples.append(sample := _sample(grid))
        if not any(len(row) > 1 for _, row in sample):
            continue
        spaced = grid.delimiter == SPACES
        for timing in (
            _chosen(time_column, sample) if time_column else likely_timings(sample, spaced, prefer_zoned)
        ):
            if layout := _lay_out(grid, timing, sample):
                found.append(layout)
                if grid.sheet is None and len(layout.data) > 0.8 * len(sample):
                    return _first_good(found)
    if time_column and not found:
        raise BadInput(
            f"{grids[0].name} has no times in {time_column[:60]!r}. Give --time-column the heading or the "
            "position of the date, and after a comma that of the time of day."
        )
    # A line or two of a preamble may pass for a table.
    most = max((len(layout.data) for layout in found), default=0)
    for grid, sample in zip(grids, samples, strict=True) if most <= 2 and not time_column else ():
        if len(sample) > most + 2 * bool(most) and (other := reshaped(grid, sample, date_order)):
            layout = _lay_out(other, WrittenTime((0,)), _sample(other))
            if layout and len(layout.data) > most:
                found = [layout, *(each for each in found if each.grid.sheet != grid.sheet)]
                most = len(layout.data)
    if not found:
        raise _why_not(grids[0].name, samples)
    best = _first_good(found)
    sheets = [each.grid.sheet for each in found if each.grid != best.grid and len(each.data) > 1]
    return replace(best, other_sheets=tuple(dict.fromkeys(filter(None, sheets))))


def _chosen(time_column: str, sample: Sequence[FileRow]) -> list[TimeColumns]:
    rows = [row for _, row in sample]
    headings = sorted(rows[:200], key=lambda row: not any(map(names_a_time, row[:60])))
    named = ((row, indices) for row in headings if (indices := find_columns(time_column, row)))
    ways = [fitted(each, rows) for row, indices in islice(named, 5) for each in chosen_timings(indices, row)]
    return list(dict.fromkeys(ways))


def filled_width(row: Sequence[str]) -> int:
    """The number of cells, without the empty ones at the end."""
    width = len(row)
    while width and not row[width - 1].strip():
        width -= 1
    return width


def usual_width(rows: Sequence[FileRow]) -> int:
    widths = Counter(filled_width(row) for _, row in rows)
    return max(widths, key=lambda width: (widths[width], width))


def _first_good(found: Sequence[TableLayout]) -> TableLayout:
    def precedes(one: TableLayout, other: TableLayout) -> bool:
        """As a table of a well's details does that of its readings."""
        return (
            one.grid == other.grid and one.data[-1][0] < other.data[0][0] and len(one.data) <= len(other.data)
        )

    most = max(len(layout.data) for layout in found)
    good = (layout for layout in found if 2 * len(layout.data) > most)
    return next(layout for layout in good if not any(precedes(layout, other) for other in found))


def _sample(grid: Grid) -> list[FileRow]:
    sample: list[FileRow] = []
    cells = characters = 0
    for number, row in grid.rows():
        sample.append((number, row))
        cells += len(row)
        characters += sum(map(len, row))
        enough = cells > _SAMPLE_CELLS or characters > 20 * _SAMPLE_CELLS
        if len(sample) >= (_FEWEST_ROWS if enough else _SAMPLE_ROWS):
            break
    return sample


def _lay_out(grid: Grid, timing: TimeColumns, sample: Sequence[FileRow]) -> TableLayout | None:
    timed = [index for index, (_, row) in enumerate(sample) if timing.read(row)]
    date_in_parts = isinstance(timing, TimeInParts) and "date" in timing.roles
    if date_in_parts and timed and any(":" in sample[timed[-1]][1][index] for index in timing.cells[1:]):
        return None  # a written time, whose own reading also finds an AM or PM beside it
    valued = [i for i in timed if _holds_a_value(sample[i][1], timing)]
    if not valued:
        # A chain whose cable is cut logs nothing but NAN, and that must be seen.
        valued = [i for i in timed if any(cell.strip().lower() == "nan" for cell in sample[i][1])]
    if not valued:
        return None
    start = valued[0]
    # A preamble can hold a timed line or two, such as "Start;2024-01-05 12:00;10".
    headers = [i for i, (_, row) in enumerate(sample[: valued[-1]]) if i not in timed and _heads(row, timing)]
    width = usual_width([sample[i] for i in valued])
    header = next((i for i in headers if filled_width(sample[i][1]) >= width), None)
    if start - 1 in headers and filled_width(sample[start - 1][1]) >= filled_width(sample[start][1]):
        header = start - 1
    if header is not None and header > start and sum(i < header for i in valued) <= 2:
        start = next(i for i in valued if i > header)
    # The first rows may hold nothing but words for a fault. Straight below a header even short ones count.
    below_header = next((i for i in reversed(range(start)) if i not in timed), None) in headers
    while start - 1 in timed and (below_header or len(sample[start - 1][1]) >= width):
        start -= 1
    dates = (when[0] for i in timed if (when := timing.read(sample[i][1])))
    if isinstance(timing, WrittenTime) and not any(dates):
        return None
    return TableLayout(grid, timing, sample[:start], [sample[i] for i in timed if i >= start])


def _holds_a_value(row: Sequence[str], timing: TimeColumns) -> bool:
    return any(is_value(cell) for i, cell in enumerate(row[:_SEARCHED_CELLS]) if i not in timing.cells)


def _heads(row: Sequence[str], timing: TimeColumns) -> bool:
    return any(names_a_time(cell_at(row, index)) for index in timing.cells)


def _why_not(name: str, samples: Sequence[Sequence[FileRow]]) -> BadInput:
    rows = [row for sample in samples for row in sample]
    if not rows:
        return NoRowsYet(f"{name} is empty. Export it again.")
    if re.match(r"\s*<(?:\?xml|!doctype|html|table)", rows[0][1][0], re.IGNORECASE):
        return BadInput(f"{name} is a web page or XML. Open it in a spreadsheet, and save it as xlsx or CSV.")
    for sample in samples:
        for line, row in reversed(sample[-4:]):
            if any(re.match(r"\W*\d", cell) for cell in row[:3]):
                break
            if len(row) > 1 and any(map(names_a_time, row[:3])):
                return NoRowsYet(f"{name} has a header on line {line} but no rows below it. Export it again.")
    if any(len(row) > 1 and any(map(parse_clock, row[:3])) for _, row in rows):
        problem = "its rows have a time of day but no date that can be read"
    elif not any(len(row) > 1 and any(map(is_value, row[:_SEARCHED_CELLS])) for _, row in rows):
        problem = "no row holds both a time and a number"
    else:
        problem = f"none of its first {_SAMPLE_ROWS} rows holds both a date and a number"
    number, row = max(samples, key=len)[-1]
    return BadInput(
        f"{name} has no readings: {problem} (line {number} is {' '.join(row)[:80]!r}). "
        "Each row needs a time such as 2024-01-31 14:00, and values beside it."
    )
