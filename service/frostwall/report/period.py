"""The parts that only a report of several days has: a row for each day, and each chain over time."""

from collections.abc import Iterator

from reportlab.platypus import Flowable, KeepTogether

from frostwall.report import depth_charts
from frostwall.report.day_record import DayFigures, DayRecord
from frostwall.report.fonts import BOLD, shortened
from frostwall.report.style import WIDTH, Column, TableRow, grid, heading, shade_of, small, state, table, text
from frostwall.report.translator import ReportTranslator
from frostwall.status import chain_history, chains, marks
from frostwall.status.labels import AXES, VERDICTS
from frostwall.status.translator import NONE
from frostwall.status.verdict import Verdict

_HEIGHT = 185
_MOST_MARKS = 12


def day_by_day(record: DayRecord, t: ReportTranslator) -> Iterator[Flowable]:
    def row(figures: DayFigures) -> TableRow:
        worst, (margin, sensor) = figures.worst, figures.least_margin or (None, NONE)
        cells = [
            t.date(record.shot.site.local(figures.day.start)),
            state(worst.verdict, t(VERDICTS[worst.verdict])),
            small(
                shortened(t.reasons(worst.reasons)[0], 90) if worst.verdict is not Verdict.ALL_WELL else ""
            ),
            state(figures.verdict, t(VERDICTS[figures.verdict])),
            t.number(margin, decimals=1),
            shortened(sensor, 40),
            str(figures.alarms),
        ]
        return TableRow(cells, shade_of(worst.verdict))

    if record.daily:
        yield from heading(t("Day by day"))
        columns = [
            Column(t("Day"), 1.8),
            Column(t("Worst"), 2.2),
            Column("", 4.2),
            Column(t("At its end"), 2.2),
            Column(t("Smallest margin, K"), 1.4, True),
            Column(t("Sensor"), 1.6),
            Column(t("Alarms raised"), 1.2, True),
        ]
        yield from table(columns, map(row, record.daily))


def chains_over_time(record: DayRecord, t: ReportTranslator) -> Iterator[Flowable]:
    shot, day = record.shot, record.day
    found = [chains.of_chain(shot, name) for name in chains.chain_ids(shot.site) if record.daily]
    drawn = [chain for chain in found if all(sensor.quantity == "temperature" for sensor in chain.sensors)]
    if drawn:
        aside = t("Each band is one sensor, with its warmest reading of each moment shown.")
        yield from heading(t("Depth against time"), aside, _HEIGHT + 70)
    moments = chain_history.spread(shot, day.start, day.end)
    for chain in drawn:
        profiles, colours = chain_history.of_chain(shot, chain, day.start, day.end, moments, t)
        marked = marks.between(shot.db, shot.site, [s.id for s in chain.sensors], day.start, day.end, t)
        axis, times = t(AXES[chain.axis]), [mark.time for mark in marked[:_MOST_MARKS]]
        pictures = [
            depth_charts.colour_map(colours, axis, shot.site.timezone, t, WIDTH * 0.56, _HEIGHT, times),
            depth_charts.profiles(profiles, axis, t, WIDTH * 0.44, _HEIGHT),
        ]
        lines = [
            f"{n}: {t.clock(m.time)}, {shortened(m.text, 120)}" for n, m in enumerate(marked[:_MOST_MARKS], 1)
        ]
        if (more := len(marked) - _MOST_MARKS) > 0:
            lines.append(t("… {count} more in the journal", count=more))
        title = text(t("Chain {name}", name=shortened(chain.id, 60)), 8, font=BOLD)
        title.spaceBefore = 6
        yield KeepTogether([title, grid([pictures], [WIDTH * 0.56, WIDTH * 0.44]), *map(small, lines)])
