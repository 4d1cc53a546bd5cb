"""The report's fonts, all embedded, and the choice of one for each character."""

from functools import cache
from importlib.util import find_spec
from itertools import groupby
from pathlib import Path
from unicodedata import category, normalize
from xml.sax.saxutils import escape

from reportlab.pdfbase import pdfmetrics
from reportlab.pdfbase.ttfonts import TTFont

PLAIN, BOLD, MONO = "DejaVuSans", "DejaVuSans-Bold", "DejaVuSansMono"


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


def runs(text: str, font: str = PLAIN) -> list[tuple[str, str]]:
    """The text in pieces, each with the name of a font that has it: `font`, or else the East Asian one.

    A character that neither has is written as its code point.
    """
    chars = (char if _font_for(char, font) else f"[U+{ord(char):04X}]" for char in normalize("NFC", text))
    return [
        (name or font, "".join(run)) for name, run in groupby(chars, lambda char: _font_for(char[0], font))
    ]


def markup(text: str, font: str = PLAIN) -> str:
    """What a paragraph in `font` must be given to show the text literally."""
    return "".join(
        escape(run) if name == font else f'<font name="{name}">{escape(run)}</font>'
        for name, run in runs(text, font)
    )


def text_width(text: str, size: float, font: str = PLAIN) -> float:
    """In points, on one line."""
    return sum(pdfmetrics.stringWidth(run, name, size) for name, run in runs(text, font))


def has_east_asian(text: str) -> bool:
    return any(_font_for(char, PLAIN) not in (PLAIN, None) for char in text)


def shortened(text: str, most: int) -> str:
    """To `most` printed characters, of which a code point takes eight."""
    length = 0
    for count, char in enumerate(text):
        length += 1 if _font_for(char, PLAIN) else 8
        if length > most:
            return text[: max(count - 1, 1)] + "…"
    return text


@cache
def _font_for(char: str, wanted: str) -> str | None:
    if category(char).startswith("C") and not char.isspace():
        return None
    if char.isspace() or ord(char) in load():
        return wanted
    from frostwall.report import cjk_font  # few reports need it, and it takes a while to load

    if ord(char) in cjk_font.load():
        return cjk_font.BOLD if wanted == BOLD else cjk_font.PLAIN
    return None
