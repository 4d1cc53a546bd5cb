"""Readings into the order of time, in constant memory."""

import sqlite3
from collections.abc import Iterable, Iterator
from contextlib import closing

from frostwall.errors import StoreError
from frostwall.readings import Quality, Reading


def by_time(batches: Iterable[list[Reading]], size: int) -> Iterator[list[Reading]]:
    """Sort on disk, through a temporary database. The caller may resume this from any thread."""
    try:
        with closing(sqlite3.connect("", check_same_thread=False)) as scratch:
            scratch.execute("CREATE TABLE readings (sensor, time, value, quality)")
            for batch in batches:
                scratch.executemany("INSERT INTO readings VALUES (?, ?, ?, ?)", batch)
            rows = scratch.execute("SELECT * FROM readings ORDER BY time, rowid")
            qualities = {quality.value: quality for quality in Quality}
            while some := rows.fetchmany(size):
                yield [Reading(sensor, time, value, qualities[word]) for sensor, time, value, word in some]
    except sqlite3.OperationalError as error:
        raise StoreError(f"cannot sort the readings in the temporary folder: {error}") from error
