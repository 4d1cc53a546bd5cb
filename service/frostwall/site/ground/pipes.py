"""Freeze pipes and measuring chains: where their boreholes run. Places and stations are in metres."""

import math
from dataclasses import dataclass
from typing import Annotated, Self

from pydantic import Field, model_validator

from frostwall.site.fields import Entry, Name, Point
from frostwall.site.ground.survey import Borehole, Survey, straight
from frostwall.site.ground.units import Coordinate, HeatTransfer, Length, PipeRadius, Place, Stations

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


class PipeRing(Entry):
    """Pipes anticlockwise from `start`, in degrees from +x. With `end`, an arch with a pipe at each end."""

    centre: Place
    radius: Length
    count: int = Field(ge=1, le=MAX_PIPES)
    start: float = Field(0.0, ge=-360, le=360)
    end: float | None = Field(None, ge=-360, le=360)

    def places(self) -> list[Point]:
        step = (
            360 / self.count if self.end is None else (self.end - self.start) % 360 / max(self.count - 1, 1)
        )
        angles = (math.radians(self.start + step * index) for index in range(self.count))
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
    """One straight borehole, or all those of a survey, whose coordinates start from `origin`."""

    id: Name | None = None
    x: Coordinate | None = None
    y: Coordinate | None = None
    survey: Survey | None = None
    origin: Point = (0.0, 0.0)

    def surveyed(self) -> list[Borehole]:
        return [borehole.moved(self.origin) for borehole in self.survey.boreholes] if self.survey else []

    def _require_one(self, others: int, choices: str) -> None:
        if (self.x is None) != (self.y is None):
            raise ValueError("it has only one of x and y; give both")
        if (self.x is not None) + bool(self.survey) + others != 1:
            raise ValueError(f"give each entry exactly one of {choices}")
        if self.id and self.x is None:
            raise ValueError(
                "`id` names one borehole with x and y; a survey has its own, and others a `prefix`"
            )
        if any(self.origin) and not self.survey:
            raise ValueError("`origin` belongs to a `survey`; remove it")


class Chain(Drilled):
    """Places the sensors that name the chain and have no x and y of their own."""

    @model_validator(mode="after")
    def _placed(self) -> Self:
        self._require_one(0, "`x` and `y`, or a `survey`")
        if not self.id and not self.survey:
            raise ValueError("the chain needs the `id` by which its sensors name it")
        return self

    def boreholes(self) -> list[Borehole]:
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

    @model_validator(mode="after")
    def _placed(self) -> Self:
        self._require_one(bool(self.ring) + bool(self.row), "`x` and `y`, `ring`, `row` or `survey`")
        if self.circuit and self.circuits:
            raise ValueError("give either one `circuit` or a list of `circuits`")
        if len(self.circuits) > self.count:
            raise ValueError(f"{len(self.circuits)} circuits cannot share {self.count} pipes; list fewer")
        return self

    @property
    def count(self) -> int:
        pattern = self.ring or self.row
        return pattern.count if pattern else len(self.survey.boreholes) if self.survey else 1

    def places(self) -> list[Point]:
        pattern = self.ring or self.row
        return pattern.places() if pattern else [(self.x or 0.0, self.y or 0.0)]
