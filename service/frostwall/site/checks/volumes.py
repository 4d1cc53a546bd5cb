"""Checks of the volumes, and of the holes and sensors in three dimensions."""

from collections.abc import Iterator
from itertools import islice

from frostwall.site.checks.ground import materials, too_many_holes
from frostwall.site.fields import Location, Problem
from frostwall.site.ground import space
from frostwall.site.ground.shapes import shown
from frostwall.site.ground.volumes import Volume
from frostwall.site.queries.crossings import crossings
from frostwall.site.queries.face import face_fault, face_start
from frostwall.site.references import duplicates
from frostwall.site.sensors import Quantity, Sensor
from frostwall.site.site import Site

MAX_VOLUMES = 20
PAST_THE_END = 0.05  # m by which a sensor's station may be rounded past its chain's end
_REPEATS = 3  # one wrong number can misplace every hole of a fan


def check(site: Site) -> Iterator[Problem]:
    if too_many_holes(site):
        return
    if len(site.volumes) > MAX_VOLUMES:
        yield Problem(("volumes",), f"a site takes at most {MAX_VOLUMES} volumes; split the site")
        return
    yield from _ids(site)
    yield from islice(site.layout.spatial.problems, _REPEATS)
    for index, volume in enumerate(site.volumes):
        yield from materials(site, volume, ("volumes", index))
        yield from _opening(site, volume, ("volumes", index))
        if not site.layout.spatial.pipes_in(volume):
            text = f"no pipe cools in volume {volume.id}; give `pipes` with `from` and `to` within its domain"
            yield Problem(("volumes", index), text)
    if not site.layout.spatial.problems:
        yield from islice(_crossing_pipes(site), _REPEATS)
    for index, sensor in enumerate(site.sensors):
        yield from _sensor(site, sensor, ("sensors", index))
    yield from _faces(site)


def _ids(site: Site) -> Iterator[Problem]:
    sections, spatial = {section.id for section in site.sections}, site.layout.spatial
    for index, volume in enumerate(site.volumes):
        if volume.id in sections:
            yield Problem(
                ("volumes", index, "id"), f"a section is also called {volume.id}; give each its own id"
            )
        named = ((("volumes", index, "structures", i), s.id) for i, s in enumerate(volume.structures) if s.id)
        yield from duplicates("structure", named)
    pipes = {pipe.id for pipe in spatial.pipes}
    for position, hole in islice((each for each in spatial.listed_chains if each[1].id in pipes), 1):
        text = f"{hole.id} is both a pipe and a chain; rename one, or part a table's holes with `only`"
        yield Problem(("chains", position), text)


def _opening(site: Site, volume: Volume, here: Location) -> Iterator[Problem]:
    if volume.opening is None:
        if volume.requirement:
            yield Problem(here, f"volume {volume.id} has a `requirement`; add the `opening` that it protects")
    elif volume.opening.hollow:
        yield Problem((*here, "opening"), "the opening is all that will be dug; give it a solid shape")
    elif not volume.domain.meets(volume.opening):
        yield Problem((*here, "opening"), "this lies wholly outside the domain; check its coordinates")


def _crossing_pipes(site: Site) -> Iterator[Problem]:
    listed = [
        (position, pipe)
        for position, pipe in site.layout.spatial.listed_pipes
        if not site.pipes[position].on_lining
    ]
    for first, second, apart, point in crossings(site, [(pipe.hole, pipe.radius) for _, pipe in listed]):
        (_, one), (position, other) = listed[first], listed[second]
        if one.id != other.id:
            yield Problem(
                ("pipes", position),
                f"pipes {one.id} and {other.id} cross at {shown(point)}: their axes are {apart:.3f} m apart; "
                "move one, or check the survey and the radius",
            )


def _sensor(site: Site, sensor: Sensor, here: Location) -> Iterator[Problem]:
    spatial = site.layout.spatial
    judged = sensor.quantity is Quantity.TEMPERATURE and sensor.limit is None
    if sensor.z is not None and sensor.x is None and sensor.y is None:
        yield Problem(here, f"sensor {sensor.id} has only z; give x, y and z, or a `chain` and a `station`")
    elif not spatial.places(sensor):
        if sensor.x is not None and (
            sensor.chain in spatial.chains or (judged and site.volumes and not site.sections)
        ):
            yield Problem(
                here, f"sensor {sensor.id} has no `z`; give it, or a `chain` and a `station` instead"
            )
    elif (
        sensor.x is None
        and (chain := spatial.chains.get(sensor.chain or ""))
        and not (
            sensor.station is not None and -PAST_THE_END <= sensor.station <= chain.length + PAST_THE_END
        )
    ):
        yield Problem(
            here,
            f"chain {chain.id} runs from station 0 to {chain.length:.2f}; give sensor {sensor.id} a "
            "`station` in that range, or its own x, y and z",
        )
    elif point := spatial.position_of(sensor):
        if judged and site.ground_parts and spatial.volume_of(sensor) is None:
            remedy = "widen a `domain`" if site.volumes else "leave `z` out to put it into a section"
            yield Problem(
                here,
                f"sensor {sensor.id} at {shown(point)} is in no volume; correct its position, {remedy}, "
                "or give it its own `limit`",
            )
        for pipe in spatial.pipes if sensor.quantity is Quantity.TEMPERATURE else ():
            near = space.overlap(space.bounds_of([point], pipe.radius), pipe.hole.bounds)
            if near and pipe.hole.nearest(point)[0] < pipe.radius - 1e-9:
                yield Problem(
                    here,
                    f"sensor {sensor.id} at {shown(point)} is inside pipe {pipe.id}; "
                    "correct its position, or leave that out if it measures the coolant",
                )


def _faces(site: Site) -> Iterator[Problem]:
    for index, phase in enumerate(site.phases):
        for position, excavation in enumerate(phase.excavation):
            here = ("phases", index, "excavation", position)
            if not (excavation.advance and any(map(excavation.applies_to, site.volumes))):
                continue
            if face_start(site, excavation) is None:
                yield Problem(here, "its axis never enters ground, so no face can advance; check its ends")
            elif text := face_fault(site, phase, excavation):
                yield Problem((*here, "face"), f"{text}; correct it")
