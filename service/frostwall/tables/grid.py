"""A file as numbered rows of text cells, whether it is delimited text or a workbook."""

import csv
import os
import re
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, compress, count, islice, repeat, starmap
from pathlib import Path

from frostwall.errors import BadInput
from frostwall.tables import workbook
from frostwall.tables.text import as_text, open_bytes

MAX_LINE = 256_000
MAX_COLUMNS = 10_000
SPACES = " "
# In order of trust: commas and spaces also turn up inside numbers, dates and names.
DELIMITERS = ("\t", ";", "|", ",", SPACES)
_LINES_IN_A_CELL = 8
_BLOCK = 32_768
_CELLS_A_PIECE = 4000

FileRow = tuple[int, list[str]]
"""The line on which a row starts, and its cells."""
RowBlock = tuple[Sequence[int], Sequence[list[str]]]
"""Some consecutive rows, and at least one: their lines, and their cells."""


@dataclass(frozen=True)
class Grid:
    """A file split by one delimiter, or one sheet of a workbook. `name` is what messages call the file."""

    path: Path
    name: str
    max_bytes: int
    delimiter: str | None = None
    sheet: str | None = None
    encoding: str | None = None
    errors: bool = False
    """Whether a sheet's failed formulas stand as their errors, and not as empty cells."""

    def rows(self, *, whole_lines_only: bool = False) -> Iterator[FileRow]:
        """Stream the rows that are not blank. `whole_lines_only` leaves out a last line with no end."""
        if self.delimiter is None:
            assert self.sheet is not None
            return workbook.rows(self.path, self.name, self.sheet, errors=self.errors)
        return chain.from_iterable(starmap(zip, self.pieces(whole_lines_only=whole_lines_only)))

    def pieces(self, *, whole_lines_only: bool = False) -> Iterator[RowBlock]:
        """The same rows, many at a time."""
        if self.delimiter is None:
            return in_pieces(self.rows())
        return _split(self._blocks(whole_lines_only), self.delimiter, self.name)

    def ends_in_mid_line(self) -> bool:
        """Whether the last line has no line end, as when the logger is still writing it."""
        if self.delimiter is None:
            return False
        with open_bytes(self.path, self.max_bytes) as raw:
            raw.seek(max(0, raw.seek(0, os.SEEK_END) - 4))
            return not raw.read(4).rstrip(b"\x00\x1a ").endswith((b"\n", b"\r"))

    def every_line_has(self, cells: Collection[str], below: int) -> bool:
        """Whether each line below this one has all these cells. It is quick, and says no where in doubt."""
        if (mark := self.delimiter) is None or mark == SPACES:
            return False
        for first, block in self._blocks(whole_lines_only=False):
            if first + block.count("\n") > below:
                rest = block.split("\n", max(0, below + 1 - first))[-1]
                lines, text = (
                    rest.count("\n") + 1,
                    mark + rest.replace('"', "").replace("\n", 2 * mark) + mark,
                )
                if any(text.count(f"{mark}{cell}{mark}") != lines for cell in cells):
                    return False
        return True

    def lines(self) -> Iterator[tuple[int, str]]:
        """Numbered, and without their ends."""
        for first, block in self._blocks(whole_lines_only=False):
            yield from enumerate(block.split("\n"), first)

    def _blocks(self, whole_lines_only: bool) -> Iterator[tuple[int, str]]:
        """Whole lines, many at a time for speed, with the number of the first."""
        with open_bytes(self.path, self.max_bytes) as raw, as_text(raw, self.name, self.encoding) as text:
            number = 1
            while block := text.read(_BLOCK):
                block += text.readline(MAX_LINE)
                # A quoted cell may go on over the next few lines.
                for _ in range(_LINES_IN_A_CELL):
                    if '"' not in block or not block.count('"') % 2 or block[-1] != "\n":
                        break
                    block += text.readline(MAX_LINE)
                whole, _, rest = block.rpartition("\n")
                first, number = number, number + block.count("\n")
                if len(rest) >= MAX_LINE:
                    raise BadInput(
                        f"{self.name}, line {number}: longer than the limit of {MAX_LINE:,} characters. "
                        "Check that the file is a table with one row a line."
                    )
                yield first, block if rest and not whole_lines_only else whole
                if rest:
                    return  # what a logger adds from now on would begin in mid-line


