"""The axes of the pictures on the pages and in the report."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, datetime, time, tzinfo


@dataclass(frozen=True)
class Scale:
    """Maps the values from `low` to `high` onto the pixels from `start` to `end`."""

    low: float
    high: float
    start: float
    end: float

    def __call__(self, value: float) -> float:
        share = (value - self.low) / (self.high - self.low)
        return round(self.start + share * (self.end - self.start), 1)

    def ticks(self, about: int = 6) -> list[float]:
        rough = (self.high - self.low) / about
        power = 10 ** math.floor(math.log10(rough))
        step = next(factor * power for factor in (1, 2, 5, 10) if factor * power >= rough)
        first, last = math.ceil(self.low / step), math.floor(self.high / step)
        return [round(n * step, 6) for n in range(first, last + 1)]


def scale(
    values: Iterable[float | None], start: float, end: float, least: float = 2.0, margin: float = 0.08
) -> Scale:
    """Holds all the values with a margin, and spans at least `least`."""
    known = [value for value in values if value is not None] or [0.0]
    middle, reach = (min(known) + max(known)) / 2, max(max(known) - min(known), least) * (0.5 + margin)
    return Scale(middle - reach, middle + reach, start, end)


def time_ticks(start: float, end: float, zone: tzinfo, about: int = 6) -> list[datetime]:
    """Round hours or midnights of a zone between two Unix times, at most one more than `about`."""
    hours = (end - start) / 3600 / about
    step = next((h for h in (1, 2, 3, 6, 12, 24, 48, 72) if h >= hours), 168 * math.ceil(hours / 168))
    first, last = (datetime.fromtimestamp(moment, zone).toordinal() for moment in (start, end))
    ticks = (
        datetime.combine(date.fromordinal(day), time(hour), zone)
        for day in range(first, last + 1)
        if (day - 1) % max(step // 24, 1) == 0  # the first ordinal is a Monday
        for hour in range(0, 24, step)
    )
    return [tick for tick in ticks if start <= tick.timestamp() <= end]
