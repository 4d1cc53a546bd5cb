"""Ground that is warmer than its limit, or on its way there."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from frostwall.alarms.arrays import Rows
from frostwall.alarms.conditions import Condition
from frostwall.alarms.judgement import EXCUSED, NOT_APPLICABLE, UNKNOWN, WELL, Breach, Judgement
from frostwall.alarms.rule import SensorRule, beyond
from frostwall.alarms.text import LIMIT_SENTENCES, Text
from frostwall.alarms.traits import Trait
from frostwall.alarms.trend import Trend
from frostwall.curves import Source, Threshold
from frostwall.health import Facts, Key
from frostwall.site.fields import DAY, HOUR, Severity
from frostwall.site.queries.places import part_of

NEAR = 2.0  # m within which a failed circuit explains warming ground
UNDISTURBED = HOUR  # after the start of freezing, for which a sensor still reads the ground as it was
MOST_WARMER = 3.0  # K
SLOWER = 0.25  # the share of the time since freezing began by which sound ground may lag its design


class GroundRule(SensorRule):
    """A lesser sign of warming ground, which the sensor's own breach or failed cooling explains."""

    outlasts, lag = DAY, 12 * HOUR  # the ground answers slowly

    def subjects(self) -> Mapping[str, Sequence[str]]:
        return {sensor.id: [sensor.id] for sensor in self.state.ground}

    def causes(self, subject: str) -> Iterator[Key]:
        yield from self.own_breach(subject)
        yield from self.failed_cooling(subject)
        yield from self.same_chain(subject)

    def own_breach(self, sensor: str) -> Iterator[Key]:
        if (
            "ground_limit",
            sensor,
        ) not in self.state.conditions.pending:  # a lesser sign does not cut it short
            yield "ground_limit", sensor

    def same_chain(self, sensor: str) -> Iterator[Key]:
        sensors = self.site.sensors_by_id
        return self.first_alike(sensor, lambda other: sensors[other].chain == sensors[sensor].chain, self.lag)

    def failed_cooling(self, subject: str) -> Iterator[Key]:
        layout = self.state.cooling.layout
        distances = layout.distances(subject)
        near = [circuit for circuit in layout.circuits if distances.get(circuit, np.inf) <= NEAR]
        for plant in dict.fromkeys(layout.plant[circuit].id for circuit in near) or layout.plants:
            yield "plant_stopped", plant
        for supply in dict.fromkeys(filter(None, (layout.supply[c] for c in near or layout.circuits))):
            yield "supply_temperature", supply
        for circuit in near:
            yield from ((rule, circuit) for rule in self.state.rules_with(Trait.STOPS_CIRCUIT))


