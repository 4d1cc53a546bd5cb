"""Loose contacts, slowed loggers and lost readings, as real thermistor strings have them."""

import random

import pytest

from frostwall.alarms.wording import describe
from frostwall.site.fields import DAY, HOUR, MINUTE
from tests.alarms.rig import brine, running
from tests.alarms.test_evidence import ONE, Screened

NAMES = ["T1", "T2", "T3", "T4"]
CHAIN = "sensors:\n" + "".join(f"  - {{id: T{n}, chain: T, station: {n}, limit: 5}}\n" for n in range(1, 5))
STEADY = dict.fromkeys(NAMES, -8.0)
LOST = "sensors_lost", "T1"


def chain(every=HOUR):
    rig = Screened(CHAIN)
    rig.log(12 * every, STEADY, every)
    return rig


def offsets(rig, kelvins, sensors=("T2",), every=HOUR):
    for kelvin in kelvins:
        rig.log(every, dict.fromkeys(sensors, -8.0 + kelvin), every)


def headline(rig, key):
    return describe(rig.standing[key], rig.limits.site, "en").headline


@pytest.mark.parametrize("every", [10 * MINUTE, HOUR])
@pytest.mark.parametrize(
    "dip",
    [
        pytest.param([-2.5] * 8, id="shallow"),
        pytest.param([-18] * 60, id="deep and long"),
        pytest.param([-4, -12, -3, -20, -9, -1.2, -7, -2.5] * 4, id="erratic"),
        pytest.param([-6] * 9 + [-5, -4, -3, -2, -1], id="slow return"),
        pytest.param([-1, -2, -3, -4, -5, -6, -6, -6], id="slow fall"),
        pytest.param([-5, 0, 0, -5], id="two single readings"),
    ],
)
def test_a_return_from_a_false_cold_is_no_warming_and_the_sensor_is_reported(dip, every):
    rig = chain(every)
    offsets(rig, dip, every=every)
    rig.restart()
    offsets(rig, [0] * 12, every=every)
    assert rig.criticals == []
    assert "too cold at times" in headline(rig, ("sensor_unreliable", "T2"))
    rig.log(3 * DAY, lambda t: {"T2": -8 - 0.01 * t / DAY}, HOUR)
    assert [event for _, _, event in rig.events("sensor_unreliable")] == ["raised", "cleared"]


def test_one_cold_reading_raises_nothing_and_a_loose_common_wire_is_one_warning():
    rig = chain()
    offsets(rig, [-5, 0, 0])
    assert rig.findings == []
    rig = chain()
    offsets(rig, [-5] * 5 + [0] * 3, NAMES)
    assert (rig.calls, rig.criticals) == ([("sensor_unreliable", "T1")], [])


@pytest.mark.parametrize(
    ("before", "sensors"),
    [
        pytest.param([0], ["T2"], id="one"),
        pytest.param([0], NAMES[:3], id="three"),
        pytest.param([-9] * 5 + [0], ["T2"], id="just after a false cold"),
        pytest.param([-2, -3.2, -4, -4.5, -4.8] + [-5] * 8, NAMES, id="after harder cooling"),
        pytest.param([-0.5 * n for n in range(10)], ["T2"], id="after cooling at one sensor"),
        pytest.param([-5] * 60, ["T2"], id="days after a step that stayed"),
    ],
)
def test_three_kelvin_in_two_hours_are_critical_ten_minutes_after_the_second_reading(before, sensors):
    rig = chain()
    offsets(rig, [*before, before[-1] + 1.5, before[-1] + 3, before[-1] + 3], sensors)
    assert rig.criticals[0] == (60 * (12 + len(before) + 1) + 10, "fast_warming")


def test_a_return_to_warmer_than_before_is_critical():
    rig = chain()
    offsets(rig, [-9] * 5 + [3, 3])
    assert rig.standing["fast_warming", "T2"].facts["change"] == pytest.approx(3)


def gaps(rig, hours):
    for gap in hours:
        rig.log(gap * HOUR, every=gap * HOUR)


@pytest.mark.parametrize("hours", [[24] * 10, [6, 4, 9, 12, 5, 24, 20, 7], [3] * 20])
def test_a_slowed_logger_is_one_alarm_that_says_so_and_ends_when_it_keeps_its_pace(hours):
    rig = chain()
    gaps(rig, hours[:4])
    rig.restart()
    gaps(rig, hours[4:])
    assert (rig.calls, rig.standing[LOST].severity) == ([LOST], "warning")
    assert f"has slowed to a reading every {max(hours)} h" in headline(rig, LOST)
    gaps(rig, [1] * 4)
    assert rig.standing == {}
    assert [f.condition.severity for f in rig.findings if f.condition.key == LOST].count("critical") == 1
    assert len(rig.events("no_data")) == 2 * len(NAMES)


def test_a_slowed_logger_that_stops_is_critical_again():
    rig = chain()
    gaps(rig, [4] * 5)
    rig.wait(5.9 * HOUR)
    assert rig.standing[LOST].severity == "warning"
    rig.wait(0.2 * HOUR)
    assert rig.standing[LOST].severity == "critical"
    assert headline(rig, LOST).startswith("No data from 4 sensors")


