"""The report's look: colours, paragraphs and tables."""

from collections.abc import Iterable, Sequence
from functools import cache
from typing import Any, NamedTuple

from reportlab.lib.colors import Color, HexColor
from reportlab.lib.enums import TA_LEFT, TA_RIGHT
from reportlab.lib.pagesizes import A4
from reportlab.lib.styles import ParagraphStyle
from reportlab.lib.units import mm
from reportlab.platypus import CondPageBreak, Flowable, LongTable, Paragraph, Table

from frostwall.report.fonts import BOLD, MONO, PLAIN, has_east_asian, markup, shortened, text_width

MARGIN = 18 * mm
WIDTH = A4[0] - 2 * MARGIN
INK, QUIET, RULE = HexColor("#16202b"), HexColor("#5b6774"), HexColor("#d5dbe2")
BLUE, FROST = HexColor("#14538c"), HexColor("#eaf3fb")
_LONGEST = 700  # characters in a paragraph
_ROWS_A_TABLE = 400  # splitting one over pages costs the square of its length


class StatusColours(NamedTuple):
    """How a state is shown. It has a sign besides its colour, since reports are printed in grey."""

    sign: str
    colour: Color
    tint: Color


GOOD = StatusColours("✓", HexColor("#1a7440"), HexColor("#e6f4ea"))
WARNING = StatusColours("▲", HexColor("#a86400"), HexColor("#fdf1d8"))
CRITICAL = StatusColours("✖", HexColor("#b3211e"), HexColor("#fbe6e4"))
UNKNOWN = StatusColours("?", HexColor("#5d4a99"), HexColor("#eeeaf8"))
IDLE = StatusColours("○", QUIET, HexColor("#f2f4f6"))
_LOOKS = {
    **dict.fromkeys(("all_well", "good", "cooling"), GOOD),
    **dict.fromkeys(("attention", "warning"), WARNING),
    **dict.fromkeys(("act_now", "critical", "breach", "failed"), CRITICAL),
    **dict.fromkeys(("cannot_tell", "faulty", "silent", "unknown"), UNKNOWN),
}


def look(state: str) -> StatusColours:
    return _LOOKS.get(state, IDLE)


@cache
def _style(font: str, size: float, colour: str, right: bool, east_asian: bool) -> ParagraphStyle:
    return ParagraphStyle(
        "text",
        fontName=font,
        fontSize=size,
        leading=size * 1.3,
        textColor=HexColor(colour),
        alignment=TA_RIGHT if right else TA_LEFT,
        wordWrap="CJK" if east_asian else None,  # these scripts put no spaces between words
    )


def text(
    words: str, size: float = 7.5, colour: Color = INK, font: str = PLAIN, *, right: bool = False
) -> Paragraph:
    words = shortened(words, _LONGEST)
    return Paragraph(markup(words, font), _style(font, size, colour.hexval(), right, has_east_asian(words)))


def small(words: str) -> Paragraph:
    return text(words, 6.8, QUIET)


def code(words: str) -> Paragraph:
    return text(words, 7.5, font=MONO)


def state(key: str, words: str) -> Paragraph:
    return text(f"{look(key).sign}\u00a0{words}", colour=look(key).colour)


def heading(words: str, aside: str = "", room: float = 30 * mm) -> list[Flowable]:
    """A title with a remark under it. They go to the next page unless `room` points are left on this one."""
    title = text(words, 11.5, BLUE, BOLD)
    title.spaceBefore, title.spaceAfter = 14, 2 if aside else 4
    remark = small(aside)
    remark.spaceAfter = 4
    return [CondPageBreak(room), title, remark] if aside else [CondPageBreak(room), title]


def grid(rows: Sequence[list[Any]], widths: Sequence[float], *commands: tuple[Any, ...]) -> Table:
    """Things side by side, with no lines and no padding of its own."""
    bare = [(f"{side}PADDING", (0, 0), (-1, -1), 0) for side in ("LEFT", "RIGHT", "TOP", "BOTTOM")]
    top = [("VALIGN", (0, 0), (-1, -1), "TOP"), ("FONT", (0, 0), (-1, -1), PLAIN, 7.5)]
    return Table(rows, widths, style=[*top, *bare, *commands], hAlign="LEFT")