class LimitRule(GroundRule):
    def start(self) -> None:
        self._began_warmer: dict[str, float] = dict(
            self.state.memory.get(self.name, {}).get("began_warmer", {})
        )

    def subjects(self) -> Mapping[str, Sequence[str]]:
        limited = (sensor for sensor in self.site.sensors if sensor.limit is not None)
        return {sensor.id: [sensor.id] for sensor in (*self.state.ground, *limited)}

    def suspects(self, rows: Rows) -> Iterable[str]:
        if self.state.now < self.site.start + UNDISTURBED:
            self._learn_start(rows)
        return self.named(self.state.prefilter.passed(rows))

    def _learn_start(self, rows: Rows) -> None:
        for sensor, value in zip(self.named(rows), self.readings.values[rows].tolist(), strict=True):
            section = part_of(self.site, self.site.sensors_by_id[sensor])
            if section and not math.isnan(value):
                warmer = min(max(value - section.ground_temperature, 0.0), MOST_WARMER)
                self._began_warmer[sensor] = warmer

    def memory(self) -> dict[str, Any]:
        return {"began_warmer": {sensor: warmer for sensor, warmer in self._began_warmer.items() if warmer}}

    def review(self, now: float) -> Iterable[str]:
        self.wake = self.state.next_phase_start(now)
        rows = self.readings.rows_of(self.inputs)
        read = rows[~np.isnan(self.readings.current(rows, now))]
        return dict.fromkeys([*self.active(), *self.suspects(read)])

    def judge(self, subject: str, time: float, standing: Condition | None) -> Judgement:
        threshold = self.state.limits.at(subject, time)
        if threshold is None:
            return UNKNOWN if self.state.awaits_curves(subject) else NOT_APPLICABLE
        value = self.readings.value(subject, time)
        if value is None:
            return self.unread(threshold, time, standing)
        if (read := self.readings.time(subject)) < time:
            threshold = self.state.limits.at(subject, read) or threshold
        return self.compare(subject, value, threshold, time, standing)

    def unread(self, threshold: Threshold, time: float, standing: Condition | None) -> Judgement:
        return UNKNOWN

    def only_behind(self, sensor: str, excess: float, threshold: Threshold, time: float) -> bool:
        """Before the wall bears: whether the ground is merely some hours behind a steeply falling curve.

        The front never passes a sensor at the calculated hour, and nothing yet depends on it. Nor is
        ground late in cooling for having begun a little warmer than the design took it to be.
        """
        behind = self.site.rules.ground_limit.allowed_behind
        if not behind or self.of_breach(threshold, time) is Severity.CRITICAL:
            return False
        return self.within(behind, sensor, excess, threshold, time)

    def within(self, behind: float, sensor: str, excess: float, threshold: Threshold, time: float) -> bool:
        """Whether the limit has fallen by `excess` or more in the last `behind` seconds."""
        earlier = self.state.limits.at(sensor, max(time - behind, self.site.start))
        excess -= self._began_warmer.get(sensor, 0.0)
        return earlier is not None and excess <= earlier.alarm - threshold.alarm

    def of_breach(self, threshold: Threshold, time: float) -> Severity:
        return Severity.CRITICAL if threshold.source is Source.ENGINEER else self.state.urgency(time)

    def compare(
        self, sensor: str, value: float, threshold: Threshold, time: float, standing: Condition | None
    ) -> Judgement:
        raise NotImplementedError


def _facts(value: float, threshold: Threshold) -> Facts:
    return {
        "value": value,
        "limit": threshold.alarm,
        "warning": threshold.warning,
        "expected": threshold.expected,
        "source": str(threshold.source),
    }


class GroundLimit(LimitRule):
    name = "ground_limit"
    order, rank = 20, 110
    traits = Trait.DOUBTS_WALL | Trait.WARM_GROUND | Trait.LEADS_MESSAGE
    text = Text(
        "Ground limit",
        "{who} is at {value}, warmer than its limit of {limit}",
        LIMIT_SENTENCES,
        "Check the cooling near the sensor and look for inflowing water. Stop work that relies on the wall "
        "there until the engineer has judged it.",
    )

    def causes(self, subject: str) -> Iterator[Key]:
        """A breach is never hidden behind anything."""
        return iter(())

    def unread(self, threshold: Threshold, time: float, standing: Condition | None) -> Judgement:
        # The wall begins to bear whether or not the sensor still answers.
        return Breach(self.of_breach(threshold, time)) if standing else UNKNOWN

    def compare(
        self, sensor: str, value: float, threshold: Threshold, time: float, standing: Condition | None
    ) -> Judgement:
        if not beyond(value, threshold.alarm, self.site.rules.ground_limit.deadband, standing):
            return WELL
        if standing is None and self.only_behind(sensor, value - threshold.alarm, threshold, time):
            return EXCUSED
        severity, delay = self.of_breach(threshold, time), None
        if severity is not Severity.CRITICAL:
            delay = self._until_confirmed(sensor, value - threshold.alarm)
            called = standing and standing.severity is not Severity.NOTICE
            if not called and self._only_slow(sensor, value - threshold.alarm, threshold, time):
                severity = Severity.NOTICE
        return Breach(severity, _facts(value, threshold), delay=delay)

    def _only_slow(self, sensor: str, excess: float, threshold: Threshold, time: float) -> bool:
        """Days before the wall bears, ground that cools a little slower than designed can wait for morning.

        Soil that conducts less, or a pipe further off, delays the cooling in proportion to its age.
        """
        settings = self.site.rules.ground_limit
        if (
            settings.behind is not None
            or not settings.allowed_behind
            or not self.state.long_before_bearing(time)
        ):
            return False
        return self.within(SLOWER * (time - self.site.start), sensor, excess, threshold, time)

    def _until_confirmed(self, sensor: str, excess: float) -> float | None:
        """Before the wall bears, one reading of a slow logger that is barely over may be noise."""
        settings, row = self.site.rules.ground_limit, self.readings.row[sensor]
        if excess > settings.deadband or not settings.allowed_behind:
            return None
        return float(max(self.delay, min(1.25 * self.readings.intervals[row], self.readings.after[row])))


