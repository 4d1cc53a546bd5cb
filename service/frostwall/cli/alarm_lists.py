"""What `frostwall alarms` prints."""

import json
import sys
from collections.abc import Callable, Sequence
from typing import TypeVar

from frostwall.alarms import wording
from frostwall.alarms.lifecycle.alarm import Alarm, State
from frostwall.cli.terminal import aligned, printable
from frostwall.clock import Clock
from frostwall.notify import views
from frostwall.notify.alarm_manager import AlarmManager
from frostwall.site import Site
from frostwall.site.fields import MINUTE
from frostwall.store import alarm_metrics, alarms, journal, notes, outbox

Row = TypeVar("Row", journal.JournalEntry, outbox.Delivery)

UNWATCHED = 5 * MINUTE  # the daemon notes the time of its judging about once a minute


def describe_state(alarm: Alarm, site: Site) -> str:
    text = "over" if alarm.state is State.NORMAL else alarm.state.replace("_", " ")
    if alarm.state is State.SUPPRESSED and alarm.condition.cause:
        return f"behind {' '.join(alarm.condition.cause)}"
    if alarm.shelf:
        text += f" until {_time(alarm.shelf.until, site)}"
    if signature := alarm.out_of_service or alarm.shelf or alarm.acknowledged:
        text += f"{', acknowledged' if alarm.state is State.NORMAL else ''} by {signature.by}"
    if (alarm.shelf or alarm.out_of_service) and not alarm.standing:
        text += ", not standing"
    return f"{text}, {alarm.on_site.by} on site" if alarm.on_site else text


def show_open(desk: AlarmManager, only: int | None, as_json: bool) -> None:
    site, now = desk.roster.site, Clock().now()
    found = [alarm for alarm in alarms.all_open(desk.db) if only in (None, alarm.id)]
    judged = notes.get(desk.db, notes.RULE_STATE, {}).get("time")
    if judged is None or now - judged > UNWATCHED:
        since = f"since {_time(judged, site)}" if judged else "yet"
        print(f"Nothing has been judged {since}: is `frostwall run` running?", file=sys.stderr)
    if as_json:
        print(json.dumps([views.of_alarm(alarm, site, site.language) for alarm in found]))
        return
    rows = [
        (
            str(alarm.id),
            alarm.severity,
            _time(alarm.condition.since, site),
            describe_state(alarm, site),
            wording.describe(alarm.condition, site, site.language).headline,
        )
        for alarm in found
    ]
    _table(("alarm", "severity", "since", "state", "what"), rows, "No open alarms.")
    print(f"On call: {', '.join(desk.roster.first_called(now)) or 'NOBODY'}")


def show_journal(desk: AlarmManager, alarm: int | None, last: int, as_json: bool) -> None:
    site = desk.roster.site
    entries = _last(
        last, lambda before, limit: journal.entries(desk.db, alarm=alarm, before=before, limit=limit)
    )
    if as_json:
        print(json.dumps([views.of_entry(entry, site, site.language) for entry in entries]))
        return
    rows = [
        (
            _time(entry.time, site),
            str(entry.alarm or ""),
            entry.event.replace("_", " "),
            " ".join((entry.condition.severity, *entry.condition.key)) if entry.condition else entry.subject,
            entry.by or "",
            entry.detail,
        )
        for entry in entries
    ]
    _table(("time", "alarm", "event", "subject", "by", "detail"), rows, "The journal is empty.")


def show_told(desk: AlarmManager, alarm: int | None, last: int, as_json: bool) -> None:
    site = desk.roster.site
    items = _last(
        last, lambda before, limit: outbox.deliveries(desk.db, alarm=alarm, before=before, limit=limit)
    )
    if as_json:
        print(json.dumps([views.of_delivery(item, site) for item in items]))
        return
    rows = [
        (_time(i.finished or i.queued, site), str(i.alarm or ""), i.kind, str(i.route), i.status, i.detail)
        for i in items
    ]
    _table(("time", "alarm", "kind", "channel", "status", "detail"), rows, "Nobody has been told anything.")


def show_load(desk: AlarmManager, seconds: float, as_json: bool) -> None:
    now = Clock().now()
    load = alarm_metrics.load(desk.db, now - seconds, now)
    if as_json:
        print(json.dumps(views.of_load(load, desk.roster.site)))
        return
    answer = load.median_seconds_to_acknowledge
    rows = [
        ("alarms", f"{load.alarms} ({load.per_day:.1f} a day)"),
        *((f"  {severity}", str(count)) for severity, count in load.by_severity.items()),
        ("most in ten minutes", str(load.most_in_ten_minutes)),
        ("time in flood", f"{load.flood_share:.1%}"),
        ("chattering", str(load.chattering)),
        ("standing for over a day", str(load.stale)),
        ("median time to acknowledge", "none was" if answer is None else f"{answer / MINUTE:.1f} min"),
        ("reaction times missed", str(load.reactions_missed)),
        *((f"frequent: {one.rule} {one.subject}", str(one.count)) for one in load.most_frequent),
    ]
    _table(("figure", "value"), rows, "")


def _last(count: int, page: Callable[[int, int], list[Row]]) -> list[Row]:
    rows: list[Row] = []
    while len(rows) < count and (more := page(rows[-1].id if rows else 2**62, count - len(rows))):
        rows += more
    if len(rows) == count and page(rows[-1].id, 1):
        print(f"These are the last {count}; --last shows more.", file=sys.stderr)
    return rows[::-1]


def _time(time: float, site: Site) -> str:
    return f"{site.local(time):%Y-%m-%d %H:%M:%S}"


def _table(header: Sequence[str], rows: Sequence[Sequence[str]], empty: str) -> None:
    if not rows:
        print(empty)
        return
    for line in aligned([header, *rows], left=range(len(header))):
        print(printable(line, " "))
