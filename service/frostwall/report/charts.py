"""The report's drawings."""

import math
from collections.abc import Sequence

from reportlab.graphics.shapes import Circle, Drawing, Group
from reportlab.lib.colors import white

from frostwall.locale import N_
from frostwall.report.day import ONE_DAY, midnight
from frostwall.report.day_record import DayRecord
from frostwall.report.fonts import text_width
from frostwall.report.shapes import PENS, SIZE, Spot, add_curve, box, grid_line, label, range_bar
from frostwall.report.style import BLUE, FROST, INK, UNKNOWN, WIDTH, look
from frostwall.report.translator import ReportTranslator
from frostwall.scales import Scale, scale, time_ticks
from frostwall.status.chains import ChainView
from frostwall.status.labels import AXES, VERDICTS
from frostwall.status.verdict import Verdict
from frostwall.store import site_notes


def course(record: DayRecord, t: ReportTranslator) -> Drawing:
    """The verdict through the day, over the smallest margin of any sensor."""
    site, day = record.shot.site, record.day
    values = [margin for _, margin in record.margins if margin is not None]
    bottom, top = 12, 62 if values else 8
    picture = Drawing(WIDTH, top + 34)
    x = Scale(day.start, midnight(site, day.date + day.days * ONE_DAY), 22, WIDTH - 10)
    for local in time_ticks(x.low, x.high, site.timezone, 9):
        time = local.timestamp()
        words = t.time_tick(local) if day.days > 1 else "24:00" if time >= x.high else f"{local:%H:%M}"
        picture.add(grid_line(x(time), bottom - 2, x(time), top + 4))
        picture.add(label(x(time), 2, words))
    # The worse on top, so that a short one is never painted over.
    for period in sorted(record.stretches, key=lambda each: -list(Verdict).index(each.verdict)):
        shade, left = look(period.verdict), x(period.start)
        width = max(x(period.end) - left, 0.6)
        picture.add(box(left, top + 16, width, 13, shade.colour))
        for words in (f"{shade.sign} {t(VERDICTS[period.verdict])}", shade.sign):
            if text_width(words, SIZE) + 3 < width:
                picture.add(label(left + width / 2, top + 20.2, words, colour=white))
                break
    if notes := site_notes.between(record.shot.db, day.start, day.end):
        picture.add(label(x.end, top + 6, f"▾ {t('note')}", "end"))
    for note in notes:
        picture.add(label(x(note.time), top + 30, "▾", colour=INK, size=8))
    if values:
        y = scale([0.0, *values], bottom, top, 1.0)
        for tick in y.ticks(4):
            picture.add(grid_line(x.start, y(tick), x.end, y(tick)))
            picture.add(label(x.start - 4, y(tick) - 2, t.tick(tick), "end"))
        add_curve(picture, [(x.start, y(0)), (x.end, y(0))], "limit")
        add_curve(
            picture,
            [None if m is None else (x(time), y(m)) for time, m in _thinned(record.margins)],
            "measured",
        )
        picture.add(label(x.start, top + 6, t("Smallest margin of any sensor to its limit, K"), "start"))
    return picture


def _thinned(margins: Sequence[tuple[float, float | None]]) -> list[tuple[float, float | None]]:
    """At most 1,000 points, each the smallest of those that it stands for."""
    size = math.ceil(len(margins) / 1000)
    groups = (margins[first : first + size] for first in range(0, len(margins), size))
    return [min(group, key=lambda pair: math.inf if pair[1] is None else pair[1]) for group in groups]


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
        picture.add(box(left, bottom, *size, FROST))
    for tick in x.ticks(5):
        picture.add(grid_line(x(tick), bottom, x(tick), top))
        picture.add(label(x(tick), bottom - 8, t.tick(tick)))
    for tick in y.ticks(6):
        picture.add(grid_line(left, y(tick), right, y(tick)))
        picture.add(label(left - 3, y(tick) - 2, t.tick(tick), "end"))
    picture.add(box(left, bottom, right - left, top - bottom, None, framed=True))
    names = ("°C", t(AXES[chain.axis]))
    picture.add(label((left + right) / 2, 4, names[not upright]))
    picture.add(Group(label(0, 0, names[upright]), transform=(0, 1, -1, 0, 7, (top + bottom) / 2)))
    for place, (low, high) in zip(chain.places, ranges, strict=True):
        if low is not None and high is not None:
            picture.add(range_bar(*spot(place, low), *spot(place, high)))
    for kind, values in curves.items():
        pairs = zip(chain.places, values, strict=True)
        add_curve(picture, [None if value is None else spot(place, value) for place, value in pairs], kind)
    for place, sensor, value in zip(chain.places, chain.sensors, curves["measured"], strict=True):
        at = spot(place, across.high - 0.04 * (across.high - across.low) if value is None else value)
        if sensor.status in ("good", "unjudged"):
            picture.add(Circle(*at, 1.9 if len(chain.places) < 40 else 1, fillColor=BLUE, strokeColor=None))
        else:
            shade = look(sensor.status)
            picture.add(label(at[0], at[1] - 3, shade.sign, colour=shade.colour, size=9))
    return picture


def legend(t: ReportTranslator) -> Drawing:
    picture, x = Drawing(WIDTH, 14), 0.0
    for kind in N_(("measured", "range of the day", "expected", "warning", "limit", "below 0 °C", "no data")):
        if kind in PENS:
            add_curve(picture, [(x, 8), (x + 14, 8)], kind)
        elif kind == "range of the day":
            picture.add(range_bar(x, 8, x + 14, 8))
        elif kind == "no data":
            picture.add(label(x + 11, 5, UNKNOWN.sign, colour=UNKNOWN.colour, size=9))
        else:
            picture.add(box(x, 4, 14, 8, FROST, framed=True))
        if kind == "measured":
            picture.add(Circle(x + 7, 8, 1.9, fillColor=BLUE, strokeColor=None))
        picture.add(label(x + 18, 5.8, t(kind), "start", INK))
        x += 30 + text_width(t(kind), SIZE)
    return picture
