"""The fibres at the end of the day or period, with each borehole's profile and its depth against time."""

from collections.abc import Iterator

from reportlab.platypus import Flowable, KeepTogether, Spacer

from frostwall.report import depth_charts
from frostwall.report.day_record import DayRecord
from frostwall.report.style import WIDTH, Column, TableRow, grid, heading, shade_of, small, state, table, text
from frostwall.report.translator import ReportTranslator
from frostwall.status import fibre_pictures, labels
from frostwall.status.fibres import FibreState, FibreView, LineView, of_fibres, of_lines, worst_first
from frostwall.status.sensors import SensorStatus

MOST_DRAWN = 24  # boreholes: those that stand worst
_HEIGHT = 200
_LOOKS = {FibreState.GOOD: "good", FibreState.DRIFTING: "warning"}


def fibres(record: DayRecord, t: ReportTranslator) -> Iterator[Flowable]:
    shot = record.shot
    if not (lines := of_lines(shot)):
        return
    yield from heading(t("Fibres"), t.time(shot.local(shot.now)))
    columns = [Column(t("Fibre"), 2), Column(t("State"), 3), Column(t("Off its references"), 4)]
    yield from table(
        [*columns, Column(t("Last trace"), 3, True)], [_fibre(each, t) for each in of_fibres(shot)]
    )
    yield Spacer(0, 8)
    figures = (Column(name, 1.5, True) for name in (t("Station, m"), t("Measured"), t("Limit"), t("Margin")))
    columns = [Column(t("Borehole"), 2), *figures, Column(t("State"), 4)]
    yield from table(columns, [_line(each, t) for each in lines])
    yield small(t("The figures are those of the place with the least margin."))
    worst = sorted(lines, key=worst_first)
    yield from _pictures(record, [each.id for each in lines if each in worst[:MOST_DRAWN]], t)


def _fibre(view: FibreView, t: ReportTranslator) -> TableRow:
    key, words = _LOOKS.get(view.state, "unknown"), t(labels.FIBRE_STATES[view.state])
    if view.broken_at is not None:
        words += ", " + t("from {distance} on", distance=t.number(view.broken_at, "m", 1))
    deviations = ", ".join(t.number(each.deviation, "K", 2) for each in view.references) or t("not corrected")
    return TableRow([view.id, state(key, words), text(deviations), t.time(view.time)], shade_of(key))


def _line(view: LineView, t: ReportTranslator) -> TableRow:
    words = t.term(view.status)
    if view.unseen:
        spans = ", ".join(f"{t.number(a, decimals=0)}–{t.number(b, 'm', 0)}" for a, b in view.unseen[:4])
        unseen = t("not seen: {stations}", stations=spans)
        words = f"{words}; {unseen}" if view.status in (SensorStatus.BREACH, SensorStatus.WARNING) else unseen
    figures = t.number(view.station, decimals=1), t.number(view.value, "°C"), t.number(view.limit, "°C")
    return TableRow(
        [view.id, *figures, t.number(view.margin, "K"), state(view.status, words)], shade_of(view.status)
    )


def _pictures(record: DayRecord, lines: list[str], t: ReportTranslator) -> Iterator[Flowable]:
    shot, day, axis = record.shot, record.day, t("station, m")
    site, half = shot.site, WIDTH / 2
    maps = fibre_pictures.colour_maps(shot.db, site, lines, day.start, day.end)
    earlier = {day.start: fibre_pictures.profiles_at(shot.db, site, site.layout.fibres.by_id, day.start)}
    for line in lines:
        along = depth_charts.profiles(fibre_pictures.curves(shot, line, earlier, t), axis, t, half, _HEIGHT)
        over_time = depth_charts.colour_map(maps[line], axis, site.timezone, t, half, _HEIGHT)
        title = text(t("Fibre in {name}", name=line))
        yield KeepTogether([Spacer(0, 8), title, grid([[along, over_time]], [half, half])])
