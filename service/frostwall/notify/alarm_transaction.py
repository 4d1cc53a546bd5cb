"""One transaction's changes to alarms, each with its journal entry and its messages in the outbox."""

import math
from dataclasses import replace

from frostwall.alarms.conditions import Condition, Event, Finding
from frostwall.alarms.lifecycle import message_schedule, suppression, transitions
from frostwall.alarms.lifecycle.alarm import Alarm, Signature, State
from frostwall.alarms.lifecycle.message_schedule import ENDINGS, Kind
from frostwall.health import Key
from frostwall.notify.calls import CallRouter, all_clear_is_delayed
from frostwall.notify.roster import Roster
from frostwall.site.fields import Severity
from frostwall.store import alarms, journal, outbox
from frostwall.store.database import Database

_CALLS = (Kind.ALARM, Kind.REPEAT)
_PAGES = (*_CALLS, Kind.REMINDER, Kind.OVERDUE)


class AlarmTransaction:
    """Use it inside `db.write()`, and end with `finish`, which applies suppression and the timers."""

    def __init__(self, db: Database, roster: Roster, now: float) -> None:
        self._db, self._roster, self.now = db, roster, now
        self._router = CallRouter(db, roster, now)
        self._latest: dict[Key, Alarm | None] = {}
        self._touched: dict[Key, None] = {}
        self._raised: dict[Key, float] = {}  # journalled once it is known whether they are suppressed
        self._routes_changed = False

    def apply(self, finding: Finding) -> None:
        """A finding that is already on record changes nothing, so it may safely be given twice."""
        condition, now = finding.condition, self.now
        before = self._get(condition.key)
        if finding.event in (Event.RAISED, Event.CHANGED):
            resumed = before and all_clear_is_delayed(self._db, before, now) and transitions.resume(before)
            alarm = self._save(transitions.activate(resumed or before, condition, now))
            if before is None or not before.standing:
                self._raised[alarm.key] = finding.time
                self._routes_changed |= condition.rule == "channel_failed"
                if before is not None:  # an all-clear that has not left yet is no longer true
                    outbox.cancel(self._db, before.id, ENDINGS, now, "raised again")
            elif (alarm.severity, alarm.condition.vital) != (before.severity, before.condition.vital):
                event = "eased" if alarm.severity.rank < before.severity.rank else "worsened"
                self._journal(alarm, event, time=finding.time)
        elif before is not None and before.standing:
            if before.told_until is None:  # it came and went within one batch, and must still be told
                before = self._evaluate(before)
            before = replace(before, condition=replace(before.condition, facts=condition.facts))
            cleared = finding.event is Event.CLEARED
            alarm = self._save((transitions.clear if cleared else transitions.withdraw)(before, finding.time))
            self._journal(alarm, finding.event, time=finding.time)
            self._router.queue_all_clear(
                alarm, Kind.CLEARED if cleared else Kind.WITHDRAWN, finding.quiet_until
            )

    def answer(self, before: Alarm, after: Alarm, event: str, mark: Signature, detail: str) -> None:
        """Store a person's answer as the journal's `event`, and cancel the calls that it answers."""
        if after == before:
            return
        if after.state is not State.UNACKNOWLEDGED:
            stopped = _CALLS if event == "acknowledged" else _PAGES
            outbox.cancel(self._db, after.id, stopped, self.now, event)
        self._journal(self._save(after), event, mark.by, detail, mark.time)

    def prepare_silence(self, condition: Condition) -> Alarm:
        """The open alarm of this rule and subject, or else one that does not stand yet, to be silenced."""
        alarm = self._get(condition.key)
        if alarm is None or alarm.state is State.NORMAL:
            # It passes for returned only until the same transaction silences it.
            alarm = self._save(Alarm(condition, self.now, cleared=self.now, called=self.now))
        return alarm

    def review(self, alarm: Alarm) -> None:
        """Have `finish` evaluate and save this alarm."""
        self._latest[alarm.key] = alarm
        self._touched[alarm.key] = None

    def reroute(self) -> None:
        """Have `finish` check that every unacknowledged alarm still has a working channel."""
        self._routes_changed = True

    def finish(self) -> None:
        named = alarms.all_causes(self._db)
        for key in [key for key in self._touched if key in named]:
            for consequence in alarms.consequences(self._db, key):
                self._latest.setdefault(consequence.key, consequence)
                self._touched[consequence.key] = None
        for key in list(self._touched):
            if alarm := self._get(key):
                self._evaluate(alarm)
        if self._routes_changed:
            for alarm in alarms.all_open(self._db):
                if alarm.state is State.UNACKNOWLEDGED and self._was_called(alarm):
                    self._router.reroute(alarm)

    def _was_called(self, alarm: Alarm) -> bool:
        if alarm.severity is Severity.NOTICE:
            return False  # told once, and never rerouted
        return (alarm.called or 0.0) + self._roster.call_schedule(alarm).steps[0] <= self.now

    def _evaluate(self, alarm: Alarm) -> Alarm:
        """Bring the alarm up to now: its shelf, its cause, and the messages that have fallen due."""
        now = self.now
        alarm = message_schedule.after_clock_set_back(alarm, now)
        if alarm.shelf and alarm.shelf.until <= now:
            alarm = transitions.unshelve(alarm, now)
            self._journal(alarm, "shelf_expired")

        suppressed_until = suppression.suppressed_until(alarm, self._get)
        before, alarm = alarm, transitions.suppress(alarm, now < suppressed_until, now)
        if alarm.key in self._raised:
            self._journal(alarm, "raised", time=self._raised.pop(alarm.key))
        elif alarm.suppressed != before.suppressed:
            self._journal(alarm, "suppressed" if alarm.suppressed else "came_forward")
        if alarm.suppressed and not before.suppressed:
            outbox.cancel(self._db, alarm.id, _PAGES, now, "its cause speaks for it")

        schedule = self._roster.call_schedule(alarm)
        if message_schedule.next_due(alarm, schedule) <= now:
            due_now = message_schedule.due_messages(alarm, schedule, now)
            people = ", ".join(self._router.queue_due(alarm, due_now))
            if any(message.kind is Kind.OVERDUE for message in due_now):
                self._journal(alarm, "reaction_missed", detail=people)
            elif any(message.kind is Kind.ALARM and message.steps.start for message in due_now):
                self._journal(alarm, "escalated", detail=people)
            alarm = replace(alarm, told_until=now)
        due = min(
            message_schedule.next_due(alarm, schedule), suppressed_until if alarm.suppressed else math.inf
        )
        self._latest[alarm.key] = alarms.save(self._db, alarm, due)
        return alarm

    def _get(self, key: Key) -> Alarm | None:
        if key not in self._latest:
            self._latest[key] = alarms.latest(self._db, key)
        return self._latest[key]

    def _save(self, alarm: Alarm) -> Alarm:
        alarm = alarms.save(self._db, alarm)
        self.review(alarm)
        return alarm

    def _journal(
        self, alarm: Alarm, event: str, by: str | None = None, detail: str = "", time: float | None = None
    ) -> None:
        journal.append_for(self._db, self.now if time is None else time, event, alarm, by, detail)
