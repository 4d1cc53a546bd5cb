"""A call and an all-clear both need evidence. Readings pass the real screen before the real engine."""

import math
import random

import pytest

from frostwall.collect.quality import QualityCheck
from frostwall.readings import HandReading, ImportedReading, Reading
from frostwall.site.fields import DAY, HOUR, MINUTE
from tests.alarms.rig import Rig, brine, running

EIGHT = [f"T{n}" for n in range(1, 9)]
BREACH = "ground_limit", "T1"


def on_modbus(names):
    sensors = ", ".join(f"{{id: {name}, limit: -5}}" for name in names)
    read = f"{{address: 0, sensors: [{', '.join(names)}]}}"
    bus = f"{{id: plc, tcp: '127.0.0.1:1', devices: [{{unit: 1, read: [{read}]}}]}}"
    return f"sensors: [{sensors}]\nmodbus: [{bus}]\n"


ONE = on_modbus(["T1"])


class Screened(Rig):
    def __init__(self, text):
        super().__init__(text)
        self.screen = QualityCheck(self.limits.site)

    def send(self, values, age=0.0, kind=Reading):
        readings = [kind(name, self.now - age, value) for name, value in values.items() if value is not None]
        self.engine.observe(self.screen.screen(readings, self.now))
        self.step()

    def reads(self, values, every=MINUTE):
        for value in values:
            self.log(every, {"T1": value}, every)

    @property
    def criticals(self):
        raised = (f for f in self.findings if f.event == "raised" and f.condition.severity == "critical")
        return [((f.time - self.began) / MINUTE, f.condition.rule) for f in raised]


@pytest.mark.parametrize("every", [1, 10 * MINUTE, 6 * HOUR])
@pytest.mark.parametrize(
    ("before", "probe"), [(-12, -40.0), (-26, -40.0), (-12, -30.0), (-26, -38.7), (-12, -44.0), (-3, -35.0)]
)
def test_an_open_probe_is_no_recovery_also_through_a_restart_and_a_reload(before, probe, every):
    text = ONE + "rules: {ground_limit: {delay: 0s}}"
    rig = Screened(text)
    rig.reads([before] * 12 + [-3] * 3 + [probe] * 5, every)
    rig.restart()
    rig.reload(text)
    rig.reads([probe, probe + 0.1] * 20, every)
    assert [event for _, _, event in rig.events("ground_limit")] == ["raised"]
    rig.reads([-3, -7], every)
    assert BREACH not in rig.standing


@pytest.mark.parametrize("way_back", [[-12], [-19, -19], [-3 - n for n in range(1, 39)]])
def test_ground_that_really_cools_clears_its_alarm(way_back):
    rig = Screened(ONE)
    rig.reads([-12] * 12 + [-3] * 10)
    assert BREACH in rig.standing
    rig.reads(way_back)
    assert BREACH not in rig.standing
    assert rig.engine.latest()["T1"].quality == "good"


def test_a_hand_reading_vouches_for_a_sensor_that_really_is_that_cold():
    rig = Screened(ONE)
    rig.reads([-12] * 12 + [-3] * 10 + [-30] * 15)
    assert {BREACH, ("sensor_fault", "T1")} <= rig.standing.keys()
    rig.send({"T1": -29}, kind=HandReading)
    rig.wait(1)
    rig.reads([-30] * 2)
    assert rig.standing == {}


def test_an_open_probe_in_sound_ground_is_a_fault_but_cooling_that_goes_on_is_not():
    rig = Screened(ONE)
    rig.reads([-12] * 12 + [-37.5] * 20)
    assert rig.calls == [("sensor_fault", "T1")]
    rig = Screened(ONE)
    rig.reads([-12] * 12 + [-33, -34, -37, -38] + [-38.5] * 20)
    assert rig.findings == []


def test_a_sensor_that_is_lowered_into_frozen_ground_is_believed():
    rig = Screened(ONE)
    rig.reads([12] * 12 + [-20] * 20)
    assert rig.standing == {}


@pytest.mark.parametrize("sample", [0.0, -0.1, 25.0, 6.5])
@pytest.mark.parametrize("every", [10 * MINUTE, HOUR])
def test_one_leap_makes_no_call_and_one_that_stays_calls_at_the_next_reading(sample, every):
    rig = Screened(ONE)
    rig.reads([-12] * 36 + [sample] + [-12] * 36, every)
    assert rig.findings == []
    rig.reads([sample] * 2, every)
    assert rig.criticals[0] == (74 * every / MINUTE, "ground_limit")


