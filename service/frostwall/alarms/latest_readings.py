"""What each sensor last said, and how far that can still be trusted."""

from bisect import bisect_right
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from itertools import compress, repeat
from operator import itemgetter
from typing import Any, NamedTuple

import numpy as np

from frostwall.alarms.arrays import Floats, Mask, Rows, pack, unpack
from frostwall.alarms.leaps import Leaps
from frostwall.alarms.repeating_devices import RepeatingDevices
from frostwall.alarms.silence import Silence
from frostwall.alarms.slowed_loggers import SlowedLoggers
from frostwall.readings import HandReading, Quality, Reading
from frostwall.site import Site
from frostwall.site.fields import DAY, MINUTE
from frostwall.site.queries.sources import wired_sensors

LEAST_FRESH = 15 * MINUTE  # however short `no_data.after` is, a reading this young is judged
DEVICE_GONE = 7 * DAY  # after which a sensor on no bus or broker counts as one that is read by hand
ROUNDED = 0.0006  # s by which the record may move a reading's time, with room for the float's error
_NO_NEWS = (Quality.RETAINED, Quality.WITHDRAWN)
_SENSOR, _TIME, _VALUE, _QUALITY = map(itemgetter, range(4))


class Batch(NamedTuple):
    """Readings in columns. A value that is not good is NaN."""

    readings: Sequence[Reading]
    ids: Sequence[str]
    rows: Rows
    times: Floats
    values: Floats

    def where(self, keep: Sequence[bool]) -> "Batch":
        mask = np.array(keep, dtype=bool)
        readings, ids = list(compress(self.readings, keep)), list(compress(self.ids, keep))
        return Batch(readings, ids, self.rows[mask], self.times[mask], self.values[mask])


