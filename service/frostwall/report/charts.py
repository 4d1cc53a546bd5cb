"""The report's drawings."""

from collections.abc import Sequence
from itertools import groupby
from typing import Literal

from reportlab.graphics.shapes import Circle, Drawing, Group, Line, PolyLine, Rect, String
from reportlab.lib.colors import Color, white

from frostwall.locale import N_
from frostwall.report.day import ONE_DAY, midnight
from frostwall.report.day_record import DayRecord
from frostwall.report.fonts import runs, text_width
from frostwall.report.style import BLUE, CRITICAL, FROST, INK, QUIET, RULE, UNKNOWN, WARNING, WIDTH, look
from frostwall.report.translator import ReportTranslator
from frostwall.scales import Scale, scale
from frostwall.site.fields import HOUR
from frostwall.status.chains import ChainView
from frostwall.status.labels import VERDICTS
from frostwall.status.verdict import Verdict

_SIZE = 6.3
PENS: dict[str, tuple[Color, float, list[float]]] = {
    "expected": (QUIET, 0.8, [1, 1.6]),
    "warning": (WARNING.colour, 0.7, [3.5, 2]),
    "limit": (CRITICAL.colour, 1.1, []),
    "measured": (BLUE, 1.3, []),
}
AXES = N_(
    {"station": "station, m", "distance": "distance from the first sensor, m", "order": "sensor number"}
)
Spot = tuple[float, float]


def course(record: DayRecord, t: ReportTranslator) -> Drawing:
    """The verdict through the day, over the smallest margin of any sensor."""
    site, day = record.shot.site, record.day
    values = [margin for _, margin in record.margins if margin is not None]
    bottom, top = 12, 62 if values else 8
    picture = Drawing(WIDTH, top + 34)
    x = Scale(day.start, midnight(site, day.date + ONE_DAY), 22, WIDTH - 10)
    for hour in range(round((x.high - x.low) / HOUR) + 1):
        time = day.start + hour * HOUR
        if (local := site.local(time)).hour % 3 == 0:
            picture.add(_line(x(time), bottom - 2, x(time), top + 4))
            picture.add(_label(x(time), 2, "24:00" if time >= x.high else f"{local:%H:%M}"))
    # The worse on top, so that a short one is never painted over.
    for period in sorted(record.stretches, key=lambda each: -list(Verdict).index(each.verdict)):
        shade, left = look(period.verdict), x(period.start)
        width = max(x(period.end) - left, 0.6)
        picture.add(_box(left, top + 16, width, 13, shade.colour))
        for words in (f"{shade.sign} {t(VERDICTS[period.verdict])}", shade.sign):
            if text_width(words, _SIZE) + 3 < width:
                picture.add(_label(left + width / 2, top + 20.2, words, colour=white))
                break
    if values:
        y = scale([0.0, *values], bottom, top, 1.0)
        for tick in y.ticks(4):
            picture.add(_line(x.start, y(tick), x.end, y(tick)))
            picture.add(_label(x.start - 4, y(tick) - 2, t.tick(tick), "end"))
        _curve(picture, [(x.start, y(0)), (x.end, y(0))], "limit")
        _curve(picture, [None if m is None else (x(time), y(m)) for time, m in record.margins], "measured")
        picture.add(_label(x.start, top + 6, t("Smallest margin of any sensor to its limit, K"), "start"))
    return picture


