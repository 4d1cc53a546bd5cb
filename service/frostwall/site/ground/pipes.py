"""Freeze pipes and measuring chains: where their boreholes run. Places and stations are in metres."""

import math
from dataclasses import dataclass
from itertools import pairwise
from typing import Annotated, Self

from pydantic import Field, model_validator

from frostwall.site.fields import Entry, Name, Point, Point3
from frostwall.site.ground import space
from frostwall.site.ground.drilling import DrillersTable
from frostwall.site.ground.fans import Fan, OnLining, spread
from frostwall.site.ground.holes import Hole
from frostwall.site.ground.shapes import MAX_CORNERS, shown
from frostwall.site.ground.survey import Borehole, Survey, straight
from frostwall.site.ground.units import (
    Angle,
    Coordinate,
    HeatTransfer,
    Inclination,
    Length,
    PipeRadius,
    Place,
    Place3,
    Stations,
)

MAX_PIPES = 5000
_SECOND_ROW = 2.5  # m, the furthest that pipes stand from the row that they back up


@dataclass(frozen=True)
class Pipe:
    """One pipe where it crosses a station."""

    id: str
    x: float  # m
    y: float  # m
    radius: float  # m, outer
    circuit: str | None = None
    heat_transfer: float | None = None  # W/(m²·K) from the coolant
    from_phase: str | None = None  # in which it is added


@dataclass(frozen=True, kw_only=True)
class SpatialPipe(Pipe):
    """A pipe in three dimensions. `x` and `y` are only those of its collar."""

    hole: Hole  # all of it
    cooled: Hole  # the stretch that draws heat

    @property
    def path(self) -> tuple[Point3, ...]:
        """The corners of the stretch that draws heat."""
        return self.cooled.points


class PipeRing(Entry):
    """Pipes anticlockwise from `start`, in degrees from +x. With `end`, an arch with a pipe at each end."""

    centre: Place
    radius: Length
    count: int = Field(ge=1, le=MAX_PIPES)
    start: float = Field(0.0, ge=-360, le=360)
    end: float | None = Field(None, ge=-360, le=360)

    def places(self) -> list[Point]:
        angles = map(math.radians, spread(self.start, self.end, self.count))
        x, y = self.centre
        return [(x + self.radius * math.cos(angle), y + self.radius * math.sin(angle)) for angle in angles]

    def is_backed_by(self, place: Point) -> bool:
        """Whether a pipe there adds to this ring's wall, and is no wall of its own."""
        return self.end is None and math.dist(place, self.centre) <= self.radius + _SECOND_ROW


class PipeRow(Entry):
    from_: Place = Field(alias="from")
    to: Place
    count: int = Field(ge=2, le=MAX_PIPES)

    def places(self) -> list[Point]:
        (x0, y0), (x1, y1) = self.from_, self.to
        shares = (index / (self.count - 1) for index in range(self.count))
        return [(x0 + share * (x1 - x0), y0 + share * (y1 - y0)) for share in shares]

    def is_backed_by(self, place: Point) -> bool:
        """Whether a pipe there lies beside this row, at most half a spacing past its ends."""
        start = complex(*self.from_)
        course = complex(*self.to) - start
        if not course:
            return False
        local = (complex(*place) - start) / course
        alongside = abs(local.real - 0.5) <= 0.5 + 0.51 / (self.count - 1)
        return alongside and abs(local.imag * course) <= _SECOND_ROW


