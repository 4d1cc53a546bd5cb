"""The settings of the alarm rules."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

from frostwall.site.fields import MINUTE, Duration, Entry, Name, Period, Problem
from frostwall.site.references import unknown

if TYPE_CHECKING:
    from frostwall.site.site import Site


class GroundLimit(Entry):
    delay: Duration = 5 * MINUTE


class NoData(Entry):
    after: Period = 90 * MINUTE


class Rules(Entry):
    ground_limit: GroundLimit = GroundLimit()
    no_data: NoData = NoData()


class Watch(Entry):
    sensor: Name
    above: float | None = None
    below: float | None = None


def check(site: Site) -> Iterator[Problem]:
    for index, watch in enumerate(site.watches):
        yield from unknown("sensor", watch.sensor, site.sensors_by_id, ("watches", index, "sensor"))
