"""The widest gap between neighbouring pipes in a volume.

The pipes are cut by planes across their direction. In each, the neighbours are those of the tightest ring
round the opening, or where the pipes form none, of the tightest line through them all.
"""

import cmath
import math
from collections.abc import Iterator, Sequence
from itertools import combinations, pairwise
from statistics import median
from typing import NamedTuple

from frostwall.site.fields import Point3
from frostwall.site.ground import space
from frostwall.site.ground.holes import Hole
from frostwall.site.ground.solids import Extruded
from frostwall.site.ground.volumes import Volume
from frostwall.site.queries.face import ground_stretch
from frostwall.site.site import Site

MOST_PIPES = 500  # the search grows with their square
_PLANES = 20
_ALONG = 0.7  # the cosine within which a direction counts as along another


class WidestGap(NamedTuple):
    spacing: float  # m between the axes
    pipes: tuple[str, str]
    place: Point3  # midway between them


def widest_gap(site: Site, volume: Volume) -> WidestGap | None:
    """Between the cooled stretches, in the ground. None for fewer than two pipes, or over `MOST_PIPES`."""
    spatial = site.layout.spatial
    holes = [pipe.cooled for pipe in spatial.pipes_in(volume) if pipe.id not in spatial.on_linings]
    if not 2 <= len(holes) <= MOST_PIPES:
        return None
    axis, protected = _axis(volume, holes)
    ends = [sorted(axis.local(hole.points[end])[1] for end in (0, -1)) for hole in holes]
    first, last = protected or (median(each[0] for each in ends), median(each[1] for each in ends))
    stations = [first + 1e-3 + (last - first - 2e-3) * index / _PLANES for index in range(_PLANES + 1)]
    cuts = {station: _cut(volume, axis, holes, station) for station in stations}
    neighbours = {
        station: _neighbours(
            {index: complex(*axis.local(point)[0]) for index, point in cut.items()}, bool(protected)
        )
        for station, cut in cuts.items()
    }
    gaps = [(cuts[station][one], one, other) for station, pairs in neighbours.items() for one, other in pairs]
    # Beyond those planes a ring is broken by the linings, so its last neighbours are followed to their ends.
    for station, outward in ((stations[0], -1), (stations[-1], 1)):
        for one, other in neighbours[station]:
            end = outward * min(outward * ends[index][outward > 0] for index in (one, other)) - outward * 1e-3
            for beyond in (station + (end - station) * step / 4 for step in range(1, 5)):
                if len(cut := _cut(volume, axis, (holes[one], holes[other]), beyond)) == 2:
                    gaps.append((cut[0], one, other))
    return max(_measured(volume, holes, gaps), default=None)


def _measured(
    volume: Volume, holes: Sequence[Hole], gaps: list[tuple[Point3, int, int]]
) -> Iterator[WidestGap]:
    for point, one, other in gaps:
        spacing, station = holes[other].nearest(point)
        middle = space.moved(point, space.minus(holes[other].at(station), point), 0.5)
        if volume.structure_at(middle) is None:
            yield WidestGap(spacing, (holes[one].id, holes[other].id), middle)


def _axis(volume: Volume, holes: Sequence[Hole]) -> tuple[space.Axis, tuple[float, float] | None]:
    """The opening's axis and its stretch in the ground, if the pipes run along it; else the pipes' own."""
    chords = [space.minus(hole.points[-1], hole.points[0]) for hole in holes]
    longest, total = max(chords, key=lambda chord: math.hypot(*chord)), (0.0, 0.0, 1e-9)
    for chord in chords:
        total = space.moved(total, chord, math.copysign(1, space.dot(chord, longest)))
    body = volume.opening.body if volume.opening else None
    along = isinstance(body, Extruded) and abs(space.dot(body.axis.along, space.unit(total))) >= _ALONG
    if along and isinstance(body, Extruded) and (stretch := ground_stretch(volume, body)):
        corners = [complex(*corner) for corner in body.corners()]
        middle = sum(corners) / len(corners)
        return body.axis._replace(start=body.axis.place((middle.real, middle.imag), 0.0)), stretch
    return space.axis_between((0.0, 0.0, 0.0), total), None


def _cut(volume: Volume, axis: space.Axis, holes: Sequence[Hole], station: float) -> dict[int, Point3]:
    """Where each hole, by its position, passes the plane at a station of the axis in the ground."""
    found = {}
    for index, hole in enumerate(holes):
        heights = (space.dot(space.minus(point, axis.start), axis.along) - station for point in hole.points)
        for (a, before), (b, after) in pairwise(zip(hole.points, heights, strict=True)):
            if before * after <= 0 and before != after:
                point = space.moved(a, space.minus(b, a), before / (before - after))
                if volume.structure_at(point) is None:
                    found[index] = point
                break
    return found


def _neighbours(places: dict[int, complex], round_zero: bool) -> list[tuple[int, int]]:
    """Links are added from the shortest up, until they run once round the centre."""
    if len(places) < 2:
        return []
    centre = 0j if round_zero else sum(places.values()) / len(places)
    angles = {index: cmath.phase(place - centre) for index, place in places.items()}  # unwound in each group
    groups = {index: [index] for index in places}
    links: list[tuple[int, int]] = []
    for one, other in sorted(
        combinations(places, 2), key=lambda pair: abs(places[pair[0]] - places[pair[1]])
    ):
        unwound = angles[one] + math.remainder(angles[other] - angles[one], math.tau) - angles[other]
        if groups[one] is not groups[other]:
            links.append((one, other))
            for index in groups[other]:
                angles[index] += unwound
                groups[one].append(index)
                groups[index] = groups[one]
        elif abs(unwound) > 1:
            # With no opening to enclose, a link that takes over a quarter turn spans an arch or a row.
            span = abs(places[one] - places[other])
            if round_zero or span <= 2 * abs((places[one] + places[other]) / 2 - centre):
                return [*links, (one, other)]
    return links
