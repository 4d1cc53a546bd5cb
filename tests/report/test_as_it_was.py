"""A past day's report shows the site of then, and follows what was withdrawn."""

from frostwall.alarms.conditions import Event
from frostwall.readings import Reading
from frostwall.site import parse_site
from frostwall.site.fields import HOUR
from frostwall.store import hand_readings, readings, site_notes, site_versions, withdrawals
from tests.support.reports import Diary, words_of
from tests.support.web import SITE, WELL


def test_a_chain_that_is_added_later_is_not_missed_on_an_earlier_day(db, tmp_path, frostwall):
    diary, site, out = Diary(db), tmp_path / "site.yaml", tmp_path / "day.pdf"
    diary.read(WELL | {"air": 4})
    site_versions.add(db, site, SITE, diary.site, diary.start - HOUR)
    site.write_text(SITE.replace("limit: -5}", "limit: -13}\n  - {id: B1, chain: B, limit: -5}"))

    def report(*flags):
        done = frostwall("report", site, "--data", db.folder, "--day", diary.date, "--out", out, *flags)
        assert done.status == 0, done.err
        return words_of(out.read_bytes())

    then = report()
    assert all(text in then for text in ("6 of 6", "All well", "This report shows version 1")), then
    assert "B1" not in then
    assert "6 of 7" in report("--present-site")


def test_a_withdrawn_typo_does_not_head_the_report_and_is_not_hidden(db):
    diary = Diary(db)
    diary.read(WELL | {"air": 4})
    typo = Reading("T1", diary.start + 3.1 * HOUR, 13.2)
    readings.add(db, [typo])
    hand_readings.mark(db, [typo], typo.time, "Anna")
    diary.alarm(3.1)
    diary.alarm(3.51, Event.CLEARED)
    assert diary.record().worst.verdict == "act_now"
    made = withdrawals.withdraw(
        db, diary.site, "T1", typo.time, typo.time, diary.now, "Ben", "minus <missing>"
    )
    site_notes.add(db, diary.site, site_notes.SiteNote(typo.time, diary.now, "Ben", "A", "Rig moved"))
    assert diary.course() == [(0, "all_well")]
    words = diary.words()
    for expected in (
        "6 of 6",
        "Smallest margin of the day 4.5 K",
        "Readings of T1 were withdrawn, and are left out.",
        "The verdict leaves out the alarms that rested on them: 1.",
        "03:06 T1 13.2 °C withdrawn reading Anna",
        "readings withdrawn: 1 minus <missing> Ben",
        "03:06 A Rig moved Ben written 13 Mar",
    ):
        assert expected in words
    withdrawals.undo(db, diary.site, made.number, diary.now, "Ben", "it was real")
    assert diary.record().worst.verdict == "act_now"


def test_an_alarm_that_stands_or_has_other_readings_still_counts(db):
    diary = Diary(db)
    diary.read()
    diary.alarm(3)
    diary.alarm(6, Event.CLEARED)
    diary.alarm(20, subject="T2")
    for sensor, first, last in (("T1", 3, 4), ("T2", 20, 30)):
        span = diary.start + first * HOUR, diary.start + last * HOUR
        withdrawals.withdraw(db, diary.site, sensor, *span, diary.now, "Ben", "doubtful")
    assert [story.void for story in diary.record().stories] == [False, False]
    assert diary.record().traces["T2"].gaps == [(diary.start + 19.5 * HOUR, diary.start + 24 * HOUR)]


def test_a_sensors_change_is_listed_on_its_day_with_its_author(db, tmp_path):
    change = (
        "sensor_changes: [{sensor: T1, from: 2025-03-10T09:00, replaced: true, station: 2.5, reason: cut}]"
    )
    diary = Diary(db, SITE + change)
    diary.read()
    row, path = "09:00 T1: replaced, moved station: 2 → 2.5 — cut", tmp_path / "site.yaml"
    assert f"{row} edited in the file" in diary.words()
    site_versions.add(db, path, SITE, parse_site(SITE), diary.start - 2 * HOUR)
    site_versions.add(db, path, SITE + change, diary.site, diary.start - HOUR, "Eva")
    assert f"{row} Eva" in diary.words()
    assert parse_site(SITE + change).as_of(diary.start).sensors[0].station == 2