def test_a_logger_that_pauses_every_night_stops_calling_but_a_second_outage_calls():
    rig = chain()
    gaps(rig, ([8] + [1] * 16) * 10)
    assert (rig.calls, rig.standing[LOST].severity) == ([LOST] * 3, "warning")
    gaps(rig, [1] * 12)
    assert rig.standing == {}


@pytest.mark.parametrize("lost_as", [None, -999.0])
@pytest.mark.parametrize(("share", "reported"), [(0.8, True), (0.5, True), (0.1, False)])
def test_a_sensor_that_loses_a_large_share_of_its_readings_is_reported_once(share, reported, lost_as):
    rig, chance = chain(10 * MINUTE), random.Random(1)
    rig.log(2 * DAY, lambda _: {"T3": lost_as if chance.random() < share else -8.0})
    assert [event for _, _, event in rig.events("sensor_unreliable")] == ["raised"] * reported
    rig.log(DAY, STEADY)
    assert rig.standing == {}


def test_one_outage_a_slower_sensor_and_a_longer_interval_for_all_are_no_lost_readings():
    rig = Screened(CHAIN)
    rig.log(DAY, lambda t: STEADY | {"T1": None if t % HOUR else -8.0, "T3": None if 3e4 < t < 6e4 else -8.0})
    rig.log(2 * DAY, STEADY, HOUR)
    assert rig.events("sensor_unreliable") == []


def test_ice_that_comes_to_rest_on_one_thousandth_is_not_stuck():
    rig, chance = Screened(ONE), random.Random(1)
    rig.reads([round(-6 + chance.gauss(0, 0.002), 3) for _ in range(100)] + [-6.0] * 100, HOUR)
    assert rig.findings == []


def test_a_zero_that_a_fault_code_follows_is_a_sensor_fault_and_no_breach():
    rig = Screened(ONE)
    rig.reads([-12] * 6 + [0.0] + [-999.0] * 6, 10 * MINUTE)
    assert (rig.calls, rig.criticals) == ([("sensor_fault", "T1")], [])


def test_a_slow_logger_that_reboots_to_all_zeros_waits_for_its_next_reading():
    rig = Screened(CHAIN.replace("limit: 5", "limit: -5, no_data_after: 1d"))
    offsets(rig, [0] * 5 + [8, 0, 0], NAMES, 6 * HOUR)
    assert rig.findings == []


@pytest.mark.parametrize(
    ("change", "calls"),
    [
        ({"C1.flow": 0.0}, []),
        ({"out": 0.0}, []),
        ({"back": 0.0}, []),
        ({"C1.flow": 0.0, "out": 10.0, "back": 10.0}, [("low_flow", "C1")]),
        ({"C1.flow": 0.0, "C2.flow": 7.5, "C3.flow": 7.5}, [("low_flow", "C1")]),
        ({"back": 0.0, "tank": 1.93}, [("leak", "A")]),
    ],
)
def test_one_flow_of_zero_waits_only_if_the_other_gauges_contradict_it(change, calls):
    gauges = (
        "  - {id: out, quantity: flow}\n  - {id: back, quantity: flow}\n  - {id: tank, quantity: level}\n"
    )
    rig = Screened(
        brine(3, sensors=gauges) + "plants: [{id: A, flow_out: out, flow_back: back, tank_level: tank}]"
    )
    well = running(3) | {"out": 15.0, "back": 15.0, "tank": 2.0}
    rig.log(3 * HOUR, well)
    rig.log(10 * MINUTE, change)
    rig.log(HOUR, well)
    assert rig.calls == calls


def lapsing(text=CHAIN, lapses=3):
    """T2 has missed single readings, and falls silent at minute 0 of the rig."""
    rig, every = Screened(text), 30 * MINUTE
    for value in [-8.0] * 4 + [None, -8.0, -8.0, -8.0] * lapses:
        rig.log(every, {**STEADY, "T2": value}, every)
    rig.began = rig.now - every
    rig.values["T2"] = None
    return rig


def severities(rig):
    found = (f for f in rig.findings if f.condition.key == ("no_data", "T2") and f.event != "cleared")
    return [((f.time - rig.began) / MINUTE, f.condition.severity) for f in found]


@pytest.mark.parametrize("restart", [False, True])
def test_a_sensor_that_often_misses_a_reading_is_noted_as_early_and_calls_two_readings_later(restart):
    rig = lapsing()
    rig.log(90 * MINUTE, every=30 * MINUTE)
    if restart:
        rig.restart()
    rig.log(3 * HOUR, every=30 * MINUTE)
    assert severities(rig) == [(90, "notice"), (150, "warning")]


def test_its_longer_lapse_calls_nobody():
    rig = lapsing()
    rig.log(2 * HOUR, every=30 * MINUTE)
    rig.log(3 * HOUR, STEADY, 30 * MINUTE)
    assert severities(rig) == [(90, "notice")]
    assert not rig.standing


@pytest.mark.parametrize(("text", "lapses"), [(CHAIN, 1), (CHAIN + "rules: {no_data: {after: 90m}}", 3)])
def test_without_that_habit_or_with_a_fixed_wait_silence_calls_at_once(text, lapses):
    rig = lapsing(text, lapses)
    rig.log(4 * HOUR, every=30 * MINUTE)
    assert severities(rig) == [(90, "warning")]


def test_a_whole_logger_with_that_habit_calls_as_early():
    rig = lapsing()
    rig.wait(61 * MINUTE)
    assert rig.standing[LOST].severity == "critical"
