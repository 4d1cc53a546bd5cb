"""Checks a catalogue and compiles it. The build runs this file by itself, so it imports nothing of ours."""

import re
import zlib
from io import BytesIO
from pathlib import Path

CHECKSUM = "checksum of the .po file"  # an entry that only the compiled catalogue has


def checksum(source: bytes) -> str:
    return str(zlib.crc32(source))


def compile_catalogue(source: Path) -> tuple[bytes, list[str]]:
    """A .po file's sound entries as the content of a .mo file, and a line for each entry that is left out."""
    from babel.messages.catalog import Catalog
    from babel.messages.mofile import write_mo
    from babel.messages.pofile import read_po

    content, sound, problems = source.read_bytes(), Catalog(fuzzy=False), []
    for entry in read_po(BytesIO(content.removeprefix(b"\xef\xbb\xbf")), abort_invalid=True):
        if not entry.id:
            continue
        if problem := "is fuzzy" if entry.fuzzy else _problem(str(entry.id), str(entry.string or "")):
            problems.append(f"{source.name}: the translation of {entry.id!r} {problem}")
        else:
            sound.add(entry.id, entry.string)
    sound.add(CHECKSUM, checksum(content))
    write_mo(compiled := BytesIO(), sound)
    return compiled.getvalue(), problems


def _problem(english: str, translation: str) -> str | None:
    if not translation.strip():
        return "is missing"
    if english == "." and translation not in (".", ","):
        return "must be a point or a comma"
    if _placeholders(english) != _placeholders(translation):
        return f"must have exactly these placeholders: {' '.join(_placeholders(english)) or 'none'}"
    return None


def _placeholders(text: str) -> list[str]:
    """Each {name}, stray brace and code of a time format, in whichever order the text has them."""
    codes = re.findall(r"%-?([A-Za-z])", text.replace("%b", "%m")) if "%Y" in text else []
    return sorted([*re.findall(r"\{\w*\}|[{}]", text), *(f"%{code}" for code in codes)])
