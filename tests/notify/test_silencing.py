"""Shelves, out of service, causes, floods and chatter: every way in which an alarm may stay quiet."""

import pytest

from frostwall.alarms.lifecycle.alarm import State
from frostwall.errors import BadInput
from frostwall.store import alarms
from tests.support.paging import DAY, HOUR, MINUTE, PEOPLE, STEPS, PagingRig, calls, condition

BUS = ("bus_down", "plc")


def silent(subject, severity="warning", cause=BUS):
    return condition(subject, severity, "no_data", facts={}, cause=cause)


def dead_bus(rig, sensors=200):
    bus = condition("plc", "warning", "bus_down", facts={"detail": "no answer"})
    rig.find("raised", *(silent(f"S{n}") for n in range(sensors)), bus)
    return alarms.latest(rig.db, BUS)


def test_a_shelf_really_expires_and_the_alarm_calls_again(rig):
    alarm = rig.raised()
    rig.alarm_manager.shelve([alarm.id], 3 * HOUR, "engineer", "sensor is being replaced")
    assert calls(rig.wait(3 * HOUR, step=10 * MINUTE)) == [(180, "engineer", "CRITICAL")]
    assert rig.events(alarm) == ["raised", "shelved", "shelf_expired"]


def test_a_shelf_outlasts_the_alarms_coming_and_going(rig):
    alarm = rig.raised()
    rig.alarm_manager.shelve([alarm.id], HOUR, "engineer", "loose cable")
    rig.cleared(alarm)
    assert rig.raised().state is State.SHELVED
    rig.cleared(alarm)
    assert rig.wait(2 * HOUR, step=10 * MINUTE) == []
    assert rig.state(alarm) is State.NORMAL


def test_a_shelved_warning_that_turns_critical_calls(rig):
    alarm = rig.raised(severity="warning")
    rig.alarm_manager.shelve([alarm.id], HOUR, "engineer", "known")
    rig.find("changed", condition(severity="critical"))
    assert calls(rig.told()) == [(0, "engineer", "CRITICAL")]


@pytest.mark.parametrize(
    ("seconds", "reason", "complaint"),
    [
        (HOUR, " ", "reason"),
        (0, "x", "at most 72h"),
        (4 * DAY, "x", "at most 72h"),
        (float("nan"), "x", "at most"),
    ],
)
def test_a_shelf_needs_a_reason_and_a_bounded_time(rig, seconds, reason, complaint):
    with pytest.raises(BadInput, match=complaint):
        rig.alarm_manager.shelve([rig.raised().id], seconds, "engineer", reason)


def test_out_of_service_is_quiet_but_for_a_weekly_reminder(rig):
    alarm = rig.raised()
    rig.alarm_manager.out_of_service([alarm.id], "engineer", "chain cut")
    assert calls(rig.wait(8 * DAY, step=6 * HOUR)) == [(7 * 24 * 60, "engineer", "STILL OUT OF SERVICE")]
    rig.alarm_manager.return_to_service([alarm.id], "engineer")
    assert calls(rig.told()) == [(8 * 24 * 60, "engineer", "CRITICAL")]


def test_a_vital_alarm_cannot_be_shelved_grouped_or_taken_out_of_service(rig):
    rig.raised("plc", "critical", "bus_down", facts={})
    alarm = rig.raised("O2", rule="low_oxygen", vital=True, cause=BUS)
    assert alarm.state is State.UNACKNOWLEDGED
    assert "O2" in rig.told()[0].message.first_line
    with pytest.raises(BadInput, match="never be shelved"):
        rig.alarm_manager.shelve([alarm.id], HOUR, "engineer", "annoying")
    with pytest.raises(BadInput, match="never be taken out of service"):
        rig.alarm_manager.out_of_service([alarm.id], "engineer", "annoying")


def test_a_dead_bus_is_one_message_that_counts_its_sensors_and_one_all_clear(rig):
    bus = dead_bus(rig)
    (told,) = rig.told()
    assert "plc" in told.message.first_line
    assert "(+200 more)" in told.message.first_line
    assert "explains 200 more" in told.message.text
    assert alarms.counts(rig.db) == {
        ("unacknowledged", "warning"): 1,
        ("suppressed_by_design", "warning"): 200,
    }
    rig.cleared(bus)
    rig.find("cleared", *(silent(f"S{n}") for n in range(200)))
    assert calls(rig.wait(3 * HOUR, step=HOUR)) == [(0, "engineer", "ALL CLEAR")]
    assert len(alarms.all_open(rig.db)) == 1


