"""Withdrawing readings, and undoing that. A withdrawn reading keeps its value and its former quality."""

import math
from collections.abc import Collection, Sequence

from frostwall.errors import BadInput
from frostwall.readings import Quality, Reading
from frostwall.site import Site
from frostwall.site.references import suggestion
from frostwall.store import amendments, journal, readings
from frostwall.store.amendments import Amendment, Kind
from frostwall.store.database import Database
from frostwall.store.packing import WITHDRAWN, Row
from frostwall.store.sensors import to_ms
from frostwall.store.site_notes import wording


def withdraw(
    db: Database, site: Site, sensor: str, start: float, end: float, now: float, by: str, reason: str
) -> Amendment:
    """Withdraw a sensor's readings with start <= time < end, or those at `start` if `end` is the same.

    Readings that are stored later are not affected, so the right value can take a wrong one's place.
    """
    reason = wording(reason, "the reason")
    if sensor not in site.sensors_by_id and sensor not in readings.sensor_ids(db):
        raise BadInput(f"there is no sensor {sensor[:40]!r}; {suggestion(sensor, site.sensors_by_id)}")
    if end < start:
        raise BadInput("the span ends before it begins; swap its times")
    times: list[int] = []

    def change(row: Row) -> Row:
        times.append(row[0])
        return row[0], row[1], row[2] | WITHDRAWN, row[3]

    with db.write():
        first = to_ms(start)
        count = sum(map(len, amendments.rewrite(db, sensor, first, max(to_ms(end) - 1, first), change)))
        if not count:
            there = f"{sensor} there ({amendments.span(site, start, end)})"
            if times:
                raise BadInput(f"the readings of {there} are withdrawn already")
            raise BadInput(f"the record has no reading of {there}; check the times")
        made = amendments.append(db, Kind.WITHDRAWN, now, by, reason, sensor, (times[0], times[-1]), count)
        journal.append(db, now, "readings_withdrawn", by, sensor, amendments.detail(site, made))
    return made


def undo(db: Database, site: Site, number: int, now: float, by: str, reason: str) -> Amendment:
    """Give a withdrawal's readings their former quality again, except those that another one covers."""
    reason = wording(reason, "the reason")
    with db.write():
        made = amendments.get(db, number)
        if made is None or made.kind is not Kind.WITHDRAWN:
            raise BadInput(f"there is no withdrawal number {number}; the journal has their numbers")
        if made.undone:
            raise BadInput(f"withdrawal number {number} has been undone already")
        others = [
            (to_ms(other.first), to_ms(other.last), other.batch)
            for other in standing(db, made.first, made.last + 1, [made.sensor])
            if other.number != number
        ]

        def change(row: Row) -> Row:
            ms, value, code, batch = row
            covered = any(first <= ms <= last and batch < before for first, last, before in others)
            return row if covered or batch > made.batch else (ms, value, code & ~WITHDRAWN, batch)

        span = to_ms(made.first), to_ms(made.last)
        count = sum(map(len, amendments.rewrite(db, made.sensor, *span, change)))
        undone = amendments.append(db, Kind.RESTORED, now, by, reason, made.sensor, span, count, made.key)
        journal.append(db, now, "readings_restored", by, made.sensor, amendments.detail(site, undone, number))
    return undone


def standing(
    db: Database, start: float = -math.inf, end: float = math.inf, sensors: Collection[str] | None = None
) -> list[Amendment]:
    """The withdrawals of readings with start <= time < end that have not been undone, oldest first."""
    found = amendments.between(db, start, end, sensors)
    return [each for each in found if each.kind is Kind.WITHDRAWN and not each.undone]


def outdate_wall(db: Database, section: str) -> None:
    """The section has no latest state until the next is saved, whatever its time. Its history stays."""
    with db.write() as connection:
        connection.execute("DELETE FROM wall_forecasts WHERE section = ?", (section,))


def without_withdrawn(db: Database, fresh: Sequence[Reading]) -> list[Reading]:
    """`fresh` less those that repeat a withdrawn reading, as a file does that is read again."""
    times = [reading.time for reading in fresh]
    start, end = min(times, default=0) - 1, max(times, default=0) + 1
    gone = {
        (sensor, to_ms(time), value)
        for each in standing(db, start, end, {reading.sensor for reading in fresh})
        for sensor, time, value, quality in readings.between(
            db, max(start, each.first), min(end, each.last + 1), [each.sensor]
        )
        if quality is Quality.WITHDRAWN
    }
    return [reading for reading in fresh if (reading.sensor, to_ms(reading.time), reading.value) not in gone]
