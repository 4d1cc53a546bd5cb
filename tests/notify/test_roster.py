from datetime import UTC, datetime
from time import monotonic

import pytest

from frostwall.errors import BadInput
from frostwall.notify.roster import Roster
from frostwall.site.loading.load import parse_site
from tests.support.paging import HEAD, HOUR, MINUTE, PEOPLE, PagingRig, calls

EVERYONE = ("engineer", "manager")
CALENDAR = """BEGIN:VCALENDAR
VERSION:2.0
PRODID:test
BEGIN:VEVENT
UID:days
DTSTART;TZID=Europe/Berlin:20270101T080000
DTEND;TZID=Europe/Berlin:20270101T200000
RRULE:FREQ=DAILY
EXDATE;TZID=Europe/Berlin:20270210T080000
SUMMARY:Bereitschaft: Engineer
END:VEVENT
BEGIN:VEVENT
UID:nights
DTSTART:20270101T200000
DTEND:20270102T080000
RRULE:FREQ=DAILY
SUMMARY:Night
ATTENDEE;CN=Manager:mailto:night@example.org
END:VEVENT
BEGIN:VEVENT
UID:days
RECURRENCE-ID;TZID=Europe/Berlin:20270211T080000
DTSTART;TZID=Europe/Berlin:20270211T080000
DTEND;TZID=Europe/Berlin:20270211T200000
SUMMARY:manager (swapped)
END:VEVENT
BEGIN:VEVENT
UID:called-off
DTSTART;VALUE=DATE:20270212
STATUS:CANCELLED
SUMMARY:manager
END:VEVENT
BEGIN:VEVENT
UID:whole-day
DTSTART;VALUE=DATE:20270213
SUMMARY:engineer
END:VEVENT
END:VCALENDAR
"""


def at(text):
    return datetime.fromisoformat(text).timestamp()


def roster(rotation):
    return Roster(parse_site(f"{HEAD}{PEOPLE}rotations: [{{id: duty, {rotation}}}]"))


def duty(roster, time):
    return roster.duties(at(time))[0]


@pytest.fixture
def calendar(tmp_path):
    path = tmp_path / "duty.ics"
    path.write_text(CALENDAR, newline="\r\n")
    return path


def test_people_take_turns_and_an_override_steps_in():
    weekly = roster(
        "people: [engineer, manager], start: 2027-02-01T08:00,"
        " overrides: [{person: manager, from: 2027-02-03T18:00, to: 2027-02-04T06:00}]"
    )
    expected = {
        "2027-02-01T08:00+01:00": ("engineer", "2027-02-03T18:00+01:00"),
        "2027-02-03T18:00+01:00": ("manager", "2027-02-04T06:00+01:00"),
        "2027-02-04T06:00+01:00": ("engineer", "2027-02-08T08:00+01:00"),
        "2027-02-08T08:00+01:00": ("manager", "2027-02-15T08:00+01:00"),
        "2027-04-12T08:00+02:00": ("engineer", "2027-04-19T08:00+02:00"),
    }
    for time, (person, end) in expected.items():
        assert (duty(weekly, time).people, duty(weekly, time).until) == ((person,), at(end))


@pytest.mark.parametrize(
    ("handover", "night", "expected"),
    [
        ("08:00", "2027-03-27T12:00+01:00", "2027-03-28T08:00+02:00"),
        ("08:00", "2027-10-30T12:00+02:00", "2027-10-31T08:00+01:00"),
        ("02:30", "2027-03-27T12:00+01:00", "2027-03-28T03:30+02:00"),  # 02:30 does not come
        ("02:30", "2027-10-30T12:00+02:00", "2027-10-31T02:30+02:00"),  # 02:30 comes twice
    ],
)
def test_a_clock_change_leaves_no_minute_uncovered_and_hands_over_once(handover, night, expected):
    daily = roster(f"people: [engineer, manager], start: 2027-01-01T{handover}, shift: 1d")
    times = [at(night) + minute * MINUTE for minute in range(24 * 60)]
    duties = [daily.duties(time)[0] for time in times]
    assert all(len(one.people) == 1 and not one.problem for one in duties)
    changes = [
        time for time, a, b in zip(times[1:], duties, duties[1:], strict=False) if a.people != b.people
    ]
    assert changes == [at(expected)]


@pytest.mark.parametrize("start", ["2027-03-28T01:50+01:00", "2027-10-31T02:50+02:00"])
def test_escalation_keeps_its_minutes_across_a_clock_change(db, start):
    rig = PagingRig(db, start=at(start))
    rig.raised()
    assert [call[:2] for call in calls(rig.wait(21 * MINUTE))] == [
        (0, "engineer"),
        (15, "engineer"),
        (20, "manager"),
    ]


