"""Who is told when. Critical alarms repeat every 15 minutes, and the manager's step is at 20."""

import pytest

from frostwall.alarms.engine import Engine
from frostwall.alarms.lifecycle.alarm import State
from frostwall.errors import BadInput
from frostwall.limits import Limits
from frostwall.notify.alarm_manager import AlarmManager
from frostwall.readings import Reading
from frostwall.site.loading.load import parse_site
from frostwall.store import alarms, journal, outbox
from tests.support.paging import DAY, HEAD, HOUR, MINUTE, PEOPLE, STEPS, PagingRig, calls, condition


def test_an_unanswered_alarm_climbs_the_steps_and_repeats(rig):
    alarm = rig.raised()
    assert calls(rig.wait(46 * MINUTE)) == [
        (0, "engineer", "CRITICAL"),
        (15, "engineer", "CRITICAL, unanswered"),
        (20, "manager", "CRITICAL"),
        (30, "engineer", "CRITICAL, unanswered"),
        (30, "manager", "CRITICAL, unanswered"),
        (45, "engineer", "CRITICAL, unanswered"),
        (45, "manager", "CRITICAL, unanswered"),
    ]
    assert rig.events(alarm) == ["raised", "escalated"]


def test_paging_stops_on_acknowledgement_including_what_is_still_queued(rig):
    alarm = rig.raised()
    rig.alarm_manager.acknowledge([alarm.id], "engineer", "driving over")
    assert rig.wait(100 * MINUTE) == []
    entry = journal.entries(rig.db)[0]
    assert (entry.event, entry.by, entry.detail) == ("acknowledged", "engineer", "driving over")
    assert [(item.status, item.detail) for item in outbox.deliveries(rig.db)] == [
        ("cancelled", "acknowledged")
    ]


def test_acknowledging_one_of_two_alarms_leaves_the_other_its_call(rig):
    first, _ = rig.raised("T1"), rig.raised("T2")
    rig.alarm_manager.acknowledge([first.id], "engineer")
    (told,) = rig.told()
    assert "T2" in told.message.text
    assert "T1" not in told.message.text


def test_an_alarm_acknowledged_at_night_is_not_forgotten(rig):
    alarm = rig.raised()
    rig.told()
    rig.alarm_manager.on_site([alarm.id], "manager", "valve stuck")
    sent = rig.wait(8 * HOUR, step=10 * MINUTE)
    assert calls(sent) == [
        (m, who, "REMINDER, CRITICAL") for m in (240, 480) for who in ("engineer", "manager")
    ]
    assert "Acknowledged by manager" in sent[0].message.text
    assert "valve stuck" in sent[0].message.text


def test_a_missed_reaction_time_goes_to_every_step_although_acknowledged(rig):
    alarm = rig.raised()
    assert "on site by" in rig.told()[0].message.text
    rig.alarm_manager.acknowledge([alarm.id], "engineer")
    assert calls(rig.wait(3 * HOUR, step=5 * MINUTE)) == [
        (120, "engineer", "CRITICAL, NOBODY ON SITE"),
        (120, "manager", "CRITICAL, NOBODY ON SITE"),
    ]
    assert "reaction_missed" in rig.events(alarm)


def test_arriving_in_time_stops_the_reaction_time(rig):
    alarm = rig.raised()
    rig.alarm_manager.acknowledge([alarm.id], "engineer")
    rig.wait(119 * MINUTE)
    rig.alarm_manager.on_site([alarm.id], "engineer")
    assert rig.wait(HOUR) == []


def test_rising_severity_cancels_an_acknowledgement_and_falling_does_not(rig):
    alarm = rig.raised(severity="warning")
    rig.alarm_manager.acknowledge([alarm.id], "engineer")
    rig.find("changed", condition(severity="critical"))
    assert rig.state(alarm) is State.UNACKNOWLEDGED
    assert calls(rig.told()) == [(0, "engineer", "CRITICAL")]
    rig.alarm_manager.acknowledge([alarm.id], "engineer")
    rig.find("changed", condition(severity="warning"))
    assert rig.wait(3 * HOUR, step=10 * MINUTE) == []
    assert rig.events(alarm) == ["raised", "acknowledged", "worsened", "acknowledged", "eased"]


