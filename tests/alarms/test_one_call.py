"""The engine together with the alarm_manager: what the person on call is really sent."""

import pytest

from frostwall.notify.alarm_manager import AlarmManager
from frostwall.site.fields import HOUR, MINUTE
from frostwall.store import outbox
from tests.alarms.rig import Rig, brine, running
from tests.support.clock import ManualClock

PEOPLE = "people: [{id: engineer, notify: ['json://127.0.0.1:1']}]\n"
WELL = running(36)
READ = f"[{{unit: 1, read: [{{address: 0, sensors: [{', '.join(WELL)}]}}]}}]"
BUS = f"modbus: [{{id: plc, tcp: '127.0.0.1:1', devices: {READ}}}]\n"


def bus_dies(rig):
    rig.fail("bus_down", "plc")
    rig.wait(4 * HOUR)
    rig.recover("bus_down", "plc")
    rig.wait(20 * MINUTE)


def gateway_dies(rig):
    rig.wait(4 * HOUR)


def plant_stops(rig):
    rig.log(3 * HOUR, running(36, supply=-20, rise=12, flow=0))
    rig.log(HOUR, running(36, supply=-26, rise=9))


@pytest.mark.parametrize("fault", [bus_dies, gateway_dies, plant_stops])
def test_every_message_about_one_fault_is_about_one_alarm(db, fault):
    rig = Rig(brine(36) + BUS + PEOPLE)
    rig.log(HOUR, WELL)
    fault(rig)
    rig.log(HOUR, WELL)
    clock = ManualClock(rig.began)
    alarm_manager = AlarmManager(db, rig.limits.site, clock)
    for time in sorted({finding.time for finding in rig.findings}):
        clock.time = time - 1
        alarm_manager.tick()
        clock.time = time
        alarm_manager.record([finding for finding in rig.findings if finding.time == time])
    assert len(rig.findings) > 140
    assert len({item.alarm for item in outbox.deliveries(db)}) == 1
    assert alarm_manager.standing() == []
