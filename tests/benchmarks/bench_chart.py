"""The pages' chart of a year of 10 s readings, asked for over HTTP and timed by the clock."""

import statistics
import sys
import tempfile
import time
from datetime import UTC, datetime
from pathlib import Path

from frostwall.readings import Reading
from frostwall.store import readings
from frostwall.store.database import Database
from tests.benchmarks.bench_store import DAY, START, fill, made_up, show
from tests.support.web import Served

END = START + 365 * DAY
PEAK = 33.3


def ask(web, days):
    start = datetime.fromtimestamp(END - days * DAY, UTC).isoformat()
    before, busy = time.perf_counter(), time.process_time()
    values = web.api("series/T0", start=start)["measured"]["values"]
    return (time.perf_counter() - before) * 1000, (time.process_time() - busy) * 1000, PEAK in values


def main():
    missed = False
    with tempfile.TemporaryDirectory() as folder, Database(Path(folder)) as db:
        fill(db, made_up(1, 365 * 8640, 10, "0.1-degree"), 50_000)
        readings.add(db, [Reading("T0", END - 3605, PEAK)])
        web = Served(db, "name: Shaft\nsensors: [{id: T0, limit: -5}]", now=END)
        try:
            web.api("sensors/T0")  # a page has always been asked for before its chart
            for days in (365, 30, 7, 1):
                times, cpu, peaks = zip(*(ask(web, days) for _ in range(9)), strict=True)
                median = statistics.median(times)
                figure = f"{median:.0f} ({max(times):.0f}) ms"
                show(f"chart of {days} days over HTTP, median (slowest) of 9", figure, "under 300 ms")
                show("  CPU time of server and client, median", f"{statistics.median(cpu):.0f} ms", "")
                show("  a peak of one reading is kept", "yes" if all(peaks) else "NO", "yes")
                missed |= median >= 300 or not all(peaks)
        finally:
            web.close()
    return missed


if __name__ == "__main__":
    sys.exit(main())
