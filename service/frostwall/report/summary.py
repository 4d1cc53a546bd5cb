"""The first page: the verdict and the day's figures."""

from collections.abc import Iterator, Sequence

from reportlab.platypus import Flowable, Spacer

from frostwall.locale import N_
from frostwall.report import amendments, charts
from frostwall.report.day_record import DayRecord
from frostwall.report.fonts import BOLD, shortened, text_width
from frostwall.report.style import (
    BLUE,
    IDLE,
    QUIET,
    UNKNOWN,
    WARNING,
    WIDTH,
    grid,
    look,
    note,
    panel,
    small,
    text,
)
from frostwall.report.translator import ReportTranslator
from frostwall.site.fields import HOUR, Severity
from frostwall.status.fibre_pictures import least_margins
from frostwall.status.labels import SOURCES, VERDICTS
from frostwall.status.phases import phases
from frostwall.status.translator import NONE
from frostwall.status.verdict import Reason, Verdict, verdict_of

_GAP = 10


def opening(record: DayRecord, t: ReportTranslator) -> Iterator[Flowable]:
    site, day, worst = record.shot.site, record.day, record.worst
    yield text(t("Daily report on the ground freezing"), 9, QUIET)
    name, size = text(site.name, 17 if len(site.name) < 50 else 12, font=BOLD), 17 if day.days == 1 else 12
    room = max(text_width(t.dates(), size, BOLD) + 12, 135)
    yield grid([[name, text(t.dates(), size, BLUE, BOLD, right=True)]], [WIDTH - room, room])
    hours = t.number((day.end - day.start) / HOUR, "h", 0 if day.over else 1)
    yield small(f"{t.periods([(day.start, day.end)])} ({hours}), {site.timezone.key}")
    if site.simulated:
        yield note(t("Simulated data: no real site was measured."), WARNING)
    if not day.over:
        yield note(t("The day is not over. This report ends at {time}.", time=t.clock(day.end)), IDLE)
    yield Spacer(0, 8)
    spans = [(s.start, s.end) for s in record.stretches if s.verdict is worst.verdict] or [(day.end, day.end)]
    yield _side_by_side(
        (t("At the end of the day") if day.over else t("At {time}", time=t.clock(day.end)), record.reasons),
        (f"{t('Worst of the day')}, {t.periods(spans, 2)}", worst.reasons),
        t=t,
    )
    yield Spacer(0, 6)
    yield charts.course(record, t)
    yield from _cautions(record, t)
    yield Spacer(0, 10)
    yield grid([list(_figures(record, t))], [WIDTH / 4] * 4, ("RIGHTPADDING", (0, 0), (-1, -1), 8))


def _side_by_side(*boxes: tuple[str, Sequence[Reason]], t: ReportTranslator) -> Flowable:
    width = (WIDTH - _GAP) / 2
    verdicts: list[Verdict] = [verdict_of(reasons) for _, reasons in boxes]
    contents = [
        [
            small(title),
            text(f"{look(verdict).sign} {t(VERDICTS[verdict])}", 14, look(verdict).colour, BOLD),
            *(text(shortened(line, 200)) for line in t.reasons(reasons)),
        ]
        for (title, reasons), verdict in zip(boxes, verdicts, strict=True)
    ]
    height = 11 + max(sum(line.wrap(width - 16, 1000)[1] for line in content) for content in contents)
    panels = [panel(c, look(v), width, height) for c, v in zip(contents, verdicts, strict=True)]
    return grid([panels], [width + _GAP, width])


def _cautions(record: DayRecord, t: ReportTranslator) -> Iterator[Flowable]:
    yield from amendments.cautions(record, t)
    if record.unwatched:
        yield note(t.not_running(record.unwatched), UNKNOWN)
    if record.unlike_daemon:
        words = N_("This site file's limits are not those with which frostwall last ran ({subjects}).")
        yield note(t(words, subjects=t.listed(record.unlike_daemon, 5)), WARNING)
    if changes := record.later_changes:
        words = N_(
            "The journal shows that limits have changed since this day began, first at {time} ({subjects}). "
            "Charts and tables use the later limits; alarms were raised against those of their time."
        )
        subjects = t.listed(list(dict.fromkeys(shortened(entry.subject, 40) for entry in changes)), 5)
        yield note(t(words, time=t.clock(changes[0].time), subjects=subjects), WARNING)


def _figures(record: DayRecord, t: ReportTranslator) -> Iterator[list[Flowable]]:
    def figure(title: str, value: str, *remarks: str) -> list[Flowable]:
        return [small(title), text(shortened(value, 40), 11.5, font=BOLD), *map(small, remarks)]

    snapshot = record.shot
    if phase := next((phase for phase in phases(snapshot) if phase.current), None):
        remarks = [
            t("day {day}", day=t.number(snapshot.site.day_of(snapshot.now), decimals=1)),
            t("bearing") if phase.bearing else t("not bearing"),
            t("no cooling") if phase.coolant is None else t.number(phase.coolant, "°C", 0),
            *([t("not confirmed")] if phase.awaits_confirmation else []),
        ]
        yield figure(t("Phase"), phase.id, " · ".join(remarks))
    else:
        yield figure(t("Phase"), NONE)
    margins = {name: m for name, trace in record.traces.items() if (m := trace.least_margin) is not None}
    margins |= least_margins(record.shot.db, record.shot.limits, record.day.start, record.day.last)
    if margins:
        tightest = min(margins, key=lambda name: margins[name])
        sources = [t(SOURCES[v.limit_source]) for v in record.sensors if v.id == tightest and v.limit_source]
        remark = " · ".join([tightest, *sources])
        yield figure(t("Smallest margin of the day"), t.number(margins[tightest], "K"), remark)
    else:
        yield figure(t("Smallest margin of the day"), NONE, t("not known"))
    critical = sum(history.condition.severity is Severity.CRITICAL for history in record.stories)
    standing = sum(history.at_end.standing for history in record.stories)
    remark = t("{critical} critical · {standing} standing at the end", critical=critical, standing=standing)
    yield figure(t("Alarms"), str(len(record.stories)), remark)
    unbroken = sum(
        trace.high is not None and not any(trace.interruptions(record.day))
        for trace in record.traces.values()
    )
    count = t("{some} of {all}", some=unbroken, all=len(record.traces))
    yield figure(t("Sensors"), count, t("read without gap or fault"))
