"""Accounts for every row, column and cell of a logger file that does not become a reading as it stands.

Nothing here knows a maker's format. It compares what the file holds with what was taken from it.
"""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Callable, Container, Iterable, Iterator, Sequence
from dataclasses import dataclass
from enum import StrEnum
from itertools import combinations, pairwise
from typing import TYPE_CHECKING

from frostwall.collect.files.logger.checks import SkippedLines
from frostwall.collect.files.logger.columns import RowParser
from frostwall.collect.files.logger.numbers import SPACE, has_a_space, in_brackets, is_value
from frostwall.collect.files.logger.time_columns import names_a_part, names_a_time
from frostwall.tables.cells import cell_at, tidy
from frostwall.tables.timestamps import DAY

if TYPE_CHECKING:
    from frostwall.collect.files.logger.reader import Chunk, LoggerFile

_REMEMBERED_CELLS = 300_000
_MERGED_ROWS_KEPT = 2000
_COLUMNS_TRIED = 30
_MANY = 0.25  # of the rows; a logger that restarts now and then repeats fewer times
_ONE_NUMBER = re.compile(r"\D{0,4}\d+[., ]\d+\D{0,8}|[^\w#]{1,4}\d+\W{0,2}")  # and no code such as E01


class Weight(StrEnum):
    NOTE = "note"  # nothing is lost
    WARNING = "warning"  # something may be lost or wrong
    REFUSAL = "refusal"  # it would be stored wrongly


@dataclass(frozen=True)
class Remark:
    kind: str
    """rows, merged, time, id, column, sign, number or unit."""
    weight: Weight
    text: str
    count: int = 0
    """Of rows or cells, where it is about some and not about the whole file."""


def of_rows(skipped: SkippedLines) -> Iterator[Remark]:
    if skipped.lost:
        line, reason = skipped.last_lost
        text = f"Rows whose readings are lost: {skipped.lost:,}, the last on line {line} ({reason})."
        yield Remark("rows", Weight.WARNING, text, skipped.lost)


def of_columns(file: "LoggerFile", used: Container[int] | None = None) -> Iterator[Remark]:
    """What the columns that give no readings may hold. `used` are the positions of those that do."""
    parser, roles = file.columns, file.columns.roles
    taken = [i for i in roles.values if i in roles.numeric and (used is None or i + 1 in used)]
    for i in roles.other_times if file.other_axis is None else ():
        text = f"The column {file.title(i)!r} holds other times, and is left out; --time-column chooses it."
        yield Remark("time", Weight.NOTE, text)
    for i, mixed in roles.unused_ids.items():
        if used is not None and i + 1 in used:
            continue
        some = ", ".join(repr(cell[:20]) for cell in list(dict.fromkeys(roles.cells[i]))[:3])
        text = (
            f"The column {file.title(i)!r} ({some}) may say which sensor a row is of, yet all rows are read "
            f"as one series. Give --id-column {_option(file, [*roles.keys, i])} if it does, or else "
            f"--id-column {_option(file, roles.keys)}."
        )
        certain = mixed.several_series and not mixed.evenly
        yield Remark(
            "id",
            Weight.REFUSAL
            if certain
            else Weight.WARNING
            if mixed.in_turn or mixed.in_blocks
            else Weight.NOTE,
            text,
        )
    if rest := [i for i in roles.left_out if i in roles.numeric and i not in roles.unused_ids]:
        names = ", ".join(repr(file.title(i)) for i in rest[:12])
        yield Remark("column", Weight.NOTE, f"Columns of numbers that are left out: {names}.")
    for i, cells in roles.cells.items():
        signs = set(map(tidy, cells))
        if signs == {"+", "-"} or (signs == {"-"} and re.search("sign|vorzeichen", file.title(i).lower())):
            text = (
                f"The column {file.title(i)!r} holds only signs, which the numbers beside it would lose. "
                "Export them with their signs."
            )
            if {i - 1, i + 1} & {*taken}:
                yield Remark("sign", Weight.REFUSAL if i + 1 in taken else Weight.WARNING, text)
    for i in taken:
        name, cells, mark = file.title(i), roles.cells[i], parser.mark_of(i)
        if not (spaced := next(filter(has_a_space, cells[:100]), None)) or file.options.decimal:
            continue
        if mark == SPACE:
            yield Remark("number", Weight.NOTE, f"A space is read as the decimal mark in {name!r}.")
        elif mark is None:
            text = (
                f"In {name!r}, the space in {spaced!r} is read as grouping thousands. Give --decimal space "
                "if it is the decimal mark, or else --decimal point."
            )
            yield Remark("number", Weight.WARNING, text)


