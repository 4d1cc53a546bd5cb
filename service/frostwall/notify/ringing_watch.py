"""Stops the phones that ring for what has been answered, and takes the answers given in a service's app."""

import asyncio
import time
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial

from frostwall.alarms.lifecycle.alarm import Alarm, State
from frostwall.alarms.lifecycle.message_schedule import Kind
from frostwall.clock import Clock
from frostwall.errors import StoreError
from frostwall.health import Key
from frostwall.notify import scheduled_drill
from frostwall.notify.alarm_manager import AlarmManager
from frostwall.notify.message import wakes
from frostwall.notify.record_outage import Fallback
from frostwall.notify.ringing import Ringing
from frostwall.store import alarms
from frostwall.store.outbox import Delivery
from frostwall.threads import in_thread

EVERY = 1.0  # real seconds, as is the next
ASK_EVERY = 10.0  # Pushover allows a question every five seconds
MOST_A_CHANNEL = 5  # ntfy counts each stop against the quota that the next alarm needs
IN_THE_APP = "in the Pushover app"


@dataclass(eq=False)
class _Call:
    ringing: Ringing
    items: Sequence[Delivery]
    keys: Mapping[int | None, Key]  # of the items' alarms, whose ids differ while the record fails
    ends: float  # by `time.monotonic`, as is the next
    ask_at: float


class RingingWatch:
    def __init__(self, fallback: Fallback, clock: Clock) -> None:
        self._fallback, self._clock = fallback, clock
        self._calls: list[_Call] = []

    def add(self, items: Sequence[Delivery], keys: Mapping[int | None, Key], rung: Sequence[Ringing]) -> None:
        """A message made of these items has been sent, and rings."""
        now, route = time.monotonic(), items[0].route
        self._calls += [_Call(each, items, keys, now + each.lasts, now + ASK_EVERY) for each in rung]
        of_channel = [call for call in self._calls if call.items[0].route == route]
        for call in of_channel[: -MOST_A_CHANNEL * len(rung)]:
            self._calls.remove(call)

    async def run(self) -> None:
        while True:
            await asyncio.sleep(EVERY)
            calls = list(self._calls)
            over = await asyncio.gather(*(in_thread(self._is_over, call) for call in calls))
            ended = {call for call, is_over in zip(calls, over, strict=True) if is_over}
            self._calls = [call for call in self._calls if call not in ended]

    def _is_over(self, call: _Call) -> bool:
        now = time.monotonic()
        with suppress(StoreError):
            if now >= call.ends:
                return True
            if not self._is_owed(call):
                call.ends = min(call.ends, now + 3 * ASK_EVERY)  # so long is a failed stop tried again
                return call.ringing.stop()
            if call.ringing.answered and now >= call.ask_at:
                call.ask_at = now + ASK_EVERY
                if call.ringing.answered():
                    self._fallback.answer(partial(self._acknowledge, call))
                    return True
        return False

    def _is_owed(self, call: _Call) -> bool:
        """Whether anything for which it rings still waits for an answer."""
        manager = self._fallback.alarm_manager
        if call.items[0].kind is Kind.DRILL:
            return call.items[0].route.person in scheduled_drill.unanswered(manager.db)
        return any(wakes(alarm, item.kind) for item, alarm in _told(manager, call))

    def _acknowledge(self, call: _Call, manager: AlarmManager) -> None:
        person = call.items[0].route.person
        if call.items[0].kind is Kind.DRILL:
            scheduled_drill.answer(manager.db, person, self._clock.now(), person, IN_THE_APP)
        # Not one that has come anew or grown worse since the message.
        ids = [
            alarm.id
            for item, alarm in _told(manager, call)
            if alarm.state is State.UNACKNOWLEDGED
            and alarm.raised <= item.queued
            and alarm.severity.rank <= item.severity.rank
        ]
        manager.acknowledge(ids, person, IN_THE_APP)


def _told(manager: AlarmManager, call: _Call) -> list[tuple[Delivery, Alarm]]:
    """The message's items, each with the latest alarm of its rule and subject."""
    keys = ((item, call.keys.get(item.alarm)) for item in call.items)
    return [(item, alarm) for item, key in keys if key and (alarm := alarms.latest(manager.db, key))]
