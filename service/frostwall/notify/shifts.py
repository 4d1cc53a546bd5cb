"""A rotation as a row of turns, for the calendar, swaps and handovers."""

from datetime import datetime, timedelta
from itertools import pairwise
from typing import NamedTuple

from frostwall.errors import BadInput
from frostwall.notify.roster import Roster
from frostwall.site import Site
from frostwall.site.people.oncall import Rotation


class Turn(NamedTuple):
    start: float
    end: float
    people: tuple[str, ...]  # nobody in a gap


def turns(roster: Roster, rotation: str, start: float, end: float) -> list[Turn]:
    """From `start` until `end` is passed, or as far as is known. A calendar file that is broken has none."""
    found = next((each for each in roster.site.rotations if each.id == rotation), None)
    known: list[Turn] = []
    while found and start < end:
        try:
            holders = roster.holders(found, start)
        except BadInput:
            break
        covers = [(roster.site.timestamp(o.start), roster.site.timestamp(o.end)) for o in found.overrides]
        for (first, people), (last, _) in pairwise(holders):
            turn = Turn(first, last, tuple(people or ()))
            if known and known[-1].people == turn.people and any(a < first < b for a, b in covers):
                known[-1] = known[-1]._replace(end=last)  # a planned handover does not part a cover
            elif first < end:
                known.append(turn)
            else:
                break
        start = end if found.calendar else holders[-1][0]
    return known


def order_from_now(site: Site, rotation: Rotation, now: float) -> tuple[tuple[str, ...], datetime]:
    """The same rotation, told from the shift under way: its people in turn, and when that shift began."""
    assert rotation.start
    first = site.local(site.timestamp(rotation.start)).replace(tzinfo=None)
    turn = max(Roster(site).turn_at(rotation.start, rotation.shift, now)[0], 0)
    index = turn % len(rotation.people)
    return rotation.people[index:] + rotation.people[:index], first + timedelta(seconds=turn * rotation.shift)
