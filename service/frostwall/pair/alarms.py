"""The journal, the alarms and their messages. Each record has its own numbers for them."""

import json
import math
from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import replace
from sqlite3 import Connection

from frostwall.alarms.lifecycle.alarm import Alarm, State
from frostwall.alarms.lifecycle.message_schedule import ENDINGS, Kind
from frostwall.health import Key
from frostwall.pair import combining
from frostwall.pair.combining import EVENTS, FINDINGS
from frostwall.pair.messages import Changes, Item, Position
from frostwall.pair.progress import Progress, has_changed, last_number, numbered_rows
from frostwall.site.fields import MINUTE
from frostwall.store import alarms, journal, outbox
from frostwall.store.database import Database
from frostwall.store.outbox import DeliveryStatus

MOST = 2000  # entries, and messages, in one exchange
_ENTRY = "time, event, by, subject, detail, alarm, rule, state, condition"
_AMONG = "IN (SELECT value FROM json_each(?))"


def gather(
    db: Database,
    progress: Progress,
    position: Position,
    changes: Changes,
    now: float,
    also: Iterable[int] = (),
) -> None:
    """Put what is after `position` into `changes`, with the alarms `also`, and move it past that."""
    changes.journal, complete = numbered_rows(db, progress, position, "journal", _ENTRY, MOST)
    wanted = {*also, *(entry[5] for entry in changes.journal)}
    # One view: an alarm that counts as told must not arrive without its messages.
    with db.read() as connection:
        after = position.numbers.get("outbox", 0)
        query = "SELECT * FROM outbox WHERE id > ? ORDER BY id LIMIT ?"
        items = connection.execute(query, (after, MOST if complete else 0)).fetchall()
        position.numbers["outbox"] = items[-1][0] if items else after
        changes.alarms_complete = complete and len(items) < MOST
        items += connection.execute(f"SELECT * FROM outbox WHERE id {_AMONG}", [json.dumps(position.waiting)])
        items += connection.execute("SELECT * FROM outbox INDEXED BY outbox_waiting WHERE status = 'waiting'")
        changes.outbox = sorted(set(items))
        position.waiting = [item[0] for item in changes.outbox if _may_yet_leave(item, now)]
        wanted.update(item[1] for item in changes.outbox)
        query = f"SELECT id, json FROM alarms WHERE id {_AMONG}"
        changes.alarms = dict(connection.execute(query, [json.dumps([*wanted])]))
        if complete and not progress.second:  # their facts change without an entry
            found = connection.execute("SELECT id, json FROM alarms WHERE state != 'normal'").fetchall()
            changes.alarms |= found if has_changed(position, "alarms", found) else ()
    changes.more |= not changes.alarms_complete
    changes.link_key = outbox.link_key(db)


def _may_yet_leave(item: Item, now: float) -> bool:
    """One that was cancelled on its way still becomes sent."""
    just_cancelled = item[8] == DeliveryStatus.CANCELLED and abs(now - (item[9] or 0.0)) < MINUTE
    return just_cancelled or item[8] == DeliveryStatus.WAITING


