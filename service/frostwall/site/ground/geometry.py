"""The little plane geometry that checking a site file needs."""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise

from frostwall.site.fields import Point

Box = tuple[float, float, float, float]
"""Lowest x, highest x, lowest y, highest y."""


def segments(line: Sequence[Point], closed: bool) -> list[tuple[Point, Point]]:
    return list(pairwise([*line, line[0]] if closed else line))


def inside(point: Point, polygon: Sequence[Point]) -> bool:
    x, y = point
    crossings = sum(
        (ay > y) != (by > y) and x < ax + (y - ay) / (by - ay) * (bx - ax)
        for (ax, ay), (bx, by) in segments(polygon, closed=True)
    )
    return crossings % 2 == 1


def signed_distance(point: Point, polygon: Sequence[Point]) -> float:
    """The distance from the polygon's outline, negative inside it."""
    nearest = math.inf
    for a, b in segments(polygon, closed=True):
        side, offset = complex(*b) - complex(*a), complex(*point) - complex(*a)
        share = min(max((offset / side).real, 0.0), 1.0) if side else 0.0
        nearest = min(nearest, abs(offset - share * side))
    return -nearest if inside(point, polygon) else nearest


def touching(boxes: Sequence[Box]) -> Iterator[tuple[int, int]]:
    """The pairs of boxes that overlap, found by a sweep along their longer extent."""
    if not boxes:
        return
    width, height = (max(b[k + 1] for b in boxes) - min(b[k] for b in boxes) for k in (0, 2))
    along, across = (0, 2) if width >= height else (2, 0)
    passing: list[int] = []
    for index in sorted(range(len(boxes)), key=lambda i: boxes[i][along]):
        box = boxes[index]
        passing = [other for other in passing if boxes[other][along + 1] >= box[along]]
        for other in passing:
            if boxes[other][across] <= box[across + 1] and box[across] <= boxes[other][across + 1]:
                yield min(index, other), max(index, other)
        passing.append(index)


def box_around(x: float, y: float, reach: float) -> Box:
    return x - reach, x + reach, y - reach, y + reach


def crossing(line: Sequence[Point], closed: bool) -> Point | None:
    """A corner near which the line crosses itself."""
    parts = segments(line, closed)
    boxes = [(min(a[0], b[0]), max(a[0], b[0]), min(a[1], b[1]), max(a[1], b[1])) for a, b in parts]
    for first, second in touching(boxes):
        (a, b), (c, d) = parts[first], parts[second]
        if _side(a, b, c) * _side(a, b, d) < -1e-18 and _side(c, d, a) * _side(c, d, b) < -1e-18:
            return c
    return None


def hairpin(line: Sequence[Point], closed: bool) -> Point | None:
    """A corner at which the line turns back on itself, by more than 150°."""
    parts = segments(line, closed)
    for (a, b), (_, c) in pairwise([*parts, parts[0]] if closed else parts):
        onward = (b[0] - a[0]) * (c[0] - b[0]) + (b[1] - a[1]) * (c[1] - b[1])
        if abs(math.atan2(_side(a, b, c), onward)) > math.radians(150):
            return b
    return None


def tangle(line: Sequence[Point], closed: bool) -> Point | None:
    """A corner at which the line crosses or turns back on itself; None if there is none."""
    return crossing(line, closed) or hairpin(line, closed)


def area(polygon: Sequence[Point]) -> float:
    return abs(sum(_side(polygon[0], a, b) for a, b in pairwise(polygon))) / 2


def _side(a: Point, b: Point, c: Point) -> float:
    return (b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0])
