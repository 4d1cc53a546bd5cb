"""Which encoding a file is in, from its own bytes."""

import codecs
import re
from itertools import pairwise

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
    with_degrees = [page for page in pages if _DEGREES.search(lines.decode(page, "replace"))]
    pages = with_degrees or pages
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
    if codecs.lookup(encoding).name in _EAST_ASIAN_PAGES:
        return [page for page, read in fitting.items() if _DEGREES.search(read)] != [
            codecs.lookup(encoding).name
        ]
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
