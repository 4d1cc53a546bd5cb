"""Alarms in the record."""

import json
import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from frostwall.alarms.conditions import Condition
from frostwall.alarms.lifecycle.alarm import Alarm, Shelf, Signature, State
from frostwall.health import Key
from frostwall.site.fields import Severity
from frostwall.store.database import Database

MAX_PAGE = 1000
_WORST_FIRST = (
    "state != 'unacknowledged', state != 'acknowledged',"
    " severity != 'critical', severity != 'warning', id DESC"
)


def page_size(limit: int) -> int:
    return max(1, min(limit, MAX_PAGE))


def save(db: Database, alarm: Alarm, due: float = math.inf) -> Alarm:
    """Store the alarm with the time of its next timer. A new one comes back with its id."""
    fields = {name: value for name, value in vars(alarm).items() if value is not None and name != "id"}
    row = (
        alarm.id or None,
        *alarm.key,
        alarm.severity,
        alarm.state,
        alarm.raised,
        alarm.cleared,
        *(alarm.condition.cause or (None, None)),
        None if due == math.inf else due,
        to_json(fields),
    )
    with db.write() as connection:
        cursor = connection.execute("INSERT OR REPLACE INTO alarms VALUES (?,?,?,?,?,?,?,?,?,?,?)", row)
    return alarm if alarm.id else replace(alarm, id=cursor.lastrowid or 0)


def get(db: Database, alarm_id: int) -> Alarm | None:
    return next(iter(_select(db, "id = ?", alarm_id)), None) if 0 < alarm_id < 2**63 else None


def latest(db: Database, key: Key) -> Alarm | None:
    """The open alarm of this rule and subject, or else the last there was."""
    last = next(iter(_select(db, "rule = ? AND subject = ? ORDER BY id DESC LIMIT 1", *key)), None)
    if last and last.state is State.NORMAL:  # it may have come from the other computer, after the open one
        return next(iter(_select(db, "rule = ? AND subject = ? AND state != 'normal'", *key)), last)
    return last


def raised_at(db: Database, key: Key, time: float) -> Alarm | None:
    return next(
        iter(_select(db, "rule = ? AND subject = ? AND +raised = ? ORDER BY id DESC", *key, time)), None
    )


def keys(db: Database, ids: Sequence[int | None]) -> dict[int | None, Key]:
    query = "SELECT id, rule, subject FROM alarms WHERE id IN (SELECT value FROM json_each(?))"
    with db.read() as connection:
        return {row[0]: row[1:] for row in connection.execute(query, [json.dumps(ids)])}


def all_open(db: Database) -> list[Alarm]:
    return _select(db, f"state != 'normal' ORDER BY {_WORST_FIRST}")


def open_page(db: Database, *, offset: int = 0, limit: int = 100) -> list[Alarm]:
    """Open alarms, those that most need a person first."""
    clause = f"state != 'normal' ORDER BY {_WORST_FIRST} LIMIT ? OFFSET ?"
    return _select(db, clause, page_size(limit), max(0, min(offset, 2**62)))


def history(
    db: Database, start: float = -math.inf, end: float = math.inf, *, before: int = 2**62, limit: int = 100
) -> list[Alarm]:
    """Alarms that stood at some time in the period, newest first. `before` is the last id of a page."""
    clause = "id < ? AND raised < ? AND (cleared IS NULL OR cleared >= ?) ORDER BY id DESC LIMIT ?"
    return _select(db, clause, min(before, 2**62), end, start, page_size(limit))


def counts(db: Database) -> dict[tuple[str, str], int]:
    """How many alarms are open, by state and severity."""
    with db.read() as connection:
        rows = connection.execute(
            "SELECT state, severity, count(*) FROM alarms WHERE state != 'normal' GROUP BY 1, 2"
        )
        return {(state, severity): count for state, severity, count in rows}


def due(db: Database, now: float) -> list[Alarm]:
    return _select(db, "due <= ? ORDER BY due", now)


def standing_subjects(db: Database, rule: str) -> set[str]:
    with db.read() as connection:
        query = (
            "SELECT subject FROM alarms INDEXED BY alarms_open"
            " WHERE state != 'normal' AND rule = ? AND cleared IS NULL"
        )
        return {subject for (subject,) in connection.execute(query, (rule,))}


def all_causes(db: Database) -> set[Key]:
    """Whatever a standing alarm names as its cause."""
    query = (
        "SELECT DISTINCT cause_rule, cause_subject FROM alarms INDEXED BY alarms_by_cause"
        " WHERE cleared IS NULL AND cause_rule IS NOT NULL"
    )
    with db.read() as connection:
        return set(connection.execute(query))


def consequences(db: Database, key: Key) -> list[Alarm]:
    """The standing alarms that name this one as their cause, directly or through others."""
    found: dict[Key, Alarm] = {}
    causes, named = [key], all_causes(db)
    while causes:
        for alarm in _select(db, "cause_rule = ? AND cause_subject = ? AND cleared IS NULL", *causes.pop()):
            if alarm.key not in found and alarm.key != key:
                found[alarm.key] = alarm
                causes += [alarm.key] if alarm.key in named else []
    return list(found.values())


def to_json(value: object) -> str:
    """Strict JSON, which SQLite can search: a number that is not finite becomes null."""
    try:
        return _STRICT.encode(value)
    except ValueError:
        return _STRICT.encode(json.loads(json.dumps(value, default=_plain), parse_constant=lambda _: None))


def condition_from(fields: dict[str, Any]) -> Condition:
    cause = tuple(fields["cause"]) if fields["cause"] else None
    typed: dict[str, Any] = {"severity": Severity(fields["severity"]), "cause": cause}
    return Condition(**fields | typed)


def _plain(value: object) -> object:
    if isinstance(value, Condition | Signature):
        return vars(value)
    # An odd fact, such as a NumPy number, must not keep an alarm off the record.
    return value.item() if hasattr(value, "item") else str(value)


_STRICT = json.JSONEncoder(separators=(",", ":"), allow_nan=False, default=_plain)


def _select(db: Database, clause: str, *values: object) -> list[Alarm]:
    with db.read() as connection:
        rows: Sequence[tuple[int, str]] = connection.execute(
            f"SELECT id, json FROM alarms WHERE {clause}", values
        ).fetchall()
    return [from_fields(alarm_id, json.loads(text)) for alarm_id, text in rows]


def from_fields(alarm_id: int, fields: dict[str, Any]) -> Alarm:
    fields["condition"] = condition_from(fields["condition"])
    for name in fields.keys() & {"acknowledged", "on_site", "out_of_service"}:
        fields[name] = Signature(**fields[name])
    if shelf := fields.get("shelf"):
        fields["shelf"] = Shelf(**shelf | {"severity": Severity(shelf["severity"])})
    return Alarm(id=alarm_id, **fields)
