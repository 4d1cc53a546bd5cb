"""Boreholes in three dimensions. A station is the metres along a hole from its start."""

import math
from bisect import bisect_right
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import accumulate, pairwise
from typing import Self

from frostwall.site.fields import Point3
from frostwall.site.ground import space

_SHORTEST_STEP = 0.01  # m; a body that is thinner may be passed unseen


@dataclass(frozen=True)
class Hole:
    """Straight between its `points`, of which it has two or more, and no two neighbours alike."""

    id: str
    points: tuple[Point3, ...]
    circuit: str | None = None

    @cached_property
    def stations(self) -> tuple[float, ...]:
        """Of each point."""
        return tuple(accumulate((math.dist(a, b) for a, b in pairwise(self.points)), initial=0.0))

    @property
    def length(self) -> float:
        return self.stations[-1]

    def at(self, station: float) -> Point3:
        """Past its ends the hole is taken to go straight on."""
        leg = min(max(bisect_right(self.stations, station), 1), len(self.points) - 1)
        (a, b), (first, last) = self.points[leg - 1 : leg + 1], self.stations[leg - 1 : leg + 1]
        return space.moved(a, space.minus(b, a), (station - first) / (last - first))

    def between(self, first: float, last: float) -> Self:
        """That stretch as a hole of its own."""
        corners = zip(self.points[1:-1], self.stations[1:-1], strict=True)
        kept = (point for point, at in corners if first + 1e-6 < at < last - 1e-6)
        return replace(self, points=(self.at(first), *kept, self.at(last)))

    def nearest(self, point: Point3) -> tuple[float, float]:
        """The least distance to a point, and the station that has it."""
        found = []
        for (a, b), (first, last) in zip(pairwise(self.points), pairwise(self.stations), strict=True):
            share = space.foot(point, a, b)
            distance = math.dist(point, space.moved(a, space.minus(b, a), share))
            found.append((distance, first + share * (last - first)))
        return min(found)

    def no_nearer_than(self, point: Point3) -> float:
        """A quick lower bound of the distance to a point."""
        return self._from_chord(point) - self._sag

    def _from_chord(self, point: Point3) -> float:
        a, b = self.points[0], self.points[-1]
        return math.dist(point, space.moved(a, space.minus(b, a), space.foot(point, a, b)))

    @cached_property
    def _sag(self) -> float:
        return max(map(self._from_chord, self.points))

    def closest_to(self, other: "Hole", reach: float = math.inf) -> tuple[float, Point3]:
        """The least distance to another hole, and its own point that has it. Past `reach` it is infinite."""
        found = (math.inf, self.points[0])
        if space.overlap(space.bounds_of(self.points, reach + 1e-9), other.bounds):
            for a, b in pairwise(self.points):
                around = space.bounds_of((a, b), min(reach, found[0]) + 1e-9)
                near = (leg for leg, bounds in other._legs if space.overlap(around, bounds))
                found = min([found, *(space.closest_approach(a, b, *leg) for leg in near)])
        return found if found[0] <= reach else (math.inf, found[1])

    @cached_property
    def bounds(self) -> space.Bounds:
        return space.bounds_of(self.points)

    @cached_property
    def _legs(self) -> list[tuple[tuple[Point3, Point3], space.Bounds]]:
        return [(leg, space.bounds_of(leg)) for leg in pairwise(self.points)]

    def within(self, bounds: space.Bounds) -> tuple[float, float] | None:
        """The stations at which it first enters a box and last leaves it; None if it misses."""
        inside = [
            first + share * (last - first)
            for (a, b), (first, last) in zip(pairwise(self.points), pairwise(self.stations), strict=True)
            for share in space.shares_within(a, b, bounds) or ()
        ]
        return (inside[0], inside[-1]) if inside and inside[-1] - inside[0] > 1e-3 else None

    def crossings(
        self, distance: Callable[[Point3], float], first: float, last: float
    ) -> Iterator[tuple[float, bool]]:
        """Each station from `first` to `last` at which it passes a body's face, and whether it enters.

        `distance` gives the metres from a point to the body, negative within it.
        """
        station, apart = first, distance(self.at(first))
        while station < last:
            before, inside = station, apart < 0
            station = min(station + max(abs(apart), _SHORTEST_STEP), last)
            apart = distance(self.at(station))
            if (apart < 0) != inside:
                after = station
                while after - before > 1e-7:
                    middle = (before + after) / 2
                    same = (distance(self.at(middle)) < 0) == inside
                    before, after = (middle, after) if same else (before, middle)
                yield round(after, 6), not inside
