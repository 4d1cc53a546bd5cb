"""What a record remembers of the exchange. It is stored in one commit with the changes that it counts."""

import hashlib
import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from pydantic import Field

from frostwall.pair.messages import Position, Sent
from frostwall.store import notes, outbox, readings
from frostwall.store.database import Database

BATCHES = "batches"
NUMBERED = {"journal": "id", "traces": "trace", "wall_states": "number"}
"""Tables whose rows are numbered in the order of arrival, each with that column."""


class Progress(Sent):
    second: bool = False
    identity: str = ""  # the standby's
    token: str | None = None  # the name of the one with which the standby follows
    turn: int = 0
    received: Position = Position()  # in the first's record
    sent: Position = Position()  # in the standby's
    theirs: dict[str, list[tuple[int, int]]] = Field(default_factory=dict)
    """By stream, the spans (after, last] that the other computer brought."""
    # The rest is the standby's.
    watching: bool = False
    batches: list[tuple[int, int]] = Field(default_factory=list)
    """The first's latest, each with the last of ours at that moment."""
    agreed: dict[str, dict[str, Any]] = Field(default_factory=dict)

    def own_spans(self, stream: str, after: int, last: int) -> Iterator[tuple[int, int]]:
        """The parts of (after, last] that did not come from the other computer."""
        for start, end in self.theirs.get(stream, ()):
            if after < min(start, last):
                yield after, min(start, last)
            after = max(after, end)
        if after < last:
            yield after, last

    def forget_up_to(self, position: Position) -> None:
        for stream, spans in self.theirs.items():
            spans[:] = [span for span in spans if span[1] > position.numbers.get(stream, 0)]

    @contextmanager
    def receiving(self, db: Database, *streams: str) -> Iterator[None]:
        """What is added to these streams within the block is not sent back."""
        before = {stream: last_number(db, stream) for stream in streams}
        yield
        for stream, start in before.items():
            if (end := last_number(db, stream)) > start:
                spans = self.theirs.setdefault(stream, [])
                spans.append((spans.pop()[0] if spans and spans[-1][1] == start else start, end))


def load(db: Database) -> Progress:
    return Progress.model_validate(notes.get(db, notes.PAIR, {}))


def save(db: Database, progress: Progress) -> None:
    notes.put(db, notes.PAIR, progress.model_dump())


def take_role(db: Database, *, second: bool) -> Progress:
    """A record that had the other role, such as a copy of the first's, begins the exchange anew."""
    if (progress := load(db)).second != second:
        progress = Progress(second=second, identity=secrets.token_hex(8) if second else "")
        with db.write():
            if second:
                outbox.void_links(db)  # with one key for two records, a link could answer another alarm
            save(db, progress)
    return progress


def last_number(db: Database, stream: str) -> int:
    if stream == BATCHES:
        return readings.last_batch(db)
    with db.read() as connection:
        return int(connection.execute(f"SELECT max({NUMBERED[stream]}) FROM {stream}").fetchone()[0] or 0)


def numbered_rows(
    db: Database, progress: Progress, position: Position, table: str, columns: str, most: int
) -> tuple[list[Any], bool]:
    """The record's own rows after `position`, which moves past them, and whether that was all."""
    number, last, rows = NUMBERED[table], last_number(db, table), list[Any]()
    query = f"SELECT {number}, {columns} FROM {table} WHERE {number} > ? AND {number} <= ? ORDER BY 1 LIMIT ?"
    with db.read() as connection:
        for span in progress.own_spans(table, position.numbers.get(table, 0), last):
            rows += connection.execute(query, (*span, most - len(rows)))
    position.numbers[table] = rows[-1][0] if len(rows) == most else last
    return [row[1:] for row in rows], len(rows) < most


def has_changed(position: Position, name: str, content: object) -> bool:
    """Whether the other computer lacks this content. `position` then counts it as sent."""
    digest = hashlib.sha256(repr(content).encode()).hexdigest()[:16]
    known, position.digests[name] = position.digests.get(name), digest
    return digest != known
