"""One alarm out of what two computers have made of it. Their clocks may differ, so in doubt it calls."""

from collections.abc import Set
from dataclasses import replace

from frostwall.alarms.lifecycle import transitions
from frostwall.alarms.lifecycle.alarm import Alarm, State
from frostwall.site.fields import MINUTE

FINDINGS = frozenset({"raised", "worsened", "eased", "cleared", "withdrawn", "suppressed", "came_forward"})
SILENCES = frozenset({"shelved", "unshelved", "shelf_expired", "out_of_service", "returned_to_service"})
EVENTS = FINDINGS | SILENCES | {"acknowledged", "on_site"}
"""Those of the journal that change an alarm's state."""
JUST_FOUND = 2 * MINUTE


def combined(ours: Alarm, our_events: Set[str], theirs: Alarm, their_events: Set[str], now: float) -> Alarm:
    """Each comes with those of its `EVENTS` that the other computer did not know. The result has our id."""
    if not (our_events and their_events):
        return taken(theirs, ours) if their_events else _told_too(ours, theirs)
    if bool(our_events & FINDINGS) != bool(their_events & FINDINGS):
        theirs_leads = bool(their_events & FINDINGS)
    else:  # one that stands wrongly is ended by the next reading
        theirs_leads = _weight(theirs) > _weight(ours)
    sides = [(ours, our_events), (theirs, their_events)]
    (alarm, events), (other, other_events) = sides[::-1] if theirs_leads else sides
    if other_events & SILENCES:
        alarm = _silenced(alarm, other, both=bool(events & SILENCES), now=now)
    if not events & SILENCES and _covers(other, alarm, now):
        alarm = _answered(alarm, other)
    return replace(_told_too(alarm, other), id=ours.id, raised=min(ours.raised, theirs.raised))


def taken(theirs: Alarm, ours: Alarm) -> Alarm:
    return replace(_told_too(theirs, ours), id=ours.id, raised=min(ours.raised, theirs.raised))


def _weight(alarm: Alarm) -> tuple[int, ...]:
    return alarm.standing, alarm.condition.vital, alarm.severity.rank, not alarm.suppressed


def _told_too(alarm: Alarm, other: Alarm) -> Alarm:
    if alarm.called == other.called and alarm.told_until and other.told_until:
        return replace(alarm, told_until=max(alarm.told_until, other.told_until))
    return alarm


def _covers(other: Alarm, alarm: Alarm, now: float) -> bool:
    """Whether what people know of `other` holds for `alarm`: that is neither worse nor a later fault."""
    if _weight(other)[1:3] < _weight(alarm)[1:3] or (other.suppressed and not other.acknowledged):
        return False
    if alarm.standing and not other.standing:
        return bool(other.acknowledged) and other.condition.since == alarm.condition.since
    # A computer that has just come back dates the fault from its own first reading.
    known_at = other.acknowledged.time if other.acknowledged else other.told_until or other.raised
    return known_at >= alarm.condition.since or now - alarm.raised < JUST_FOUND


def _answered(alarm: Alarm, other: Alarm) -> Alarm:
    """With the other's answers. Its escalation and its reaction time go on if they began earlier."""
    if other.severity is alarm.severity and other.called and alarm.called and other.called < alarm.called:
        told = other.told_until if alarm.standing else alarm.told_until
        alarm = replace(alarm, called=other.called, told_until=told)
        if alarm.critical_since and other.critical_since:
            alarm = replace(alarm, critical_since=min(alarm.critical_since, other.critical_since))
    if other.acknowledged:
        alarm = transitions.acknowledge(alarm, other.acknowledged)
    return transitions.report_on_site(alarm, other.on_site) if other.on_site else alarm


def _silenced(alarm: Alarm, other: Alarm, *, both: bool, now: float) -> Alarm:
    """With the other's shelf or its end. If `both` have decided, it is only silent where both say so."""
    if not (other.shelf or other.out_of_service):
        if alarm.shelf or alarm.out_of_service:
            alarm = transitions.return_to_service(transitions.unshelve(alarm, now), now)
        return alarm
    worse = other.shelf and alarm.severity.rank > other.shelf.severity.rank
    if both or worse or alarm.condition.vital or (alarm.state is State.NORMAL and other.standing):
        return alarm
    return replace(alarm, shelf=other.shelf, out_of_service=other.out_of_service, critical_since=None)
