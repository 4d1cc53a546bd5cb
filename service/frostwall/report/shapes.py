"""The lines, boxes and labels of which the report's drawings are made. Sizes are in points."""

from collections.abc import Sequence
from itertools import groupby
from typing import Literal

from reportlab.graphics.shapes import Circle, Drawing, Group, Line, PolyLine, Rect, String
from reportlab.lib.colors import Color

from frostwall.report.fonts import runs, text_width
from frostwall.report.style import BLUE, CRITICAL, QUIET, RULE, WARNING

SIZE = 6.3
PENS: dict[str, tuple[Color, float, list[float]]] = {
    "expected": (QUIET, 0.8, [1, 1.6]),
    "warning": (WARNING.colour, 0.7, [3.5, 2]),
    "limit": (CRITICAL.colour, 1.1, []),
    "earlier": (QUIET, 0.8, []),
    "measured": (BLUE, 1.3, []),
}
Spot = tuple[float, float]


def add_curve(picture: Drawing, spots: Sequence[Spot | None], kind: str, colour: Color | None = None) -> None:
    """Adds a line through the spots, broken at each None. A spot by itself is a dot."""
    usual, width, dashes = PENS[kind]
    colour = colour or usual
    for _, run in groupby(spots, bool):
        points = [value for spot in run if spot for value in spot]
        if len(points) == 2:
            picture.add(Circle(points[0], points[1], 1.3, fillColor=colour, strokeColor=None))
        elif points:
            line = PolyLine(points, strokeColor=colour, strokeWidth=width, strokeDashArray=dashes)
            line.strokeLineJoin = 1
            picture.add(line)


def box(x: float, y: float, width: float, height: float, fill: Color | None, *, framed: bool = False) -> Rect:
    shape = Rect(x, y, width, height)
    shape.setProperties({"fillColor": fill, "strokeColor": RULE if framed else None, "strokeWidth": 0.4})
    return shape


def range_bar(x0: float, y0: float, x1: float, y1: float) -> Line:
    return Line(x0, y0, x1, y1, strokeColor=Color(0.58, 0.73, 0.87), strokeWidth=3.4)


def grid_line(x0: float, y0: float, x1: float, y1: float) -> Line:
    return Line(x0, y0, x1, y1, strokeColor=RULE, strokeWidth=0.3)


def label(
    x: float,
    y: float,
    words: str,
    anchor: Literal["start", "middle", "end"] = "middle",
    colour: Color = QUIET,
    size: float = SIZE,
) -> Group:
    """One line of text, in as many fonts as it needs."""
    group = Group()
    x -= text_width(words, size) * {"start": 0, "middle": 0.5, "end": 1}[anchor]
    for font, run in runs(words):
        group.add(String(x, y, run, fontName=font, fontSize=size, fillColor=colour))
        x += text_width(run, size)
    return group
