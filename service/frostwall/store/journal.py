"""The journal: what happened and who did what. Triggers refuse any change to an entry."""

import json
import math
from collections.abc import Sequence
from dataclasses import dataclass

from frostwall.alarms.conditions import Condition
from frostwall.alarms.lifecycle.alarm import Alarm, State
from frostwall.health import Key
from frostwall.store.alarms import condition_from, page_size, to_json
from frostwall.store.database import Database


@dataclass(frozen=True)
class JournalEntry:
    """`alarm`, `state` and `condition` are set where it concerns an alarm, as that stood afterwards."""

    id: int
    time: float
    event: str
    by: str | None
    subject: str
    detail: str
    alarm: int | None
    state: State | None
    condition: Condition | None


def append(
    db: Database, time: float, event: str, by: str | None = None, subject: str = "", detail: str = ""
) -> None:
    """An entry that concerns no alarm."""
    _insert(db, time, event, by, subject, detail, None, None, None, None)


def append_for(
    db: Database, time: float, event: str, alarm: Alarm, by: str | None = None, detail: str = ""
) -> None:
    rule, subject = alarm.key
    _insert(db, time, event, by, subject, detail, alarm.id, rule, alarm.state, to_json(alarm.condition))


def entries(
    db: Database,
    start: float = -math.inf,
    end: float = math.inf,
    *,
    alarm: int | None = None,
    before: int = 2**62,
    limit: int = 100,
) -> list[JournalEntry]:
    """One page, newest first. For the next, give this page's last id as `before`."""
    # With no start, the index on time would have the whole journal sorted for each page; + sets it aside.
    time = "+time" if start == -math.inf else "time"
    concerning = "? IS NULL" if alarm is None else "alarm = ?"
    clause = f"id < ? AND {time} >= ? AND {time} < ? AND {concerning} ORDER BY id DESC LIMIT ?"
    return _select(db, clause, min(before, 2**62), start, end, alarm, page_size(limit))


def of_kind(db: Database, events: Sequence[str], rule: str | None = None) -> list[JournalEntry]:
    """All entries of some rare events, oldest first."""
    # An entry without a rule has no alarm either, and saying so lets an index pass over all the others.
    indexed = "alarm IS NULL AND " if rule is None else ""
    clause = f"{indexed}event IN ({','.join('?' * len(events))}) AND rule IS ? ORDER BY id"
    return _select(db, clause, *events, rule)


def open_alarms(db: Database, time: float) -> list[int]:
    """The alarms that were open just before a time."""
    with db.read() as connection:
        query = "SELECT alarm, state, max(id) FROM journal WHERE alarm IS NOT NULL AND time < ? GROUP BY 1"
        return [alarm for alarm, state, _ in connection.execute(query, (time,)) if state != State.NORMAL]


def _select(db: Database, clause: str, *values: object) -> list[JournalEntry]:
    with db.read() as connection:
        columns = "id, time, event, by, subject, detail, alarm, state, condition"
        rows = connection.execute(f"SELECT {columns} FROM journal WHERE {clause}", values).fetchall()
    return [
        JournalEntry(*row[:7], state and State(state), condition and condition_from(json.loads(condition)))  # type: ignore[call-arg]
        for *row, state, condition in rows
    ]


def times_raised(db: Database, key: Key, start: float, end: float) -> int:
    with db.read() as connection:
        query = (
            "SELECT count(*) FROM journal"
            " WHERE event = 'raised' AND rule = ? AND subject = ? AND time BETWEEN ? AND ?"
        )
        return int(connection.execute(query, (*key, start, end)).fetchone()[0])


def _insert(db: Database, *row: object) -> None:
    with db.write() as connection:
        connection.execute("INSERT INTO journal VALUES (NULL,?,?,?,?,?,?,?,?,?)", row)
