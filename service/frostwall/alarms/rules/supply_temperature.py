"""A supply that is warmer than the phase allows."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from frostwall.alarms.arrays import Rows
from frostwall.alarms.circuit_operation import drift
from frostwall.alarms.conditions import Condition
from frostwall.alarms.judgement import EXCUSED, NOT_APPLICABLE, UNKNOWN, WELL, Breach, Judgement
from frostwall.alarms.rule import beyond
from frostwall.alarms.rules.circuits import CoolingRule
from frostwall.alarms.text import Text
from frostwall.alarms.traits import Trait
from frostwall.health import Facts, Key
from frostwall.site.fields import HOUR, Severity
from frostwall.site.ground.phases import Phase


class SupplyTemperature(CoolingRule):
    """While the plant pulls down, the supply must only keep what it has reached. Without phases it is held
    against what is usual, with twice the margin."""

    name = "supply_temperature"
    order, rank = 100, 30
    traits = Trait.WEAKENS_COOLING
    outlasts = lag = 2 * HOUR  # the ground gives off more heat after a stop
    text = Text(
        "Supply temperature",
        "Supply too warm at {who}, {value}, limit {limit}",
        ("It should be at {normal}.", "The phase is {phase}.", "The wall needs at least {least}."),
        "Check the chiller and its set point. If a new phase has begun, confirm it on the overview page.",
    )

    def prepare(self) -> None:
        super().prepare()
        layout = self.state.cooling.layout
        self.feeds: dict[str, list[str | None]] = {}
        self._plant: dict[str, str] = {}
        for circuit, sensor in layout.supply.items():
            if sensor and layout.plant[circuit].coolant == "brine":
                self.feeds.setdefault(sensor, []).append(circuit)
                self._plant[sensor] = layout.plant[circuit].id
        for plant in self.site.plants:
            if plant.supply and plant.coolant == "brine":
                self.feeds.setdefault(plant.supply, [*layout.members[plant.id]] or [None])
                self._plant[plant.supply] = plant.id

    def start(self) -> None:
        self._settings = self.site.rules.supply_temperature
        memory = self.state.memory.get(self.name, {})
        self._reached = np.full(len(self.readings.values), np.nan)
        for sensor in self.inputs.keys() & memory.keys():
            self._reached[self.readings.row[sensor]] = memory[sensor]

    def subjects(self) -> Mapping[str, Sequence[str]]:
        return {sensor: [sensor] for sensor in self.feeds}

    def suspects(self, rows: Rows) -> Iterable[str]:
        values, reached, margin = self.readings.values[rows], self._reached[rows], self._settings.margin
        phases = self.cooling.plan.phases(min(float(self.readings.times[rows].max()), self.state.now))
        if not self.site.phases:
            warm = values > reached + 2 * margin
            usual = drift(reached, values, values < reached, self.readings.intervals[rows])
            self._reached[rows] = np.where(warm | np.isnan(values), reached, usual)
        else:
            self._reached[rows] = np.fmin(reached, values) if phases else values
            warm = values > margin + min((self.cooling.plan.coldest[p.id] for p in phases), default=np.inf)
        return [self.readings.ids[row] for row in rows[warm].tolist()]

    def judge(self, subject: str, time: float, standing: Condition | None) -> Judgement:
        value, feeds = self.readings.value(subject, time), self.feeds[subject]
        excuses = []
        for circuit in feeds:
            excuses.append(self.cooling.unsettled(circuit, time, self._plant[subject]))
            if excuses[-1] is None:
                break
        else:
            if EXCUSED in excuses:
                return EXCUSED
            self._reached[self.readings.row[subject]] = np.nan  # it pulls down anew when it is switched on
            return NOT_APPLICABLE
        reached: float = self._reached.item(self.readings.row[subject])
        if value is None or reached != reached:
            return UNKNOWN
        facts: Facts = {"value": value, "kind": "usual", "normal": reached}
        limit, severity = reached + 2 * self._settings.margin, Severity.WARNING
        if phases := [p for p in self.cooling.plan.phases(time) if self.cooling.plan.cools(p, circuit)]:
            limit, phase = min(
                ((self._allowed(p, circuit, reached, time), p) for p in phases), key=lambda pair: pair[0]
            )
            least = self._limit_coolant(phase)
            normal = self.cooling.plan.coolant(phase, circuit)
            facts = {"value": value, "kind": "phase", "phase": phase.id, "normal": normal, "least": least}
            if least is not None and beyond(value, least, self._settings.deadband, _critical(standing)):
                severity = self.state.urgency(time)
        if not beyond(value, limit, self._settings.deadband, standing):
            return WELL
        return Breach(severity, {**facts, "limit": limit})

    def _allowed(self, phase: Phase, circuit: str | None, reached: float, time: float) -> float:
        plan = self.cooling.plan
        coolants = [plan.coolant(p, circuit) for p in (phase, plan.handing_over(phase, time))]
        if time < self.site.phase_starts[phase.id] + phase.ramp + self._settings.pull_down:
            before = plan.before(phase)
            coolants.append(plan.coolant(before, circuit) if plan.cools(before, circuit) else reached)
        return max(coolant for coolant in coolants if coolant is not None) + self._settings.margin

    def _limit_coolant(self, phase: Phase) -> float | None:
        designs = self.state.limits.calculation.sections.values()
        return min((d.limit_coolant[phase.id] for d in designs if phase.id in d.limit_coolant), default=None)

    def causes(self, subject: str) -> Iterator[Key]:
        plant = self._plant[subject]
        yield "plant_stopped", plant
        if len(self.feeds[subject]) < len(self.layout.members[plant]):
            yield from self.plant_causes(plant, (self.name, subject))
        match self.feeds[subject]:
            case [str(circuit)]:
                yield "low_flow", circuit

    def memory(self) -> Any:
        reached = {sensor: self._reached.item(self.readings.row[sensor]) for sensor in self.inputs}
        return {sensor: value for sensor, value in reached.items() if value == value}


def _critical(standing: Condition | None) -> bool:
    return standing is not None and standing.severity is Severity.CRITICAL
