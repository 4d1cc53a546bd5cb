"""CPU time of a large site's report, and of blind spots with 36 and 200 pipes.

python -m tests.benchmarks.bench_advice [report|blind]
"""

import math
import sys
import tempfile
import time
from pathlib import Path

from frostwall.alarms.conditions import Event
from frostwall.limits import Limits
from frostwall.predict.advice.blind_spots import blind_spots
from frostwall.predict.calculation import calculate
from frostwall.predict.jobs import Runner
from frostwall.readings import Reading
from frostwall.site import parse_site
from frostwall.store import readings
from frostwall.store.database import Database
from tests.predict.sites import RING, edited
from tests.support.reports import Diary

LONG_ROW = edited(
    RING,
    ("ring: {centre: [0, 0], radius: 4.5, count: 36}", "row: {from: [-80, 0], to: [79.2, 0], count: 200}"),
    ("x: [-15, 15], y: [-15, 15]}", "x: [-88, 88], y: [-10, 10]}\n    resolution: coarse"),
    ("wall: ring", "wall: row"),
    ("thickness: 2.5", "thickness: 2.0"),
)


def large_day(db):
    names = [f"K{n // 25}.{n % 25}" for n in range(500)]
    lines = (
        f"  - {{id: {name}, chain: K{n // 25}, station: {n % 25}, limit: -5}}\n"
        for n, name in enumerate(names)
    )
    diary = Diary(db, "name: Large\nsimulated: true\nsensors:\n" + "".join(lines))
    for n, name in enumerate(names):
        values = (round(-12 + 3 * math.sin(n / 5) + math.sin(minute / 200), 2) for minute in range(1440))
        readings.add(db, [Reading(name, diary.start + 60 * m, value) for m, value in enumerate(values)])
    with db.write():
        for n, name in enumerate(names[:300]):
            diary.alarm(n / 15, subject=name)
            diary.at(n / 15 + 0.02).acknowledge([n + 1], "engineer", "looked at")
            diary.alarm(n / 15 + 0.05, Event.CLEARED, subject=name)
    return diary


def report():
    with tempfile.TemporaryDirectory() as folder, Database(Path(folder)) as db:
        diary, began = large_day(db), time.process_time()
        size = len(diary.made().pdf) / 1000
        print(f"report, 500 sensors, 300 alarms: {time.process_time() - began:.1f} s, {size:.0f} kB")


def blind():
    for name, text in (("ring of 36", RING), ("row of 200", LONG_ROW)):
        site, began = parse_site(text).as_planned(), time.process_time()
        limits, between = Limits(site, calculate(site, None)), time.process_time()
        (spots,) = blind_spots(limits, Runner(None))
        print(
            f"blind spots, {name}: {time.process_time() - between:.1f} s, limits {between - began:.1f} s;"
            f" {len(spots.failures)} tried at {len(spots.moments)} moments, {len(spots.untried)} not"
        )


if __name__ == "__main__":
    for part in sys.argv[1:] or ("report", "blind"):
        {"report": report, "blind": blind}[part]()
