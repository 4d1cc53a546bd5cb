"""Who is called first or later over time. It is stored, so that an edit can be told from a handover."""

import hashlib
from contextlib import suppress
from typing import TypedDict

from frostwall.errors import BadInput
from frostwall.notify.roster import Roster
from frostwall.site.fields import Severity
from frostwall.site.people.oncall import Rotation

FIRST, LATER, ESCALATION = "first", "later", "escalation"


class Turns(TypedDict):
    version: str  # changes with the rotation's settings or its calendar file
    holders: list[tuple[float, list[str] | None]]  # from each time on; None where the plan ends


class DutyPlan(TypedDict):
    """Plain JSON."""

    first: list[str]  # the people and rotations that a critical alarm calls at once
    later: list[str]  # the rotations that it calls afterwards
    members: list[str]  # everyone whom a step names, also through a rotation's list of people
    rotations: dict[str, Turns]


def versions(roster: Roster) -> dict[str, str]:
    return {rotation.id: _version(roster, rotation) for rotation in roster.site.rotations}


def make(roster: Roster, now: float, before: DutyPlan | None) -> DutyPlan:
    """The plan from `now` on. An unreadable calendar, which has its own alarm, keeps its turns `before`."""
    steps = roster.escalation[Severity.CRITICAL]
    names = [name for step in steps for name in step.notify]
    used = [rotation for rotation in roster.site.rotations if rotation.id in names]
    rotations: dict[str, Turns] = {}
    for rotation in used:
        version = _version(roster, rotation)
        try:
            rotations[rotation.id] = Turns(version=version, holders=roster.holders(rotation, now))
        except BadInput:
            kept = before["rotations"].get(rotation.id) if before else None
            rotations[rotation.id] = kept or Turns(version=version, holders=[(now, [])])
    return DutyPlan(
        first=sorted(set(steps[0].notify)),
        later=sorted(rotations.keys() - set(steps[0].notify)),
        members=sorted({*names, *(name for r in used for name in r.people)} & roster.people.keys()),
        rotations=rotations,
    )


def moved(old: DutyPlan, new: DutyPlan, now: float) -> dict[str, tuple[str | None, str | None]]:
    """By person: their part in the old and the new plan, where those differ at `now`. None is no part."""
    after = {name: _holders(turns, now) or [] for name, turns in new["rotations"].items()}
    before = {}
    for name, turns in old["rotations"].items():
        # Past the old plan's end, an edited rotation's holder is told rather than assumed to know.
        unedited = name in after and turns["version"] == new["rotations"][name]["version"]
        before[name] = after[name] if unedited else _holders(turns, now) or []
    was, is_now = _parts(old, before), _parts(new, after)
    people = sorted(was.keys() | is_now.keys())
    return {name: (was.get(name), is_now.get(name)) for name in people if was.get(name) != is_now.get(name)}


def _parts(plan: DutyPlan, holders: dict[str, list[str]]) -> dict[str, str]:
    parts = dict.fromkeys(plan["members"], ESCALATION)
    for part, names in ((LATER, plan["later"]), (FIRST, plan["first"])):
        parts |= {person: part for name in names for person in holders.get(name, [name])}
    return parts


def _holders(turns: Turns, now: float) -> list[str] | None:
    return next((people for start, people in reversed(turns["holders"]) if start <= now), None)


def _version(roster: Roster, rotation: Rotation) -> str:
    # The path is left out, since it depends on the folder from which frostwall was started.
    facts: list[object] = [rotation.model_dump_json(exclude={"calendar"}), str(roster.site.timezone)]
    if rotation.calendar:
        facts += [(person.id, person.name) for person in roster.site.people]
        with suppress(OSError):
            status = rotation.calendar.stat()
            facts += [status.st_mtime_ns, status.st_size, status.st_ino]
    return hashlib.sha256(repr(facts).encode()).hexdigest()[:16]
