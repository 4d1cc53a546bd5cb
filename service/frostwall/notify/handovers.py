"""Notices to those who hand the duty over and take it, for rotations that have `handover_notice`."""

import math
from itertools import pairwise
from typing import NamedTuple

from frostwall.alarms import wording
from frostwall.notify import sms
from frostwall.notify.message import Message
from frostwall.notify.phrases import say
from frostwall.notify.roster import Roster
from frostwall.notify.shifts import turns
from frostwall.site.fields import DAY, HOUR, Severity
from frostwall.site.people.oncall import Person

AHEAD = 9 * DAY  # the longest notice, and time until they are worked out again
LATE = HOUR  # after a handover, up to which its notice is still sent


class Handover(NamedTuple):
    """As it concerns one person. Plain JSON."""

    person: str
    time: float
    takes: bool
    others: str  # who had the duty, or who gets it


def planned(roster: Roster, now: float) -> list[tuple[float, Handover]]:
    """The next ones, each with the time from which it is to be told; without a notice that never comes."""
    found = []
    for rotation in roster.site.rotations:
        notice = -math.inf if rotation.handover_notice is None else rotation.handover_notice
        for old, new in pairwise(turns(roster, rotation.id, now - LATE, now + AHEAD)):
            for takes, own, other in ((True, new, old), (False, old, new)):
                people = (person for person in own.people if person not in other.people)
                found += [
                    (new.start - notice, Handover(p, new.start, takes, ", ".join(other.people)))
                    for p in people
                ]
    return found


def message(
    roster: Roster, person: Person, due: list[Handover], off: list[Handover], alarms: int | None
) -> Message:
    """`off` were announced and will not happen. `alarms` counts the open ones, if that is known."""
    site = roster.site
    language, lines = person.language or site.language, []
    for each in due:
        phrase = "takes_over" if each.takes else "hands_over"
        lines.append(say(language, phrase, time=wording.when(each.time, site, language)))
        if each.others:
            lines.append(say(language, "taken_from" if each.takes else "handed_to", names=each.others))
        elif not each.takes:
            lines.append(say(language, "handed_to_nobody"))
    times = dict.fromkeys(each.time for each in off if all(each[:3] != other[:3] for other in due))
    lines += [say(language, "handover_off", time=wording.when(time, site, language)) for time in times]
    lines += [] if alarms is None else [say(language, "open_alarms", count=alarms)]
    lines.append(say(language, "site", name=site.name))
    mark = f"{say(language, 'simulated')} " if site.simulated else ""
    return Message(
        sms.fit(mark + lines[0], "", f"- {site.name}"), "\n".join(lines[1:]), Severity.NOTICE, language
    )
