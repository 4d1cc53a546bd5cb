from frostwall.alarms.conditions import Condition, Event, Finding
from frostwall.daemon import alarm_flood
from frostwall.site.fields import Severity
from frostwall.store import alarms
from frostwall.store.database import Database
from tests.daemon.running import Running
from tests.support.modbus import ModbusServer
from tests.support.servers import wait_for
from tests.support.webhook import Webhook

BUS = ("bus_down", "plc")


def finding(rule, subject, event=Event.RAISED, severity=Severity.WARNING, **more):
    return Finding(0.0, event, Condition(rule, subject, severity, 0.0, **more))


def flood():
    return [finding("no_data", f"T{number}", cause=BUS) for number in range(1000)]


def test_whatever_may_call_goes_ahead_of_a_flood_of_consequences():
    ahead = [
        finding("ground_limit", "T1", severity=Severity.CRITICAL),
        finding("no_data", "oxygen", cause=BUS, vital=True),
        finding("bus_down", "plc/1", cause=BUS),
        finding("no_data", "F1", severity=Severity.CRITICAL, cause=("bus_down", "plc/1")),
        finding(*BUS),
    ]
    now, later = alarm_flood.split(flood() + ahead)
    assert now == flood()[:249] + ahead
    assert later == flood()[249:]


def test_an_all_clear_never_overtakes_its_alarm():
    cleared = finding("no_data", "T999", Event.CLEARED, cause=BUS)
    now, _ = alarm_flood.split([*flood(), cleared])
    assert now[-2:] == [flood()[999], cleared]


def test_a_dead_bus_recorded_in_several_commits_loses_no_alarm_and_calls_for_no_sensor(tmp_path, monkeypatch):
    monkeypatch.setattr(alarm_flood, "AT_A_TIME", 3)
    names = [f"T{number}" for number in range(20)]
    with ModbusServer() as plc:
        address = plc.address
    with Webhook() as hook:
        site = f"""
name: Pit
rules: {{bus_down: {{delay: 0s}}, no_data: {{after: 2s}}}}
sensors: [{", ".join(f"{{id: {name}}}" for name in names)}]
modbus:
  - id: plc
    tcp: {address}
    every: 0.1s
    devices: [{{unit: 1, read: [{{address: 0, sensors: {names}}}]}}]
people: [{{id: engineer, notify: ["{hook.url}"]}}]
"""
        with Running(tmp_path, site) as daemon:
            expected = {("no_data", name) for name in names}
            wait_for(lambda: expected <= daemon.standing(), "every sensor's alarm")
        with Database(daemon.data) as db:
            assert all(alarm.suppressed for alarm in alarms.all_open(db) if alarm.key in expected)
