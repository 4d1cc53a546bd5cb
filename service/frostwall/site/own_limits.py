"""The engineer's own limit as a table over time."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import pairwise
from typing import TYPE_CHECKING

from pydantic import Field

from frostwall.site.fields import Celsius, Entry, Moment

if TYPE_CHECKING:
    from frostwall.site.site import Site


class LimitPoint(Entry):
    day: float | None = None
    time: Moment | None = None
    limit: Celsius


class LimitTable(Entry):
    """Linear between its points and level after the last. Before the first it does not apply."""

    points: tuple[LimitPoint, ...] = Field(min_length=1)

    def times(self, site: Site) -> list[float]:
        return [site.timestamp(p.time) if p.time else site.time_of(p.day or 0.0) for p in self.points]

    def problems(self, site: Site) -> Iterator[str]:
        if any((point.day is None) == (point.time is None) for point in self.points):
            yield "give each row of a limit table either a `day` or a `time`"
        elif site.freeze_start is None and any(point.day is not None for point in self.points):
            yield "a limit table in days needs the site's `freeze_start`"
        elif any(later < earlier for earlier, later in pairwise(self.times(site))):
            yield "the rows of the limit table are out of order; sort them by time"