def test_a_leap_that_nothing_follows_calls_when_the_next_reading_is_overdue():
    rig = Screened(ONE)
    rig.reads([-12] * 6 + [8], 10 * MINUTE)
    rig.restart()
    rig.wait(5 * MINUTE)
    assert rig.criticals[0] == (pytest.approx(60 + 12.5, abs=0.1), "ground_limit")


@pytest.mark.parametrize(("values", "every"), [([-12, -9, -6, -4], HOUR), ([-12, -12, -12, 3], 6 * HOUR)])
def test_a_steady_rise_and_a_very_slow_logger_do_not_wait(values, every):
    rig = Screened(ONE + "rules: {fast_warming: {enabled: false}, no_data: {after: 1d}}")
    rig.reads(values, every)
    assert rig.criticals == [(3 * every / MINUTE + 5, "ground_limit")]


def test_a_plant_whose_controller_reboots_to_all_zeros_neither_calls_nor_clears():
    site = brine(4, sensors="  - {id: tank, quantity: level}\n") + "plants: [{id: A, tank_level: tank}]\n"
    rig, well = Screened(site + "watches: [{sensor: tank, above: 1.5}]"), running(4) | {"tank": 2.0}
    rig.log(3 * HOUR, well)
    rig.log(10 * MINUTE, dict.fromkeys(well, 0.0))
    rig.log(3 * HOUR, well)
    assert [(f.condition.rule, f.event) for f in rig.findings] == [("watch", "raised")]


def test_oxygen_never_waits():
    rig = Screened("sensors: [{id: O2, quantity: oxygen}]")
    rig.log(10 * MINUTE, {"O2": 20.9}, MINUTE)
    rig.send({"O2": 0.0})
    assert rig.criticals == [(10, "low_oxygen")]


@pytest.mark.parametrize(("device_sends", "rule"), [(-999.0, "sensor_fault"), (None, "no_data")])
@pytest.mark.parametrize("site", [ONE, "sensors: [{id: T1, limit: -5}]"])
def test_a_hand_reading_is_judged_and_the_fault_of_the_device_stands(site, device_sends, rule):
    rig = Screened(site)
    rig.reads([-12] * 5 + [device_sends] * 100)
    rig.send({"T1": -11}, kind=HandReading)
    rig.restart()
    rig.wait(10 * MINUTE)
    rig.reads([device_sends] * 5)
    rig.send({"T1": -4}, age=3 * MINUTE, kind=HandReading)
    rig.reads([device_sends] * 5)
    assert {(rule, "T1"), BREACH} <= rig.standing.keys()
    assert [event for _, _, event in rig.events(rule)] == ["raised"]
    rig.reads([-12] * 2)
    assert not {(rule, "T1"), BREACH} & rig.standing.keys()


def test_hand_readings_do_not_put_off_the_alarm_for_a_device_that_has_died():
    rig = Screened(ONE)
    rig.reads([-12] * 5)
    for _ in range(4):
        rig.wait(30 * MINUTE)
        rig.send({"T1": -12}, kind=HandReading)
    assert rig.calls == [("no_data", "T1")]


def test_a_sensor_that_is_only_read_by_hand_is_back_with_a_hand_reading():
    rig = Screened("sensors: [{id: T1, limit: -5}]")
    rig.wait(2 * HOUR)
    assert rig.calls == [("no_data", "T1")]
    rig.send({"T1": -12}, kind=HandReading)
    assert rig.standing == {}


def noisy(names, chance, level=-13.0, noise=0.1):
    return lambda _: {name: round(level + chance.gauss(0, noise), 1) for name in names}


@pytest.mark.parametrize(
    ("count", "every", "within"), [(8, 5 * MINUTE, 3), (8, 10, 3), (3, 10 * MINUTE, 6), (8, HOUR, 14)]
)
def test_a_device_that_repeats_its_cache_is_one_alarm_until_it_moves_again(count, every, within):
    names, chance = EIGHT[:count], random.Random(count)
    rig = Screened(on_modbus(names))
    rig.log(200 * every, noisy(names, chance), every)
    rig.restart()
    assert rig.findings == []
    rig.log(within * HOUR, None, every)
    rig.restart()
    rig.log(3 * every, None, every)
    assert [rule for rule, _ in rig.calls] == ["sensors_lost"]
    assert {reading.quality for reading in rig.engine.latest().values()} == {"stuck"}
    rig.log(3 * every, noisy(names, chance), every)
    assert rig.standing == {}


