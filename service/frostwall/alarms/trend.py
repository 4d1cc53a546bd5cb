"""How far sensors have risen or fallen lately, from a few samples of each."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from frostwall.alarms.arrays import Floats, Rows, pack, unpack
from frostwall.alarms.latest_readings import LatestReadings

SAMPLES = 5


class Trend:
    """Keeps a sample of each sensor every quarter of `within`.

    A change from a sample older than `within` counts in proportion, so that any logging interval
    gives the same rate, and noise between two close readings is never taken for one.
    """

    def __init__(
        self, gauges: LatestReadings, sensors: Iterable[str], within: float, memory: Mapping[str, Any] | None
    ) -> None:
        self._readings, self.within = gauges, within
        self._sensors = list(dict.fromkeys(sensors))
        self._place = np.zeros(len(gauges.values), dtype=np.intp)
        self._place[gauges.rows_of(self._sensors)] = np.arange(len(self._sensors))
        self._times = np.zeros((SAMPLES, len(self._sensors)))
        self._values = np.full((SAMPLES, len(self._sensors)), np.nan)
        places = {sensor: place for place, sensor in enumerate(self._sensors)}
        unpack(memory, places, [*self._times, *self._values])
        gauges.on_void.append(self._drop)

    def follow(self, rows: Rows) -> None:
        """Call it with the rows of these sensors that have a new reading."""
        places, times, values = self._place[rows], self._readings.times[rows], self._readings.values[rows]
        due = (np.abs(times - self._times[-1, places]) >= self.within / (SAMPLES - 1)) & ~np.isnan(values)
        due &= self._readings.leaps.confirm_by[rows] == 0  # one bad sample would be looked back on for hours
        if due.any():
            places = places[due]
            for samples, newest in ((self._times, times), (self._values, values)):
                samples[:-1, places] = samples[1:, places]
                samples[-1, places] = newest[due]

    def rises(self, rows: Rows, sign: float = 1.0) -> Floats:
        """The largest rise to the present reading, or with a sign of -1 the largest fall. NaN if unknown."""
        places = self._place[rows]
        ages = self._readings.times[rows] - self._times.take(places, axis=1)
        changes = sign * (self._readings.values[rows] - self._values.take(places, axis=1))
        weighted = np.where(ages > 0, changes * self.within / np.maximum(ages, self.within), np.nan)
        largest: Floats = np.fmax.reduce(weighted, axis=0)
        return largest

    def rise(self, sensor: str, sign: float = 1.0) -> float | None:
        time, value = self._readings.time(sensor), self._readings.values.item(self._readings.row[sensor])
        changes = (
            sign * (value - v) * self.within / max(time - t, self.within) for t, v in self.past(sensor)
        )
        return max((float(change) for change in changes if change == change), default=None)

    def past(self, sensor: str) -> list[tuple[float, float]]:
        """The times and values of the samples before its present reading, the oldest first."""
        place, time = self._place[self._readings.row[sensor]], self._readings.time(sensor)
        samples = zip(self._times[:, place].tolist(), self._values[:, place].tolist(), strict=True)
        return [(t, v) for t, v in samples if t < time and v == v]

    def lift(self, row: int, since: float, least: float) -> None:
        """The samples from `since` on count as no lower than `least`."""
        place = self._place[row]
        false = self._times[:, place] >= since
        self._values[false, place] = np.maximum(self._values[false, place], least)

    def forget(self, sensor: str) -> None:
        place = self._place[self._readings.row[sensor]]
        self._times[:, place], self._values[:, place] = 0.0, np.nan

    def _drop(self, row: int, first: float, last: float) -> None:
        place = self._place[row]
        if self._sensors and self._sensors[place] == self._readings.ids[row]:
            void = (first <= self._times[:, place]) & (self._times[:, place] <= last)
            self._times[void, place], self._values[void, place] = 0.0, np.nan

    def memory(self) -> dict[str, Any]:
        return pack(self._sensors, [*self._times, *self._values])
