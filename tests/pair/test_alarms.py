"""Who is called after two records of one site's alarms have been merged."""

import random
from contextlib import suppress

import pytest

from frostwall.alarms.engine import Engine
from frostwall.errors import BadInput
from frostwall.limits import Limits
from frostwall.notify import links
from frostwall.pair import alarms as merging
from frostwall.pair import exchange
from frostwall.pair.messages import Reply
from frostwall.store import alarms, journal, leaks, outbox
from tests.pair.records import entries, states
from tests.support.paging import HOUR, MINUTE, calls, condition

T1 = "ground_limit", "T1"


def apart(records):
    records.merge()
    records.watch(True)


def together(records):
    records.merge()
    records.watch(False)
    records.merge()


def test_the_standby_carries_on_an_escalation_where_the_first_has_left_it(records):
    records.first.raised()
    assert calls(records.first.told()) == [(0, "engineer", "CRITICAL")]
    apart(records)
    repeat, escalated = (15, "engineer", "CRITICAL, unanswered"), (20, "manager", "CRITICAL")
    assert calls(records.second.wait(25 * MINUTE)) == [repeat, escalated]


def test_a_message_that_the_first_could_not_send_any_more_is_sent_by_the_standby_alone(records):
    records.first.raised()
    apart(records)
    assert calls(records.second.told()) == [(0, "engineer", "CRITICAL")]
    together(records)
    assert records.first.told() == []


def test_a_fault_that_both_have_found_is_one_alarm_with_the_earlier_escalation(records):
    apart(records)
    records.second.raised()
    records.second.told()
    records.pass_time(5 * MINUTE)
    records.first.raised()  # on coming back
    together(records)
    assert len(records.both(lambda db: [alarm.raised for alarm in alarms.history(db)])) == 1
    repeat, escalated = (15, "engineer", "CRITICAL, unanswered"), (20, "manager", "CRITICAL")
    assert calls(records.first.wait(20 * MINUTE)) == [repeat, escalated]


@pytest.mark.parametrize("answering", ["first", "second"])
@pytest.mark.parametrize("skew", [0, HOUR, -HOUR])
def test_an_answer_to_either_ends_the_calls_whatever_the_clocks_say(records, answering, skew):
    alarm = records.first.raised()
    records.first.told()
    apart(records)
    records.second.clock.time += skew
    getattr(records, answering).alarm_manager.acknowledge([alarm.id], "engineer", "on my way")
    together(records)
    assert records.both(lambda db: alarms.latest(db, T1).acknowledged.comment) == "on my way"
    assert records.first.wait(45 * MINUTE) == []


def test_an_answer_to_a_warning_does_not_answer_what_has_become_critical(records):
    alarm = records.first.raised(severity="warning")
    records.first.told()
    apart(records)
    records.second.alarm_manager.acknowledge([alarm.id], "engineer")
    records.first.find("changed", condition())
    together(records)
    assert records.both(states) == {T1: ("unacknowledged", "critical")}
    assert calls(records.first.told()) == [(0, "engineer", "CRITICAL")]


def test_an_old_answer_of_a_standby_that_was_away_does_not_answer_a_later_fault(records):
    apart(records)
    records.second.alarm_manager.acknowledge([records.second.raised().id], "engineer")
    records.pass_time(48 * HOUR)
    records.first.raised()
    records.pass_time(10 * MINUTE)
    together(records)
    assert records.both(states) == {T1: ("unacknowledged", "critical")}


def test_a_shelf_holds_unless_the_other_computer_has_ended_it(records):
    kept, ended = records.first.raised("T1"), records.first.raised("T2")
    records.first.alarm_manager.shelve([ended.id], HOUR, "manager", "drilling")
    apart(records)
    records.second.alarm_manager.shelve([kept.id, ended.id], 2 * HOUR, "engineer", "cable")
    records.first.alarm_manager.acknowledge([kept.id], "manager")
    records.first.alarm_manager.unshelve([ended.id], "manager")
    together(records)
    assert [state for _, (state, _) in sorted(records.both(states).items())] == ["shelved", "unacknowledged"]


def test_an_alarm_that_came_and_went_on_the_standby_does_not_hide_the_firsts_open_one(records):
    apart(records)
    past = records.second.raised()
    records.second.alarm_manager.acknowledge([past.id], "engineer")
    records.second.cleared(past)
    records.pass_time(HOUR)
    present = records.first.raised()
    together(records)
    assert alarms.latest(records.first.db, T1) == present
    records.first.cleared(present)
    assert records.first.state(present) == "returned_unacknowledged"


def test_a_past_breach_in_a_brokers_queue_does_not_call_again(records):
    apart(records)
    past = records.second.raised()
    records.second.alarm_manager.acknowledge([past.id], "engineer")
    records.second.cleared(past)
    records.pass_time(HOUR)
    records.first.find("raised", past.condition)
    records.first.cleared(past)
    together(records)
    assert records.both(states) == {}
    assert "CRITICAL" not in str(calls(records.first.told()))


