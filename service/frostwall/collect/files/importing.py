"""Storing a logger file's readings in the record."""

import math
import time
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field

from frostwall.collect.files.readings import FileReadings
from frostwall.readings import Quality
from frostwall.store import readings
from frostwall.store.database import Database

CLOCK_SLACK = 600.0
# SQLite has no queue for its write lock: a waiting daemon only tries again, up to ten times a second.
# Reading the next batch leaves the lock free for about half the time, and this makes sure of some.
_PAUSE = 0.002


@dataclass
class Imported:
    read: int = 0
    new: int = 0
    first: float = math.inf
    last: float = -math.inf
    faults: Counter[Quality] = field(default_factory=Counter)


def import_readings(
    db: Database, source: FileReadings, now: float | None, progress: Callable[[int], None] | None = None
) -> Imported:
    """Store in short commits. Readings later than `now` keep their time, and are marked `future_time`."""
    result = Imported()
    horizon = math.inf if now is None else now + CLOCK_SLACK
    for batch in source.batches():
        times = [reading.time for reading in batch]
        result.first, result.last = min(result.first, *times), max(result.last, *times)
        if result.last > horizon:
            # Not moved to their time of arrival, as live readings are: a second import must change nothing.
            batch = [r._replace(quality=Quality.FUTURE_TIME) if r.time > horizon else r for r in batch]
        result.faults.update([reading.quality for reading in batch if reading.quality is not Quality.GOOD])
        result.read += len(batch)
        result.new += readings.add(db, batch).new
        if progress:
            progress(result.read)
        time.sleep(_PAUSE)
    return result
