"""Where an advancing face is. Its `station` is in metres along the excavation's axis from `from`."""

import math
from functools import partial
from itertools import pairwise
from typing import NamedTuple

from frostwall.curves import interpolate
from frostwall.site.fields import DAY
from frostwall.site.ground.holes import Hole
from frostwall.site.ground.phases import Excavation, Phase
from frostwall.site.ground.solids import Extruded
from frostwall.site.ground.volumes import Volume
from frostwall.site.site import Site

_AT_THE_END = 0.1  # m; nobody measures a face more closely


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
    return min((first for first, _ in _dug_stretches(site, excavation)), default=None)


def _dug_stretches(site: Site, excavation: Excavation) -> list[tuple[float, float]]:
    body = excavation.cylinder or excavation.extrusion
    found = (ground_stretch(v, body) for v in site.volumes if body and excavation.applies_to(v))
    return [stretch for stretch in found if stretch]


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


class AdvancingFace(NamedTuple):
    """A face whose phase is confirmed, and which nobody has yet confirmed at its end."""

    phase: str
    excavation: int  # its position in the phase's list, from 0
    course: list[tuple[float, float]]  # as from `face_course`
    confirmed_at: float  # its latest position, or else the phase's start
    confirmed_dug: float  # m
    length: float  # m of ground along the axis
    until: float  # from then on a later phase says that the digging is over

    def dug(self, time: float) -> float:
        """The metres that the limits take as dug."""
        times, stations = zip(*self.course, strict=True)
        return min(interpolate(times, stations, time) - stations[0], self.length)


def advancing_faces(site: Site) -> list[AdvancingFace]:
    found = []
    for number, phase in enumerate(site.phases):
        for index, excavation in enumerate(phase.excavation if phase.started else ()):
            if not (course := face_course(site, phase, excavation)):
                continue
            known = ((site.timestamp(each.at), each.dug) for each in excavation.face)
            time, dug = max(known, default=(course[0][0], 0.0))
            later = (site.phase_starts[each.id] for each in site.phases[number + 1 :] if each.started)
            length = max(last for _, last in _dug_stretches(site, excavation)) - course[0][1]
            if dug < length - _AT_THE_END:
                through = time + (length - dug) / (excavation.advance or math.inf) * DAY
                until = max(through, min(later, default=math.inf))
                found.append(AdvancingFace(phase.id, index, course, time, dug, length, until))
    return found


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