def test_a_consequence_that_outlasts_its_cause_comes_forward(rig):
    bus = dead_bus(rig, 2)
    rig.told()
    rig.cleared(bus)
    assert "2 of its consequences" in rig.told()[0].message.text
    rig.find("changed", silent("S0", cause=None))
    assert "S0" in rig.told()[0].message.first_line
    rig.cleared(alarms.latest(rig.db, ("no_data", "S0")))
    rig.told()
    (last,) = rig.wait(25 * HOUR, step=HOUR)  # even if the rules never let go of it
    assert "S1" in last.message.first_line


def test_a_shelved_cause_keeps_its_consequences_until_it_calls_again(rig):
    bus = dead_bus(rig, 3)
    rig.alarm_manager.shelve([bus.id], HOUR, "engineer", "rewiring")
    (told,) = rig.wait(HOUR, step=10 * MINUTE)
    assert told.minute == 60
    assert "explains 3 more" in told.message.text


def test_an_alarm_that_comes_back_behind_a_cause_takes_back_its_waiting_call(rig):
    rig.cleared(rig.raised("S0", "warning", "no_data", facts={}))
    dead_bus(rig, 1)
    assert "(+1 more)" in rig.told()[0].message.first_line


def test_a_cause_out_of_service_hides_nothing(rig):
    rig.alarm_manager.out_of_service([dead_bus(rig, 3).id], "engineer", "gone for repair")
    (told,) = rig.told()
    assert all(name in told.message.text for name in ("S0", "S1", "S2"))


@pytest.mark.parametrize(
    "conditions",
    [
        [condition("plc", "warning", "bus_down", facts={}), silent("S0", "critical")],
        [silent("S0")],
        [silent("S0", cause=("no_data", "S1")), silent("S1", cause=("no_data", "S0"))],
    ],
    ids=["a milder cause", "an unknown cause", "a circle of causes"],
)
def test_nothing_hides_behind_a_cause_that_cannot_speak_for_it(rig, conditions):
    rig.find("raised", *conditions)
    assert {alarm.state for alarm in alarms.all_open(rig.db)} == {State.UNACKNOWLEDGED}
    assert "S0" in rig.told()[0].message.first_line


def test_alarms_of_one_moment_are_one_message_that_names_each_with_the_worst_first(rig):
    names = [f"T{n}.{k}" for n in range(10, 30) for k in range(5)]
    rig.find("raised", *(condition(name, "warning") for name in names), condition("T2"))
    (told,) = rig.told()
    assert told.message.first_line.startswith("CRITICAL: T2")
    assert "(+100 more)" in told.message.first_line
    assert all(name in told.message.text for name in names)


def test_even_a_thousand_alarms_fit_what_services_take(rig):
    rig.find("raised", *(condition(f"Messkette Süd {n}") for n in range(1000)))
    (told,) = rig.told()
    assert len(told.message.text.encode()) < 4096
    assert "(+999 more)" in told.message.first_line


def test_a_flood_of_warnings_is_gathered_but_a_critical_alarm_is_never_held_back(rig):
    sent = []
    for number in range(150):
        rig.raised(f"W{number}x", "warning")
        sent += [told for told in rig.wait(10, step=10) if told.person == "engineer"]
    assert len(sent) == 10 + 2  # the first ten, then one in ten minutes
    rig.raised("T2", "critical")
    sent += [told for told in rig.told() if told.person == "engineer"]
    assert sent[-1].message.first_line.startswith("CRITICAL: T2")
    assert all(any(f"W{number}x" in told.message.text for told in sent) for number in range(150))


