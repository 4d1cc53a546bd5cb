"""What an engineer should know of the holes and sensors in the volumes, and of a plane site's ends."""

import math
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import pairwise

from frostwall.site import Site
from frostwall.site.fields import Point3
from frostwall.site.ground.holes import Hole
from frostwall.site.ground.phases import Excavation
from frostwall.site.ground.pipes import SpatialPipe
from frostwall.site.ground.shapes import shown
from frostwall.site.ground.volumes import Volume
from frostwall.site.queries.crossings import crossings
from frostwall.site.queries.places import pipes_at, pipes_in
from frostwall.site.queries.spacing import widest_gap

NEAR_AN_END = 2.0  # m along the pipes within which a plane section is too cold
_BESIDE = 3.0  # m within which a pipe's end matters to a sensor
_TOUCHES = 0.1  # m between a pipe's end and a structure
_AIMED_AT = 1.5  # m within which a pipe that points at a structure was meant to reach it
_CHAIN_RADIUS = 0.02  # m

Note = tuple[str, Sequence[str]]
"""The beginning of a sentence, and the things that it lists. With none it is not said."""


def notes(site: Site) -> Iterator[Note]:
    spatial = site.layout.spatial
    yield (
        (
            f"these sensors lie within {NEAR_AN_END:g} m of the pipes' ends, where a plane section is "
            "too cold and its wall too thick; describe that end under `volumes`"
        ),
        _near_the_ends(site),
    )
    used = {pipe.id for volume in site.volumes for pipe in pipes_in(site, volume)}
    if site.ground_parts:
        yield (
            "these pipes miss every volume, so they are not calculated",
            [p.id for p in spatial.pipes if p.id not in used],
        )
    if site.volumes and not site.sections:
        yield (
            "these pipes are plane, and no volume takes them; give them `from` and `to`",
            [p.id for p in site.layout.pipes_at(None)],
        )
    holes = [
        *((pipe.hole, pipe.radius) for pipe in spatial.pipes),
        *((h, _CHAIN_RADIUS) for h in spatial.chains.values()),
    ]
    yield (
        "these holes cross",
        [
            f"{holes[other][0].id} and {holes[one][0].id} at {shown(point)}"
            for one, other, _, point in crossings(site, holes)
            if other >= len(spatial.pipes)
        ],
    )
    for volume in site.volumes:
        yield from _pipe_notes(site, volume)
        yield from _sensor_notes(site, volume)


def _near_the_ends(site: Site) -> list[str]:
    """A pipe without `stations` or a survey is taken to end where the sections do."""
    spans = [section.stations for section in site.sections if section.stations]
    whole = (min(spans)[0], max(spans)[1]) if spans else ()
    ends = {}
    for pipe in site.layout.pipes:
        surveyed = pipe.borehole.stations
        ends[pipe.borehole.id] = pipe.entry.stations or (
            (surveyed[0], surveyed[-1]) if surveyed[1:] else whole
        )
    every = {end for each in ends.values() for end in each}
    near = []
    for sensor in site.sensors:
        if (
            sensor.station is None
            or sensor.limit is not None
            or not (section := site.layout.section_of(sensor))
        ):
            continue
        close = {end for end in every if abs(end - sensor.station) < NEAR_AN_END}
        if close and (place := site.layout.probes[section.id].get(sensor.id)):
            beside = (p for p in pipes_at(site, sensor.station) if math.dist(place, (p.x, p.y)) <= _BESIDE)
            near += [sensor.id] * any(close.intersection(ends[pipe.id]) for pipe in beside)
    return near


