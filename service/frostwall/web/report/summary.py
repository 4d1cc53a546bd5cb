"""The first page: the verdict, the day's figures and the wall."""

from collections.abc import Iterator, Sequence

from reportlab.platypus import Flowable, Spacer

from frostwall.site.fields import HOUR, Severity
from frostwall.store import wall_states
from frostwall.wall_state import Interval
from frostwall.web.pages.language import NONE
from frostwall.web.report import charts
from frostwall.web.report.fonts import BOLD
from frostwall.web.report.record import Record
from frostwall.web.report.style import (
    BLUE,
    CRITICAL,
    IDLE,
    QUIET,
    UNKNOWN,
    WARNING,
    WIDTH,
    Column,
    Row,
    grid,
    heading,
    look,
    note,
    panel,
    small,
    table,
    text,
)
from frostwall.web.report.words import SOURCES, VERDICTS, Words, shortened
from frostwall.web.views import overview, walls
from frostwall.web.views.verdict import Reason, Verdict, verdict_of

_GAP = 10


def opening(record: Record, t: Words) -> Iterator[Flowable]:
    site, day, worst = record.shot.site, record.day, record.worst
    yield text(t("Daily report on the ground freezing"), 9, QUIET)
    date = text(t.date(site.local(day.start)), 17, BLUE, BOLD, right=True)
    yield grid([[text(site.name, 17 if len(site.name) < 50 else 12, font=BOLD), date]], [WIDTH - 135, 135])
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


def _side_by_side(*boxes: tuple[str, Sequence[Reason]], t: Words) -> Flowable:
    width = (WIDTH - _GAP) / 2
    verdicts: list[Verdict] = [verdict_of(reasons) for _, reasons in boxes]
    contents = [
        [
            small(title),
            text(f"{look(verdict).sign} {t(VERDICTS[verdict])}", 14, look(verdict).colour, BOLD),
            *map(text, t.reasons(reasons)),
        ]
        for (title, reasons), verdict in zip(boxes, verdicts, strict=True)
    ]
    height = 11 + max(sum(line.wrap(width - 16, 1000)[1] for line in content) for content in contents)
    panels = [panel(c, look(v), width, height) for c, v in zip(contents, verdicts, strict=True)]
    return grid([panels], [width + _GAP, width])


def _cautions(record: Record, t: Words) -> Iterator[Flowable]:
    if record.unwatched:
        words = "frostwall was not running ({periods}). No alarm could be raised in that time."
        yield note(t(words, periods=t.periods(record.unwatched)), UNKNOWN)
    if record.unlike_daemon:
        words = "This site file's limits are not those with which frostwall last ran ({subjects})."
        yield note(t(words, subjects=t.listed(record.unlike_daemon, 5)), WARNING)
    if changes := record.later_changes:
        words = (
            "The journal shows that limits have changed since this day began, first at {time} ({subjects}). "
            "Charts and tables use the present limits; alarms were raised against those of their time."
        )
        subjects = t.listed(list(dict.fromkeys(shortened(entry.subject, 40) for entry in changes)), 5)
        yield note(t(words, time=t.clock(changes[0].time), subjects=subjects), WARNING)


def _figures(record: Record, t: Words) -> Iterator[list[Flowable]]:
    def figure(title: str, value: str, *remarks: str) -> list[Flowable]:
        return [small(title), text(shortened(value, 40), 11.5, font=BOLD), *map(small, remarks)]

    shot = record.shot
    if phase := next((phase for phase in overview.phases(shot) if phase.current), None):
        remarks = [
            t("day {day}", day=t.number(shot.site.day_of(shot.now), decimals=1)),
            t("bearing") if phase.bearing else t("not bearing"),
            t("no cooling") if phase.coolant is None else t.number(phase.coolant, "°C", 0),
            *([t("not confirmed")] if phase.awaits_confirmation else []),
        ]
        yield figure(t("Phase"), phase.id, " · ".join(remarks))
    else:
        yield figure(t("Phase"), NONE)
    margins = {name: m for name, trace in record.traces.items() if (m := trace.least_margin) is not None}
    if tightest := min(record.sensors, key=lambda view: margins.get(view.id, 1e9)) if margins else None:
        source = f" · {t(SOURCES[tightest.limit_source])}" if tightest.limit_source else ""
        yield figure(
            t("Smallest margin of the day"), t.number(margins[tightest.id], "K"), tightest.id + source
        )
    else:
        yield figure(t("Smallest margin of the day"), NONE, t("not known"))
    critical = sum(story.condition.severity is Severity.CRITICAL for story in record.stories)
    standing = sum(story.at_end.standing for story in record.stories)
    remark = t("{critical} critical · {standing} standing at the end", critical=critical, standing=standing)
    yield figure(t("Alarms"), str(len(record.stories)), remark)
    unbroken = sum(
        trace.high is not None and not any(trace.interruptions(record.day))
        for trace in record.traces.values()
    )
    count = t("{some} of {all}", some=unbroken, all=len(record.sensors))
    yield figure(t("Sensors"), count, t("read without gap or fault"))


