"""The arithmetic behind the pages' SVG pictures."""

import base64
import io
import math
from bisect import bisect_right
from collections.abc import Iterable, Sequence
from itertools import groupby
from typing import TYPE_CHECKING, NamedTuple
from unicodedata import east_asian_width

from frostwall.depth_pictures import with_colours as with_colours
from frostwall.scales import Scale, scale
from frostwall.scales import time_ticks as time_ticks
from frostwall.status.sensors import worst_first
from frostwall.web.views.sections import PlacedSensor, SectionView
from frostwall.web.views.volumes import SliceView

if TYPE_CHECKING:
    from PIL.Image import Image

_LETTER = 12  # the width of a label's letter on a phone, where it is largest


def curve(
    places: Sequence[float], values: Sequence[float | None], along: Scale, across: Scale, upright: bool
) -> str:
    """An SVG path through the values at their places, broken at each None. `upright` puts places on y."""
    steps, pen = [], "M"
    for place, value in zip(places, values, strict=True):
        if value is None:
            pen = "M"
            continue
        x, y = (across(value), along(place)) if upright else (along(place), across(value))
        steps.append(f"{pen}{x},{y}" + ("h0" if pen == "M" else ""))
        pen = "L"
    return "".join(steps)


def data_url(image: "Image") -> str:
    png = io.BytesIO()
    image.save(png, "PNG")
    return f"data:image/png;base64,{base64.b64encode(png.getvalue()).decode()}"


def outlines(lines: Iterable[Sequence[float]], x: Scale, y: Scale, closed: bool = True) -> str:
    """One SVG path for all the lines, each of which is x0, y0, x1, y1, ... in metres."""
    paths = ("L".join(f"{x(a)},{y(b)}" for a, b in zip(line[::2], line[1::2], strict=True)) for line in lines)
    return "".join(f"M{path}{'Z' if closed else ''}" for path in paths)


def plan_scales(
    section: SectionView | SliceView, left: float, top: float, width: float
) -> tuple[Scale, Scale]:
    """From a section's x and y in metres to pixels, equally in both directions and with y upwards."""
    if section.field:
        x0, x1, y0, y1 = section.field.view
    else:
        things = [(p.x, p.y) for p in section.pipes] + [(s.x, s.y) for s in section.sensors]
        across, up = (scale(values, 0, 1, margin=0.2) for values in zip(*things or [(0, 0)], strict=True))
        x0, x1, y0, y1 = across.low, across.high, up.low, up.high
    return Scale(x0, x1, left, left + width), Scale(y0, y1, top + width * (y1 - y0) / (x1 - x0), top)


def markers(sensors: Sequence[PlacedSensor], x: Scale, y: Scale) -> list[tuple[PlacedSensor, str | None]]:
    """The sensors to draw, the worst last and one to a spot, each with its label's SVG anchor or None."""
    placed: list[tuple[PlacedSensor, str | None]] = []
    labels: list[tuple[float, float, float]] = []
    for sensor in sorted(sensors, key=lambda each: worst_first(each.sensor)):
        across, down = x(sensor.x), y(sensor.y)
        if any(math.hypot(across - x(other.x), down - y(other.y)) <= 6 for other, _ in placed):
            continue
        width = _LETTER * sum(1 + (east_asian_width(char) == "W") for char in f"{sensor.sensor.id} · 12.3 K")
        anchor, left = ("start", across) if across + width < x.end else ("end", across - width)
        free = all(left > end or left + width < start or abs(down - at) > 26 for start, end, at in labels)
        if free:
            labels.append((left, left + width, down))
        placed.append((sensor, anchor if free else None))
    return placed[::-1]


class CoverBand(NamedTuple):
    low: float  # m
    high: float | None
    look: str  # its CSS class
    path: str


def cover_bands(
    cover: Sequence[Sequence[int]], required: float | None, x: Scale, y: Scale
) -> list[CoverBand]:
    """The cells of an unrolled cover (cm by angle and station) in classes, the first of which is too thin."""
    bounds = [(required or 0.5) * share for share in (0, 1, 1.25, 1.5, 2, 3)]
    looks = "thin" if required else "b3", "b4", "b5", "b7", "b9", "b10"
    paths, wide, high = [""] * len(looks), (x.end - x.start) / len(cover[0]), (y.end - y.start) / len(cover)
    for row, cells in enumerate(cover):
        left = x.start
        for band, same in groupby(bisect_right(bounds, cell / 100 + 1e-9) - 1 for cell in cells):
            right = left + wide * len(list(same))
            if band >= 0:
                bottom, top = y.start + row * high, y.start + (row + 1) * high
                paths[band] += f"M{left:.1f},{bottom:.1f}H{right:.1f}V{top:.1f}H{left:.1f}Z"
            left = right
    return [CoverBand(*each) for each in zip(bounds, [*bounds[1:], None], looks, paths, strict=True)]
