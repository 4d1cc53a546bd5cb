"""The solids from which a volume is built. Metres; z points up. They may reach past the domain.

Each gives its signed `distance` (negative inside) at points (n, 3).
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import product

import numpy as np
import shapely

from frostwall.thermal import Floats, Point


def frame(start: Point, end: Point) -> tuple[Floats, float]:
    """The unit vectors u, v and along (as rows) of the axis from `start` to `end`, and its length.

    Looking along the axis, u is level and points right, and v points up. On an upright axis they are x and y.
    """
    axes, length = _frame(tuple(start), tuple(end))
    return axes.copy(), length


@lru_cache(maxsize=1024)
def _frame(start: Point, end: Point) -> tuple[Floats, float]:
    along = np.subtract(end, start, dtype=float)
    length = float(np.linalg.norm(along))
    along /= length
    level = float(np.hypot(along[0], along[1]))
    if level < 1e-9:
        return np.array([[1.0, 0, 0], [0, 1.0, 0], along]), length
    right = np.array([along[1], -along[0], 0]) / level
    return np.array([right, np.cross(right, along), along]), length


class _Extrusion:
    """A cross-section that runs along a straight axis."""

    def axis(self) -> tuple[Point, Point]:
        raise NotImplementedError

    def rings(self) -> list[Floats]:
        """The cross-section's outline and then its holes, each as corners (n, 2) in u and v."""
        raise NotImplementedError

    def across(self, u: Floats, v: Floats) -> Floats:
        """The signed distance from the cross-section's border."""
        outline, *holes = self.rings()
        area = shapely.Polygon(outline, holes)
        nearest = np.full(len(u), np.inf)
        for ring in (outline, *holes):
            for (u0, v0), (du, dv) in zip(ring, np.roll(ring, -1, axis=0) - ring, strict=True):
                share = np.clip(((u - u0) * du + (v - v0) * dv) / max(du * du + dv * dv, 1e-30), 0, 1)
                np.minimum(nearest, (u - u0 - share * du) ** 2 + (v - v0 - share * dv) ** 2, out=nearest)
        return np.asarray(np.sqrt(nearest) * np.where(shapely.contains_xy(area, u, v), -1, 1))

    def local(self, points: Floats) -> Floats:
        """u, v and the metres along the axis, as (3, n)."""
        start, end = self.axis()
        return np.asarray(frame(start, end)[0] @ (points - np.asarray(start)).T)

    def filled(self) -> "_Extrusion":
        raise NotImplementedError

    def distance(self, points: Floats) -> Floats:
        u, v, along = self.local(points)
        return self._between_ends(self.across(u, v), along)

    def hollow(self, points: Floats) -> Floats:
        """The signed distance from its hollow inside, which is open at both ends."""
        u, v, along = self.local(points)
        outer, solid = self.filled().across(u, v), self.across(u, v)
        return self._between_ends(np.where(solid > outer, -solid, np.abs(outer) + 1e-3), along)

    def _between_ends(self, side: Floats, along: Floats) -> Floats:
        ends = np.maximum(-along, along - frame(*self.axis())[1])
        outside = np.sqrt(np.maximum(side, 0) ** 2 + np.maximum(ends, 0) ** 2)
        return np.asarray(outside + np.minimum(np.maximum(side, ends), 0))

    def borders(self) -> list[Sequence[Point]]:
        """For pictures: the cross-section's rings at both ends."""
        start, end = self.axis()
        across = frame(start, end)[0][:2]
        placed = (ring @ across + np.asarray(at) for ring, at in product(self.rings(), (start, end)))
        return [[tuple(point) for point in ring.tolist()] for ring in placed]


@dataclass(frozen=True)
class Cylinder(_Extrusion):
    start: Point
    end: Point
    radius: float
    inner_radius: float = 0.0

    def axis(self) -> tuple[Point, Point]:
        return self.start, self.end

    def rings(self) -> list[Floats]:
        angles = np.linspace(0, 2 * np.pi, 96, endpoint=False)
        circle = np.column_stack([np.cos(angles), np.sin(angles)])
        return [radius * circle for radius in (self.radius, self.inner_radius) if radius]

    def across(self, u: Floats, v: Floats) -> Floats:
        away = np.sqrt(u * u + v * v)
        outer = away - self.radius
        return np.asarray(np.maximum(outer, self.inner_radius - away) if self.inner_radius else outer)

    def filled(self) -> "Cylinder":
        return replace(self, inner_radius=0.0)


@dataclass(frozen=True)
class Prism(_Extrusion):
    """An `outline` of points (u, v) about the axis, drawn out from `start` to `end`. See `frame`."""

    start: Point
    end: Point
    outline: Sequence[Point]
    holes: Sequence[Sequence[Point]] = ()

    def axis(self) -> tuple[Point, Point]:
        return self.start, self.end

    def rings(self) -> list[Floats]:
        return [np.array(ring, dtype=float) for ring in (self.outline, *self.holes)]

    def filled(self) -> "Prism":
        return replace(self, holes=())


@dataclass(frozen=True)
class Box(_Extrusion):
    """A box along x, y and z between two corners. With a `thickness` it is hollow, and has six such walls.

    Its axis runs along its longest side, towards `high`; a `Prism` can be dug in any other direction.
    """

    low: Point
    high: Point
    thickness: float = 0.0

    def axis(self) -> tuple[Point, Point]:
        size, middle = np.subtract(self.high, self.low), np.add(self.high, self.low) / 2
        half = np.where(np.arange(3) == size.argmax(), size / 2, 0)
        return tuple((middle - half).tolist()), tuple((middle + half).tolist())

    def rings(self) -> list[Floats]:
        half = np.abs(frame(*self.axis())[0][:2]) @ np.subtract(self.high, self.low) / 2
        corners = np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]])
        return [corners * half, *([corners * (half - self.thickness)] if self.thickness else [])]

    def distance(self, points: Floats) -> Floats:
        beyond = np.maximum(np.asarray(self.low) - points, points - np.asarray(self.high))
        solid = np.linalg.norm(np.maximum(beyond, 0), axis=1) + np.minimum(beyond.max(axis=1), 0)
        return np.asarray(np.maximum(solid, -solid - self.thickness) if self.thickness else solid)

    def hollow(self, points: Floats) -> Floats:
        return np.asarray(self.filled().distance(points) + (self.thickness or 1e9))

    def filled(self) -> "Box":
        return replace(self, thickness=0.0)


Shape = Cylinder | Prism | Box
