"""A sensor's limit at any time, under the version of the site that was in force then."""

import math
import threading
from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass

from frostwall.curves import Threshold
from frostwall.limits import Limits
from frostwall.store import past_limits, site_versions
from frostwall.store.database import Database

# Loading an earlier site takes time, which a change of these keys alone is not worth.
_NO_LIMITS = frozenset({"people", "rotations", "escalation", "paging", "report", "mail", "modbus", "mqtt"})
_MOST_KEPT = 100


@dataclass(frozen=True)
class LimitHistory:
    changes: Sequence[float]  # Unix times
    limits: Sequence[Limits]  # before each change, and after the last

    def then(self, time: float) -> Limits:
        return self.limits[bisect_right(self.changes, time)]

    def at(self, sensor: str, time: float) -> Threshold | None:
        limits = self.then(time)
        return limits.at(sensor, time) if sensor in limits.site.sensors_by_id else None


class _Loaded:
    """Keeps earlier sites for as long as the present one lasts, since each chart of a page asks for them."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._of: tuple[Database, Limits] | None = None
        self._kept: dict[float, Limits] = {}

    def before(self, db: Database, present: Limits, change: float) -> Limits:
        with self._lock:
            if self._of is None or self._of[0] is not db or self._of[1] is not present:
                self._of, self._kept = (db, present), {}
            found = self._kept.get(change) or past_limits.at(db, present, change - 0.001)
            if len(self._kept) < _MOST_KEPT:
                self._kept[change] = found
            return found


_loaded = _Loaded()


def between(db: Database, present: Limits, start: float, end: float) -> LimitHistory:
    """It holds for the times from `start` to `end`."""
    changes = sorted(
        version.time
        for version in site_versions.between(db, start, math.inf)
        if any(each.where[0] not in _NO_LIMITS for each in version.differences)
    )
    needed = bisect_right(changes, end)
    earlier = [_loaded.before(db, present, time) for time in changes[: needed + 1]]
    return LimitHistory(changes[:needed], [*earlier, present][: needed + 1])