class Drilled(Entry):
    """One borehole or several: across the sections, or in three dimensions for the volumes.

    A survey's coordinates start from `origin`.
    """

    id: Name | None = None
    x: Coordinate | None = None
    y: Coordinate | None = None
    survey: Survey | None = None
    origin: Point = (0.0, 0.0)

    from_: Place3 | None = Field(None, alias="from")
    to: Place3 | None = None
    azimuth: Angle | None = None  # with the next two, in place of `to`; see `space.heading`
    inclination: Inclination | None = None
    length: Length | None = None
    path: Annotated[tuple[Place3, ...], Field(min_length=2, max_length=MAX_CORNERS)] | None = None
    fan: Fan | None = None
    drilled: DrillersTable | None = None
    starts_on: Name | None = None  # a structure, at whose outer face the holes then begin
    ends_on: Name | None = None  # the same for their ends

    @property
    def in_space(self) -> bool:
        return bool(self.from_ or self.path or self.fan or self.drilled)

    @property
    def count(self) -> int:
        if self.drilled:
            return len(self.drilled.holes)
        return self.fan.count if self.fan else len(self.survey.boreholes) if self.survey else 1

    def paths(self) -> list[tuple[Point3, ...]]:
        """The corners of each hole in three dimensions that the entry itself draws."""
        if self.from_:
            direction = space.heading(self.azimuth or 0.0, self.inclination or 0.0)
            return [(self.from_, self.to or space.moved(self.from_, direction, self.length or 0.0))]
        return [self.path] if self.path else self.fan.paths() if self.fan else []

    def surveyed(self) -> list[Borehole]:
        return [borehole.moved(self.origin) for borehole in self.survey.boreholes] if self.survey else []

    def _require_one(self, others: int, choices: str) -> None:
        if (self.x is None) != (self.y is None):
            raise ValueError("it has only one of x and y; give both")
        self._require_both_ends()
        if (self.x is not None) + sum(
            map(bool, (self.survey, self.from_, self.path, self.fan, self.drilled))
        ) + others != 1:
            raise ValueError(
                f"give each entry exactly one of {choices}; or for a volume, `from` and `to`, `path`, `fan` "
                "or `drilled`"
            )
        if self.id and self.x is None and not (self.from_ or self.path):
            raise ValueError("`id` names one borehole; a table has its own, and others a `prefix`")
        if (self.starts_on or self.ends_on) and not self.in_space:
            raise ValueError("`starts_on` and `ends_on` belong to holes in three dimensions; remove them")
        if any(self.origin) and not self.survey:
            raise ValueError("`origin` belongs to a `survey`; remove it")

    def _require_both_ends(self) -> None:
        aimed = [value is not None for value in (self.azimuth, self.inclination, self.length)]
        if not self.from_:
            if self.to or any(aimed):
                raise ValueError("the hole has no start; add `from: [x, y, z]`")
        elif any(aimed) if self.to else not all(aimed):
            raise ValueError("give either its `to`, or its `azimuth`, `inclination` and `length`")
        for a, b in pairwise(self.path or ((self.from_, self.to) if self.from_ and self.to else ())):
            if math.dist(a, b) < 1e-3:
                raise ValueError(f"it has the point {shown(a)} twice; correct or remove one")


class Chain(Drilled):
    """Places the sensors that name the chain and have no x and y of their own."""

    prefix: Name = "T"  # of a fan's chains

    @model_validator(mode="after")
    def _placed(self) -> Self:
        self._require_one(0, "`x` and `y`, or a `survey`")
        if not self.id and not (self.survey or self.fan or self.drilled):
            raise ValueError("the chain needs the `id` by which its sensors name it")
        return self

    def boreholes(self) -> list[Borehole]:
        if self.in_space:
            return []
        return self.surveyed() or [straight(self.id or "", (self.x or 0.0, self.y or 0.0))]


class PipeEntry(Drilled):
    ring: PipeRing | None = None
    row: PipeRow | None = None
    prefix: Name = "P"
    radius: PipeRadius
    circuit: Name | None = None
    circuits: tuple[Name, ...] = ()  # share the pipes evenly, in their order
    heat_transfer: Annotated[HeatTransfer, Field(gt=0)] | None = None
    stations: Stations | None = None  # where the pipes are shorter than the site
    from_phase: Name | None = None  # pipes that are added later
    on_lining: OnLining | None = None
    cooled: Stations | None = None  # m along each hole in three dimensions; all of it unless given

    @property
    def in_space(self) -> bool:
        return super().in_space or bool(self.on_lining)

    @model_validator(mode="after")
    def _placed(self) -> Self:
        self._require_one(
            sum(map(bool, (self.ring, self.row, self.on_lining))), "`x` and `y`, `ring`, `row` or `survey`"
        )
        if self.stations if self.in_space else self.cooled:
            raise ValueError("the stretch that cools is `stations` for sections, and `cooled` for volumes")
        if self.circuit and self.circuits:
            raise ValueError("give either one `circuit` or a list of `circuits`")
        if len(self.circuits) > self.count:
            raise ValueError(f"{len(self.circuits)} circuits cannot share {self.count} pipes; list fewer")
        return self

    @property
    def count(self) -> int:
        pattern = self.ring or self.row or self.on_lining
        return pattern.count if pattern else super().count

    def places(self) -> list[Point]:
        pattern = self.ring or self.row
        return pattern.places() if pattern else [(self.x or 0.0, self.y or 0.0)]

    def circuit_of(self, index: int, count: int) -> str | None:
        """The circuit that the entry gives to one of its `count` pipes."""
        return self.circuits[index * len(self.circuits) // count] if self.circuits else self.circuit
