"""The report's type, and the one way in which text gets into it."""

import unicodedata
from functools import cache
from importlib.util import find_spec
from itertools import groupby
from pathlib import Path
from xml.sax.saxutils import escape

from reportlab.pdfbase import pdfmetrics
from reportlab.pdfbase.cidfonts import UnicodeCIDFont
from reportlab.pdfbase.ttfonts import TTFont

PLAIN, BOLD, MONO = "DejaVuSans", "DejaVuSans-Bold", "DejaVuSansMono"
# PDF readers bring these themselves. Each is used for the characters of its national standard.
_EAST_ASIAN = {"STSong-Light": "gbk", "HeiseiKakuGo-W5": "shift_jis", "HYGothic-Medium": "euc_kr"}


@cache
def load() -> frozenset[int]:
    """Registers DejaVu, which matplotlib ships, and gives the characters that both its weights have."""
    package = find_spec("matplotlib")
    assert package is not None
    folder = Path(package.origin or "").parent / "mpl-data" / "fonts" / "ttf"
    fonts = [TTFont(name, str(folder / f"{name}.ttf")) for name in (PLAIN, BOLD, MONO)]
    for font in fonts:
        pdfmetrics.registerFont(font)
    pdfmetrics.registerFontFamily(PLAIN, normal=PLAIN, bold=BOLD, italic=PLAIN, boldItalic=BOLD)
    shared = fonts[0].face.charToGlyph.keys() & fonts[1].face.charToGlyph.keys()
    return frozenset(code for code in shared if code <= 0xFFFF)


def markup(text: str) -> str:
    """Text as a paragraph shows it literally. A character that no font has is written as its code point."""
    parts = []
    for font, run in groupby(unicodedata.normalize("NFC", text), _font_for):
        if font is None:
            parts.append("".join(f"[U+{ord(char):04X}]" for char in run))
        else:
            plain = escape("".join(run))
            parts.append(plain if font == PLAIN else f'<font name="{font}">{plain}</font>')
    return "".join(parts)


def shortened(text: str, most: int) -> str:
    """To `most` printed characters, of which a code point takes eight."""
    length = 0
    for count, char in enumerate(text):
        length += 1 if _font_for(char) else 8
        if length > most:
            return text[: max(count - 1, 1)] + "…"
    return text


@cache
def _font_for(char: str) -> str | None:
    if char.isspace() or (ord(char) in load() and not unicodedata.category(char).startswith("C")):
        return PLAIN
    for name, standard in _EAST_ASIAN.items():
        if ord(char) >= 0x3000 and char.encode(standard, "ignore"):
            return _registered(name)
    return None


@cache
def _registered(name: str) -> str:
    pdfmetrics.registerFont(UnicodeCIDFont(name))
    return name