class GroundWarning(LimitRule):
    name = "ground_warning"
    order, rank = 30, 150
    traits = Trait.DOUBTS_WALL | Trait.WARM_GROUND
    text = Text(
        "Ground warning",
        "{who} is at {value}, nearing its limit of {limit}",
        ("The warning value is {warning}.", *LIMIT_SENTENCES),
        "Look at the sensor's trend and its neighbours, and check the circuits near it.",
    )

    def start(self) -> None:
        super().start()
        modelled = [name for name in self.inputs if part_of(self.site, self.site.sensors_by_id[name])]
        self._followed = np.zeros(len(self.readings.values), dtype=bool)
        self._followed[self.readings.rows_of(modelled)] = True
        self._trend = Trend(self.readings, modelled, DAY, self.state.memory.get(self.name, {}).get("trend"))

    def suspects(self, rows: Rows) -> Iterable[str]:
        self._trend.follow(rows[self._followed[rows]])
        return super().suspects(rows)

    def memory(self) -> dict[str, Any]:
        return super().memory() | {"trend": self._trend.memory()}

    def _creeps(self, sensor: str, margin: float, time: float) -> bool:
        """Whether it has lost next to none of its margin in a day. That can wait for the morning."""
        past, limits = self._trend.past(sensor), self.state.limits
        if not past or time - past[0][0] < DAY / 2:
            return False
        before = (limit.alarm - value if (limit := limits.at(sensor, at)) else math.inf for at, value in past)
        return max(before) - margin <= self.site.rules.ground_warning.creep

    def compare(
        self, sensor: str, value: float, threshold: Threshold, time: float, standing: Condition | None
    ) -> Judgement:
        settings, conditions = self.site.rules.ground_warning, self.state.conditions
        if threshold.warning is None:
            return UNKNOWN if self.state.awaits_curves(sensor) else NOT_APPLICABLE
        if not beyond(value, threshold.warning, settings.deadband, standing):
            return WELL
        if standing is None and (
            sensor in conditions.active["ground_limit"]
            or self.only_behind(sensor, value - threshold.warning, threshold, time)
        ):
            return EXCUSED
        facts = _facts(value, threshold)
        tolerance = self.site.sensors_by_id[sensor].tolerance
        modelled = threshold.expected if threshold.source is not Source.ENGINEER else None
        if modelled is not None and threshold.warning - modelled < tolerance:  # within the sensor's own error
            return Breach(Severity.NOTICE, facts, delay=settings.doubtful_delay)
        urgent = self.of_breach(threshold, time) is Severity.CRITICAL
        if urgent and modelled is not None and not (standing and standing.severity is Severity.WARNING):
            urgent = not self._creeps(sensor, threshold.alarm - value, time)
        return Breach(Severity.WARNING if urgent else Severity.NOTICE, facts)
