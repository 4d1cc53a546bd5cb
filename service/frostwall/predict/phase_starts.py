"""Confirming a phase's real start and a face's real position, from which the limits follow."""

import math

from frostwall.curves import interpolate
from frostwall.errors import BadInput
from frostwall.site import Site
from frostwall.site.checks.phases import disorder
from frostwall.site.fields import MINUTE
from frostwall.site.ground.phases import MAX_DUG, MAX_FACE_POSITIONS, ConfirmedFace, Phase
from frostwall.site.queries.face import face_course, face_fault
from frostwall.store import phases
from frostwall.store.database import Database

_CLOCK_SLACK = 5 * MINUTE


def confirm(db: Database, site: Site, phase: str, start: float, now: float, by: str) -> str:
    """Returns what the journal says of it."""
    if start > now + _CLOCK_SLACK:
        raise BadInput("that time has not come yet; confirm a phase once it starts, and plan it with `day`")
    with db.write():
        before = site.with_phase_starts(phases.starts(db))
        in_order(before.with_phase_starts({phase: start}))
        if any(face.phase == phase and face.time <= start for face in phases.faces(db)):
            raise BadInput(
                "a position of its face is confirmed for before that; check the time, or take the position "
                "back with `frostwall phase undo-face`"
            )
        new, old = (f"{site.local(time):%Y-%m-%d %H:%M}" for time in (start, before.phase_starts[phase]))
        detail = f"at {new}; {'corrected from' if is_confirmed(before, phase) else 'planned for'} {old}"
        phases.record(db, phase, start, now, by, detail)
    return detail


def confirm_face(db: Database, site: Site, face: ConfirmedFace, now: float, by: str) -> str:
    """Returns what the journal says of it. A position for a time that has one already corrects it."""
    if face.time > now + _CLOCK_SLACK:
        raise BadInput("that time has not come yet; confirm where the face is, and plan it with `advance`")
    if not (math.isfinite(face.dug) and 0 <= face.dug <= MAX_DUG):
        raise BadInput(f"give the metres from where the digging began, from 0 to {MAX_DUG}")
    with db.write():
        before = phases.as_confirmed(db, site)
        if not is_confirmed(before, face.phase):
            raise BadInput(f"the start of {face.phase} is not confirmed; first run `frostwall phase start`")
        after = before.with_faces([face])
        old, new = (phase_named(each, face.phase) for each in (before, after))
        if text := face_fault(after, new, new.excavation[face.excavation]):
            raise BadInput(f"{text}; check the metres and the time")
        if len(new.excavation[face.excavation].face) > MAX_FACE_POSITIONS:
            raise BadInput(f"a face takes at most {MAX_FACE_POSITIONS} positions; begin a new phase")
        times, stations = zip(*face_course(before, old, old.excavation[face.excavation]), strict=True)
        expected = interpolate(times, stations, face.time) - stations[0]
        detail = f"{_position(site, face)}; {expected:.2f} m were expected"
        others = [each for each in phases.faces(db) if each[:3] != face[:3]]
        phases.record_faces(db, [*others, face], "face_confirmed", face.phase, now, by, detail)
    return detail


def withdraw_face(db: Database, site: Site, phase: str, excavation: int, now: float, by: str) -> str:
    """Take back a face's latest position. Returns what the journal says of it."""
    with db.write():
        known = phases.faces(db)
        if not (own := [each for each in known if (each.phase, each.excavation) == (phase, excavation)]):
            raise BadInput(
                f"no position of that face in {phase} is recorded; `frostwall phase list` shows them"
            )
        known.remove(max(own))
        detail = _position(site, max(own))
        phases.record_faces(db, known, "face_withdrawn", phase, now, by, detail)
    return detail


def advancing_excavation(site: Site, phase: str, number: int | None) -> int:
    """The position in the phase's list of the excavation with this `number`, which counts from 1."""
    numbers = [n for n, each in enumerate(phase_named(site, phase).excavation, 1) if each.advance]
    if not numbers:
        raise BadInput(f"no face advances in {phase}; give its `excavation` an `advance` in the site file")
    if number not in numbers and (number is not None or len(numbers) > 1):
        raise BadInput(f"say which face of {phase} it is: --excavation {' or '.join(map(str, numbers))}")
    return (number or numbers[0]) - 1


def _position(site: Site, face: ConfirmedFace) -> str:
    which = f" in excavation {face.excavation + 1}" * (len(phase_named(site, face.phase).excavation) > 1)
    return f"{face.dug:g} m dug{which} at {site.local(face.time):%Y-%m-%d %H:%M}"


def phase_named(site: Site, name: str) -> Phase:
    return next(phase for phase in site.phases if phase.id == name)


def is_confirmed(site: Site, phase: str) -> bool:
    return any(each.started for each in site.phases if each.id == phase)


def in_order(site: Site) -> Site:
    if text := disorder(site):
        raise BadInput(f"{text}; check the time, or first record the real start of the other phase")
    return site
