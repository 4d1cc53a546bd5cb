"""Reads a logger file as a stream of rows, with their times and numbers as they are written."""

import re
from collections import Counter, deque
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import compress, groupby, repeat
from operator import itemgetter
from pathlib import Path
from typing import Literal, NamedTuple

from frostwall.collect.files.logger import checks
from frostwall.collect.files.logger.checks import RowWidth, SkippedLines
from frostwall.collect.files.logger.column_names import find_columns, no_such_column
from frostwall.collect.files.logger.columns import RowParser, RowSeries
from frostwall.collect.files.logger.declared_scales import given_scale, is_row_of_scales
from frostwall.collect.files.logger.heading import Heading, read_heading
from frostwall.collect.files.logger.layout import filled_width, find_layout
from frostwall.collect.files.logger.numbers import SPACE, is_value
from frostwall.collect.files.logger.reshaped import Reshaped
from frostwall.collect.files.logger.time_columns import WrittenTime
from frostwall.errors import BadInput
from frostwall.tables.cells import cell_at, is_unit, loosely
from frostwall.tables.date_order import settle_order
from frostwall.tables.grid import FileRow, RowBlock, grids, in_pieces
from frostwall.tables.timestamps import DAY, DateOrder, parse_zone
from frostwall.tables.units import kind_of

MAX_BYTES = 2_000_000_000
_LONGEST_HEADING = 40
_LATER_ROWS, _ROWS_A_NAME = 1000, 100
_NO_TIME = "no time that can be read"

TimedRow = tuple[int, float, int | None, RowParser, list[str]]
"""One row: its line, wall-clock time, offset, parser and cells, as in `Chunk`."""


class Chunk(NamedTuple):
    """Consecutive rows under one header, handled together for speed. Each sequence has one item a row."""

    columns: RowParser
    lines: Sequence[int]
    walls: Sequence[float]  # the time as written (wall-clock time), in seconds since 1970
    offsets: Sequence[int | None]  # seconds ahead of UTC, where the row says
    rows: Sequence[list[str]]
    series: Sequence[RowSeries]

    def where(self, keep: Sequence[object]) -> "Chunk":
        if all(keep):
            return self
        return Chunk._make([self.columns, *(list(compress(each, keep)) for each in self[1:])])


def chunks_of(lines: Iterable[TimedRow]) -> Iterator[Chunk]:
    for columns, under_it in groupby(lines, itemgetter(3)):
        numbers, walls, offsets, _, rows = zip(*under_it, strict=True)
        yield Chunk(columns, numbers, walls, offsets, rows, columns.series_of(rows))


@dataclass(frozen=True)
class Options:
    """The user's choices for what a file leaves open. Each is a flag, and a key of a watched folder."""

    date_order: DateOrder | None = None
    zone: str | None = None
    repeated_hour: Literal["first", "second"] | None = None
    decimal: Literal["point", "comma", "space"] | None = None
    sheet: str | None = None
    encoding: str | None = None
    # Out of the repr, whose change makes a watched folder read all its files again.
    time_column: str | None = field(default=None, repr=False)
    id_column: str | None = field(default=None, repr=False)
    same_time: Literal["keep"] | None = field(default=None, repr=False)
    units: Mapping[str, str] = field(default_factory=dict, repr=False, hash=False)
    """By a column's name, or `*` for all."""
    columns: Mapping[str, str] = field(default_factory=dict, repr=False, hash=False)
    """A sensor's id by a column's name; an empty one leaves the column out."""

    def with_units(self, written: Iterable[str] | None) -> "Options":
        """With units such as `LEVEL=cm`. One without a name is that of every column."""
        pairs = [text.rpartition("=") for text in written or ()]
        return replace(self, units={**self.units, **{name or "*": unit for name, _, unit in pairs}})


