"""What moves an alarm from state to state. Each function returns the alarm as it is afterwards."""

from dataclasses import replace

from frostwall.alarms.conditions import Condition
from frostwall.alarms.lifecycle.alarm import Alarm, Shelf, Signature, State
from frostwall.errors import BadInput
from frostwall.site.fields import MINUTE, Severity

SAME_FAULT = 10 * MINUTE  # back within this time, an unanswered alarm carries on with its escalation


def activate(alarm: Alarm | None, condition: Condition, now: float) -> Alarm:
    """The condition has been raised, or has changed."""
    if alarm is None or alarm.state is State.NORMAL:
        return _annunciate(Alarm(condition, now), now)
    worse = condition.severity.rank > alarm.severity.rank or condition.vital > alarm.condition.vital
    after = replace(alarm, condition=condition, cleared=None)
    if after.shelf and (condition.vital or condition.severity.rank > after.shelf.severity.rank):
        after, worse = replace(after, shelf=None), True
    if condition.vital:
        after = replace(after, out_of_service=None, suppressed=False)
    if alarm.cleared is not None and not worse:
        if alarm.state is State.RETURNED and now - alarm.cleared < SAME_FAULT:
            return _time_reaction(replace(after, told_until=None), now)
        return _annunciate(replace(after, critical_since=None), now)
    return _annunciate(after, now) if worse else _time_reaction(after, now)


def clear(alarm: Alarm, now: float) -> Alarm:
    """The condition has gone. Only an alarm that asked for an answer still waits for one."""
    if not alarm.standing:
        return alarm
    asked = alarm.state is State.UNACKNOWLEDGED and alarm.severity is not Severity.NOTICE
    return replace(alarm, cleared=now, suppressed=False, called=alarm.called if asked else None)


def resume(alarm: Alarm) -> Alarm:
    """Undo a clearing that nobody has been told of. The acknowledgement and the timers still hold."""
    return replace(alarm, cleared=None, called=alarm.raised)


def withdraw(alarm: Alarm, now: float) -> Alarm:
    """Its subject is no longer judged, so nothing is left to answer, shelve or return to service."""
    return replace(clear(alarm, now), called=None, shelf=None, out_of_service=None)


def suppress(alarm: Alarm, hidden: bool, now: float) -> Alarm:
    """Suppress the alarm if `hidden`. One whose suppression ends calls anew."""
    hidden = hidden and alarm.standing and not alarm.condition.vital
    if hidden == alarm.suppressed:
        return alarm
    if hidden:
        return replace(alarm, suppressed=True, critical_since=None)
    return _annunciate(replace(alarm, suppressed=False), now)


def acknowledge(alarm: Alarm, mark: Signature) -> Alarm:
    """Harmless where there is nothing to acknowledge: two people may answer the same call."""
    if alarm.state not in (State.UNACKNOWLEDGED, State.RETURNED):
        return alarm
    return replace(alarm, acknowledged=mark)


def report_on_site(alarm: Alarm, mark: Signature) -> Alarm:
    """Someone is on site, which also acknowledges."""
    if alarm.state not in (State.UNACKNOWLEDGED, State.ACKNOWLEDGED, State.RETURNED):
        return alarm
    return replace(acknowledge(alarm, mark), on_site=alarm.on_site or mark)


def shelve(alarm: Alarm, mark: Signature, until: float) -> Alarm:
    _require_silenceable(alarm, mark, "shelved")
    if alarm.out_of_service:
        raise BadInput(f"alarm {alarm.id} is out of service; return it to service before shelving it")
    shelf = Shelf(mark.time, mark.by, mark.comment, until, alarm.severity)
    return replace(alarm, shelf=shelf, critical_since=None)


def unshelve(alarm: Alarm, now: float) -> Alarm:
    return _annunciate(replace(alarm, shelf=None), now) if alarm.shelf else alarm


def take_out_of_service(alarm: Alarm, mark: Signature) -> Alarm:
    _require_silenceable(alarm, mark, "taken out of service")
    return replace(alarm, out_of_service=mark, shelf=None, critical_since=None)


def return_to_service(alarm: Alarm, now: float) -> Alarm:
    return _annunciate(replace(alarm, out_of_service=None), now) if alarm.out_of_service else alarm


def _require_silenceable(alarm: Alarm, signature: Signature, what: str) -> None:
    if alarm.condition.vital:
        raise BadInput(f"alarm {alarm.id} guards life and can never be {what}; acknowledge it instead")
    if alarm.state is State.NORMAL:
        raise BadInput(f"alarm {alarm.id} is over and cannot be {what}; choose an open alarm")
    if not signature.comment:
        raise BadInput(f"an alarm is {what} only with a reason; give one")


def _annunciate(alarm: Alarm, now: float) -> Alarm:
    """Ask for attention afresh: any acknowledgement is void and escalation starts again."""
    if not alarm.standing:
        return replace(alarm, called=None)
    if alarm.out_of_service:
        return alarm
    return _time_reaction(replace(alarm, called=now, told_until=None, acknowledged=None, on_site=None), now)


def _time_reaction(alarm: Alarm, now: float) -> Alarm:
    shown = alarm.state in (State.UNACKNOWLEDGED, State.ACKNOWLEDGED)
    if not shown or alarm.severity is not Severity.CRITICAL:
        return replace(alarm, critical_since=None)
    return alarm if alarm.critical_since is not None else replace(alarm, critical_since=now)
