"""Silence, faulty sensors, and the faults that the parts report."""

import pytest

from frostwall.alarms.wording import describe
from frostwall.readings import Quality, Reading
from frostwall.site.fields import DAY, HOUR, MINUTE
from tests.alarms.rig import FAULTY, Rig

BUS = ("bus_down", "plc")


def names(count, first=0):
    return [f"T{n}" for n in range(first, first + count)]


def sensors(count):
    return "sensors:\n" + "".join(f"  - {{id: {name}, limit: -5}}\n" for name in names(count))


def bus(count):
    halves = names(count // 2), names(count // 2, count // 2)
    devices = [
        f"{{unit: {n + 1}, read: [{{address: 0, sensors: [{', '.join(h)}]}}]}}" for n, h in enumerate(halves)
    ]
    return sensors(count) + f"modbus: [{{id: plc, tcp: '127.0.0.1:1', devices: [{', '.join(devices)}]}}]\n"


def all_at(value, count):
    return dict.fromkeys(names(count), value)


def test_one_silent_sensor_among_ten_raises_and_so_does_one_never_heard_from():
    rig = Rig(sensors(10))
    rig.log(HOUR, all_at(-9, 9))
    rig.log(3 * HOUR, {"T3": None})
    rig.log(HOUR, all_at(-9, 10))
    assert rig.events("no_data") == [
        (90, "T9", "raised"),
        (140, "T3", "raised"),
        (240, "T3", "cleared"),
        (240, "T9", "cleared"),
    ]


def test_an_hourly_logger_may_miss_one_row_but_not_two():
    rig = Rig(sensors(1))
    for value in (-9, -9, -9, None, -9, -9, None, None, -9):
        rig.log(HOUR, {"T0": value}, every=HOUR)
    assert rig.events("no_data") == [(450, "T0", "raised"), (480, "T0", "cleared")]


def test_a_given_time_is_kept_to_the_letter_and_a_sensor_may_have_its_own():
    rig = Rig("sensors: [{id: A}, {id: B, no_data_after: 1d}]\nrules: {no_data: {after: 30m}}")
    rig.log(HOUR, {"A": 1, "B": 1}, every=20 * MINUTE)
    rig.wait(2 * DAY)
    assert rig.events("no_data") == [(70, "A", "raised"), (1480, "B", "raised")]


@pytest.mark.parametrize("heard", [True, False])
def test_restarts_do_not_reset_the_timer_of_no_data(heard):
    rig = Rig(sensors(1))
    rig.send({"T0": -9 if heard else None})
    for _ in range(4):
        rig.wait(25 * MINUTE)
        rig.restart()
    assert rig.events("no_data") == [(90, "T0", "raised")]


def test_no_data_survives_a_restart_without_memory_and_an_import():
    rig = Rig(sensors(1))
    rig.wait(2 * HOUR)
    rig.restart(None)
    rig.send({"T0": -9}, age=DAY)
    rig.wait(DAY)
    assert [f.event for f in rig.findings] == ["raised"]


def test_after_a_long_stop_the_collectors_get_a_moment_to_deliver():
    rig = Rig(sensors(5))
    rig.log(HOUR, all_at(-9, 5))
    rig.restart(down=DAY)
    rig.wait(10)
    rig.log(HOUR)
    assert rig.findings == []


def test_a_faulty_sensor_is_one_call_even_when_it_then_falls_silent_and_a_single_glitch_is_none():
    rig = Rig(sensors(1))
    for value in (-9, FAULTY, -9):
        rig.log(MINUTE, {"T0": value}, every=MINUTE)
    assert rig.findings == []
    rig.log(3 * HOUR, {"T0": FAULTY})
    rig.log(3 * HOUR, {"T0": None})
    rig.log(HOUR, {"T0": -9})
    assert (rig.calls, rig.standing) == ([("sensor_fault", "T0")], {})


@pytest.mark.parametrize("rules", ["", "no_data: {after: 1m}", "bus_down: {delay: 3h}"])
def test_a_dead_bus_is_one_call_whichever_delay_runs_out_first_and_also_on_recovery(rules):
    rig = Rig(bus(200) + f"rules: {{{rules}}}")
    rig.log(MINUTE, all_at(-9, 200), every=10)
    for subject in ("plc/1", "plc/2", "plc"):
        rig.fail("bus_down", subject)
    rig.wait(4 * HOUR)
    assert (len(rig.standing), rig.standing[BUS].severity) == (203, "critical")
    for subject in ("plc", "plc/1", "plc/2"):
        rig.recover("bus_down", subject)
        rig.wait(1)
    rig.log(5 * MINUTE, every=10)
    assert (rig.calls, rig.standing) == ([BUS], {})


def test_a_sensor_that_stays_silent_after_its_bus_is_back_comes_forward():
    rig = Rig(bus(10))
    rig.log(HOUR, all_at(-9, 10))
    rig.fail(*BUS)
    rig.wait(2 * HOUR)
    rig.restart()
    rig.recover(*BUS)
    rig.log(HOUR, {"T4": None})
    assert rig.calls == [BUS, ("no_data", "T4")]


def test_a_sensor_that_died_long_before_its_bus_is_not_called_again_afterwards():
    rig = Rig(bus(10))
    rig.log(3 * HOUR, all_at(-9, 9))
    rig.fail(*BUS)
    rig.wait(2 * HOUR)
    rig.recover(*BUS)
    rig.log(3 * HOUR)
    assert rig.calls == [("no_data", "T9"), BUS]


def test_a_bus_that_misses_one_poll_calls_nobody():
    rig = Rig(bus(2))
    rig.fail(*BUS)
    rig.wait(20)
    rig.recover(*BUS)
    rig.log(HOUR, all_at(-9, 2))
    assert rig.findings == []


def test_a_silent_gateway_is_one_call_though_its_sensors_report_in_turn_over_an_hour():
    rig = Rig(sensors(30))
    for value in (-9, -9, -9, None, None, None, None, None, -9, -9, -9):
        for name in names(30):
            rig.send({name: value})
            rig.wait(2 * MINUTE)
    assert (rig.calls, rig.standing) == ([("sensors_lost", "T0")], {})


@pytest.mark.parametrize("how", [None, FAULTY])
def test_a_broken_cable_is_one_call_and_a_sensor_that_fails_later_is_another(how):
    rig = Rig(sensors(12))
    rig.log(HOUR, all_at(-9, 12))
    rig.log(3 * HOUR, dict.fromkeys(names(4, 8), how))
    assert rig.standing["sensors_lost", "T8"].facts["sensors"] == names(4, 8)
    rig.restart(None)
    rig.log(3 * HOUR, {"T1": None})
    assert rig.calls == [("sensors_lost", "T8"), ("no_data", "T1")]


def test_one_bad_payload_does_not_explain_a_later_silence():
    rig = Rig(bus(4))
    rig.fail("bad_data", "plc")
    rig.log(3 * HOUR, all_at(-9, 3))
    rig.log(3 * HOUR, {"T0": None})
    assert rig.calls == [("bad_data", "plc"), ("no_data", "T0")]


def test_a_folder_that_is_out_of_reach_speaks_for_the_sensors_that_have_no_other_source():
    rig = Rig(sensors(4) + "folders: [{id: inbox, path: inbox}]")
    rig.fail("bus_down", "inbox")
    rig.wait(DAY)
    assert rig.calls == [("bus_down", "inbox")]


@pytest.mark.parametrize(
    ("rule", "subject", "severity"),
    [
        ("disk", "record", "critical"),
        ("disk", "space", "warning"),
        ("model_failed", "limits", "warning"),
        ("clock_jump", "site", "notice"),
        ("nobody_on_call", "site", "warning"),
        ("channel_failed", "engineer/1", "warning"),
        ("mirror_down", "influxdb", "notice"),
        ("part_failed", "judge", "critical"),
        ("site_file", "site.yaml", "warning"),
        ("not_watched", "site", "notice"),
        ("never_heard_of", "thing", "warning"),
    ],
)
def test_a_reported_fault_stands_until_its_part_recovers(rule, subject, severity):
    rig = Rig("")
    rig.fail(rule, subject)
    rig.wait(HOUR)
    assert rig.standing[rule, subject].severity == severity
    rig.recover(rule, subject)
    assert [f.event for f in rig.findings] == ["raised", "cleared"]


def test_a_fault_that_nobody_has_reported_on_since_a_restart_stands():
    rig = Rig(bus(2))
    rig.fail(*BUS)
    rig.wait(HOUR)
    rig.restart()
    rig.wait(HOUR)
    assert BUS in rig.standing


@pytest.mark.parametrize("restarts", [True, False])
def test_the_fault_of_a_bus_that_the_site_no_longer_has_is_withdrawn(restarts):
    rig = Rig(bus(2))
    rig.fail(*BUS)
    rig.wait(HOUR)
    rig.restart(limits=Rig("").limits) if restarts else rig.reload("")
    assert [(f.event, f.condition.key) for f in rig.findings] == [("raised", BUS), ("withdrawn", BUS)]


def test_a_full_disk_is_one_call_though_two_parts_report_it():
    rig = Rig("")
    rig.fail("disk", "record")
    rig.fail("disk", "alarms")
    assert rig.calls == [("disk", "record")]


@pytest.mark.parametrize(
    ("rules", "every", "down", "late"),
    [("rules: {no_data: {after: 3s}}", 1, 20, 2), ("", HOUR, 4 * HOUR, 50 * MINUTE)],
)
def test_after_a_stop_sensors_have_until_their_next_reading_but_no_longer(rules, every, down, late):
    rig = Rig(sensors(5) + rules)
    rig.log(5 * every, all_at(-9, 5), every=every)
    rig.restart(down=down)
    rig.reload(sensors(5) + rules)
    rig.wait(late)
    rig.log(every, {"T4": None}, every=every)
    assert rig.calls in ([], [("no_data", "T4")])
    rig.log(3 * every, every=every)
    assert rig.calls == [("no_data", "T4")]


def test_restarts_do_not_put_off_the_alarm_of_a_silent_sensor():
    rig = Rig(sensors(1))
    rig.log(5 * HOUR, all_at(-9, 1), every=HOUR)
    for _ in range(10):
        rig.restart()
        rig.wait(20 * MINUTE)
    assert rig.calls == [("no_data", "T0")]


def test_a_six_hourly_logger_calls_only_until_its_rhythm_is_known_and_when_it_misses_a_reading():
    rig = Rig(sensors(1))
    rig.log(DAY, {"T0": -9}, every=6 * HOUR)
    rig.restart()
    for value in (-9, None, -9, -9, -9):
        rig.log(6 * HOUR, {"T0": value}, every=6 * HOUR)
    assert [minute / 60 for minute, _, event in rig.events("no_data") if event == "raised"] == [
        1.5,
        7.5,
        31.5,
    ]


def test_a_bus_that_is_polled_seldom_is_not_silent_in_between():
    rig = Rig(bus(2).replace("id: plc,", "id: plc, every: 6h,"))
    rig.log(DAY, all_at(-9, 2), every=6 * HOUR)
    assert rig.findings == []


def test_a_faulty_sensor_is_told_no_later_than_a_silent_one():
    rig = Rig(sensors(1) + "rules: {no_data: {after: 30s}}")
    rig.log(MINUTE, {"T0": FAULTY}, every=1)
    assert rig.events("sensor_fault") == [(0.5, "T0", "raised")]


@pytest.mark.parametrize(("following", "calls"), [("good", []), ("spike", [("sensor_fault", "T0")])])
def test_an_hourly_loggers_spike_waits_for_the_next_reading(following, calls):
    rig = Rig(sensors(1))
    rig.log(5 * HOUR, {"T0": -9}, every=HOUR)
    for quality in ("spike", following):
        rig.engine.observe([Reading("T0", rig.now, -28.0, Quality(quality))])
        rig.step()
        rig.wait(HOUR)
    assert rig.calls == calls


def test_a_dead_device_with_one_sensor_names_it():
    rig = Rig(bus(2))
    rig.fail("bus_down", "plc/2")
    rig.wait(10 * MINUTE)
    words = describe(rig.standing["bus_down", "plc/2"], rig.limits.site, "en")
    assert words.headline == "plc/2 is down: no data from T1"
