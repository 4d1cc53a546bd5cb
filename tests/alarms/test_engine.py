"""Delays, bursts, old data, restarts and clocks, shown on one sensor with its own limit."""

import pytest

from frostwall.alarms.engine import Engine
from frostwall.alarms.rules.sensors import SensorFault
from frostwall.readings import Quality, Reading
from frostwall.site.fields import DAY, HOUR, MINUTE
from tests.alarms.rig import FAULTY, Rig

ONE = "sensors: [{id: T1, limit: -5}]\n"
QUIET = "rules: {fast_warming: {enabled: false}}\n"
AT_ONCE = "rules: {fast_warming: {enabled: false}, ground_limit: {delay: 0s, deadband: 0.5}}\n"
BREACH = ("ground_limit", "T1")


def test_without_a_delay_the_first_breach_raises_and_the_first_reading_past_the_deadband_clears():
    rig = Rig(ONE + AT_ONCE)
    for value in (-6, -5, -4.9, -5.4, -5.6, -5.4):
        rig.log(MINUTE, {"T1": value}, every=MINUTE)
    assert rig.events("ground_limit") == [(2, "T1", "raised"), (4, "T1", "cleared")]


def test_a_breach_shorter_than_the_delay_raises_nothing():
    rig = Rig(ONE + QUIET)
    for _ in range(3):
        rig.log(4 * MINUTE, {"T1": -4}, every=MINUTE)
        rig.log(MINUTE, {"T1": -5.1}, every=MINUTE)
    assert rig.findings == []


@pytest.mark.parametrize("then", [None, FAULTY])
def test_missing_or_faulty_data_neither_restarts_a_delay_nor_clears_an_alarm(then):
    rig = Rig(ONE + QUIET)
    rig.log(MINUTE, {"T1": -4}, every=MINUTE)
    rig.log(6 * HOUR, {"T1": then})
    assert rig.events("ground_limit") == [(5, "T1", "raised")]
    assert rig.standing[BREACH].since == rig.began


@pytest.mark.parametrize(("rules", "warm"), [(AT_ONCE, 1), (QUIET, 6)])
def test_a_breach_within_a_burst_is_not_lost(rules, warm):
    rig = Rig(ONE + rules)
    values = [-6, *[-4] * warm, -6, -6]
    burst = [Reading("T1", rig.now - (len(values) - n) * 61, value) for n, value in enumerate(values)]
    rig.engine.observe(reversed(burst))
    rig.step()
    assert [f.event for f in rig.findings] == ["raised", "cleared"]


def test_a_short_breach_in_a_backlog_that_comes_piece_by_piece_raises_nothing():
    rig = Rig(ONE + QUIET)
    for age, value in ((1800, -6), (1790, -4), (1780, -6)):
        rig.send({"T1": value}, age)
        rig.wait(0.1)
    rig.wait(10 * MINUTE)
    assert rig.findings == []


def test_old_data_raises_nothing_and_clears_nothing():
    rig = Rig(ONE + AT_ONCE)
    rig.engine.observe(Reading("T1", rig.now - 2 * DAY + n * HOUR, 3.0) for n in range(24))
    rig.step()
    assert rig.findings == []
    assert rig.engine.latest()["T1"].time == rig.now - 25 * HOUR
    rig.send({"T1": -4})
    rig.send({"T1": -9}, age=MINUTE)
    assert list(rig.standing) == [BREACH]


def test_unknown_sensors_retained_messages_and_readings_from_the_future_are_ignored():
    rig = Rig(ONE + AT_ONCE)
    rig.engine.observe(
        [
            Reading("T9", rig.now, 0.0),
            Reading("T1", rig.now, 0.0, Quality.RETAINED),
            Reading("T1", rig.now + DAY, 0.0, Quality.FUTURE_TIME),
        ]
    )
    rig.step()
    assert (rig.findings, dict(rig.engine.latest())) == ([], {})
    rig.send({"T1": -4})
    assert list(rig.standing) == [BREACH]


