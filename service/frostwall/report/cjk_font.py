"""Noto Sans CJK, for Chinese, Japanese and Korean.

ReportLab embeds only TrueType outlines, and this font has PostScript ones, so the characters that a report
uses are converted as it is saved. Converting all 65,000 would take minutes.
"""

from collections.abc import Iterable
from functools import cache
from io import BytesIO

from fontTools import ttLib
from fontTools.fontBuilder import FontBuilder
from fontTools.pens.cu2quPen import Cu2QuPen
from fontTools.pens.transformPen import TransformPen
from fontTools.pens.ttGlyphPen import TTGlyphPen
from noto_cjk_sans_otc import FONT_PATH
from reportlab.lib import textsplit
from reportlab.pdfbase import pdfmetrics
from reportlab.pdfbase.ttfonts import TTFont, TTFontFile
from reportlab.platypus import paragraph

PLAIN, BOLD = "NotoSansCJK", "NotoSansCJK-Bold"
_SIMPLIFIED_CHINESE = 2  # its place in the collection, whose fonts differ only in the shapes that they prefer
# There is no bold font, so each glyph is drawn twice, shifted by these thousandths of its size.
_SHIFTS = {PLAIN: [(0, 0)], BOLD: [(-13, -4), (13, 4)]}


@cache
def load() -> frozenset[int]:
    """Registers both weights, and gives the code points that they have."""
    source = ttLib.TTFont(str(FONT_PATH), fontNumber=_SIMPLIFIED_CHINESE, lazy=True)
    widths = {
        code: source["hmtx"][glyph][0] for code, glyph in source.getBestCmap().items() if code <= 0xFFFF
    }
    for name in _SHIFTS:
        _register(source, name, widths)
    # ReportLab keeps these marks from beginning a line. Its own list lacks the Chinese ones, and would
    # part a degree sign from its C.
    for module in (textsplit, paragraph):
        vars(module)["ALL_CANNOT_START"] = "，。、：；！？）》」』】”’…),;:"
    return frozenset(widths)


def _register(source: ttLib.TTFont, name: str, widths: dict[int, int]) -> None:
    def subset(codes: list[int]) -> bytes:
        return bytes(TTFontFile(_as_truetype(source, name, widths.keys() & codes)).makeSubset(codes))

    font = TTFont(name, _as_truetype(source, name, [ord(" ")]))
    vars(font.face).update(charWidths=widths, charToGlyph=dict.fromkeys(widths, 1), makeSubset=subset)
    pdfmetrics.registerFont(font)


def _as_truetype(source: ttLib.TTFont, name: str, codes: Iterable[int]) -> BytesIO:
    """A font file with just the characters of these code points."""
    outlines, names = source.getGlyphSet(), {code: source.getBestCmap()[code] for code in sorted(codes)}
    glyphs = {}
    for glyph in (".notdef", *names.values()):
        pen = TTGlyphPen(None)
        for shift in _SHIFTS[name]:
            outlines[glyph].draw(TransformPen(Cu2QuPen(pen, 1, reverse_direction=True), (1, 0, 0, 1, *shift)))
        glyphs[glyph] = pen.glyph()
    builder = FontBuilder(source["head"].unitsPerEm)
    builder.setupGlyphOrder(list(glyphs))
    builder.setupCharacterMap(names)
    builder.setupGlyf(glyphs)
    builder.setupHorizontalMetrics({key: (outlines[key].width, glyph.xMin) for key, glyph in glyphs.items()})
    builder.setupHorizontalHeader(ascent=880, descent=-120)
    builder.setupNameTable({"familyName": name, "styleName": "Regular", "psName": name})
    builder.setupPost()
    builder.save(file := BytesIO())
    file.seek(0)
    return file
