"""Profiles on several dates, and depth against time. `axis` names the places; sizes are in points."""

from collections.abc import Sequence
from datetime import tzinfo

from PIL import Image as Pillow
from reportlab.graphics.shapes import Drawing, Group, Image
from reportlab.lib.colors import HexColor

from frostwall.depth_pictures import ColourMap, ProfileLine, with_colours
from frostwall.report.fonts import text_width
from frostwall.report.shapes import SIZE, add_curve, box, grid_line, label
from frostwall.report.style import FROST, INK
from frostwall.scales import Scale, scale, time_ticks
from frostwall.status.translator import Translator

_LEFT, _BOTTOM = 29, 44
_NO_READING = "#b9bec4"


def profiles(lines: Sequence[ProfileLine], axis: str, t: Translator, width: float, height: float) -> Drawing:
    picture, right, top = Drawing(width, height), width - 12, height - 10
    x = scale((value for line in lines for value in line.values), _LEFT, right, 4)
    y = scale((place for line in lines for place in line.places), top, _BOTTOM, 0.5, 0.04)
    if x.low < 0:
        picture.add(box(_LEFT, _BOTTOM, x(min(x.high, 0)) - _LEFT, top - _BOTTOM, FROST))
    for tick in x.ticks(6):
        picture.add(grid_line(x(tick), _BOTTOM, x(tick), top))
        picture.add(label(x(tick), _BOTTOM - 8, t.tick(tick)))
    picture.add(label(_LEFT - 12, _BOTTOM - 8, "°C", "end"))
    _add_places(picture, y, axis, right, t)
    left, row = float(_LEFT), _BOTTOM - 18
    for line, colour in with_colours(lines):
        ink, room = HexColor(colour) if colour else None, 20 + text_width(line.label, SIZE)
        pairs = zip(line.places, line.values, strict=True)
        add_curve(
            picture, [None if value is None else (x(value), y(at)) for at, value in pairs], line.kind, ink
        )
        if left + room > width:
            left, row = _LEFT, row - 9
        add_curve(picture, [(left, row + 2), (left + 10, row + 2)], line.kind, ink)
        picture.add(label(left + 13, row, line.label, "start", INK))
        left += room
    return picture


def colour_map(
    found: ColourMap,
    axis: str,
    zone: tzinfo,
    t: Translator,
    width: float,
    height: float,
    marks: Sequence[float] = (),
) -> Drawing:
    """`marks` are Unix times, which are numbered along the top."""
    picture, right, top = Drawing(width, height), width - 12, height - 10
    x = Scale(found.start, found.end, _LEFT, right)
    for number, time in enumerate(marks, 1):
        picture.add(label(x(time) - 1.5, top + 1, f"▾{number}", "start", INK))
    _add_places(picture, Scale(*found.reach, top, _BOTTOM), axis, right, t)
    picture.add(Image(_LEFT, _BOTTOM, right - _LEFT, top - _BOTTOM, _opaque(found.image())))
    for tick in time_ticks(found.start, found.end, zone, max(int(width // 45), 2)):
        picture.add(grid_line(x(tick.timestamp()), _BOTTOM - 2, x(tick.timestamp()), _BOTTOM))
        picture.add(label(x(tick.timestamp()), _BOTTOM - 8, t.time_tick(tick)))
    blank = right - text_width(t("no data"), SIZE)
    picture.add(box(blank - 13, 21, 10, 6, HexColor(_NO_READING)))
    picture.add(label(blank, 22, t("no data"), "start"))
    if found.extremes:
        ramp = found.ramp_scale(_LEFT, blank - 24)
        picture.add(Image(_LEFT, 21, ramp.end - _LEFT, 6, _opaque(found.ramp())))
        picture.add(label(_LEFT - 4, 22, "°C", "end"))
        for value in ramp.ticks(7):
            picture.add(label(ramp(value), 13, t.tick(value)))
    return picture


def _add_places(picture: Drawing, y: Scale, axis: str, right: float, t: Translator) -> None:
    for tick in y.ticks(6):
        picture.add(grid_line(_LEFT - 2, y(tick), right, y(tick)))
        picture.add(label(_LEFT - 3, y(tick) - 2, t.tick(tick), "end"))
    picture.add(box(_LEFT, _BOTTOM, right - _LEFT, y.start - _BOTTOM, None, framed=True))
    picture.add(Group(label(0, 0, axis), transform=(0, 1, -1, 0, 7, (y.start + y.end) / 2)))


def _opaque(image: Pillow.Image) -> Pillow.Image:
    """With grey for no reading, and wide enough that a reader which smooths pictures blurs no gap away."""
    ground = Pillow.new("RGBA", image.size, _NO_READING)
    wide = (image.width * -(-600 // image.width), image.height)
    whole = Pillow.alpha_composite(ground, image.convert("RGBA")).convert("RGB")
    return whole.resize(wide, Pillow.Resampling.NEAREST)