def test_a_second_value_within_the_same_second_is_judged():
    rig = Rig(ONE + AT_ONCE)
    rig.send({"T1": -6})
    rig.send({"T1": -4})
    assert list(rig.standing) == [BREACH]


def test_a_standing_alarm_carries_the_latest_value():
    rig = Rig(ONE + AT_ONCE)
    rig.log(30 * MINUTE, lambda t: {"T1": -4 + t / 600})
    assert rig.standing[BREACH].facts["value"] == -2
    assert len(rig.findings) == 1


def test_a_restart_resumes_a_running_delay():
    rig = Rig(ONE + QUIET)
    rig.log(2 * MINUTE, {"T1": -4}, every=MINUTE)
    rig.restart(down=MINUTE)
    rig.wait(10 * MINUTE)
    assert rig.events("ground_limit") == [(5, "T1", "raised")]


@pytest.mark.parametrize("remembers", [True, False])
def test_readings_from_before_an_alarm_do_not_clear_it_after_a_restart(remembers):
    rig = Rig(ONE + AT_ONCE)
    rig.log(MINUTE, {"T1": -9}, every=MINUTE)
    memory = rig.saved() if remembers else None
    rig.log(MINUTE, {"T1": -4}, every=MINUTE)
    rig.restart(memory)
    rig.send({"T1": -9}, age=90)
    assert [f.event for f in rig.findings] == ["raised"]
    rig.send({"T1": -9})
    assert rig.standing == {}


def test_a_memory_of_another_version_is_left_alone():
    rig = Rig(ONE)
    assert Engine(rig.limits, rig.now, (), {"version": 0, "sensors": 7}).step(rig.now) == []


def test_after_the_clock_is_set_back_readings_are_still_judged_and_alarms_still_clear():
    rig = Rig(ONE + AT_ONCE)
    rig.log(HOUR, {"T1": -4})
    rig.now -= DAY
    rig.step()
    rig.wait(10)
    rig.log(20 * MINUTE, {"T1": -9})
    rig.log(20 * MINUTE, {"T1": -4})
    assert [f.event for f in rig.findings] == ["raised", "cleared", "raised"]


def test_a_clock_that_jumps_ahead_does_not_make_the_sensors_silent():
    rig = Rig(ONE)
    rig.log(MINUTE, {"T1": -9}, every=10)
    rig.now += DAY
    rig.fail("clock_jump", "site", seconds=DAY)
    rig.wait(10)
    rig.log(5 * MINUTE, every=10)
    assert rig.calls == [("clock_jump", "site")]


def test_a_new_limit_is_held_against_the_latest_reading_at_once():
    rig = Rig(ONE + AT_ONCE)
    rig.send({"T1": -6})
    rig.reload(ONE.replace("-5", "-7") + AT_ONCE)
    assert list(rig.standing) == [BREACH]


@pytest.mark.parametrize("changed", ["sensors: [{id: T1}]\n", "sensors: [{id: T2, limit: -5}]\n"])
def test_an_alarm_whose_sensor_or_limit_is_removed_is_withdrawn(changed):
    rig = Rig(ONE + AT_ONCE)
    rig.send({"T1": -4})
    rig.reload(changed)
    assert [f.event for f in rig.findings] == ["raised", "withdrawn"]


@pytest.mark.parametrize("method", ["suspects", "judge", "causes", "review"])
def test_a_defect_in_one_rule_is_an_alarm_and_the_others_go_on_judging(method, monkeypatch):
    rig = Rig("sensors: [{id: T1, limit: -5}, {id: T2}]\nrules: {sensor_fault: {delay: 0s}}")
    monkeypatch.setattr(SensorFault, method, lambda *_: 1 / 0)
    engine = Engine(rig.limits, rig.now)
    engine.observe([Reading("T1", rig.now, -4.0), Reading("T2", rig.now, None, Quality.NOT_A_NUMBER)])
    found = {f.condition.key for now in (rig.now, rig.now + HOUR) for f in engine.step(now)}
    assert {BREACH, ("part_failed", "rule/sensor_fault")} <= found
