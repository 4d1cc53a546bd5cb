"""Sensors that are silent, or whose readings cannot be trusted."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from frostwall.alarms.arrays import Floats, Rows, pack, unpack
from frostwall.alarms.conditions import Condition
from frostwall.alarms.judgement import UNKNOWN, WELL, Breach, Judgement
from frostwall.alarms.rule import Rule
from frostwall.alarms.rules.sensors_lost import group_of, slowed_facts
from frostwall.alarms.silence import MISSED
from frostwall.alarms.text import Text
from frostwall.alarms.traits import Trait
from frostwall.health import Facts, Key
from frostwall.site import Quantity
from frostwall.site.fields import DAY, MINUTE, Severity

CONNECTING = 5.0  # seconds that the collectors get after a start, however short `no_data.after` is
HABIT, FORGOTTEN_IN = 2.5, 14 * DAY  # so many short lapses, each fading over that time, make a habit
MORE_MISSED = 2  # readings that a sensor with that habit may miss between its notice and its call


class SensorHealth(Rule):
    def subjects(self) -> Mapping[str, Sequence[str]]:
        return {sensor: [sensor] for sensor in self.readings.ids}

    def severity(self, sensor: str) -> Severity:
        if self.state.dug_out(sensor, self.state.now):
            return Severity.NOTICE
        guards_life = self.site.sensors_by_id[sensor].quantity is Quantity.OXYGEN
        return Severity.CRITICAL if guards_life else Severity.WARNING

    def rests_on_leap(self, subject: str) -> bool:
        return False  # whatever it reads, it is back

    def _known_lapses(self, sensor: str) -> Iterator[Key]:
        """One that is known to lose readings does not call at each lapse, unless it guards life."""
        known = self.state.conditions.standing.get(("sensor_unreliable", sensor))
        lapsing = known and known.facts.get("kind") == "gaps"
        if lapsing and self.severity(sensor) is not Severity.CRITICAL:
            yield "sensor_unreliable", sensor

    def grace(self, subject: str) -> float:
        """Time for its next reading."""
        row = self.readings.row[subject]
        return float(min(self.readings.after[row], max(MISSED * self.readings.intervals[row], 2 * MINUTE)))


class SensorFault(SensorHealth):
    name = "sensor_fault"
    order = 250
    traits = Trait.LOST_SENSOR
    text = Text(
        "Sensor fault",
        "Sensor fault at {who}: {quality}",
        ("It reads {value}, which is not judged.",),
        "Check the sensor, its cable and its settings. Read it by hand until it is mended.",
    )

    def suspects(self, rows: Rows) -> Iterable[str]:
        return [self.readings.ids[row] for row in rows[np.isnan(self.readings.values[rows])].tolist()]

    def judge(self, subject: str, time: float, standing: Condition | None) -> Judgement:
        reading, row = self.readings.latest.get(subject), self.readings.row[subject]
        if self.readings.value(subject, time) is not None:
            from_device = self.readings.good_times[row] >= self.readings.heard[row]
            return WELL if from_device else UNKNOWN
        if (
            reading is None
            or reading.time > self.readings.heard[row]
            or self.readings.good_times[row] > self.readings.heard[row]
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
        wanted = (
            max(self.delay, 1.5 * self.readings.intervals.item(row)) if quality == "spike" else self.delay
        )
        return float(min(wanted, self.readings.after.item(row)))

    def causes(self, subject: str) -> Iterator[Key]:
        yield group_of(self.state, subject)
        yield from self._known_lapses(subject)


class NoData(SensorHealth):
    name = "no_data"
    order = 260
    traits = Trait.LOST_SENSOR
    text = Text(
        "No data",
        "No data from {who} since {last_at}",
        ("Nothing is judged there. {after} of silence is allowed.",),
        "Check the sensor, its cable and its logger. Read it by hand until it is back.",
        {
            "never": "No data from {who}: it has never been heard from",
            "slowed": "{who} has slowed to a reading every {seconds}, from every {usual}",
        },
    )

    def start(self) -> None:
        self._heard = np.full(len(self.readings.heard), np.nan)
        self._lapses = np.zeros(len(self.readings.heard))
        unpack(self.state.memory.get(self.name), self.readings.row, [self._lapses])

    def memory(self) -> Any:
        return pack(self.readings.ids, [self._lapses]) if self._lapses.any() else None

    def _count_lapses(self, rows: Rows) -> None:
        """A lapse is a reading or more that was missed, and after which the sensor came back in time."""
        readings = self.readings
        heard = np.where(readings.heard[rows] > -np.inf, readings.heard[rows], np.nan)
        gaps, self._heard[rows] = np.fmax(heard - self._heard[rows], 0.0), heard
        lapsed = (gaps > 1.5 * readings.intervals[rows]) & (gaps <= readings.after[rows])
        self._lapses[rows] = self._lapses[rows] * np.exp(-gaps / FORGOTTEN_IN) + lapsed

    def _patience(self, sensor: str) -> float:
        """The seconds between the alarm and its call. Among many lapses, a longer one comes by chance."""
        row = self.readings.row[sensor]
        fixed = (
            self.site.sensors_by_id[sensor].no_data_after
            or "after" in self.site.rules.no_data.model_fields_set
        )
        if fixed or self._lapses[row] < HABIT or self.severity(sensor) is Severity.CRITICAL:
            return 0.0
        return float(min(MORE_MISSED * self.readings.intervals[row], self.readings.after[row]))

    def _deadlines(self, rows: Rows | slice) -> Floats:
        readings = self.readings
        after = readings.after[rows]
        heard = np.maximum(readings.heard[rows], readings.watched_since[rows])
        # After a stop each may take until its next reading, unless it was overdue before.
        next_reading = np.where(readings.intervals[rows] < np.inf, 1.5 * readings.intervals[rows], 0.0)
        wait = np.where(self.state.stopped - heard <= next_reading, np.maximum(next_reading, MINUTE), MINUTE)
        first_chance = self.state.started + np.maximum(np.minimum(wait, after), CONNECTING)
        deadlines: Floats = np.maximum(heard + after, first_chance)
        return deadlines

    def suspects(self, rows: Rows) -> Iterable[str]:
        self._count_lapses(rows)
        self.wake = min(self.wake, float(self._deadlines(rows).min()))
        return ()

    def review(self, now: float) -> Iterable[str]:
        deadlines, active = self._deadlines(slice(-1)), self.state.conditions.active[self.name]
        self.wake = float(deadlines.min(where=deadlines > now, initial=np.inf))
        silent = (self.readings.ids[row] for row in np.flatnonzero(deadlines <= now).tolist())
        return [sensor for sensor in silent if sensor not in active or self._patience(sensor)]

    def judge(self, subject: str, time: float, standing: Condition | None) -> Judgement:
        row, now = self.readings.row[subject], self.state.now
        heard, after = self.readings.heard.item(row), self.readings.after.item(row)
        since = max(heard, self.readings.watched_since.item(row))
        if heard + after > now and (standing is None or heard > standing.since):
            return self._not_yet_back(subject, standing) if standing else WELL
        if since + after > now:
            return UNKNOWN
        facts = {"after": after, "last_at": heard if heard > -math.inf else None}
        kind = "silent" if heard > -math.inf else "never"
        severity, calls_at = self.severity(subject), since + after + self._patience(subject)
        if now < calls_at and (standing is None or standing.severity is Severity.NOTICE):
            severity, self.wake = Severity.NOTICE, min(self.wake, calls_at)
        return Breach(severity, {**facts, "kind": kind}, since, after + self.delay)

    def _not_yet_back(self, sensor: str, standing: Condition) -> Judgement:
        """One reading of a slowed logger does not end its alarm, which would only be raised again."""
        rows, pace = self.readings.rows_of([sensor]), self.readings.pace
        if pace.slowed(rows)[0] and self.severity(sensor) is not Severity.CRITICAL:
            return Breach(self.severity(sensor), slowed_facts(self.readings, rows))
        of_group = standing.cause is not None and standing.cause[0] == "sensors_lost"
        return UNKNOWN if of_group and pace.behind(rows)[0] else WELL

    def causes(self, subject: str) -> Iterator[Key]:
        conditions, sources = self.state.conditions, self.state.sources_of.get(subject, ())
        yield from (("bus_down", source) for source in sources)
        since, after = conditions.since((self.name, subject)), self.readings.after[self.readings.row[subject]]
        for source in sources:
            # One bad topic does not explain every later silence on its broker.
            began = conditions.since(("bad_data", source))
            if began is not None and since is not None and abs(began - since) <= after:
                yield "bad_data", source
        if subject in conditions.active["sensor_fault"]:
            yield "sensor_fault", subject
        yield group_of(self.state, subject)
        yield from self._known_lapses(subject)