def _pipe_notes(site: Site, volume: Volume) -> Iterator[Note]:
    pipes = [pipe for pipe in pipes_in(site, volume) if pipe.id not in site.layout.spatial.on_linings]
    name = f"volume {volume.id}"
    if gap := widest_gap(site, volume):
        yield (
            f"the widest gap between neighbouring pipes in {name}",
            [f"{gap.spacing:.2f} m between {gap.pipes[0]} and {gap.pipes[1]}, at {shown(gap.place)}"],
        )
    whole = {pipe.id: pipe.cooled for pipe in site.layout.spatial.pipes}
    yield (
        f"these pipes leave {name}, and are calculated only up to its edge",
        [
            pipe.id
            for pipe in pipes
            if pipe.cooled.length < whole[pipe.id].length - _TOUCHES and not _from_above(volume, pipe)
        ],
    )
    yield (
        f"these pipes miss the structure at their end in {name}, which weakens the joint",
        [f"{pipe} by {short:.2f} m" for pipe, short in _short_of_structures(volume, pipes).items()],
    )
    yield (
        f"these pipes break through a lining in {name}",
        [pipe.id for pipe in pipes if volume.in_air(pipe.hole.points[-1])],
    )
    dug = [each for phase in site.phases for each in phase.excavation if each.applies_to(volume)]
    yield (
        f"the excavation in {name} cuts through pipes",
        [pipe.id for pipe in pipes if any(_cuts(volume, excavation, pipe.cooled) for excavation in dug)],
    )


def _from_above(volume: Volume, pipe: SpatialPipe) -> bool:
    """Whether it only sticks out of the ground's surface."""
    return volume.surface is not None and volume.domain.holds(pipe.hole.points[-1])


def _short_of_structures(volume: Volume, pipes: Sequence[SpatialPipe]) -> dict[str, float]:
    """The metres from a pipe's end to a structure that it points at, or that most pipes end on."""
    if not volume.structures:
        return {}

    def distance(point: Point3) -> float:
        return min(each.body.distance(point, filled=each.air is not None) for each in volume.structures)

    short: dict[str, float] = {}
    for end in (0, -1):
        apart = [distance(pipe.cooled.points[end]) for pipe in pipes]
        most_touch = 2 * sum(each <= _TOUCHES for each in apart) > len(pipes)
        for pipe, metres in zip(pipes, apart, strict=True):
            hole = pipe.cooled
            beyond = (hole.length, hole.length + _AIMED_AT) if end else (-_AIMED_AT, 0.0)
            if metres > _TOUCHES and (most_touch or any(hole.crossings(distance, *beyond))):
                short[pipe.id] = max(metres, short.get(pipe.id, 0.0))
    return short


def _cuts(volume: Volume, excavation: Excavation, hole: Hole) -> bool:
    faces = [station for station, _ in hole.crossings(excavation.body.distance, 0.0, hole.length)]
    stations = sorted({0.0, *faces, hole.length})
    tried = (hole.at(a + (b - a) * step / 8) for a, b in pairwise(stations) for step in range(1, 8))
    return any(map(partial(_is_dug, volume, excavation), tried))


def _is_dug(volume: Volume, excavation: Excavation, point: Point3) -> bool:
    return excavation.body.distance(point) < 0 and volume.structure_at(point) is None


def _sensor_notes(site: Site, volume: Volume) -> Iterator[Note]:
    probes = site.layout.probes[volume.id]
    places = {name: (x, y, z) for name, (x, y, z) in probes.items()}
    built = {name: structure for name, point in places.items() if (structure := volume.structure_at(point))}
    in_air = [name for name in built if volume.in_air(places[name])]
    yield (
        "these sensors are inside concrete or another structure, not in the ground",
        [
            f"{name} (in {structure.id or structure.material})"
            for name, structure in built.items()
            if name not in in_air
        ],
    )
    yield "these sensors are in the air inside a structure, not in the ground", in_air
    dug = [each for phase in site.phases for each in phase.excavation if each.applies_to(volume)]
    yield (
        "these sensors are dug out, and have no calculated limit from then on",
        [name for name, point in places.items() if any(_is_dug(volume, each, point) for each in dug)],
    )
