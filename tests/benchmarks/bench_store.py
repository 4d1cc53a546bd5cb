"""The record's size and speed. Times are CPU time of this process, so other load hardly counts."""

import math
import random
import struct
import tempfile
import time
from pathlib import Path

from frostwall.clock import Clock
from frostwall.health import Health
from frostwall.limits import Limits
from frostwall.mirror import Mirror
from frostwall.mirror.history import CHUNK
from frostwall.readings import Reading
from frostwall.site import parse_site
from frostwall.store import readings, series
from frostwall.store.database import Database
from tests.support.influx import FakeInfluxDB, catch_up

START = 1_800_000_000.0
DAY = 86400.0
KINDS = {
    "0.1-degree": lambda value: round(value, 1),
    "float32": lambda value: struct.unpack("f", struct.pack("f", value))[0],
    "full double": float,
}


def made_up(sensors, rounds, every, kind, start=START, jitter=0.2):
    """Slow waves with 0.1 K of noise; each reading has its own time, a little off the beat."""
    chance, shape = random.Random(1), KINDS[kind]
    names = [f"T{number}" for number in range(sensors)]
    for step in range(rounds):
        moment = start + step * every
        for number, name in enumerate(names):
            value = -15 + 10 * math.sin(moment / 1e6 + number) + chance.gauss(0, 0.1)
            yield Reading(name, moment + chance.random() * jitter, shape(value))


def fill(db, stream, commit):
    """The count of readings, and the CPU seconds that storing them took."""
    count, seconds = 0, 0.0
    while batch := [reading for _, reading in zip(range(commit), stream, strict=False)]:
        seconds += timed(readings.add, db, batch)
        count += len(batch)
    return count, seconds


def timed(function, *arguments):
    before = time.process_time()
    function(*arguments)
    return time.process_time() - before


def show(what, figure, target):
    print(f"{what:<66}{figure:>16}   {target}", flush=True)


def sizes(root):
    for kind in KINDS:
        for label, sensors, rounds, every, commit in (
            ("500 sensors, 10 s, a round a commit", 500, 600, 10, 500),
            ("8 sensors, 30 min, imported", 8, 17_520, 1800, 20_000),
            ("20 sensors, 10 s, one reading a commit", 20, 1500, 10, 1),
        ):
            with Database(root / f"{kind} {label}") as db:
                count, _ = fill(db, made_up(sensors, rounds, every, kind), commit)
            size = sum(path.stat().st_size for path in db.folder.iterdir())
            show(f"bytes a reading: {kind}, {label}", f"{size / count:.1f}", "at most 30")


def speeds(root):
    for sensors, commit in ((8, 20_000), (100, 20_000), (500, 80_000), (5000, 5000)):
        with Database(root / f"speed {sensors}") as db:
            count, seconds = fill(db, made_up(sensors, 320_000 // sensors, 10, "0.1-degree"), commit)
            target = "at least 5,000" if commit == sensors else "over 100,000"
            show(
                f"readings stored a second: {sensors} sensors, {commit:,} a commit",
                f"{count / seconds:,.0f}",
                target,
            )
            seconds = timed(sum, (1 for _ in readings.between(db)))
            show("  read back in the order of time, a second", f"{count / seconds:,.0f}", "")
            show("  the latest of each", f"{timed(readings.latest, db) * 1000:.0f} ms", "")


def year(root):
    with Database(root / "year") as db:
        _, young = fill(db, made_up(1, 8640, 10, "0.1-degree"), 10)
        fill(db, made_up(1, 363 * 8640, 10, "0.1-degree", START + DAY), 50_000)
        _, old = fill(db, made_up(1, 8640, 10, "0.1-degree", START + 364 * DAY), 10)
        show("cost of a commit after a year, against the first day", f"{old / young:.2f}", "about 1")
        for days in (365, 90, 14, 1):
            seconds = timed(series.chart, db, "T0", START, START + days * DAY)
            show(f"chart of {days} days of 10 s readings", f"{seconds * 1000:.0f} ms", "under 300 ms")
        seconds = timed(series.means, db, ["T0"], START, START + 365 * DAY, DAY)
        show("daily means of that year", f"{seconds * 1000:.0f} ms", "")


def mirror(root):
    with FakeInfluxDB() as server, Database(root / "mirror") as db:
        count, _ = fill(db, made_up(100, 2000, 10, "0.1-degree"), 20_000)
        sensors = ", ".join(f"{{id: T{number}, limit: -5}}" for number in range(100))
        influxdb = f"{{url: '{server.url}', bucket: b}}"
        limits = Limits(parse_site(f"name: Shaft\nsensors: [{sensors}]\ninfluxdb: {influxdb}"))
        follower = Mirror(db, Clock(), Health(Clock()), lambda: limits)
        follower.step(limits)  # imports the client, and sends the first chunk
        before = time.thread_time()
        catch_up(follower, limits)
        show("readings mirrored a second", f"{(count - CHUNK) / (time.thread_time() - before):,.0f}", "")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        for part in (sizes, speeds, year, mirror):
            part(Path(folder))
