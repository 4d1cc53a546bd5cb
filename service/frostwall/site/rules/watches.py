"""Watches: the engineer's own rules on single sensors."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import chain, count
from typing import TYPE_CHECKING

from pydantic import Field

from frostwall.site.fields import HOUR, MINUTE, Duration, Entry, Name, Period, Positive, Problem, Severity
from frostwall.site.references import unknown
from frostwall.site.rules.settings import Margin

if TYPE_CHECKING:
    from frostwall.site.site import Site

WATCH_KINDS = ("above", "below", "rises", "falls")


class Watch(Entry):
    """Any sensor held against a value, or against a change `within` a time."""

    sensor: Name
    name: Name | None = None
    above: float | None = None
    below: float | None = None
    rises: Positive | None = None
    falls: Positive | None = None
    within: Period = HOUR
    severity: Severity = Severity.WARNING
    delay: Duration = 5 * MINUTE
    deadband: Margin | None = None
    enabled: bool = True
    phases: tuple[Name, ...] = ()
    action: str | None = Field(None, max_length=500)


def watches_by_subject(site: Site) -> dict[str, Watch]:
    """The subject is the sensor's id. Further watches on one sensor add their name, or else their number."""
    watches: dict[str, Watch] = {}
    for watch in site.watches:
        further = [f"{watch.sensor}/{watch.name}"] if watch.name else []
        numbered = (f"{watch.sensor}/{number}" for number in count(2))
        watches[next(s for s in chain([watch.sensor], further, numbered) if s not in watches)] = watch
    return watches


def check(site: Site) -> Iterator[Problem]:
    phases = [phase.id for phase in site.phases]
    for index, watch in enumerate(site.watches):
        here = ("watches", index)
        yield from unknown("sensor", watch.sensor, site.sensors_by_id, (*here, "sensor"))
        for position, phase in enumerate(watch.phases):
            yield from unknown("phase", phase, phases, (*here, "phases", position))
        if all(getattr(watch, kind) is None for kind in WATCH_KINDS):
            yield Problem(here, "this watch holds nothing; give it `above`, `below`, `rises` or `falls`")
        if watch.above is not None and watch.below is not None and watch.below >= watch.above:
            yield Problem(here, "this watch would always alarm; `below` must be less than `above`")
