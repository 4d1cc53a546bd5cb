"""The sensors that the record knows, and its unit of time."""

import json
import math
from collections.abc import Iterable
from sqlite3 import Connection
from typing import NamedTuple

from frostwall.store.blocks import NEVER


class StoredSensor(NamedTuple):
    """The columns of `sensors`, where they are explained."""

    number: int
    id: str
    newest: int | None
    loose: int
    batch: int


def find(connection: Connection, ids: Iterable[str] | None = None) -> list[StoredSensor]:
    """Those of `ids` that the record knows, or all, in the order in which it met them."""
    # As one row, since each row fetched gives up the GIL.
    query = "SELECT json_group_array(json_array(number, id, newest, loose, batch)) FROM sensors"
    if ids is None:
        found = connection.execute(query)
    else:
        found = connection.execute(
            f"{query} WHERE id IN (SELECT value FROM json_each(?))", [json.dumps([*ids])]
        )
    return sorted(map(StoredSensor._make, json.loads(found.fetchall()[0][0])))


def register(connection: Connection, ids: Iterable[str]) -> list[StoredSensor]:
    wanted = set(ids)
    known = find(connection, wanted)
    for name in sorted(wanted.difference(sensor.id for sensor in known)):
        number = connection.execute("INSERT INTO sensors (id) VALUES (?)", (name,)).lastrowid
        known.append(StoredSensor(number or 0, name, None, 0, 0))
    return known


def to_ms(time: float) -> int:
    """Rounded as a reading's time is, so that a reading is found under the time that it was given."""
    return round(time * 1000) if abs(time) < 1e15 else int(math.copysign(NEVER - 1, time))
