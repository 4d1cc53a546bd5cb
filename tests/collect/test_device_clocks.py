"""Wrong clocks against true backlogs, through the real screen and engine."""

import pytest

from frostwall.collect.device_clocks import DeviceClocks
from frostwall.collect.quality import QualityCheck
from frostwall.health import Health
from frostwall.readings import HandReading, Reading
from frostwall.site.fields import DAY, HOUR, MINUTE
from tests.alarms.rig import Rig
from tests.support.clock import ManualClock

SITE = """
sensors: [{id: T1, limit: -5}, {id: O2, quantity: oxygen, no_data_after: 1d}]
mqtt: [{id: gateway, broker: '127.0.0.1:1', read: [{topic: t, sensors: [T1, O2], value: v, time: time}]}]
rules: {ground_limit: {delay: 0s}, fast_warming: {enabled: false}}
"""
BREACH, CLOCK = ("ground_limit", "T1"), ("device_clock", "gateway")


class Source(Rig):
    def __init__(self, text=SITE, shift=True):
        super().__init__(text)
        self.clock, self.shift, self.stored = ManualClock(self.now), shift, []
        self.connect()

    def connect(self):
        self.health, self.screen = Health(self.clock), QualityCheck(self.limits.site)
        self.clocks = DeviceClocks(self.limits.site, self.clock, self.health, self.engine.latest)
        self.clocks.resume(self.engine.conditions())

    def deliver(self, readings):
        self.clock.time = self.now
        placed = self.screen.screen(self.clocks.check("gateway", readings, shift=self.shift), self.now)
        self.stored += placed
        self.engine.observe(placed)
        self.reports = self.health.reports()
        self.step()

    def publish(self, count, value, offset=0, every=1, sensor="T1"):
        for _ in range(count):
            self.deliver([Reading(sensor, self.now + offset, value)])
            self.wait(every)


@pytest.mark.parametrize(
    ("before", "after"),
    [
        (0, -12),
        (0, -600),
        (0, -7200),
        (0, -400 * DAY),
        (55, 0),
        (300, 0),
        (HOUR, 0),
        (0, HOUR),
        (-DAY, 0),
        (DAY, -DAY),
    ],
)
@pytest.mark.parametrize("healthy", [1, 30])
def test_a_breach_is_called_within_15_seconds_of_any_change_of_the_clock(before, after, healthy):
    source = Source()
    source.publish(healthy, -12, before)
    source.publish(15, -2, after)
    assert BREACH in source.standing
    source.publish(3, -12, after)
    assert BREACH not in source.standing


@pytest.mark.parametrize(("offset", "kind"), [(-2 * HOUR, "behind"), (3 * HOUR, "ahead")])
def test_a_wrong_clock_is_a_notice_until_it_is_set_and_its_readings_are_stored_at_their_arrival(offset, kind):
    source = Source()
    source.publish(3, -12, every=MINUTE)
    source.publish(5, -12, offset, every=MINUTE)
    notice = source.standing[CLOCK]
    assert (notice.severity, notice.facts["kind"], notice.facts["seconds"]) == ("notice", kind, abs(offset))
    assert source.stored[-1] == Reading("T1", source.now - MINUTE, -12)
    source.publish(1, -12)
    assert source.standing == {}


def test_a_slow_logger_whose_clock_went_back_is_reported_at_its_first_reading_and_judged_at_the_second():
    source = Source()
    source.publish(3, -12, every=HOUR)
    source.publish(1, -2, -5 * HOUR, every=HOUR)
    assert source.standing[CLOCK].severity == "warning"
    source.publish(1, -2, -5 * HOUR)
    assert BREACH in source.standing


@pytest.mark.parametrize("offset", [-20 * MINUTE, -DAY, HOUR])
def test_oxygen_is_judged_on_a_clock_that_was_never_right(offset):
    source = Source(SITE.replace(", no_data_after: 1d", ""))
    source.publish(12, 17.0, offset, sensor="O2")
    assert ("low_oxygen", "O2") in source.standing


def test_oxygen_that_cannot_be_placed_in_time_is_critical_at_once():
    source = Source()
    source.publish(3, 20.9, every=MINUTE, sensor="O2")
    source.publish(1, 17.0, -HOUR, sensor="O2")
    assert source.standing[CLOCK].severity == "critical"


def test_a_clock_that_went_back_is_still_seen_after_a_restart():
    source = Source()
    source.publish(5, -12)
    source.publish(30, -12, -600)
    source.restart()
    source.connect()
    source.publish(15, -2, -600)
    assert BREACH in source.standing


