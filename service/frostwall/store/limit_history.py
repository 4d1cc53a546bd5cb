"""A sensor's limit at any time, under the version of the site that was in force then."""

import math
from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass

from frostwall.curves import Threshold
from frostwall.limits import Limits
from frostwall.store import past_limits, site_versions
from frostwall.store.database import Database

# Loading an earlier site takes time, which a change of these keys alone is not worth.
_NO_LIMITS = frozenset({"people", "rotations", "escalation", "paging", "report", "mail", "modbus", "mqtt"})


@dataclass(frozen=True)
class LimitHistory:
    changes: Sequence[float]  # Unix times
    limits: Sequence[Limits]  # before each change, and after the last

    def then(self, time: float) -> Limits:
        return self.limits[bisect_right(self.changes, time)]

    def at(self, sensor: str, time: float) -> Threshold | None:
        limits = self.then(time)
        return limits.at(sensor, time) if sensor in limits.site.sensors_by_id else None


def between(db: Database, present: Limits, start: float, end: float) -> LimitHistory:
    """It holds for the times from `start` to `end`."""
    changes = sorted(
        version.time
        for version in site_versions.between(db, start, math.inf)
        if any(each.where[0] not in _NO_LIMITS for each in version.differences)
    )
    needed = bisect_right(changes, end)
    earlier = [past_limits.at(db, present, time - 0.001) for time in changes[: needed + 1]]
    return LimitHistory(changes[:needed], [*earlier, present][: needed + 1])
