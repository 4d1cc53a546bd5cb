"""A wall that should have closed by now, and that the readings show to be open."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence

from frostwall.alarms.arrays import Rows
from frostwall.alarms.conditions import Condition
from frostwall.alarms.judgement import NOT_APPLICABLE, UNKNOWN, WELL, Breach, Judgement
from frostwall.alarms.rule import Rule
from frostwall.alarms.text import Text
from frostwall.alarms.traits import Trait
from frostwall.curves import interpolate
from frostwall.health import Facts, Key
from frostwall.site.fields import DAY
from frostwall.site.queries.places import part_of

BY_THE_PIPES = 1.0  # m; sensors further out say nothing of the gaps between pipes
CLEARLY = 1.0  # K below the wall's edge


class ClosureOverdue(Rule):
    """The signs are the assessed wall, and a sensor by the pipes that should be frozen and is not."""

    name = "closure_overdue"
    order, rank = 60, 100
    traits = Trait.DOUBTS_WALL | Trait.NOT_A_SENSOR
    text = Text(
        "Closure overdue",
        "Section {subject}: the wall is late in closing",
        ("The design closes it on {closure_at}.", "Still warmer than {limit} °C: {sensors}."),
        "Do not excavate. Check the circuits and the water level inside, and look for flowing groundwater.",
    )

    def prepare(self) -> None:
        self._due: dict[str, float] = {}
        self._edges = {s.id: s.requirement.edge if s.requirement else -2.0 for s in self.site.ground_parts}
        self._closed: set[str] = set()
        site, designs = self.site, self.state.limits.calculation.sections
        for section, design in designs.items():
            if design.closure is not None:
                late = design.closure + max(
                    site.rules.closure_overdue.share * (design.closure - site.start), DAY
                )
                bearing = [site.phase_starts[phase.id] for phase in site.phases if phase.bearing]
                self._due[section] = max(min([late, *bearing]), design.closure)

    def start(self) -> None:
        self._closed.update(self.state.memory.get(self.name, ()))

    def subjects(self) -> Mapping[str, Sequence[str]]:
        witnesses: dict[str, list[str]] = {section.id: [] for section in self.site.ground_parts}
        for sensor in self.state.ground:
            curves = self.state.limits.calculation.curves.get(sensor.id)
            section = part_of(self.site, sensor) if curves else None
            if curves is None or section is None or section.id not in self._due:
                continue
            # One that the front has only just reached when closure is due proves no gap.
            closure = self.state.limits.calculation.sections[section.id].closure or 0.0
            frozen = interpolate(curves.times, curves.expected, (closure + self._due[section.id]) / 2)
            if frozen < self._edges[section.id] - CLEARLY and self._by_the_pipes(sensor.id):
                witnesses[section.id].append(sensor.id)
        return witnesses

    def _by_the_pipes(self, sensor: str) -> bool:
        return min(self.state.cooling.layout.distances(sensor).values(), default=math.inf) <= BY_THE_PIPES

    def suspects(self, rows: Rows) -> Iterable[str]:
        return [name for name, due in self._due.items() if due <= self.state.now and name not in self._closed]

    def review(self, now: float) -> Iterable[str]:
        self.wake = min([self.state.next_phase_start(now), *(due for due in self._due.values() if due > now)])
        return self.inputs

    def judge(self, subject: str, time: float, standing: Condition | None) -> Judgement:
        if time < self._due.get(subject, math.inf) or not self.site.has_limits_at(time):
            return NOT_APPLICABLE if subject in self.state.limits.calculation.sections else UNKNOWN
        facts = {"closure_at": self.state.limits.calculation.sections[subject].closure}
        severity, state = self.state.urgency(time), self.state.wall(subject, time)
        assessed = UNKNOWN if state is None or state.closed is None else WELL
        if state and state.closed is False and state.time >= self._due[subject]:
            return Breach(severity, {**facts, "kind": "assessed"})
        values = {
            s: self.readings.value(s, time) for s in self.inputs[subject] if s and subject not in self._closed
        }
        warm = [
            sensor for sensor, value in values.items() if value is not None and value > self._edges[subject]
        ]
        if warm:
            signs: Facts = {"kind": "sensors", "sensors": warm, "limit": self._edges[subject]}
            return Breach(severity, {**facts, **signs})
        shown = self.state.conditions.facts((self.name, subject)).get("sensors")
        if isinstance(shown, list) and any(values.get(sensor, 0.0) is None for sensor in shown):
            return UNKNOWN
        if any(value is not None for value in values.values()):
            self._closed.add(subject)  # later warming is for the limits to judge
        return assessed if self.sign(subject) == "assessed" else WELL

    def evidence(self, subject: str, time: float) -> float:
        return time if self.sign(subject) == "assessed" else super().evidence(subject, time)

    def causes(self, subject: str) -> Iterator[Key]:
        # The breach of a sensor that lags has made the call already.
        lagging = self.state.conditions.facts((self.name, subject)).get("sensors")
        for sensor in lagging if isinstance(lagging, list) else ():
            if ("ground_limit", sensor) in self.state.conditions.standing:
                yield "ground_limit", sensor

    def memory(self) -> list[str]:
        return sorted(self._closed)
