"""Areas within a section: layers, structures and excavations."""

import math
from typing import Annotated, Self

from pydantic import Field, model_validator

from frostwall.site.fields import Entry, Point
from frostwall.site.ground import geometry
from frostwall.site.ground.units import Length, Place, Span

MAX_CORNERS = 2000
_CIRCLE_CORNERS = 64
_EVERYWHERE = (-2e4, 2e4)


class Circle(Entry):
    centre: Place
    radius: Length
    inner_radius: Length | None = None  # makes it a tube

    @model_validator(mode="after")
    def _has_area(self) -> Self:
        if self.inner_radius and self.inner_radius >= self.radius:
            raise ValueError("`inner_radius` must be less than `radius`")
        return self

    def corners(self, radius: float) -> list[Point]:
        angles = (math.tau * index / _CIRCLE_CORNERS for index in range(_CIRCLE_CORNERS))
        return [
            (self.centre[0] + radius * math.cos(a), self.centre[1] + radius * math.sin(a)) for a in angles
        ]


class Shape(Entry):
    """A polygon, a circle, or what lies between two x, two y, or both."""

    polygon: Annotated[tuple[Place, ...], Field(min_length=3, max_length=MAX_CORNERS)] | None = None
    circle: Circle | None = None
    x: Span | None = None
    y: Span | None = None

    @model_validator(mode="after")
    def _one_shape(self) -> Self:
        self._require_one_shape()
        return self

    def _require_one_shape(self) -> None:
        if bool(self.polygon) + bool(self.circle) + bool(self.x or self.y) != 1:
            raise ValueError("give one shape: a `polygon`, a `circle`, or a band as `x` or `y: [from, to]`")
        if self.polygon:
            simple_polygon(self.polygon)

    def outline(
        self, x: tuple[float, float] = _EVERYWHERE, y: tuple[float, float] = _EVERYWHERE
    ) -> list[Point]:
        """The corners. A band reaches to `x` or `y` where it has no end of its own."""
        if self.polygon:
            return list(self.polygon)
        if self.circle:
            return self.circle.corners(self.circle.radius)
        (left, right), (bottom, top) = self.x or x, self.y or y
        return [(left, bottom), (right, bottom), (right, top), (left, top)]

    def holes(self) -> list[list[Point]]:
        circle = self.circle
        return [circle.corners(circle.inner_radius)] if circle and circle.inner_radius else []

    def holds(self, point: Point) -> bool:
        if self.circle:
            return (
                (self.circle.inner_radius or 0) <= math.dist(point, self.circle.centre) < self.circle.radius
            )
        return geometry.inside(point, self.outline())


def simple_polygon(corners: tuple[Point, ...]) -> tuple[Point, ...]:
    """The corners, if they enclose an area without crossing."""
    if at := geometry.crossing(corners, closed=True):
        raise ValueError(f"the polygon crosses itself near {shown(at)}; list its corners in order around it")
    if geometry.area(corners) < 1e-6:
        raise ValueError("the polygon has no area; list its corners in order around it")
    return corners


def shown(point: tuple[float, ...]) -> str:
    return f"({', '.join(f'{round(value, 2) + 0:.12g}' for value in point)})"
