"""Every query of every dashboard, against a real InfluxDB that the mirror filled from the simulator.

The expected values are worked out here from the simulator's readings, not from the record or the mirror.
"""

import shutil
from collections import defaultdict

import pytest

from frostwall.alarms.conditions import Event
from frostwall.site.fields import DAY, HOUR
from tests.dashboards.two_sites import ALARM_AT, CHAIN, NAME, SILENT, choices
from tests.support.grafana import fill_in, queries


def run(w, key, site=NAME):
    return w.influx.query(fill_in(queries()[key], w.now - DAY, w.now, "1h", **choices(key, site)), "frost")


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
        "$fleet": ("verdict", [(3,)]),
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
            "section,standing,thickness,required thickness,mean,reserve",
            [("S", 5, wall.thickness.best, 0.3, wall.mean_temperature.best, wall.reserve_hours)],
        ),
        "Wall over time": ("time,max", [(hour(now - back * HOUR), 6 if back else 5) for back in range(25)]),
        "Boreholes now": ("line,state,value,alarm,margin,unseen", [("B", 0, -7.0, -5, 2.0, 0)]),
        "Along $line, once an hour": (
            "along,measured,alarm",
            [(0.5, -12, -5), (1.5, -12, -5), (2.5, -7, -5), (3.5, -12, -5)],
        ),
        "Smallest margin by borehole": ("time,line,min", [(hour(now), "B", 2)]),
        "Deviation from the references": ("time,fibre,mean", [(hour(now), "F", 0.5)]),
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
        "variable fleet": ("value", [(NAME,), (SILENT,)]),
        "variable line": ("value", [("B",)]),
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


CLOCK_AHEAD = [key for key in queries() if key[1:] in (("Verdict", "B"), ("$fleet", "B"))]


@pytest.mark.parametrize("key", [key for key in queries() if key not in CLOCK_AHEAD], ids=" ".join)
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


def test_a_clock_that_is_right_is_not_taken_to_be_ahead(world):
    assert [run(world, key) for key in CLOCK_AHEAD] == [[]] * 6