def test_a_notice_is_told_once_and_nothing_more(rig):
    alarm = rig.raised(severity="notice")
    assert calls(rig.wait(2 * DAY, step=HOUR)) == [(0, "engineer", "NOTICE")]
    rig.cleared(alarm)
    assert rig.told() == []
    assert rig.state(alarm) is State.NORMAL


@pytest.mark.parametrize(("minutes", "people"), [(5, ["engineer"]), (25, ["engineer", "manager"])])
def test_the_all_clear_goes_to_those_who_were_told(rig, minutes, people):
    alarm = rig.raised()
    rig.wait(minutes * MINUTE)
    rig.cleared(alarm)
    assert calls(rig.wait(3 * HOUR, step=10 * MINUTE)) == [(minutes, who, "ALL CLEAR") for who in people]
    assert rig.state(alarm) is State.RETURNED
    assert rig.alarm_manager.acknowledge([alarm.id], "engineer")[0].state is State.NORMAL


def test_a_withdrawn_alarm_is_not_called_an_all_clear(rig):
    alarm = rig.raised()
    rig.told()
    rig.find("withdrawn", alarm.condition)
    (told,) = rig.told()
    assert "no all-clear" in told.message.text
    assert rig.state(alarm) is State.NORMAL


def test_an_alarm_that_ends_before_it_could_be_sent_is_still_told(rig):
    rig.alarm_manager.record(rig.findings("raised", condition()) + rig.findings("cleared", condition()))
    (told,) = rig.told()
    assert told.message.first_line.startswith("CRITICAL, over again: T1")
    assert "-3.2" in told.message.first_line
    assert rig.events() == ["raised", "cleared"]


def test_findings_given_twice_make_one_alarm_and_one_call(rig):
    rig.raised()
    rig.told()
    rig.raised()
    assert rig.told() == []
    assert rig.events() == ["raised"]


def test_a_restart_resumes_the_timers_and_missed_repeats_count_as_one(rig):
    rig.raised()
    rig.wait(10 * MINUTE)
    rig.alarm_manager = AlarmManager(rig.db, rig.site, rig.clock)
    assert [one.key for one in rig.alarm_manager.standing()] == [("ground_limit", "T1")]
    rig.clock.time += 89 * MINUTE
    assert calls(rig.wait(MINUTE)) == [
        (100, "engineer", "CRITICAL, unanswered"),
        (100, "manager", "CRITICAL"),
    ]


def test_a_clock_set_back_does_not_stall_the_escalation_or_stretch_a_shelf(rig):
    shelved, _ = rig.raised("T2"), rig.raised("T1")
    rig.alarm_manager.shelve([shelved.id], 30 * MINUTE, "engineer", "test")
    rig.wait(MINUTE)
    rig.clock.time -= DAY
    assert [told.person for told in rig.wait(22 * MINUTE)] == ["engineer", "manager"]
    rig.wait(10 * MINUTE)
    assert rig.state(shelved) is State.UNACKNOWLEDGED


def test_a_repeat_carries_the_current_value(rig):
    rig.raised()
    rig.told()
    rig.alarm_manager.update_facts([condition(facts={"value": 1.5, "limit": -5.0})])
    assert "1.5 C" in rig.wait(15 * MINUTE)[0].message.first_line


def test_without_steps_everyone_is_told_at_once(db):
    rig = PagingRig(db, PEOPLE)
    rig.raised()
    assert [told.person for told in rig.told()] == ["engineer", "manager"]


def test_without_steps_a_rotation_is_called_first_and_everyone_later(db):
    rig = PagingRig(db, PEOPLE + "rotations: [{id: duty, people: [manager], start: 2027-01-01}]")
    rig.raised(severity="warning")
    assert calls(rig.wait(16 * MINUTE))[:2] == [(0, "manager", "WARNING"), (15, "engineer", "WARNING")]


def test_steps_and_channels_can_ask_for_a_lowest_severity(db):
    text = """
people:
  - {id: engineer, notify: ["json://127.0.0.1:1", {url: "json://127.0.0.1:3", severity: critical}]}
  - {id: manager, notify: "json://127.0.0.1:2"}
escalation: [{notify: engineer}, {after: 5m, notify: manager, severity: critical}]
"""
    rig = PagingRig(db, text)
    rig.raised("T1", "warning")
    assert [told[1:3] for told in rig.wait(10 * MINUTE)] == [("engineer", 1)]
    rig.raised("T2", "critical")
    assert [told[1:3] for told in rig.wait(10 * MINUTE)] == [
        ("engineer", 1),
        ("engineer", 2),
        ("manager", 1),
    ]


