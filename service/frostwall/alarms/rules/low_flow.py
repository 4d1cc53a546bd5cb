"""A circuit that carries much less than it should."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from frostwall.alarms.arrays import Floats, Rows, middle
from frostwall.alarms.conditions import Condition
from frostwall.alarms.judgement import EXCUSED, NOT_APPLICABLE, UNKNOWN, WELL, Breach, Judgement
from frostwall.alarms.rules.circuits import CircuitRule
from frostwall.alarms.text import UNPROVEN_SENTENCES, Text
from frostwall.alarms.traits import Trait

UNLIKE = 0.75  # circuits differ, so the peers' flow counts for less than a circuit's own


class LowFlow(CircuitRule):
    """Held against its design flow; without one against its own usual flow and that of its peers."""

    name = "low_flow"
    order, rank = 70, 50
    traits = CircuitRule.traits | Trait.STOPS_CIRCUIT | Trait.WEAKENS_COOLING
    text = Text(
        "Low flow",
        "Circuit {subject}: low flow, {value}, limit {limit}",
        ("Its normal flow is {normal}.", *UNPROVEN_SENTENCES),
        "Check the circuit's valves, vent it and look for a blockage or a leak. If this flow is intended, "
        "have it entered as the circuit's design flow.",
    )

    def start(self) -> None:
        super().start()
        self._settings = self.site.rules.low_flow
        self._meters = self.readings.rows_of(self.layout.circuits[name].flow for name in self.names)
        undesigned = np.isnan(self.cooling.design[self._meters])
        self._peers = [places[undesigned[places]] for places in self.plants.values()]
        self._normal = self._normals()

    def subjects(self) -> Mapping[str, Sequence[str]]:
        return {circuit.id: [circuit.flow] for circuit in self.site.circuits if circuit.flow}

    def _normals(self) -> Floats:
        normal = self.cooling.normal[self._meters]
        for places in self._peers:
            normal[places] = np.fmax(normal[places], UNLIKE * middle(normal[places], 2))
        return normal

    def suspects(self, rows: Rows) -> Iterable[str]:
        self._normal = self._normals()
        low = self.readings.values[self._meters] < self._settings.share * self._normal
        return self.chosen(low | self.cooling.still[self._meters])

    def review(self, now: float) -> Iterable[str]:
        active, slack = list(super().review(now)), self.site.rules.switching.slack
        self.cooling.enter_phase(now - slack, self._meters[[self.place[name] for name in active]])
        self.wake = min(self.wake, self.state.next_phase_start(now - slack) + slack)
        return active

    def _changing_phase(self, time: float) -> bool:
        starts = list(self.site.phase_starts.values())[1:]
        return any(abs(time - start) <= self.site.rules.switching.slack for start in starts)

    def grace(self, subject: str) -> float:
        row = self._meters[self.place[subject]]
        return float(max(self.outlasts, min(1.5 * self.readings.intervals[row], self.readings.after[row])))

    def judge(self, subject: str, time: float, standing: Condition | None) -> Judgement:
        settings, circuit = self._settings, self.layout.circuits[subject]
        excuse, flow = (
            self.cooling.excuse(subject, circuit.flow, time),
            self.readings.value(circuit.flow, time),
        )
        if excuse is NOT_APPLICABLE or flow is None:
            return excuse or UNKNOWN
        normal: float | None = self._normal.item(self.place[subject])
        if normal != normal:
            normal = None
        limit = settings.share * normal if normal else settings.minimum
        if standing and not circuit.design_flow and isinstance(known := standing.facts.get("limit"), float):
            limit = max(limit, known)  # what was learnt may have been lost in a restart
        if flow > 0 and flow >= limit * (1 + settings.deadband if standing else 1):
            return WELL
        kind = "design" if circuit.design_flow else "usual" if normal else "none"
        if kind == "usual" and not self.cooling.stands(circuit.flow, time) and self._changing_phase(time):
            return EXCUSED
        facts = {"sensor": circuit.flow, "value": flow, "limit": limit, "normal": normal, "kind": kind}
        return excuse or Breach(self.state.urgency(time), facts)
