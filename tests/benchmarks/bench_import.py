"""`frostwall import` as a process: readings a second, peak memory, and how long it keeps a daemon waiting."""

import os
import subprocess
import sys
import tempfile
import threading
import time
from datetime import UTC, datetime, timedelta
from itertools import product
from pathlib import Path

from frostwall.store import notes
from frostwall.store.database import Database

START = datetime(2024, 4, 1, tzinfo=UTC)


def write(path, layout, ids, readings):
    with path.open("w") as file:
        file.write("time,sensor,value\n" if layout == "long" else f"time,{','.join(ids)}\n")
        for row in range(readings // len(ids)):
            stamp = f"{START + timedelta(minutes=row):%Y-%m-%d %H:%M:%S}"
            values = [f"{-5 - index / 10 - (row * 7 + index) % 13 / 100:.2f}" for index in range(len(ids))]
            if layout == "long":
                file.writelines(f"{stamp},{s},{v}\n" for s, v in zip(ids, values, strict=True))
            else:
                file.write(f"{stamp},{','.join(values)}\n")


def measure(layout, count, readings):
    """CPU seconds, wall seconds, peak MB, and the longest wait of another writer."""
    with tempfile.TemporaryDirectory() as name, Database(Path(name) / "data") as db:
        folder = Path(name)
        ids = [f"T{number // 10}.{number % 10}" for number in range(count)]
        sensors = "".join(f"  - {{id: {sensor}, chain: {sensor[:2]}}}\n" for sensor in ids)
        (folder / "site.yaml").write_text(f"name: Bench\ntimezone: Europe/Berlin\nsensors:\n{sensors}")
        write(folder / "logger.csv", layout, ids, readings)
        waits, done = [], threading.Event()

        def write_as_the_daemon_does():
            while not done.wait(0.25):
                asked = time.monotonic()
                notes.put(db, "bench", len(waits))
                waits.append(time.monotonic() - asked)

        (writer := threading.Thread(target=write_as_the_daemon_does)).start()
        began = time.monotonic()
        command = [sys.executable, "-m", "frostwall", "import", "site.yaml", "logger.csv"]
        with subprocess.Popen(command, cwd=folder, stdout=subprocess.PIPE, text=True) as process:
            said = process.stdout.read()
            usage = os.wait4(process.pid, 0)[2]
        wall = time.monotonic() - began
        done.set()
        writer.join()
    assert f"Stored {readings:,} new" in said, said
    return usage.ru_utime + usage.ru_stime, wall, usage.ru_maxrss / 1024, max(waits, default=0)


def main():
    for layout, count in product(("wide", "long"), (8, 500)):
        *_, small, _ = measure(layout, count, 300_000)
        cpu, wall, large, wait = measure(layout, count, 1_000_000)
        print(
            f"import, {layout}, {count} sensors: {1e6 / cpu:,.0f} readings a CPU second, "
            f"{1e6 / wall:,.0f} by the clock (target 100,000)\n"
            f"  memory: {small:.0f} MB for 300,000 readings, {large:.0f} MB for 1,000,000 "
            f"(target: constant)\n  longest wait of another writer: {wait:.2f} s"
        )


if __name__ == "__main__":
    main()