def wall(record: Record, t: Words) -> Iterator[Flowable]:
    shot = record.shot
    views = [
        walls.of_wall(shot, section, wall_states.at(shot.db, section.id, shot.now))
        for section in shot.site.sections
        if section.wall
    ]
    if not views:
        return
    yield from heading(t("Wall"), t("From the model fitted to the readings, with its 90 % interval."))
    columns = [
        Column(t("Section"), 2.4),
        Column(t("Least thickness"), 2.8),
        Column(t("Mean temperature"), 3.2),
        Column(t("Closed"), 2.3),
        Column(t("Reserve if the plant stops"), 2.2),
        Column(t("Assessed"), 2),
    ]
    yield from table(columns, (_wall_row(view, t) for view in views))
    if pipes := list(dict.fromkeys(pipe for view in views for pipe in view.unproven_pipes)):
        words = t("Unproven beside {pipes}, whatever the ground sensors read.", pipes=t.listed(pipes, 12))
        yield note(words, CRITICAL)
    for view in views:
        if view.unexplained:
            words = t("The model cannot explain {sensors}.", sensors=t.listed(view.unexplained, 12))
            yield note(f"{view.section}: {words}", UNKNOWN)
        if view.set_aside:
            words = t("Left out of the fit as faulty: {sensors}.", sensors=t.listed(view.set_aside, 12))
            yield note(f"{view.section}: {words}", UNKNOWN)
        if view.requirement_lost_at and not view.stale:
            yield note(
                f"{view.section}: {t('Requirement lost by')} {t.time(view.requirement_lost_at)}", CRITICAL
            )
        elif view.ready_at and view.assessed and view.ready_at > view.assessed and not view.stale:
            yield note(f"{view.section}: {t('Ready to excavate from')} {t.time(view.ready_at)}", IDLE)


def _wall_row(view: walls.WallView, t: Words) -> Row:
    def measure(found: Interval | None, required: float | None, unit: str) -> list[Flowable]:
        lines: list[Flowable] = [
            text(t.number(found.best, unit), font=BOLD) if found else text(t("not known"))
        ]
        if found:
            low, high = t.number(found.low, unit), t.number(found.high, unit)
            lines.append(small(t("90 %: {low} to {high}", low=low, high=high)))
        if required is not None:
            lines.append(small(t("required {value}", value=t.number(required, unit))))
        return lines

    section = [text(view.section, font=BOLD)]
    if view.stations:
        section.append(small(f"{t.tick(view.stations[0])}–{t.tick(view.stations[1])}\u00a0m"))
    closed = [text(t("not known" if view.closed is None else "yes" if view.closed else "no"))]
    if view.closed is False and view.closes_at:
        closed.append(small(f"{t('Closure expected')}: {t.date(view.closes_at)}"))
    elif view.closed is None and view.design_closure:
        closed.append(small(f"{t('Closure by design')}: {t.date(view.design_closure)}"))
    reserve = view.reserve_hours
    assessed = t.clock(view.assessed.timestamp()) if view.assessed else t("not assessed")
    cells = [
        section,
        measure(view.thickness, view.required_thickness, "m"),
        measure(view.mean_temperature, view.required_mean_temperature, "°C"),
        closed,
        t("not known") if reserve is None else "> " * view.reserve_is_more + t.span(reserve * HOUR),
        f"{assessed} ({t('out of date')})" if view.stale else assessed,
    ]
    return Row(cells, UNKNOWN if view.stale else None)
