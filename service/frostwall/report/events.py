"""Alarms and how they were answered, gaps in the data, and the journal's other entries."""

from collections.abc import Iterator

from reportlab.platypus import Flowable

from frostwall.alarms.lifecycle.alarm import State
from frostwall.alarms.wording import describe, title
from frostwall.locale import N_
from frostwall.report.day_record import DayRecord
from frostwall.report.fonts import shortened
from frostwall.report.history import AlarmHistory
from frostwall.report.style import IDLE, Column, TableRow, heading, note, small, state, table, text
from frostwall.report.translator import ReportTranslator
from frostwall.store import site_notes
from frostwall.store.journal import JournalEntry
from frostwall.store.series import Span

MOST_ROWS = 1000
_MOST_STEPS = 10
_LEFT_OUT = ("logged_in", "logged_out", "site_changed")  # the last has a table of its own


def alarms(record: DayRecord, t: ReportTranslator) -> Iterator[Flowable]:
    yield from heading(t("Alarms and responses"))
    if not record.stories:
        words = N_("No alarm is on record, but frostwall was not running all day.")
        yield text(t(words if record.unwatched else "No alarm stood on this day."), 8)
    columns = [
        Column(t("No."), 0.75),
        Column(t("Severity"), 1.4),
        Column(t("Alarm"), 5),
        Column(t("Course and responses"), 5),
        Column(t("At the end of the day"), 1.9),
    ]
    yield from table(columns, (_alarm_row(history, record, t) for history in record.stories[:MOST_ROWS]))
    yield from overflow(len(record.stories), t)


def _alarm_row(history: AlarmHistory, record: DayRecord, t: ReportTranslator) -> TableRow:
    condition, alarm = history.condition, history.at_end
    words = describe(condition, record.shot.site, t.language)
    cause = ""
    if condition.cause:
        rule, subject = condition.cause
        cause = t("Follows from: {cause}.", cause=f"{title(rule, t.language)}, {subject}")
    if history.withdrawn:
        cause += " " + t("It rested on readings that were withdrawn.")
    steps = [(entry.time, _step(entry, t)) for entry in history.entries]
    steps += [(time, t("{name} was told", name=person)) for person, time in history.told.items()]
    lines = [f"{t.clock(time)} {step}" for time, step in sorted(steps, key=lambda step: step[0])]
    if (more := len(lines) - _MOST_STEPS) > 1:
        lines[_MOST_STEPS // 2 : -_MOST_STEPS // 2] = [t("… {count} more in the journal", count=more)]
    ending = [text(t("standing") if alarm.standing else t("ended"))]
    if alarm.state is not State.NORMAL:
        ending.append(small(t.term(State.UNACKNOWLEDGED if alarm.state is State.RETURNED else alarm.state)))
    cells = [
        str(alarm.id),
        state(condition.severity, t.term(condition.severity)),
        [text(words.headline), small(f"{words.detail} {cause}")],
        [text(line, 7) for line in lines],
        ending,
    ]
    return TableRow(cells)


def _step(entry: JournalEntry, t: ReportTranslator) -> str:
    words = t.term(entry.event) + (f" ({shortened(entry.by, 40)})" if entry.by else "")
    return f"{words}: {shortened(entry.detail, 200)}" if entry.detail else words


def gaps(record: DayRecord, t: ReportTranslator) -> Iterator[Flowable]:
    """The table of silences and faulty readings. Sensors with the same periods share a row."""
    groups: dict[tuple[str, str], tuple[list[Span], list[str]]] = {}
    for name, trace in record.traces.items():
        for kind, spans in zip(
            N_(("no data", "faulty readings")), trace.interruptions(record.day), strict=True
        ):
            if spans:
                groups.setdefault((kind, t.periods(spans, 12)), (spans, []))[1].append(name)
    yield from heading(t("Data gaps and faults"))
    if not groups:
        yield text(t("No sensor was silent for longer than it may be, and none gave a faulty reading."), 8)
    columns = [
        Column(t("What"), 2),
        Column(t("When"), 4),
        Column(t("In all"), 1.2, True),
        Column(t("Sensors"), 6),
    ]
    rows = [
        TableRow(
            [
                state("unknown", t(kind)),
                periods,
                t.span(length) if (length := sum(end - start for start, end in spans)) else "",
                t.listed([shortened(name, 40) for name in names], max(600 // (2 + max(map(len, names))), 12)),
            ]
        )
        for (kind, periods), (spans, names) in sorted(groups.items(), key=lambda group: group[1][0])[
            :MOST_ROWS
        ]
    ]
    yield from table(columns, rows)
    yield from overflow(len(groups), t)


def journal(record: DayRecord, t: ReportTranslator) -> Iterator[Flowable]:
    listed = {note.written for note in site_notes.between(record.shot.db, record.day.start, record.day.end)}
    entries = [
        e for e in record.events if e.event not in _LEFT_OUT and not (e.event == "note" and e.time in listed)
    ]
    if entries:
        yield from heading(t("Other entries in the journal"))
        columns = [Column(t("Time"), 1.3), Column(t("Event"), 2.6), Column("", 7), Column(t("By"), 1.8)]
        rows = (
            TableRow(
                [t.clock(e.time), t.term(e.event), ": ".join(filter(None, (e.subject, e.detail))), e.by or ""]
            )
            for e in entries[:MOST_ROWS]
        )
        yield from table(columns, rows)
        yield from overflow(len(entries), t)


def overflow(count: int, t: ReportTranslator) -> Iterator[Flowable]:
    if count > MOST_ROWS:
        yield note(t("{count} more are in the record and not printed here.", count=count - MOST_ROWS), IDLE)
