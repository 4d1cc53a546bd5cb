"""Every query of every dashboard, against a real InfluxDB that the mirror filled from the simulator.

The expected values are worked out here from the simulator's readings, not from the record or the mirror.
"""

import shutil
import time
from collections import defaultdict
from types import SimpleNamespace

import pytest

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
from frostwall.store import journal, readings, wall_states
from frostwall.store.database import Database
from frostwall.thermal import COARSE
from frostwall.wall_state import Interval, WallState
from tests.support.clock import ManualClock
from tests.support.grafana import fill_in, queries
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
influxdb: {{url: '{url}', database: frost}}
"""
ALARM_AT = {"T1.1": 8.0, "T1.2": -30.0, "T1.3": 20.0, "T2.1": 15.0}
CALCULATION = Calculation("given", {"T1.1": Curves([0.0], [2.0], [8.0])})
CHAIN = ["T1.1", "T1.2", "T1.3"]


@pytest.fixture(scope="module")
def world(tmp_path_factory):
    folder, now = tmp_path_factory.mktemp("grafana"), time.time() // 1
    now -= 10 if now % HOUR < 10 else 0  # so that the alarms of the last seconds fall into one hour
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


def run(w, key, site=NAME):
    chosen = [NAME, SILENT] if key[0] == "fleet" and key[1] != "$site" else [site]
    variables = {"site": chosen, "chain": ["T1"], "sensor": ["T1.1"], "circuit": ["C1", "C2"]}
    return w.influx.query(fill_in(queries()[key], w.now - DAY, w.now, "1h", **variables), "frost")


def hour(moment):
    return moment // HOUR * HOUR * 1000


def hourly(w, pick, names, margin=False):
    """Rows of hour, name and picked value; `names` has the name of the series of each sensor."""
    groups = defaultdict(list)
    for sensor, moment, value, _ in w.good:
        if sensor in names:
            groups[hour(moment), names[sensor]].append(ALARM_AT[sensor] - value if margin else value)
    return [(*key, pick(values)) for key, values in groups.items()]


def same(*sensors):
    return {sensor: sensor for sensor in sensors}


def expectations(w):
    """By panel, variable or annotation: the columns that are looked at, and their rows."""
    value, now = {sensor: reading.value for sensor, reading in w.last.items()}, w.now
    age = now - w.last["T1.3"].time
    worst = -30 - value["T1.2"]
    returns, flows = {"R1": "C1", "R2": "C2"}, {"F1": "C1", "F2": "C2"}
    wall, raised = w.walls[-1], [f for f in w.findings if f.event is Event.RAISED]
    return {
        "Verdict": ("verdict", [(3,)]),
        "$site": ("verdict", [(3,)]),
        "Phase": ("phase", [("freeze, day 10",)]),
        "Critical alarms": ("critical", [(1,)]),
        "Warnings": ("warning", [(1,)]),
        "Unacknowledged": ("unacknowledged", [(3,)]),
        "Smallest margin": ("margin", [(worst,)]),
        "Sensors silent or faulty": ("sensors_lost", [(1,)]),
        "System faults": ("problems", [("none",)]),
        "Free disk": ("free_mb", [(pytest.approx(shutil.disk_usage(w.folder).free / 1e6, rel=0.5),)]),
        "Disk": ("time,record", [(hour(now), w.size / 1e6)]),
        "Open alarms": (
            "rule,subject,level,state,since",
            [
                ("ground_limit", "T1.2", 3, "unacknowledged", (now - HOUR) * 1000),
                ("low_flow", "C2", 2, "unacknowledged", (now - 2 * HOUR) * 1000),
            ],
        ),
        "Wall now": (
            "section,explained,closed,thickness at least,thickness,mean temperature,reserve",
            [
                (
                    "S",
                    True,
                    True,
                    wall.thickness.low,
                    wall.thickness.best,
                    wall.mean_temperature.best,
                    wall.reserve_hours,
                )
            ],
        ),
        "Wall thickness": (
            "time,low,best,high",
            [(s.time * 1000, *vars(s.thickness).values()) for s in w.walls],
        ),
        "Mean wall temperature": ("low,best,high", [(*vars(s.mean_temperature).values(),) for s in w.walls]),
        "Reserve": ("section,reserve", [("S", state.reserve_hours) for state in w.walls]),
        "Smallest margin by chain": ("time,chain,min", hourly(w, min, {s: s[:2] for s in ALARM_AT}, True)),
        "Along the chain": (
            "along,measured,expected,warning,alarm",
            [(3, value["T1.1"], 2, 6, 8), (7, value["T1.2"], None, None, -30), (11, None, None, None, 20)],
        ),
        "Sensors of the chain": (
            "sensor,state,value,margin,source,age",
            [
                ("T1.1", 0, value["T1.1"], 8 - value["T1.1"], "calculated", 0),
                ("T1.2", 5, value["T1.2"], worst, "engineer", 0),
                ("T1.3", 4, None, None, "engineer", age),
            ],
        ),
        "Temperatures": ("time,sensor,max", hourly(w, max, same(*CHAIN))),
        "Margins": ("time,sensor,min", hourly(w, min, same(*CHAIN), True)),
        "$sensor against its limits": ("time,max", [(t, v) for t, _, v in hourly(w, max, same("T1.1"))]),
        "$sensor against its limits B": (
            "time,source,expected,warning,alarm",
            [(t, "calculated", 2, 6, 8) for t, _, _ in hourly(w, max, same("T1.1"))],
        ),
        "Return now": ("circuit,value,state", [(c, value[sensor], 1) for sensor, c in returns.items()]),
        "Flow now": ("circuit,value,state", [(c, value[sensor], 1) for sensor, c in flows.items()]),
        "Supply and return": ("time,circuit,max", hourly(w, max, returns)),
        "Supply and return B": ("time,sensor,max", hourly(w, max, same("supply"))),
        "Flow": ("time,circuit,min", hourly(w, min, flows)),
        "Tank level": ("time,sensor,min", hourly(w, min, same("tank"))),
        "Pressure": ("time,sensor,min", hourly(w, min, same("bar"))),
        "Verdict over time": (
            "time,max",
            [(hour(now - back * HOUR), 4 if back else 3) for back in range(25)],
        ),
        "Alarms raised": (
            "time,rule,count",
            [
                (hour(now - back * HOUR), f.condition.rule, int(not back))
                for f in raised
                for back in range(25)
            ],
        ),
        "Faulty readings": ("time,sensor,sum", [(hour(w.broken.time), "T2.1", 1)]),
        "Sensors not reporting": ("sensor,state,age", [("T1.3", 4, age)]),
        "Journal": ("time,event,subject", [(e.time * 1000, e.event, e.subject) for e in w.entries]),
        "Last report": (
            "site,silent for,critical,warnings,simulated",
            [(NAME, 0, 1, 1, True), (SILENT, 2 * HOUR, 0, 0, True)],
        ),
        "Smallest margin by site": (
            "time,site,min",
            [(hour(now), NAME, worst), (hour(now - 2 * HOUR), SILENT, -129)],
        ),
        "variable site": ("value", [(NAME,), (SILENT,)]),
        "variable chain": ("value", [("T1",), ("T2",)]),
        "variable sensor": ("value", [(sensor,) for sensor in CHAIN]),
        "variable circuit": ("value", [("C1",), ("C2",)]),
        "annotation Alarms raised": ("time", [(finding.time * 1000,) for finding in raised]),
        "annotation Site events": ("time,text", [((now - 3 * HOUR) * 1000, f"started: {NAME}")]),
    }


def in_order(rows):
    return sorted(
        rows, key=lambda row: [f"{cell:.3f}" if isinstance(cell, int | float) else str(cell) for cell in row]
    )


@pytest.mark.parametrize("key", queries(), ids=" ".join)
def test_the_query_gives_the_simulated_values(world, key):
    names, expected = expectations(world)[f"{key[1]} {key[2]}".removesuffix(" A")]
    rows = [tuple(row[name] for name in names.split(",")) for row in run(world, key)]
    # Intervals without data come back with nothing in their last column.
    rows = [row for row in rows if row[-1] is not None]
    assert expected
    assert in_order(rows) == [
        tuple(pytest.approx(cell, abs=1e-5, rel=0) if isinstance(cell, float) else cell for cell in row)
        for row in in_order(expected)
    ]


def test_a_site_that_fell_silent_shows_nothing_of_its_last_state_as_the_present(world):
    present = [key for key, query in queries().items() if "now() - 5m" in query]
    assert len(present) > 20
    assert [key for key in present if run(world, key, SILENT)] == []
