"""A fibre of 20,000 points every 10 minutes: its cost, size, page over a year and false calls."""

import asyncio
import statistics
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import numpy as np

from frostwall.alarms.engine import Engine
from frostwall.collect.folders import FolderWatcher
from frostwall.daemon.fibre_feed import FibreFeed
from frostwall.fibre.correction import profile_of
from frostwall.health import Health
from frostwall.limits import Limits
from frostwall.readings import Reading
from frostwall.site import parse_site
from frostwall.store import readings, traces
from frostwall.store.database import Database
from frostwall.traces import Trace
from tests.benchmarks.bench_store import DAY, START, show
from tests.support import traces as made
from tests.support.clock import ManualClock
from tests.support.web import Served

POINTS, EVERY, BOREHOLES = 20_000, 600, 12
ALONG = np.arange(POINTS) * 0.25
SITE = """
name: Deep shaft
sensors: [{id: bath, no_data_after: 1h}]
folders: [{id: dts, path: drop}]
fibres:
  - id: F
    channel: 2
    references: [{distances: [10, 30], sensor: bath}, {distances: [4970, 4990], sensor: bath}]
    stretches:
""" + "".join(
    f"      - {{chain: B{n}, distances: [{at}, {at + 400}], stations: [0, 200, 0], limit: -5}}\n"
    for n, at in enumerate(range(50, 405 * BOREHOLES, 405))
)
IN_GROUND = (ALONG > 40) & (ALONG < 4950)
GROUND = np.where(IN_GROUND, -15 + 5 * np.sin(ALONG / 30), 8.0)


def noise(random, size):
    """Alike over three points, as an instrument's is."""
    return np.convolve(random.normal(0, size, POINTS), [3**-0.5] * 3, "same")


async def cost(folder, random):
    """CPU seconds for a trace, from its file in the watched folder through the record to the rules."""
    site, clock = parse_site(SITE, folder / "site.yaml"), ManualClock(START)
    (folder / "drop").mkdir()
    with Database(folder / "live") as db:
        engine, spent = Engine(Limits(site), START), []
        watcher = FolderWatcher(site.folders[0], site, None, clock, Health(clock), db)
        rules = SimpleNamespace(engine=engine, observe_profile=engine.observe_profile)
        feed = FibreFeed(db, lambda: site, clock, rules)
        for number in range(20):
            clock.time += EVERY
            points = zip(ALONG.tolist(), (GROUND + noise(random, 0.1)).round(4).tolist(), strict=True)
            (folder / "drop" / f"{number}.xml").write_bytes(
                made.silixa(points, site.local(clock.time).isoformat())
            )
            readings.add(db, [Reading("bath", clock.time, 8.0)])
            began = time.process_time()
            await watcher.look()
            await feed.follow()
            engine.step(clock.time)
            spent.append(time.process_time() - began)
        assert engine.profiles()["F"].time == clock.time
    return statistics.median(spent)


def size(folder, random, sigma):
    with Database(folder) as db:
        empty = db.path.stat().st_size
        traces.add(
            db,
            [
                Trace("F", START + n * EVERY, ALONG, GROUND + random.normal(0, sigma, POINTS))
                for n in range(200)
            ],
        )
    return (db.path.stat().st_size - empty) / (200 * POINTS)


def page(folder, random):
    """Seconds by the clock and of CPU. The year's traces are copies of one day's, to save making them."""
    day = int(DAY // EVERY)
    with Database(folder) as db:
        traces.add(
            db, [Trace("F", START + n * EVERY, ALONG, GROUND + noise(random, 0.1)) for n in range(day)]
        )
        readings.add(db, [Reading("bath", START + n * EVERY, 8.0) for n in range(365 * day)])
        for days in range(1, 365):
            with db.write() as connection:
                connection.execute(
                    "INSERT INTO traces (fibre, ms, axis, data) "
                    "SELECT fibre, ms + ?, axis, data FROM traces WHERE trace <= ?",
                    (int(days * DAY * 1000), day),
                )
        web, taken = Served(db, SITE, now=START + 365 * DAY), []
        try:
            for _ in range(7):
                before, busy = time.perf_counter(), time.process_time()
                web.http.get("/fibres/B5?days=0").raise_for_status()
                taken.append((time.perf_counter() - before, time.process_time() - busy))
        finally:
            web.close()
    return [statistics.median(each) for each in zip(*taken, strict=True)]


def calls(random, sigma, days, breach=0.0):
    """Alarms on ground that is 0.5 K within its limit, but for 2 m that are `breach` K beyond from hour 4."""
    site = parse_site(SITE)
    engine, before, found = Engine(Limits(site), START), None, []
    for number in range(int(days * DAY / EVERY)):
        now, true = START + number * EVERY, np.where(IN_GROUND, -5.5, 8.0)
        if breach and number >= 24:
            true[(abs(ALONG - 150) <= 1) | (abs(ALONG - 350) <= 1)] = -5 + breach
        trace = Trace("F", now, ALONG, true + noise(random, sigma))
        engine.observe([Reading("bath", now, 8.0)])
        engine.observe_profile(replace(profile_of(site, trace, {"bath": 8.0}, before), interval=EVERY))
        findings = [*engine.step(now), *engine.step(now + EVERY - 1)]
        found += [(number - 23, each.condition.rule) for each in findings if each.event == "raised"]
        before = trace
    return found


def main():
    random = np.random.default_rng(17)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        spent = asyncio.run(cost(folder, random))
        show("a trace from its file to the rules, CPU", f"{spent * 1000:.0f} ms", "")
        show("  share of a core at one in 10 minutes", f"{spent / EVERY:.3%}", "under 10 %")
        sizes = {sigma: size(folder / str(sigma), random, sigma) for sigma in (0.03, 0.1, 1.0, 30.0)}
        for sigma, each in sizes.items():
            show(f"record for each point, with {sigma:g} K of noise", f"{each:.2f} bytes", "at most 2")
        waited, busy = page(folder / "year", random)
        show("page over a year of traces, median of 7 (CPU)", f"{waited:.2f} ({busy:.2f}) s", "under 1 s")
    false = {sigma: calls(random, sigma, 14) for sigma in (0.1, 0.4)}
    not_one = False
    for sigma, found in false.items():
        show(f"false calls in 14 days, with {sigma:g} K of noise", str(len(found)), "0")
        for breach in (0.3, 2.0):
            found = calls(random, sigma, 0.5, breach)
            not_one |= len(found) != 1
            show(
                f"  2 m that are {breach:g} K beyond: calls, by trace", str([n for n, _ in found]), "one call"
            )
    return spent / EVERY > 0.1 or max(sizes.values()) > 2 or waited >= 1 or any(false.values()) or not_one


if __name__ == "__main__":
    sys.exit(main())
