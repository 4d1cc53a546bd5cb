"""The rules after readings are withdrawn, and across a sensor's replacement."""

import pytest

from frostwall.alarms.wording import describe
from frostwall.readings import HandReading, Reading
from frostwall.site.fields import HOUR, MINUTE
from tests.alarms.rig import Rig

SITE = "sensors: [{id: T1, limit: -5, no_data_after: 1d}]\nrules: {ground_limit: {delay: 5m}}\n"


def typed(rig, value, time=None):
    reading = HandReading("T1", time or rig.now, value)
    rig.engine.observe([reading])
    rig.step()
    return reading


def withdraw(rig, wrong, instead):
    rig.engine.amend("T1", round(wrong.time, 3), round(wrong.time, 3), instead)  # as the record has it
    rig.step()


def standing(rig):
    return {condition.rule for condition in rig.engine.conditions()}


def test_a_wrong_reading_that_is_withdrawn_within_the_delay_calls_nobody():
    rig = Rig(SITE)
    earlier = typed(rig, -13.0)
    rig.wait(HOUR)
    rig.wait(0.0006)
    withdraw(rig, typed(rig, 13.2), earlier)
    rig.wait(3 * HOUR)
    assert rig.findings == []
    assert rig.engine.latest()["T1"] == earlier


@pytest.mark.parametrize("restart", [False, True])
def test_a_withdrawal_ends_no_alarm_and_the_right_value_does(restart):
    rig = Rig(SITE)
    earlier = typed(rig, -13.0)
    rig.wait(HOUR + 0.0004)
    wrong = typed(rig, 13.2)
    rig.wait(3 * HOUR)
    withdraw(rig, wrong, earlier)
    if restart:
        rig.restart()
    rig.wait(HOUR)
    assert standing(rig) == {"ground_limit", "fast_warming"}
    for condition in rig.engine.conditions():
        words = describe(condition, rig.limits.site, "en")
        assert words.headline.endswith("T1, reading withdrawn")
        assert "stands until a good one ends it" in words.detail
    typed(rig, -13.2, round(wrong.time, 3))
    assert standing(rig) == set()


def test_an_alarm_that_a_wrong_reading_ended_comes_back():
    rig = Rig(SITE)
    warm = typed(rig, -3.0)
    rig.wait(HOUR)
    wrong = typed(rig, -8.0)
    assert standing(rig) == set()
    withdraw(rig, wrong, warm)
    rig.wait(10 * MINUTE)
    assert standing(rig) == {"ground_limit"}


def test_a_sensor_with_no_reading_left_is_silent():
    rig = Rig(SITE)
    rig.wait(23 * HOUR)
    withdraw(rig, typed(rig, -8.0), None)
    rig.wait(2 * HOUR)
    assert "T1" not in rig.engine.latest()
    assert standing(rig) & {"no_data", "sensors_lost"}


@pytest.mark.parametrize(("replaced", "expected"), [(False, {"fast_warming"}), (True, set())])
def test_the_step_from_a_replacement_is_no_warming(replaced, expected):
    change = "sensor_changes: [{sensor: T1, from: 2027-02-20T05:55, replaced: true}]"
    rig = Rig(SITE + change * replaced)
    rig.log(6 * HOUR, {"T1": -16.0})
    rig.log(HOUR, {"T1": -11.0})
    assert standing(rig) == expected


def test_a_withdrawn_reading_from_the_record_is_no_fault():
    rig = Rig(SITE)
    earlier = typed(rig, -13.0)
    rig.wait(HOUR)
    rig.engine.observe([Reading("T1", rig.now, 13.2, "withdrawn")])
    rig.step()
    assert rig.engine.latest()["T1"] == earlier