class LatestReadings:
    """Arrays with a row for each sensor, and a last one: row -1 stands for a sensor that is not fitted.

    `values` and `times` are those of the latest reading, whoever took it. `heard` and `good_times` are the
    times of the latest, and the latest good one, from the sensor's own device: a reading by hand says how the
    ground is, but not that the device is back. `breached_limit` is as in `Leaps`.
    """

    def __init__(
        self,
        site: Site,
        now: float,
        memory: Mapping[str, Any],
        breached_limit: Callable[[int], float | None] = lambda row: None,
    ) -> None:
        self.ids = [sensor.id for sensor in site.sensors]
        self.row = {name: row for row, name in enumerate(self.ids)}
        self.latest: dict[str, Reading] = {}
        size = len(self.ids) + 1
        self.values = np.full(size, np.nan)
        self.times, self.heard, self.good_times = np.full((3, size), -np.inf)
        self.watched_since = np.full(size, now)
        self._has_device_until = np.full(size, -np.inf)
        self._wired = np.zeros(size, dtype=bool)
        self._wired[self.rows_of(wired_sensors(site))] = True
        self._silence = Silence(site, site.sensors)
        self.after, self.intervals = self._silence.allowed, self._silence.intervals
        self.pace = SlowedLoggers(self._silence)
        self.leaps, self._repeating = Leaps(site, breached_limit), RepeatingDevices(site, self.row)
        self.on_void: list[Callable[[int, float, float], None]] = []
        """Each is told a row, and two times between which its readings are not to be compared with."""
        self._changes = {
            name: [max(at, 0.0) for at, _ in past] for name, past in site.sensor_histories.items()
        }
        self._changed: dict[str, float] = dict(memory.get("changed", {}))  # the last that each has passed
        self._withdrawn_from: dict[str, float] = dict(memory.get("withdrawn_from", {}))
        if memory:
            self._restore(memory)
        self._silence.adapt(np.arange(size))

    def rows_of(self, sensors: Iterable[str | None]) -> Rows:
        return np.array([-1 if name is None else self.row[name] for name in sensors], dtype=np.intp)

    def rounds(self, readings: Sequence[Reading], now: float) -> Iterator[Batch]:
        """Takes readings in, in order of time, and yields the fresh ones with no sensor twice in a batch."""
        batch = self._news(readings)
        if (batch.times > now).any():
            ahead = np.where(np.isnan(batch.values), 1.0, LEAST_FRESH)
            batch = batch.where((batch.times <= now + ahead).tolist())
        if len(set(batch.ids)) == len(batch.ids):
            yield from self._take(batch, now)
            return
        stale = (now - batch.times > np.maximum(self.after[batch.rows], LEAST_FRESH)).tolist()
        newest_stale = {r.sensor: r for r in sorted(compress(batch.readings, stale), key=_TIME)}
        yield from self._take(self._news(list(newest_stale.values())), now)
        current: dict[str, Reading] = {}
        fresh = dict.fromkeys(compress(batch.readings, (not old for old in stale)))
        for reading in sorted(fresh, key=_TIME):
            if reading.sensor in current:
                yield from self._take(self._news(list(current.values())), now)
                current = {}
            current[reading.sensor] = reading
        yield from self._take(self._news(list(current.values())), now)

    def retract(self, sensor: str, first: float, last: float, instead: Reading | None) -> bool:
        """Readings between two times are void. True if the latest is among them, and is not `instead`."""
        row, latest = self.row[sensor], self.latest.get(sensor)
        first, last = first - ROUNDED, last + ROUNDED
        for tell in self.on_void:
            tell(row, first, last)
        if latest is None or not first <= latest.time <= last:
            return False
        if instead and instead.value == latest.value and abs(instead.time - latest.time) <= ROUNDED:
            return False
        del self.latest[sensor]
        self.times[row], self.values[row], self._withdrawn_from[sensor] = -np.inf, np.nan, first
        if not self._wired[row] and last >= self._has_device_until[row]:  # else its device has been heard
            self.heard[row] = self.good_times[row] = -np.inf
        self.leaps.forget(row)
        return True

    def _follow_changes(self, batch: Batch) -> None:
        """The step from a sensor's replacement, move or recalibration is neither a leap nor a trend."""
        for sensor, time in zip(batch.ids, batch.times.tolist(), strict=True):
            starts = self._changes.get(sensor)
            if starts and (start := starts[bisect_right(starts, time) - 1]) != self._changed.get(sensor, 0.0):
                self._changed[sensor] = start
                self.leaps.forget(self.row[sensor])
                for tell in self.on_void:
                    tell(self.row[sensor], -np.inf, start - ROUNDED)

    def _news(self, readings: Sequence[Reading]) -> Batch:
        """Leaves out unknown sensors, repeats, and what is retained, withdrawn or older than the latest."""
        ids, times, values, qualities = (list(map(f, readings)) for f in (_SENSOR, _TIME, _VALUE, _QUALITY))
        rows = np.fromiter(map(self.row.get, ids, repeat(-1)), np.intp, len(ids))
        batch = Batch(readings, ids, rows, np.array(times, dtype=float), np.array(values, dtype=float))
        keep = (batch.times > self.times[rows]) & (rows >= 0)
        if qualities.count(Quality.GOOD) < len(ids) or not keep.all():
            batch.values[[quality != Quality.GOOD for quality in qualities]] = np.nan
            # A clock of whole seconds gives two different readings the same time.
            for at in np.flatnonzero(batch.times == self.times[rows]).tolist():
                keep[at] = not _same(readings[at], self.latest.get(ids[at]))
            # A device that keeps sending its fault code must not outdate what a person measured just before.
            for at in np.flatnonzero(~keep & (rows >= 0) & np.isnan(self.values[rows])).tolist():
                keep[at] = type(readings[at]) is HandReading and times[at] > self.good_times[rows[at]]
            keep[[quality in _NO_NEWS for quality in qualities]] = False
            return batch.where(keep.tolist())
        return batch

    def _take(self, batch: Batch, now: float) -> Iterator[Batch]:
        rows, times = batch.rows, batch.times
        if not len(rows):
            return
        if self._changes:
            self._follow_changes(batch)
        self.latest.update(zip(batch.ids, batch.readings, strict=True))
        self.times[rows] = times
        by_hand, foreign = np.zeros((2, len(rows)), dtype=bool)
        if set(map(type, batch.readings)) != {Reading}:
            by_hand[:] = [type(reading) is HandReading for reading in batch.readings]
            foreign[:] = [type(reading) is not Reading for reading in batch.readings]
            self.leaps.believe(rows[by_hand], batch.values[by_hand])
        self._has_device_until[rows[~foreign]] = times[~foreign] + DEVICE_GONE
        own = ~foreign | ~(self._wired[rows] | (times < self._has_device_until[rows]))
        own &= times >= self.heard[rows]
        gaps = (times - self.heard[rows])[own]
        self.pace.learn(rows[own], times[own], gaps)
        self._silence.learn(rows[own], gaps)
        self.heard[rows[own]] = times[own]
        self._doubt(batch, np.isfinite(batch.values) & ~by_hand)
        good = np.isfinite(batch.values)
        self.good_times[rows[good & own]] = times[good & own]
        fresh = now - times <= np.maximum(self.after[rows], LEAST_FRESH)
        self.values[rows] = np.where(good & fresh, batch.values, np.nan)
        if fresh.all():
            yield batch
        elif fresh.any():
            yield batch.where(fresh.tolist())

    def _doubt(self, batch: Batch, among: Mask) -> None:
        """Turns readings that only seem good into faulty ones, in `batch.values` and in `latest`."""
        rows, times, values = batch.rows[among], batch.times[among], batch.values[among]
        for quality, doubted in (
            (Quality.STUCK, self._repeating.follow(rows, times, values)),
            (Quality.SPIKE, self.leaps.follow(rows, times, values, self.intervals[rows])),
        ):
            for at in np.flatnonzero(among)[doubted].tolist() if doubted.any() else ():
                batch.values[at] = np.nan
                self.latest[batch.ids[at]] = batch.readings[at]._replace(quality=quality)

    def next_due_after_leap(self, sensor: str, until: float, *, zero_only: bool = False) -> float:
        """When its next reading is overdue, if its latest was a leap and taken by `until`; else 0."""
        row = self.row[sensor]
        counts = self.times.item(row) <= until and (not zero_only or self.leaps.is_zero(row))
        return self.leaps.confirm_by.item(row) if counts else 0.0

    def failed_with_zero(self, sensor: str, since: float) -> bool:
        """Whether it leapt to exactly 0 at `since`, and has been faulty from its next reading on."""
        row = self.row[sensor]
        faulty = self.heard.item(row) > self.good_times.item(row)
        return faulty and self.leaps.is_zero(row) and self.good_times.item(row) <= since + 1.0

    def proves_nothing(self, sensor: str) -> bool:
        """Whether its latest reading must end no alarm: a leap, or one from before those withdrawn."""
        if self.time(sensor) < self._withdrawn_from.get(sensor, -np.inf):
            return True
        return self.leaps.proves_nothing(self.row[sensor], self.values.item(self.row[sensor]))

    def value(self, sensor: str | None, time: float) -> float | None:
        """None for a sensor that is missing, faulty or silent."""
        row = self.row[sensor] if sensor else -1
        value: float = self.values.item(row)
        silent = time - self.times.item(row) > max(self.after.item(row), LEAST_FRESH)
        return None if silent or value != value else value

    def current(self, rows: Rows, time: float) -> Floats:
        """As `value`, with NaN for None."""
        silent = time - self.times[rows] > np.maximum(self.after[rows], LEAST_FRESH)
        return np.where(silent, np.nan, self.values[rows])

    def time(self, sensor: str) -> float:
        return float(self.times.item(self.row[sensor]))

    def overdue(self, sensor: str, time: float) -> bool:
        """Whether it has missed a reading, which is long before it counts as silent."""
        row = self.row[sensor]
        return bool(time - self.times.item(row) > max(1.5 * self.intervals.item(row), MINUTE))

    def rewind(self, now: float) -> None:
        """After the clock was set back, the readings to come must not be taken for old ones."""
        for times in (self.times, self.heard, self.good_times, self.watched_since):
            np.minimum(times, now, out=times)

    def _columns(self) -> tuple[Floats, ...]:
        return self.watched_since, self.good_times, self.times, self.values, *self._silence.columns()

    def _device_columns(self) -> tuple[Floats, ...]:
        return self.heard, self._has_device_until, *self.leaps.columns(), *self._repeating.columns()

    def memory(self) -> dict[str, Any]:
        latest = self.latest.values()
        numbers = [np.array(list(map(field, latest)), dtype=float) for field in (_TIME, _VALUE)]
        faulty = {r.sensor: str(r.quality) for r in latest if r.quality is not Quality.GOOD}
        return {
            "all": pack(self.ids, self._columns()),
            "devices": pack(self.ids, self._device_columns()),
            "pace": pack(self.ids, self.pace.columns()),
            "latest": pack(list(self.latest), numbers),
            "faulty": faulty,
            "by_hand": [r.sensor for r in latest if type(r) is HandReading],
            "changed": dict(self._changed),
            "withdrawn_from": dict(self._withdrawn_from),
        }

    def _restore(self, memory: Mapping[str, Any]) -> None:
        unpack(memory["all"], self.row, self._columns())
        self.heard[:] = self.times  # where the memory is that of a version without `devices`
        unpack(memory.get("devices"), self.row, self._device_columns())
        unpack(memory.get("pace"), self.row, self.pace.columns())
        times, values = np.full((2, len(self.ids)), np.nan)
        unpack(memory["latest"], self.row, (times, values))
        by_hand = set(memory.get("by_hand", ()))
        for name, time, value in zip(self.ids, times.tolist(), values.tolist(), strict=True):
            if time == time:
                quality = Quality(memory["faulty"].get(name, Quality.GOOD))
                kind = HandReading if name in by_hand else Reading
                self.latest[name] = kind(name, time, value if value == value else None, quality)


def _same(reading: Reading, latest: Reading | None) -> bool:
    """Whatever the quality: the latest may have been doubted since."""
    return latest is not None and reading[:3] == latest[:3]
