"""Frozen ground that warms faster than conduction explains: water or brine may have broken in."""

from collections.abc import Iterable, Iterator
from typing import Any

from frostwall.alarms.arrays import Rows
from frostwall.alarms.conditions import Condition
from frostwall.alarms.judgement import EXCUSED, UNKNOWN, WELL, Breach, Judgement
from frostwall.alarms.rule import beyond
from frostwall.alarms.rules.ground import GroundRule
from frostwall.alarms.text import Text
from frostwall.alarms.traits import Trait
from frostwall.alarms.trend import Trend
from frostwall.health import Key
from frostwall.site.fields import DAY

BY_THE_PIPES = 1.0  # m within which ground follows the plant's switching within hours
FOLLOWS_FOR = 2 * DAY


class FastWarming(GroundRule):
    name = "fast_warming"
    order, rank = 40, 120
    traits = Trait.DOUBTS_WALL | Trait.WARM_GROUND
    text = Text(
        "Fast warming",
        "{who} warmed by {change} within {within} to {value}, limit {limit}",
        (),
        "Look for water or brine flowing in near the sensor, and for heat from the works.",
    )

    def start(self) -> None:
        self._settings = self.site.rules.fast_warming
        self._trend = Trend(
            self.readings, self.inputs, self._settings.within, self.state.memory.get(self.name)
        )

    def suspects(self, rows: Rows) -> Iterable[str]:
        self._trend.follow(rows)
        for row, (since, level) in self.state.false_cold.no_warming.items():
            self._trend.lift(row, since, level)
        return self.named(rows[self._trend.rises(rows) > self._settings.rise])

    def judge_value(self, sensor: str, value: float, time: float, standing: Condition | None) -> Judgement:
        settings, rise = self._settings, self._trend.rise(sensor)
        if rise is None:
            return UNKNOWN
        deadband = min(settings.deadband, 0.9 * settings.rise)
        if not beyond(rise, settings.rise, deadband, standing):
            return WELL
        if not standing and (value - rise >= 0 or self._planned(sensor, rise, time)):
            return EXCUSED
        facts = {"value": value, "change": rise, "limit": settings.rise, "within": settings.within}
        return Breach(self.state.urgency(time), facts)

    def _by_the_pipes(self, sensor: str) -> bool:
        return min(self.state.cooling.layout.distances(sensor).values(), default=0.0) <= BY_THE_PIPES

    def failed_cooling(self, subject: str) -> Iterator[Key]:
        """An old fault of the cooling, or a distant one, must not hide an inrush."""
        for key in super().failed_cooling(subject) if self._by_the_pipes(subject) else ():
            since = self.state.conditions.since(key)
            if since is None or self.state.now - since <= FOLLOWS_FOR:
                yield key

    def _planned(self, sensor: str, rise: float, time: float) -> bool:
        within = self._settings.within
        if self._by_the_pipes(sensor) and self.state.cooling.plan.eased(time - within - FOLLOWS_FOR, time):
            return True
        if self.state.dug_out(sensor, time):
            return True
        before, soon = (self.state.limits.expected(sensor, t) for t in (time - 2 * within, time + within))
        return before is not None and (soon is None or rise - (soon - before) <= self._settings.rise)

    def memory(self) -> Any:
        return self._trend.memory()
