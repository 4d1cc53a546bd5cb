"""A sensor's day, reduced to its gaps, its faults and the extremes of each quarter of an hour (a slot)."""

import math
from bisect import bisect_left
from dataclasses import dataclass

from frostwall.alarms.silence import allowed_silence
from frostwall.limits import Limits
from frostwall.readings import Quality, Reading
from frostwall.report.day import Day
from frostwall.report.history import within
from frostwall.site import Sensor
from frostwall.site.fields import MINUTE
from frostwall.store import series
from frostwall.store.database import Database
from frostwall.store.series import Span

SLOT = 15 * MINUTE


@dataclass(frozen=True)
class Trace:
    sensor: str
    patience: float  # the allowed silence, in seconds
    good: list[Reading]  # the lowest and highest of each slot, and a few from before the day
    gaps: list[Span]
    faults: list[Span]
    low: float | None
    high: float | None
    least_margin: float | None

    def worst(self, start: float, end: float) -> Reading | None:
        """The warmest good reading between two Unix times, else the last before them; None during a gap."""
        first, last = (bisect_left(self.good, time, key=lambda r: r.time) for time in (start, end))
        if any(a + self.patience < end and b > start for a, b in self.gaps):
            return None
        if first < last:
            return max(self.good[first:last], key=lambda reading: reading.value or 0.0)
        before = self.good[first - 1] if first else None
        if any(a < end and (before is None or b >= before.time) for a, b in self.faults):
            return Reading(self.sensor, start, None, Quality.FAULT_CODE)
        return before

    def interruptions(self, day: Day) -> tuple[list[Span], list[Span]]:
        """The day's gaps that are longer than the allowed silence, and its spans of faulty readings."""
        return within([gap for gap in self.gaps if gap[1] > day.start], day), within(self.faults, day)


def of_sensor(db: Database, limits: Limits, sensor: Sensor, day: Day, patience: float | None = None) -> Trace:
    """`patience` is the sensor's allowed silence in seconds; by default what the site file alone gives."""
    patience = patience or allowed_silence(limits.site, {sensor.id: ()})[sensor.id]
    # From far enough back to know whether it was already silent at midnight.
    start = day.start - (math.floor(patience / SLOT) + 1) * SLOT
    slots = min(math.ceil((day.end - start) / SLOT), 5000)
    found = series.chart(db, sensor.id, start, day.end, 3 * slots, patience)
    points = [(t, value) for t, value in zip(found.times, found.values, strict=True) if value is not None]
    own = [(time, value) for time, value in points if time >= day.start]
    margins = (limit.alarm - value for time, value in own if (limit := limits.at(sensor.id, time)))
    return Trace(
        sensor.id,
        patience,
        [Reading(sensor.id, time, value) for time, value in points],
        found.gaps,
        found.faults,
        low=min((value for _, value in own), default=None),
        high=max((value for _, value in own), default=None),
        least_margin=min(margins, default=None),
    )
