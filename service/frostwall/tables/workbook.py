"""Workbooks (xlsx, xlsb, xls and ods) as rows of text, refusing those that memory could not hold."""

import json
import re
import subprocess
import sys
import zipfile
from collections.abc import Iterable, Iterator
from datetime import datetime, timedelta
from functools import lru_cache
from pathlib import Path
from typing import Any

from frostwall.errors import BadInput
from frostwall.tables import workbook_trial
from frostwall.tables.formula_errors import NOT_CALCULATED, failed_cells
from frostwall.tables.text import size_in_words

MAX_UNPACKED = 100_000_000
MAX_MEMORY = 1_000_000_000
MAX_CELLS = 3_000_000
MAX_SHEETS = 100
MAX_SECONDS = 120
_ZIP, _OLE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_MAIN_PARTS = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}
_CSV = "Save the sheet as CSV."
_STRAY = "Delete stray cells far from the table, or save the sheet as CSV."


class PaddedNumber(str):
    """A number's text that ends with a 0 which the sheet does not show."""


def is_workbook(head: bytes) -> bool:
    return head.startswith((_ZIP, _OLE))


def sheet_names(path: Path, name: str) -> list[str]:
    """The sheets in their order, once the workbook is known to be safe to open."""
    _check_archive(path, name)
    sheets = _try_out(path, name)
    if len(sheets) > MAX_SHEETS:
        raise BadInput(f"{name} has {len(sheets)} sheets, more than the limit of {MAX_SHEETS}. {_CSV}")
    for height, width in sheets.values():
        if height * width > MAX_CELLS:
            raise BadInput(
                f"{name} has a sheet of {height:,} rows by {width:,} columns, more than the limit of "
                f"{MAX_CELLS:,} cells. {_STRAY}"
            )
    if not sheets:
        raise _damaged(name, "it has no sheet")
    return list(sheets)


def rows(
    path: Path, name: str, sheet: str, *, as_shown: bool = False, errors: bool = False
) -> Iterator[tuple[int, list[str]]]:
    """With `errors`, a failed formula stands as its error. `as_shown` also repeats a cell merged downward."""
    try:
        opened = workbook_trial.opened(path).get_sheet_by_name(sheet)
        table = opened.to_python(skip_empty_area=False)
        if as_shown:
            _show(table, failed_cells(path, sheet), opened.merged_cell_ranges or ())
        elif errors:
            status = path.stat()
            _show(table, _failed_cells(path, sheet, status.st_mtime_ns, status.st_size), ())
    except (KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # a panic in the library is not an Exception
        raise _damaged(name, error) from None
    for number, row in enumerate(table, 1):
        cells = [_as_text(cell) for cell in row]
        if any(map(str.strip, cells)):
            yield number, cells


@lru_cache(maxsize=2)
def _failed_cells(path: Path, sheet: str, *_version: int) -> list[tuple[int, int, str]]:
    """A logger's sheet is gone through several times, and this search is slow."""
    return [cell for cell in failed_cells(path, sheet) if cell[2] != NOT_CALCULATED]


def _show(
    table: list[list[Any]],
    errors: Iterable[tuple[int, int, str]],
    merged: Iterable[tuple[tuple[int, int], tuple[int, int]]],
) -> None:
    for row, column, error in errors:
        if row < len(table) and column < len(table[row]):
            table[row][column] = error
    for (top, left), (bottom, _) in merged:
        for cells in table[top + 1 : bottom + 1]:
            if left < len(cells):
                cells[left] = table[top][left]


def _damaged(name: str, cause: object) -> BadInput:
    return BadInput(
        f"{name} cannot be opened as a workbook ({cause}). If it is damaged, still being copied or "
        "protected by a password, save it again as xlsx or CSV."
    )


def _check_archive(path: Path, name: str) -> None:
    try:
        with path.open("rb") as raw:
            if raw.read(4) != _ZIP:
                return
            parts = zipfile.ZipFile(raw).infolist()
    except (zipfile.BadZipFile, NotImplementedError, ValueError, OSError) as error:
        raise _damaged(name, error) from None
    if _MAIN_PARTS.isdisjoint(part.filename for part in parts):
        raise BadInput(f"{name} is an archive, but no workbook. Unpack it, or save it as xlsx.")
    if (unpacked := sum(part.file_size for part in parts)) > MAX_UNPACKED:
        raise BadInput(
            f"{name} unpacks to {size_in_words(unpacked)}, more than the limit of "
            f"{size_in_words(MAX_UNPACKED)} for a workbook. {_CSV}"
        )


def _try_out(path: Path, name: str) -> dict[str, tuple[int, int]]:
    """Opens the workbook in a process of its own, and returns each sheet's numbers of rows and columns."""
    command = [sys.executable, "-P", workbook_trial.__file__, str(path), str(MAX_MEMORY)]
    try:
        trial = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, timeout=MAX_SECONDS)
    except subprocess.TimeoutExpired:
        raise _damaged(name, f"it takes more than {MAX_SECONDS} s") from None
    if not trial.returncode:
        return dict(json.loads(trial.stdout))
    complaint = trial.stderr.decode(errors="replace").strip()
    if re.search("memory allocation|MemoryError|Cell limit", complaint):
        raise BadInput(f"{name} needs more memory than the limit of {size_in_words(MAX_MEMORY)}. {_STRAY}")
    raise _damaged(name, complaint.rpartition("\n")[2][:200] or f"status {trial.returncode}")


def _as_text(cell: object) -> str:
    if isinstance(cell, float):
        # A fourth decimal keeps 1.234 from being taken for a grouped thousand.
        text = f"{cell:.15g}"
        return PaddedNumber(text + "0") if re.fullmatch(r"-?[1-9]\d{0,2}\.\d{3}", text) else text
    if isinstance(cell, datetime):
        # Times filled down a column drift by milliseconds.
        return (cell + timedelta(milliseconds=500)).isoformat(" ", "seconds")
    if isinstance(cell, timedelta):
        minutes, seconds = divmod(round(cell.total_seconds()), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    return str(cell)
