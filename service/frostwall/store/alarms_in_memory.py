"""A stand-in for the record while that cannot be written."""

import sqlite3
import threading
from contextlib import AbstractContextManager, suppress

from frostwall.alarms.lifecycle.timers import ENDINGS
from frostwall.errors import StoreError
from frostwall.store import schema
from frostwall.store.database import Database

_NEEDED = (
    "SELECT id FROM alarms WHERE state != 'normal' UNION SELECT alarm FROM outbox WHERE status = 'waiting'"
)
_COPIED = {"alarms": f"id IN ({_NEEDED})", "outbox": f"alarm IN ({_NEEDED})"}


class MemoryCopy(Database):
    """The record's open alarms and their messages, as far as it can still be read."""

    def __init__(self, record: Database) -> None:
        # Not the parent's opening, which needs the disk.
        self.folder, self.path, self.damage = record.folder, record.path, None
        self._lock, self._writing = threading.RLock(), None
        self._writer = sqlite3.connect(":memory:", isolation_level=None, check_same_thread=False)
        self._writer.execute("PRAGMA temp_store = MEMORY")
        with self.write() as connection:
            schema.migrate(connection)
        with suppress(StoreError), record.read() as source, self.write() as target:
            for table, clause in _COPIED.items():
                # With the newest row, so that new ids are none that the record has used.
                query = f"SELECT * FROM {table} WHERE {clause} OR id = (SELECT max(id) FROM {table})"
                for row in source.execute(query):
                    target.execute(f"INSERT INTO {table} VALUES ({','.join('?' * len(row))})", row)

    def read(self) -> AbstractContextManager[sqlite3.Connection]:  # type: ignore[override]
        return self.write()  # a second connection would be another, empty database

    def hand_over(self, record: Database, since: float) -> None:
        """Mark as sent in the record what was sent from here, so that nobody is told twice."""
        what = (
            "SELECT rule, subject, person, channel, kind, o.severity, {}"
            " FROM outbox o JOIN alarms a ON a.id = alarm"
        )
        with self.read() as connection:
            query = what.format("finished, detail") + " WHERE status = 'sent' AND finished >= ? ORDER BY o.id"
            sent = connection.execute(query, (since,)).fetchall()
        # Only the last word counts: an alarm that came back after its all-clear is owed again.
        last = {row[:4]: row[4:] for row in sent}
        with record.write() as connection:
            rows = connection.execute(
                what.format("o.id") + " WHERE status = 'waiting' ORDER BY o.id"
            ).fetchall()
            newest = {row[:4]: row[4:6] for row in rows}
            for row in rows:
                if (said := last.get(row[:4])) and _gist(*said[:2]) == _gist(*newest[row[:4]]):
                    connection.execute(
                        "UPDATE outbox SET status = 'sent', attempts = 1, finished = ?, detail = ?"
                        " WHERE id = ?",
                        (*said[2:], row[6]),
                    )


def _gist(kind: str, severity: str) -> tuple[bool, str]:
    return kind in ENDINGS, severity
