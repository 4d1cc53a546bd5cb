"""Storing a logger file's readings in the record."""

import math
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from operator import itemgetter

from frostwall.collect.files.readings import FileReadings
from frostwall.readings import Quality
from frostwall.store import calibrations, readings
from frostwall.store.database import Database

CLOCK_SLACK = 600.0
# A commit fills each sensor's block in one go, yet holds the write lock for a second or so at most.
# A waiting daemon gets its turn while the next readings are parsed.
_EACH_SENSOR = 256
_SMALLEST_COMMIT, _LARGEST_COMMIT = 20_000, 200_000


@dataclass
class ImportResult:
    read: int = 0
    new: int = 0
    first: float = math.inf
    last: float = -math.inf
    faults: Counter[Quality] = field(default_factory=Counter)


def import_readings(
    db: Database, source: FileReadings, now: float | None, progress: Callable[[int], None] | None = None
) -> ImportResult:
    """Store in short commits. Readings later than `now` keep their time, and are marked `future_time`."""
    result = ImportResult()
    horizon = math.inf if now is None else now + CLOCK_SLACK
    size = min(max(_SMALLEST_COMMIT, _EACH_SENSOR * len(source.sensors)), _LARGEST_COMMIT)
    for batch in source.batches(size=size):
        times = list(map(itemgetter(1), batch))
        result.first, result.last = min(result.first, min(times)), max(result.last, max(times))
        if result.last > horizon:
            # Not moved to their time of arrival, as live readings are: a second import must change nothing.
            batch = [r._replace(quality=Quality.FUTURE_TIME) if r.time > horizon else r for r in batch]
        result.faults.update(map(itemgetter(3), batch))
        result.read += len(batch)
        result.new += readings.add(
            db, calibrations.without_repeats(db, source.site, batch, exported=True)
        ).new
        if progress:
            progress(result.read)
    del result.faults[Quality.GOOD]
    return result
