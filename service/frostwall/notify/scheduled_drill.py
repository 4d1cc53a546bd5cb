"""Test calls on a schedule, which a person must acknowledge. The journal alone says how they stand."""

import asyncio
from collections.abc import Callable
from contextlib import suppress
from datetime import date, datetime, timedelta

from frostwall.alarms.lifecycle.alarm import State
from frostwall.alarms.lifecycle.message_schedule import Kind
from frostwall.clock import Clock
from frostwall.errors import StoreError
from frostwall.health import Health
from frostwall.notify.alarm_manager import AlarmManager
from frostwall.notify.roster import Roster
from frostwall.site.fields import HOUR, Severity
from frostwall.site.people.oncall import DrillSchedule
from frostwall.store import alarms, journal, outbox
from frostwall.store.database import Database
from frostwall.store.outbox import DeliveryStatus
from frostwall.threads import in_thread

RULE, SENT, ANSWERED = "drill_unanswered", "drill_sent", "drill_answered"
EVERY = 5.0  # real seconds
LATEST = 2 * HOUR  # after its time of day a drill waits for the next day, so that it wakes nobody by chance


def unanswered(db: Database) -> dict[str, float]:
    """Each person who has answered no drill since one was sent, with the time of the first of them."""
    since: dict[str, float] = {}
    for entry in journal.of_kind(db, (SENT, ANSWERED)):
        if entry.event == SENT:
            since.setdefault(entry.subject, entry.time)
        else:
            since.pop(entry.subject, None)
    return since


def answer(db: Database, person: str, now: float, by: str, how: str) -> None:
    """Note that the drill has reached this person. Without an open one, nothing changes."""
    with db.write():
        if person in unanswered(db):
            journal.append(db, now, ANSWERED, by, person, how)


def send_due(db: Database, roster: Roster, now: float) -> bool:
    """Queue a test call on each channel of those whose drill is due. Returns whether there was one."""
    if roster.site.drill is None or not (people := _due(db, roster, roster.site.drill, now)):
        return False
    with db.write():
        for route in roster.channels:
            if route.person in people:
                outbox.add(db, None, Kind.DRILL, Severity.CRITICAL, route, now)
        for person in people:
            journal.append(db, now, SENT, subject=person)
    return True


def _due(db: Database, roster: Roster, drill: DrillSchedule, now: float) -> list[str]:
    site = roster.site
    today = site.local(now).date()
    days = [day for day in (today, today - timedelta(1)) if 0 <= now - _time_on(roster, drill, day) < LATEST]
    if not days or any(a.urgent and a.state is State.UNACKNOWLEDGED for a in alarms.all_open(db)):
        return []  # a test must not be taken for a real call, nor the other way round
    # Half a day's room, since a drill may leave late and a day may have 23 hours.
    recent = _time_on(roster, drill, days[0]) - drill.every + 12 * HOUR
    tested = {entry.subject for entry in journal.of_kind(db, (SENT,)) if recent < entry.time <= now}
    people = roster.resolve(drill.notify, now) if drill.notify else roster.first_called(now)
    return [person for person in people if person not in tested]


def _time_on(roster: Roster, drill: DrillSchedule, day: date) -> float:
    return roster.site.timestamp(datetime.combine(day, drill.at))


class DrillWatch:
    """Queues the drills, and reports `drill_unanswered` to `Health`."""

    def __init__(
        self, manager: AlarmManager, clock: Clock, health: Health, deliver: Callable[[], None]
    ) -> None:
        self._manager, self._clock, self._health, self._deliver = manager, clock, health, deliver

    async def run(self) -> None:
        while True:
            with suppress(StoreError):  # a failing record is an alarm of its own
                if await in_thread(self.step):
                    self._deliver()
            await asyncio.sleep(EVERY)

    def step(self) -> bool:
        """Returns whether it has queued a call."""
        db, roster, now = self._manager.db, self._manager.roster, self._clock.now()
        drill, queued = roster.site.drill, send_due(db, roster, now)
        open_since = unanswered(db) if drill else {}
        for person in roster.people:
            if drill and now - open_since.get(person, now) >= drill.within:
                self._health.fail(RULE, person, "", {"sent_at": open_since[person]})
            else:
                self._health.recover(RULE, person)
        for route in outbox.ready(db, now):  # one that a channel still refuses must not ring at night
            tests = [item for item in outbox.waiting(db, route) if item.kind is Kind.DRILL]
            if late := [item.id for item in tests if not drill or now - item.queued >= drill.within]:
                outbox.finish(db, late, DeliveryStatus.CANCELLED, now, "the drill is over")
        return queued
