"""Who is on call, and whom each step of an escalation tells."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime, timedelta

from frostwall.alarms.lifecycle.alarm import Alarm
from frostwall.alarms.lifecycle.message_schedule import CallSchedule
from frostwall.errors import BadInput
from frostwall.notify.calendar import AHEAD, Calendar
from frostwall.site import Site
from frostwall.site.fields import DAY, MINUTE, Severity
from frostwall.site.people.oncall import Channel, EscalationStep, Rotation
from frostwall.store.outbox import Route

EVERYONE_AFTER = 15 * MINUTE  # where a site gives rotations and no steps
TURNS_AHEAD = 200  # shifts of a rotation that `holders` works out


@dataclass(frozen=True)
class Duty:
    """Who has a rotation now. With a `problem` nobody has, and `people` is everyone."""

    rotation: str
    people: tuple[str, ...]
    until: float | None = None
    problem: str | None = None


class Roster:
    def __init__(self, site: Site) -> None:
        self.site = site
        self.people = {person.id: person for person in site.people}
        self.channels: dict[Route, Channel] = {
            Route(person.id, number): channel
            for person in site.people
            for number, channel in enumerate(person.notify, 1)
        }
        self._rotations = {rotation.id: rotation for rotation in site.rotations}
        self._calendars = {r.id: Calendar(r.calendar, site) for r in site.rotations if r.calendar}
        self.escalation = {severity: self._steps_for(severity) for severity in Severity}

    def duties(self, now: float) -> list[Duty]:
        return [self._duty(rotation, now) for rotation in self.site.rotations]

    def first_called(self, now: float) -> list[str]:
        """Whom a critical alarm would wake now."""
        at_once = (step for step in self.escalation[Severity.CRITICAL] if not step.after)
        return self.resolve((name for step in at_once for name in step.notify), now)

    def language(self, person: str) -> str:
        return self.people[person].language or self.site.language

    def steps(self, alarm: Alarm) -> list[EscalationStep]:
        return self.escalation[Severity.CRITICAL if alarm.urgent else alarm.severity]

    def holders(self, rotation: Rotation, now: float) -> list[tuple[float, list[str] | None]]:
        """Who has a rotation from each time on, as far as is known `now`; the last entry has None.

        A gap has nobody. Raises `BadInput` for a calendar that cannot be read.
        """
        spans: list[tuple[float, float, tuple[str, ...]]] = []
        if rotation.start is not None and rotation.people:
            end = now
            for _ in range(TURNS_AHEAD):
                start, (turn, end) = end, self.turn_at(rotation.start, rotation.shift, end)
                spans += [(start, end, (rotation.people[turn % len(rotation.people)],))] if turn >= 0 else []
        else:
            spans, end = list(self._calendars[rotation.id].shifts(now)), now + AHEAD - DAY
        overrides = [(start, stop, (person,)) for start, stop, person in self._overrides(rotation)]

        def at(time: float) -> list[str]:
            over, planned = ([p for a, b, p in some if a <= time < b] for some in (overrides, spans))
            return sorted({person for people in over[-1:] or planned for person in people})

        times = {now, *(time for span in spans + overrides for time in span[:2] if now < time < end)}
        return [*((time, at(time)) for time in sorted(times)), (end, None)]

    def call_schedule(self, alarm: Alarm) -> CallSchedule:
        paging = self.site.paging.critical if alarm.urgent else self.site.paging.warning
        afters = tuple(step.after for step in self.steps(alarm))
        return CallSchedule(afters, paging.repeat, paging.remind, self.site.reaction_time)

    def resolve(self, names: Iterable[str], now: float) -> list[str]:
        """The people that these people and rotations stand for."""
        people: list[str] = []
        for name in names:
            people += self._duty(self._rotations[name], now).people if name in self._rotations else [name]
        return list(dict.fromkeys(people))

    def routes(self, people: Iterable[str], alarm: Alarm) -> list[Route]:
        """Those of the people's channels that carry this alarm."""
        return [
            Route(person, number)
            for person in people
            for number, channel in enumerate(self.people[person].notify, 1)
            if alarm.urgent or channel.severity.rank <= alarm.severity.rank
        ]

    def planned_steps(self) -> list[EscalationStep]:
        """The site's in order of time, or those that hold where it gives none."""
        return sorted(self.site.escalation, key=lambda step: step.after) or self._default_steps()

    def _steps_for(self, severity: Severity) -> list[EscalationStep]:
        steps = self.planned_steps()
        # A severity that no step takes must still reach someone.
        taken = [step for step in steps if step.severity.rank <= severity.rank] or steps[:1]
        if severity is Severity.WARNING:
            return taken
        # What is told first is one step, and neither a critical alarm nor a notice waits for it.
        first = tuple(name for step in taken if step.after == taken[0].after for name in step.notify)
        return [EscalationStep(notify=first), *(step for step in taken if step.after > taken[0].after)]

    def _default_steps(self) -> list[EscalationStep]:
        everyone = EscalationStep(notify=tuple(self.people))
        if not self._rotations:
            return [everyone]
        on_call = EscalationStep(notify=tuple(self._rotations))
        return [on_call, everyone.model_copy(update={"after": EVERYONE_AFTER})]

    def _overrides(self, rotation: Rotation) -> list[tuple[float, float, str]]:
        return [
            (self.site.timestamp(o.start), self.site.timestamp(o.end), o.person) for o in rotation.overrides
        ]

    def _duty(self, rotation: Rotation, now: float) -> Duty:
        spans = self._overrides(rotation)
        changes = [start for start, _, _ in spans if start > now]
        for start, end, person in reversed(spans):
            if start <= now < end:
                return Duty(rotation.id, (person,), min([end, *changes]))
        try:
            people, until = self._planned(rotation, now)
        except BadInput as error:
            return Duty(rotation.id, tuple(self.people), problem=str(error))
        return Duty(rotation.id, people, min([until, *changes]))

    def _planned(self, rotation: Rotation, now: float) -> tuple[tuple[str, ...], float]:
        if rotation.start is not None and rotation.people:
            turn, until = self.turn_at(rotation.start, rotation.shift, now)
            if turn < 0:
                raise BadInput(f"the rotation {rotation.id} has not started yet; move its start")
            return (rotation.people[turn % len(rotation.people)],), until
        shifts = [s for s in self._calendars[rotation.id].shifts(now) if s.start <= now < s.end]
        if not shifts:
            raise BadInput(f"the calendar of {rotation.id} names nobody now; add an event with a person's id")
        return tuple(dict.fromkeys(p for s in shifts for p in s.people)), min(s.end for s in shifts)

    def turn_at(self, start: datetime, shift: float, now: float) -> tuple[int, float]:
        """The shift under way and its end. Handovers keep their time of day across a clock change."""
        first = start.astimezone(self.site.timezone).replace(tzinfo=None) if start.tzinfo else start

        def handover(turn: int) -> float:
            return self.site.timestamp(first + timedelta(seconds=turn * shift))

        turn = int((now - handover(0)) // shift) + 3
        while handover(turn) > now:
            turn -= 1
        return turn, handover(turn + 1)
