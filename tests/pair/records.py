"""Two records that exchange through JSON as the daemons do, on clocks that a test moves."""

from frostwall.pair import exchange, progress
from frostwall.pair.messages import Reply, Request
from frostwall.store import alarms, journal, readings
from frostwall.store.database import Database
from tests.support.paging import PagingRig


class Records:
    def __init__(self, folder):
        self.first, self.second = (PagingRig(Database(folder / name)) for name in ("first", "second"))
        progress.take_role(self.second.db, second=True)

    def close(self):
        self.first.db.close()
        self.second.db.close()

    def pass_time(self, seconds):
        self.first.clock.time += seconds
        self.second.clock.time += seconds

    def watch(self, watching):
        db = self.second.db
        progress.save(db, progress.load(db).model_copy(update={"watching": watching}))

    def once(self, lose_reply=False):
        """Returns the request and the reply."""
        first, second = self.first, self.second
        asked = exchange.ask(second.db, [], second.clock.time)
        request = Request.model_validate_json(asked.model_dump_json(warnings=False))
        reply, _ = exchange.answer(first.db, first.site, request, first.clock.time)
        reply = Reply.model_validate_json(reply.model_dump_json(warnings=False))
        if not lose_reply:
            exchange.settle(second.db, second.site, asked, reply, second.clock.time)
        return request, reply

    def merge(self):
        """Until nothing more is to come, and once more for what that has brought about."""
        for _ in range(1000):
            request, reply = self.once()
            if not (request.changes.more or reply.changes.more or reply.rewind):
                return self.once()
        raise AssertionError("the exchange does not end")

    def both(self, read):
        """What `read` finds in each record, which must be the same."""
        found = read(self.first.db)
        assert read(self.second.db) == found, (found, read(self.second.db))
        return found


def all_readings(db):
    return sorted(readings.between(db), key=lambda reading: (*reading[:2], reading.value or 0))


def entries(db):
    return sorted((e.time, e.event, e.by or "", e.subject, e.detail) for e in journal.entries(db, limit=1000))


def states(db):
    return {alarm.key: (alarm.state, alarm.severity) for alarm in alarms.all_open(db)}
