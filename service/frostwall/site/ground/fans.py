"""Shorthands for holes in three dimensions: a fan, and cooling pipes on a lining."""

import math
from typing import Annotated, Self

from pydantic import Field, model_validator

from frostwall.site.fields import Entry, Name, Point3
from frostwall.site.ground import space
from frostwall.site.ground.solids import AlongAxis, Cylinder
from frostwall.site.ground.survey import MAX_BOREHOLES
from frostwall.site.ground.units import Angle, Length, Stations, within

_ARC_STEP = 0.25  # m between the corners of a pipe that follows a lining


def spread(start: float, end: float | None, count: int) -> list[float]:
    """Degrees anticlockwise from `start`: all round, or with one at `start` and one at `end`."""
    step = 360 / count if end is None else (end - start) % 360 / max(count - 1, 1)
    return [start + step * index for index in range(count)]


class Fan(AlongAxis):
    """Straight holes from a circle round `from` to one round `to`. Angles are as in `space.on_circle`."""

    radius: Length
    end_radius: Length | None = None
    spread: Annotated[float, within(-60, 60, "degrees", "give the angle between hole and axis")] | None = None
    count: int = Field(ge=1, le=MAX_BOREHOLES)
    start: Angle = 0.0
    end: Angle | None = None

    @model_validator(mode="after")
    def _one_width(self) -> Self:
        if self.end_radius is not None and self.spread is not None:
            raise ValueError("give either its `end_radius` or its `spread`")
        if self._far_radius <= 0:
            raise ValueError("with this `spread` the holes meet before `to`; give a smaller one")
        return self

    @property
    def _far_radius(self) -> float:
        return self.end_radius or self.radius + self.axis.length * math.tan(math.radians(self.spread or 0))

    def paths(self) -> list[tuple[Point3, ...]]:
        ends = (self.radius, 0.0), (self._far_radius, self.axis.length)
        return [
            tuple(self.axis.place(space.on_circle(radius, angle), station) for radius, station in ends)
            for angle in spread(self.start, self.end, self.count)
        ]


class OnLining(Entry):
    """Hoops on the inner face of a tunnel's or shaft's lining, evenly from one station to the other."""

    structure: Name
    stations: Stations  # along the lining's axis
    count: int = Field(ge=2, le=MAX_BOREHOLES)
    angles: tuple[Angle, Angle] = (0.0, 360.0)  # anticlockwise from the first

    def paths(self, lining: Cylinder, pipe_radius: float) -> list[tuple[Point3, ...]]:
        """Each lies just within the lining, which stands for the mortar that beds it."""
        radius = (lining.inner_radius or 0.0) + pipe_radius
        sweep = (self.angles[1] - self.angles[0]) % 360 or 360
        steps = min(max(math.ceil(math.radians(sweep) * radius / _ARC_STEP), 12), 180)
        arc = [space.on_circle(radius, self.angles[0] + sweep * step / steps) for step in range(steps + 1)]
        first, last = self.stations
        stations = (first + (last - first) * index / (self.count - 1) for index in range(self.count))
        return [tuple(lining.axis.place(place, station) for place in arc) for station in stations]
