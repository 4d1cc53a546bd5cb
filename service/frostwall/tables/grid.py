"""A file as numbered rows of text cells, whether it is delimited text or a workbook."""

import csv
import os
import re
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain, islice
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

Row = tuple[int, list[str]]
"""The line on which a row starts, and its cells."""


@dataclass(frozen=True)
class Grid:
    """One way to cut a file into cells. Only the caller knows what a right one looks like."""

    path: Path
    name: str
    max_bytes: int
    delimiter: str | None = None
    sheet: str | None = None
    encoding: str | None = None

    def rows(self, *, whole_lines_only: bool = False) -> Iterator[Row]:
        """Stream the rows that are not blank. `whole_lines_only` leaves out a last line with no end."""
        if self.delimiter is None:
            assert self.sheet is not None
            return workbook.rows(self.path, self.name, self.sheet)
        return _split(self.lines(whole_lines_only), self.delimiter, self.name)

    def ends_in_mid_line(self) -> bool:
        """Whether the last line has no line end, as when the logger is still writing it."""
        if self.delimiter is None:
            return False
        with open_bytes(self.path, self.max_bytes) as raw:
            raw.seek(max(0, raw.seek(0, os.SEEK_END) - 4))
            return not raw.read(4).rstrip(b"\x00\x1a ").endswith((b"\n", b"\r"))

    def lines(self, whole_lines_only: bool = False) -> Iterator[tuple[int, str]]:
        with open_bytes(self.path, self.max_bytes) as raw, as_text(raw, self.name, self.encoding) as text:
            number = 0
            while line := text.readline(MAX_LINE + 1):
                number += 1
                if line[-1] != "\n":
                    if len(line) > MAX_LINE:
                        raise BadInput(
                            f"{self.name}, line {number}: longer than the limit of {MAX_LINE:,} "
                            "characters. Check that the file is a table with one row a line."
                        )
                    if whole_lines_only:
                        return
                yield number, line


def grids(path: Path, max_bytes: int, *, name: str | None = None, encoding: str | None = None) -> list[Grid]:
    """The ways in which this file might be a table: one a sheet, or one a likely delimiter."""
    name = name or str(path)
    with open_bytes(path, max_bytes) as raw:
        head = raw.read(8)
    if workbook.is_workbook(head):
        return [Grid(path, name, max_bytes, sheet=sheet) for sheet in workbook.sheet_names(path, name)]
    start = "".join(line for _, line in islice(Grid(path, name, max_bytes, encoding=encoding).lines(), 3))
    declared = re.match(r'\s*"?sep=(.)"?[,;\t ]*$', start, re.IGNORECASE | re.MULTILINE)
    delimiters = (declared[1],) if declared and declared[1] != '"' else DELIMITERS
    return [Grid(path, name, max_bytes, delimiter, encoding=encoding) for delimiter in delimiters]


def _split(lines: Iterator[tuple[int, str]], delimiter: str, name: str) -> Iterator[Row]:
    blank = delimiter + ' \t\n"\x00\x1a\ufeff\u00a0'
    opens = re.compile(rf'(?:^|{re.escape(delimiter)}) *"(?:[^"]|"")*+$')
    separator = None if delimiter == SPACES else delimiter
    ahead: deque[tuple[int, str]] = deque()
    for first in lines:
        ahead.append(first)
        while ahead:
            number, line = ahead.popleft()
            if not line.strip(blank):
                continue
            if '"' not in line:
                cells = line.rstrip("\n").split(separator)
            else:
                if line.count('"') % 2 and opens.search(line):
                    ahead.extend(islice(lines, _LINES_IN_A_CELL - len(ahead)))
                    line += _rest_of_cell(ahead, delimiter)
                cells = _unquote(line, delimiter)
            if len(cells) > MAX_COLUMNS and separator:
                raise BadInput(
                    f"{name}, line {number}: {len(cells):,} columns, more than the limit of "
                    f"{MAX_COLUMNS:,}. Split the file by columns."
                )
            yield number, cells[:MAX_COLUMNS] if separator is None else cells


def _rest_of_cell(ahead: deque[tuple[int, str]], delimiter: str) -> str:
    """The lines that finish a quoted cell. A line cut short by a power failure must not swallow the next."""
    closes = re.compile(rf'(?:[^"]|"")*+" *(?:{re.escape(delimiter)}|$)')
    for count, (_, line) in enumerate(ahead, 1):
        if '"' in line:
            if closes.match(line):
                return "".join(ahead.popleft()[1] for _ in range(count))
            break
    return ""


def _unquote(line: str, delimiter: str) -> list[str]:
    line = line.strip() if delimiter == SPACES else line.rstrip("\n")
    try:
        return list(chain.from_iterable(csv.reader([line], delimiter=delimiter, skipinitialspace=True)))
    except csv.Error:  # a quote in mid-cell beside a line break, or a cell past the module's own limit
        return line.replace('"', "").split(delimiter)
