"""A circuit that begins to draw more heat while its peers do not: water may have found a way to its pipes.

The pipes feel the whole wall, also where no ground sensor is near.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from frostwall.alarms.arrays import Mask, Rows, middle, pack, unpack
from frostwall.alarms.conditions import Condition
from frostwall.alarms.judgement import EXCUSED, NOT_APPLICABLE, UNKNOWN, WELL, Breach, Judgement
from frostwall.alarms.rule import beyond
from frostwall.alarms.rules.circuits import LEAST_PEERS, CircuitRule
from frostwall.alarms.text import UNPROVEN_SENTENCES, Text
from frostwall.alarms.traits import Trait
from frostwall.health import Facts, Key
from frostwall.site.fields import DAY, HOUR, Severity

SAMPLE_EVERY = HOUR
KNOWN_AFTER = 6 * HOUR
FOLLOWS_IN = 2 * DAY
RETUNED = 1.5  # K by which a supply has moved against the others' when its heat means something else
LEAST_USUAL = 0.3  # K of rise, below which a ratio is the sensors' error
FAILURES = ("low_flow", "return_temperature")


class HeatInflow(CircuitRule):
    """A circuit's load is its rise from supply to return, at the flow with which it was first seen."""

    name = "heat_inflow"
    order, rank = 90, 70
    traits = CircuitRule.traits | Trait.WEAKENS_COOLING
    outlasts = DAY
    text = Text(
        "Heat inflow",
        "Circuit {subject} draws more heat: its brine warms by {change}, limit {limit}",
        ("As its peers are running, {rise} would be usual.", *UNPROVEN_SENTENCES),
        "Look for flowing water or another source of heat at its pipes. If it has no flow meter, check the "
        "flow first.",
    )

    def start(self) -> None:
        super().start()
        self._settings, circuits = self.site.rules.heat_inflow, self.layout.circuits
        self._returns = self.readings.rows_of(circuits[name].return_ for name in self.names)
        self._supplies = self.readings.rows_of(self.layout.supply[name] for name in self.names)
        self._meters = self.readings.rows_of(circuits[name].flow for name in self.names)
        # As learnt: the load, its flow, the supply against its peers', and the seconds that they rest on.
        self._learnt = np.full((4, len(self.names)), np.nan)
        self._usual, self._usual_flow, self._usual_apart, self._age = self._learnt
        self._sampled = np.full(len(self.names), -np.inf)
        unpack(self.state.memory.get(self.name), self.place, [*self._learnt, self._sampled])
        self._apart, self._due, self._peers = np.full((3, len(self.names)), np.nan)
        self._measure(self.state.now)

    def subjects(self) -> Mapping[str, Sequence[str | None]]:
        layout, found = self.layout, dict[str, Sequence[str | None]]()
        for plant, members in layout.members.items():
            measured = [name for name in members if layout.circuits[name].return_ and layout.supply[name]]
            if layout.plants[plant].coolant == "brine" and len(measured) >= LEAST_PEERS:
                found |= {name: [layout.circuits[name].return_] for name in measured}
        return found

    def suspects(self, rows: Rows) -> Iterable[str]:
        time = min(float(self.readings.times[rows].max()), self.state.now)
        self._measure(time)
        heard = self.readings.times[self._returns] > time - SAMPLE_EVERY
        if (due := heard & (np.abs(time - self._sampled) >= SAMPLE_EVERY)).any():
            self._learn(due, time)
        return self.chosen(self._load > self._due + self._settings.least)

    def _measure(self, time: float) -> None:
        """`_due` is the usual load, moved as the peers' have: by as many kelvin, or by the same factor."""
        returns, supplies, flows = (
            self.readings.current(rows, time) for rows in (self._returns, self._supplies, self._meters)
        )
        self._rise, self._flow = returns - supplies, np.where(self._meters < 0, 1.0, flows)
        self._load = self._rise * self._flow / self._usual_flow
        for places in self.plants.values():
            load, usual = self._load[places], self._usual[places]
            shift = middle(load - usual, LEAST_PEERS)
            factor = middle(load / np.where(usual < LEAST_USUAL, np.nan, usual), LEAST_PEERS)
            self._due[places] = np.fmax(usual + shift, usual * factor)
            self._peers[places] = middle(self._rise[places], LEAST_PEERS)
            self._apart[places] = supplies[places] - middle(supplies[places], 1)

    def _learn(self, due: Mask, time: float) -> None:
        off, runs = np.zeros((2, len(self.names)), dtype=bool)
        excuses = [self.cooling.unsettled(name, time) for name in self.chosen(due)]
        off[due], runs[due] = [e is NOT_APPLICABLE for e in excuses], [e is None for e in excuses]
        conditions = self.state.conditions
        standing = self._among(
            name for name in conditions.active[self.name] if (self.name, name) in conditions.standing
        )
        void = ~standing & (off | (runs & self._disturbed()))
        good, new = runs & ~void & (self._flow > 0) & ~np.isnan(self._rise), np.isnan(self._age)
        first, later = good & new & ~standing, good & ~new

        span = np.minimum(np.abs(time - self._sampled[later]), 6 * SAMPLE_EVERY)
        self._age[later] += span
        # A fault is not learnt: the usual then only goes along with the peers'.
        step = (np.where(self._among(conditions.active[self.name]), self._due, self._load) - self._usual)[
            later
        ]
        share = span / (np.minimum(self._age[later], FOLLOWS_IN) + span)
        self._usual[later] += np.where(np.isnan(step), 0.0, share * step)
        self._learnt[:, void] = np.nan
        self._learnt[:3, first] = self._rise[first], self._flow[first], self._apart[first]
        self._age[first], self._sampled[void | first | later] = 0.0, time

    def _among(self, names: Iterable[str]) -> Mask:
        found = np.zeros(len(self.names), dtype=bool)
        found[[self.place[name] for name in names if name in self.place]] = True
        return found

    def _disturbed(self) -> Mask:
        """After a stop of its own, or at another temperature, a circuit rightly draws more for days."""
        failed = self._among(name for rule in FAILURES for name in self.state.conditions.active[rule])
        retuned = np.abs(self._apart - self._usual_apart) > RETUNED
        return np.asarray(failed | retuned | self.cooling.still[self._meters])

    def judge(self, subject: str, time: float, standing: Condition | None) -> Judgement:
        place, settings = self.place[subject], self._settings
        if excuse := self.cooling.unsettled(subject, time):
            return excuse
        if self._disturbed()[place] and (not standing or self.cooling.still[self._meters[place]]):
            return EXCUSED
        rise, load, due = (values.item(place) for values in (self._rise, self._load, self._due))
        if standing and np.isnan(self._age[place]):  # what was learnt may have been lost in a restart
            limit = standing.facts.get("limit")
            return WELL if isinstance(limit, float) and rise <= limit else UNKNOWN
        if np.isnan(load - due) or self._age[place] < KNOWN_AFTER or not self._flow[place] > 0:
            return UNKNOWN
        at_this_flow = self._usual_flow.item(place) / self._flow.item(place)
        usual, allowed = due * at_this_flow, max(settings.more * due, settings.least) * at_this_flow
        # A weak circuit that has been mended only comes up to its peers.
        limit = max(usual + allowed, self._peers.item(place) + settings.least / 2)
        if not beyond(rise, limit, settings.deadband * min(allowed, settings.least), standing):
            return WELL
        sensor = self.layout.circuits[subject].return_
        facts: Facts = {"sensor": sensor, "change": rise, "rise": usual, "limit": limit}
        return Breach(Severity.WARNING if self.state.bearing(time) else Severity.NOTICE, facts)

    def causes(self, subject: str) -> Iterator[Key]:
        plant = self.layout.plant
        yield from ((rule, subject) for rule in FAILURES if (rule, subject) in self.state.conditions.standing)
        yield from self.first_alike(subject, lambda other: plant[other] is plant[subject], 2 * DAY)

    def context(self, subject: str) -> Facts:
        return {"unproven": self.layout.pipes[subject]}

    def memory(self) -> Any:
        return pack(self.names, [*self._learnt, self._sampled]) if self.names else None
