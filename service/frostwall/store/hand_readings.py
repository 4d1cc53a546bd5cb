"""Which of the stored readings a person took, and who entered them."""

import json
import math
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from frostwall.readings import HandReading, Reading
from frostwall.store.database import Database
from frostwall.store.sensors import to_ms


class HandMark(NamedTuple):
    sensor: str
    time: float
    value: float  # as it is stored among the readings
    entered: float
    by: str


def mark(db: Database, readings: Iterable[Reading], now: float, by: str) -> None:
    rows = [(r.sensor, to_ms(r.time), r.value, now, by) for r in readings if r.value is not None]
    with db.write() as connection:
        connection.executemany("INSERT OR IGNORE INTO hand_readings VALUES (?, ?, ?, ?, ?)", rows)


def between(
    db: Database, start: float = -math.inf, end: float = math.inf, sensors: Sequence[str] | None = None
) -> list[HandMark]:
    """Those with start <= time < end in the order of time, withdrawn ones too."""
    among = "? IS NULL" if sensors is None else "sensor IN (SELECT value FROM json_each(?))"
    values = (to_ms(start), to_ms(end), None if sensors is None else json.dumps([*sensors]))
    with db.read() as connection:
        query = f"SELECT * FROM hand_readings WHERE ms >= ? AND ms < ? AND {among} ORDER BY ms, entered"
        return [HandMark(name, ms / 1000, *rest) for name, ms, *rest in connection.execute(query, values)]


def taken_by(db: Database, readings: Iterable[Reading]) -> dict[Reading, str]:
    """Those of `readings` that a person took, each with the name of who entered it."""
    by_key = {(r.sensor, to_ms(r.time), r.value): r for r in readings}
    if not by_key:
        return {}
    query = (
        "SELECT sensor, ms, h.value, by FROM json_each(?) j CROSS JOIN hand_readings h"
        " ON sensor = json_extract(j.value, '$[0]') AND ms = json_extract(j.value, '$[1]')"
    )
    with db.read() as connection:
        rows = connection.execute(query, [json.dumps([key[:2] for key in by_key])]).fetchall()
    return {by_key[row[:3]]: row[3] for row in rows if row[:3] in by_key}


def typed(db: Database, latest: Mapping[str, Reading]) -> dict[str, Reading]:
    """The same readings, with a `HandReading` for each that a person took."""
    by_hand = taken_by(db, latest.values())
    return {
        name: HandReading(*reading) if reading in by_hand else reading for name, reading in latest.items()
    }