def test_a_repeat_goes_to_whoever_has_taken_over(db):
    rig = PagingRig(
        db,
        PEOPLE
        + """
rotations: [{id: duty, people: [engineer, manager], start: 2027-01-25T03:10}]
escalation: [{notify: duty}]""",
    )
    rig.raised()
    assert [told.person for told in rig.wait(16 * MINUTE)] == ["engineer", "manager"]


def test_before_a_rotation_starts_everyone_is_told():
    early = duty(roster("people: [engineer], start: 2027-02-01T08:00"), "2027-02-01T07:59+01:00")
    assert early.people == EVERYONE
    assert "not started" in early.problem


@pytest.mark.parametrize(
    ("time", "people"),
    [
        ("2027-02-01T08:00+01:00", ("engineer",)),
        ("2027-02-01T07:59+01:00", ("manager",)),
        ("2027-02-11T12:00+01:00", ("manager",)),
        ("2027-02-12T12:00+01:00", ("engineer",)),
        ("2027-02-13T23:59+01:00", EVERYONE),
        ("2027-02-14T00:00+01:00", ("manager",)),
    ],
)
def test_a_calendar_gives_recurring_swapped_cancelled_and_whole_day_shifts(calendar, time, people):
    now = duty(roster(f"calendar: {calendar}"), time)
    assert (now.people, now.problem) == (people, None)


@pytest.mark.parametrize(
    ("evening", "morning"),
    [
        ("2027-03-27T20:00+01:00", "2027-03-28T08:00+02:00"),
        ("2027-10-30T20:00+02:00", "2027-10-31T08:00+01:00"),
    ],
)
def test_a_calendars_night_shift_covers_the_night_of_a_clock_change(calendar, evening, morning):
    nights = roster(f"calendar: {calendar}")
    times = range(int(at(evening)), int(at(morning)), HOUR // 4)
    assert {nights.duties(time)[0].people for time in times} == {("manager",)}
    assert duty(nights, morning).people == ("engineer",)


def test_a_gap_in_the_calendar_is_a_problem_and_falls_back_to_everyone(calendar):
    gap = duty(roster(f"calendar: {calendar}"), "2027-02-10T12:00+01:00")
    assert gap.people == EVERYONE
    assert "names nobody" in gap.problem


@pytest.mark.parametrize(
    "text",
    [None, "", "<html>Please log in</html>", CALENDAR[:400], CALENDAR.replace("FREQ=DAILY", "FREQ=SECONDLY")],
    ids=["missing", "empty", "a web page", "cut off", "endless"],
)
def test_a_broken_calendar_is_reported_and_read_again_once_mended(calendar, text):
    shifts, noon = roster(f"calendar: {calendar}"), "2027-02-01T12:00+01:00"
    assert duty(shifts, noon).people == ("engineer",)
    calendar.unlink() if text is None else calendar.write_text(text)
    assert duty(shifts, noon).people == EVERYONE
    assert "duty.ics" in duty(shifts, noon).problem
    calendar.write_text("\ufeff" + CALENDAR.replace(": Engineer", ": manager"))
    assert duty(shifts, noon).people == ("manager",)


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("rotations: [{id: duty, people: [enginer], start: 2027-01-01}]", "did you mean 'engineer'"),
        ("rotations: [{id: duty, people: [engineer]}]", "'start' is missing"),
        ("rotations: [{id: duty}]", "either `people`"),
        ("rotations: [{id: manager, calendar: a.ics}]", "also a person"),
        ("rotations: [{id: d, people: [manager], start: 2027-01-01, shift: 7m}]", "from 1h"),
        (
            "rotations: [{id: d, calendar: a,"
            " overrides: [{person: manager, from: 2027-01-02, to: 2027-01-01}]}]",
            "ends",
        ),
        ("escalation: [{notify: []}]", "tells nobody"),
        ("escalation: [{notify: [duty]}]", "no person 'duty'"),
        ("paging: {longest_shelf: 90d}", "30d at most"),
        ("public_url: site.example.org", "not a web address"),
        ("heartbeat: {url: hc/SECRET}", "not a web address"),
        ("  - {id: third, notify: []}", "cannot be told"),
        ("  - {id: third, notify: [{url: 'json://SECRET', severty: critical}]}", "did you mean 'severity'"),
    ],
)
def test_mistakes_in_the_site_file_are_named_without_secrets(text, complaint):
    with pytest.raises(BadInput, match=complaint) as refusal:
        parse_site(HEAD + PEOPLE + text)
    assert "SECRET" not in str(refusal.value)


