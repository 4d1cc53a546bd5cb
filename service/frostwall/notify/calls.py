"""Puts an alarm's messages into the outbox: to whom, over which channels, and how soon."""

import math
from collections.abc import Iterable
from functools import cached_property

from frostwall.alarms.lifecycle.alarm import Alarm
from frostwall.alarms.lifecycle.message_schedule import ENDINGS, SET_BACK, DueMessage, Kind
from frostwall.notify.roster import Roster
from frostwall.site.fields import HOUR, MINUTE, Severity
from frostwall.store import alarms, journal, outbox
from frostwall.store.alarm_metrics import CHATTER, CHATTER_WITHIN, FLOOD, WINDOW
from frostwall.store.database import Database
from frostwall.store.outbox import Delivery, DeliveryStatus, Route

HOLD = 10 * MINUTE  # in a flood or a chatter, what is not urgent waits this long after the last message
# An acknowledged alarm that keeps returning must stay away for a while before its all-clear is sent.
RECURRING_WITHIN, ALL_CLEAR_DELAY = 6 * HOUR, 90 * MINUTE


def to_send(db: Database, route: Route, now: float) -> list[Delivery]:
    """All that waits for the route. Held items go along, except an all-clear that is still delayed."""
    return [item for item in outbox.waiting(db, route) if not _is_delayed_all_clear(item, now)]


def _is_delayed_all_clear(item: Delivery, now: float) -> bool:
    until = item.held_until or item.queued
    return until - item.queued > 2 * HOLD and item.queued - SET_BACK <= now < until


def all_clear_is_delayed(db: Database, alarm: Alarm, now: float) -> bool:
    """Whether nobody has yet been told that this acknowledged alarm has cleared."""
    if alarm.cleared is None or not alarm.acknowledged:
        return False
    items = outbox.deliveries(db, alarm=alarm.id)
    waiting = [item for item in items if item.status is DeliveryStatus.WAITING]
    heard = any(
        item.status is DeliveryStatus.SENT and (item.finished or 0.0) > alarm.cleared for item in items
    )
    return bool(waiting) and not heard and all(_is_delayed_all_clear(item, now) for item in waiting)


def chatters(db: Database, alarm: Alarm, now: float) -> bool:
    return journal.times_raised(db, alarm.key, now - CHATTER_WITHIN, now) >= CHATTER


