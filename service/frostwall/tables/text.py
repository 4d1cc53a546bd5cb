"""Bytes to text, however Windows, a spreadsheet or a logger saved them."""

import codecs
import io
import re
import stat
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO, TextIO

from frostwall.errors import BadInput
from frostwall.tables.encoding import detect_encoding, may_be_misread

SNIFF_BYTES = 256 * 1024

_NOT_TEXT = {
    b"%PDF": "a PDF document",
    b"PK\x03\x04": "a zip archive or an office document",
    b"\x1f\x8b": "a gzip archive",
    b"\x89PNG": "a picture",
    b"\xff\xd8\xff": "a picture",
    b"SQLite format 3": "a database",
}
_CONTROL = re.compile("[\x01-\x08\x0e-\x19\x1c-\x1f]")


def _as_windows(error: UnicodeError) -> tuple[str, int]:
    """A stray byte in UTF-8 nearly always comes from an edit in a Western Windows program."""
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error("frostwall-windows", _as_windows)


def read_text(path: Path, max_bytes: int) -> str:
    """The whole of a small text file, with `\\n` for every line ending and no byte-order mark."""
    with open_bytes(path, max_bytes) as raw:
        content = raw.read()
    stream = as_text(io.BytesIO(content), str(path))
    text = stream.read()
    if may_be_misread(content, text, stream.encoding):
        raise BadInput(
            f"{path} seems to be in an old Chinese, Japanese or Korean code page, and these cannot be told "
            "apart with certainty. Save it as UTF-8."
        )
    return unicodedata.normalize("NFC", text).replace("\ufeff", "").rstrip("\x00\x1a")


@contextmanager
def open_bytes(path: Path, max_bytes: int) -> Iterator[BinaryIO]:
    """Open a user's file, or say why that cannot be done."""
    try:
        status = path.stat()
        if not stat.S_ISREG(status.st_mode):
            kind = "a folder" if stat.S_ISDIR(status.st_mode) else "a pipe or a device"
            raise BadInput(f"{path} is {kind}. Give the path of a file.")
        if status.st_size > max_bytes:
            raise BadInput(
                f"{path} holds {size_in_words(status.st_size)}, more than the limit of "
                f"{size_in_words(max_bytes)}. Check that it is the right file, or split it."
            )
        raw = path.open("rb")
    except FileNotFoundError:
        raise BadInput(f"{path} does not exist. Check the name and the folder.") from None
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise BadInput(f"{path} cannot be opened: {reason}. Check its path and permissions.") from None
    with raw:
        yield raw


def as_text(raw: BinaryIO, name: str, encoding: str | None = None) -> TextIO:
    """A stream of text over `raw`, in the given encoding or else the one that its start shows."""
    head = raw.read(SNIFF_BYTES)
    raw.seek(0)
    encoding = encoding or detect_encoding(head)
    errors = "frostwall-windows" if encoding.startswith("utf-8") else "replace"
    try:
        start = head[:4096].decode(encoding, errors)
    except (LookupError, UnicodeError):
        raise BadInput(
            f"{encoding!r} is not the encoding of {name}. Try utf-8, utf-16, cp1252 or cp1251."
        ) from None
    kind = next((kind for magic, kind in _NOT_TEXT.items() if head.startswith(magic)), None)
    if kind or len(_CONTROL.findall(start)) > 4 + len(start) // 50:
        raise BadInput(f"{name} is {kind or 'a binary file'}, not text. Export or save it as text.")
    return io.TextIOWrapper(raw, encoding, errors, newline=None)


def size_in_words(size: int) -> str:
    for unit, step in (("GB", 1e9), ("MB", 1e6), ("kB", 1e3)):
        if size >= step:
            return f"{size / step:.3g} {unit}"
    return f"{size} bytes"
