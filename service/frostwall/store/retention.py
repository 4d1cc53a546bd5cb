"""Dropping old readings. The journal, the alarms and the wall states are never dropped."""

from frostwall.store import blocks
from frostwall.store.blocks import NEVER
from frostwall.store.database import Database
from frostwall.store.sensors import find, to_ms

BLOCKS_A_COMMIT = 500


def drop(db: Database, sensor_id: str, before: float, upto_batch: int = NEVER) -> int:
    """Drop a sensor's readings before a time, except those of later batches. Returns how many.

    One short commit, so that collecting hardly waits: call it again until it returns 0.
    """
    edge, dropped, changed = to_ms(before), 0, 0
    with db.write() as connection:
        for sensor in find(connection, [sensor_id]):
            number = sensor.number
            if any(row[0] < edge and row[3] <= upto_batch for row in blocks.loose(connection, number)):
                blocks.merge(connection, number, blocks.take_loose(connection, number))
                connection.execute("UPDATE sensors SET loose = 0 WHERE number = ?", (number,))
            block = blocks.following(connection, number, -NEVER)
            while block and block.summary.first < edge and changed < BLOCKS_A_COMMIT:
                whole = block.summary.last < edge and block.batch <= upto_batch
                rows = () if whole else blocks.rows_of(connection, block)
                kept = [row for row in rows if row[0] >= edge or row[3] > upto_batch]
                if len(kept) < block.summary.size:
                    blocks.replace(connection, number, block, kept)
                    dropped, changed = dropped + block.summary.size - len(kept), changed + 1
                block = blocks.following(connection, number, block.summary.last + 1)
    return dropped


def drop_former_values(db: Database, before: float) -> None:
    """Those of each recalibration whose readings all lie before a time. Its entry stays."""
    with db.write() as connection:
        query = "DELETE FROM former_values WHERE amendment IN (SELECT number FROM amendments WHERE last < ?)"
        connection.execute(query, (to_ms(before),))
