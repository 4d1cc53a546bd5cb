"""The cells of an xlsx sheet whose formula failed or was never calculated. They would read as empty."""

import re
import zipfile
from collections.abc import Iterator
from pathlib import Path
from xml.etree import ElementTree

ERROR = re.compile(r"#(?:[A-ZÄÖÜ/0]{3,12}[!?]|N/A|NV)")
"""What a spreadsheet shows in such a cell, like #REF! or #DIV/0!."""
NOT_CALCULATED = "#UNCALCULATED!"
_SUSPECT = re.compile(rb"""t=["']e["']|[<:]f[ >/]""")


def failed_cells(path: Path, sheet: str) -> Iterator[tuple[int, int, str]]:
    """Row and column, from 0, and the error. Nothing for a workbook of another format."""
    if not zipfile.is_zipfile(path):
        return
    with zipfile.ZipFile(path) as archive:
        if (part := _part(archive, sheet)) is None or not _SUSPECT.search(archive.read(part)):
            return
        with archive.open(part) as stream:
            for _, cell in ElementTree.iterparse(stream):
                if cell.tag.endswith("}row"):
                    cell.clear()
                elif cell.tag.endswith("}c") and (
                    at := re.fullmatch(r"([A-Z]{1,3})(\d+)", cell.get("r", ""))
                ):
                    value, kind = cell.findtext("{*}v"), cell.get("t", "n")
                    if kind == "e" or (kind == "n" and not value and cell.find("{*}f") is not None):
                        column = sum((ord(c) - 64) * 26**place for place, c in enumerate(reversed(at[1])))
                        yield int(at[2]) - 1, column - 1, value or NOT_CALCULATED


def _part(archive: zipfile.ZipFile, sheet: str) -> str | None:
    """The name of the sheet's file in the archive."""
    names, index = archive.namelist(), ("xl/workbook.xml", "xl/_rels/workbook.xml.rels")
    if not set(index).issubset(names):
        return None
    book, links = (ElementTree.fromstring(archive.read(name)) for name in index)
    entries = (entry for entry in book.iterfind(".//{*}sheet") if entry.get("name") == sheet)
    ids = [value for entry in entries for key, value in entry.items() if key.endswith("}id")]
    targets = (link.get("Target", "") for link in links if link.get("Id") in ids)
    parts = (target[1:] if target.startswith("/") else f"xl/{target}" for target in targets)
    return next((part for part in parts if part in names), None)
