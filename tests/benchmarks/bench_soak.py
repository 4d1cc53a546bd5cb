"""A simulated year of 500 sensors through the real daemon, while everything round it fails at random.

    python -m tests.benchmarks.bench_soak [DAYS [SEED]]

The daemon is killed in the first half. In the second it lives on, so that its memory can be watched.
"""

import math
import random
import shutil
import statistics
import sys
import tempfile
import threading
import time
from collections import Counter, defaultdict
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, suppress
from pathlib import Path

import psutil

from frostwall.clock import FastClock
from frostwall.site.fields import DAY, HOUR
from frostwall.store import alarms, notes, readings
from frostwall.store.database import Database
from tests.benchmarks.soak import faults
from tests.benchmarks.soak.launcher import ACCEPTED
from tests.benchmarks.soak.site import EVERY, SENSORS, SPEED, SoakSite
from tests.support.servers import wait_for

RESTART_SECONDS, GROWTH_MB = 5, 5


def show(what, figure, target="", met=True):
    print(f"{what:44} {figure:>28}   {target}{'' if met else '   MISSED'}", flush=True)
    return met


def live(site, db, clock, seconds, seed):
    """Returns the faults' outcomes by kind, the restarts, and the last daemon's memory second by second."""
    halfway, ended, settled = threading.Event(), threading.Event(), threading.Event()
    with ThreadPoolExecutor(16) as pool:
        try:
            measuring = pool.submit(site.measure, clock, settled)
            injecting = {
                name: pool.submit(faults.inject, draw, random.Random(f"{seed} {name}"), site, db, ended)
                for name, draw in faults.kinds(site).items()
            }
            killing = pool.submit(faults.kill, random.Random(seed), site.daemon, halfway)
            time.sleep(seconds / 2)
            halfway.set()
            restarts, memory = killing.result(), []
            process = psutil.Process(site.daemon.process.pid)
            for _ in range(round(seconds / 2)):
                time.sleep(1)
                memory.append((process.memory_info().rss / 1e6, process.num_fds(), process.num_threads()))
            ended.set()
            outcomes = {name: future.result() for name, future in injecting.items()}
            with suppress(AssertionError):
                wait_for(lambda: not standing(db))
            left = standing(db)
        finally:
            for event in (halfway, ended, settled):
                event.set()
    measuring.result()
    return outcomes, left, restarts, memory


def standing(db):
    return [alarm.key for alarm in alarms.all_open(db) if alarm.standing]


def drain(site, db):
    site.plc.stop()
    with suppress(AssertionError):
        names, last, _ = site.published[-1]
        wait_for(lambda: readings.latest(db, names, last, 0.5), seconds=120)
        time.sleep(2)
        wait_for(lambda: notes.get(db, "mirror")["batch"] == readings.last_batch(db), seconds=300)
    return site.daemon.stop()


def judge_readings(site, db):
    def key(number, time, value):
        return number, round(time * 1000), None if value != value else value

    stored, totals = set(), defaultdict(lambda: [0, 0.0])
    for reading in readings.between(db):
        stored.add(key(int(reading.sensor[1:]), reading.time, reading.value))
        totals[reading.sensor][0] += 1
        totals[reading.sensor][1] += reading.value if reading.quality == "good" else 0
    accepted = {key(*row) for row in ACCEPTED.iter_unpack(site.accepted.read_bytes())}
    published = {
        key(int(name[1:]), time, value)
        for names, time, values in site.published
        for name, value in zip(names, values, strict=True)
    }
    rows = site.influx.query("SELECT count(quality), sum(value) FROM reading GROUP BY sensor", "soak")
    alike = sum(
        row["count"] == totals[row["sensor"]][0] and math.isclose(row["sum"], totals[row["sensor"]][1])
        for row in rows
    )
    for what, owed in (("accepted readings", accepted), ("readings published over MQTT", published)):
        found = len(owed & stored)
        yield show(f"{what} in the record", f"{found:,} of {len(owed):,}", "all", 0 < found == len(owed))
    yield show(
        "sensors whose count and sum InfluxDB has", f"{alike} of {len(SENSORS)}", "all", alike == len(SENSORS)
    )


def judge_faults(outcomes, left):
    for name, each in outcomes.items():
        failed = [outcome for outcome in each if not all(outcome)]
        counts = f"{sum(o[1] for o in each)} and {sum(o[2] for o in each)} of {len(each)}"
        yield show(f"{name}: announced and cleared", counts, f"all {failed or ''}", bool(each) and not failed)
    yield show("alarms left standing", f"{len(left)}", f"0 {left[:5] or ''}", not left)


def judge_process(restarts, memory, log):
    for what, seconds in zip(("clock", "CPU"), zip(*restarts, strict=True), strict=False):
        figure = f"{statistics.median(seconds):.1f} s, {max(seconds):.1f} s"
        what = f"{len(seconds)} restarts by {what}: median, longest"
        yield show(what, figure, f"{RESTART_SECONDS} s", max(seconds) <= RESTART_SECONDS)
    # The first quarter is left out: it loads libraries and catches up.
    quarter = len(memory) // 4
    for column, (what, allowed) in enumerate((("MB", GROWTH_MB), ("open files", 10), ("threads", 5))):
        early, late = (
            statistics.median(row[column] for row in part)
            for part in (memory[quarter : 2 * quarter], memory[-quarter:])
        )
        figure = f"{early:.0f} → {late:.0f}"
        yield show(f"{what} of one daemon, early and late", figure, f"+{allowed}", late - early <= allowed)
    errors = Counter(line.split(" ERROR ")[1] for line in log.splitlines() if " ERROR " in line)
    yield show("errors in the log", f"{errors.total()}", f"0 {dict(errors) or ''}", not errors)


def main(days=365, seed=1):
    folder = Path(tempfile.mkdtemp(prefix="frostwall-soak-"))
    with ExitStack() as stack:
        site = SoakSite(folder, stack)
        clock = FastClock(1_600_000_000, SPEED)
        site.daemon.env["SOAK_CLOCK"] = f"{clock.start} {clock.speed} {clock.real_start}"
        stack.enter_context(site.daemon)
        db = stack.enter_context(Database(site.daemon.data))
        began = clock.now()
        outcomes, left, restarts, memory = live(site, db, clock, days * DAY / SPEED, seed)
        lasted = clock.now() - began
        show(
            f"simulated, a reading every {EVERY / HOUR:g} h",
            f"{lasted / DAY:.0f} d in {lasted / SPEED:.0f} s",
        )
        status = drain(site, db)
        met = [
            *judge_readings(site, db),
            *judge_faults(outcomes, left),
            *judge_process(restarts, memory, site.daemon.log.read_text()),
            show("exit status of the last daemon", f"{status}", "0", status == 0),
        ]
    if not all(met):
        raise SystemExit(f"The record and the logs are kept in {folder}")
    shutil.rmtree(folder)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
