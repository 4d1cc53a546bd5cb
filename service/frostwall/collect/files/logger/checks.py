"""Finds what would be misread: rows that are cut short or too wide, and time columns that go unused."""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import groupby

from frostwall.collect.files.logger.column_roles import MISSING
from frostwall.collect.files.logger.columns import RowParser
from frostwall.collect.files.logger.layout import TableLayout, filled_width, usual_width
from frostwall.collect.files.logger.numbers import is_value
from frostwall.collect.files.logger.time_columns import WrittenTime, names_a_time_of_day
from frostwall.tables.cells import cell_at, loosely
from frostwall.tables.grid import SPACES, FileRow

_SHOWN = 5
_RUN = 3  # no power failure cuts this many rows in a row at the same cell
_SAME_TIME = 60.0  # s


class SkippedLines:
    """The lines that gave no readings: a count for each reason, and the first few to show."""

    def __init__(self) -> None:
        self.counts: Counter[str] = Counter()
        self.examples: list[tuple[int, str, str]] = []
        """Line, reason and the start of its text."""
        self.lost = 0
        """How many of them held readings, and were no footer or message."""
        self.last_lost = 0, ""

    def add(self, line: int, reason: str, cells: Sequence[str] = (), lost: bool = True) -> None:
        if lost:
            self.lost, self.last_lost = self.lost + 1, (line, reason)
        self.counts[reason] += 1
        if self.counts[reason] <= _SHOWN:
            self.examples.append((line, reason, " ".join(filter(None, cells[:20]))[:60]))

    def __len__(self) -> int:
        return self.counts.total()

    def describe(self) -> Iterator[str]:
        for reason, count in self.counts.items():
            yield f"Skipped {count:,} {'line' if count == 1 else 'lines'}: {reason}."
            shown = [(line, text) for line, why, text in self.examples if why == reason]
            yield from (f"  line {line}: {text!r}" if text else f"  line {line}" for line, text in shown)
            if count > len(shown):
                yield f"  and {count - len(shown):,} more"


class RowWidth:
    """Judges rows with fewer or more cells than the header. One with fewer than `shortest` was cut."""

    def __init__(self, layout: TableLayout, columns: RowParser, shortest: int | None = None) -> None:
        self._columns, self._delimiter = columns, layout.grid.delimiter
        self._shortest = _shortest_whole_row(layout) if shortest is None else shortest
        last = [row[columns.width - 1].strip() for _, row in layout.data if len(row) >= columns.width]
        self._ends_in_words = 2 * sum(bool(cell) and not is_value(cell) for cell in last) >= len(last)

    def fit(self, row: list[str]) -> str | None:
        """Pad the row to the table's width, or say why its cells cannot be trusted."""
        width = self._columns.width
        if len(row) < self._shortest:
            return "cut short"
        if filled_width(row) > width and not self._is_annotated(row, width):
            by_commas, last = self._delimiter == ",", width - 1
            split_number = by_commas and self._columns.lone_value == last == len(row) - 2
            if not (split_number and row[last].lstrip(" -").isdigit() and row[-1].isdigit()):
                hint = ", as when commas are both separator and decimal mark" if by_commas else ""
                return f"more cells than the header has columns{hint}"
            row[last:] = [f"{row[last]}.{row[-1]}"]
        row += [""] * (width - len(row))
        return None

    def _is_annotated(self, row: Sequence[str], width: int) -> bool:
        """Whether what stands past the last column is a remark, and no cell that was pushed out of it."""
        beyond = row[width].strip()
        if self._delimiter == SPACES or self._ends_in_words or is_value(beyond) or beyond.lower() in MISSING:
            return False
        return self._delimiter != "," or any("." in cell and is_value(cell) for cell in row[:width])


def _shortest_whole_row(layout: TableLayout) -> int:
    """Some loggers leave out empty cells at the end of a row. In other files a short row was cut off."""
    width = usual_width(layout.data)
    if layout.grid.delimiter == SPACES:
        return width
    lengths = [len(row) for _, row in layout.data]
    if sum(length < width for length in lengths[:-1]) > max(1, len(lengths) // 10):
        return 0
    return min([width, *(length for length, run in groupby(lengths) if len(list(run)) >= _RUN)])


def without_a_cut_end(
    layout: TableLayout, rows: Iterator[FileRow], skipped: SkippedLines
) -> Iterator[FileRow]:
    """The rows, less a last one whose last number has fewer decimals than usual, as -17.86 cut to -1 has."""
    if (last := next(rows, None)) is None:
        return
    for row in rows:
        yield last
        last = row
    index = len(last[1]) - 1
    above = [row[index] for line, row in layout.data if line != last[0] and index < len(row)]
    fewest = min(map(_decimals, above)) if len(above) >= 3 else 0
    cell = last[1][index].strip()
    if cell.endswith(("-", ".", ",")) or (cell[-1:].isdigit() and _decimals(cell) < fewest):
        skipped.add(last[0], "cut short", last[1])
    else:
        yield last


def _decimals(cell: str) -> int:
    _, mark, decimals = cell.strip().replace(",", ".").rpartition(".")
    return len(decimals) if mark and decimals.isdigit() else 0


def unread_time_of_day(layout: TableLayout, names: Sequence[str]) -> FileRow | None:
    """The first line and cell of an unreadable time-of-day column, if all rows would be read as midnight."""
    timing, beside = layout.timing, max(layout.timing.cells) + 1
    if not isinstance(timing, WrittenTime) or timing.clock or not names_a_time_of_day(cell_at(names, beside)):
        return None
    whens = [when for _, row in layout.data if (when := timing.read(row))]
    cells = [(line, [row[beside]]) for line, row in layout.data if cell_at(row, beside).strip()]
    days_recur = len({repr(days) for days, _, _ in whens}) < len(whens)
    return cells[0] if cells and days_recur and not any(seconds for _, seconds, _ in whens) else None


def second_time_axis(layout: TableLayout, names: Sequence[str]) -> int | None:
    """The index of the first column with other times, in an export that gives each curve its own."""
    first, words = layout.timing.cells[0], [loosely(name.rpartition(" ")[2]) for name in names] + [""]
    if layout.timing != WrittenTime((first,)) or first >= len(names) or not words[first]:
        return None
    for index in range(first + 2, len(names)):
        paired = words[index : index + 2] == words[first : first + 2] or names[index] == names[first]
        if paired and any(_differ(row, first, index) for _, row in layout.data):
            return index
    return None


def _differ(row: Sequence[str], first: int, other: int) -> bool:
    one, two = WrittenTime((first,)).read(row), WrittenTime((other,)).read(row)
    if not one or not two or not any(map(is_value, row[first + 1 : other])):
        return False
    return one[0] != two[0] or abs(one[1] - two[1]) > _SAME_TIME
