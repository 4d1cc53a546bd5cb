"""A report of several days says of each what that day's own report says."""

import pytest

from frostwall.alarms.conditions import Event
from frostwall.errors import BadInput
from frostwall.limits import Limits
from frostwall.readings import Reading
from frostwall.report.day import asked_days, day_of
from frostwall.report.making import make
from frostwall.report.request import ReportRequest
from frostwall.site.fields import HOUR
from frostwall.store import readings, site_notes
from frostwall.store.site_notes import SiteNote
from tests.support.reports import Diary, words_of


@pytest.fixture
def diary(db):
    """Three days over the start of summer time, with an alarm on the second and a gap over its end."""
    diary = Diary(db, date="2025-03-29")
    diary.read(last=44)
    diary.read(first=50, last=72)
    readings.add(db, [Reading("T1", diary.start + 30.1 * HOUR, -3.0)])
    diary.alarm(30.1)
    diary.at(30.2).acknowledge([1], "engineer", "")
    diary.alarm(30.5, Event.CLEARED)
    site_notes.add(
        db, diary.site, SiteNote(diary.start + 31 * HOUR, diary.now, "foreman", "A", "<b>Valve</b> opened")
    )
    return diary


def made(diary, language="en"):
    period = day_of(diary.site, diary.date, diary.now, "2025-03-31")
    return make(ReportRequest(diary.db.folder, Limits(diary.site), (), period, language, diary.now))


def test_a_period_gives_its_worst_and_a_row_for_each_day(diary):
    report = made(diary)
    words = words_of(report.pdf)
    assert report.file_name == "pit-2025-03-29-to-2025-03-31.pdf"
    assert "At the end of the period: All well" in report.summary
    assert "Worst of the period: Act now" in report.summary
    assert "(71 h)" in words
    assert "29 Mar 2025 ✓ All well ✓ All well 4.5 T2 0" in words
    assert "30 Mar 2025 ✖ Act now Critical alarms: T1 ? Cannot tell −2.0 T1 1" in words
    assert "31 Mar 2025 ? Cannot tell" in words
    assert "30 Mar, 21:00 CEST – 31 Mar, 03:00 CEST" in words
    assert "A: <b>Valve</b> opened (foreman)" in words
    assert "of the day" not in words
    assert "Day's" not in words


@pytest.mark.parametrize(("language", "words"), [("de", "Tag für Tag"), ("zh", "逐日情况")])
def test_a_period_is_translated(diary, language, words):
    assert words in words_of(made(diary, language).pdf)


@pytest.mark.parametrize(
    ("asked", "first", "days"),
    [
        ({"week": True}, "2025-03-25", 7),
        ({"week": True, "day": "2025-03-09"}, "2025-03-03", 7),
        ({"first": "2025-03-30"}, "2025-03-30", 2),
        ({"first": "today"}, "2025-04-01", 1),
        ({"first": "2025-03-30", "last": "2025-12-01"}, "2025-03-30", 3),
    ],
)
def test_the_ways_to_ask_for_a_period(db, asked, first, days):
    diary = Diary(db, date="2025-03-29")
    start, last = asked_days(diary.site, diary.now, **{"day": None, "first": None, "last": None} | asked)
    period = day_of(diary.site, start, diary.now, last)
    assert (str(period.date), period.days) == (first, days)


@pytest.mark.parametrize(("first", "words"), [("2025-03-31", "ends before"), ("2023-01-01", "at most 400")])
def test_an_impossible_period_is_refused(db, first, words):
    diary = Diary(db, date="2025-03-29")
    with pytest.raises(BadInput, match=words):
        day_of(diary.site, first, diary.now, "2025-03-30")
