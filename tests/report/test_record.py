import pytest

from frostwall.alarms.conditions import Condition, Event, Finding
from frostwall.readings import Quality, Reading
from frostwall.site.fields import HOUR, Severity
from frostwall.store import notes, readings
from tests.support.reports import Diary
from tests.support.web import SITE, WELL


def test_a_quiet_day_is_well_throughout(db):
    diary = Diary(db)
    diary.read()
    assert diary.course() == [(0, "all_well")]
    assert diary.record().traces["T2"].least_margin == 4.5


def test_a_day_without_data_is_never_well_however_slow_its_sensors_may_be(db):
    diary = Diary(db, SITE + "  no_data: {after: 7d}\n")
    diary.read(last=-1)
    assert (diary.record().verdict, diary.course()) == ("cannot_tell", [(0, "cannot_tell")])


def test_the_worst_of_the_day_outlives_its_alarm(db):
    diary = Diary(db)
    diary.read()
    diary.alarm(3.1)
    diary.alarm(3.15, Event.CLEARED)
    diary.at(7).acknowledge([1], "foreman", "")
    assert diary.course() == [(0, "all_well"), (3.1, "act_now"), (3.15, "attention"), (7, "all_well")]
    assert (diary.record().verdict, diary.record().worst.verdict) == ("all_well", "act_now")


def test_what_happened_later_does_not_change_the_day(db):
    diary = Diary(db)
    diary.read()
    diary.alarm(-30, severity=Severity.WARNING)
    diary.alarm(25, Event.CHANGED)
    diary.at(26).acknowledge([1], "foreman", "")
    diary.alarm(27, Event.CLEARED)
    diary.alarm(28, subject="T2")
    (story,) = diary.record().stories
    assert diary.course() == [(0, "attention")]
    assert (story.condition.severity, story.at_end.state) == ("warning", "unacknowledged")


def test_a_shelved_alarm_keeps_the_day_from_being_well(db):
    diary = Diary(db)
    diary.read()
    diary.alarm(-2)
    diary.at(-1).out_of_service([1], "foreman", "cable cut")
    assert [reason.why for reason in diary.record().reasons] == ["set_aside"]


def test_a_silence_and_a_fault_are_found_with_their_times(db):
    diary = Diary(db)
    diary.read({name: value for name, value in WELL.items() if name != "T1"})
    diary.read({"T1": -12}, last=4)
    diary.read({"T1": -12}, first=9, last=20)
    broken = (diary.start + half * HOUR / 2 for half in range(41, 50))
    readings.add(db, [Reading("T1", time, -999.0, Quality.FAULT_CODE) for time in broken])
    assert diary.course() == [(0, "all_well"), (5.5, "cannot_tell"), (9, "all_well"), (20.5, "cannot_tell")]
    assert "no data 04:00–09:00 5 h T1" in diary.words()
    assert "faulty readings 20:30" in diary.words()


def test_one_warm_reading_shows_though_it_raised_no_alarm(db):
    diary = Diary(db)
    diary.read()
    readings.add(db, [Reading("T1", diary.start + 10.1 * HOUR, -4.0)])
    assert (diary.record().worst.verdict, diary.record().traces["T1"].least_margin) == ("attention", -1)


def test_imported_readings_do_not_make_up_for_a_daemon_that_was_away(db):
    diary = Diary(db)
    diary.read()
    diary.note(2, "stopped")
    diary.note(4, "started")
    back = diary.start + 12 * HOUR
    away = Condition("not_watched", "site", Severity.NOTICE, back, {"seconds": 3 * HOUR})
    diary.at(12).record([Finding(back, Event.RAISED, away)])
    notes.put(db, "judge", {"time": diary.start + 22 * HOUR})
    spans = [[(time - diary.start) / HOUR for time in span] for span in diary.record().unwatched]
    assert spans == [[2, 4], [9, 12], [22, 24]]
    assert diary.record().verdict == "cannot_tell"


@pytest.mark.parametrize(("date", "hours"), [("2025-03-30", 23), ("2025-10-26", 25)])
def test_a_day_follows_the_clocks(db, date, hours):
    diary = Diary(db, date=date)
    diary.read(last=27)
    diary.alarm(hours - 0.1)
    diary.alarm(hours, subject="T2")
    assert [story.condition.subject for story in diary.record().stories] == ["T1"]
    assert f"({hours} h)" in diary.words()
