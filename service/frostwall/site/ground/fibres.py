"""Optical fibres: which stretch lies in which borehole, and what each trace is corrected against.

A distance is the metres along the fibre, as its instrument counts them.
"""

from itertools import accumulate, pairwise
from math import dist
from typing import Annotated, Self

from pydantic import Field, model_validator

from frostwall.site.fields import Celsius, Entry, Name, Period, Positive
from frostwall.site.rules.own_limits import OwnLimit
from frostwall.site.sensors import Calibration

MAX_FIBRES, MAX_STRETCHES, MAX_REFERENCES = 64, 500, 24
SHORTEST = 0.1  # m between two distances
_STRETCHED = 0.95  # a fibre may be longer than its way, as in a helix, but hardly shorter

Metres = Annotated[float, Field(ge=-1e5, le=1e5)]
Corner = Annotated[tuple[Metres, ...], Field(min_length=2, max_length=3)]


class Stretch(Entry):
    """Fibre that lies in a `chain`'s borehole, or along a `path` of its own.

    Each of `distances` is at the station in the same place of `stations`. Two distances with more stations
    are the ends of an even run, so `stations: [0, 30, 0]` is down and back up.
    """

    chain: Name | None = None
    id: Name | None = None  # of a path
    path: Annotated[tuple[Corner, ...], Field(min_length=2, max_length=1000)] | None = None
    section: Name | None = None  # in whose plane a path of [x, y] lies
    distances: Annotated[tuple[Metres, ...], Field(min_length=2, max_length=200)]
    stations: Annotated[tuple[Metres, ...], Field(min_length=2, max_length=200)] | None = None
    limit: OwnLimit = None  # °C
    warning: Celsius | None = None

    @property
    def line(self) -> str:
        """The name of its borehole or path."""
        return self.chain or self.id or ""

    @property
    def path_stations(self) -> tuple[float, ...]:
        """The metres along its path to each corner."""
        return tuple(accumulate((dist(a, b) for a, b in pairwise(self.path or ())), initial=0.0))

    @property
    def marks(self) -> tuple[tuple[float, float], ...]:
        """Pairs of a distance and its station, with an even run between them."""
        first, last = self.distances[0], self.distances[-1]
        stations = self.stations or (0.0, self.path_stations[-1] if self.path else last - first)
        if len(stations) == len(self.distances):
            return tuple(zip(self.distances, stations, strict=True))
        ways = list(accumulate((abs(b - a) for a, b in pairwise(stations)), initial=0.0))
        return tuple(
            (first + (last - first) * way / ways[-1], at) for way, at in zip(ways, stations, strict=True)
        )

    @model_validator(mode="after")
    def _fits(self) -> Self:
        if (self.chain is None) == (self.path is None) or (self.id is None) != (self.path is None):
            raise ValueError("give the `chain` in whose borehole it lies, or else an `id` and a `path`")
        if self.path and len({len(corner) for corner in self.path}) > 1:
            raise ValueError("write all corners as [x, y] for a section, or all as [x, y, z] for a volume")
        if any(b - a < 1e-3 for a, b in pairwise(self.path_stations)):
            raise ValueError("its `path` has a corner twice; remove one")
        if self.section and not (self.path and len(self.path[0]) == 2):
            raise ValueError("`section` goes with a `path` of [x, y]; remove it")
        if any(b - a < SHORTEST for a, b in pairwise(self.distances)):
            raise ValueError("write the `distances` rising; for the way back up, let the `stations` fall")
        if len(self.distances) not in (2, len(self.stations or ())):
            raise ValueError(
                "give one of `stations` for each of `distances`, or only the first and last distance"
            )
        if any(abs(b - a) < SHORTEST for a, b in pairwise(self.stations or ())):
            raise ValueError(
                "it has a station twice in a row; for a spare coil, begin a second stretch behind it"
            )
        for (near, top), (far, foot) in pairwise(self.marks):
            if far - near < _STRETCHED * abs(foot - top):
                raise ValueError(
                    f"{far - near:g} m of fibre cannot reach from station {top:g} to {foot:g}; check both"
                )
        if self.warning is not None and (
            self.limit is None or (isinstance(self.limit, float) and self.warning > self.limit)
        ):
            raise ValueError("an own `warning` needs an own `limit` beside it that is warmer")
        return self


class Reference(Entry):
    """A length of fibre whose temperature is known: from a `sensor`, or as a fixed `temperature`.

    A sensor in a borehole that the fibre runs through needs no `distances`.
    """

    distances: tuple[Metres, Metres] | None = None
    sensor: Name | None = None
    temperature: Celsius | None = None

    @model_validator(mode="after")
    def _known(self) -> Self:
        if (self.sensor is None) == (self.temperature is None):
            raise ValueError("give either the `sensor` that lies beside it, or its fixed `temperature`")
        if self.distances is None and self.sensor is None:
            raise ValueError("give the `distances` between which the fibre has that temperature")
        if self.distances and self.distances[1] - self.distances[0] < SHORTEST:
            raise ValueError("write the `distances` as [from, to], rising")
        return self


class Fibre(Entry):
    """One channel of an instrument. What lies in no stretch and no reference is stored, and else ignored."""

    id: Name
    channel: Name
    instrument: Name | None = None  # a part of its serial number, where two have the same channel
    stretches: tuple[Stretch, ...] = Field((), max_length=MAX_STRETCHES)
    references: tuple[Reference, ...] = Field((), max_length=MAX_REFERENCES)
    calibration: Calibration | None = None  # applied before the references
    tolerance: Positive = 0.5  # K
    no_data_after: Period | None = None