@pytest.mark.parametrize("rule", ["FREQ=DAILY;INTERVAL=0", "FREQ=HOURLY;BYMONTH=2;BYMONTHDAY=30"])
def test_a_repetition_that_never_comes_to_an_end_holds_no_alarm_up(tmp_path, monkeypatch, rule):
    monkeypatch.setattr("frostwall.notify.calendar.CPU_SECONDS", 0.1)
    event = f"BEGIN:VEVENT\nUID:1\nSUMMARY:engineer\nDTSTART:20270111T080000Z\nRRULE:{rule}\nEND:VEVENT"
    (tmp_path / "duty.ics").write_text(f"BEGIN:VCALENDAR\n{event}\nEND:VCALENDAR\n")
    found = duty(roster(f"calendar: {tmp_path / 'duty.ics'}"), "2027-02-01T12:00+01:00")
    assert (found.people, "cannot be worked out" in found.problem) == (EVERYONE, True)


def on_call(calendar, text, time="2027-02-01T12:00+01:00"):
    calendar.write_bytes(text if isinstance(text, bytes) else text.encode())
    return duty(roster(f"calendar: {calendar}"), time)


def test_spaces_at_the_ends_of_a_calendars_lines_change_nothing(calendar):
    assert on_call(calendar, CALENDAR.replace("\n", "  \r\n")).people == ("engineer",)


CANCELLED = (
    "Canceled: ", "Cancelled: ", "CANCELED:", "Abgesagt: ", "Annulé\u00a0: ", "Annulée : ", "Cancelada: ",
    "Annullato: ", "Geannuleerd: ", "Anulowano: ", "Zrušeno: ", "Inställt: ", "Avlyst: ", "Peruutettu: ",
    "İptal edildi: ", "Отменено: ", "已取消: ", "已取消：", "キャンセル済み: ", "취소됨: ",
    "WG: Abgesagt: ", "[Cancelled] ",
)  # fmt: skip
NOT_CANCELLED = ("Duty: ", "Bereitschaft: ", "值班：", "Leave cancelled: ", "Not cancelled: ", "Annulus: ")


def test_an_event_that_outlook_has_cancelled_in_its_title_puts_nobody_on_call(calendar):
    starts = {
        prefix: at("2027-02-01T00:00Z") + n * HOUR for n, prefix in enumerate(CANCELLED + NOT_CANCELLED)
    }
    events = "".join(
        f"BEGIN:VEVENT\nUID:{start}\nDTSTART:{datetime.fromtimestamp(start, UTC):%Y%m%dT%H%M%SZ}\n"
        f"DURATION:PT1H\nSTATUS:CONFIRMED\nSUMMARY:{prefix}engineer\n"
        "ATTENDEE:mailto:engineer@example.org\nEND:VEVENT\n"
        for prefix, start in starts.items()
    )
    calendar.write_bytes(f"BEGIN:VCALENDAR\n{events}END:VCALENDAR\n".encode())
    shifts = roster(f"calendar: {calendar}")
    duties = {prefix: shifts.duties(start)[0] for prefix, start in starts.items()}
    assert {prefix: one.people for prefix, one in duties.items()} == (
        dict.fromkeys(CANCELLED, EVERYONE) | dict.fromkeys(NOT_CANCELLED, ("engineer",))
    )
    assert all("names nobody" in duties[prefix].problem for prefix in CANCELLED)


@pytest.mark.parametrize("lines", ["Abgesagt: Engineer", "Engineer\nSTATUS:CANCELLED"])
def test_one_cancelled_occurrence_leaves_the_rest_of_its_series(calendar, lines):
    text = CALENDAR.replace("manager (swapped)", lines)
    assert "names nobody" in on_call(calendar, text, "2027-02-11T12:00+01:00").problem
    assert on_call(calendar, text, "2027-02-12T12:00+01:00").people == ("engineer",)


def test_a_file_that_is_a_cancellation_puts_nobody_on_call(calendar):
    assert "names nobody" in on_call(calendar, CALENDAR.replace("PRODID:test", "METHOD:CANCEL")).problem


def test_a_line_may_be_folded_inside_a_character(calendar):
    whole = CALENDAR.replace("Bereitschaft", "已取消").replace("\n", "\r\n").encode()
    inside = whole.index("取".encode()) + 1
    assert "names nobody" in on_call(calendar, whole[:inside] + b"\r\n " + whole[inside:]).problem


@pytest.mark.parametrize("encoding", ["utf-16", "cp1252"])
def test_a_calendar_need_not_be_in_utf_8(calendar, encoding):
    text = CALENDAR.replace("Bereitschaft: Engineer", "Frühschicht: Engi\n neer")
    assert on_call(calendar, text.encode(encoding)).people == ("engineer",)


def test_a_calendar_is_read_again_after_the_computer_could_not_start_its_reader(calendar, monkeypatch):
    shifts, noon = roster(f"calendar: {calendar}"), "2027-02-01T12:00+01:00"
    with monkeypatch.context() as patch:
        patch.setattr("sys.executable", str(calendar.parent / "missing"))
        assert duty(shifts, noon).people == EVERYONE
    monkeypatch.setattr("frostwall.notify.calendar.monotonic", lambda: monotonic() + 2 * MINUTE)
    assert duty(shifts, noon).people == ("engineer",)