class CallRouter:
    """Queues the messages of one `AlarmTransaction`."""

    def __init__(self, db: Database, roster: Roster, now: float) -> None:
        self._db, self._roster, self._now = db, roster, now
        self._sent: dict[Route, list[tuple[float, int]]] = {}

    def queue_due(self, alarm: Alarm, owed: Iterable[DueMessage]) -> list[str]:
        """Queue one message for each channel of the people concerned. Returns those people's ids."""
        steps, kinds = self._roster.steps(alarm), dict[Route, Kind]()
        for due in owed:
            names = [name for step in due.steps for name in steps[step].notify]
            signature = alarm.out_of_service or alarm.acknowledged
            if signature and signature.by in self._roster.people:
                names.append(signature.by)
            routes = self._roster.routes(self._roster.resolve(names, self._now), alarm)
            for route in routes + self._fallback_routes(alarm, routes):
                if due.kind is Kind.OVERDUE or route not in kinds:
                    kinds[route] = due.kind
        self._queue(alarm, kinds)
        return list(dict.fromkeys(route.person for route in kinds))

    def queue_all_clear(self, alarm: Alarm, kind: Kind, quiet_until: float | None = None) -> None:
        """Queue it for those who were told, held past `quiet_until`. A waiting first call goes with it."""
        outbox.cancel(self._db, alarm.id, (Kind.REPEAT, Kind.REMINDER, Kind.OVERDUE), self._now, kind)
        told = outbox.told(self._db, alarm.id) & self._roster.channels.keys()
        held = self._now + ALL_CLEAR_DELAY if kind is Kind.CLEARED and self._recurs(alarm) else 0.0
        if quiet_until and alarm.severity is not Severity.NOTICE:
            held = max(held, quiet_until, self._now + 2 * HOLD) + MINUTE  # too long to go along with others
        if held:
            for route in sorted(told) if held < math.inf else ():
                outbox.add(self._db, alarm.id, kind, alarm.severity, route, self._now, held)
        # A notice is told once, unless it began as something worse.
        elif alarm.severity is not Severity.NOTICE or any(
            item.severity is not Severity.NOTICE for item in outbox.deliveries(self._db, alarm=alarm.id)
        ):
            self._queue(alarm, dict.fromkeys(sorted(told), kind))

    def _recurs(self, alarm: Alarm) -> bool:
        if not alarm.acknowledged or alarm.condition.vital or alarm.severity is Severity.NOTICE:
            return False
        raised = journal.times_raised(self._db, alarm.key, self._now - RECURRING_WITHIN, self._now)
        return raised >= CHATTER

    def reroute(self, alarm: Alarm) -> None:
        """Tell whoever has come on duty, and someone else if the alarm is stuck in channels that fail."""
        told = sorted(outbox.told(self._db, alarm.id) & self._roster.channels.keys())
        since = self._now - (alarm.called or self._now)
        names = [name for step in self._roster.steps(alarm) if step.after <= since for name in step.notify]
        tried = {item.route.person for item in outbox.deliveries(self._db, alarm=alarm.id)}
        new = self._roster.routes(
            (p for p in self._roster.resolve(names, self._now) if p not in tried), alarm
        )
        self._queue(alarm, dict.fromkeys([*new, *self._fallback_routes(alarm, told + new)], Kind.ALARM))

    @cached_property
    def _failing(self) -> set[str]:
        return alarms.standing_subjects(self._db, "channel_failed")

    def _fallback_routes(self, alarm: Alarm, routes: list[Route]) -> list[Route]:
        """If none of the routes works, those of the next person in the escalation who can be reached."""
        if any(str(route) not in self._failing for route in routes):
            return []
        if not routes and alarm.severity is Severity.NOTICE:
            return []  # they chose not to get notices
        names = [name for step in self._roster.steps(alarm) for name in step.notify]
        for person in self._roster.resolve([*names, *self._roster.people], self._now):
            theirs = self._roster.routes([person], alarm)
            if working := [route for route in theirs if str(route) not in self._failing]:
                return working
        if alarm.key[0] == "channel_failed":  # then any channel is better than none
            return [route for route in self._roster.channels if str(route) not in self._failing][:1]
        return []

    def _queue(self, alarm: Alarm, kinds: dict[Route, Kind]) -> None:
        for route, kind in kinds.items():
            held = None if alarm.urgent and kind not in ENDINGS else self._held_until(alarm, route)
            if held is not None and kind is Kind.ALARM:
                held = self._ahead_of_next_step(alarm, route, held)
            outbox.add(self._db, alarm.id, kind, alarm.severity, route, self._now, held)

    def _ahead_of_next_step(self, alarm: Alarm, route: Route, held: float) -> float:
        """A first call leaves in time to be answered, or the next person would be woken in its place."""
        if alarm.called is None or alarm.severity is Severity.NOTICE:
            return held
        steps = (alarm.called + step.after for step in self._roster.steps(alarm))
        next_step = min((time for time in steps if time > self._now), default=math.inf)
        if held < next_step:
            return held
        items = outbox.deliveries(self._db, alarm=alarm.id)
        knows = any(item.route == route and item.status is DeliveryStatus.SENT for item in items)
        return held if knows else (self._now + next_step) / 2

    def _held_until(self, alarm: Alarm, route: Route) -> float | None:
        if route not in self._sent:
            self._sent[route] = outbox.recently_sent(self._db, route, self._now - WINDOW, self._now)
        sent = self._sent[route]
        # ISA-18.2: a flood begins above ten in ten minutes, and lasts until there are fewer than five.
        flood = len(sent) >= FLOOD or sum(held for _, held in sent) >= FLOOD // 2
        if sent and (flood or chatters(self._db, alarm, self._now)):
            return sent[0][0] + HOLD
        return None
