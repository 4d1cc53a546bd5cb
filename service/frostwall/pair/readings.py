"""Readings and their amendments, in the order of their batches: an amendment concerns those before it."""

from collections.abc import Iterable
from itertools import groupby
from operator import itemgetter

from frostwall.pair.messages import Amended, Changes, Position
from frostwall.pair.progress import BATCHES, Progress
from frostwall.store import amendments, blocks, readings
from frostwall.store.amendments import Amendment, Kind
from frostwall.store.database import Database
from frostwall.store.packing import WITHDRAWN, Row, pack, unpack
from frostwall.store.sensors import find, to_ms

MOST = 40_000  # readings in one exchange, about
_BLOCKS = (
    "SELECT sensor, last, data FROM"
    " (SELECT sensor, last, pack FROM blocks {} ORDER BY sensor, last LIMIT 1000)"
    " JOIN packs USING (pack) ORDER BY sensor, last"
)
_CHANGED = _BLOCKS.format("INDEXED BY blocks_by_batch WHERE batch > ?1")
_CHANGED_AFTER = _BLOCKS.format("WHERE +batch > ?1 AND (sensor, last) > (?2, ?3)")


def gather(db: Database, progress: Progress, position: Position, changes: Changes) -> None:
    """Put those after `position` into `changes`, and move it past them."""
    done, last = position.numbers.get(BATCHES, 0), readings.last_batch(db)
    for after, upto in progress.own_spans(BATCHES, done, last):
        upto = position.within[0] if position.within else upto
        amended = next((made for made in amendments.after(db, after) if made.batch <= upto), None)
        upto = amended.batch if amended else upto
        resumed = bool(position.within)
        position.numbers[BATCHES] = after
        position.within = _gather_batches(db, after, upto, position.within, changes)
        if not position.within:
            position.numbers[BATCHES] = upto
            changes.amended = _amended(db, amended) if amended else None
        if position.within or amended or resumed or _count(changes) >= MOST:
            changes.more = True
            return
    position.numbers[BATCHES] = last


def _count(changes: Changes) -> int:
    return sum(map(len, changes.readings.values()))


def _gather_batches(
    db: Database, after: int, upto: int, within: tuple[int, int, int] | None, changes: Changes
) -> tuple[int, int, int] | None:
    """Sensor by sensor. Returns where to go on, if there is more."""
    count = 0
    with db.read() as connection:
        names = {sensor.number: sensor.id for sensor in find(connection)}

        def take(sensor: int, rows: Iterable[Row]) -> int:
            if wanted := [row[:3] for row in rows if after < row[3] <= upto]:
                changes.readings.setdefault(names[sensor], []).extend(wanted)
            return len(wanted)

        found = connection.execute(
            *((_CHANGED_AFTER, (after, *within[1:])) if within else (_CHANGED, (after,)))
        )
        rest, packs = None, found.fetchall()
        for number, (sensor, last, data) in enumerate(packs, 1):
            count += take(sensor, unpack(data))
            if count >= MOST or number == 1000:
                rest = upto, sensor, last
                break
        if not within:  # at once, since they move into blocks, and perhaps into one that has been passed
            query = "SELECT sensor, ms, value, quality, batch FROM loose WHERE batch > ? AND batch <= ?"
            for sensor, rows in groupby(connection.execute(query, (after, upto)).fetchall(), itemgetter(0)):
                take(sensor, (row[1:] for row in rows))
    return rest


def _amended(db: Database, made: Amendment) -> Amended:
    """With the very readings, since the other record may have further ones in its span."""
    span, rows = (to_ms(made.first), to_ms(made.last)), list[Row]()
    with db.read() as connection:
        for sensor in find(connection, [made.sensor]):
            ms = span[0]
            while (block := blocks.following(connection, sensor.number, ms)) and block.summary.first <= span[
                1
            ]:
                rows += blocks.rows_of(connection, block)
                ms = block.summary.last + 1
            rows += blocks.loose(connection, sensor.number)
        packed = connection.execute("SELECT data FROM former_values WHERE amendment = ?", (made.number,))
        former = {(row[0], row[3]): row[1] for (data,) in packed for row in unpack(data)}
    rows = [row for row in rows if span[0] <= row[0] <= span[1] and row[3] < made.batch]
    if made.kind is Kind.RECALIBRATED:
        concerned = [(ms, former[ms, batch], value) for ms, value, _, batch in rows if (ms, batch) in former]
    else:
        bit = WITHDRAWN if made.kind is Kind.WITHDRAWN else 0
        concerned = [(ms, value, value) for ms, value, code, _ in rows if code & WITHDRAWN == bit]
    return Amended(**vars(made), span=span, rows=concerned)


def apply(db: Database, progress: Progress, changes: Changes) -> readings.Added:
    with db.write(), progress.receiving(db, BATCHES):
        batch = readings.last_batch(db) + 1
        rows = {name: [(*row, batch) for row in own] for name, own in changes.readings.items() if own}
        if any(not 0 <= row[2] < 256 for own in rows.values() for row in own):
            raise ValueError("no such quality")
        added = readings.add_rows(db, rows)
        if changes.amended:
            _amend(db, changes.amended)
    return added


def _amend(db: Database, made: Amended) -> None:
    values = {(ms, before): now for ms, before, now in made.rows}
    bits = {Kind.WITHDRAWN: WITHDRAWN, Kind.RESTORED: 0}

    earlier, former = {(ms, now): before for ms, before, now in made.rows}, list[Row]()

    def change(row: Row) -> Row:
        ms, value, code, batch = row
        if (key := (ms, values.get((ms, value), value))) in earlier:  # it may have come corrected already
            former.append((ms, earlier[key], code, batch))
        if (ms, value) not in values:
            return row
        return ms, values[ms, value], code & ~WITHDRAWN | bits.get(made.kind, code & WITHDRAWN), batch

    with db.write() as connection:
        known = "SELECT 1 FROM amendments WHERE key = ? OR undoes = ?"  # both may have undone one withdrawal
        if connection.execute(known, (made.key, made.undoes)).fetchone():
            return
        list(amendments.rewrite(db, made.sensor, *made.span, change))
        what = made.kind, made.time, made.by, made.reason, made.sensor, made.span, made.count, made.undoes
        number = amendments.append(db, *what, key=made.key).number
        if made.kind is Kind.RECALIBRATED:
            packs = [(number, pack(former[start : start + 1000])[0]) for start in range(0, len(former), 1000)]
            connection.executemany("INSERT INTO former_values VALUES (?, ?)", packs)
            connection.executemany(
                "UPDATE OR IGNORE hand_readings SET value = ? WHERE (sensor, ms, value) = (?, ?, ?)",
                [(now, made.sensor, ms, before) for ms, before, now in made.rows],
            )
