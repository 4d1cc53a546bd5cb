"""An alarm manager on a clock that a test moves, with the people's phones in view."""

import asyncio
from contextlib import asynccontextmanager
from datetime import UTC, datetime
from typing import NamedTuple

from frostwall.alarms.conditions import Condition, Event, Finding
from frostwall.health import Health
from frostwall.notify.alarm_manager import AlarmManager
from frostwall.notify.calls import to_send
from frostwall.notify.dispatcher import Dispatcher
from frostwall.notify.message import Message, MessageComposer
from frostwall.site.fields import Severity
from frostwall.site.loading.load import parse_site
from frostwall.store import alarms, journal, outbox
from tests.support.clock import ManualClock

START = datetime(2027, 2, 1, 2, 0, tzinfo=UTC).timestamp()  # a Monday, 03:00 in Berlin
MINUTE, HOUR, DAY = 60, 3600, 86400
HEAD = """
name: Shaft 3
timezone: Europe/Berlin
sensors:
  - {id: T1, chain: A, station: 12.5, limit: -5}
  - {id: T2, limit: -5}
"""
PEOPLE = """
people:
  - {id: engineer, notify: ["json://127.0.0.1:1"]}
  - {id: manager, notify: ["json://127.0.0.1:2"]}
"""
STEPS = """
escalation:
  - {notify: [engineer]}
  - {after: 20m, notify: [manager]}
"""


class Told(NamedTuple):
    minute: float
    person: str
    channel: int
    message: Message


def condition(subject="T1", severity="critical", rule="ground_limit", since=START, facts=None, **more):
    facts = {"value": -3.2, "limit": -5.0, "source": "engineer"} if facts is None else facts
    return Condition(rule, subject, Severity(severity), since, facts, **more)


class PagingRig:
    def __init__(self, db, text=PEOPLE + STEPS, start=START):
        self.db, self.clock, self.start = db, ManualClock(start), start
        self.site = parse_site(HEAD + text)
        self.alarm_manager = AlarmManager(db, self.site, self.clock)
        self.health = Health(self.clock)

    def findings(self, event, *conditions):
        return [Finding(self.clock.time, Event(event), one) for one in conditions]

    def find(self, event, *conditions):
        self.alarm_manager.record(self.findings(event, *conditions))

    def raised(self, *arguments, **options):
        one = condition(*arguments, since=self.clock.time, **options)
        self.find("raised", one)
        return alarms.latest(self.db, one.key)

    def cleared(self, alarm):
        self.find("cleared", alarm.condition)

    def state(self, alarm):
        return alarms.get(self.db, alarm.id).state

    def events(self, alarm=None):
        return [entry.event for entry in reversed(journal.entries(self.db, alarm=alarm and alarm.id))]

    def told(self):
        """What leaves now, if every channel works."""
        now, sent = self.clock.time, []
        for route in outbox.ready(self.db, now):
            items, language = to_send(self.db, route, now), self.alarm_manager.roster.language(route.person)
            message = MessageComposer(self.db, self.site, language, now).compose(items, None)
            outbox.finish(
                self.db, [item.id for item in items], outbox.DeliveryStatus.SENT, now, message.first_line
            )
            sent.append(Told((now - self.start) / MINUTE, *route, message))
        return sent

    def wait(self, seconds, step=MINUTE):
        sent = self.told()
        for _ in range(round(seconds / step)):
            self.clock.time += step
            self.alarm_manager.tick()
            sent += self.told()
        return sent

    @asynccontextmanager
    async def delivering(self):
        dispatcher = Dispatcher(self.db, self.alarm_manager, self.site, self.clock, self.health)
        task = asyncio.create_task(dispatcher.run())
        try:
            yield dispatcher
            assert not task.done(), task.exception()
        finally:
            task.cancel()
            await asyncio.wait([task])


def calls(sent):
    """The minute, the person and the label of each message."""
    return [(told.minute, told.person, told.message.first_line.partition(":")[0]) for told in sent]


async def until(condition, seconds=60):
    async with asyncio.timeout(seconds):
        while not (value := condition()):  # noqa: ASYNC110
            await asyncio.sleep(0.01)
    return value
