"""Where each fibre lies in the ground. Built once a site, as `Site.layout.fibres`."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import groupby, pairwise
from typing import NamedTuple

from frostwall.curves import interpolate
from frostwall.site.ground.fibres import Fibre, Reference, Stretch
from frostwall.site.ground.holes import Hole
from frostwall.site.ground.sections import Section
from frostwall.site.ground.survey import Borehole
from frostwall.site.ground.volumes import Volume
from frostwall.site.sensors import Sensor

_STEP = 0.25  # m along a borehole between the places that are looked at
_STEP_ACROSS, _MOST_STEPS = 0.0625, 500  # where it may pass a pipe, beside which the field bends sharply
_APART = 0.05  # m that a node lies from the one before it, in the model's coordinates
_BESIDE = 0.5  # m to each side of a sensor, over which the fibre is compared with it

Place = tuple[float, ...]
Located = tuple[str | None, Place]
"""The id of a section or volume, and the coordinates in it; None and () outside them all."""


class Node(NamedTuple):
    """A place at which the model gives limits, as to a sensor. Between nodes they are linear."""

    station: float
    place: Place
    sensor: Sensor


class Piece(NamedTuple):
    """What of a stretch lies in one section or volume, or in none. Its nodes are by rising station."""

    part: str | None
    nodes: tuple[Node, ...]


@dataclass(frozen=True, eq=False)
class PlacedStretch:
    fibre: Fibre
    stretch: Stretch
    locate: Callable[[float], Located]
    step: float  # m between the places that are looked at

    @cached_property
    def legs(self) -> tuple["Leg", ...]:
        pairs = pairwise(self.stretch.marks)
        return tuple(Leg(self, (near, far), (top, foot)) for (near, top), (far, foot) in pairs)

    @cached_property
    def pieces(self) -> tuple[Piece, ...]:
        stations = [station for _, station in self.stretch.marks]
        first, last = min(stations), max(stations)
        between = (
            n * self.step for n in range(math.floor(first / self.step) + 1, math.ceil(last / self.step))
        )
        located = [(station, *self.locate(station)) for station in (first, *between, last)]
        pieces = []
        for part, group in groupby(located, lambda each: each[1]):
            run = list(group)
            kept = run[:1]
            for each in run[1:]:
                if each is run[-1] or math.dist(each[2], kept[-1][2]) >= _APART:
                    kept.append(each)
            pieces.append(Piece(part, tuple(self._node(part, station, place) for station, _, place in kept)))
        return tuple(pieces)

    def _node(self, part: str | None, station: float, place: Place) -> Node:
        name = f"{part}\t{place}"  # no sensor's id has a tab
        own = {"limit": self.stretch.limit, "warning": self.stretch.warning}
        sensor = Sensor(id="node").model_copy(update={"id": name, "tolerance": self.fibre.tolerance, **own})
        return Node(station, place, sensor)


@dataclass(frozen=True, eq=False)
class Leg:
    """One even run of a fibre along a borehole or path, from its near end to its far end."""

    placed: PlacedStretch
    distances: tuple[float, float]
    stations: tuple[float, float]

    @property
    def fibre(self) -> str:
        return self.placed.fibre.id

    @property
    def line(self) -> str:
        return self.placed.stretch.line

    def station_at(self, distance: float) -> float:
        return interpolate(self.distances, self.stations, distance)

    def distance_at(self, station: float) -> float:
        order = 1 if self.stations[0] < self.stations[1] else -1
        return interpolate(self.stations[::order], self.distances[::order], station)


class FibreLayout:
    """A line is a borehole or a path. `lines` and `legs` give the legs by line and by fibre."""

    def __init__(
        self,
        fibres: Sequence[Fibre],
        boreholes: Mapping[str, Borehole | Hole],
        sections: Sequence[Section],
        volumes: Sequence[Volume],
        section_at: Callable[[float | None], Section | None],
    ) -> None:
        self.boreholes, self._sections, self._volumes, self._section_at = (
            boreholes,
            sections,
            volumes,
            section_at,
        )
        self.by_id = {fibre.id: fibre for fibre in fibres}
        self.stretches = tuple(
            PlacedStretch(fibre, stretch, self._locator(stretch), self._step(stretch))
            for fibre in fibres
            for stretch in fibre.stretches
        )
        self.lines: dict[str, list[Leg]] = {}
        self.legs: dict[str, list[Leg]] = {fibre.id: [] for fibre in fibres}
        for leg in (leg for placed in self.stretches for leg in placed.legs):
            self.lines.setdefault(leg.line, []).append(leg)
            self.legs[leg.fibre].append(leg)

    def span(self, line: str) -> tuple[float, float]:
        """Its first and last station that a fibre reaches."""
        stations = [station for leg in self.lines[line] for station in leg.stations]
        return min(stations), max(stations)

    def fibres_in(self, line: str) -> list[str]:
        return list(dict.fromkeys(leg.fibre for leg in self.lines[line]))

    def nodes_in(self, part: str) -> dict[str, Place]:
        return {
            node.sensor.id: node.place
            for placed in self.stretches
            for piece in placed.pieces
            if piece.part == part
            for node in piece.nodes
        }

    def parts_at(self, line: str, first: float = -math.inf, last: float = math.inf) -> list[str]:
        """The sections and volumes that a line passes between two stations."""
        pieces = (piece for leg in self.lines[line] for piece in leg.placed.pieces)
        met = (p for p in pieces if p.nodes[0].station - _STEP < last and first < p.nodes[-1].station + _STEP)
        return list(dict.fromkeys(piece.part for piece in met if piece.part))

    def apart(self, line: str, span: tuple[float, float], other: str, its_span: tuple[float, float]) -> float:
        """Metres between two boreholes' stretches, at their nearest stations. Infinite if not known."""
        middle = (max(span[0], its_span[0]) + min(span[1], its_span[1])) / 2
        places = []
        for name, (first, last) in ((line, span), (other, its_span)):
            course, station = self.boreholes.get(name), min(max(middle, first), last)
            if course is None or type(course) is not type(self.boreholes.get(line)):
                return math.inf
            places.append((*course.at(station), station)[:3])
        return math.dist(*places)

    def beside(
        self, fibre: str, reference: Reference, sensor: Sensor | None
    ) -> Iterator[tuple[float, float]]:
        """The distances between which the fibre has a reference's temperature."""
        if reference.distances:
            yield reference.distances
        elif sensor and (station := sensor.station) is not None:
            for leg in self.legs[fibre]:
                if leg.line == sensor.chain and min(leg.stations) <= station <= max(leg.stations):
                    near, far = sorted(leg.distance_at(station + side) for side in (-_BESIDE, _BESIDE))
                    yield near, far

    def _step(self, stretch: Stretch) -> float:
        if not stretch.path and not isinstance(self.boreholes.get(stretch.line), Hole):
            return _STEP
        stations = [station for _, station in stretch.marks]
        return min(max(_STEP_ACROSS, (max(stations) - min(stations)) / _MOST_STEPS), _STEP)

    def _locator(self, stretch: Stretch) -> Callable[[float], Located]:
        """No closure, since a site is sent to worker processes."""
        named = next((section for section in self._sections if section.id == stretch.section), None)
        course = self.boreholes.get(stretch.chain or "")
        if stretch.path and len(stretch.path[0]) == 3:
            return partial(
                self._locate, Hole(stretch.line, tuple((x, y, z) for x, y, z in stretch.path)), None
            )
        if stretch.path:
            x, y = zip(*stretch.path, strict=True)
            course, named = (
                Borehole(stretch.line, stretch.path_stations, x, y),
                named or self._section_at(None),
            )
        return partial(self._locate, course, named)

    def _locate(self, course: Borehole | Hole | None, section: Section | None, station: float) -> Located:
        if isinstance(course, Hole):
            point = course.at(station)
            volume = next((volume for volume in self._volumes if volume.domain.holds(point)), None)
            return (volume.id, point) if volume and not volume.in_air(point) else (None, ())
        section = section or self._section_at(station)
        if course and section and section.domain.holds(place := course.at(station)):
            return section.id, place
        return None, ()