class Merge:
    """Takes in the other computer's. It knows our journal up to the entry `known`.

    `numbers` then has our number for each of its alarms, and `changed` the keys of those that have changed.
    """

    def __init__(self, db: Database, progress: Progress, known: int, now: float) -> None:
        self._db, self._progress, self._now = db, progress, now
        self._unknown = list(progress.own_spans("journal", known, last_number(db, "journal")))
        self._combined: list[Alarm] = []
        self.numbers: dict[int | None, int] = {}
        self.changed: set[Key] = set()

    def apply(self, changes: Changes, *, they_send: bool = False) -> None:
        """If `they_send` their waiting messages themselves, those are only taken once they have left."""
        db = self._db
        with db.write() as connection:
            entries, events = _new_entries(connection, changes), defaultdict(set)
            for index in entries:
                events[changes.journal[index][5]].add(changes.journal[index][1])
            theirs = [alarms.from_fields(number, json.loads(text)) for number, text in changes.alarms.items()]
            # Those that are over come first, since they make room for a later one of their kind.
            for alarm in sorted(theirs, key=lambda alarm: (alarm.state is not State.NORMAL, alarm.id)):
                self.numbers[alarm.id] = self._take(connection, alarm, events[alarm.id] & EVENTS)
            with self._progress.receiving(db, "journal"):
                for entry in map(changes.journal.__getitem__, entries):
                    row = (*entry[:5], self.numbers.get(entry[5]), *entry[6:])
                    if row[8]:
                        alarms.condition_from(json.loads(row[8]))  # or no page of the journal would open
                    connection.execute("INSERT INTO journal VALUES (NULL,?,?,?,?,?,?,?,?,?)", row)
            self._take_messages(connection, changes.outbox, they_send)
            for alarm in self._combined:  # the last entry is to say how it stands
                journal.append_for(db, self._now, "merged", alarm)
            for key in self.changed | {alarm.key for alarm in self._combined}:
                self._cancel_needless(key)
            if changes.link_key and changes.link_key != outbox.partner_key(db):
                outbox.set_partner_key(db, changes.link_key)

    def _take(self, connection: Connection, theirs: Alarm, events: set[str]) -> int:
        db, now = self._db, self._now
        ours, latest = alarms.raised_at(db, theirs.key, theirs.raised), alarms.latest(db, theirs.key)
        alike = latest and latest.condition.since == theirs.condition.since
        if ours is None and latest and alike and "raised" in self._own_events(connection, latest):
            ours = latest  # from the same reading, such as one that a broker had kept for both
        if theirs.state is not State.NORMAL and latest and latest.state is not State.NORMAL:
            if ours is None:  # both have found the same fault
                ours, events = latest, events | {"raised"}
            elif ours.id != latest.id:  # it ended here and came anew, and went on there
                if not events & FINDINGS:
                    return ours.id
                ours, theirs = latest, replace(theirs, raised=latest.raised)
        if ours is None:
            self.changed.add(theirs.key)
            number = 0 if alarms.get(db, theirs.id) else theirs.id
            return self._save(replace(theirs, id=number))
        own = self._own_events(connection, ours)
        if self._progress.second and not own:  # the first has had all of ours, and has the last word
            alarm = combining.taken(theirs, ours)
        else:
            own |= {"raised"} if ours.raised != theirs.raised else set()
            alarm = combining.combined(ours, own, theirs, events, now)
            if own and events:
                self._combined.append(alarm)
        if alarm != ours:
            self._save(alarm)
            self.changed.add(alarm.key)
        return alarm.id

    def _own_events(self, connection: Connection, alarm: Alarm) -> frozenset[str]:
        """Those that the other computer does not know of."""
        query = "SELECT event FROM journal WHERE alarm = ? AND id > ? AND id <= ?"
        found = (row[0] for span in self._unknown for row in connection.execute(query, (alarm.id, *span)))
        return EVENTS.intersection(found)

    def _save(self, alarm: Alarm) -> int:
        if alarm.state is State.NORMAL:
            return alarms.save(self._db, alarm).id
        return alarms.save(self._db, alarm, due=self._now).id

    def _take_messages(self, connection: Connection, items: list[Item], they_send: bool) -> None:
        db, told, shared = self._db, set[int](), set[int]()
        same = (
            "SELECT id, status FROM outbox INDEXED BY outbox_by_alarm"
            " WHERE alarm IS ? AND kind = ? AND severity = ? AND person = ? AND channel = ? AND queued = ?"
        )
        for item in items:
            alarm, status = self.numbers.get(item[1]), item[8]
            twins = connection.execute(same, (alarm, *item[2:7])).fetchall()
            number, before = max(twins, key=lambda twin: twin[1] == status, default=(None, None))
            if number is None:
                if they_send and status is DeliveryStatus.WAITING:
                    continue
                query = "INSERT INTO outbox VALUES (NULL,?,?,?,?,?,?,?,?,?,?,?)"
                number = connection.execute(query, (alarm, *item[2:])).lastrowid
            elif before == DeliveryStatus.WAITING or (status is DeliveryStatus.SENT and before != status):
                query = "UPDATE outbox SET status = ?, finished = ?, attempts = max(attempts, ?), detail = ?"
                connection.execute(f"{query} WHERE id = ? AND status != ?", (*item[8:], number, status))
            connection.execute("REPLACE INTO partner_outbox VALUES (?, ?)", (item[0], number))
            shared.add(number or 0)
            if alarm and status is DeliveryStatus.SENT and before != status:
                told.add(alarm)
        combined = {each.id for each in self._combined}
        for concerned in filter(None, (alarms.get(db, each) for each in told | combined)):
            self._cancel_said(concerned, set() if concerned.id in combined else shared)

    def _cancel_said(self, alarm: Alarm, spared: set[int]) -> None:
        """Cancel a first call or an all-clear if that is what its person last heard, from either computer."""
        db = self._db
        items = outbox.deliveries(db, alarm=alarm.id, limit=alarms.MAX_PAGE)
        sent = sorted((i for i in items if i.status is DeliveryStatus.SENT), key=lambda i: i.finished or 0.0)
        since = alarm.called if alarm.standing and alarm.called else -math.inf
        last = {item.route: item for item in sent if (item.finished or 0.0) >= since}
        said = [
            item.id
            for item in items
            if item.kind in (Kind.ALARM, *ENDINGS) and item.id not in spared and item.route in last
            if (item.kind, item.severity) == (last[item.route].kind, last[item.route].severity)
        ]
        outbox.finish(db, said, DeliveryStatus.CANCELLED, self._now, "told by the other computer")

    def _cancel_needless(self, key: Key) -> None:
        if (alarm := alarms.latest(self._db, key)) is None:
            return
        if alarm.acknowledged or alarm.shelf or alarm.out_of_service:
            outbox.cancel(self._db, alarm.id, (Kind.ALARM, Kind.REPEAT), self._now, "acknowledged")
        if alarm.on_site or not alarm.standing:
            outbox.cancel(self._db, alarm.id, (Kind.REPEAT, Kind.OVERDUE), self._now, "answered or over")
        if alarm.standing:
            outbox.cancel(self._db, alarm.id, ENDINGS, self._now, "raised again")


def _new_entries(connection: Connection, changes: Changes) -> list[int]:
    """The places of those that the journal lacks."""
    times = json.dumps([*{entry[0] for entry in changes.journal}])
    query = f"SELECT time, event, by, subject, detail, rule FROM journal WHERE time {_AMONG}"
    known, new = Counter(connection.execute(query, [times])), []
    for index, entry in enumerate(changes.journal):
        known[key := (*entry[:5], entry[6])] -= 1
        if known[key] < 0:
            new.append(index)
    return new
