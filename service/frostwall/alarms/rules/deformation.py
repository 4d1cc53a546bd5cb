"""A deformation that begins to speed up: frozen soil does so once its stand time is over."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from frostwall.alarms.arrays import Rows
from frostwall.alarms.conditions import Condition
from frostwall.alarms.judgement import EXCUSED, NOT_APPLICABLE, UNKNOWN, WELL, Breach, Judgement
from frostwall.alarms.movement_rate import MovementRate, Rates
from frostwall.alarms.rule import Rule
from frostwall.alarms.text import Text
from frostwall.alarms.traits import Trait
from frostwall.site import Quantity
from frostwall.site.fields import DAY, HOUR, Severity

SCALES = (6 * HOUR, DAY, 4 * DAY, 16 * DAY)


class Deformation(Rule):
    name = "deformation"
    order, rank = 180, 130
    traits = Trait.DOUBTS_WALL
    text = Text(
        "Deformation speeds up",
        "{who} is speeding up: {value} a day, from {normal} a day",
        ("That is the rate over the last {within}.",),
        "Frozen soil speeds up before it fails. Clear the area, have the engineer judge it, and support or "
        "unload the wall.",
    )

    def start(self) -> None:
        self._settings, memory = self.site.rules.deformation, self.state.memory.get(self.name, {})
        self._paces = {
            sensor: [
                MovementRate(window, list(points))
                for window, points in zip(SCALES, memory.get(sensor) or [[]] * len(SCALES), strict=True)
            ]
            for sensor in self.inputs
        }
        self._rates: dict[str, dict[float, Rates | None]] = {sensor: {} for sensor in self.inputs}
        phases = self.site.phases
        # A new load starts creep afresh, at a higher rate that is no failure.
        self._loadings = [
            self.site.phase_starts[phase.id]
            for index, phase in enumerate(phases)
            if phase.excavation or (phase.bearing and not (index and phases[index - 1].bearing))
        ]

    def subjects(self) -> Mapping[str, Sequence[str]]:
        heaving = {heave.sensor for heave in self.site.heave}
        moving = (s.id for s in self.site.sensors if s.quantity is Quantity.DISPLACEMENT)
        return {sensor: [sensor] for sensor in moving if sensor not in heaving}

    def suspects(self, rows: Rows) -> Iterable[str]:
        changed = []
        for row in rows.tolist():
            sensor, time = self.readings.ids[row], self.readings.times.item(row)
            if (value := self.readings.value(sensor, time)) is None:
                continue
            for pace in self._paces[sensor]:
                if pace.points and any(pace.points[0][0] < start <= time for start in self._loadings):
                    pace.points.clear()
                if pace.add(time, value):
                    self._rates[sensor][pace.window] = pace.rates(self._settings.factor, self._settings.least)
                    changed.append(sensor)
        return changed

    def review(self, now: float) -> Iterable[str]:
        self.wake = self.state.next_phase_start(now)
        return self.active()

    def judge(self, subject: str, time: float, standing: Condition | None) -> Judgement:
        if not self.state.bearing(time):
            return EXCUSED if self.site.has_limits_at(time) else NOT_APPLICABLE
        known = {window: rates for window, rates in self._rates[subject].items() if rates}
        if not known or self.readings.value(subject, time) is None:
            return UNKNOWN
        for window, rates in known.items():
            if rates.rising:
                speeds = {"value": rates.newest * DAY / window, "normal": rates.slowest * DAY / window}
                return Breach(Severity.CRITICAL, {**speeds, "within": window})
        return self._slowed(known, standing) if standing else WELL

    def _slowed(self, known: Mapping[float, Rates], standing: Condition) -> Judgement:
        """No longer speeding up is not enough: it must be back near the rate from before."""
        window, normal = standing.facts.get("within"), standing.facts.get("normal")
        if not isinstance(window, int | float) or not isinstance(normal, int | float) or window not in known:
            return UNKNOWN
        before = normal * window / DAY
        near = max(before * (1 + self._settings.factor) / 2, before + self._settings.least / 2)
        return WELL if known[window].newest <= near else UNKNOWN

    def memory(self) -> Any:
        return {
            sensor: [list(pace.points) for pace in paces] for sensor, paces in self._paces.items()
        } or None
