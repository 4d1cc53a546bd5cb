"""A section's good readings, averaged over equal intervals. Times count from the site's start."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from frostwall.predict.assess.setup import FitSetup
from frostwall.readings import Quality, Reading
from frostwall.store.series import Mean
from frostwall.thermal import Floats


@dataclass(frozen=True, eq=False)
class SensorMeans:
    """One sensor: a row for each interval in which it gave a good reading."""

    times: Floats  # s
    means: Floats  # in the sensor's own unit
    highs: Floats  # the highest reading in each interval


@dataclass(frozen=True, eq=False)
class SectionReadings:
    traces: Mapping[str, SensorMeans] = field(default_factory=dict)
    end: float = 0.0  # the newest reading in the ground

    def until(self, time: float, in_ground: Iterable[str]) -> "SectionReadings":
        traces = {
            name: SensorMeans(trace.times[:count], trace.means[:count], trace.highs[:count])
            for name, trace in self.traces.items()
            if (count := int(trace.times.searchsorted(time, "right")))
        }
        ends = (float(traces[name].times[-1]) for name in in_ground if name in traces)
        return SectionReadings(traces, max(ends, default=0.0))


def from_readings(setups: Sequence[FitSetup], readings: Iterable[Reading]) -> list[SectionReadings]:
    """One for each setup, from one pass over readings in any order."""
    start, every = setups[0].start, setups[0].every
    sums: dict[str, dict[float, list[float]]] = {name: {} for setup in setups for name in setup.sensors}
    newest, good = dict.fromkeys(sums, 0.0), Quality.GOOD
    for sensor, time, value, quality in readings:
        if quality is good and value is not None and sensor in sums and (since := time - start) >= 0:
            row = sums[sensor].setdefault(since // every, [0, 0.0, 0.0, -math.inf])
            row[:] = row[0] + 1, row[1] + since, row[2] + value, max(row[3], value)
            newest[sensor] = max(newest[sensor], since)
    traces = {}
    for sensor, rows in sums.items():
        if rows:
            count, times, totals, highs = np.array([rows[key] for key in sorted(rows)]).T
            traces[sensor] = SensorMeans(times / count, totals / count, highs)
    found = []
    for setup in setups:
        own = _by_place(setup, traces)
        read = (name for name in setup.probes if name in own)
        ends = (float(own[name].times[-1]) if name in setup.stays else newest[name] for name in read)
        found.append(SectionReadings(own, max(ends, default=0.0)))
    return found


def from_means(setup: FitSetup, means: Mapping[str, Sequence[Mean]]) -> SectionReadings:
    """From whole intervals of the store, which do not tell when within them a reading was taken."""
    traces = {}
    for sensor, intervals in means.items():
        if rows := [(m.time - setup.start + setup.every / 2, m.mean, m.high) for m in intervals if m.good]:
            traces[sensor] = SensorMeans(*np.array(rows).T)
    traces = _by_place(setup, traces)
    ends = (float(traces[name].times[-1]) + setup.every / 2 for name in setup.probes if name in traces)
    return SectionReadings(traces, max(ends, default=0.0))


def _by_place(setup: FitSetup, traces: Mapping[str, SensorMeans]) -> dict[str, SensorMeans]:
    """A moved sensor's intervals go to the place where it then was. One in which it moved goes to none."""
    moved = {stay.sensor for stay in setup.stays.values()}
    found = {name: trace for name, trace in traces.items() if name not in moved}
    for name, (sensor, start, end) in setup.stays.items():
        if trace := traces.get(sensor):
            begins = setup.start + trace.times // setup.every * setup.every
            if (there := (start <= begins) & (begins + setup.every <= end)).any():
                found[name] = SensorMeans(trace.times[there], trace.means[there], trace.highs[there])
    return found
