"""Sensors that are silent, or whose readings cannot be trusted."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence

import numpy as np

from frostwall.alarms.arrays import Floats, Rows
from frostwall.alarms.conditions import Condition
from frostwall.alarms.rule import UNKNOWN, WELL, Breach, Judgement, Rule
from frostwall.alarms.rules.sensors_lost import group_of
from frostwall.alarms.silence import MISSED
from frostwall.health import Facts, Key
from frostwall.site import Quantity
from frostwall.site.fields import MINUTE, Severity

CONNECTING = 5.0  # seconds that the collectors get after a start, however short `no_data.after` is


class SensorHealth(Rule):
    def subjects(self) -> Mapping[str, Sequence[str]]:
        return {sensor: [sensor] for sensor in self.gauges.ids}

    def severity(self, sensor: str) -> Severity:
        if self.scene.dug_out(sensor, self.scene.now):
            return Severity.NOTICE
        guards_life = self.site.sensors_by_id[sensor].quantity is Quantity.OXYGEN
        return Severity.CRITICAL if guards_life else Severity.WARNING

    def grace(self, subject: str) -> float:
        """Time for its next reading."""
        row = self.gauges.row[subject]
        return float(min(self.gauges.after[row], max(MISSED * self.gauges.intervals[row], 2 * MINUTE)))


class SensorFault(SensorHealth):
    name = "sensor_fault"

    def suspects(self, rows: Rows) -> Iterable[str]:
        return [self.gauges.ids[row] for row in rows[np.isnan(self.gauges.values[rows])].tolist()]

    def judge(self, subject: str, time: float, standing: Condition | None) -> Judgement:
        reading, row = self.gauges.latest.get(subject), self.gauges.row[subject]
        if self.gauges.value(subject, time) is not None:
            from_device = self.gauges.good_times[row] >= self.gauges.heard[row]
            return WELL if from_device else UNKNOWN
        if (
            reading is None
            or reading.time > self.gauges.heard[row]
            or self.gauges.good_times[row] > self.gauges.heard[row]
        ):
            return UNKNOWN
        value = reading.value if reading.value is not None and math.isfinite(reading.value) else None
        quality = "not_a_number" if reading.quality == "good" else str(reading.quality)
        facts: Facts = {"value": value, "quality": quality}
        return Breach(self.severity(subject), facts, delay=self._patience(row, quality))

    def _patience(self, row: int, quality: str) -> float:
        """A faulty sensor is as blind as a silent one. A spike waits for the reading that may confirm it."""
        if "delay" in self.site.rules.sensor_fault.model_fields_set:
            return self.delay
        wanted = max(self.delay, 1.5 * self.gauges.intervals.item(row)) if quality == "spike" else self.delay
        return float(min(wanted, self.gauges.after.item(row)))

    def causes(self, subject: str) -> Iterator[Key]:
        yield group_of(self.scene, subject)


class NoData(SensorHealth):
    name = "no_data"

    def _deadlines(self, rows: Rows | slice) -> Floats:
        gauges = self.gauges
        after = gauges.after[rows]
        heard = np.maximum(gauges.heard[rows], gauges.watched_since[rows])
        # After a stop each may take until its next reading, unless it was overdue before.
        next_reading = np.where(gauges.intervals[rows] < np.inf, 1.5 * gauges.intervals[rows], 0.0)
        wait = np.where(self.scene.stopped - heard <= next_reading, np.maximum(next_reading, MINUTE), MINUTE)
        first_chance = self.scene.started + np.maximum(np.minimum(wait, after), CONNECTING)
        deadlines: Floats = np.maximum(heard + after, first_chance)
        return deadlines

    def suspects(self, rows: Rows) -> Iterable[str]:
        self.wake = min(self.wake, float(self._deadlines(rows).min()))
        return ()

    def review(self, now: float) -> Iterable[str]:
        deadlines, active = self._deadlines(slice(-1)), self.scene.ledger.active[self.name]
        self.wake = float(deadlines.min(where=deadlines > now, initial=np.inf))
        silent = (self.gauges.ids[row] for row in np.flatnonzero(deadlines <= now).tolist())
        return [sensor for sensor in silent if sensor not in active]

    def judge(self, subject: str, time: float, standing: Condition | None) -> Judgement:
        row, now = self.gauges.row[subject], self.scene.now
        heard, after = self.gauges.heard.item(row), self.gauges.after.item(row)
        since = max(heard, self.gauges.watched_since.item(row))
        if heard + after > now and (standing is None or heard > standing.since):
            return WELL
        if since + after > now:
            return UNKNOWN
        facts = {"after": after, "last_at": heard if heard > -math.inf else None}
        kind = "silent" if heard > -math.inf else "never"
        return Breach(self.severity(subject), {**facts, "kind": kind}, since, after + self.delay)

    def causes(self, subject: str) -> Iterator[Key]:
        ledger, sources = self.scene.ledger, self.scene.sources_of.get(subject, ())
        yield from (("bus_down", source) for source in sources)
        since, after = ledger.since((self.name, subject)), self.gauges.after[self.gauges.row[subject]]
        for source in sources:
            # One bad topic does not explain every later silence on its broker.
            began = ledger.since(("bad_data", source))
            if began is not None and since is not None and abs(began - since) <= after:
                yield "bad_data", source
        if subject in ledger.active["sensor_fault"]:
            yield "sensor_fault", subject
        yield group_of(self.scene, subject)
