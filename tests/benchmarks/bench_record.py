"""Bringing 17 million readings from format 5 up to date, and amending them."""

import tempfile
import time
from pathlib import Path
from unittest.mock import patch

from frostwall.readings import Reading
from frostwall.site import parse_site
from frostwall.store import calibrations, readings, schema, series, withdrawals
from frostwall.store.database import Database

SENSORS, EACH, START = 100, 170_000, 1_800_000_000.0
END = START + 60 * EACH
SITE = "name: Pit\nsensors: [{id: T1}, {id: T2}]\n"


def fill(folder):
    """One sensor's readings a minute apart, and copies of them for the others."""
    format_5 = {number: script for number, script in schema.migrations().items() if number <= 5}
    with patch.object(schema, "migrations", lambda: format_5), Database(folder) as db:
        readings.add(db, [Reading("T1", START + 60 * n, -20 + n * 7919 % 31 / 10) for n in range(EACH)])
        with db.write() as connection:
            (packs,) = connection.execute("SELECT max(pack) FROM packs").fetchone()
            same = "first, last, count, good, total, low, low_at, high, high_at, pause, pause_at, batch"
            for n in range(2, SENSORS + 1):
                for query in (
                    "INSERT INTO sensors SELECT :n, 'T' || :n, newest, 0, batch FROM sensors LIMIT 1",
                    "INSERT INTO packs SELECT pack + :n * :packs, data FROM packs WHERE pack <= :packs",
                    f"INSERT INTO blocks SELECT :n, {same}, pack + :n * :packs FROM blocks WHERE sensor = 1",
                ):
                    connection.execute(query, {"n": n, "packs": packs})


def timed(what, work):
    began = time.process_time()
    result = work()
    print(f"{what}: {(time.process_time() - began) * 1000:.0f} ms of CPU time")
    return result


def main():
    site = parse_site(SITE)
    dated = parse_site(SITE + "sensor_changes: [{sensor: T2, from: 2027-01-01, calibration: {offset: 0.3}}]")
    with tempfile.TemporaryDirectory() as scratch:
        fill(Path(scratch))
        with timed(f"opening {SENSORS * EACH:,} readings of format 5", lambda: Database(Path(scratch))) as db:
            timed(
                "withdrawing one", lambda: withdrawals.withdraw(db, site, "T1", START, START, END, "a", "b")
            )
            timed(
                f"withdrawing {EACH:,}",
                lambda: withdrawals.withdraw(db, site, "T1", START, END, END, "a", "b"),
            )
            timed("the chart of those", lambda: series.chart(db, "T1", START, END))
            timed(f"recalibrating {EACH:,}", lambda: calibrations.follow(db, dated, END))


if __name__ == "__main__":
    main()
