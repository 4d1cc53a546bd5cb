"""Each wall against its requirement."""

from collections.abc import Iterator, Sequence

from reportlab.platypus import Flowable

from frostwall.report.day_record import DayRecord
from frostwall.report.fonts import BOLD
from frostwall.report.style import (
    CRITICAL,
    IDLE,
    UNKNOWN,
    Column,
    StatusColours,
    TableRow,
    heading,
    note,
    small,
    table,
    text,
)
from frostwall.report.translator import ReportTranslator
from frostwall.site import Site
from frostwall.site.fields import HOUR
from frostwall.status import forecast_scores, wall_remarks, walls
from frostwall.store import wall_states
from frostwall.wall_state import Interval


def sections(record: DayRecord, t: ReportTranslator) -> Iterator[Flowable]:
    snapshot = record.shot
    views = [
        walls.of_wall(snapshot, section, wall_states.at(snapshot.db, section.id, snapshot.now))
        for section in snapshot.site.ground_parts
        if section.wall
    ]
    if not views:
        return
    yield from heading(t("Wall"), t("From the model fitted to the readings, with its 90 % interval."))
    columns = [
        Column(t("Section") if snapshot.site.sections else t("Volume"), 2.4),
        Column(t("Least thickness"), 2.8),
        Column(t("Mean temperature"), 3.2),
        Column(t("Closed"), 2.3),
        Column(t("Reserve if the plant stops"), 2.2),
        Column(t("Assessed"), 2),
    ]
    yield from table(columns, (_wall_row(view, t) for view in views))
    for view in views:
        for words, shade in _remarks(view, t):
            yield note(f"{view.section}: {words}", shade)
        facts = [f"{label}: {value}." for label, value in wall_remarks.airs(view, t)]
        if view.weakest_place and view.weakest:
            facts.insert(0, f"{t('Weakest place')}: {t.place(snapshot.site, view.section, view.weakest)}.")
        if facts:
            yield note(f"{view.section}: {' '.join(facts)}", IDLE)
        if view.design:
            yield note(f"{view.section}: {_by_design(snapshot.site, view.section, view.design, t)}", UNKNOWN)
    yield from _scores(views, t)


def _scores(views: Sequence[walls.WallView], t: ReportTranslator) -> Iterator[Flowable]:
    rows = [
        TableRow([f"{view.section}: {label}", *figures], UNKNOWN if score.worse else None)
        for view in views
        for score, (label, *figures) in zip(view.scores, forecast_scores.rows(view, t), strict=True)
    ]
    if rows:
        about = t(
            "Each sensor's forecasts against what it then measured. “No change” foretells its last reading."
        )
        yield from heading(t("Forecasts against measurements"), about)
        figures = [Column(name, 2.4) for name in (t("Model"), t("No change"), t("Forecasts"))]
        yield from table([Column(t("Mean error"), 7.7), *figures], rows)


def _by_design(site: Site, volume: str, design: walls.DesignFigures, t: ReportTranslator) -> str:
    thickness, mean = t.number(design.thickness, "m"), t.number(design.mean_temperature, "°C")
    figures = t("{thickness} thick, mean {mean}", thickness=thickness, mean=mean)
    return (
        f"{t('By design, not measured')}: {figures if design.closed else t('open')}. "
        f"{t('Weakest by design')}: {t.place(site, volume, design.weakest)}."
    )


def _remarks(view: walls.WallView, t: ReportTranslator) -> Iterator[tuple[str, StatusColours]]:
    if view.unproven_by:
        sentences = [
            t("Unproven: {alarms}.", alarms=t.alarms(view.unproven_by)),
            wall_remarks.basis(view, t),
        ]
        if pipes := t.listed(view.unproven_pipes, 12):
            sentences.append(t("The sensors prove nothing beside {pipes}.", pipes=pipes))
        yield " ".join(sentences), CRITICAL
    if view.falls_short and not view.worst_case:
        yield t("By the best estimate the wall misses its requirement."), CRITICAL
    if view.unexplained:
        yield t("The model cannot explain {sensors}.", sensors=t.listed(view.unexplained, 12)), UNKNOWN
    yield from ((words, UNKNOWN) for words in wall_remarks.doubts(view, t))
    if worse := forecast_scores.warning(view, t):
        yield worse, UNKNOWN
    if view.stand_time_used is not None:
        yield _creep(view, t), CRITICAL if view.stand_time_used >= 1 else IDLE
    if view.set_aside:
        yield t("Left out of the fit as faulty: {sensors}.", sensors=t.listed(view.set_aside, 12)), UNKNOWN
    if view.stale or view.assessed is None:
        return
    if view.requirement_lost_at:
        yield f"{t('Requirement lost by')} {t.time(view.requirement_lost_at)}", CRITICAL
    elif view.surely_ready_at and view.surely_ready_at > view.assessed and not view.unproven_by:
        yield f"{t('Ready to excavate from')} {t.time(view.surely_ready_at)}", IDLE


def _creep(view: walls.WallView, t: ReportTranslator) -> str:
    words = f"{t('Stand time used')} {t.number(100 * (view.stand_time_used or 0.0), '%')}"
    if view.unassessed_hours:
        words += f" ({t('{span} not assessed', span=t.span(view.unassessed_hours * HOUR))})"
    use = f"{t.number(view.required_stress, 'kPa', 0)}, {t.span(view.required_time_of_use or 0.0)}"
    return f"{words}. {t('Stress and time of use')}: {use}."


def _wall_row(view: walls.WallView, t: ReportTranslator) -> TableRow:
    def measure(
        found: Interval | None, shown: float | None, required: float | None, unit: str
    ) -> list[Flowable]:
        bound = ("≥ " if unit == "m" else "≤ ") * view.cautious
        lines: list[Flowable] = [
            text(bound + t.number(shown, unit), font=BOLD) if found else text(t("not known"))
        ]
        if found and view.cautious:
            lines.append(small(t("best estimate {value}", value=t.number(found.best, unit))))
        if found:
            low, high = t.number(found.low, unit), t.number(found.high, unit)
            lines.append(
                small(t("worst case") if view.worst_case else t("90 %: {low} to {high}", low=low, high=high))
            )
        if required is not None:
            lines.append(small(t("required {value}", value=t.number(required, unit))))
        return lines

    section = [text(view.section, font=BOLD)]
    if view.unproven_by:
        section.append(text(t("unproven"), font=BOLD))
    if view.stations:
        section.append(small(f"{t.tick(view.stations[0])}–{t.tick(view.stations[1])}\u00a0m"))
    closed = [text(wall_remarks.closed(view, t))]
    if view.closed is False and view.closes_at:
        closed.append(small(f"{t('Closure expected')}: {t.date(view.closes_at)}"))
    elif view.closed is None and view.design_closure:
        closed.append(small(f"{t('Closure by design')}: {t.date(view.design_closure)}"))
    reserve = view.reserve_hours
    assessed = t.clock(view.assessed.timestamp()) if view.assessed else t("not assessed")
    cells = [
        section,
        measure(view.thickness, view.shown_thickness, view.required_thickness, "m"),
        measure(view.mean_temperature, view.shown_mean_temperature, view.required_mean_temperature, "°C"),
        closed,
        t("not known") if reserve is None else "> " * view.reserve_is_more + t.span(reserve * HOUR),
        f"{assessed} ({t('out of date')})" if view.stale else assessed,
    ]
    return TableRow(cells, CRITICAL if view.unproven_by else UNKNOWN if view.stale or view.poor_fit else None)
