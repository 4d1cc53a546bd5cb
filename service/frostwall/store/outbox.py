"""The queue of messages, and who was told when. An item is one alarm's news for one channel."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass
from enum import StrEnum
from typing import Any, NamedTuple

from frostwall.alarms.lifecycle.message_schedule import ENDINGS, SET_BACK, Kind
from frostwall.site.fields import Severity
from frostwall.store import notes
from frostwall.store.alarms import page_size
from frostwall.store.database import Database

_PARTNER_KEY = "partner's link key"


class DeliveryStatus(StrEnum):
    WAITING = "waiting"
    SENT = "sent"
    CANCELLED = "cancelled"  # no longer needed; `detail` says why
    FAILED = "failed"  # given up at the channel's deadline


class Route(NamedTuple):
    """One channel of one person: its place in their list, from 1."""

    person: str
    channel: int

    def __str__(self) -> str:
        return f"{self.person}/{self.channel}"


@dataclass(frozen=True)
class Delivery:
    id: int
    alarm: int | None
    kind: Kind
    severity: Severity
    route: Route
    queued: float
    held_until: float | None  # in a flood it is not sent on its own before this
    status: DeliveryStatus
    finished: float | None
    attempts: int
    detail: str


def add(
    db: Database,
    alarm: int | None,
    kind: Kind,
    severity: Severity,
    route: Route,
    now: float,
    held_until: float | None = None,
) -> int:
    """Queue an item. It replaces a waiting one that says the same, so a dead channel piles nothing up."""
    with db.write() as connection:
        connection.execute(
            "UPDATE outbox INDEXED BY outbox_by_alarm"
            " SET status = 'cancelled', finished = ?, detail = 'replaced by a newer message'"
            " WHERE alarm = ? AND status = 'waiting' AND kind = ? AND person = ? AND channel = ?",
            (now, alarm, kind, *route),
        )
        cursor = connection.execute(
            "INSERT INTO outbox (alarm, kind, severity, person, channel, queued, held_until)"
            " VALUES (?,?,?,?,?,?,?)",
            (alarm, kind, severity, *route, now, held_until),
        )
        return cursor.lastrowid or 0


def cancel(db: Database, alarm: int, kinds: Collection[Kind], now: float, why: str) -> None:
    with db.write() as connection:
        connection.execute(
            "UPDATE outbox INDEXED BY outbox_by_alarm SET status = 'cancelled', finished = ?, detail = ?"
            f" WHERE alarm = ? AND status = 'waiting' AND kind IN ({','.join('?' * len(kinds))})",
            (now, why, alarm, *kinds),
        )


def finish(db: Database, ids: Iterable[int], status: DeliveryStatus, now: float, detail: str) -> None:
    """Give items their final status. One that was cancelled while in flight can still become sent."""
    with db.write() as connection:
        connection.executemany(
            "UPDATE outbox SET status = :status, finished = :now, detail = :detail,"
            " attempts = attempts + (:status != 'cancelled')"
            " WHERE id = :id AND (status = 'waiting' OR :status = 'sent')",
            [{"id": item, "status": status, "now": now, "detail": detail} for item in ids],
        )


def note_failure(db: Database, ids: Iterable[int], error: str) -> None:
    with db.write() as connection:
        connection.executemany(
            "UPDATE outbox SET attempts = attempts + 1, detail = ? WHERE id = ? AND status = 'waiting'",
            [(error, item) for item in ids],
        )


def ready(db: Database, now: float, *, untried: bool = False) -> dict[Route, int]:
    """The routes with something to send now, or something `untried`, each with its newest item."""
    with db.read() as connection:
        rows = connection.execute(
            "SELECT person, channel, max(id) FROM outbox INDEXED BY outbox_waiting WHERE status = 'waiting'"
            # A hold that began in the future is from before the clock was set back.
            " AND (held_until IS NULL OR held_until <= ? OR queued > ?)"
            " AND NOT (? AND attempts) GROUP BY 1, 2",
            (now, now + SET_BACK, untried),
        )
        return {Route(person, channel): newest for person, channel, newest in rows}


def waiting(db: Database, route: Route) -> list[Delivery]:
    return _select(db, "status = 'waiting' AND person = ? AND channel = ? ORDER BY id", *route)


def not_taken(db: Database, route: Route) -> list[Delivery]:
    """The waiting items that the route has failed to send at least once."""
    return _select(db, "status = 'waiting' AND attempts AND person = ? AND channel = ? ORDER BY id", *route)


def sent_or_waiting(db: Database, since: float) -> list[Delivery]:
    return _select(db, "status = 'waiting' OR status = 'sent' AND finished >= ? ORDER BY id", since)


def told(db: Database, alarm: int) -> set[Route]:
    """The routes whose last item on this alarm, sent or waiting, is no all-clear."""
    items = _select(db, "alarm = ? AND status IN ('sent', 'waiting') ORDER BY id", alarm)
    last = {item.route: item.kind for item in items}
    return {route for route, kind in last.items() if kind not in ENDINGS}


def recently_sent(db: Database, route: Route, start: float, end: float) -> list[tuple[float, int]]:
    """When messages left by this route, newest first, each with how many of its items had been held."""
    with db.read() as connection:
        rows = connection.execute(
            "SELECT finished, count(held_until) FROM outbox"
            " WHERE status = 'sent' AND person = ? AND channel = ?"
            " AND finished BETWEEN ? AND ? GROUP BY finished ORDER BY finished DESC LIMIT 100",
            (*route, start, end),
        )
        return rows.fetchall()


def of_message(db: Database, first: int, last: int, *, partners: bool = False) -> list[Delivery]:
    """The items of the message whose first and last item have these ids, here or at the other computer."""
    clause = (
        "id BETWEEN ?1 AND ?2 AND (person, channel) = (SELECT person, channel FROM outbox WHERE id = ?1)"
        " ORDER BY id"
    )
    items = _of_partner(db, first, last) if partners else _select(db, clause, first, last)
    # Those in between may have been refused, or have left in another message.
    sent = {item.finished for item in items[:1] + items[-1:] if item.status is DeliveryStatus.SENT}
    return [item for item in items if not sent or item.finished in sent or item.id in (first, last)]


def _of_partner(db: Database, first: int, last: int) -> list[Delivery]:
    query = (
        "SELECT theirs, outbox.* FROM partner_outbox JOIN outbox ON id = ours"
        " WHERE theirs BETWEEN ? AND ? ORDER BY theirs"
    )
    with db.read() as connection:
        items = [_delivery((row[0], *row[2:])) for row in connection.execute(query, (first, last))]
    return [item for item in items if items[0].id == first and item.route == items[0].route]


def deliveries(
    db: Database, *, alarm: int | None = None, before: int = 2**62, limit: int = 100
) -> list[Delivery]:
    """Who was told when: one page, newest first. For the next, give this page's last id as `before`."""
    clause = f"id < ? AND {'? IS NULL' if alarm is None else 'alarm = ?'} ORDER BY id DESC LIMIT ?"
    return _select(db, clause, min(before, 2**62), alarm, page_size(limit))


def link_key(db: Database) -> bytes:
    with db.read() as connection:
        return bytes(connection.execute("SELECT key FROM link_key").fetchone()[0])


def partner_key(db: Database) -> bytes | None:
    """That of the other computer of a pair."""
    return bytes.fromhex(notes.get(db, _PARTNER_KEY, "")) or None


def set_partner_key(db: Database, key: bytes) -> None:
    notes.put(db, _PARTNER_KEY, key.hex())


def void_links(db: Database) -> None:
    with db.write() as connection:
        connection.execute("UPDATE link_key SET key = randomblob(32)")


def _select(db: Database, clause: str, *values: object) -> list[Delivery]:
    with db.read() as connection:
        rows = connection.execute(f"SELECT * FROM outbox WHERE {clause}", values).fetchall()
    return list(map(_delivery, rows))


def _delivery(row: tuple[Any, ...]) -> Delivery:
    number, alarm, kind, severity, person, channel, queued, held_until, status, *outcome = row
    what = Kind(kind), Severity(severity), Route(person, channel)
    return Delivery(number, alarm, *what, queued, held_until, DeliveryStatus(status), *outcome)