class OddCells:
    """Cells that hold digits and yet no plain number. Their sign or their value may be lost."""

    def __init__(self) -> None:
        self._counts: Counter[bool] = Counter()
        self._first: dict[bool, str] = {}

    def add(self, cell: str, value: float | None) -> None:
        if value is None or not (math.isnan(value) or "(" in cell):
            return
        read = not math.isnan(value) and in_brackets(cell) is not None
        if read or (math.isnan(value) and _ONE_NUMBER.fullmatch(tidy(cell))):
            self._counts[read] += 1
            self._first.setdefault(read, cell.strip()[:20])

    def remarks(self) -> Iterator[Remark]:
        if count := self._counts[True]:
            text = f"Numbers in brackets, such as {self._first[True]}, are read as below zero: {count:,}."
            yield Remark("sign", Weight.NOTE, text, count)
        if count := self._counts[False]:
            text = (
                f"Cells with a number that cannot be read, such as {self._first[False]!r}: {count:,}. They "
                "count as faults. If that is a sign or a decimal mark, check --encoding and --decimal."
            )
            yield Remark("sign", Weight.WARNING, text, count)


def of_merges(
    file: "LoggerFile",
    chunks: Iterable["Chunk"],
    comes_twice: Callable[[float], bool],
    cells_of: Callable[[RowParser], Sequence[int]],
) -> Iterator[Remark]:
    """Rows that give a series another value for a time that it has. `cells_of`: the columns to compare."""
    seen: dict[object, list[str]] = {}
    merged: dict[object, list[list[str]]] = defaultdict(list)
    rows = count = first_line = in_a_row = 0
    last: dict[object, float] = {}
    walls: set[float] = set()
    for chunk in chunks:
        cells = cells_of(chunk.columns)
        for line, wall, offset, row, series in zip(*chunk[1:], strict=True):
            rows += 1
            key = series, wall, offset
            if (before := seen.get(key)) is None:
                if len(seen) * len(row) > _REMEMBERED_CELLS:
                    seen.popitem()  # the file's start is remembered, and the row above
                seen[key] = row
            elif _differ(before, row, cells) and not (offset is None and comes_twice(wall)):
                count, first_line = count + 1, first_line or line
                in_a_row += last[series] == wall
                if count <= _MERGED_ROWS_KEPT and chunk.columns is file.columns:
                    merged[key] += [row] if merged[key] else [before, row]
            last[series] = wall
        if len(walls) < _MERGED_ROWS_KEPT:
            walls.update(chunk.walls)
    if not count:
        return
    text = (
        f"Rows that give a sensor a second value for one time: {count:,} of {rows:,}, from line {first_line}."
    )
    if file.options.same_time:
        yield Remark("merged", Weight.NOTE, f"{text} All are kept.", count)
        return
    many = count >= max(2, _MANY * min(rows, len(seen) + count))
    telling = _telling_columns(file, list(merged.values())) if count > 1 else []
    # A spreadsheet that drops the seconds leaves each reading within a minute of its time.
    close = min((b - a for a, b in pairwise(sorted(walls))), default=math.inf) <= 60
    cause = "A column of times or of sensors' names may be left out; see --time-column and --id-column."
    if telling:
        timed = any(names_a_time(file.title(i)) or names_a_part(file.title(i)) for i in telling)
        flag, known = (
            ("--time-column", file.layout.timing.cells) if timed else ("--id-column", file.columns.roles.keys)
        )
        names = " and ".join(repr(file.title(i)) for i in telling)
        cause = f"They differ in {names}, so give {flag} {_option(file, [*known, *telling])}."
        if not timed and not any(wall % DAY for wall in walls) and telling[0] in file.columns.measured:
            with_hour = _option(file, [*file.layout.timing.cells, *telling])
            cause += f" If that is the hour, give --time-column {with_hour}."
    # A clock that was set back repeats one stretch, and must not stop a watched file.
    throughout = 2 * in_a_row > count or next(iter(seen)) in merged
    refused = many and (bool(telling) or (throughout and not close))
    end = "To store them all as they are, give --same-time keep." if refused else "All are kept."
    yield Remark("merged", Weight.REFUSAL if refused else Weight.WARNING, f"{text} {cause} {end}", count)


def _differ(one: Sequence[str], other: Sequence[str], cells: Sequence[int]) -> bool:
    return any(one[i] != other[i] and is_value(one[i]) and is_value(other[i]) for i in cells)


def _telling_columns(file: "LoggerFile", groups: Sequence[Sequence[Sequence[str]]]) -> list[int]:
    """The one or two columns that tell the rows of each time apart, with much the same words every time."""
    roles = file.columns.roles
    rows, largest = sum(map(len, groups)), max(map(len, groups), default=0)

    def labels(i: int) -> int:
        return len({cell_at(row, i) for group in groups for row in group})

    free = [i for i in roles.cells if i not in roles.keys][:_COLUMNS_TRIED]
    free = [i for i in free if 1 < labels(i) <= min(2 * largest, 0.75 * rows)]
    for size in (1, 2):
        for some in combinations(free, size):
            apart = sum(len({tuple(cell_at(row, i) for i in some) for row in group}) for group in groups)
            if apart >= 0.98 * rows and set(roles.numeric) - {*some, *roles.keys}:
                return list(some)
    return []


def _option(file: "LoggerFile", indices: Sequence[int]) -> str:
    """These columns as the value of a flag."""
    names = [file.title(i) for i in indices]
    plain = all(re.fullmatch(r"[^\W\d]\w*", name) for name in names)
    return ",".join(names if plain else [str(i + 1) for i in indices]) or "none"