def test_a_clock_that_stands_still_hides_no_values_that_move():
    source = Source(SITE.replace("rules: {", "rules: {no_data: {after: 20m}, "))
    stamp = source.now
    for minute in range(120):
        source.deliver([Reading("T1", stamp, -12 + minute / 10)])
        source.wait(MINUTE)
    assert source.calls == [CLOCK, BREACH]


def test_one_message_that_keeps_coming_with_its_old_time_is_silence():
    source = Source()
    message = [Reading("T1", source.now, -12.0)]
    for _ in range(100):
        source.deliver(message)
        source.wait(MINUTE)
    assert source.calls == [("no_data", "T1")]


@pytest.mark.parametrize(("current", "old"), [(-12, -2), (-2, -12)])
@pytest.mark.parametrize("every", [1, 5, 14])
def test_a_backlog_beside_current_readings_neither_raises_nor_clears(current, old, every):
    source = Source()
    source.publish(2, current, every=every)
    before = list(source.findings)
    for second in range(300):
        if second % every == 0:
            source.deliver([Reading("T1", source.now, current)])
        source.publish(1, old, -600)
    assert source.findings == before
    assert {source.now - 601} == {reading.time for reading in source.stored[-1:]}


@pytest.mark.parametrize("order", [1, -1])
def test_a_backlog_after_an_outage_keeps_its_own_times(order):
    source = Source()
    source.publish(3, -12, every=10 * MINUTE)
    source.wait(DAY)
    backlog = [
        Reading("T1", source.now - n * 10 * MINUTE, -2.0 if n > 20 else -12.0) for n in range(140, 0, -1)
    ]
    for reading in backlog[::order]:
        source.deliver([reading])
        source.wait(1)
    source.publish(1, -12)
    assert source.stored[3:-1] == backlog[::order]
    assert [key for key in source.calls if key[1] != "O2"] == [("no_data", "T1")]


def test_files_are_never_moved_in_time_but_their_clock_is_reported():
    source = Source(shift=False)
    source.publish(3, -12, every=10 * MINUTE)
    source.deliver([Reading("T1", source.now - 30 * DAY + n, -2.0) for n in range(50)])  # an old file
    source.wait(5 * MINUTE)
    source.publish(1, -12, every=10 * MINUTE)
    assert source.findings == []
    source.publish(3, -2, -HOUR, every=10 * MINUTE)
    assert source.standing[CLOCK].severity == "warning"
    assert source.stored[-1].time == source.now - 10 * MINUTE - HOUR


def test_a_person_who_always_enters_readings_late_has_no_clock():
    source = Source()
    for _ in range(4):
        source.deliver([HandReading("T1", source.now - HOUR, -12.0)])
        source.wait(20 * MINUTE)
    assert [source.now - reading.time for reading in source.stored] == [
        HOUR + n * 20 * MINUTE for n in (4, 3, 2, 1)
    ]
    assert source.findings == []


def test_a_long_gap_before_does_not_lengthen_the_blind_time():
    source = Source()
    source.publish(1, -12, every=HOUR)
    source.publish(1, -12)
    source.publish(17, -2, -600)
    assert BREACH in source.standing


def test_a_clock_that_is_known_to_be_wrong_is_allowed_for_from_the_first_reading_after_a_restart():
    source = Source()
    source.publish(2, 20.9, every=MINUTE, sensor="O2")
    source.publish(4, 20.9, -600, every=MINUTE, sensor="O2")
    source.restart()
    source.connect()
    source.publish(1, 15.0, -600, sensor="O2")
    assert {CLOCK, ("low_oxygen", "O2")} <= source.standing.keys()


def test_a_restart_does_not_clear_the_alarm_for_a_logger_whose_rows_are_still_not_judged():
    source = Source(shift=False)
    source.publish(3, -12, every=10 * MINUTE)
    source.publish(1, -2, -5 * HOUR, every=10 * MINUTE)
    source.restart()
    source.connect()
    source.publish(2, -2, -5 * HOUR, every=10 * MINUTE)
    assert [event for _, _, event in source.events("device_clock")] == ["raised"]


def test_values_under_one_time_keep_their_order_when_they_are_read_from_the_record_again():
    source = Source()
    stamp = source.now
    for value in (-12.0, -2.0):
        source.deliver([Reading("T1", stamp, value)])
        source.wait(30)
    source.restart(memory=None)
    source.engine.observe(source.stored[:1])
    source.step()
    assert BREACH in source.standing