def grids(path: Path, max_bytes: int, *, name: str | None = None, encoding: str | None = None) -> list[Grid]:
    """One grid for each sheet or each likely delimiter. The caller picks the one that holds its table."""
    name = name or str(path)
    with open_bytes(path, max_bytes) as raw:
        head = raw.read(8)
    if workbook.is_workbook(head):
        return [Grid(path, name, max_bytes, sheet=sheet) for sheet in workbook.sheet_names(path, name)]
    start = "\n".join(line for _, line in islice(Grid(path, name, max_bytes, encoding=encoding).lines(), 3))
    declared = re.match(r'\s*"?sep=(.)"?[,;\t ]*$', start, re.IGNORECASE | re.MULTILINE)
    delimiters = (declared[1],) if declared and declared[1] != '"' else DELIMITERS
    return [Grid(path, name, max_bytes, delimiter, encoding=encoding) for delimiter in delimiters]


def in_pieces(rows: Iterator[FileRow]) -> Iterator[RowBlock]:
    for row in rows:
        lines, cells = zip(row, *islice(rows, _CELLS_A_PIECE // (1 + len(row[1]))), strict=True)
        yield lines, cells


def _split(blocks: Iterator[tuple[int, str]], delimiter: str, name: str) -> Iterator[RowBlock]:
    blank = delimiter + ' \t"\x00\x1a\ufeff\u00a0'
    separator = None if delimiter == SPACES else delimiter
    for first, block in blocks:
        if not block.strip(blank + "\n"):
            continue
        lines = block.split("\n")
        split: Iterator[list[str]] = map(str.split, lines, repeat(separator))
        if '"' in block:
            _join_broken_cells(lines, delimiter)
            split = (_unquote(line, delimiter) if '"' in line else line.split(separator) for line in lines)
        filled = list(map(str.lstrip, lines, repeat(blank)))
        numbers, rows = list(compress(count(first), filled)), list(compress(split, filled))
        if block.count(delimiter) >= MAX_COLUMNS or not separator:
            for number, cells in zip(numbers, rows, strict=True):
                if len(cells) > MAX_COLUMNS and separator:
                    raise BadInput(
                        f"{name}, line {number}: {len(cells):,} columns, more than the limit of "
                        f"{MAX_COLUMNS:,}. Split the file by columns."
                    )
                del cells[MAX_COLUMNS:]  # spaces are only a guess, which must not refuse the file
        yield numbers, rows


def _join_broken_cells(lines: list[str], delimiter: str) -> None:
    """Move the rest of a quoted cell up to its first line. A line cut short must not swallow the next."""
    opens = re.compile(rf'(?:^|{re.escape(delimiter)}) *"(?:[^"]|"")*+$')
    closes = re.compile(rf'(?:[^"]|"")*+" *(?:{re.escape(delimiter)}|$)')
    for at in range(len(lines)):
        while lines[at].count('"') % 2 and opens.search(lines[at]):
            below = range(at + 1, min(at + 1 + _LINES_IN_A_CELL, len(lines)))
            end = next((index for index in below if '"' in lines[index]), None)
            if end is None or not closes.match(lines[end]):
                break
            lines[at : end + 1] = ["\n".join(lines[at : end + 1]), *[""] * (end - at)]


def _unquote(line: str, delimiter: str) -> list[str]:
    line = line.strip() if delimiter == SPACES else line
    try:
        return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    except csv.Error:  # a quote in mid-cell beside a line break, or a cell past the module's own limit
        return line.replace('"', "").split(delimiter)
