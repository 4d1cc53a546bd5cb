"""Fresh concrete that is heading for frost before it may freeze."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from frostwall.alarms.arrays import Rows
from frostwall.alarms.conditions import Condition
from frostwall.alarms.judgement import EXCUSED, NOT_APPLICABLE, UNKNOWN, WELL, Breach, Judgement
from frostwall.alarms.rule import Rule, beyond
from frostwall.alarms.text import Text
from frostwall.alarms.trend import Trend
from frostwall.formulas.frost import CURING_DAYS, CURING_TEMPERATURE
from frostwall.health import Facts
from frostwall.site.fields import DAY, HOUR, Severity

TREND_OVER = 3 * HOUR
_LONGER = 1.5  # times `ahead`, for a standing alarm


class ConcreteFrost(Rule):
    """Only measured warmth counts towards curing: a gap in the readings does not."""

    name = "concrete_frost"
    order = 190
    text = Text(
        "Fresh concrete",
        "Fresh concrete at {who} is at {value} and heading for frost",
        (
            "At this rate it freezes by {frost_at}.",
            "Pour {pour} has had {cured} of the 3 days at 10 °C that it needs.",
        ),
        "Heat or cover it. If a test shows 5 N/mm², have the pour entered as hardened from that time.",
        {"frozen": "Fresh concrete at {who} is at {value}, before it may freeze"},
    )

    def prepare(self) -> None:
        self._pours = {sensor: pour for pour in self.site.concrete for sensor in pour.sensors}

    def start(self) -> None:
        memory = self.state.memory.get(self.name, {})
        self._trend = Trend(self.readings, self.inputs, TREND_OVER, memory.get("trend"))
        # For each sensor: its pour, the seconds cured, and when it last read warm if it still does.
        self._curing: dict[str, tuple[str, float, float | None]] = {
            sensor: tuple(kept)
            for sensor, kept in memory.get("curing", {}).items()
            if sensor in self._pours and kept[0] == self._pours[sensor].id
        }

    def subjects(self) -> Mapping[str, Sequence[str]]:
        return {sensor: [sensor] for sensor in self._pours}

    def suspects(self, rows: Rows) -> None:
        self._trend.follow(rows)
        for row in rows.tolist():
            sensor, time = self.readings.ids[row], self.readings.times.item(row)
            pour = self._pours[sensor]
            _, cured, warm_at = self._curing.get(sensor, (pour.id, 0.0, None))
            warm = (
                time >= self.site.timestamp(pour.poured) and self.readings.values[row] >= CURING_TEMPERATURE
            )
            if warm and warm_at is not None and 0 < time - warm_at <= self.readings.after.item(row):
                cured += time - warm_at
            self._curing[sensor] = pour.id, cured, time if warm else None

    def review(self, now: float) -> Iterable[str]:
        return self.active()

    def judge(self, subject: str, time: float, standing: Condition | None) -> Judgement:
        pour, settings = self._pours[subject], self.site.rules.concrete_frost
        if pour.hardened and time >= self.site.timestamp(pour.hardened):
            return NOT_APPLICABLE
        if time < self.site.timestamp(pour.poured):
            return EXCUSED
        if (value := self.readings.value(subject, time)) is None:
            return UNKNOWN
        cured = self._curing[subject][1] if subject in self._curing else 0.0
        # Concrete that falls from its peak of hydration towards mild air is in no danger.
        if cured >= CURING_DAYS * DAY or value >= CURING_TEMPERATURE:
            return WELL
        facts: Facts = {"value": value, "pour": pour.id, "cured": cured / DAY}
        if beyond(-value, 0.0, settings.deadband, standing and standing.severity is Severity.CRITICAL):
            return Breach(Severity.CRITICAL, {**facts, "kind": "frozen"})
        fall = (self._trend.rise(subject, -1) or 0.0) / TREND_OVER
        if value > 0 and value <= fall * settings.ahead * (_LONGER if standing else 1):
            return Breach(Severity.WARNING, {**facts, "frost_at": time + value / fall})
        near = beyond(-value, -settings.margin, settings.deadband, standing)
        return Breach(Severity.WARNING, facts) if near else WELL

    def memory(self) -> Any:
        return {"trend": self._trend.memory(), "curing": dict(self._curing)} if self._pours else None