def test_in_a_flood_nobody_is_woken_before_the_step_ahead_has_had_its_chance(db):
    rig = PagingRig(db, PEOPLE + STEPS.replace("20m", "4m"))
    for number in range(10):
        alarm = rig.raised(f"W{number}x", "warning")
        rig.wait(1, step=1)
        rig.alarm_manager.acknowledge([alarm.id], "engineer", "")
    rig.raised("T2", "warning")
    sent = rig.wait(5 * MINUTE)
    assert [(int(told.minute), told.person) for told in sent] == [(2, "engineer"), (4, "manager")]


def test_an_all_clear_that_goes_along_is_not_counted_as_a_further_alarm(rig):
    alarm = rig.raised("T1")
    rig.told()
    rig.cleared(alarm)
    rig.raised("T2")
    (told,) = rig.told()
    assert told.message.first_line.startswith("CRITICAL: T2")
    assert "more)" not in told.message.first_line
    assert "ALL CLEAR: T1" in told.message.text


def test_a_chattering_warning_is_gathered_still_escalates_and_ends_with_the_truth(rig):
    sent = []
    for _ in range(30):
        alarm = rig.raised(severity="warning")
        sent += rig.wait(30, step=30)
        rig.cleared(alarm)
        sent += rig.wait(30, step=30)
    sent += rig.wait(11 * MINUTE)
    to_engineer = [told.message for told in sent if told.person == "engineer"]
    assert len(to_engineer) <= 4 + 4  # two comings and goings, then one in ten minutes
    assert "keeps coming and going" in to_engineer[-1].text
    assert to_engineer[-1].first_line.startswith(("ALL CLEAR", "WARNING, over again"))
    assert min(told.minute for told in sent if told.person == "manager") == 20


def test_a_chattering_critical_alarm_is_told_each_time_without_the_all_clears_between(rig):
    labels = []
    for _ in range(6):
        alarm = rig.raised()
        labels += [label for *_, label in calls(rig.wait(30, step=30))]
        rig.cleared(alarm)
        labels += [label for *_, label in calls(rig.wait(30, step=30))]
    assert labels == ["CRITICAL", "ALL CLEAR"] * 2 + ["CRITICAL"] * 4
    assert [label for *_, label in calls(rig.wait(10 * MINUTE))] == ["ALL CLEAR"]


def hovering(rig, rounds, **options):
    """Twenty minutes over the limit and an hour under it, with every call answered."""
    sent = []
    for _ in range(rounds):
        alarm = rig.raised(**options)
        sent += rig.wait(MINUTE)
        rig.alarm_manager.on_site([alarm.id], "engineer")
        sent += rig.wait(20 * MINUTE, step=20 * MINUTE)
        rig.cleared(alarm)
        sent += rig.wait(HOUR, step=20 * MINUTE)
    return [label for *_, label in calls(sent)]


def test_an_answered_alarm_that_keeps_returning_calls_no_more_until_it_has_stayed_away(rig):
    assert hovering(rig, 5) == ["CRITICAL", "ALL CLEAR"] * 2 + ["CRITICAL"]
    assert [label for *_, label in calls(rig.wait(30 * MINUTE))] == ["ALL CLEAR"]
    assert rig.state(rig.raised()) is State.UNACKNOWLEDGED


def test_a_doubted_all_clear_does_not_go_along_with_another_call(rig):
    hovering(rig, 3)
    rig.raised("T2")
    [told] = rig.told()
    assert "ALL CLEAR" not in told.message.text
    assert rig.state(rig.raised()) is State.ACKNOWLEDGED


def test_a_restless_alarm_that_returns_worse_calls_and_so_does_a_vital_one(rig):
    hovering(rig, 3, severity="warning")
    rig.raised()
    assert [label for *_, label in calls(rig.told())] == ["CRITICAL"]
    assert hovering(rig, 4, subject="T2", vital=True).count("CRITICAL") >= 4


def test_an_alarm_that_is_shelved_ahead_is_quiet_until_the_shelf_ends(rig):
    with rig.db.write():
        for subject in ("T1", "T2"):
            rig.alarm_manager.shelve(
                [rig.alarm_manager.prepare_silence(condition(subject)).id], HOUR, "engineer", "rewiring"
            )
    rig.raised()
    assert calls(rig.wait(HOUR)) == [(60, "engineer", "CRITICAL")]
    assert [alarm.key[1] for alarm in alarms.all_open(rig.db)] == ["T1"]
