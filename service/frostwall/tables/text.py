"""Opens a user's file as text, and detects its encoding, however it was saved."""

import codecs
import io
import re
import stat
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import pairwise
from pathlib import Path
from typing import BinaryIO, TextIO

from frostwall.errors import BadInput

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
# UTF-32 first: its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_EAST_ASIAN_PAGES = ["gbk", "cp932", "cp949", "cp950"]
_EASTERN_PAGES = ["cp1251", *_EAST_ASIAN_PAGES, "cp1253"]
_WORD = re.compile(r"[^\x00-@\[-`{-\x7f]+")
_WITHIN_SIGNS = re.compile(r"[„“‘‚«]?[°±−–§№×·\xa0]*(.*?)[²³°…€]?[“”’»]?", re.DOTALL)
_DEGREES = re.compile("°[ ]?[CFС]|℃|℉")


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


def detect_encoding(head: bytes) -> str:
    """The encoding that the first bytes of a file show."""
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    # Digits, separators and line ends leave every other byte zero in UTF-16.
    start = head[:2048]
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) // 5 and min(even, odd) < max(even, odd) // 4:
        return "utf-16-le" if odd > even else "utf-16-be"
    if head.isascii():
        return "utf-8"
    text = codecs.getincrementaldecoder("utf-8")("replace").decode(head)
    broken = text.count("\ufffd")
    whole = len(text) - len(text.encode("ascii", "ignore")) - broken
    return "utf-8" if whole >= broken else _code_page(head)


def _code_page(head: bytes) -> str:
    """A code page leaves no mark. The degree sign is the best evidence, and the one that matters most."""
    lines = b"\n".join([line[:2000] for line in head.splitlines() if not line.isascii()][:50])
    pages = ["cp1252", *_EASTERN_PAGES, "cp850", "mac-roman"]
    pages = [page for page in pages if _DEGREES.search(lines.decode(page, "replace"))] or pages
    # Western words have accented letters here and there; other scripts have nothing else.
    if len(pages) > 1 and re.search(rb"[\x80-\xff]{4}|(?:[\x81-\x9f][\x40-\xfc]){3}", lines):
        from charset_normalizer import from_bytes

        eastern = [page for page in pages if page in _EASTERN_PAGES]
        if eastern and (best := from_bytes(lines, cp_isolation=eastern, threshold=0.5).best()):
            return best.encoding
    return pages[0]


def may_be_misread(content: bytes, text: str, encoding: str) -> bool:
    """Whether the bytes are good East Asian text, and nothing shows that `text` is what they mean."""
    if encoding.startswith(("utf-16", "utf-32", "utf-8-sig")) or _decoded(content, "utf-8") is not None:
        return False
    fitting = {page: read for page in _EAST_ASIAN_PAGES if (read := _decoded(content, page))}
    if (detected := codecs.lookup(encoding).name) in _EAST_ASIAN_PAGES:
        return [page for page, read in fitting.items() if _DEGREES.search(read)] != [detected]
    words = {word for word in _WORD.findall(text) if not word.isascii()}
    return bool(fitting) and 3 * sum(not _is_word(word) for word in words) > len(words)


def _decoded(content: bytes, encoding: str) -> str | None:
    try:
        return content.decode(encoding)
    except UnicodeDecodeError:
        return None


def _is_word(word: str) -> bool:
    """Two-byte characters, read a byte at a time, mix signs, scripts and cases as no language does."""
    letters = _WITHIN_SIGNS.fullmatch(word)[1].replace("ß", "").replace("’", "")  # type: ignore[index]
    if len(letters) < 2:
        return letters.isalpha() or (not letters and len(word) < 3)
    plain = sum(map(str.isascii, letters))
    one_script = plain >= len(letters) / 3 if max(letters) < "\u0370" else not plain
    capitals_in_place = not any(a.islower() and b.isupper() and not b.isascii() for a, b in pairwise(letters))
    return letters.isalpha() and one_script and capitals_in_place
