"""The rules on real thermistor records: as they are, with made-up sensor faults, and with a made-up warming.

RECORDS names a folder of `NAME.yaml` and `NAME.csv.gz`, a column a sensor, with no real event.
"""

import csv
import gzip
import os
import random
from collections import Counter
from datetime import datetime
from pathlib import Path

import numpy as np

from frostwall.alarms.replay import alarm_events
from frostwall.collect.quality import QualityCheck
from frostwall.limits import Limits
from frostwall.readings import Reading
from frostwall.site import load_site
from frostwall.site.fields import DAY, HOUR, MINUTE

YEAR, TRIALS = 365.25 * DAY, 6


def read(path):
    with gzip.open(path, "rt") as file:
        names, *rows = csv.reader(file)
    times = np.array([datetime.fromisoformat(row[0]).timestamp() for row in rows])
    return names[1:], times, np.array([[float(cell or "nan") for cell in row[1:]] for row in rows])


def raised(site, names, times, values):
    readings = [
        Reading(name, time, round(value, 3))
        for time, row in zip(times.tolist(), values.tolist(), strict=True)
        for name, value in zip(names, row, strict=True)
        if value == value
    ]
    events = alarm_events(Limits(site), [QualityCheck(site).screen(readings, None)])
    return [(time, condition) for time, event, condition in events if event == "raised"]


def with_faults(times, values, chance):
    """Every ten days a contact is loose, and every sixty the logger slows for ten. Also counts those."""
    values, keep, slowed = values.copy(), np.ones(len(times), dtype=bool), 0
    for number, start in enumerate(np.arange(times[0] + 3 * DAY, times[-1] - 10 * DAY, 10 * DAY)):
        rows = np.flatnonzero((times >= start) & (times < start + chance.choice([1, 5, 30, 100]) * HOUR))
        depth, jitter = chance.choice([2.5, 4, 9, 25]), chance.choice([0.0, 0.05, 0.3])
        values[rows, chance.randrange(values.shape[1])] -= [depth * chance.gauss(1, jitter) for _ in rows]
        if number % 6 == 2:
            rows, due = np.flatnonzero((times >= start) & (times < start + 10 * DAY)), start
            slowed += bool(len(rows))
            hours = chance.choice([[24], [6], [4, 6, 8]])
            for row in rows:
                keep[row] = times[row] >= due
                due = times[row] + chance.choice(hours) * HOUR if keep[row] else due
    return times[keep], values[keep], slowed


def minutes_to_critical(site, names, times, values, count, chance):
    """3 K over two hours, on `count` neighbouring sensors that are frozen and have no gap there."""
    while True:
        at, first = chance.randrange(200, len(times) - 20), chance.randrange(len(names) - count + 1)
        rows, sensors = slice(at - 200, at + 20), slice(first, first + count)
        if np.diff(times[rows]).max() <= HOUR and (values[rows, sensors][-40:] < 0).all():
            break
    warmed = values[rows].copy()
    warmed[:, sensors] += 3 * np.clip((times[rows] - times[at]) / (2 * HOUR), 0, 1)[:, None]
    calls = (t for t, c in raised(site, names, times[rows], warmed) if c.severity == "critical")
    return (next(calls, np.inf) - times[at]) / MINUTE


def main():
    if not (folder := os.environ.get("RECORDS")):
        print("Real records: skipped. Set RECORDS to a folder of them.")
        return
    years, outages, slowings, delays = 0.0, 0, 0, []
    found = {"as they are": Counter(), "with made-up faults": Counter()}
    for path in sorted(Path(folder).glob("*.csv.gz")):
        site, chance = load_site(path.with_name(path.name.replace(".csv.gz", ".yaml"))), random.Random(1)
        names, times, values = read(path)
        years += np.isfinite(values).sum() * np.median(np.diff(times)) / YEAR
        outages += (np.diff(times) > 150 * MINUTE).sum()
        *faulty, slowed = with_faults(times, values, chance)
        slowings += slowed
        for counts, record in zip(found.values(), ((times, values), faulty), strict=True):
            counts.update(f"{c.severity} {c.rule}" for _, c in raised(site, names, *record))
        delays += [minutes_to_critical(site, names, times, values, n, chance) for n in (1, 3) * TRIALS]
    print(f"{years:.1f} sensor-years, with {outages} real outages and {slowings} made-up slowings")
    for title, counts in found.items():
        false = sum(n for key, n in counts.items() if "critical" in key and "sensors_lost" not in key)
        print(f"{title}: {false / years:.3f} false criticals a sensor-year (target 0.05); {dict(counts)}")
    print(f"3 K over two hours, minutes to a critical alarm: {dict(Counter(map(float, delays)))}")


if __name__ == "__main__":
    main()