def profile(chain: ChainView, record: DayRecord, t: ReportTranslator, width: float, height: float) -> Drawing:
    """A chain's temperatures, in a drawing sized in points. Stations run downwards, distances rightwards."""
    picture, upright = Drawing(width, height), chain.axis != "distance"
    left, right, bottom, top = 29, width - 8, 22, height - 3
    curves = {
        "expected": [sensor.expected for sensor in chain.sensors],
        "warning": [sensor.warning for sensor in chain.sensors],
        "limit": [sensor.limit for sensor in chain.sensors],
        "measured": [sensor.value if sensor.usable else None for sensor in chain.sensors],
    }
    ranges = [(record.traces[sensor.id].low, record.traces[sensor.id].high) for sensor in chain.sensors]
    everything = [value for values in (*curves.values(), *ranges) for value in values]
    along = scale(chain.places, top if upright else left, bottom if upright else right, 0.5, 0.06)
    cold, warm = (left, right) if upright else (bottom, top)
    across = scale(everything, cold, warm, 4, 0.1)
    x, y = (across, along) if upright else (along, across)

    def spot(place: float, value: float) -> Spot:
        return (across(value), along(place)) if upright else (along(place), across(value))

    if across.low < 0:
        zero = across(min(across.high, 0))
        size = (zero - left, top - bottom) if upright else (right - left, zero - bottom)
        picture.add(_box(left, bottom, *size, FROST))
    for tick in x.ticks(5):
        picture.add(_line(x(tick), bottom, x(tick), top))
        picture.add(_label(x(tick), bottom - 8, t.tick(tick)))
    for tick in y.ticks(6):
        picture.add(_line(left, y(tick), right, y(tick)))
        picture.add(_label(left - 3, y(tick) - 2, t.tick(tick), "end"))
    picture.add(_box(left, bottom, right - left, top - bottom, None, framed=True))
    names = ("°C", t(AXES[chain.axis]))
    picture.add(_label((left + right) / 2, 4, names[not upright]))
    picture.add(Group(_label(0, 0, names[upright]), transform=(0, 1, -1, 0, 7, (top + bottom) / 2)))
    for place, (low, high) in zip(chain.places, ranges, strict=True):
        if low is not None and high is not None:
            picture.add(_range(*spot(place, low), *spot(place, high)))
    for kind, values in curves.items():
        pairs = zip(chain.places, values, strict=True)
        _curve(picture, [None if value is None else spot(place, value) for place, value in pairs], kind)
    for place, sensor, value in zip(chain.places, chain.sensors, curves["measured"], strict=True):
        at = spot(place, across.high - 0.04 * (across.high - across.low) if value is None else value)
        if sensor.status in ("good", "unjudged"):
            picture.add(Circle(*at, 1.9 if len(chain.places) < 40 else 1, fillColor=BLUE, strokeColor=None))
        else:
            shade = look(sensor.status)
            picture.add(_label(at[0], at[1] - 3, shade.sign, colour=shade.colour, size=9))
    return picture


def legend(t: ReportTranslator) -> Drawing:
    picture, x = Drawing(WIDTH, 14), 0.0
    for kind in N_(("measured", "range of the day", "expected", "warning", "limit", "below 0 °C", "no data")):
        if kind in PENS:
            _curve(picture, [(x, 8), (x + 14, 8)], kind)
        elif kind == "range of the day":
            picture.add(_range(x, 8, x + 14, 8))
        elif kind == "no data":
            picture.add(_label(x + 11, 5, UNKNOWN.sign, colour=UNKNOWN.colour, size=9))
        else:
            picture.add(_box(x, 4, 14, 8, FROST, framed=True))
        if kind == "measured":
            picture.add(Circle(x + 7, 8, 1.9, fillColor=BLUE, strokeColor=None))
        picture.add(_label(x + 18, 5.8, t(kind), "start", INK))
        x += 30 + text_width(t(kind), _SIZE)
    return picture


def _curve(picture: Drawing, spots: Sequence[Spot | None], kind: str) -> None:
    """Adds a line through the spots, broken at each None. A spot by itself is a dot."""
    colour, width, dashes = PENS[kind]
    for _, run in groupby(spots, bool):
        points = [value for spot in run if spot for value in spot]
        if len(points) == 2:
            picture.add(Circle(points[0], points[1], 1.3, fillColor=colour, strokeColor=None))
        elif points:
            line = PolyLine(points, strokeColor=colour, strokeWidth=width, strokeDashArray=dashes)
            line.strokeLineJoin = 1
            picture.add(line)


def _box(
    x: float, y: float, width: float, height: float, fill: Color | None, *, framed: bool = False
) -> Rect:
    box = Rect(x, y, width, height)
    box.setProperties({"fillColor": fill, "strokeColor": RULE if framed else None, "strokeWidth": 0.4})
    return box


def _range(x0: float, y0: float, x1: float, y1: float) -> Line:
    return Line(x0, y0, x1, y1, strokeColor=Color(0.58, 0.73, 0.87), strokeWidth=3.4)


def _line(x0: float, y0: float, x1: float, y1: float) -> Line:
    return Line(x0, y0, x1, y1, strokeColor=RULE, strokeWidth=0.3)


def _label(
    x: float,
    y: float,
    words: str,
    anchor: Literal["start", "middle", "end"] = "middle",
    colour: Color = QUIET,
    size: float = _SIZE,
) -> Group:
    """One line of text, in as many fonts as it needs."""
    label = Group()
    x -= text_width(words, size) * {"start": 0, "middle": 0.5, "end": 1}[anchor]
    for font, run in runs(words):
        label.add(String(x, y, run, fontName=font, fontSize=size, fillColor=colour))
        x += text_width(run, size)
    return label
