"""What people added to the record: notes, readings by hand, withdrawals, and changes of sensors and site."""

from collections.abc import Iterator, Sequence

from reportlab.platypus import Flowable

from frostwall.locale import N_
from frostwall.report.day_record import DayRecord
from frostwall.report.events import MOST_ROWS, overflow
from frostwall.report.fonts import shortened
from frostwall.report.style import IDLE, WARNING, Column, TableRow, heading, note, small, table, text
from frostwall.report.translator import ReportTranslator
from frostwall.site.loading import differences
from frostwall.status import marks
from frostwall.status.translator import NONE
from frostwall.store import amendments, hand_readings, readings, site_notes, site_versions, withdrawals

_LONGEST = 600  # characters in a cell, which must fit on a page


def cautions(record: DayRecord, t: ReportTranslator) -> Iterator[Flowable]:
    """For the first page, so that nobody signs without knowing of them."""
    db, day, site = record.shot.db, record.day, record.shot.site
    if taken_out := withdrawals.standing(db, day.start, day.end):
        names = list(dict.fromkeys(each.sensor for each in taken_out))
        words = [t("Readings of {sensors} were withdrawn, and are left out.", sensors=t.listed(names, 5))]
        if void := [str(story.at_end.id) for story in record.stories if story.void]:
            words.append(
                t(
                    "The verdict leaves out the alarms that rested on them: {numbers}.",
                    numbers=t.listed(void, 8),
                )
            )
        probes = {name for part in site.layout.probes.values() for name in part}
        if any(each.sensor in probes and each.time >= day.end for each in taken_out):
            words.append(t("The wall was assessed before that."))
        yield note(" ".join(words), WARNING)
    shown, latest = site_versions.at(db, day.last), site_versions.latest(db)
    if shown and latest and shown != latest and not record.present_site:
        since = N_("The site file has been changed since. This report shows version {number}.")
        yield note(t(since, number=shown.number), IDLE)


def notes(record: DayRecord, t: ReportTranslator) -> Iterator[Flowable]:
    columns = [Column(t("Time"), 1.5), Column("", 1.5), Column("", 8), Column(t("By"), 2)]
    rows = []
    for each in site_notes.between(record.shot.db, record.day.start, record.day.end):
        late = [small(t("written {time}", time=t.clock(each.written)))] * (each.written - each.time >= 60)
        rows.append(
            TableRow([t.clock(each.time), each.subject, " ".join(each.text.split()), [text(each.by), *late]])
        )
    yield from _titled(t("Notes"), columns, rows, t)


def by_hand(record: DayRecord, t: ReportTranslator) -> Iterator[Flowable]:
    db, site = record.shot.db, record.shot.site
    columns = [Column(t("Time"), 1.5), Column(t("Sensor"), 3), Column(t("Measured"), 2, True)]
    columns += [Column(t("State"), 2.5), Column(t("By"), 4)]
    typed, rows = hand_readings.between(db, record.day.start, record.day.end), []
    for each in typed[:MOST_ROWS]:
        stored = readings.between(db, each.time, each.time + 0.001, [each.sensor])
        quality = next((reading.quality for reading in stored if reading.value == each.value), None)
        state = t("withdrawn reading") if quality == "withdrawn" else t.term(quality) if quality else NONE
        unit = sensor.shown_unit if (sensor := site.sensors_by_id.get(each.sensor)) else ""
        entered = f"{each.by}, {t.clock(each.entered)}"
        rows.append(TableRow([t.clock(each.time), each.sensor, t.number(each.value, unit), state, entered]))
    yield from _titled(t("Readings by hand"), columns, rows, t, len(typed))


def corrections(record: DayRecord, t: ReportTranslator) -> Iterator[Flowable]:
    """Those of the day's readings, whenever they were made."""
    columns = [
        Column(t("No."), 0.75),
        Column(t("Sensor"), 1.8),
        Column(t("When"), 2.5),
        Column(t("What"), 2.7),
    ]
    columns += [Column(t("Reason"), 4), Column(t("By"), 2.6)]
    rows = [
        TableRow(
            [
                str(each.number),
                each.sensor,
                t.periods([(each.first, each.last)]),
                [
                    text(f"{t.term(f'readings_{each.kind}')}: {each.count}"),
                    *[small(t("undone"))] * each.undone,
                ],
                shortened(" ".join(each.reason.split()), _LONGEST),
                [text(each.by or ""), small(t.clock(each.time))],
            ]
        )
        for each in amendments.between(record.shot.db, record.day.start, record.day.end)
    ]
    yield from _titled(t("Withdrawn and corrected"), columns, rows, t)


def changes(record: DayRecord, t: ReportTranslator) -> Iterator[Flowable]:
    site, day, found = record.shot.site, record.day, []
    for change in site.sensor_changes:
        if day.start <= (time := site.timestamp(change.start)) < day.end:
            what = f"{change.sensor}: {marks.what_changed(change, t)}"
            by = site_versions.author_of(record.shot.db, site, change) or t("edited in the file")
            found.append((time, what, (differences.of_change(site, change), change.reason), by))
    for version in site_versions.between(record.shot.db, day.start, day.end):
        what, by = t("Version {number}", number=version.number), version.by or t("edited in the file")
        found.append((version.time, what, (version.summary, version.comment), by))
    rows = [
        TableRow([t.clock(time), what, shortened(" — ".join(filter(None, details)), _LONGEST), by])
        for time, what, details, by in sorted(found, key=lambda row: row[0])
    ]
    columns = [Column(t("Time"), 1.3), Column(t("What"), 2.6), Column("", 7), Column(t("By"), 1.8)]
    yield from _titled(t("Changes of the site and its sensors"), columns, rows, t)


def _titled(
    title: str, columns: Sequence[Column], rows: Sequence[TableRow], t: ReportTranslator, count: int = 0
) -> Iterator[Flowable]:
    if rows:
        yield from heading(title)
        yield from table(columns, rows[:MOST_ROWS])
        yield from overflow(count or len(rows), t)
