"""A day's alarms and events, from the journal, since the table of alarms holds only their present state."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice

from frostwall.alarms.conditions import Condition
from frostwall.alarms.latest_readings import ROUNDED
from frostwall.alarms.lifecycle.alarm import Alarm, Shelf, Signature, State
from frostwall.readings import Quality
from frostwall.report.day import Day
from frostwall.site import Site
from frostwall.site.fields import MINUTE
from frostwall.site.plant import sensors_of
from frostwall.store import alarms, journal, notes, outbox, readings, withdrawals
from frostwall.store.amendments import Amendment
from frostwall.store.database import Database
from frostwall.store.journal import JournalEntry
from frostwall.store.series import Span

_ENDINGS = ("cleared", "withdrawn")
_EARLIER_ENTRIES = 200  # of an alarm that began before the day
_SILENT_JUDGE = 15 * MINUTE


@dataclass(frozen=True)
class AlarmHistory:
    """One alarm up to the day's end."""

    entries: Sequence[JournalEntry]  # oldest first
    condition: Condition  # at its worst during the day
    at_end: Alarm
    told: dict[str, float]  # when each person was first reached
    withdrawn: bool = False  # all the readings that it rested on
    void: bool = False  # and it has ended since, so it does not count for the verdict


def entries(db: Database, start: float, end: float, alarm: int | None = None) -> Iterator[JournalEntry]:
    """The journal's entries between two Unix times, newest first."""
    before = 2**62
    while page := journal.entries(db, start, end, alarm=alarm, before=before, limit=alarms.MAX_PAGE):
        yield from page
        before = page[-1].id


def of_day(db: Database, day: Day) -> list[JournalEntry]:
    """Oldest first: the earlier entries of alarms that were open as the day began, then the day's own."""
    earlier = [
        entry
        for alarm in journal.open_alarms(db, day.start)
        for entry in islice(entries(db, -math.inf, day.start, alarm), _EARLIER_ENTRIES)
    ]
    return sorted([*earlier, *entries(db, day.start, day.end)], key=lambda entry: (entry.time, entry.id))


def after(entry: JournalEntry, before: Alarm | None) -> Alarm:
    """The alarm's state after a journal entry, given its state before."""
    assert entry.condition is not None
    state, mark = entry.state, Signature(entry.time, entry.by or "")
    cleared = before.cleared if before and entry.event != "raised" else None
    if cleared is None and (entry.event in _ENDINGS or state in (State.NORMAL, State.RETURNED)):
        cleared = entry.time
    return Alarm(
        entry.condition,
        raised=before.raised if before else entry.time,
        id=entry.alarm or 0,
        cleared=cleared,
        called=entry.time if state is State.RETURNED else None,
        acknowledged=mark if state is State.ACKNOWLEDGED else None,
        shelf=Shelf(entry.time, mark.by) if state is State.SHELVED else None,
        out_of_service=mark if state is State.OUT_OF_SERVICE else None,
        suppressed=state is State.SUPPRESSED,
    )


def alarm_histories(
    db: Database, day: Day, journalled: Sequence[JournalEntry], site: Site | None = None
) -> list[AlarmHistory]:
    """One history for each alarm: the most severe first, causes before their consequences, then by time."""
    by_alarm: dict[int, list[JournalEntry]] = {}
    for entry in journalled:
        if entry.alarm is not None:
            by_alarm.setdefault(entry.alarm, []).append(entry)
    found, taken_out = [], withdrawals.standing(db, end=day.end)
    for number, own in by_alarm.items():
        alarm = None
        for entry in own:
            alarm = after(entry, alarm)
        assert alarm is not None
        first = max(sum(entry.time < day.start for entry in own) - 1, 0)
        worst = max((e.condition for e in own[first:] if e.condition), key=lambda c: c.severity.rank)
        today = alarms.get(db, number) if taken_out else None
        withdrawn = today is not None and _rests_on(db, today, site, taken_out)
        void = withdrawn and not (today and today.standing)
        found.append(AlarmHistory(own, worst, alarm, _told(db, number, day.end), withdrawn, void))
    return sorted(found, key=lambda s: (-s.condition.severity.rank, bool(s.condition.cause), s.at_end.raised))


def _rests_on(db: Database, alarm: Alarm, site: Site | None, taken_out: Sequence[Amendment]) -> bool:
    """Whether it began with a sensor's withdrawn reading, and outlasted none that counts."""
    condition, since = alarm.condition, alarm.condition.since
    circuits = (each for each in (site.circuits if site else ()) if each.id == condition.subject)
    own = [
        condition.subject,
        condition.facts.get("sensor"),
        *(s for c in circuits for s in sensors_of(c).values()),
    ]
    for each in taken_out:
        if each.sensor in own and each.first - ROUNDED <= since <= each.last + ROUNDED:
            found = readings.between(db, since, alarm.cleared or math.inf, [each.sensor])
            if len(list(islice((r for r in found if r.quality is Quality.GOOD), 2))) < 2:
                return True
    return False


def _told(db: Database, alarm: int, end: float) -> dict[str, float]:
    told: dict[str, float] = {}
    for item in reversed(outbox.deliveries(db, alarm=alarm, limit=alarms.MAX_PAGE)):
        if item.status is outbox.DeliveryStatus.SENT and item.finished is not None and item.finished < end:
            told.setdefault(item.route.person, item.finished)
    return told


def unwatched(db: Database, day: Day, now: float, *, running: bool) -> list[Span]:
    """The day's spans, in Unix times, in which no daemon ran. `running` says that one does now."""
    spans: list[Span] = []
    since: float | None = -math.inf
    for entry in journal.of_kind(db, ("started", "stopped")):
        if entry.event == "stopped":
            since = entry.time
        elif since is not None:
            spans.append((since, entry.time))
            since = None
    # A daemon that was killed writes no entry, but the next one tells how long it had been away.
    for entry in journal.of_kind(db, ("raised",), "not_watched"):
        if entry.condition and isinstance(away := entry.condition.facts.get("seconds"), int | float):
            spans.append((entry.condition.since - away, entry.condition.since))
    judged = notes.get(db, "judge", {}).get("time")
    if since is not None:
        spans.append((since, math.inf))
    elif not running and judged is not None and now - judged > _SILENT_JUDGE:
        spans.append((judged, math.inf))
    for start, end in _taken_over(db):
        parts = (part for a, b in spans for part in ((a, min(b, start)), (max(a, end), b)))
        spans = [(a, b) for a, b in parts if a < b]
    return joined(within(spans, day))


def _taken_over(db: Database) -> list[Span]:
    """The spans in which a standby watched. One in which it was killed is left out: its end is unknown."""
    spans: list[Span] = []
    since, watching = None, False
    for entry in journal.of_kind(db, ("took_over", "stood_down", "standby_started", "standby_stopped")):
        watching = entry.event == "took_over" or (watching and entry.event != "stood_down")
        if since is not None and entry.event in ("stood_down", "standby_stopped"):
            spans.append((since, entry.time))
        since = entry.time if watching and entry.event != "standby_stopped" else None
    return spans if since is None or not notes.is_standby(db) else [*spans, (since, math.inf)]


def within(spans: Sequence[Span], day: Day) -> list[Span]:
    return [(max(a, day.start), min(b, day.end)) for a, b in spans if a < day.end and b >= day.start]


def joined(spans: Sequence[Span]) -> list[Span]:
    whole: list[Span] = []
    for start, end in sorted(spans):
        if whole and start <= whole[-1][1]:
            whole[-1] = whole[-1][0], max(end, whole[-1][1])
        else:
            whole.append((start, end))
    return whole
