"""The little geometry in three dimensions that a site file needs. z points up, and lengths are in metres."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from frostwall.site.fields import Point, Point3

Bounds = tuple[tuple[float, float], tuple[float, float], tuple[float, float]]
"""The lowest and highest x, y and z."""


def minus(a: Point3, b: Point3) -> Point3:
    return a[0] - b[0], a[1] - b[1], a[2] - b[2]


def moved(point: Point3, direction: Point3, times: float) -> Point3:
    return point[0] + times * direction[0], point[1] + times * direction[1], point[2] + times * direction[2]


def dot(a: Point3, b: Point3) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


def cross(a: Point3, b: Point3) -> Point3:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


def unit(a: Point3) -> Point3:
    return moved((0.0, 0.0, 0.0), a, 1 / math.hypot(*a))


def heading(azimuth: float, inclination: float) -> Point3:
    """The unit vector at so many degrees clockwise from +y, seen from above, and above the horizontal."""
    turn, rise = math.radians(azimuth), math.radians(inclination)
    return math.sin(turn) * math.cos(rise), math.cos(turn) * math.cos(rise), math.sin(rise)


def bounds_of(points: Sequence[Point3], reach: float = 0.0) -> Bounds:
    x, y, z = ((min(values) - reach, max(values) + reach) for values in zip(*points, strict=True))
    return x, y, z


def overlap(one: Bounds, other: Bounds) -> bool:
    return all(a[0] < b[1] and b[0] < a[1] for a, b in zip(one, other, strict=True))


class Axis(NamedTuple):
    """A straight line with the directions across it, as seen looking along it.

    Across a vertical line, `right` is +x and `up` is +y, as on a plan.
    """

    start: Point3
    along: Point3
    right: Point3
    up: Point3
    length: float

    def local(self, point: Point3) -> tuple[Point, float]:
        """The point's place across the axis as (right, up), and its metres along it."""
        offset = minus(point, self.start)
        return (dot(offset, self.right), dot(offset, self.up)), dot(offset, self.along)

    def place(self, across: Point, station: float) -> Point3:
        centre = moved(self.start, self.along, station)
        return moved(moved(centre, self.right, across[0]), self.up, across[1])


def axis_between(start: Point3, end: Point3) -> Axis:
    along, length = unit(minus(end, start)), math.dist(start, end)
    if math.hypot(along[0], along[1]) < 1e-6:
        return Axis(start, along, (1.0, 0.0, 0.0), (0.0, 1.0, 0.0), length)
    right = unit(cross(along, (0.0, 0.0, 1.0)))
    return Axis(start, along, right, cross(right, along), length)


def on_circle(radius: float, angle: float) -> Point:
    """(right, up) at so many degrees anticlockwise from the right: 90 is the crown."""
    return radius * math.cos(math.radians(angle)), radius * math.sin(math.radians(angle))


def foot(point: Point3, a: Point3, b: Point3) -> float:
    """The share of the way from a to b, from 0 to 1, at which that stretch is nearest to the point."""
    course = minus(b, a)
    return min(max(dot(minus(point, a), course) / (dot(course, course) or 1.0), 0.0), 1.0)


def closest_approach(a: Point3, b: Point3, c: Point3, d: Point3) -> tuple[float, Point3]:
    """The least distance between the stretches a-b and c-d, and the point of the first that has it."""
    first, second, between = minus(b, a), minus(d, c), minus(a, c)
    both, squares = dot(first, second), dot(first, first) * dot(second, second)
    share = 0.0
    if squares - both * both > 1e-12 * squares:
        share = both * dot(second, between) - dot(first, between) * dot(second, second)
        share = min(max(share / (squares - both * both), 0.0), 1.0)
    other = moved(c, second, foot(moved(a, first, share), c, d))
    point = moved(a, first, foot(other, a, b))
    return math.dist(point, other), point


def shares_within(a: Point3, b: Point3, bounds: Bounds) -> tuple[float, float] | None:
    """The shares of the way from a to b at which that stretch enters and leaves a box; None if it misses."""
    first, last = 0.0, 1.0
    for start, end, (low, high) in zip(a, b, bounds, strict=True):
        if start != end:
            enters, leaves = sorted(((low - start) / (end - start), (high - start) / (end - start)))
            first, last = max(first, enters), min(last, leaves)
        elif not low <= start <= high:
            return None
    return (first, last) if first < last else None
