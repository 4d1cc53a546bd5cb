"""The arithmetic behind the pages' SVG pictures."""

import base64
import io
import math
from bisect import bisect_right
from collections.abc import Collection, Iterable, Sequence
from itertools import groupby
from typing import TYPE_CHECKING, NamedTuple, Protocol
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
_MOST_PIPE_LABELS = 300

Box = tuple[float, float, float, float]
"""Its middle and half its width and height, in pixels."""


class Placed(Protocol):
    @property
    def x(self) -> float: ...
    @property
    def y(self) -> float: ...


class DrawnPipe(Placed, Protocol):
    @property
    def id(self) -> str: ...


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
    if section.field is None:
        return scales_around([*section.pipes, *section.sensors], left, top, width)
    x0, x1, y0, y1 = section.field.view
    return Scale(x0, x1, left, left + width), Scale(y0, y1, top + width * (y1 - y0) / (x1 - x0), top)


def scales_around(things: Sequence[Placed], left: float, top: float, width: float) -> tuple[Scale, Scale]:
    points = [(thing.x, thing.y) for thing in things] or [(0, 0)]
    x, y = (scale(values, left, left + width, margin=0.2) for values in zip(*points, strict=True))
    return x, Scale(y.low, y.high, top + width * (y.high - y.low) / (x.high - x.low), top)


def pipe_labels(
    pipes: Sequence[DrawnPipe], x: Scale, y: Scale, size: float, first: Collection[str], taken: Sequence[Box]
) -> list[tuple[DrawnPipe, float, float]]:
    """Each pipe that has room for its name in letters of this size, with the pixels of the name's middle.

    Names lie away from the pipes' middle where they can, and cover no pipe, no other name and nothing that
    is `taken`. The pipes in `first` are named first, and even without room.
    """
    dots = [(x(pipe.x), y(pipe.y), 5.0, 5.0) for pipe in pipes]
    middle = [sum(dot[axis] for dot in dots) / max(len(dots), 1) for axis in (0, 1)]
    boxes, found = [*dots, *taken], []
    for pipe in sorted(pipes, key=lambda each: each.id not in first)[:_MOST_PIPE_LABELS]:
        wide, high = 0.31 * size * _letters(pipe.id), 0.5 * size
        outward = math.atan2(y(pipe.y) - middle[1], x(pipe.x) - middle[0])
        tries = []
        for angle in (outward + turn * math.pi for turn in (0, 1, 0.5, -0.5)):
            right, below = math.cos(angle), math.sin(angle)
            far = 1 / max(abs(right), abs(below))
            tries.append((x(pipe.x) + far * right * (wide + 7), y(pipe.y) + far * below * (high + 7)))
        near = [box for box in boxes if abs(box[0] - x(pipe.x)) < 2 * wide + box[2] + 10]
        free = [
            (across, down)
            for across, down in tries
            if x.start + wide <= across <= x.end - wide
            and y.end + high <= down <= y.start - high
            and all(abs(across - a) > wide + w or abs(down - b) > high + h for a, b, w, h in near)
        ]
        if free or pipe.id in first:
            across, down = (free or tries)[0]
            boxes.append((across, down, wide + 1, high))
            found.append((pipe, round(across, 1), round(down, 1)))
    return found


def marker_boxes(
    marked: Sequence[tuple[PlacedSensor, str | None]], x: Scale, y: Scale, size: float
) -> list[Box]:
    """What the sensors from `markers` cover, with their labels in letters of this size."""
    boxes = [(x(sensor.x), y(sensor.y), 12.0, 12.0) for sensor, _ in marked]
    for sensor, anchor in marked:
        if anchor:
            wide = 0.31 * size * _letters(sensor.sensor.id + " · 12.3 K" * (sensor.sensor.margin is not None))
            middle = x(sensor.x) + (wide + 8) * (1 if anchor == "start" else -1)
            boxes.append((middle, y(sensor.y) - 15 - 0.35 * size, wide, 0.5 * size))
    return boxes


def _letters(text: str) -> int:
    return sum(1 + (east_asian_width(char) == "W") for char in text)


def markers(sensors: Sequence[PlacedSensor], x: Scale, y: Scale) -> list[tuple[PlacedSensor, str | None]]:
    """The sensors to draw, the worst last and one to a spot, each with its label's SVG anchor or None."""
    placed: list[tuple[PlacedSensor, str | None]] = []
    labels: list[tuple[float, float, float]] = []
    for sensor in sorted(sensors, key=lambda each: worst_first(each.sensor)):
        across, down = x(sensor.x), y(sensor.y)
        if any(math.hypot(across - x(other.x), down - y(other.y)) <= 6 for other, _ in placed):
            continue
        width = _LETTER * _letters(f"{sensor.sensor.id} · 12.3 K")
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