class LoggerFile:
    """Opening one works out its layout, or raises `BadInput`. `name` is what messages call it."""

    def __init__(self, path: Path, options: Options | None = None, name: str | None = None) -> None:
        self.name = name or str(path)
        self.options = options = options or Options()
        if unknown := next(
            (
                unit
                for unit in options.units.values()
                if not (kind_of(unit) or is_unit(unit) or given_scale(unit))
            ),
            None,
        ):
            raise BadInput(
                f"The unit {unknown[:40]!r} is unknown. Give one such as °C, °F, cm, ft, kPa or l/s."
            )
        try:
            self.zone = parse_zone(options.zone) if options.zone else None
        except ValueError as error:
            raise BadInput(f"--zone: {error}") from None
        candidates = grids(path, MAX_BYTES, name=self.name, encoding=options.encoding)
        sheets = [grid.sheet for grid in candidates if grid.sheet]
        if sheets and options.sheet:
            candidates = [grid for grid in candidates if loosely(grid.sheet or "") == loosely(options.sheet)]
        if not candidates:
            raise BadInput(f"{self.name} has no sheet {options.sheet!r}. Give one of: {', '.join(sheets)}.")
        self.layout = layout = find_layout(
            [replace(grid, errors=True) for grid in candidates],
            options.time_column,
            options.date_order,
            prefer_zoned=not self.zone,  # a zone that the user gives is for the clock that names none
        )
        self.heading = read_heading(layout, layout.above)
        if unread := checks.unread_time_of_day(layout, self.heading.names):
            raise BadInput(
                f"{self.name}, line {unread[0]}: the time of day {unread[1][0][:40]!r} cannot be read. "
                "Export it with times such as 14:30."
            )
        self._decimal = {"point": ".", "comma": ",", "space": SPACE, None: None}[options.decimal]
        self.columns = self._parser(self.heading, layout.data, self._decimal)
        self._filled_down = self.columns.roles.sparse
        if self._filled_down:
            self.columns = self._parser(self.heading, list(self._fill_down(layout.data)), self._decimal)
        if later := self._rows_of_other_names(self.columns.roles.unchanging):
            self.columns = self._parser(self.heading, [*layout.data, *later], self._decimal)
        self._later_columns: dict[str, RowParser] = {}
        self.notes: list[str] = []
        """What was decided on less than proof, for the user to check."""
        if isinstance(layout.grid, Reshaped):
            self.notes.append(layout.grid.how)
        for index in self._filled_down:
            self.notes.append(f"An empty cell under {self.title(index)!r} is read as the one above it.")
        if layout.other_sheets:
            others = ", ".join(map(repr, layout.other_sheets))
            self.notes.append(f"Only the sheet {layout.grid.sheet!r} is read. Give --sheet for {others}.")
        if self.heading.zone_note and not self.zone:
            self.notes.append(self.heading.zone_note)
        self.other_axis = checks.second_time_axis(layout, self.heading.names)
        """The index of a second time column, which applies to the values to its right."""
        if self.other_axis is not None:
            self.notes.append(f"Column {self.other_axis + 1} has other times, for the values to its right.")
        self.date_order = options.date_order or self._settle_order()

    def title(self, index: int) -> str:
        """What messages call a column."""
        return (
            cell_at(self.heading.written, index)[:60]
            or cell_at(self.heading.names, index)
            or f"column {index + 1}"
        )

    def lines(self, skipped: SkippedLines) -> Iterator[TimedRow]:
        for columns, numbers, walls, offsets, rows, _ in self.chunks(skipped):
            yield from zip(numbers, walls, offsets, repeat(columns), rows)

    def chunks(self, skipped: SkippedLines, *, whole_lines_only: bool = False) -> Iterator[Chunk]:
        """The table's rows in the file's order, each with a cell for every column."""
        layout, columns, order = self.layout, self.columns, self.date_order
        read, first = layout.timing.read, layout.data[0][0]
        width = RowWidth(layout, columns)
        between: deque[FileRow] = deque()
        for number, row in layout.above:
            if is_row_of_scales(row):
                continue
            # A first row whose time is damaged is no part of the heading.
            if number > (self.heading.line or first) and any(map(is_value, row)):
                skipped.add(number, _NO_TIME, row, self._held_readings(row, amid=False))
            elif number != self.heading.line and self._is_like_a_row(row):
                skipped.add(number, "above the header" if self.heading.line else _NO_TIME, row)
        day, seconds_above, found = None, 0.0, False
        for numbers, rows in self._pieces(skipped, whole_lines_only):
            if numbers[0] >= first and not between and (chunk := self._regular(columns, numbers, rows)):
                days, seconds_above, _ = read(rows[-1]) or ({}, 0.0, None)
                day, found = days[order], True
                yield chunk
                continue
            lines: list[TimedRow] = []
            for number, row in zip(numbers, rows, strict=True):
                if number < first:
                    continue
                if (when := read(row)) is None:
                    between.append((number, row))
                    if len(between) > _LONGEST_HEADING:
                        self._skip_untimed([between.popleft()], skipped)
                    continue
                if between:
                    if changed := self._new_heading(between, (number, row)):
                        columns, width = changed, RowWidth(layout, changed, min(changed.width, len(row)))
                    else:
                        self._skip_untimed(between, skipped)
                    between.clear()
                days, seconds, offset = when
                # A clock that turns over with no new date has lost its day.
                if days or seconds < seconds_above:
                    day = days.get(order)
                seconds_above = seconds
                if day is None:
                    skipped.add(number, f"no date in the order {order}", row)
                    continue
                if len(row) != columns.width and (problem := width.fit(row)):
                    skipped.add(number, problem, row)
                    continue
                lines.append((number, day * DAY + seconds, offset, columns, row))
            found = found or bool(lines)
            yield from chunks_of(lines)
        self._skip_untimed(between, skipped, amid=False)
        if not found and skipped:
            line, reason, text = skipped.examples[0]
            raise BadInput(
                f"{self.name} has no row that can be read; line {line} ({text!r}): {reason}. "
                "Check the flags, or export it with a header, ISO dates and decimal points."
            )

    def _regular(self, columns: RowParser, numbers: Sequence[int], rows: Sequence[list[str]]) -> Chunk | None:
        """The rows as one chunk, quickly; None unless each has every cell and a date of its own."""
        timing, order = self.layout.timing, self.date_order
        if set(map(len, rows)) != {columns.width} or columns.width <= max(timing.cells):
            return None
        written = list(map(itemgetter(*timing.cells), rows))
        walls, offsets = {}, {}
        for text, row in dict(zip(written, rows, strict=True)).items():
            if (when := timing.read(row)) is None or order not in when[0]:
                return None
            walls[text], offsets[text] = when[0][order] * DAY + when[1], when[2]
        each_wall, each_offset = list(map(walls.__getitem__, written)), list(map(offsets.get, written))
        return Chunk(columns, numbers, each_wall, each_offset, rows, columns.series_of(rows))

    def _pieces(self, skipped: SkippedLines, whole_lines_only: bool) -> Iterator[RowBlock]:
        grid = self.layout.grid
        may_be_cut = not whole_lines_only and grid.ends_in_mid_line()
        if not (may_be_cut or self._filled_down):
            return grid.pieces(whole_lines_only=whole_lines_only)
        rows = self._fill_down(grid.rows(whole_lines_only=whole_lines_only))
        return in_pieces(checks.without_a_cut_end(self.layout, rows, skipped) if may_be_cut else rows)

    def _fill_down(self, rows: Iterable[FileRow]) -> Iterator[FileRow]:
        """Gives each row its borehole, where that stands only beside the first of its rows."""
        above = dict.fromkeys(self._filled_down, "")
        for line, row in rows:
            if above and len(row) > max(above) and self.layout.timing.read(row):
                for index in above:
                    row[index] = above[index] = row[index].strip() or above[index]
            yield line, row

    def _new_heading(self, between: Sequence[FileRow], row: FileRow) -> RowParser | None:
        """The parser for the rows below a restarted logger's new header; None if `between` has none."""
        layout, at = self.layout, self.layout.timing.cells[0]
        header = dict(layout.above).get(self.heading.line or 0, [])
        names = {loosely(cells[at]) for _, cells in between if at < len(cells)}
        if at >= len(header) or loosely(header[at]) not in names:
            return None
        heading = read_heading(replace(layout, data=[row]), list(between))
        if heading.line is None:
            return None
        if heading.zone not in (None, self.heading.zone):
            raise BadInput(
                f"{self.name}, line {heading.line}: the time zone changes here. Split the file there."
            )
        same_units = heading.units == self.heading.units or not any(heading.units)
        if heading.written == self.heading.written and same_units:
            return self.columns
        if (key := repr((heading.written, heading.units))) not in self._later_columns:
            decimal = self._decimal or self.columns.decimal
            self._later_columns[key] = self._parser(heading, [row], decimal)
        return self._later_columns[key]

    def _parser(self, heading: Heading, data: Sequence[FileRow], decimal: str | None) -> RowParser:
        keys: list[int] | None = None
        if wanted := self.options.id_column:
            keys = [] if wanted.strip().lower() == "none" else find_columns(wanted, heading.written)
            if keys is None or {*keys} & {*self.layout.timing.cells}:
                names = [name for i, name in enumerate(heading.written) if i not in self.layout.timing.cells]
                raise no_such_column(self.name, "--id-column", wanted, names)
        return RowParser(self.name, heading, self.layout.timing, data, decimal, keys, self.options.units)

    def _rows_of_other_names(self, columns: Sequence[int]) -> list[FileRow]:
        """Rows below the sample that differ in these columns. A table sorted by well starts with only one."""
        if not columns:
            return []
        (last, usual), names = self.layout.data[-1], itemgetter(*columns)
        cells = [cell_at(usual, index) for index in columns]
        if not any(map(is_value, cells)) and self.layout.grid.every_line_has(cells, below=last):
            return []
        found: list[FileRow] = []
        seen: Counter[object] = Counter({names(usual): _ROWS_A_NAME} if len(usual) > max(columns) else {})
        for numbers, rows in self.layout.grid.pieces():
            if numbers[-1] <= last or len(found) >= _LATER_ROWS:
                continue
            with suppress(IndexError):
                if all(seen[name] >= _ROWS_A_NAME for name in set(map(names, rows))):
                    continue
            for number, row in zip(numbers, rows, strict=True):
                fits = number > last and len(row) > max(columns) and seen[names(row)] < _ROWS_A_NAME
                if fits and self.layout.timing.read(row):
                    seen[names(row)] += 1
                    found.append((number, row))
        return found[:_LATER_ROWS]

    def _is_like_a_row(self, row: Sequence[str]) -> bool:
        """Whether a line of the preamble has a date, and numbers just where the table's first row has."""
        usual, times = self.layout.data[0][1], self.layout.timing.cells
        if filled_width(row) != filled_width(usual) or not cell_at(row, times[0]).strip()[:1].isdigit():
            return False
        dated = self.heading.line is None or self.layout.timing.read(row)
        pairs = (pair for i, pair in enumerate(zip(row, usual, strict=False)) if i not in times)
        return bool(dated) and all(is_value(one) == is_value(other) for one, other in pairs)

    def _held_readings(self, row: Sequence[str], amid: bool) -> bool:
        """Whether a line without a time was a row. A footer, a message or a sum begins with a word."""
        times = self.layout.timing.cells
        start = cell_at(row, times[0]).strip(' "')
        numbers = any(is_value(cell) for i, cell in enumerate(row[:300]) if i not in times)
        worded = row[0].strip()[:1].isalpha() and not self.layout.data[0][1][0][:1].isalpha()
        worded = worded or bool(re.match(r"\d{0,2}[^\W\d_]+(?:\W|$)", start))
        if not numbers:
            return start[:1].isdigit() and not is_value(start) and not re.search(r"[^\W\d_]{3}", start)
        return not worded or (amid and len(row) >= len(self.layout.data[0][1]))

    def _skip_untimed(self, rows: Sequence[FileRow], skipped: SkippedLines, amid: bool = True) -> None:
        for number, row in rows:
            if all(row != cells for _, cells in self.layout.above[-_LONGEST_HEADING:]):
                skipped.add(number, _NO_TIME, row, self._held_readings(row, amid))

    def _settle_order(self) -> DateOrder:
        timing = self.layout.timing
        at = timing.date if isinstance(timing, WrittenTime) else timing.cells[:1]
        dates = (
            (number, " ".join([row[i] for i in at]).strip(), when[0], when[1])
            for number, row in self.layout.grid.rows()
            if number >= self.layout.data[0][0] and (when := timing.read(row)) and when[0]
        )
        preamble = "\n".join(" ".join(row) for _, row in self.layout.above)
        order, note = settle_order(self.name, dates, preamble, self.columns.decimal == ",")
        self.notes += [note] if note else []
        return order
