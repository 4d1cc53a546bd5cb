"""What the record shows of one or several days. Each day is judged by itself, as in its own report."""

import math
from collections.abc import Sequence
from dataclasses import replace

from frostwall.limits import Limits
from frostwall.report import history
from frostwall.report.day import Day, days_of
from frostwall.report.day_record import DayFigures, DayRecord, VerdictPeriod, gather
from frostwall.report.traces import Trace
from frostwall.store import past_limits, site_versions
from frostwall.store.database import Database


def gather_period(
    db: Database,
    present: Limits,
    period: Day,
    now: float,
    *,
    running: bool,
    unlike_daemon: Sequence[str],
    present_site: bool = False,
) -> DayRecord:
    """The site, its sensors and the verdict are those of the last day; the rest covers all days."""
    whole, daily = None, []
    for day in days_of(present.site, period, now):
        limits = present if present_site else past_limits.at(db, present, day.last)
        record = gather(db, limits, day, now, running=running, unlike_daemon=unlike_daemon)
        daily.append(_figures(record))
        whole = _joined(whole, record) if whole else record
    assert whole is not None
    following = [each.time for each in site_versions.between(db, period.end, math.inf)]
    if present_site:
        whole = replace(whole, present_site=True)
    elif following:  # the limits of then are shown, so what has changed with later versions does not matter
        changes = [entry for entry in whole.later_changes if entry.time < following[0]]
        whole = replace(whole, later_changes=changes, unlike_daemon=())
    if period.days == 1:
        return whole
    stories = history.alarm_histories(db, period, history.of_day(db, period), whole.shot.site)
    return replace(whole, day=period, stories=stories, daily=daily)


def _figures(record: DayRecord) -> DayFigures:
    margins = [(m, name) for name, trace in record.traces.items() if (m := trace.least_margin) is not None]
    raised = [story for story in record.stories if story.entries[0].time >= record.day.start]
    return DayFigures(record.day, record.verdict, record.worst, min(margins, default=None), len(raised))


def _joined(before: DayRecord, day: DayRecord) -> DayRecord:
    stretches: list[VerdictPeriod] = [*before.stretches]
    for stretch in day.stretches:
        same = stretches[-1].verdict is stretch.verdict
        stretches.append(replace(stretches.pop(), end=stretch.end) if same else stretch)
    traces = {name: _both(before.traces.get(name), trace) for name, trace in day.traces.items()}
    return replace(
        day,
        stretches=stretches,
        margins=[*before.margins, *day.margins],
        traces=before.traces | traces,
        events=[*before.events, *day.events],
        unwatched=history.joined([*before.unwatched, *day.unwatched]),
        later_changes=before.later_changes,
    )


def _both(before: Trace | None, day: Trace) -> Trace:
    if before is None:
        return day

    def known(*values: float | None) -> list[float]:
        return [value for value in values if value is not None]

    return replace(
        day,
        gaps=history.joined([*before.gaps, *day.gaps]),
        faults=history.joined([*before.faults, *day.faults]),
        low=min(known(before.low, day.low), default=None),
        high=max(known(before.high, day.high), default=None),
        least_margin=min(known(before.least_margin, day.least_margin), default=None),
    )
