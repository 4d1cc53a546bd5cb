"""A real InfluxDB that the mirror has filled from the simulator: a site in trouble, and one that died."""

import time
from contextlib import contextmanager
from types import SimpleNamespace

import numpy as np

from frostwall.alarms.conditions import Condition, Event, Finding
from frostwall.curves import Curves
from frostwall.health import Health
from frostwall.limits import Calculation, Limits
from frostwall.mirror import Mirror
from frostwall.notify.alarm_manager import AlarmManager
from frostwall.readings import Quality, Reading
from frostwall.simulator import BlockedCircuit, DeadSensor, Truth, VirtualSite
from frostwall.site import parse_site
from frostwall.site.fields import DAY, HOUR, Severity
from frostwall.store import journal, readings, traces, wall_states
from frostwall.store.database import Database
from frostwall.thermal import COARSE
from frostwall.traces import Trace
from frostwall.wall_state import Interval, WallState
from tests.support.clock import ManualClock
from tests.support.influx import Influx, catch_up

NAME, SILENT = "Shaft (north) 1/2", "Shaft"
SITE = """
name: {name}
simulated: true
freeze_start: {start}
end_day: 30
soils:
  sand:
    conductivity: {{frozen: 3.2, unfrozen: 2}}
    heat_capacity: {{frozen: 2, unfrozen: 2.9}}
    latent_heat: 120
pipes: [{{ring: {{centre: [0, 0], radius: 0.8, count: 6}}, radius: 0.05, circuits: [C1, C2]}}]
sections:
  - {{id: S, soil: sand, ground_temperature: 10, domain: {{x: [-5, 5], y: [-5, 5]}}, wall: ring,
     requirement: {{edge: -2, thickness: 0.3}}}}
phases: [{{id: freeze, day: 0, started: {start}, coolant: -35}}]
sensors:
  - {{id: T1.1, chain: T1, x: 1.1, y: 0, station: 3}}
  - {{id: T1.2, chain: T1, x: 1.3, y: 0, station: 7, limit: -30}}
  - {{id: T1.3, chain: T1, x: 1.5, y: 0, station: 11, limit: 20}}
  - {{id: T2.1, chain: T2, x: -1.1, y: 0, limit: 15}}
  - {{id: supply}}
  - {{id: tank, quantity: level}}
  - {{id: bar, quantity: pressure}}
  - {{id: R1}}
  - {{id: R2}}
  - {{id: F1, quantity: flow}}
  - {{id: F2, quantity: flow}}
plants: [{{id: chiller, supply: supply, tank_level: tank, pressure: bar}}]
circuits: [{{id: C1, supply: supply, return: R1, flow: F1}}, {{id: C2, supply: supply, return: R2, flow: F2}}]
fibres:
  - id: F
    channel: 1
    references: [{{distances: [0, 4], temperature: 0}}]
    stretches: [{{chain: B, distances: [10, 14], limit: -5}}]
influxdb: {{url: '{url}', database: frost}}
"""
ALARM_AT = {"T1.1": 8.0, "T1.2": -30.0, "T1.3": 20.0, "T2.1": 15.0}
CALCULATION = Calculation("given", {"T1.1": Curves([0.0], [2.0], [8.0])})
# The fibre reads 0.5 K too warm in its ice bath and everywhere else. Its borehole's third metre is warm.
ALONG = np.arange(0.125, 20, 0.25)
FIBRE = 0.5 + np.select([ALONG < 10, (ALONG > 12) & (ALONG < 13)], [0.0, -7.0], -12.0)
CHAIN = ["T1.1", "T1.2", "T1.3"]


@contextmanager
def filled(folder):
    now = 1_800_001_000.0
    start = now - 10.5 * DAY
    with Influx(folder) as influx:
        influx.query("CREATE DATABASE frost")
        stamp = time.strftime("%Y-%m-%dT%H:%M:%SZ", time.gmtime(start))
        site, other = (parse_site(SITE.format(name=n, start=stamp, url=influx.url)) for n in (NAME, SILENT))
        faults = [BlockedCircuit("C2", start=now - 5 * HOUR), DeadSensor("T1.3", start=now - 6 * HOUR)]
        virtual = VirtualSite(site, faults, truth=Truth(resolution=COARSE))
        good = list(virtual.readings(now - DAY, now, HOUR / 2))
        walls = [wall_state(virtual, moment) for moment in (now - 8 * HOUR, now - HOUR)]

        def fill(site, moment, given, findings):
            clock = ManualClock(moment)
            with Database(folder / str(moment)) as db:
                readings.add(db, given)
                traces.add(db, [Trace("F", moment - 60, ALONG, FIBRE)])
                wall_states.save(db, walls if findings else [WallState("S", moment, Interval(7, 8, 9))])
                journal.append(db, moment - 3 * HOUR, "started", subject=site.name)
                desk, limits = AlarmManager(db, site, clock), Limits(site, CALCULATION)
                mirror = Mirror(db, clock, Health(clock), lambda: limits)
                for finding in findings:
                    desk.record([finding])
                    clock.time = finding.time
                    catch_up(mirror, limits)
                clock.time, limits = moment, Limits(site, CALCULATION)
                catch_up(mirror, limits)
                return db.path.stat().st_size, journal.entries(db)

        fill(other, now - 2 * HOUR, [Reading(s.id, now - 2 * HOUR, 99.0) for s in other.sensors], [])
        warm = Condition(
            "ground_limit", "T1.2", Severity.CRITICAL, now - HOUR, {"value": 1.0, "limit": -30.0}
        )
        flow = Condition("low_flow", "C2", Severity.WARNING, now - 2 * HOUR)
        over = Condition("no_data", "R1", Severity.WARNING, now - HOUR)
        findings = [Finding(now - 9 + i, Event.RAISED, c) for i, c in enumerate((warm, flow, over))]
        findings.append(Finding(now - 5, Event.CLEARED, over))
        broken = Reading("T2.1", now - 2 * HOUR - 1, -999.0, Quality.FAULT_CODE)
        size, entries = fill(site, now, [*good, broken], findings)
        last = {reading.sensor: reading for reading in good}
        yield SimpleNamespace(**locals())


def wall_state(virtual, moment):
    true = virtual.walls(moment)["S"]
    thickness = Interval(true.thickness - 0.1, true.thickness, true.thickness + 0.2)
    mean = Interval(true.mean_temperature - 1, true.mean_temperature, true.mean_temperature + 2)
    return WallState("S", moment, thickness, mean, closed=True, reserve_hours=moment % 50)


def choices(key, site=NAME):
    """The dashboards' variables. A tile of the fleet has one site, and its other panels have all."""
    fleet = [site] if key[1] == "$fleet" else [NAME, SILENT]
    return {
        "site": [site],
        "fleet": fleet,
        "chain": ["T1"],
        "sensor": ["T1.1"],
        "circuit": ["C1", "C2"],
        "line": ["B"],
    }
