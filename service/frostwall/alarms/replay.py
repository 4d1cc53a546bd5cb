"""The engine run over readings of the past, as if each had arrived at its own time."""

import math
from bisect import bisect_right
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import chain, pairwise
from operator import attrgetter
from statistics import median

from frostwall.alarms.conditions import Condition, Event, Finding
from frostwall.alarms.engine import Engine
from frostwall.alarms.rules import has_trait
from frostwall.alarms.silence import MISSED
from frostwall.alarms.traits import Trait
from frostwall.health import Key
from frostwall.leaks import LeakedBrine, by_plant
from frostwall.limits import Limits
from frostwall.readings import Reading
from frostwall.site import Site
from frostwall.site.fields import HOUR
from frostwall.traces import Profile


def alarm_events(
    limits: Limits, batches: Iterable[Sequence[Reading]], eased: bool = False
) -> Iterator[tuple[float, str, Condition]]:
    """(time, "raised" or "cleared", condition) for each alarm over readings that are in order of time.

    An alarm whose severity rises is raised again, and one that is withdrawn has cleared. Where the rows of
    the first batch are far apart, `no_data` waits longer. With `eased`, a fall in severity is an event too.
    """
    site, batches = limits.site, iter(batches)
    first = next(batches, [])
    if after := patience_for(site, first):
        no_data = site.rules.no_data.model_copy(update={"after": after})
        limits = replace(limits, site=site.replaced(rules=site.rules.model_copy(update={"no_data": no_data})))
    return _events(replay(limits, chain([first], batches)), eased)


def fibre_events(limits: Limits, profiles: Iterable[Profile]) -> Iterator[tuple[float, str, Condition]]:
    """The same for the fibres' alarms, over profiles in order of time. The last one holds for an hour."""

    def findings() -> Iterator[Finding]:
        engine, now = None, -math.inf
        for profile in profiles:
            engine = engine or Engine(limits, profile.time)
            while now < (due := engine.next_due()) < profile.time:
                yield from engine.step(now := due)
            engine.observe_profile(profile)
            yield from engine.step(now := profile.time)
        running, end = engine.delayed() if engine else set(), now + HOUR
        while engine and now < (due := engine.next_due()) < end:
            now = due
            yield from (each for each in engine.step(now) if each.condition.key in running)

    return _events(
        (each for each in findings() if each.condition.rule.startswith(("fibre_", "part_"))), False
    )


def _events(findings: Iterable[Finding], eased: bool) -> Iterator[tuple[float, str, Condition]]:
    ranks: dict[Key, int] = {}
    for finding in findings:
        condition = finding.condition
        before, ranks[condition.key] = ranks.get(condition.key, -1), condition.severity.rank
        if finding.event in (Event.CLEARED, Event.WITHDRAWN):
            del ranks[condition.key]
            yield finding.time, "cleared", condition
        elif condition.severity.rank > before:
            yield finding.time, "raised", condition
        elif eased and condition.severity.rank < before:
            yield finding.time, "eased", condition


def replay(
    limits: Limits, batches: Iterable[Sequence[Reading]], standing: list[Condition] | None = None
) -> Iterator[Finding]:
    """The readings are in order of time. Timers fire at their own time.

    The last row holds for as long as the one before it did, so that a breach in it is not passed over.
    At the end, the conditions that still stand are added to `standing`.
    """
    engine, now, time, interval = None, -math.inf, -math.inf, 0.0
    for row in _rows(batches):
        interval, time = row[0].time - time, row[0].time
        engine = engine or Engine(limits, time)
        while now < (due := engine.next_due()) < time:
            yield from engine.step(now := due)
        engine.observe(row)
        yield from engine.step(now := time)
    running = engine.delayed() if engine else set()
    while engine and running & engine.delayed() and now < (due := engine.next_due()) < time + interval:
        for finding in engine.step(now := due):
            if finding.condition.key in running:
                yield finding
    if engine and standing is not None:
        standing += engine.conditions()


def failed_cooling(site: Site, batches: Iterable[Sequence[Reading]]) -> list[Condition]:
    """The alarms that leave the wall unproven at the end. Leaked brine stays, so any leak counts."""
    return cooling_at_end(site, batches, {})[0]


def cooling_at_end(
    site: Site, batches: Iterable[Sequence[Reading]], released: Mapping[str, float]
) -> tuple[list[Condition], list[LeakedBrine]]:
    """As `failed_cooling`, and the brine lost. Leaks count unless they ended before their plant's release."""
    standing, ended = list[Condition](), list[Condition]()
    for finding in replay(Limits(site), batches, standing) if site.circuits or site.plants else ():
        condition = finding.condition
        over = finding.event in (Event.CLEARED, Event.WITHDRAWN) and has_trait(
            condition.rule, Trait.HARM_PERSISTS
        )
        if over and finding.time > released.get(condition.subject, -math.inf):
            ended.append(condition)
    failures = [c for c in (*ended, *standing) if has_trait(c.rule, Trait.FAILED_COOLING)]
    found = {condition.key: condition for condition in failures}
    leaks = (
        LeakedBrine.of_alarm(c.subject, c.since, c.facts, c in standing)
        for c in failures
        if has_trait(c.rule, Trait.HARM_PERSISTS)
    )
    return [condition for condition in found.values() if condition.cause not in found], by_plant(leaks)


def _rows(batches: Iterable[Sequence[Reading]]) -> Iterator[list[Reading]]:
    """The readings of each moment together, wherever the batches were cut."""
    row: list[Reading] = []
    for batch in batches:
        start = 0
        while start < len(batch):
            time = batch[start].time
            if row and row[0].time != time:
                yield row
                row = []
            end = bisect_right(batch, time, start, key=attrgetter("time"))
            row += batch[start:end]
            start = end
    if row:
        yield row


def patience_for(site: Site, first: Sequence[Reading]) -> float | None:
    """The `no_data.after` for a file with over an hour between its rows, unless the site gives one."""
    times = sorted({reading.time for reading in first})
    if len(times) < 4 or "after" in site.rules.no_data.model_fields_set:
        return None
    interval = median(later - earlier for earlier, later in pairwise(times))
    return MISSED * interval if interval > 1.2 * HOUR else None
