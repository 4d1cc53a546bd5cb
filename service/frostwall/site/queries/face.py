"""Where an advancing face is. Its `station` is in metres along the excavation's axis from `from`."""

from functools import partial
from itertools import pairwise

from frostwall.site.fields import DAY
from frostwall.site.ground.holes import Hole
from frostwall.site.ground.phases import Excavation, Phase
from frostwall.site.ground.solids import Extruded
from frostwall.site.ground.volumes import Volume
from frostwall.site.site import Site


def ground_stretch(volume: Volume, body: Extruded) -> tuple[float, float] | None:
    """The stations at which a body's axis first enters the volume's ground and last leaves it."""
    axis = Hole("", (body.from_, body.to))
    if (span := axis.within(volume.domain.bounds)) is None:
        return None
    faces = set(span)
    for structure in volume.structures:
        distance = partial(structure.body.distance, filled=structure.air is not None)
        faces.update(station for station, _ in axis.crossings(distance, *span))
    ground = [
        (first, last)
        for first, last in pairwise(sorted(faces))
        if last - first > 1e-3 and volume.structure_at(axis.at((first + last) / 2)) is None
    ]
    return (ground[0][0], ground[-1][1]) if ground else None


def face_start(site: Site, excavation: Excavation) -> float | None:
    """The station at which the digging begins; None if the axis meets no volume's ground."""
    body = excavation.cylinder or excavation.extrusion
    found = (ground_stretch(v, body) for v in site.volumes if body and excavation.applies_to(v))
    return min((stretch[0] for stretch in found if stretch), default=None)


def face_course(site: Site, phase: Phase, excavation: Excavation) -> list[tuple[float, float]]:
    """The face's (Unix time, station), linear between the points; empty if it does not advance.

    It runs from the phase's start through the confirmed positions, and from the last of them at the
    planned `advance` to the end of the axis.
    """
    body, start = excavation.cylinder or excavation.extrusion, face_start(site, excavation)
    if not excavation.advance or body is None or start is None:
        return []
    course, end = [(site.phase_starts[phase.id], start)], body.axis.length
    for time, dug in sorted((site.timestamp(each.at), each.dug) for each in excavation.face):
        if time > course[-1][0]:
            course.append((time, min(max(start + dug, course[-1][1]), end)))
    time, station = course[-1]
    return [*course, (time + (end - station) / excavation.advance * DAY, end)] if station < end else course


def face_fault(site: Site, phase: Phase, excavation: Excavation) -> str | None:
    """A sentence on the first confirmed position that cannot be; None if all can."""
    body, start = excavation.cylinder or excavation.extrusion, face_start(site, excavation)
    if body is None or start is None:
        return None
    room, began = body.axis.length - start, site.phase_starts[phase.id]
    before, dug_before = began, 0.0
    for time, dug in sorted((site.timestamp(each.at), each.dug) for each in excavation.face):
        now, then = (f"{site.local(moment):%Y-%m-%d %H:%M}" for moment in (time, before))
        if time <= began:
            return f"the face's position of {now} is not after the start of {phase.id} at {then}"
        if time == before:
            return f"the face has two positions for {now}"
        if dug < dug_before:
            return f"the face would go back from {dug_before:g} m at {then} to {dug:g} m at {now}"
        if dug > room + 0.01:
            return f"the face cannot be at {dug:g} m, since the excavation ends after {room:.2f} m"
        before, dug_before = time, dug
    return None
