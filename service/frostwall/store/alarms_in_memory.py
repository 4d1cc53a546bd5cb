"""A copy of the record's alarms in memory, for the time in which the record cannot be written."""

import sqlite3
import threading
from collections.abc import Iterator
from contextlib import AbstractContextManager, suppress
from dataclasses import replace
from functools import partial
from queue import Empty, SimpleQueue

from frostwall.alarms.lifecycle.alarm import Alarm, State
from frostwall.alarms.lifecycle.message_schedule import ENDINGS, Kind
from frostwall.health import Key
from frostwall.site.fields import Severity
from frostwall.store import alarms, hang_guard, outbox, schema
from frostwall.store.database import Database
from frostwall.store.outbox import Delivery, DeliveryStatus
from frostwall.threads import POOL, log_if_failed

_NEEDED = (
    "SELECT id FROM alarms WHERE state != 'normal' UNION SELECT alarm FROM outbox WHERE status = 'waiting'"
)
_TIMERS = ("called", "told_until", "critical_since")
_COPIED = {"alarms": f"id IN ({_NEEDED})", "outbox": f"alarm IN ({_NEEDED})"}


class MemoryCopy(Database):
    """The record's open alarms and their messages, as far as it can still be read."""

    def __init__(self, record: Database) -> None:
        # Not the parent's opening, which needs the disk.
        self.folder, self.path, self.damage = record.folder, record.path, None
        self._lock, self._writing, self._steps, self._closed = threading.RLock(), None, {}, False
        self._writer = sqlite3.connect(":memory:", isolation_level=None, check_same_thread=False)
        self._writer.execute("PRAGMA temp_store = MEMORY")
        with self.write() as connection:
            schema.migrate(connection)
            for table, row in _rows(record):
                connection.execute(f"INSERT INTO {table} VALUES ({','.join('?' * len(row))})", row)

    @property
    def changes(self) -> int:
        """A count that grows with each row that is written."""
        with self.read() as connection:
            return connection.total_changes

    def read(self) -> AbstractContextManager[sqlite3.Connection]:  # type: ignore[override]
        return self.write()  # a second connection would be another, empty database

    def write_back(self, record: Database, since: float, now: float) -> None:
        """Copy timers, and messages waiting or sent `since`, to the record. Doing so twice changes nothing.

        Call it once the record has the findings of that time.
        """
        by_key: dict[Key, list[Delivery]] = {}
        for item in outbox.sent_or_waiting(self, since):
            if alarm := alarms.get(self, item.alarm or 0):
                by_key.setdefault(alarm.key, []).append(item)
        with record.write():
            for key, items in by_key.items():
                in_memory, recorded = alarms.latest(self, key), alarms.latest(record, key)
                if in_memory is None or recorded is None:
                    continue
                alike = (in_memory.state, in_memory.severity) == (recorded.state, recorded.severity)
                for route in dict.fromkeys(item.route for item in items):
                    _merge(record, recorded, [item for item in items if item.route == route], alike, now)
                if alike and recorded.standing:
                    timers = {name: getattr(in_memory, name) for name in _TIMERS}
                    alarms.save(record, replace(recorded, **timers), due=now)


def _rows(record: Database) -> Iterator[tuple[str, tuple[object, ...]]]:
    """The rows to copy, each with the name of its table. They end early if the record fails or hangs."""
    found: SimpleQueue[tuple[str, tuple[object, ...]] | None] = SimpleQueue()

    def read() -> None:
        with record.read() as source:
            for table, clause in _COPIED.items():
                # With the newest row, so that new ids are none that the record has used.
                query = f"SELECT * FROM {table} WHERE {clause} OR id = (SELECT max(id) FROM {table})"
                for row in source.execute(query):
                    found.put((table, row))

    reading = POOL.submit(read)
    reading.add_done_callback(lambda _: found.put(None))
    reading.add_done_callback(log_if_failed)
    with suppress(Empty):
        while row := found.get(timeout=hang_guard.TIMEOUT):
            yield row


def _merge(record: Database, alarm: Alarm, items: list[Delivery], alike: bool, now: float) -> None:
    """Merge one route's items into the record: nobody is told twice, and nobody misses an all-clear.

    `alike` says that the alarm has the same state and severity in memory and in the record.
    """
    route, sent = items[0].route, [item for item in items if item.status is DeliveryStatus.SENT]
    known = outbox.deliveries(record, alarm=alarm.id, limit=alarms.MAX_PAGE) if sent else []
    same = {(item.kind, item.queued): item for item in known if item.route == route}
    add = partial(outbox.add, record, alarm.id)
    for item in sent:
        twin = same.get((item.kind, item.queued))
        if twin is None or twin.status is not DeliveryStatus.SENT:
            row = twin.id if twin else add(item.kind, item.severity, route, item.queued)
            outbox.finish(record, [row], DeliveryStatus.SENT, item.finished or now, item.detail)
    if sent:
        last = sent[-1]
        believes_over = last.kind in ENDINGS
        if alarm.standing and (believes_over or last.severity.rank < alarm.severity.rank):
            if alarm.state is State.UNACKNOWLEDGED:
                add(Kind.ALARM, alarm.severity, route, now)
            return
        waiting = [item for item in outbox.waiting(record, route) if item.alarm == alarm.id]
        outbox.finish(
            record, [item.id for item in waiting], DeliveryStatus.CANCELLED, now, "told from memory"
        )
        if not alarm.standing and not believes_over and last.severity is not Severity.NOTICE:
            ending = next((item.kind for item in (*waiting, *items) if item.kind in ENDINGS), Kind.CLEARED)
            add(ending, alarm.severity, route, now)
    for item in items:
        if alike and item.status is DeliveryStatus.WAITING:
            add(item.kind, item.severity, route, item.queued, item.held_until)
