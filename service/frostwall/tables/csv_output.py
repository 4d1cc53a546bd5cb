"""CSV for spreadsheets, in which users' text can never become a formula and numbers stay numbers."""

import csv
import math
import re
from collections.abc import Iterable, Sequence
from datetime import datetime
from typing import TextIO

Cell = str | float | datetime | None

# Where the list separator is a semicolon or a tab, a spreadsheet starts a new cell in mid-text.
_FORMULA = re.compile(r"""(^|[;\t\r\n])(?=['"\s]*[-=+@＝＋－＠])""")
_DEFUSED = re.compile(r"""(^|[;\t\r\n])'(?=['"\s]*[-=+@＝＋－＠])""")
_NUMBER = re.compile(r"-?\d+(?:\.\d+)?(?:[eE][-+]?\d+)?", re.ASCII)


def as_text(text: str) -> str:
    """The text with an apostrophe wherever a spreadsheet would see the start of a formula."""
    return text if _NUMBER.fullmatch(text) else _FORMULA.sub(r"\1'", text)


def from_text(text: str) -> str:
    """Undo `as_text`, so that an exported name reads back as it was."""
    return _DEFUSED.sub(r"\1", text)


class Writer:
    """Writes rows as they come. None, NaN and infinity give an empty cell; times are ISO 8601."""

    def __init__(self, stream: TextIO, header: Sequence[str] | None = None) -> None:
        self._csv = csv.writer(stream, lineterminator="\n")
        if header is not None:
            self.row(header)

    def row(self, cells: Iterable[Cell]) -> None:
        self._csv.writerow(map(_written, cells))

    def rows(self, rows: Iterable[Iterable[Cell]]) -> None:
        self._csv.writerows(map(_written, cells) for cells in rows)


def _written(cell: Cell) -> str:
    if isinstance(cell, str):
        # With LF line ends the csv module leaves a bare CR unquoted, and that would start a new row.
        return as_text(cell.replace("\r\n", "\n").replace("\r", "\n"))
    if isinstance(cell, datetime):
        return cell.isoformat()
    return "" if cell is None or not math.isfinite(cell) else str(cell)
