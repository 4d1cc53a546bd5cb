"""Checks of people, rotations, escalation and paging."""

from collections.abc import Iterator

from frostwall.site.fields import (
    DAY,
    HOUR,
    Problem,
)
from frostwall.site.people.oncall import (
    Rotation,
)
from frostwall.site.references import duplicates, unknown
from frostwall.site.site import Site


def check(site: Site) -> Iterator[Problem]:
    people = [person.id for person in site.people]
    for index, person in enumerate(site.people):
        if not person.notify:
            yield Problem(("people", index, "notify"), f"{person.id} cannot be told; give an Apprise URL")
    yield from duplicates("rotation", ((("rotations", i, "id"), r.id) for i, r in enumerate(site.rotations)))
    for index, rotation in enumerate(site.rotations):
        for problem in _check_rotation(site, rotation, people):
            yield Problem(("rotations", index, *problem.location), problem.text)
    known, kind = (
        people + [r.id for r in site.rotations],
        "person or rotation" if site.rotations else "person",
    )
    for index, step in enumerate(site.escalation):
        if not step.notify:
            yield Problem(
                ("escalation", index, "notify"), "this step tells nobody; name a person or remove it"
            )
        for name in step.notify:
            yield from unknown(kind, name, known, ("escalation", index, "notify"))
    if drill := site.drill:
        for name in drill.notify:
            yield from unknown(kind, name, known, ("drill", "notify"))
        if drill.every % DAY or drill.every > 366 * DAY:
            yield Problem(("drill", "every"), "a drill comes after whole days; write it like 1d or 7d")
        if drill.within >= min(DAY, site.paging.link_lifetime):
            yield Problem(("drill", "within"), "give less than a day and than a link's lifetime, like 30m")
    if site.paging.longest_shelf > 30 * DAY:
        yield Problem(("paging", "longest_shelf"), "a shelf lasts 30d at most; for longer use out of service")
    if site.paging.link_lifetime > 30 * DAY:
        yield Problem(("paging", "link_lifetime"), "a link lasts 30d at most; give a shorter time")


def _check_rotation(site: Site, rotation: Rotation, people: list[str]) -> Iterator[Problem]:
    if rotation.id in people:
        yield Problem(("id",), f"{rotation.id!r} is also a person; give the rotation an id of its own")
    if bool(rotation.calendar) == bool(rotation.people):
        yield Problem((), "a rotation takes either `people` with `start`, or a `calendar` file")
    elif rotation.people and rotation.start is None:
        yield Problem((), "'start' is missing; give the time at which the first person's shift begins")
    if not HOUR <= rotation.shift <= 366 * DAY:
        yield Problem(("shift",), "a shift lasts from 1h to 366d; write it like 12h or 7d")
    if (rotation.handover_notice or 0.0) > 7 * DAY:
        yield Problem(("handover_notice",), "a notice comes at most 7d before; write it like 1h")
    for name in rotation.people:
        yield from unknown("person", name, people, ("people",))
    for index, override in enumerate(rotation.overrides):
        yield from unknown("person", override.person, people, ("overrides", index, "person"))
        if site.timestamp(override.end) <= site.timestamp(override.start):
            yield Problem(
                ("overrides", index, "to"), "this override ends before it begins; mend `from` or `to`"
            )
