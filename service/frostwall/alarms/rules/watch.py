"""Any sensor against a value or a rate of the site's choosing."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from frostwall.alarms.arrays import Rows
from frostwall.alarms.conditions import Condition
from frostwall.alarms.judgement import NOT_APPLICABLE, UNKNOWN, WELL, Breach, Judgement
from frostwall.alarms.rule import Rule, beyond
from frostwall.alarms.text import Text
from frostwall.alarms.trend import Trend
from frostwall.health import Facts
from frostwall.site import Quantity
from frostwall.site.queries.watches import watches_by_subject
from frostwall.site.rules.watches import WATCH_KINDS, Watch


class Watches(Rule):
    name = "watch"
    order = 240
    text = Text(
        "Watched value",
        "{who} is at {value}, limit {limit}",
        ("The watch is {name}.",),
        "Check the reading on site, and tell the engineer who set this watch.",
        {
            "above": "{who} is at {value}, above {limit}",
            "below": "{who} is at {value}, below {limit}",
            "rises": "{who} rose by {change} within {within} to {value}, limit {limit}",
            "falls": "{who} fell by {change} within {within} to {value}, limit {limit}",
        },
    )

    def prepare(self) -> None:
        self._watches = {name: w for name, w in watches_by_subject(self.site).items() if w.enabled}

    def start(self) -> None:
        memory = self.state.memory.get(self.name, {})
        self._names, watches = list(self._watches), self._watches.values()
        self._rows = self.readings.rows_of(watch.sensor for watch in watches)
        self._bounds = {k: np.array([getattr(w, k) for w in watches], dtype=float) for k in WATCH_KINDS}
        self._trends: dict[float, tuple[Trend, Rows]] = {}
        for within in {watch.within for watch in watches if watch.rises or watch.falls}:
            rated = [(watch.rises or watch.falls) and watch.within == within for watch in watches]
            sensors = [watch.sensor for watch, chosen in zip(watches, rated, strict=True) if chosen]
            trend = Trend(self.readings, sensors, within, memory.get(str(within)))
            self._trends[within] = trend, np.flatnonzero([bool(chosen) for chosen in rated])

    def subjects(self) -> Mapping[str, Sequence[str]]:
        return {name: [watch.sensor] for name, watch in self._watches.items()}

    def suspects(self, rows: Rows) -> Iterable[str]:
        values, bounds = self.readings.values[self._rows], self._bounds
        passed = (values > bounds["above"]) | (values < bounds["below"])
        for trend, places in self._trends.values():
            watched = self._rows[places]
            trend.follow(watched)
            passed[places] |= trend.rises(watched) > bounds["rises"][places]
            passed[places] |= trend.rises(watched, -1) > bounds["falls"][places]
        return [self._names[place] for place in passed.nonzero()[0].tolist()]

    def review(self, now: float) -> Iterable[str]:
        self.wake = self.state.next_phase_start(now)
        return self.active()

    def judge(self, subject: str, time: float, standing: Condition | None) -> Judgement:
        watch = self._watches[subject]
        if watch.phases and not any(p.id in watch.phases for p in self.site.phases_in_question(time)):
            return NOT_APPLICABLE
        value = self.readings.value(watch.sensor, time)
        if value is None:
            return UNKNOWN
        shown = self.sign(subject) if standing else None
        kinds = (kind for kind in WATCH_KINDS if getattr(watch, kind) is not None)
        return self.weigh(subject, {kind: self._hold(watch, kind, value, kind == shown) for kind in kinds})

    def _hold(self, watch: Watch, kind: str, value: float, standing: bool) -> Judgement:
        limit, sign = getattr(watch, kind), -1 if kind in ("below", "falls") else 1
        facts: Facts = {"sensor": watch.sensor, "value": value, "limit": limit, "name": watch.name}
        if kind in ("above", "below"):
            temperature = self.site.sensors_by_id[watch.sensor].quantity is Quantity.TEMPERATURE
            usual = 0.2 if temperature else 0.02 * abs(limit)
            passed = beyond(
                sign * value, sign * limit, usual if watch.deadband is None else watch.deadband, standing
            )
        else:
            change = self._trends[watch.within][0].rise(watch.sensor, sign)
            if change is None:
                return UNKNOWN
            deadband = 0.2 * limit if watch.deadband is None else min(watch.deadband, 0.9 * limit)
            passed = beyond(change, limit, deadband, standing)
            facts = {**facts, "change": change, "within": watch.within}
        return (
            Breach(watch.severity, {**facts, "action": watch.action}, delay=watch.delay) if passed else WELL
        )

    def memory(self) -> Any:
        return {str(within): trend.memory() for within, (trend, _) in self._trends.items()}
