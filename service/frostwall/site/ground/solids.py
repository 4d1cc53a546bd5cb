"""Shapes within a volume: layers, structures, the opening and excavations. Lengths are in metres."""

import math
from functools import cached_property
from typing import Annotated, Self

from pydantic import AfterValidator, Field, model_validator

from frostwall.site.fields import Entry, Point, Point3
from frostwall.site.ground import geometry, space
from frostwall.site.ground.shapes import MAX_CORNERS, simple_polygon
from frostwall.site.ground.units import Length, Place, Place3, Span

_EVERYWHERE = (-2e4, 2e4)

Outline = Annotated[
    tuple[Place, ...], Field(min_length=3, max_length=MAX_CORNERS), AfterValidator(simple_polygon)
]


class AlongAxis(Entry):
    from_: Place3 = Field(alias="from")
    to: Place3

    @model_validator(mode="after")
    def _has_length(self) -> Self:
        if math.dist(self.from_, self.to) < 1e-3:
            raise ValueError("`from` and `to` are the same point; give the two ends of its axis")
        return self

    @cached_property
    def axis(self) -> space.Axis:
        return space.axis_between(self.from_, self.to)


class Extruded(AlongAxis):
    """A cross-section that is drawn along an axis."""

    @property
    def hollow(self) -> bool:
        raise NotImplementedError

    def corners(self) -> list[Point]:
        """Of a polygon that holds the cross-section, as (right, up)."""
        raise NotImplementedError

    def across(self, place: Point) -> tuple[float, float]:
        """The distances of a place (right, up) from the outer and the inner face; negative within each."""
        raise NotImplementedError

    def distance(self, point: Point3, filled: bool = False) -> float:
        place, station = self.axis.local(point)
        outer, inner = self.across(place)
        return _outside(outer if filled else max(outer, -inner), max(-station, station - self.axis.length))

    @cached_property
    def bounds(self) -> space.Bounds:
        axis = self.axis
        return space.bounds_of([axis.place(at, end) for at in self.corners() for end in (0, axis.length)])


class Cylinder(Extruded):
    radius: Length
    inner_radius: Length | None = None  # makes it a tube

    @model_validator(mode="after")
    def _has_wall(self) -> Self:
        if self.inner_radius and self.inner_radius >= self.radius:
            raise ValueError("`inner_radius` must be less than `radius`")
        return self

    @property
    def hollow(self) -> bool:
        return self.inner_radius is not None

    def corners(self) -> list[Point]:
        return [(right * self.radius, up * self.radius) for right in (-1, 1) for up in (-1, 1)]

    def across(self, place: Point) -> tuple[float, float]:
        reach = math.hypot(*place)
        return reach - self.radius, reach - self.inner_radius if self.inner_radius else math.inf


class Extrusion(Extruded):
    """The outlines' corners are (right, up) from the axis, as `space.Axis` has them."""

    outline: Outline
    inner_outline: Outline | None = None  # makes it hollow

    @model_validator(mode="after")
    def _has_wall(self) -> Self:
        if not all(geometry.inside(corner, self.outline) for corner in self.inner_outline or ()):
            raise ValueError("the `inner_outline` must lie within the `outline`")
        return self

    @property
    def hollow(self) -> bool:
        return self.inner_outline is not None

    def corners(self) -> list[Point]:
        return list(self.outline)

    def across(self, place: Point) -> tuple[float, float]:
        inner = geometry.signed_distance(place, self.inner_outline) if self.inner_outline else math.inf
        return geometry.signed_distance(place, self.outline), inner


class Bounded(Entry):
    x: Span
    y: Span
    z: Span

    @property
    def bounds(self) -> space.Bounds:
        return self.x, self.y, self.z

    def distance(self, point: Point3, filled: bool = False) -> float:
        return _outside(
            *(max(low - at, at - high) for at, (low, high) in zip(point, self.bounds, strict=True))
        )


class Box(Bounded):
    thickness: Length | None = None  # makes it hollow, with six such walls

    @model_validator(mode="after")
    def _has_room(self) -> Self:
        if self.thickness and 2 * self.thickness >= min(high - low for low, high in self.bounds):
            raise ValueError("walls of this `thickness` fill the box; give it in metres")
        return self

    @property
    def hollow(self) -> bool:
        return self.thickness is not None

    def distance(self, point: Point3, filled: bool = False) -> float:
        outer = super().distance(point)
        return outer if filled or not self.thickness else max(outer, -outer - self.thickness)


Body = Cylinder | Extrusion | Box


class SolidKeys(Entry):
    """A cylinder, an extrusion, a box, or what lies between two x, two y or two z."""

    cylinder: Cylinder | None = None
    extrusion: Extrusion | None = None
    box: Box | None = None
    x: Span | None = None
    y: Span | None = None
    z: Span | None = None

    @cached_property
    def body(self) -> Body:
        """A band is a box that reaches 20 km where it has no end of its own.

        Each body's `distance(point)` is the metres to it, negative within it. With `filled`, a hollow
        one counts as solid.
        """
        x, y, z = (span or _EVERYWHERE for span in (self.x, self.y, self.z))
        return self.cylinder or self.extrusion or self.box or Box.model_construct(x=x, y=y, z=z)

    def _require_one_body(self) -> None:
        if sum(map(bool, (self.cylinder, self.extrusion, self.box, self.x or self.y or self.z))) != 1:
            raise ValueError(
                "give one shape: a `cylinder`, a `box`, an `extrusion`, or levels as `z: [from, to]`"
            )


class Solid(SolidKeys):
    @model_validator(mode="after")
    def _one_shape(self) -> Self:
        self._require_one_body()
        return self

    @property
    def hollow(self) -> bool:
        return self.body.hollow

    def holds(self, point: Point3) -> bool:
        return self.body.distance(point) < 0

    def encloses(self, point: Point3) -> bool:
        """Whether the point is in it or in its hollow."""
        return self.body.distance(point, filled=True) < 0


def _outside(*beyond: float) -> float:
    """The signed distance from a body, given those from its faces that stand at right angles."""
    return math.hypot(*(max(each, 0.0) for each in beyond)) + min(max(beyond), 0.0)
