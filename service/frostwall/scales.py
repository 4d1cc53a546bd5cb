"""The axes of the pictures on the pages and in the report."""

import math
from collections.abc import Iterable
from dataclasses import dataclass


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
