"""Small leaks in a noisy tank and noisy mains, and what must not be taken for one."""

import math
import random

import pytest

from frostwall.site.fields import DAY, MINUTE
from tests.alarms.rig import Rig

SENSORS = """
sensors: [{id: supply}, {id: tank, quantity: level}, {id: out, quantity: flow}, {id: back, quantity: flow}]
"""
TANK = SENSORS + "plants: [{id: A, supply: supply, tank_level: tank, tank_area: 1.5}]"
MAINS = SENSORS + "plants: [{id: A, flow_out: out, flow_back: back}]"
LEAK = "leak", "A"


class Plant(Rig):
    """A tank of 1,500 l a metre that is read to 1 mm, and two meters that differ by 2 %."""

    def __init__(self, text, hours=14):
        super().__init__(text)
        self.chance, self.litres, self.brine = random.Random(3), 2400.0, -30.0
        self.run(hours)

    def run(self, hours, leak=0.0, cooling=0.0, swing=0.0):
        """`leak` is in l/h, `cooling` in K/h, and `swing` the litres by which the level follows the day."""
        for _ in range(round(6 * hours)):
            self.wait(10 * MINUTE)
            self.litres, self.brine = self.litres - leak / 6, self.brine - cooling / 6
            litres = self.litres + 4 * (self.brine + 30) + swing * math.sin(math.tau * self.now / DAY)
            true = {"supply": self.brine, "tank": litres / 1500, "out": 24, "back": 23.52 - leak / 1000}
            noise = {"supply": 0.05, "tank": 0.001, "out": 0.015, "back": 0.015}
            self.send({name: self.chance.gauss(value, noise[name]) for name, value in true.items()})


def test_twenty_litres_an_hour_are_critical_within_an_hour_and_counted_through_a_top_up_and_a_restart():
    rig = Plant(TANK)
    rig.restart()
    rig.run(5 / 6, leak=20)
    assert (rig.standing[LEAK].severity, rig.standing[LEAK].facts["kind"]) == ("critical", "balance")
    rig.litres += 300
    rig.run(2, leak=20)
    rig.restart()
    rig.run(13 / 6, leak=20)
    rig.run(12)
    assert [event for _, _, event in rig.events("leak")] == ["raised", "cleared"]
    assert rig.findings[-1].condition.facts["litres"] == pytest.approx(100, abs=10)


def test_a_leak_is_found_although_top_ups_keep_the_tank_full():
    rig = Plant(TANK, 40)
    for _ in range(3):
        rig.run(3, leak=8)
        rig.litres += 24
    assert rig.calls == [LEAK]


def test_a_slow_leak_is_a_warning_long_before_the_level_has_crept_by_a_twentieth():
    rig = Plant(TANK, 48)
    rig.run(8, leak=2.5)
    assert rig.standing[LEAK].severity == "warning"


def test_colder_brine_a_top_up_one_drawing_off_and_one_wild_reading_are_no_leak():
    rig = Plant(TANK)
    rig.run(4, cooling=2)
    for litres in (200, -40, 0):
        rig.litres += litres
        rig.run(5)
    rig.litres -= 45
    rig.run(1 / 6)
    rig.litres += 45
    rig.run(5)
    assert rig.findings == []


def test_a_level_that_follows_the_day_is_learnt_and_a_leak_is_still_found():
    rig = Plant(TANK, 0)
    rig.run(72, swing=20)
    assert rig.findings == []
    rig.run(3, leak=30, swing=20)
    assert rig.calls == [LEAK]


@pytest.mark.parametrize(("leak", "hours", "severity"), [(60, 3, "warning"), (400, 1, "critical")])
def test_meters_that_always_differ_show_a_leak_far_below_that_difference(leak, hours, severity):
    rig = Plant(MAINS, 30)
    assert rig.findings == []
    rig.run(hours, leak=leak)
    assert (rig.standing[LEAK].severity, rig.standing[LEAK].facts["kind"]) == (severity, "mains")
    rig.run(12)
    assert rig.standing == {}
    assert rig.findings[-1].condition.facts["litres"] == pytest.approx(leak * hours, rel=0.25)


def test_a_tank_that_has_run_dry_cannot_tell_the_loss():
    rig = Plant(TANK)
    rig.run(2.3, leak=1000)
    assert rig.standing[LEAK].facts["litres"] is None