@pytest.mark.parametrize("answered", [False, True])
def test_the_standby_does_not_send_the_firsts_call_for_what_it_has_just_told(records, answered):
    apart(records)
    first, second = records.first, records.second
    stale = exchange.ask(second.db, [], second.clock.time)  # it waits in the network while the first hangs
    alarm = second.raised()
    second.told()
    if answered:
        second.alarm_manager.acknowledge([alarm.id], "engineer")
    records.pass_time(3)
    first.raised()
    reply, _ = exchange.answer(first.db, first.site, stale, first.clock.time)
    reply = Reply.model_validate_json(reply.model_dump_json(warnings=False))
    exchange.settle(second.db, second.site, stale, reply, second.clock.time)
    assert second.told() == []
    together(records)
    assert first.told() == []


def test_the_end_of_a_shelf_calls_although_the_other_computer_had_called_before_it(records):
    first, second = records.first, records.second
    alarm = first.raised()
    apart(records)
    second.told()
    first.told()
    first.alarm_manager.shelve([alarm.id], MINUTE, "engineer", "work")
    records.pass_time(2 * MINUTE)
    first.alarm_manager.tick()
    together(records)
    assert calls(first.told()) == [(2, "engineer", "CRITICAL")]


def test_a_message_that_leaves_while_it_is_cancelled_counts_as_sent_in_both(records):
    first = records.first
    first.alarm_manager.acknowledge([first.raised().id], "manager")
    records.merge()
    outbox.finish(first.db, [1], outbox.DeliveryStatus.SENT, first.clock.time, "CRITICAL")
    records.merge()
    assert records.both(lambda db: [item.status for item in outbox.deliveries(db)]) == ["sent"]


def test_a_link_names_the_same_alarm_on_the_other_computer_though_the_numbers_differ(records):
    apart(records)
    tokens = {}
    for rig, sensor in ((records.first, "T1"), (records.second, "T2")):
        rig.raised(sensor)
        rig.told()
        (item,) = outbox.deliveries(rig.db)
        tokens[sensor] = links.sign(rig.db, item.id, item.id, rig.clock.time + HOUR)
    together(records)
    for rig in (records.first, records.second):
        for sensor, token in tokens.items():
            link = links.verify(rig.alarm_manager, token, rig.clock.time)
            assert (link.person, [alarm.key[1] for alarm in link.alarms]) == ("engineer", [sensor])
        with pytest.raises(BadInput, match="not valid"):
            links.verify(rig.alarm_manager, "A" * 20 + tokens["T1"][20:], rig.clock.time)


def test_a_leak_that_both_saw_counts_once_and_a_late_release_frees_no_later_leak(records):
    first, second = records.first, records.second
    apart(records)
    for rig in (first, second):
        rig.cleared(rig.raised("chiller", rule="leak", facts={"litres": 100.0}))
    together(records)
    assert records.both(lambda db: [leak.litres for leak in leaks.unreleased(db)]) == [100]

    apart(records)
    records.pass_time(HOUR)
    leaks.release(second.db, "chiller", second.clock.time, "engineer", "cored")
    records.pass_time(HOUR)
    first.raised("chiller", rule="leak", facts={"litres": 30.0})
    together(records)
    assert records.both(lambda db: [leak.standing for leak in leaks.unreleased(db)]) == [True]


def test_a_short_silence_of_the_standby_is_not_raised_by_whoever_resumes_the_rules(records):
    rig = records.first
    engine, now = Engine(Limits(rig.site), rig.clock.time), rig.clock.time
    rig.health.fail("standby_lost", "standby", "no exchange")
    engine.report(rig.health.reports())
    assert engine.step(now + 10) == []
    assert Engine(Limits(rig.site), now + 60, (), engine.memory()).step(now + 60) == []
    assert [finding.condition.rule for finding in engine.step(now + 60)] == ["standby_lost"]


@pytest.mark.parametrize("seed", range(8))
def test_after_any_history_both_agree_and_no_fault_is_silent_without_a_persons_word(
    records, seed, monkeypatch
):
    chance = random.Random(seed)
    monkeypatch.setattr(merging, "MOST", chance.choice([3, 2000]))
    for _ in range(4):
        apart(records)
        for _ in range(12):
            rig, sensor = chance.choice([records.first, records.second]), chance.choice(["T1", "T2"])
            records.pass_time(chance.choice([1, MINUTE, 20 * MINUTE]))
            alarm, manager = alarms.latest(rig.db, ("ground_limit", sensor)), rig.alarm_manager
            step = chance.choice(["warning", "critical", "clear", "answer", "shelve", "exchange", "lose"])
            with suppress(BadInput):
                if step in ("warning", "critical"):
                    rig.raised(sensor, step)
                elif step in ("exchange", "lose"):
                    records.once(lose_reply=step == "lose")
                elif alarm and step == "clear":
                    rig.cleared(alarm)
                elif alarm and step == "answer":
                    manager.acknowledge([alarm.id], "engineer")
                elif alarm:
                    manager.shelve([alarm.id], HOUR, "engineer", "work")
            manager.tick()
            rig.told()
        written = {*entries(records.first.db), *entries(records.second.db)}
        together(records)
        assert written <= records.both(lambda db: set(entries(db)))
        records.both(states)
        for alarm in alarms.all_open(records.first.db):
            answers = [e for e in journal.entries(records.first.db, alarm=alarm.id) if e.by]
            if alarm.state in ("acknowledged", "shelved"):
                assert max(e.condition.severity.rank for e in answers) >= alarm.severity.rank
