"""Which messages fall due as time passes: calls, repeats, reminders, and the reaction time."""

import math
from dataclasses import dataclass, replace
from enum import StrEnum

from frostwall.alarms.lifecycle.alarm import Alarm, State
from frostwall.site.fields import DAY, MINUTE, Severity

OUT_OF_SERVICE_REMINDER = 7 * DAY
SET_BACK = MINUTE  # a clock that goes back by less than this is waited out


class Kind(StrEnum):
    """Why a person is told."""

    ALARM = "alarm"
    REPEAT = "repeat"  # still unacknowledged
    REMINDER = "reminder"  # answered, and still standing
    OVERDUE = "overdue"  # nobody is on site within the reaction time
    CLEARED = "cleared"
    WITHDRAWN = "withdrawn"
    DRILL = "drill"


ENDINGS = (Kind.CLEARED, Kind.WITHDRAWN)


@dataclass(frozen=True)
class CallSchedule:
    """The site's intervals for one severity, in seconds. `steps` count from the call, and rise."""

    steps: tuple[float, ...]
    repeat: float
    remind: float
    reaction: float


@dataclass(frozen=True)
class DueMessage:
    kind: Kind
    steps: range  # the steps of the escalation whose people are told


def due_messages(alarm: Alarm, pace: CallSchedule, now: float) -> list[DueMessage]:
    """What has fallen due since `told_until`. Repeats that were missed while stopped count as one."""
    found = []
    for kind, time in _timers(alarm, pace).items():
        if time > now:
            continue
        if kind is Kind.OVERDUE:
            found.append(DueMessage(kind, range(len(pace.steps))))
        elif kind is Kind.REMINDER or alarm.severity is Severity.NOTICE:
            found.append(DueMessage(kind, range(1)))
        else:
            before = _reached(alarm, pace, alarm.told_until)
            steps = range(before, _reached(alarm, pace, now)) if kind is Kind.ALARM else range(before)
            if steps:
                found.append(DueMessage(kind, steps))
    return found


def next_due(alarm: Alarm, pace: CallSchedule) -> float:
    return min([*_timers(alarm, pace).values(), alarm.shelf.until if alarm.shelf else math.inf])


def after_clock_set_back(alarm: Alarm, now: float) -> Alarm:
    """Timers that began in what is now the future begin again, or they would wait for that future."""
    if alarm.shelf and alarm.shelf.time > now + SET_BACK:
        length = alarm.shelf.until - alarm.shelf.time
        alarm = replace(alarm, shelf=replace(alarm.shelf, time=now, until=now + length))
    if alarm.acknowledged and alarm.acknowledged.time > now + SET_BACK:
        alarm = replace(alarm, acknowledged=replace(alarm.acknowledged, time=now))
    if alarm.called is not None and max(alarm.called, alarm.told_until or 0.0) > now + SET_BACK:
        alarm = replace(
            alarm,
            called=min(alarm.called, now),
            told_until=alarm.told_until and now,
            critical_since=alarm.critical_since and min(alarm.critical_since, now),
        )
    return alarm


def _timers(alarm: Alarm, schedule: CallSchedule) -> dict[Kind, float]:
    """When each kind of message is next due."""
    timers, state, told = {}, alarm.state, alarm.told_until
    if alarm.out_of_service:
        return {Kind.REMINDER: _next_repeat(alarm.out_of_service.time, OUT_OF_SERVICE_REMINDER, told)}
    if alarm.called is None or state not in (State.UNACKNOWLEDGED, State.ACKNOWLEDGED):
        return {}
    if alarm.severity is Severity.NOTICE:
        return {Kind.ALARM: -math.inf} if told is None and not alarm.acknowledged else {}
    if alarm.acknowledged:
        timers[Kind.REMINDER] = _next_repeat(alarm.acknowledged.time, schedule.remind, told)
    else:
        if later := schedule.steps[_reached(alarm, schedule, told) :]:
            timers[Kind.ALARM] = alarm.called + later[0] if later[0] else -math.inf
        timers[Kind.REPEAT] = _next_repeat(alarm.called, schedule.repeat, told)
    if alarm.critical_since is not None and not alarm.on_site:
        timers[Kind.OVERDUE] = _next_repeat(alarm.critical_since, schedule.reaction, told)
    return timers


def _reached(alarm: Alarm, schedule: CallSchedule, time: float | None) -> int:
    """How many steps of the escalation have been reached at `time`."""
    if time is None or alarm.called is None:
        return 0
    return sum(not after or alarm.called + after <= time for after in schedule.steps)


def _next_repeat(start: float, every: float, told: float | None) -> float:
    """The first of start + every, start + 2·every, … that lies after `told`."""
    if told is None or told < start:
        return start + every
    repeat = start + ((told - start) // every + 1) * every
    return repeat if repeat > told else repeat + every  # rounding must not repeat it twice
