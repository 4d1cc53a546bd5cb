"""What each sensor last said, and how far that can still be trusted."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import compress, repeat
from operator import itemgetter
from typing import Any, NamedTuple

import numpy as np

from frostwall.alarms.arrays import Floats, Rows, pack, unpack
from frostwall.readings import Quality, Reading
from frostwall.site import Quantity, Site
from frostwall.site.fields import DAY, MINUTE

LEAST_FRESH = 15 * MINUTE  # however short `no_data.after` is, a reading this young is judged
MISSED = 2.5  # intervals: one missed reading is no alarm
LATE = 1.25  # intervals of a logger that is too slow to miss a reading
LONGEST_DEFAULT, OXYGEN_AFTER = 150 * MINUTE, 10 * MINUTE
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


class Gauges:
    """The arrays have one row more than there are sensors: row -1 stands for a sensor that is not fitted."""

    def __init__(self, site: Site, now: float, memory: Mapping[str, Any]) -> None:
        self.ids = [sensor.id for sensor in site.sensors]
        self.row = {name: row for row, name in enumerate(self.ids)}
        self.latest: dict[str, Reading] = {}
        size = len(self.ids) + 1
        self.values = np.full(size, np.nan)
        self.times = np.full(size, -np.inf)
        self.good_times = np.full(size, -np.inf)
        self.watched_since = np.full(size, now)
        self.intervals = np.full(size, np.inf)  # the median of the last three: a gap or a burst is not learnt
        self._last_interval, self._interval_before = np.full((2, size), np.inf)
        self._set_patience(site)
        if memory:
            self._restore(memory)
        self._adapt(np.arange(size))

    def _set_patience(self, site: Site) -> None:
        rule = site.rules.no_data
        given = [sensor.no_data_after for sensor in site.sensors]
        self.after = np.array([after or rule.after for after in (*given, None)])
        self._shortest, self._longest = self.after.copy(), self.after.copy()
        self._may_be_slow = np.zeros(len(self.after), dtype=bool)
        polled = {sensor: bus.every for bus in site.modbus for sensor in bus.sensor_ids}
        for row, sensor in enumerate(site.sensors):
            if given[row] is None and "after" not in rule.model_fields_set:
                self.after[row] = self._shortest[row] = max(rule.after, LATE * polled.get(sensor.id, 0.0))
                self._longest[row] = max(self._shortest[row], LONGEST_DEFAULT)
                self._may_be_slow[row] = sensor.quantity is not Quantity.OXYGEN and sensor.id not in polled
            if given[row] is None and sensor.quantity is Quantity.OXYGEN:
                self._shortest[row] = min(rule.after, OXYGEN_AFTER)

    def _learn_rhythm(self, rows: Rows) -> None:
        """Two long gaps of one length are a slow logger's rhythm, and no outages."""
        last = self._last_interval[rows]
        regular = self._may_be_slow[rows] & np.isclose(last, self._interval_before[rows], rtol=0.1)
        regular &= last < 1.1 * DAY
        self._longest[rows[regular]] = np.maximum(LATE * last[regular], LONGEST_DEFAULT)

    def _adapt(self, rows: Rows) -> None:
        if (slow := self._last_interval[rows] > LONGEST_DEFAULT / LATE).any():
            self._learn_rhythm(rows[slow])
        wanted = np.maximum(MISSED * self.intervals[rows], self._shortest[rows])
        self.after[rows] = np.where(
            wanted < np.inf, np.minimum(wanted, self._longest[rows]), self.after[rows]
        )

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

    def _news(self, readings: Sequence[Reading]) -> Batch:
        """Leaves out unknown sensors, retained messages, repeats, and what is older than the latest."""
        ids, times, values, qualities = (list(map(f, readings)) for f in (_SENSOR, _TIME, _VALUE, _QUALITY))
        rows = np.fromiter(map(self.row.get, ids, repeat(-1)), np.intp, len(ids))
        batch = Batch(readings, ids, rows, np.array(times, dtype=float), np.array(values, dtype=float))
        keep = (batch.times > self.times[rows]) & (rows >= 0)
        if qualities.count(Quality.GOOD) < len(ids) or not keep.all():
            batch.values[[quality != Quality.GOOD for quality in qualities]] = np.nan
            # A clock of whole seconds gives two different readings the same time.
            for at in np.flatnonzero(batch.times == self.times[rows]).tolist():
                keep[at] = readings[at] != self.latest.get(ids[at])
            keep[[quality == Quality.RETAINED for quality in qualities]] = False
            return batch.where(keep.tolist())
        return batch

    def _take(self, batch: Batch, now: float) -> Iterator[Batch]:
        rows, times = batch.rows, batch.times
        if not len(rows):
            return
        self.latest.update(zip(batch.ids, batch.readings, strict=True))
        good = np.isfinite(batch.values)
        interval, last, before = (
            times - self.times[rows],
            self._last_interval[rows],
            self._interval_before[rows],
        )
        shorter, longer = np.minimum(last, before), np.maximum(last, before)
        self.intervals[rows] = np.maximum(shorter, np.minimum(longer, interval))
        self._last_interval[rows], self._interval_before[rows] = interval, last
        self.times[rows] = times
        self.good_times[rows[good]] = times[good]
        self._adapt(rows)
        fresh = now - times <= np.maximum(self.after[rows], LEAST_FRESH)
        self.values[rows] = np.where(good & fresh, batch.values, np.nan)
        if fresh.all():
            yield batch
        elif fresh.any():
            yield batch.where(fresh.tolist())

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
        for times in (self.times, self.good_times, self.watched_since):
            np.minimum(times, now, out=times)

    def _columns(self) -> tuple[Floats, ...]:
        intervals = self.intervals, self._last_interval, self._interval_before
        return self.watched_since, self.good_times, self.times, self.values, *intervals

    def memory(self) -> dict[str, Any]:
        latest = self.latest.values()
        numbers = [np.array(list(map(field, latest)), dtype=float) for field in (_TIME, _VALUE)]
        faulty = {r.sensor: str(r.quality) for r in latest if r.quality is not Quality.GOOD}
        return {
            "all": pack(self.ids, self._columns()),
            "latest": pack(list(self.latest), numbers),
            "faulty": faulty,
        }

    def _restore(self, memory: Mapping[str, Any]) -> None:
        unpack(memory["all"], self.row, self._columns())
        times, values = np.full((2, len(self.ids)), np.nan)
        unpack(memory["latest"], self.row, (times, values))
        for name, time, value in zip(self.ids, times.tolist(), values.tolist(), strict=True):
            if time == time:
                quality = Quality(memory["faulty"].get(name, Quality.GOOD))
                self.latest[name] = Reading(name, time, value if value == value else None, quality)