def test_a_critical_alarm_does_not_wait_for_a_late_first_step_but_a_warning_does(db):
    rig = PagingRig(db, PEOPLE + "escalation: [{after: 10m, notify: [engineer]}]")
    rig.raised("T1", "warning")
    rig.raised("T2", "critical")
    assert calls(rig.wait(12 * MINUTE)) == [(0, "engineer", "CRITICAL"), (10, "engineer", "WARNING")]


def test_a_severity_that_no_step_takes_still_reaches_someone(db):
    rig = PagingRig(db, PEOPLE + "escalation: [{notify: [manager], severity: critical}]")
    rig.raised(severity="warning")
    assert calls(rig.told()) == [(0, "manager", "WARNING")]


def test_a_person_whose_channel_fails_is_passed_over_at_once(rig):
    rig.raised()
    rig.raised("engineer/1", "warning", "channel_failed", facts={"detail": "no connection"})
    to_manager = next(told.message for told in rig.told() if told.person == "manager")
    assert to_manager.first_line.startswith("CRITICAL: T1")
    assert "engineer/1" in to_manager.text


def test_an_alarm_whose_person_leaves_the_site_file_goes_to_the_successor(rig):
    rig.raised()
    rig.wait(MINUTE)
    rig.alarm_manager.set_site(parse_site(HEAD + (PEOPLE + STEPS).replace("engineer", "foreman")))
    assert calls(rig.wait(MINUTE)) == [(2, "foreman", "CRITICAL")]


def test_answers_need_a_name_and_a_known_alarm_and_change_all_or_none(rig):
    alarm = rig.raised()
    for ids, by, complaint in (([alarm.id], " ", "name"), ([alarm.id, 10**30], "engineer", "no alarm")):
        with pytest.raises(BadInput, match=complaint):
            rig.alarm_manager.acknowledge(ids, by)
    assert rig.state(alarm) is State.UNACKNOWLEDGED


def test_the_first_acknowledgement_stands(rig):
    alarm = rig.raised()
    rig.alarm_manager.acknowledge([alarm.id], "engineer")
    assert rig.alarm_manager.acknowledge([alarm.id], "manager")[0].acknowledged.by == "engineer"


def test_an_alarm_its_entry_and_its_messages_commit_together_or_not_at_all(rig):
    def interrupted():
        with rig.db.write():
            rig.raised()
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        interrupted()
    assert alarms.all_open(rig.db) == rig.events() == outbox.deliveries(rig.db) == []


def test_a_sensor_that_comes_back_in_breach_brings_no_all_clear_before_its_call(db):
    rig = PagingRig(db)
    engine = Engine(Limits(rig.site), rig.clock.time)

    def minutes(count, values):
        told = []
        for _ in range(count):
            engine.observe(Reading(name, rig.clock.time, value) for name, value in values.items())
            rig.alarm_manager.record(engine.step(rig.clock.time))
            told += rig.wait(MINUTE)
        return [each.message.first_line for each in told if each.person == "engineer"]

    minutes(5, {"T1": -6.0, "T2": -6.0})
    assert "No data from T1" in minutes(100, {"T2": -6.0})[0]
    assert minutes(5, {"T1": -4.5, "T2": -6.0}) == []
    (call,) = minutes(5, {"T1": -4.5, "T2": -6.0})
    assert call.startswith("CRITICAL")
    assert not [line for line in minutes(60, {"T1": -4.5, "T2": -6.0}) if "CLEAR" in line]


def test_whoever_comes_on_duty_by_an_edit_is_called_at_once_for_an_unanswered_alarm(db):
    rig = PagingRig(db, PEOPLE + "escalation: [{notify: [engineer]}]")
    rig.raised()
    assert [told.person for told in rig.wait(MINUTE)] == ["engineer"]
    rig.alarm_manager.set_site(parse_site(HEAD + PEOPLE + "escalation: [{notify: [manager]}]"))
    assert calls(rig.wait(2 * MINUTE)) == [(2, "manager", "CRITICAL")]
