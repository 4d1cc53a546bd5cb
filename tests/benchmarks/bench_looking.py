"""Pages, downloads and reports on a record of 17 million readings, and export against import.

Building the record takes minutes. Name a folder as the argument to keep it there for the next run.
"""

import math
import os
import random
import statistics
import subprocess
import sys
import tempfile
import time
from datetime import UTC, datetime
from pathlib import Path

from frostwall.readings import Reading
from frostwall.store import readings
from frostwall.store.database import Database
from tests.benchmarks.bench_store import DAY, show
from tests.support.web import Served

START, DAYS = datetime(2024, 1, 1, tzinfo=UTC).timestamp(), 120
END = START + DAYS * DAY
SENSORS = [(f"T{chain}.{number}", chain, number) for chain in range(1, 5) for number in range(1, 26)]
SITE = "name: Shaft\nsensors:\n" + "".join(
    f"  - {{id: {name}, chain: T{chain}, station: {number}, limit: -2}}\n" for name, chain, number in SENSORS
)


def date(days_before_the_end):
    return f"{datetime.fromtimestamp(END - days_before_the_end * DAY, UTC):%Y-%m-%d}"


def fill(db):
    """Every minute, in hundredths of a degree. Each chain's logger has times of its own."""
    chance = random.Random(1)
    for day in range(DAYS):
        minutes = [START + day * DAY + 60 * minute for minute in range(1440)]
        batch = [
            Reading(
                name,
                t + chain * 1.25,
                round(-12 + 5 * math.sin(t / 1e6 + number / 4) + chance.random() / 5, 2),
            )
            for name, chain, number in SENSORS
            for t in minutes
        ]
        readings.add(db, batch)


def page(web, what, *paths):
    """Gives whether it misses the target. The server runs in this process, so its CPU time counts too."""
    walls, cpus = [], []
    for _ in range(3):
        wall, cpu = time.perf_counter(), time.process_time()
        for path in paths:
            web.http.get(path).raise_for_status()
        walls.append(time.perf_counter() - wall)
        cpus.append(time.process_time() - cpu)
    wall, cpu = statistics.median(walls), statistics.median(cpus)
    show(f"{what}: clock (CPU), median of 3", f"{wall:.2f} ({cpu:.2f}) s", "under 1 s")
    return wall >= 1


def pages(db):
    web = Served(db, SITE, now=END)
    try:
        web.engine.observe(list(readings.latest(db).values()))
        missed = [page(web, path, path) for path in ("/", "/sensors", "/chains/T1", "/alarms", "/charts")]
        for days in (1, 7, 29, 47, DAYS - 1):  # so that no step is a whole number of days
            path = f"/charts/chains/T1?from={date(days)}&to={date(1)}"
            missed.append(page(web, f"25 sensors by depth, {days} days", path))
            series = [f"/api/v1/series/T1.{n}?start={date(days)}&points=300" for n in range(1, 9)]
            missed.append(page(web, f"8 sensors in one chart, {days} days", "/charts?chain=T1", *series))
            one = f"/api/v1/series/T1.1?start={date(days)}"
            missed.append(page(web, f"a sensor with its chart, {days} days", "/sensors/T1.1", one))
        return any(missed)
    finally:
        web.close()


def command(folder, output, *arguments):
    """The CPU seconds and the peak MB of a frostwall process."""
    with Path(output).open("wb") as stream:
        line = [sys.executable, "-m", "frostwall", arguments[0], folder / "site.yaml", *arguments[1:]]
        with subprocess.Popen(line, stdout=stream) as process:
            _, status, usage = os.wait4(process.pid, 0)
    assert status == 0
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024


def commands(folder, scratch):
    def measure(what, *arguments, output=os.devnull, target=""):
        cpu, memory = command(folder, output, *arguments)
        show(f"{what}: CPU, memory", f"{cpu:.1f} s {memory:.0f} MB", target)
        return cpu

    data, missed = ("--data", folder / "data"), False
    for form, flags in (("long", ()), ("wide", ("--wide",))):
        file, part = scratch / f"{form}.csv", ("--from", date(12), *flags)
        export = measure(
            f"export of 1.7 million, {form}", "export", *data, *part, output=file, target="as fast as import"
        )
        missed |= export > measure("  import of that file", "import", file, "--data", scratch / form)
        measure(f"export of 17 million, {form}", "export", *data, *flags, target="the same memory")
    week = ("--from", date(7))
    measure(
        "workbook of a week, 1 million values", "export", *data, *week, "--workbook", scratch / "week.xlsx"
    )
    measure("report of a week", "report", *data, *week, "--to", date(1), "--out", scratch)
    return missed


def main():
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(sys.argv[1] if sys.argv[1:] else scratch)
        with Database(folder / "data") as db:
            (folder / "site.yaml").write_text(SITE)
            if not readings.last_batch(db):
                fill(db)
            missed = pages(db)
        return commands(folder, Path(scratch)) or missed


if __name__ == "__main__":
    sys.exit(main())
