"""Whoever gains or loses the duty by an edit is told, and nobody of a planned handover."""

import time
from datetime import UTC, datetime

import pytest

from frostwall.notify import dispatcher, duty_plan, duty_watch
from frostwall.notify.roster import Roster
from frostwall.site import parse_site
from tests.daemon.running import Running, SetClock
from tests.support.servers import free_port, wait_for

DAY = 86400
NOW = time.time()
BEGAN = f"{datetime.fromtimestamp(NOW - 45 * DAY, UTC):%Y-%m-%dT%H:%M}"  # so the seventh week is under way


@pytest.fixture(autouse=True)
def _brisk(monkeypatch):
    monkeypatch.setattr(duty_watch, "EVERY", 0.05)
    monkeypatch.setattr(dispatcher, "FIRST_PAUSE", 0.05)


def text(rest, url="json://127.0.0.1:1", people="anna ben carl dora"):
    lines = [
        f"  - {{id: {name}, language: {'de' if name == 'carl' else 'en'}, notify: ['{url}/{name}']}}"
        for name in people.split()
    ]
    head = "name: Pit\ntimezone: UTC\nrecord: {min_free_mb: 0}\nsensors: [{id: T1}]\npeople:\n"
    return head + "\n".join(lines) + f"\n{rest}\n"


def rota(people, more=""):
    return f"rotations: [{{id: duty, people: [{people}], start: {BEGAN}{more}}}]\n"


def calendar(path, *shifts):
    def stamp(days):
        return f"{datetime.fromtimestamp(NOW + days * DAY, UTC):%Y%m%dT%H%M%SZ}"

    events = "".join(
        f"BEGIN:VEVENT\nUID:{start}\nDTSTART:{stamp(start)}\nDTEND:{stamp(end)}\nSUMMARY:{name}\nEND:VEVENT\n"
        for name, start, end in shifts
    )
    path.with_suffix(".new").write_text(f"BEGIN:VCALENDAR\nVERSION:2.0\n{events}END:VCALENDAR\n")
    path.with_suffix(".new").replace(path)


def told(daemon, webhook, count):
    wait_for(lambda: len(daemon.journal("duty_told")) == count, "the messages")
    about = (r for r in webhook.received if "CALL" in r.text or "BEREITSCHAFT" in r.text)
    return sorted((request.path[1:], request.text.partition(":")[0]) for request in about)


def test_a_person_added_to_the_rota_moves_the_duty_and_both_are_told(tmp_path, webhook):
    dead = f"json://127.0.0.1:{free_port()}"
    with Running(tmp_path, text(rota("anna, ben, carl"), dead)) as daemon:
        daemon.site.write_text(text(rota("anna, ben, carl, dora"), dead))
        (gained,) = wait_for(lambda: daemon.journal("duty_gained"))
        assert (gained.subject, daemon.journal("duty_lost")[0].subject) == ("carl", "anna")
        assert daemon.journal("duty_told") == []
    # What is still to be told outlives a restart.
    with Running(tmp_path, text(rota("anna, ben, carl, dora"), webhook.url)) as daemon:
        assert told(daemon, webhook, 2) == [("anna", "OFF CALL"), ("carl", "BEREITSCHAFT")]
    assert webhook.texts("OFF CALL", "goes first to: carl")


@pytest.mark.parametrize("stopped", [False, True])
def test_a_person_who_is_removed_is_told_over_their_former_channel(tmp_path, webhook, stopped):
    after = text(rota("ben"), webhook.url, "ben carl")
    with Running(tmp_path, text(rota("anna"), webhook.url)) as daemon:
        wait_for((daemon.data / "last-good-site.yaml").exists)
        if not stopped:
            daemon.site.write_text(after)
            told(daemon, webhook, 3)
    with Running(tmp_path, after) as daemon:
        assert told(daemon, webhook, 3) == [("anna", "OFF CALL"), ("ben", "ON CALL"), ("dora", "OFF CALL")]


def test_a_changed_calendar_is_told_and_its_planned_handover_is_not(tmp_path, webhook):
    path, clock = tmp_path / "duty.ics", SetClock()
    calendar(path, ("anna", -1, 1), ("ben", 1, 3))
    with Running(tmp_path, text("rotations: [{id: duty, calendar: duty.ics}]", webhook.url), clock) as daemon:
        time.sleep(0.5)
        clock.offset = 2 * DAY
        calendar(path, ("ben", 1, 3), ("anna", 3, 5))
        time.sleep(0.5)
        calendar(path, ("dora", 1, 3))
        assert told(daemon, webhook, 2) == [("ben", "OFF CALL"), ("dora", "ON CALL")]


STEPS = "escalation: [{{notify: [{}]}}, {{after: 15m, notify: [{}]}}]\n"
OVERRIDE = ", overrides: [{person: dora, from: 2020-01-01T00:00, to: 2100-01-01T00:00}]"


@pytest.mark.parametrize(
    ("before", "after", "days", "moved"),
    [
        (rota("anna, ben, carl"), rota("anna, ben, carl"), 7, {}),
        (rota("anna, ben, carl"), rota("anna, ben, carl"), 7000, {}),
        (rota("anna, ben, carl"), rota("anna, ben, dora"), 7, {}),  # it is ben's week in both
        (rota("anna"), rota("anna", OVERRIDE), 0, {"anna": "escalation", "dora": "first"}),
        (STEPS.format("anna", "ben"), STEPS.format("ben", "anna"), 0, {"anna": "escalation", "ben": "first"}),
        (STEPS.format("anna", "ben, carl"), STEPS.format("anna", "ben"), 0, {"carl": None}),
        (rota("ben") + STEPS.format("anna", "duty"), rota("dora") + STEPS.format("anna", "duty"), 0,
         {"ben": None, "dora": "later"}),
        (rota("anna"), rota("anna").replace("duty", "renamed"), 0, {}),
    ],
)  # fmt: skip
def test_only_an_edit_that_changes_somebodys_part_now_counts(before, after, days, moved):
    old = duty_plan.make(Roster(parse_site(text(before))), NOW, None)
    new = duty_plan.make(Roster(parse_site(text(after))), NOW + days * DAY, old)
    assert {name: part for name, (_, part) in duty_plan.moved(old, new, NOW + days * DAY).items()} == moved


def test_a_calendar_that_is_broken_for_a_while_moves_nobody(tmp_path):
    calendar(path := tmp_path / "duty.ics", ("anna", -1, 1))
    roster = Roster(parse_site(text(f"rotations: [{{id: duty, calendar: {path}}}]")))
    old = duty_plan.make(roster, NOW, None)
    path.write_text("BEGIN:VCAL")
    broken = duty_plan.make(roster, NOW, old)
    calendar(path, ("anna", -1, 1))
    assert (
        duty_plan.moved(old, broken, NOW)
        == duty_plan.moved(broken, duty_plan.make(roster, NOW, broken), NOW)
        == {}
    )