def panel(
    content: Sequence[Flowable], shade: StatusColours, width: float = WIDTH, height: float | None = None
) -> Table:
    box = Table([[list(content)]], [width], minRowHeights=[height or 0], hAlign="LEFT")
    everything = (0, 0), (-1, -1)
    box.setStyle(
        [
            ("FONT", *everything, PLAIN),
            ("BACKGROUND", *everything, shade.tint),
            ("LINEBEFORE", *everything, 3, shade.colour, "butt"),
            ("VALIGN", *everything, "TOP"),
            ("LEFTPADDING", *everything, 10),
            ("TOPPADDING", *everything, 5),
            ("BOTTOMPADDING", *everything, 6),
        ]
    )
    return box


def note(words: str, shade: StatusColours) -> Table:
    box = panel([text(words, 8)], shade)
    box.spaceBefore = 5
    return box


class Column(NamedTuple):
    title: str
    share: float
    figures: bool = False  # short texts of our own, set right


class TableRow(NamedTuple):
    cells: Sequence[Any]
    shade: StatusColours | None = None


def table(columns: Sequence[Column], rows: Iterable[TableRow]) -> list[Flowable]:
    """A table as wide as the page, whose head is repeated on each page."""
    widths, rows = _widths(columns), list(rows)
    tables: list[Flowable] = []
    for first in range(0, len(rows), _ROWS_A_TABLE):
        part = rows[first : first + _ROWS_A_TABLE]
        head = [text(column.title, 6.8, QUIET, right=column.figures) for column in columns]
        body = [[_cell(*pair) for pair in zip(row.cells, columns, strict=True)] for row in part]
        commands: list[tuple[Any, ...]] = [
            ("FONT", (0, 0), (-1, -1), PLAIN, 7.5, 9.75),
            ("TEXTCOLOR", (0, 0), (-1, -1), INK),
            ("VALIGN", (0, 0), (-1, -1), "TOP"),
            ("VALIGN", (0, 0), (-1, 0), "BOTTOM"),
            *((f"{side}PADDING", (0, 0), (-1, -1), 2) for side in ("TOP", "BOTTOM")),
            *((f"{side}PADDING", (0, 0), (-1, -1), 3) for side in ("LEFT", "RIGHT")),
            ("LINEBELOW", (0, 1), (-1, -1), 0.3, RULE),
            ("LINEBELOW", (0, 0), (-1, 0), 0.7, QUIET),
        ]
        for n, column in enumerate(columns):
            if column.figures:
                commands.append(("ALIGN", (n, 0), (n, -1), "RIGHT"))
            elif n and columns[n - 1].figures:
                commands.append(("LEFTPADDING", (n, 0), (n, -1), 10))
        commands += [("BACKGROUND", (0, n), (-1, n), r.shade.tint) for n, r in enumerate(part, 1) if r.shade]
        tables.append(
            LongTable([head, *body], widths, style=commands, repeatRows=1, splitInRow=1, hAlign="LEFT")
        )
    return tables


def _widths(columns: Sequence[Column]) -> list[float]:
    """The columns' widths in points: by their shares, but so that no word of a title is broken."""
    whole = sum(column.share for column in columns)
    wished = [WIDTH * column.share / whole for column in columns]
    least = [7 + max((text_width(w, 6.8) for w in c.title.split()), default=0) for c in columns]
    spare = [max(wish - need, 0.0) for wish, need in zip(wished, least, strict=True)]
    return [need + more * (WIDTH - sum(least)) / sum(spare) for need, more in zip(least, spare, strict=True)]


def _cell(value: Any, column: Column) -> Any:
    if not isinstance(value, str):
        return value
    # A bare string is much quicker to set than a paragraph, but neither wraps nor changes its font.
    bare = column.figures and len(value) <= 7 and value.replace("−", "").replace("–", "").isascii()
    return value if bare else text(value, right=column.figures)


def shade_of(key: str) -> StatusColours | None:
    """The tint for a row in this state; None where nothing is amiss."""
    return None if look(key) in (GOOD, IDLE) else look(key)
