"""Excel workbooks as rows of text, refusing those that would swell past what memory can hold."""

import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime, timedelta
from pathlib import Path
from typing import TYPE_CHECKING

from frostwall.errors import BadInput
from frostwall.tables.text import size_in_words

if TYPE_CHECKING:
    from python_calamine import CalamineWorkbook

MAX_UNPACKED = 100_000_000
MAX_CELLS = 3_000_000
MAX_SHEETS = 100
_ZIP, _OLE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_ROW = re.compile(rb"""\sr\s*=\s*["'][A-Za-z]*(\d{1,12})""")
_COLUMN = re.compile(rb"""\sr\s*=\s*["']([A-Za-z]{1,8})""")
_CSV = "Save the sheet as CSV."


def is_workbook(head: bytes) -> bool:
    return head.startswith((_ZIP, _OLE))


def sheet_names(path: Path, name: str) -> list[str]:
    """The sheets in their order, once the workbook is known to be safe to open."""
    _check_size(path, name)
    with _opened(path, name) as book:
        names = book.sheet_names
    if len(names) > MAX_SHEETS:
        raise BadInput(f"{name} has {len(names)} sheets, more than the limit of {MAX_SHEETS}. {_CSV}")
    return names


def rows(path: Path, name: str, sheet: str) -> Iterator[tuple[int, list[str]]]:
    with _opened(path, name) as book:
        table = book.get_sheet_by_name(sheet).to_python(skip_empty_area=False)
    for number, row in enumerate(table, 1):
        cells = [_as_text(cell) for cell in row]
        if any(map(str.strip, cells)):
            yield number, cells


@contextmanager
def _opened(path: Path, name: str) -> Iterator["CalamineWorkbook"]:
    from python_calamine import CalamineWorkbook

    try:
        # From the open file, since the library would trust the name's ending.
        with path.open("rb") as raw:
            yield CalamineWorkbook.from_filelike(raw)
    except (KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # a panic in the library is not an Exception
        raise _damaged(name, error) from None


def _damaged(name: str, error: BaseException) -> BadInput:
    return BadInput(
        f"{name} cannot be opened as a workbook ({error}). If it is damaged, still being copied or "
        "protected by a password, save it again as xlsx or CSV."
    )


def _check_size(path: Path, name: str) -> None:
    """The library holds a sheet as a full rectangle, so two far corners alone can exhaust memory."""
    with path.open("rb") as raw:
        if raw.read(4) == _OLE:
            raise BadInput(
                f"{name} is an old Excel file (xls), or is protected by a password. Save it as xlsx or CSV."
            )
    try:
        with zipfile.ZipFile(path) as archive:
            if "xl/workbook.xml" not in archive.namelist():
                raise BadInput(f"{name} is an archive, but no xlsx workbook. Unpack it, or save it as xlsx.")
            if (unpacked := sum(part.file_size for part in archive.infolist())) > MAX_UNPACKED:
                raise BadInput(
                    f"{name} unpacks to {size_in_words(unpacked)}, more than the limit of "
                    f"{size_in_words(MAX_UNPACKED)} for a workbook. {_CSV}"
                )
            longest_text = text_cells = 0
            for part in archive.infolist():
                with archive.open(part) as packed:
                    xml = packed.read(part.file_size + 1)
                if b"sheetData" in xml:
                    _check_extent(xml, name)
                    text_cells += xml.count(b't="s"') + xml.count(b"t='s'")
                elif "sharedstrings" in part.filename.lower():
                    longest_text = max(map(len, xml.split(b"si>")))
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, ValueError, OSError) as error:
        raise _damaged(name, error) from None
    # Every cell gets its own copy of a shared text.
    if longest_text * text_cells > 10 * MAX_UNPACKED:
        raise BadInput(f"{name} may repeat more text than the limit for a workbook allows. {_CSV}")


def _check_extent(xml: bytes, name: str) -> None:
    height = max(map(int, set(_ROW.findall(xml))), default=xml.count(b"row>") // 2)
    width = max(map(_column_number, set(_COLUMN.findall(xml))), default=1)
    if height * width > MAX_CELLS:
        raise BadInput(
            f"{name} has a sheet of {height:,} rows by {width:,} columns, more than the limit of "
            f"{MAX_CELLS:,} cells. Delete stray cells far from the table, or save the sheet as CSV."
        )


def _column_number(letters: bytes) -> int:
    number = 0
    for letter in letters.upper():
        number = number * 26 + letter - ord("A") + 1
    return number


def _as_text(cell: object) -> str:
    if isinstance(cell, float):
        # A fourth decimal keeps 1.234 from being taken for a grouped thousand.
        text = f"{cell:.15g}"
        return text + "0" if re.fullmatch(r"-?[1-9]\d{0,2}\.\d{3}", text) else text
    if isinstance(cell, datetime):
        # Times filled down a column drift by milliseconds.
        return (cell + timedelta(milliseconds=500)).isoformat(" ", "seconds")
    if isinstance(cell, timedelta):
        minutes, seconds = divmod(round(cell.total_seconds()), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    return str(cell)