def test_a_cached_value_does_not_clear_fast_warming():
    rig, chance = Screened(on_modbus(EIGHT)), random.Random(1)
    rig.log(DAY, noisy(EIGHT, chance))
    rig.log(30 * MINUTE, noisy(EIGHT, chance, -9.0))
    rig.log(DAY)
    assert {event for _, _, event in rig.events("fast_warming")} <= {"raised", "changed"}
    assert ("fast_warming", "T1") in rig.standing


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("noise", [0.0, 0.01, 0.03])
def test_ground_that_settles_between_two_counts_is_not_a_cache(noise, seed):
    rig, chance = Screened(on_modbus(EIGHT)), random.Random(seed)
    ends = {name: chance.uniform(-20, -10) for name in EIGHT}

    def settling(elapsed):
        above = 4 * math.exp(-elapsed / (DAY / 2))
        return {name: round(end + above + chance.gauss(0, noise), 1) for name, end in ends.items()}

    rig.log(6 * DAY, settling)
    assert not [f for f in rig.findings if f.condition.rule == "sensors_lost"]


@pytest.mark.parametrize("rest", [0.0, -1.9])
def test_noisy_sensors_that_all_come_to_rest_at_the_freezing_point_are_not_a_cache(rest):
    rig = Screened(on_modbus(EIGHT).replace("limit: -5", "limit: 5"))
    rig.log(DAY, noisy(EIGHT, random.Random(1), rest))
    rig.log(3 * DAY, dict.fromkeys(EIGHT, rest))
    assert rig.findings == []


WATCHED = """
sensors: [{id: S, quantity: %s}]
watches: [{sensor: S, %s}]
"""


@pytest.mark.parametrize(
    ("site", "sound", "bad", "probe"),
    [
        (WATCHED % ("temperature", "above: -15"), -25, -10, -40),
        (WATCHED % ("flow", "below: 2"), 5, 0.5, 9999),
        (WATCHED % ("level", "above: 2.5"), 1, 3, -2.5),
        (WATCHED % ("level", "above: 2.5"), 1, 3, 0),
        ("sensors: [{id: S, quantity: oxygen}]", 20.9, 16, 99.9),
        ("sensors: [{id: S, limit: -5, range: [-60, 40]}]", -12, -3, -40.5),
        ("sensors: [{id: S, limit: -5}]", -33, -3, -39.9),
    ],
)
def test_no_quantity_ends_its_alarm_by_a_leap_to_beyond_all_that_it_has_read(site, sound, bad, probe):
    rig = Screened(site)
    rig.log(HOUR, {"S": sound})
    rig.log(HOUR, {"S": bad})
    alarms = {key for key in rig.standing if key[0] != "fast_warming"}
    rig.log(HOUR, {"S": probe})
    rig.restart()
    rig.log(HOUR)
    assert alarms
    assert alarms <= rig.standing.keys()
    rig.log(HOUR, {"S": sound})
    assert not alarms & rig.standing.keys()


def test_boost_cooling_that_goes_on_clears_the_alarm():
    rig = Screened(ONE)
    rig.reads([-8] * 12 + [-3, -3, -20, -24, -26], HOUR)
    assert BREACH not in rig.standing


@pytest.mark.parametrize(
    ("level", "calibration", "outage"), [(-12, "", 5 * HOUR), (-12, "offset: -1.2", 0), (-2.8, "", 0)]
)
def test_one_zero_makes_no_call_after_an_outage_behind_an_offset_or_in_ground_that_is_barely_frozen(
    level, calibration, outage
):
    rig = Screened(f"sensors: [{{id: T1, limit: -2, no_data_after: 1d, calibration: {{{calibration}}}}}]")
    rig.reads([level] * 6, 10 * MINUTE)
    rig.wait(outage)
    rig.reads([0.0, level, level], 10 * MINUTE)
    assert rig.findings == []


@pytest.mark.parametrize("before", range(20, 30))
def test_one_full_reading_of_a_tank_is_no_leak(before):
    rig = Screened("sensors: [{id: T1, quantity: level}]\nplants: [{id: A, tank_level: T1}]")
    rig.reads([60] * before + [100] + [60] * 20, 10 * MINUTE)
    assert rig.findings == []


def test_a_cache_is_found_although_the_gateways_own_voltage_moves():
    rig, chance = (
        Screened(on_modbus([*EIGHT, "U"]).replace("U, limit: -5", "U, quantity: other")),
        random.Random(1),
    )
    rig.log(DAY, noisy([*EIGHT, "U"], chance))
    rig.log(6 * HOUR, noisy(["U"], chance))
    assert [rule for rule, _ in rig.calls] == ["sensors_lost"]


def test_an_import_does_not_clear_the_fault_of_a_logger_in_a_watched_folder():
    rig = Screened("sensors: [{id: T1, limit: -5}]")
    rig.reads([-12] * 5 + [-999.0] * 20)
    rig.engine.observe([ImportedReading("T1", rig.now, -11.0)])
    rig.step()
    assert ("sensor_fault", "T1") in rig.standing
